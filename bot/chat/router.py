"""Decides what a message or a press means. Nothing that a person sends goes unanswered."""

from sqlmodel import Session

from bot.chat import actions, admin, commands, volunteer
from bot.chat.engine import conversation
from bot.chat.engine.place import Place, shared
from bot.chat.terms import lines
from bot.chat.turn import PASSING, Input, Turn, tell
from bot.messages import Button
from config.errors import Refused
from config.language import _
from core.field import outcomes, tours
from core.incidents.current import NoIncident
from core.people import admins, volunteers
from storage.queues import outbox
from storage.tables import Volunteer
from storage.values import Position


def commanded(turn: Turn, name: str, rest: str) -> None:
    talk, known = conversation.current(turn), name in ("start", "find", "cancel", *commands.ACTIONS)
    says_more = name != "start" and (rest or not known)
    # From the field, "/help my leg is broken" is not a request for the list of commands.
    if says_more and volunteer.relay.pass_on(turn, f"/{name} {rest}".strip()):
        if name == "withdraw" and tours.at_work(turn.db, turn.actor):
            actions.run(turn, name)
    elif name == "cancel":
        if talk:
            talk.end()
        home(turn)
    elif name == "start" and talk and talk.conversation.lasting and rest in ("", commands.JOIN):
        talk.ask()
    elif known:
        _leave_small_talk(turn)
        if name == "start":
            _start(turn, rest)
        elif name == "find":
            admin.people.find(turn, rest)
        else:
            actions.run(turn, commands.ACTIONS[name])
    else:
        turn.say(_("I do not know that command. Send /help to see what I can do."))


def pressed(turn: Turn, data: str, message_id: int | None) -> None:
    name, *words = data.removeprefix(PASSING).split(":", 3)
    screen_id = message_id if data.startswith(PASSING) else None
    if name != conversation.ANSWER:
        _leave_small_talk(turn)
        turn.screen_id = screen_id
        actions.run(turn, name, *words)
    elif (talk := conversation.current(turn)) is None:
        home(turn, _("That question has passed."))
    elif len(words) == 3 and talk.is_at(words[0], words[1]):
        turn.screen_id = screen_id
        talk.hear(Input(choice=words[2]))
    else:
        talk.ask(_("That question has passed. We are here:"))


def wrote(turn: Turn, said: Input) -> None:
    talk = conversation.current(turn)
    wants_place = bool(talk and isinstance(talk.step.read, Place))
    # Word from the field comes first, whatever else was going on.
    if not (wants_place and said.position) and volunteer.field.hear(turn, said, busy=bool(talk)):
        return
    if said.upload and turn.person.role and not (talk and talk.conversation.lasting):
        _leave_small_talk(turn)
        admin.files.receive(turn, said.upload)
    elif talk:
        talk.hear(said)
    elif not volunteer.answers.hear_place(turn, said):
        home(turn, _("I did not understand that, and nobody else reads this chat."))


def moved(turn: Turn, position: Position) -> None:
    """A live location has moved. It does so every few seconds, so there is no reply."""
    if turn.db.get(Volunteer, turn.person.id):
        volunteers.move(turn.db, turn.actor, position)
        outcomes.locate(turn.db, turn.actor, position, turn.now)
    talk = conversation.current(turn)
    if talk and talk.conversation is volunteer.sign_up.SIGN_UP and "place" in talk.scene.answers:
        talk.scene.answers["place"] = shared(position)
        talk.save()


def edited(turn: Turn) -> None:
    turn.say(_("I do not read edits. Please send that again as a new message."))


def commanded_in_group(db: Session, chat_id: int, name: str, bot_name: str) -> None:
    # One answer serves many, and a queue of them would hold up a call.
    if name in ("start", *commands.ACTIONS) and not outbox.waits_for(db, chat_id):
        private = Button(_("Open a private chat"), url=commands.link(bot_name))
        tell(db, chat_id, _("I only talk in private. Press below to volunteer."), [[private]])


def refused(turn: Turn, why: Refused) -> None:
    talk = conversation.current(turn)
    if isinstance(why, NoIncident) and turn.person.role:
        turn.say(str(why), buttons=[[actions.button(_("Set up an incident"), "set_up")]])
    elif talk and not talk.conversation.lasting:
        talk.ask(str(why))
    else:
        turn.say(lines(why, talk and _("To go on where you were, send /start.")))


def home(turn: Turn, note: str | None = None) -> None:
    if turn.person.role:
        admin.menu.menu(turn, note)
    else:
        volunteer.home.standing(turn, note)


@actions.action("home")
def _home(turn: Turn) -> None:
    home(turn)


@actions.action("help")
def _help(turn: Turn) -> None:
    turn.say(admin.menu.help_text() if turn.person.role else volunteer.home.help_text(turn))


def _start(turn: Turn, payload: str) -> None:
    if payload.startswith(admins.INVITE_PREFIX):
        admins.accept(turn.db, turn.person, payload, turn.profile_name, turn.now)
        if talk := conversation.current(turn):
            talk.end()
        home(turn, _("Welcome. You can now run Muster from this chat."))
    elif turn.person.role and payload != commands.JOIN:
        admins.greet(turn.db, turn.person, turn.profile_name)
        home(turn)
    else:
        volunteer.sign_up.join(turn)


def _leave_small_talk(turn: Turn) -> None:
    """Or a word typed hours later would answer a question that they walked away from."""
    talk = conversation.current(turn)
    if talk and not talk.conversation.lasting:
        talk.end()
        if (
            any(step.key in talk.scene.answers for step in talk.conversation.steps[:-1])
            and talk.conversation.for_admins
        ):
            turn.say(_("What you had begun was not finished, so I have dropped it."))
