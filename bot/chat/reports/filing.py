"""The conversations that ask for help or report something: who, where and what."""

from collections.abc import Collection
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from bot.chat.engine import conversation, work_keyboard
from bot.chat.engine.actions import action
from bot.chat.engine.conversation import Answers, Conversation, ConversationRun, Step, StepContext
from bot.chat.engine.readers import OneOf
from bot.chat.engine.turn import Input, Turn
from bot.chat.reports.drafts import Form, has_content
from bot.chat.reports.readers import Keeping, ReportPlace, keep
from bot.chat.talk import compose, relay
from bot.text import report_cards, terms
from config.language import N_, _, speaking
from core import distress_words
from core.deliveries import question_words
from core.field import tours
from core.messages import filing as message_filing
from core.messages import hearing
from core.people import languages
from core.reports.additions import Message
from core.reports.kinds import NEEDS, SIGHTS
from storage.tables import Message as StoredMessage
from storage.tables import Person, Progress, Report
from storage.values import MessageKind

# A request with a place or words is filed after this long a pause in the answers.
PAUSE = timedelta(minutes=1)
# A request that is this old and still unfinished is taken for an emergency. After as long a
# silence, the questions end.
UNFINISHED_FOR = timedelta(minutes=5)

_REQUEST, _SIGHTING = Form(NEEDS, private=True), Form(SIGHTS, private=False)


def _ask_where(scene: StepContext) -> str:
    if scene.answers.get("who") == "other":
        return _("Where is it? Send a pin (📎, then Location), or describe the place in words.")
    return _("Where are you? Press the button, or describe the place in words.")


def _ask_whose(scene: StepContext) -> str:
    earlier = scene.turn.db.get_one(Report, scene.answers["maybe"])
    question = _(
        "Is that about the people in {report} ({gist}), or about someone else?",
        report=earlier.reference,
        gist=report_cards.gist(earlier, 60),
    )
    return terms.lines(question, terms.emergency_services(scene.turn.db))


def _conversation(name: str, form: Form, what: str) -> Conversation:
    def keys(labels: dict[str, str]) -> Keeping:
        return Keeping(OneOf(labels, width=2, exact=True, as_keys=True), form)

    def is_new(answers: Answers) -> bool:
        return answers.get("whose") != "same"

    def is_who_unknown(answers: Answers) -> bool:
        return not (answers.get("on_tour") or answers.get("of_another"))

    def lacks_place(answers: Answers) -> bool:
        return is_new(answers) and not answers.get("placed_early")

    whose = {"same": N_("The same people"), "other": N_("Someone else")}
    who = {"there": N_("I am there"), "other": N_("For someone else")}
    ask_who = N_("Are you there, or reporting for someone else?")
    steps = (
        Step("whose", _ask_whose, keys(whose), lambda answers: "maybe" in answers),
        Step("who", ask_who, keys(who), is_who_unknown),
        Step("place", _ask_where, Keeping(ReportPlace(), form), lacks_place),
        Step("kind", what, keys({key: kind[0] for key, kind in form.kinds.items()}), is_new),
    )
    return Conversation(
        name, steps, form.finish, left=form.leave, lasting=form.private, files_report=True
    )


NEED_HELP = _conversation("need_help", _REQUEST, N_("What is wrong? Press the closest."))
REPORT = _conversation("report", _SIGHTING, N_("What is it? Press the closest."))
_FORMS = {NEED_HELP.name: _REQUEST, REPORT.name: _SIGHTING}


@action("need_help")
def need_help(turn: Turn, words: str = "") -> None:
    _ask_for_help(turn, words, cried=False)


@action("report")
def report(turn: Turn, words: str = "") -> None:
    if (talk := conversation.current(turn)) and talk.conversation.files_report:
        talk.leave()
    answers = _opening(turn, words, (MessageKind.REPORT, MessageKind.OTHER))
    answers["on_tour"] = tours.at_work(turn.db, turn.actor) is not None
    _SIGHTING.file_if_urgent(turn, answers)
    REPORT.begin(turn, **answers)


def begin_from_words(turn: Turn, typed: str, words: str = "") -> None:
    """Begin a request from typed words. Admins hear a cry before any question is asked."""
    relay.pass_on(turn, typed)
    said = words or (typed if distress_words.threatens_life(typed) else "").removeprefix("/")
    _ask_for_help(turn, said, cried=not typed.startswith("/needhelp"))


def ask_for_another(turn: Turn, said: Message, maybe: Report | None = None) -> None:
    """Begin a request for another household. If it may be about an earlier one, ask first."""
    answers = _opening(turn) | {"who": "other", "of_another": True}
    answers |= {"maybe": maybe.id} if maybe else {}
    keep(answers, said)
    _REQUEST.file_if_urgent(turn, answers)
    NEED_HELP.begin(turn, **answers)


def _ask_for_help(turn: Turn, words: str, *, cried: bool) -> None:
    caveat = _(
        "Volunteers are not an emergency service. They cannot rescue anyone, and they may "
        "come late or not at all. Answer three questions, so that we can find you."
    )
    turn.say(caveat, heading=terms.emergency_services(turn.db))
    talk = conversation.current(turn)
    has_it = talk and "message" in talk.scene.answers and talk.conversation.files_report
    kinds = (MessageKind.REQUEST, MessageKind.REPORT, MessageKind.OTHER)
    answers = _opening(turn, words, () if has_it else kinds)
    if talk and talk.conversation.files_report:
        # What they have said so far carries over, from a report too.
        earlier = talk.scene.answers
        answers = answers | earlier | {"kept": [*earlier.get("kept", []), *answers["kept"]]}
    # Someone who has waited out an outage cannot be left to wait for questions as well.
    if cried or turn.sent_at:
        answers["cried"] = True
    _REQUEST.file_if_urgent(turn, answers)
    if talk and talk.conversation is NEED_HELP:
        talk.scene.answers.update(answers)
        talk.ask()
        return
    if talk and talk.conversation is REPORT:
        talk.end()
        answers["placed_early"] = bool(answers.get("place"))
    NEED_HELP.begin(turn, **answers)


def _opening(turn: Turn, words: str = "", kinds: Collection[MessageKind] = ()) -> Answers:
    """Build a conversation's first answers, with a message of these kinds that was just sent."""
    answers: Answers = {"name": turn.profile_name, "kept": []}
    earlier = hearing.just_sent(turn.db, turn.actor, turn.now) if kinds else None
    if earlier and earlier.kind in kinds and not _is_an_admins_aside(turn, earlier):
        answers["message"] = earlier.id  # it goes on waiting until a report holds it
        for each in message_filing.as_additions(turn.db, earlier):
            keep(answers, each)
        if earlier.is_danger:
            answers["cried"] = True
    if words and words not in (each["text"] for each in answers["kept"]):
        answers["kept"].append({"text": words})
    return answers | ({"sent_at": turn.sent_at.isoformat()} if turn.sent_at else {})


def _is_an_admins_aside(turn: Turn, message: StoredMessage) -> bool:
    """Whether it is only an admin's own note or question, which tells of no household."""
    if not turn.person.is_admin or message.is_danger or message.position:
        return False
    if any(each.medium for each in message_filing.as_additions(turn.db, message)):
        return False
    return message.kind is MessageKind.OTHER or question_words.is_calm_question(message.text)


def take_help_words(turn: Turn, said: Input) -> bool:
    """Begin a request or a report if the words ask for one, even during another conversation."""
    if said.means(N_("I need help"), N_("Help me"), "sos") or _cries_out(turn, said.text):
        begin_from_words(turn, said.text)
    elif said.means(N_("Report something"), work_keyboard.REPORT):
        report(turn)
    else:
        return False
    return True


def _cries_out(turn: Turn, text: str) -> bool:
    """Whether these are words of danger to life, in a conversation that would not pass them on."""
    if turn.person.role or not distress_words.threatens_life(text):
        return False
    talk = conversation.current(turn)
    if talk is None or talk.conversation.files_report or talk.conversation is compose.TALK:
        return False
    # A sorter who replies to a message may well ask whether someone is trapped.
    return "report" not in talk.scene.answers and talk.conversation.name != "sort_reply"


def file_unfinished(db: Session, now: datetime) -> None:
    """File the requests and reports whose answers have stopped short. The schedule runs this."""
    paused = col(Progress.touched_at) <= now - PAUSE
    overdue = col(Progress.begun_at) <= now - UNFINISHED_FOR
    unfinished = select(Progress).where(col(Progress.conversation).in_(_FORMS), paused | overdue)
    for row in db.exec(unfinished.order_by(col(Progress.id))).all():
        person = db.get_one(Person, row.person_id)
        turn = Turn(db, now, person, "", row.answers.get("name", ""))
        with speaking(languages.of(db, person)):
            _file_if_due(ConversationRun(turn, row), row)


def _file_if_due(talk: ConversationRun, row: Progress) -> None:
    turn, answers, form = talk.turn, talk.scene.answers, _FORMS[row.conversation]
    had_cried = answers.get("cried")
    if form.private and has_content(answers):
        in_doubt = "maybe" in answers and "whose" not in answers
        if turn.now >= row.begun_at + UNFINISHED_FOR and not in_doubt:
            answers["cried"] = True
    elif turn.now < row.touched_at + UNFINISHED_FOR:
        return
    if turn.now >= row.touched_at + UNFINISHED_FOR:
        talk.end()
        # Even a bare press of "I need help" is shown, so that an admin can write to them.
        (form.finish if form.private else form.leave)(turn, answers)
    elif "report" not in answers or had_cried != answers.get("cried"):
        form.file_early(turn, answers)
        row.answers = dict(answers)  # not `save`, which would count as their answering
