"""A reporter's own reports: how they stand, adding to one, and saying that it is over."""

from dataclasses import dataclass, replace
from typing import Any

from bot.chat.engine import conversation
from bot.chat.engine.actions import action
from bot.chat.engine.conversation import AGAIN, Answers, Conversation, Prompt, Step, StepContext
from bot.chat.engine.readers import Number, Phone
from bot.chat.engine.turn import Input, Turn
from bot.chat.reports import drafts, filing, phoned_in, reporter_notices
from bot.chat.reports.readers import Keeping, addition_from
from bot.text import admin_reach, case_lines, terms
from bot.text.buttons import PAGE, back, button
from config.errors import Refused
from config.language import N_, _
from core import distress_words
from core.deliveries import question_words
from core.messages import drafting
from core.reports import additions, cases, private_links
from core.understanding import greetings
from storage.tables import Report
from storage.text import fold

MOST_OTHERS = 2  # of their requests, offered as what a message was really about


@dataclass(frozen=True)
class _Adding:
    """Wraps a reader, and adds any stray message to the report at once, as it may be urgent."""

    reader: conversation.Reader

    def prompt(self, scene: StepContext) -> Prompt:
        return self.reader.prompt(scene)

    def read(self, scene: StepContext, said: Input) -> Any:
        try:
            return self.reader.read(scene, said)
        except Refused:
            stray = addition_from(scene.turn, said)
            if stray is None or fold(stray.text).replace(" ", "").isdigit():  # a slip
                raise
        _add(scene.turn, scene.answers["report"], stray)
        return AGAIN


def _detail(key: str, question: str, reader: conversation.Reader) -> Conversation:
    """Build a one-question conversation that adds its answer to a report."""

    def finish(turn: Turn, answers: Answers) -> None:
        _add(turn, answers["report"], additions.Message(**{key: answers[key]}))

    steps = (Step(key, question, _Adding(reader)),)
    return Conversation(f"report_{key}", steps, finish, came_from=("my_report", "report"))


PEOPLE = _detail(
    "people",
    N_("How many people? Press one, or type a number."),
    Number(0, additions.MOST_PEOPLE, {n: str(n) for n in (1, 2, 3, 4, 5, 10)}),
)
CONTACT = _detail(
    "contact",
    N_("Which phone can the coordinators ring? Type it, or share yours."),
    Phone(own=False),
)


@action("my_reports")
def listed(turn: Turn) -> None:
    reports = cases.made_by(turn.db, turn.actor, PAGE)
    if len(reports) == 1:
        show(turn, reports[0].id)
        return
    rows = ([button(f"{r.reference}: {_(r.title)}", "my_report", r.id)] for r in reports)
    text = _("Press one to see how it stands.") if reports else _("You have made no reports.")
    turn.show(text, buttons=[*rows, back("home")])


@action("my_report")
def show(turn: Turn, report_id: int) -> None:
    report = cases.own(turn.db, turn.actor, report_id)
    link = button(_("A link for a relative"), "private_link", report.id)
    turn.show(
        reporter_notices.state_text(turn.db, report, turn.now),
        heading=reporter_notices.title(report),
        buttons=[
            *reporter_notices.report_buttons(turn.db, report),
            [link if private_links.is_offered(turn.db, report) else None],
            back("home"),
        ],
    )


@action("add_to")
def invite(turn: Turn, report_id: int) -> None:
    report = additions.make_current(turn.db, turn.actor, report_id, turn.now)
    text = _(
        "Send words, photos or a voice note now. I will add them to {report}.",
        report=report.reference,
    )
    turn.say(text, buttons=[reporter_notices.detail_buttons(report)])


@action("how_many")
def how_many(turn: Turn, report_id: int) -> None:
    PEOPLE.begin(turn, report=cases.own(turn.db, turn.actor, report_id).id)


@action("add_phone")
def add_phone(turn: Turn, report_id: int) -> None:
    CONTACT.begin(turn, report=cases.own(turn.db, turn.actor, report_id).id)


@action("over")
def ask_if_over(turn: Turn, report_id: int) -> None:
    report = cases.own(turn.db, turn.actor, report_id)
    text = _("Is {report} over? Nobody will then be sent for it.", report=report.reference)
    yes = button(_("Yes, it is over"), "over_now", report_id)
    turn.confirm(text, buttons=[[yes, button(_("No"), "my_report", report_id)]])


@action("over_now")
def say_over(turn: Turn, report_id: int) -> None:
    additions.say_over(turn.db, turn.actor, report_id, turn.now)
    if (talk := conversation.current(turn)) and talk.scene.answers.get("report") == report_id:
        talk.end()
    text = _("R{n} is closed. Thank you for telling us. If that changes, send /start.", n=report_id)
    turn.show(text)


@action("about_another")
def move_to_a_new_request(turn: Turn, addition_id: int) -> None:
    if talk := conversation.current(turn):
        talk.leave()
    filing.ask_for_another(turn, additions.take_back(turn.db, turn.actor, addition_id))


@action("about_report")
def move_to_an_earlier_request(turn: Turn, addition_id: int, report_id: int) -> None:
    said = additions.take_back(turn.db, turn.actor, addition_id)
    _add(turn, report_id, replace(said, position=drafts.position_in(turn, said.text)))


def take_addition(turn: Turn, said: Input) -> bool:
    """Add a message to one of its sender's reports. Returns False if it is about none."""
    asking = (turn.db, turn.actor, turn.now)
    report = additions.current_report(*asking) or additions.still_waiting(*asking)
    if report is None or (found := addition_from(turn, said)) is None:
        return False
    if said.means(N_("It is over")):
        ask_if_over(turn, report.id)
    elif not cases.is_live(turn.db, report) and distress_words.threatens_life(said.text):
        filing.need_help(turn, said.text)  # nobody is reminded of a closed one
    elif not additions.may_be_another(turn.db, report, turn.now):
        _add(turn, report.id, found)
    elif own := _own_request(turn, report):
        _add(turn, own.id, found)  # someone who is waiting themselves is asked no question first
    elif turn.person.is_admin and question_words.is_calm_question(said.text):
        return False  # left unanswered, the question below would file it as a request
    else:
        filing.ask_for_another(turn, found, maybe=report)
    return True


def take_after_closing(talk: conversation.ConversationRun, said: Input) -> bool:
    """End the questions of a report that has been closed, at words that ask for nothing more."""
    turn, reader, answers = talk.turn, talk.step.read, talk.scene.answers
    if not (isinstance(reader, Keeping) and said.text and drafts.was_closed(turn, answers)):
        return False
    is_calm = reader.is_aside(talk.scene, said) and not distress_words.may_ask_for_help(said.text)
    found = addition_from(turn, said)
    if not found or found.position or not (is_calm or greetings.is_only_greeting(said.text)):
        return False
    talk.end()
    _add(turn, answers["report"], found)
    return True


def _state_if_asked(turn: Turn, report: Report, words: str) -> str | None:
    if not (words and drafting.guess(turn.db, words).asks_status):
        return None
    return reporter_notices.state_text(turn.db, report, turn.now)


def _own_request(turn: Turn, besides: Report) -> Report | None:
    others = [] if turn.person.role else additions.other_requests(turn.db, turn.actor, besides)
    return next((each for each in others if not each.second_hand), None)


def _add(turn: Turn, report_id: int, said: additions.Message) -> None:
    db, report = turn.db, cases.own(turn.db, turn.actor, report_id)
    was_placed = report.position is not None
    guess = drafting.guess(db, said.text) if said.text and not report.is_pressing else None
    loud = bool(guess and guess.is_danger)  # in words that the lists miss
    addition_id, is_sent = additions.add(db, turn.actor, report_id, said, turn.now, loud=loud)
    others = additions.other_requests(db, turn.actor, report)[:MOST_OTHERS]
    labels = {e.id: _("That was about {report}", report=reporter_notices.title(e)) for e in others}
    moves = [button(label, "about_report", addition_id, id_) for id_, label in labels.items()]
    moves.append(
        button(_("That was about someone else"), "about_another", addition_id)
        if report.private
        else button(_("I need help"), "need_help")
    )
    is_live = cases.is_live(db, report)
    is_waiting = said.text and report.private and is_live
    name = reporter_notices.title(report) if others else report.reference
    not_moved = _("I have not moved the report. If its place is wrong, please say so.")
    text = terms.lines(
        _("Added to {report}.", report=name),
        admin_reach.sending_line(db, turn.person.id)
        if is_sent
        else _("It may not be read for a while."),
        case_lines.who_is_coming(db, report, turn.now)
        if is_waiting
        else _state_if_asked(turn, report, said.text),
        terms.emergency_services(db) if distress_words.is_alarming(said.text) else None,
        not_moved if said.position and was_placed else None,
        None if is_live else _("It is closed. For something new, send /start."),
    )
    rows = [*phoned_in.buttons(turn, report), *([each] for each in moves)]
    turn.say(text, buttons=rows if said.text else [])
