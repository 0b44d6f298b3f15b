"""What the bot cannot read goes to the admins, if it comes from someone who is or was just out."""

from bot.chat import terms
from bot.chat.turn import Turn
from bot.messages import Media
from config.language import _
from core.dispatch import assignments
from core.field import outcomes, tours
from storage.tables import Incident
from storage.values import Position


def pass_on(turn: Turn, text: str, media: Media | None = None) -> bool:
    """False if they have not been out lately."""
    file = (media.medium, media.file_id) if media else None
    assignment = (
        None
        if turn.person.is_admin
        else outcomes.pass_on(turn.db, turn.actor, text, file, turn.now)
    )
    if assignment is None:
        return False
    incident = turn.db.get_one(Incident, assignment.incident_id)
    turn.say(
        terms.lines(
            _("I have passed that to the coordinators. They may not see it at once.")
            if text or media
            else _("I cannot pass that on, but I have told the coordinators."),
            terms.emergency_services(turn.db) + " " + terms.whom_to_ring(incident),
            how_to_close_a_stop(turn),
        ),
        keys=[],
    )
    return True


def pass_on_place(turn: Turn, position: Position) -> bool:
    """Only if admins are likely to be waiting to know."""
    awaited = outcomes.locate(turn.db, turn.actor, position, turn.sent_at or turn.now)
    return awaited and pass_on(turn, _("I am at {place}", place=position))


def how_to_close_a_stop(turn: Turn) -> str | None:
    assignment = tours.walked_by(turn.db, turn.actor)
    if assignment is None or not assignments.leads(turn.db, assignment):
        return None
    number = assignments.claims_of(turn.db, assignment)[0].number
    return _("To close a stop, send its number and how it went, such as “{n} done”.", n=number)
