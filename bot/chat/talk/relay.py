"""Passes to the admins what the bot cannot read from someone who is, or was lately, out."""

from dataclasses import replace

from bot.chat.engine import work_chat
from bot.chat.engine.turn import Input, Turn
from bot.chat.talk import compose
from bot.text import admin_reach, place_lines, terms
from config.language import _
from core.authority import admins_in_reach
from core.duty import phones
from core.field import outcomes, tours
from storage.values import Medium, Position


def pass_on(turn: Turn, text: str, file: tuple[Medium, str] | None = None) -> bool:
    """Send the admins a volunteer's message. Returns False if they have not been out lately."""
    if turn.person.is_admin:
        return False
    assignment = outcomes.pass_on(turn.db, turn.actor, text, file, turn.now, turn.sent_at)
    if assignment is None:
        return False
    ring = terms.whom_to_ring(phones.for_work(turn.db, assignment))
    if not admins_in_reach(turn.db):
        sent, ring = admin_reach.sending_line(turn.db, turn.person.id), ""
    elif text or file:
        sent = _("I am passing that to the coordinators. They may not see it at once.")
    else:
        sent = _("I cannot pass that on, but I am telling the coordinators.")
    whom_to_ring = f"{terms.emergency_services(turn.db)} {ring}".strip()
    turn.say(terms.lines(sent, whom_to_ring, how_to_answer(turn)), keys=[])
    return True


def pass_on_message(turn: Turn, said: Input) -> bool:
    return pass_on(turn, compose.words_of(turn, said), compose.file_of(said))


def pass_on_quietly(turn: Turn, said: Input) -> None:
    """Pass on the words of a message that has been answered for what else it held."""
    pass_on_message(replace(turn, is_quiet=True), said)


def pass_on_place(turn: Turn, position: Position) -> bool:
    """Record a volunteer's position, and send it to the admins if they may be waiting for it."""
    awaited = outcomes.locate(turn.db, turn.actor, position, turn.sent_at or turn.now)
    return awaited and pass_on(
        turn, _("I am at {place}", place=place_lines.place(turn.db, position))
    )


def how_to_answer(turn: Turn) -> str | None:
    work = tours.at_work(turn.db, turn.actor)
    return work_chat.of(work).how_to_answer(turn.db, work) if work else None
