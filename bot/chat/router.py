"""Decides what a message or a press means. Nothing that a person sends goes unanswered."""

from dataclasses import replace

from sqlmodel import Session

from bot.chat import (
    actions,
    admin,
    commands,
    confirming,
    desk,
    distress,
    forwards,
    languages,
    reporting,
    talking,
    volunteer,
)
from bot.chat.engine import conversation
from bot.chat.engine.place import Place, shared
from bot.chat.terms import lines
from bot.chat.turn import PASSING, Input, Turn, tell
from bot.messages import Button
from config.errors import Refused
from config.language import N_, _
from core import distress_words
from core.desk import merging
from core.dispatch import channels, topics
from core.field import outcomes, tours
from core.incidents.current import NoIncident
from core.people import admins
from core.reports import additions, cases
from storage.queues import outbox
from storage.tables import Person
from storage.values import Position, Role


def commanded(turn: Turn, name: str, rest: str) -> None:
    turn.person.question = None
    talk = conversation.current(turn)
    known = name in (
        *commands.WITH_WORDS,
        "cancel",
        "language",
        *commands.BY_ROLE,
        *commands.ACTIONS,
    )
    says_more = name != "start" and (rest or not known)
    typed = f"{name} {rest}".strip()
    is_call = typed != "help" and name != "report" and distress.is_call(turn, typed)
    if is_call and distress.call(turn, rest if name == "sos" else typed):
        return
    if name in ("needhelp", "sos"):
        reporting.filing.cry(turn, f"/{name} {rest}".strip(), rest)
    elif name == "report":
        reporting.filing.report(turn, rest)
    # From the field, "/help my leg is broken" is not a request for the list of commands.
    elif says_more and volunteer.relay.pass_on(turn, f"/{name} {rest}".strip()):
        if name == "withdraw" and tours.at_work(turn.db, turn.actor):
            actions.run(turn, name)
    elif name == "help" and rest and not turn.person.is_admin:
        reporting.filing.need_help(turn, rest)
    elif name == "language":
        languages.ask(turn)  # whatever was being asked is asked again afterwards
    elif name == "cancel":
        if talk:
            talk.end()
        home(turn)
    elif name == "start" and talk and talk.conversation.lasting and rest in ("", commands.JOIN):
        signing_up = talk.conversation is volunteer.sign_up.SIGN_UP
        talk.ask(_("You are signing up. If you need help, send /needhelp.") if signing_up else None)
    elif known:
        _leave_small_talk(turn)
        if name == "start":
            _start(turn, rest)
        elif name == "find":
            admin.people.find(turn, rest)
        elif name in commands.BY_ROLE:
            actions.run(turn, commands.BY_ROLE[name][not turn.person.is_admin])
        else:
            actions.run(turn, commands.ACTIONS[name])
    else:
        turn.say(_("I do not know that command. Send /help to see what I can do."))


def pressed(turn: Turn, data: str, message_id: int | None) -> None:
    turn.person.question = None
    name, *words = data.removeprefix(PASSING).split(":")
    screen_id = message_id if data.startswith(PASSING) else None
    if name != conversation.ANSWER:
        if name not in ("languages", "speak"):
            _leave_small_talk(turn)
        turn.screen_id = screen_id
        actions.run(turn, name, *words)
    elif (talk := conversation.current(turn)) is None:
        home(turn, _("That question has passed."))
    elif len(words) >= 3 and talk.is_at(words[0], words[1]):
        turn.screen_id = screen_id
        talk.hear(Input(choice=":".join(words[2:])))
    else:
        talk.ask(_("That question has passed. We are here:"))


def wrote(turn: Turn, said: Input) -> None:
    asked, turn.person.question = turn.person.question, None
    if distress.hear(turn, said):
        return
    if said.forwarded:
        if not (talking.hear_addressed(turn, said) or forwards.hear(turn, said)):
            home(turn, _("That was forwarded, so I have done nothing with it. Nobody has read it."))
        return
    alarming = distress.may_be_in_danger(turn, said)
    if talking.hear_reply(turn, said):
        pass
    elif reporting.filing.hear(turn, said):
        take_medium(turn, said)
    elif said.edited:
        _read_edit(turn, said)
    else:
        confirming.hear(turn, asked, said, lambda: _read(turn, said))
    if alarming:
        distress.offer(turn)


def take_medium(turn: Turn, said: Input) -> None:
    """Pass on a message's medium, once its words have been answered as a command or a cry."""
    if said.media:
        quiet = replace(turn, is_quiet=True)
        wrote(quiet, Input(media=said.media, forwarded=said.forwarded))


def may_be_urgent(turn: Turn, words: str) -> bool:
    """Whether a message, or a button's data, must be handled however many came before it."""
    db, talk = turn.db, conversation.current(turn)
    return bool(
        words.removeprefix(PASSING).lstrip("/").startswith(("need", "send_sos", "report"))
        or Input(words).means(N_("I need help"), N_("Help me"), N_("Report something"))
        or distress_words.is_alarming(words.removeprefix("/help"))
        or distress_words.asks_for_help(words.removeprefix("/help"))
        or turn.person.role
        or (talk and talk.conversation in reporting.filing.CONVERSATIONS)
        or outcomes.last_out(db, turn.actor, turn.now)
        or additions.still_waiting(db, turn.actor, turn.now)
    )


def _read_edit(turn: Turn, said: Input) -> None:
    """As a new message, but never as the answer to a question that was asked since."""
    talk = conversation.current(turn)
    if talk is None or talk.conversation in reporting.filing.CONVERSATIONS:
        _read(turn, said)
    elif not volunteer.field.hear(turn, said, busy=False):
        talk.ask(_("I do not take an edit as an answer. To change an answer, press Back."))


def _read(turn: Turn, said: Input) -> None:
    talk, in_hand = conversation.current(turn), additions.in_hand(turn.db, turn.actor, turn.now)
    filing = talk is not None and talk.conversation in reporting.filing.CONVERSATIONS
    if talk:
        wants_place = filing or isinstance(talk.step.read, Place | volunteer.roads.Here)
    else:
        wants_place = in_hand is not None and in_hand.position is None
    # Word from the field comes first, whatever else was going on.
    if wants_place and said.position:
        volunteer.relay.pass_on_place(turn, said.position)
    elif volunteer.field.hear(turn, said, busy=bool(talk or in_hand)):
        return
    takes_files = talk and (
        talk.conversation.lasting or talk.conversation in (talking.TALK, admin.zones.MARK)
    )
    if said.upload and turn.person.is_admin and not (filing or takes_files):
        _leave_small_talk(turn)
        admin.files.receive(turn, said.upload)
    elif talk:
        talk.hear(said)
    elif turn.person.is_admin and (report_id := admin.triage.reference_in(said.text)):
        admin.queue.show(turn, report_id)
    elif job_id := volunteer.jobs.reference_in(said.text):
        actions.run(turn, "job_card" if turn.person.is_admin else "job", job_id)
    elif said.means(N_("I want to volunteer")):
        volunteer.sign_up.join(turn)
    elif not (reporting.own.hear(turn, said) or volunteer.answers.hear_place(turn, said)):
        _not_understood(turn, said)


def moved(turn: Turn, position: Position) -> None:
    """The live location of someone who is signing up has moved. There is no reply."""
    talk = conversation.current(turn)
    if talk and talk.conversation is volunteer.sign_up.SIGN_UP and "place" in talk.scene.answers:
        talk.scene.answers["place"] = shared(position)
        talk.save()


def commanded_in_group(
    db: Session, chat_id: int, topic: int, name: str, bot_name: str, sender: Person | None
) -> None:
    group, is_admin = channels.find(db, chat_id), bool(sender and sender.is_admin)
    if name == "call" and group and sender and sender.telegram_id and is_admin and topic:
        where = f"{group.title} › {topics.name(db, chat_id, topic) or topic}"
        choose = actions.button(_("Post calls there"), "topic", group.id, topic)
        tell(db, sender.telegram_id, _("Shall I post calls in “{title}”?", title=where), [[choose]])
    # One answer serves many, and a queue of them would hold up a call.
    elif name in (*commands.WITH_WORDS, *commands.ACTIONS) and not outbox.waits_for(db, chat_id):
        private = Button(_("Open a private chat"), url=commands.link(bot_name, "hello"))
        text = _("I only talk in private. Press below to ask for help, report or volunteer.")
        tell(db, chat_id, text, [[private]], topic)


def refused(turn: Turn, why: Refused) -> None:
    talk = conversation.current(turn)
    if isinstance(why, cases.Outdated):
        if talk:
            talk.end()
        note = _("{why} I have done nothing. This is how it stands now.", why=why)
        admin.queue.show(turn, why.report_id, note=note)
    elif isinstance(why, NoIncident) and turn.person.is_admin:
        turn.say(str(why), buttons=[[actions.button(_("Set up an incident"), "set_up")]])
    elif talk and not talk.conversation.lasting:
        try:
            talk.ask(str(why))
        except Refused:  # the question no longer stands, as when its asker has lost their role
            talk.end()
            turn.say(str(why))
    else:
        turn.say(lines(why, talk and _("To go on where you were, send /start.")))


def hear_refused(turn: Turn, said: Input) -> None:
    """Begin a request for help from a refused message, if it tells of danger to life."""
    if distress_words.threatens_life(said.text) and not turn.person.is_admin:
        reporting.filing.cry(turn, said.text)
        take_medium(turn, said)


def home(turn: Turn, note: str | None = None) -> None:
    if turn.person.is_admin:
        admin.menu.menu(turn, note)
    elif turn.person.role is Role.DESK:
        desk.menu(turn, note)
    else:
        volunteer.home.standing(turn, note)


@actions.action("home")
def _home(turn: Turn) -> None:
    home(turn)


@actions.action("help")
def _help(turn: Turn) -> None:
    if turn.person.is_admin:
        turn.say(admin.menu.help_text())
    else:
        turn.say(volunteer.home.help_text(turn), buttons=[volunteer.home.ways_in()])


def _start(turn: Turn, payload: str) -> None:
    if payload.startswith(admins.INVITE_PREFIX):
        admins.accept(turn.db, turn.person, payload, turn.profile_name, turn.now)
        if talk := conversation.current(turn):
            talk.end()
        home(
            turn,
            _("Welcome. You can now run Muster from this chat.")
            if turn.person.is_admin
            else _("Welcome."),
        )
    elif payload.startswith(merging.CODE_PREFIX):
        volunteer.sign_up.join_from_desk(turn, payload)
    elif turn.person.is_admin and payload != commands.JOIN:
        admins.greet(turn.db, turn.person, turn.profile_name)
        home(turn)
    elif payload == commands.JOIN:
        volunteer.sign_up.join(turn)
    else:
        home(turn)


def _not_understood(turn: Turn, said: Input) -> None:
    text, is_admin = said.text, turn.person.is_admin
    if distress_words.offers_help(text) and not is_admin:
        volunteer.sign_up.join(turn)
    elif (distress_words.is_alarming(text) or distress_words.asks_for_help(text)) and not is_admin:
        reporting.filing.need_help(turn, text)
        take_medium(turn, said)
    elif not turn.is_quiet:
        turn.person.unread, turn.person.unread_at = text, turn.now
        home(turn, _("I did not understand that, and nobody else has read it."))


def _leave_small_talk(turn: Turn) -> None:
    """Or a word typed hours later would answer a question that they walked away from."""
    talk = conversation.current(turn)
    if talk and not talk.conversation.lasting:
        talk.leave()
        if any(step.key in talk.scene.answers for step in talk.conversation.steps[:-1]) and (
            talk.conversation.for_admins or talk.conversation.for_desk
        ):
            turn.say(_("What you had begun was not finished, so I have dropped it."))
