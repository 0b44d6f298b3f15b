"""The people and stops that admins have dropped from plans, which rounds leave out for a time."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, TypeVar

from sqlalchemy import exists
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from core.assignments.proposals import Placement, Proposal, Shift
from storage.tables import Person, PlanDrop, Report, Round, Stop

Work = TypeVar("Work", Proposal, Placement, Shift)

LASTS = timedelta(hours=8)

_STOP = aliased(Stop)
_NEWER_REPORT = exists().where(
    col(Report.stop_id) == PlanDrop.stop_id, col(Report.id) > PlanDrop.last_report_id
)
_IS_EMERGENCY = exists().where(col(_STOP.id) == PlanDrop.stop_id, col(_STOP.emergency))
_IS_GRAVER = ~col(PlanDrop.was_emergency) & _IS_EMERGENCY.correlate(PlanDrop)
_IS_UNCHANGED = ~_NEWER_REPORT.correlate(PlanDrop) & ~_IS_GRAVER


def in_force(db: Session, incident_id: int, now: datetime) -> Sequence[PlanDrop]:
    """Return the incident's drops that still apply, the oldest first."""
    found = select(PlanDrop).join(Round).where(Round.incident_id == incident_id, _applies(now))
    return db.exec(found.order_by(col(PlanDrop.id))).all()


def keeps_person(incident_id: int, now: datetime) -> Any:
    """Return a condition on `Person` that is false for anyone who is dropped."""
    return col(Person.id).not_in(_dropped(PlanDrop.person_id, incident_id, now))


def keeps_stop(incident_id: int, now: datetime) -> Any:
    """Return a condition on `Stop` that is false for any stop that is dropped."""
    return col(Stop.id).not_in(_dropped(PlanDrop.stop_id, incident_id, now))


def untouched(db: Session, incident_id: int, planned: list[Work], now: datetime) -> list[Work]:
    """Filter out work that uses a person or stop which was dropped while it was being planned."""
    dropped = in_force(db, incident_id, now)
    people, stops = {each.person_id for each in dropped}, {each.stop_id for each in dropped}
    return [
        each
        for each in planned
        if people.isdisjoint(each.people)
        and (not isinstance(each, Proposal) or stops.isdisjoint(each.stop_ids))
    ]


def _dropped(column: Any, incident_id: int, now: datetime) -> Any:
    found = select(column).join(Round).where(Round.incident_id == incident_id, _applies(now))
    return found.where(column.is_not(None))


def _applies(now: datetime) -> Any:
    return (col(PlanDrop.until) > now) & _IS_UNCHANGED
