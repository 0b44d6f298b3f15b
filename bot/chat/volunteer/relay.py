"""What the bot cannot read goes to the admins, if it comes from someone who is or was just out."""

from bot.chat import terms
from bot.chat.turn import Turn
from config.language import _
from core.dispatch import assignments
from core.field import outcomes, tours
from storage.tables import Incident


def pass_on(turn: Turn, text: str) -> bool:
    """False if they have not been on a tour lately. With no text, it was a picture or sound."""
    assignment = None if turn.person.role else outcomes.pass_on(turn.db, turn.actor, text, turn.now)
    if assignment is None:
        return False
    incident = turn.db.get_one(Incident, assignment.incident_id)
    turn.say(
        terms.lines(
            _("I have passed that to the coordinators. They may not see it at once.")
            if text
            else _("I cannot pass on pictures or sound, but I have told the coordinators."),
            _("In danger, ring the emergency services.") + " " + terms.whom_to_ring(incident),
            how_to_close_a_stop(turn),
        ),
        keys=[],
    )
    return True


def how_to_close_a_stop(turn: Turn) -> str | None:
    assignment = tours.at_work(turn.db, turn.actor)
    if assignment is None:
        return None
    number = assignments.claims_of(turn.db, assignment)[0].number
    return _("To close a stop, send its number and how it went, such as “{n} done”.", n=number)
