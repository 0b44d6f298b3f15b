"""What commands and presses of buttons do, the home screen, and how a refusal is answered."""

import re
from collections.abc import Callable

from sqlmodel import Session

from bot.chat.accounting import diary
from bot.chat.desk import screens
from bot.chat.engine import actions, commands, conversation
from bot.chat.engine.place import place_answer
from bot.chat.engine.received import Received
from bot.chat.engine.turn import SCREEN_PREFIX, Input, Turn, tell
from bot.chat.followers import screens as followers
from bot.chat.home import admin_home, volunteer_home
from bot.chat.parties import joining
from bot.chat.people import languages, sign_up, volunteer_list
from bot.chat.register import own_answers
from bot.chat.reports import filing, queue
from bot.chat.sites import updating
from bot.chat.talk import relay
from bot.chat.watch import passers_by
from bot.messages import Button
from bot.text import buttons, terms
from bot.text.terms import JOIN, lines
from config.errors import Refused
from config.language import N_, _
from core import distress_words
from core.desk import merging
from core.field import outcomes, tours
from core.followers import follows
from core.incidents.current import NoIncident
from core.messages import drafting, hearing, overhearing
from core.parties import membership
from core.people import admins
from core.recruiting import call_groups, topics
from core.register import ties
from core.registry import Registry
from core.reports import additions, cases
from core.sites import keepers
from core.watch import points
from storage.queues import outbox
from storage.tables import Person
from storage.values import MessageKind, Position, Role


def take_filing_command(message: Received) -> bool:
    if message.command in ("needhelp", "sos"):
        filing.begin_from_words(message.turn, message.as_command, message.rest)
    elif message.command == "report":
        filing.report(message.turn, message.rest)
    else:
        return False
    return True


def take_field_command(message: Received) -> bool:
    """Pass it to the admins: "/help my leg is broken" does not ask for the list of commands."""
    turn, name = message.turn, message.command
    says_more = name not in ("", "start") and (message.rest or name not in COMMANDS)
    if not (says_more and relay.pass_on(turn, message.as_command)):
        return False
    if name == "withdraw" and tours.at_work(turn.db, turn.actor):
        actions.run(turn, name)
    return True


def take_command(message: Received) -> bool:
    if message.command in COMMANDS:
        COMMANDS[message.command](message)
    elif message.command:
        message.turn.say(_("I do not know that command. Send /help to see what I can do."))
    return bool(message.command)


def _run_action(message: Received) -> None:
    turn, name = message.turn, message.command
    if name == "help" and message.rest and not turn.person.is_admin:
        filing.need_help(turn, message.rest)
        return
    leave_short_conversation(turn)
    by_role = commands.BY_ROLE.get(name)
    actions.run(turn, by_role[not turn.person.is_admin] if by_role else commands.ACTIONS[name])


def _cancel(message: Received) -> None:
    if message.talk:
        message.talk.end()
    home(message.turn)


def _find(message: Received) -> None:
    leave_short_conversation(message.turn)
    volunteer_list.find(message.turn, message.rest)


def _diary(message: Received) -> None:
    leave_short_conversation(message.turn)
    diary.command(message.turn, message.rest)


def _start(message: Received) -> None:
    """Go on with a lasting conversation, follow the link that was opened, or go home."""
    turn, payload, talk = message.turn, message.rest, message.talk
    if talk and talk.conversation.lasting and payload in ("", JOIN):
        signing_up = talk.conversation is sign_up.SIGN_UP
        talk.ask(_("You are signing up. If you need help, send /needhelp.") if signing_up else None)
        return
    leave_short_conversation(turn)
    if payload.startswith(admins.INVITE_PREFIX):
        admins.accept(turn.db, turn.person, payload, turn.profile_name, turn.now)
        conversation.end_current(turn)
        if turn.person.is_admin:
            home(turn, _("Welcome. You can now run Muster from this chat."))
        else:
            home(turn, _("Welcome."))
    elif payload.startswith(merging.CODE_PREFIX):
        sign_up.join_from_desk(turn, payload)
    elif payload.startswith(membership.CODE_PREFIX):
        joining.follow_link(turn, payload)
    elif payload.startswith(points.CODE_PREFIX):
        passers_by.begin(turn, payload)
    elif payload.startswith(follows.LINK_PREFIX):
        followers.follow_link(turn, payload)
    elif payload.startswith(keepers.LINK_PREFIX):
        updating.follow_link(turn, payload)
    elif payload.startswith(ties.CODE_PREFIX):
        own_answers.follow_link(turn, payload)
    elif post := overhearing.take_up(turn.db, turn.person, payload, turn.now):
        actions.run(turn, "my_message", post.id)
    elif payload == overhearing.ERASE_LINK:
        actions.run(turn, "erase")
    elif payload == JOIN:
        sign_up.join(turn)
    else:
        if turn.person.is_admin:
            admins.greet(turn.db, turn.person, turn.profile_name)
        home(turn)


COMMANDS: Registry[str, Callable[[Received], object]] = Registry("command")
COMMANDS.add("start", _start)
COMMANDS.add("cancel", _cancel)
COMMANDS.add("find", _find)
COMMANDS.add("diary", _diary)
# Any open question is asked again once the language is chosen.
COMMANDS.add("language", lambda message: languages.ask(message.turn))
for _name in ("needhelp", "sos", "report"):
    COMMANDS.add(_name, take_filing_command)
for _name in (*commands.ACTIONS, *commands.BY_ROLE):
    COMMANDS.add(_name, _run_action)


def pressed(turn: Turn, data: str, message_id: int | None) -> None:
    """Run a button's action, or give its choice to the question that it stood under."""
    turn.person.question = None
    name, *words = data.removeprefix(SCREEN_PREFIX).split(":")
    screen_id = message_id if data.startswith(SCREEN_PREFIX) else None
    if name != conversation.ANSWER:
        if name not in ("languages", "speak"):
            leave_short_conversation(turn)
        turn.screen_id = screen_id
        actions.run(turn, name, *words)
    elif (talk := conversation.current(turn)) is None:
        home(turn, _("That question has passed."))
    elif len(words) >= 3 and talk.is_at(words[0], words[1]):
        turn.screen_id = screen_id
        talk.hear(Input(choice=":".join(words[2:])))
    else:
        talk.ask(_("That question has passed. We are here:"))


def may_be_urgent(turn: Turn, words: str) -> bool:
    """Whether a message, or a button's data, must be handled even from someone who floods."""
    db, talk = turn.db, conversation.current(turn)
    return bool(
        words.removeprefix(SCREEN_PREFIX).lstrip("/").startswith(("need", "send_sos", "report"))
        or Input(words).means(N_("I need help"), N_("Help me"), N_("Report something"))
        or distress_words.is_alarming(words.removeprefix("/help"))
        or distress_words.asks_for_help(words.removeprefix("/help"))
        or turn.person.role
        or turn.person.sorts
        or (talk and talk.conversation.files_report)
        or outcomes.last_out(db, turn.actor, turn.now)
        or additions.still_waiting(db, turn.actor, turn.now)
        or _is_a_first_request(turn, words)
    )


def _is_a_first_request(turn: Turn, words: str) -> bool:
    if re.fullmatch(r"[~/]?[\w:.-]*", words, re.ASCII):  # a command, or a button's data
        return False
    found, earlier = drafting.guess(turn.db, words), hearing.unread(turn.db, turn.actor)
    has_asked = earlier is not None and earlier.kind is MessageKind.REQUEST
    return found.is_danger or (found.kind is MessageKind.REQUEST and not has_asked)


def moved(turn: Turn, position: Position) -> None:
    """Follow the live location of someone who is signing up. There is no reply."""
    talk = conversation.current(turn)
    if talk and talk.conversation is sign_up.SIGN_UP and "place" in talk.scene.answers:
        talk.scene.answers["place"] = place_answer(position)
        talk.save()


def commanded_in_group(
    db: Session, chat_id: int, topic: int, name: str, bot_name: str, sender: Person | None
) -> None:
    """Answer a command in a group: /call chooses the topic for calls, and the rest get a link."""
    group, is_admin = call_groups.find(db, chat_id), bool(sender and sender.is_admin)
    if name == "call" and group and sender and sender.telegram_id and is_admin and topic:
        where = f"{group.title} › {topics.name(db, chat_id, topic) or topic}"
        choose = buttons.button(_("Post calls there"), "topic", group.id, topic)
        tell(db, sender.telegram_id, _("Shall I post calls in “{title}”?", title=where), [[choose]])
    # One answer serves many, and a queue of them would hold up a call.
    elif name in (*commands.WITH_WORDS, *commands.ACTIONS) and not outbox.waits_for(db, chat_id):
        private = Button(_("Open a private chat"), url=terms.start_link(bot_name, "hello"))
        text = _("I only talk in private. Press below to ask for help, report or volunteer.")
        tell(db, chat_id, text, [[private]], topic)


def refused(turn: Turn, why: Refused) -> None:
    """Tell the person why what they asked for was refused, and how to go on."""
    talk = conversation.current(turn)
    if isinstance(why, cases.Outdated):
        if talk:
            talk.end()
        note = _("{why} I have done nothing. This is how it stands now.", why=why)
        queue.show(turn, why.report_id, note=note)
    elif isinstance(why, NoIncident) and turn.person.is_admin:
        turn.say(str(why), buttons=[[buttons.button(_("Set up an incident"), "set_up")]])
    elif talk and not talk.conversation.lasting:
        try:
            talk.ask(str(why))
        except Refused:  # the question no longer stands, as when its asker has lost their role
            talk.end()
            turn.say(str(why))
    else:
        turn.say(lines(why, talk and _("To go on where you were, send /start.")))


def home(turn: Turn, note: str | None = None) -> None:
    if turn.person.is_admin:
        admin_home.menu(turn, note)
    elif turn.person.role is Role.DESK:
        screens.menu(turn, note)
    else:
        volunteer_home.show_home(turn, note)


@actions.action("home")
def _home(turn: Turn) -> None:
    home(turn)


@actions.action("help")
def _help(turn: Turn) -> None:
    if turn.person.is_admin:
        turn.say(admin_home.help_text())
    else:
        turn.say(volunteer_home.help_text(turn), buttons=[volunteer_home.ways_in()])


def leave_short_conversation(turn: Turn) -> None:
    """End a short conversation, so that text typed hours later is not read as its answer."""
    talk = conversation.current(turn)
    if talk and not talk.conversation.lasting:
        talk.leave()
        was_begun = any(step.key in talk.scene.answers for step in talk.conversation.steps[:-1])
        if was_begun and (talk.conversation.for_admins or talk.conversation.for_desk):
            turn.say(_("What you had begun was not finished, so I have dropped it."))
