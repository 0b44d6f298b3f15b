"""Sending an SOS, and answering one."""

import re

from bot.chat import terms
from bot.chat.actions import action, back, button
from bot.chat.notices import distress
from bot.chat.notices.wording import Reader
from bot.chat.turn import Input, Turn
from bot.messages import Pin
from config.language import N_, _
from core.field import outcomes, roll_call, whereabouts
from core.safety import sos, talk
from core.safety.talk import Circle, Thread
from storage.formats.text import fold
from storage.tables import Assignment

_CRIES = (N_("SOS"), N_("Help me"), N_("Mayday"))


def call(turn: Turn, words: str = "") -> bool:
    """False if they are not out, and so should make a request for help."""
    if not sos.may_call(turn.db, turn.actor, turn.now):
        return False
    sos.call(turn.db, turn.actor, words, turn.now)
    return True


def hear(turn: Turn, said: Input) -> bool:
    """Before anything else is. While their SOS is open, all that they send is about it."""
    typed = re.sub(r"^s o s\b", "sos", fold(said.text))
    for cry in (fold(_(each)) for each in _CRIES):
        if typed == cry or typed.startswith(f"{cry} ") or (not typed and "🆘" in said.text):
            return call(turn, "" if set(typed.split()) <= set(cry.split()) else said.text)
    own = roll_call.in_distress(turn.db, turn.person.id)
    if own is None:
        return False
    if typed == fold(_(distress.FALSE_ALARM)):
        sos.end(turn.db, turn.actor, own.id, turn.now)
        return True
    text = said.text
    if said.position:
        outcomes.locate(turn.db, turn.actor, said.position, turn.now)
        text = _("I am at {place}", place=said.position)
    sos.add_words(own, said.text)
    file = (said.media.medium, said.media.file_id) if said.media else None
    talk.say(turn.db, turn.actor, Thread(Circle.CENTRE), text, file, turn.now)
    turn.say(_("Passed on, with your SOS."))
    return True


@action("sos")
def show(turn: Turn, sos_id: int) -> None:
    reader = Reader(turn.db, turn.now, turn.person, turn.bot_name)
    turn.send(distress.card(reader, sos.look_at(turn.db, turn.actor, sos_id)))


@action("take_sos")
def take(turn: Turn, sos_id: int) -> None:
    taken = sos.take(turn.db, turn.actor, sos_id, turn.now)
    show(turn, sos_id)
    place = whereabouts.of_one(turn.db, turn.db.get_one(Assignment, taken.assignment_id), turn.now)
    if place and taken.taken_by == turn.person.id and not taken.ended_at:
        turn.send(Pin(place))


@action("end_sos")
def ask_to_end(turn: Turn, sos_id: int) -> None:
    name = terms.name_of(turn.db, sos.look_at(turn.db, turn.actor, sos_id).person_id)
    turn.show(
        _("Is {name} safe, or with the emergency services?", name=name),
        buttons=[[button(_("Yes, end the SOS"), "end_sos_now", sos_id)], back("sos", sos_id)],
    )


@action("end_sos_now")
def end(turn: Turn, sos_id: int) -> None:
    sos.end(turn.db, turn.actor, sos_id, turn.now)
    turn.show(_("The SOS is closed, and everyone who had it is told."))
