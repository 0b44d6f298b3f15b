"""Sending an SOS, and answering one."""

from dataclasses import replace

from bot.chat.engine import work_keyboard
from bot.chat.engine.actions import action, admin_action
from bot.chat.engine.received import Received
from bot.chat.engine.turn import Input, Turn
from bot.chat.reports import filing
from bot.chat.talk import compose
from bot.text import admin_reach, terms
from bot.text.buttons import back, button
from config.errors import Refused
from config.language import _
from core import distress_words
from core.authority import admins_in_reach
from core.field import outcomes
from core.safety import sos
from core.safety.notices import SosShown
from core.talk.threads import Circle, Thread

_CENTRE = Thread(Circle.CENTRE)


def call(turn: Turn, words: str = "") -> bool:
    """Raise an SOS. Returns False if the person is not out, and should ask for help instead."""
    if not sos.may_call(turn.db, turn.actor, turn.now):
        return False
    details = "" if distress_words.is_bare_plea(words) else words
    sos.call(turn.db, turn.actor, details, turn.now, turn.sent_at)
    return True


def take_command(message: Received) -> bool:
    turn, name, typed = message.turn, message.command, message.as_command.removeprefix("/")
    if name in ("", "report") or typed == "help" or not _is_call(turn, typed):
        return False
    return call(turn, message.rest if name == "sos" else typed)


def take_false_alarm(message: Received) -> bool:
    turn, said = message.turn, message.said
    if not message.sos or said.forwarded or not said.means(work_keyboard.FALSE_ALARM):
        return False
    sos.end(turn.db, turn.actor, message.sos.id, turn.now)
    return True


def take_call(message: Received) -> bool:
    turn, said = message.turn, message.said
    calls = distress_words.is_bare_plea(said.text) if message.sos else _is_call(turn, said.text)
    if not calls or said.forwarded or not call(turn, said.text):
        return False
    if said.media:
        _pass_on(replace(turn, is_quiet=True), said, "")
    return True


def take_during_sos(message: Received) -> bool:
    turn, said = message.turn, message.said
    if message.sos is None:
        return False
    text = compose.words_of(turn, said)
    if said.position and not said.forwarded:
        at = turn.sent_at or turn.now
        outcomes.locate(turn.db, turn.actor, said.position, at, said.accuracy_m)
        text = _("I am at {place}", place=text)
    if said.text or said.venue or said.phone:
        sos.add_words(message.sos, text)
    _pass_on(turn, said, text)
    if said.means(work_keyboard.SAFE, work_keyboard.HOME_SAFE, work_keyboard.ALL_WELL):
        end_it = _(work_keyboard.FALSE_ALARM)
        turn.say(_("Your SOS is still open. To end it, press “{key}”.", key=end_it), keys=[])
    return True


def _is_call(turn: Turn, text: str) -> bool:
    if distress_words.has_signal(text):
        # Whoever is answering another's SOS will speak of it.
        return not (distress_words.speaks_of_an_sos(text) and sos.known_to(turn.db, turn.actor))
    return distress_words.is_plea(text) and not work_keyboard.read_outcomes(text)


def may_be_in_danger(message: Received) -> bool:
    """Whether someone who is out wrote alarming words, other than in a report or a stop's key."""
    turn, text = message.turn, message.said.text
    told = work_keyboard.read_outcomes(text)
    if not distress_words.is_alarming(" ".join(each.note for each in told) if told else text):
        return False
    # A signal that raised no SOS speaks of someone else's.
    if distress_words.has_signal(text) or message.is_filing:
        return False
    return sos.may_call(turn.db, turn.actor, turn.now)


def offer_sos(turn: Turn) -> None:
    """Say that alarming words raised no SOS, and offer the button that does."""
    text = terms.lines(
        _("That was not sent as an SOS. If you or your crew are in danger, press SOS."),
        _("If someone else is, press Report."),
    )
    row = [button(_(work_keyboard.SOS), "send_sos"), button(_(work_keyboard.REPORT), "report")]
    turn.say(text, buttons=[row])


def _pass_on(turn: Turn, said: Input, text: str) -> None:
    """Send a message to those who follow the sender's SOS, and to anyone whom it answers.

    A refusal is only said, since raising it would roll the SOS back.
    """
    threads, readers = dict.fromkeys((_CENTRE, compose.addressed(turn, said) or _CENTRE)), []
    for thread in threads:
        try:
            readers += compose.pass_on(turn, thread, text, compose.file_of(said))
        except Refused as refusal:
            turn.say(str(refusal))
    names = terms.some((terms.name_of(turn.db, each) for each in dict.fromkeys(readers)), 6)
    sent = _("On its way with your SOS, to {names}.", names=names) if readers else None
    unreached = (
        None if admins_in_reach(turn.db) else admin_reach.sending_line(turn.db, turn.person.id)
    )
    turn.say(terms.lines(sent, unreached))


@action("send_sos")
def send(turn: Turn) -> None:
    if not call(turn):
        filing.need_help(turn)


@action("sos")
def show(turn: Turn, sos_id: int) -> None:
    turn.notify(SosShown(sos_id=sos.look_at(turn.db, turn.actor, sos_id).id))


@action("take_sos")
def take(turn: Turn, sos_id: int) -> None:
    taken = sos.take(turn.db, turn.actor, sos_id, turn.now)
    turn.notify(SosShown(sos_id=taken.id, with_pin=taken.taken_by == turn.person.id))


@action("keep_sos")
def keep(turn: Turn, sos_id: int) -> None:
    """Thank the holder of an SOS for keeping it. Any message shows that, so nothing changes."""
    kept = sos.look_at(turn.db, turn.actor, sos_id)
    if kept.taken_by == turn.person.id and not kept.ended_at:
        turn.say(_("Thank you. I will ask again in a while."))
    else:
        show(turn, sos_id)


@action("hand_back_sos")
def hand_back(turn: Turn, sos_id: int) -> None:
    sos.hand_back(turn.db, turn.actor, sos_id, turn.now)
    turn.say(_("You do not have that SOS now."))


@action("end_sos")
def ask_to_end(turn: Turn, sos_id: int) -> None:
    name = terms.name_of(turn.db, sos.look_at(turn.db, turn.actor, sos_id).person_id)
    turn.confirm(
        _("Is {name} safe, or with the emergency services?", name=name),
        buttons=[[button(_("Yes, end the SOS"), "end_sos_now", sos_id)], back("sos", sos_id)],
    )


@action("end_sos_now")
def end(turn: Turn, sos_id: int) -> None:
    sos.end(turn.db, turn.actor, sos_id, turn.now)
    turn.show(_("The SOS is closed. I am telling everyone who had it."))


@admin_action("safe_end_sos")
def end_as_safe(turn: Turn, person_id: int) -> None:
    sos.end_as_safe(turn.db, turn.actor, person_id, turn.now)
    turn.show(_("The SOS is closed. I am telling everyone who had it."))
