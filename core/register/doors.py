"""Recording what a crew found at a resident's door."""

from datetime import datetime

from sqlmodel import Session

from config.errors import Refused
from config.language import _
from core import distress_words, work_kinds
from core.assignments import lifecycle
from core.authority import Actor
from core.field import outcomes
from core.register import checks, errands
from storage.tables import Resident, Stop, Visit
from storage.tables.register import CheckOutcome
from storage.values import Outcome


class Unclear(Refused):
    """The words close a stop, but do not say how the resident is."""


def visit_at(db: Session, actor: Actor, number: int, now: datetime) -> Visit | None:
    """Return the stop with this number on the actor's tour, if it is a resident's home."""
    work = outcomes.last_out(db, actor, now, work_kinds.HAS_STOPS)
    visits = (
        (each for each in lifecycle.visits_of(db, work) if each.number == number) if work else ()
    )
    return next((each for each in visits if db.get_one(Stop, each.stop_id).resident_id), None)


def on_tour(db: Session, actor: Actor, now: datetime) -> dict[int, Resident | None]:
    """Return the number of each stop on the actor's tour, with the resident whose home it is."""
    work = outcomes.last_out(db, actor, now, work_kinds.HAS_STOPS)
    visits = lifecycle.visits_of(db, work) if work else ()
    whose = {each.number: db.get_one(Stop, each.stop_id).resident_id for each in visits}
    return {n: db.get(Resident, id_) if id_ else None for n, id_ in whose.items()}


def record(
    db: Session, actor: Actor, number: int, told: CheckOutcome | Outcome, note: str, now: datetime
) -> CheckOutcome:
    """Close a resident's stop. "Done" is refused, since it does not say how they are."""
    if (visit := visit_at(db, actor, number, now)) is None:
        raise Refused(_("Your tour has no stop {n}. Send /tour to see your stops.", n=number))
    if told is Outcome.DONE:
        raise Unclear(_("Stop {n} is a resident's home, so I need to know how they are.", n=number))
    if isinstance(told, CheckOutcome):
        outcome = told
        ending = Outcome.NOTHING_FOUND if told is CheckOutcome.NOT_REACHED else Outcome.DONE
    elif told is Outcome.NEEDS_HELP:
        outcome, ending = CheckOutcome.NEEDS_HELP, Outcome.DONE
    else:
        outcome, ending = CheckOutcome.NOT_REACHED, told
    # Where they have gone, or what they need, reaches admins by the tally or by the request.
    is_passed_on = outcome is CheckOutcome.EVACUATED or outcome.opens_a_request
    for_admins = "" if is_passed_on and not distress_words.is_alarming(note) else note
    had_found = visit.outcome is Outcome.DONE
    outcomes.record(db, actor, number, ending, for_admins, now)
    stop = db.get_one(Stop, visit.stop_id)
    if (check := checks.find(db, stop.resident_id or 0)) and check.incident_id == stop.incident_id:
        # A crew may correct its own word, but not what the resident or anyone else has said since.
        is_own_word = had_found and check.stop_id == stop.id
        checks.apply(db, check, outcome, note, now, overrules=is_own_word)
        if check.is_accounted_for and not ending.closes_stop:
            stop.value = 0
    errands.settle(db, now)
    return outcome
