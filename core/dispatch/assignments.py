"""An assignment's life. Every change of state passes through `move`, which keeps the books."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import delete, insert, or_, update
from sqlmodel import Session, col, select

from core import notices
from core.authority import Actor
from core.dispatch import ledger
from core.incidents import current
from storage.db import changed
from storage.tables import Assignment, Booking, Incident, Person, Tour, Visit, Volunteer
from storage.values import ACTIVE, AssignmentState, Movement

QUARTER_SECONDS = 15 * 60
# How long past its end an assignment stands before its stops go to someone else.
GRACE = timedelta(hours=1)

IS_ACTIVE = col(Assignment.state).in_(ACTIVE)


def is_available(now: datetime) -> Any:
    """The condition, on Volunteer joined to Person, for being selected."""
    return (
        col(Person.reachable)
        & ~col(Person.barred)
        & ~col(Volunteer.paused)
        & or_(col(Volunteer.rests_until).is_(None), col(Volunteer.rests_until) <= now)
        & col(Person.id).not_in(select(Assignment.person_id).where(IS_ACTIVE))
    )


def active_for(db: Session, person_id: int | None) -> Assignment | None:
    return db.exec(select(Assignment).where(Assignment.person_id == person_id, IS_ACTIVE)).first()


def latest_for(db: Session, person_id: int | None, *conditions: Any) -> Assignment | None:
    theirs = select(Assignment).where(Assignment.person_id == person_id, *conditions)
    return db.exec(theirs.order_by(col(Assignment.id).desc())).first()


def active(db: Session, *conditions: Any) -> Sequence[Assignment]:
    found = select(Assignment).where(IS_ACTIVE, *conditions)
    return db.exec(found.order_by(col(Assignment.id))).all()


def held_by(db: Session, actor: Actor, assignment_id: int) -> Assignment | None:
    assignment = db.get(Assignment, assignment_id)
    return assignment if assignment and assignment.person_id == actor.person_id else None


def tour_of(db: Session, assignment: Assignment) -> Tour:
    return db.exec(select(Tour).where(Tour.crew_id == assignment.crew_id)).one()


def visits_of(db: Session, assignment: Assignment) -> Sequence[Visit]:
    visits = select(Visit).join(Tour).where(Tour.crew_id == assignment.crew_id)
    return db.exec(visits.order_by(col(Visit.turn), col(Visit.number))).all()


def claims_of(db: Session, assignment: Assignment) -> list[Visit]:
    """The visits still to be made, in their order."""
    return [visit for visit in visits_of(db, assignment) if visit.claim]


def move(db: Session, assignment: Assignment, to: AssignmentState, now: datetime) -> None:
    was = assignment.state
    mine = update(Assignment).where(col(Assignment.id) == assignment.id)
    # Where writers run side by side, the loser of a race fails here and is tried again.
    if changed(db, mine.where(col(Assignment.state) == was).values(state=to)) != 1:
        raise RuntimeError(f"assignment {assignment.id} changed while it was being moved")
    incident = db.get_one(Incident, assignment.incident_id)
    if was not in ACTIVE:
        ledger.reserve(db, incident, assignment, now)
        assignment.ended_at = None
    if to is AssignmentState.ACCEPTED:
        assignment.starts_at = now
        assignment.ends_at = now + timedelta(minutes=assignment.shift_minutes)
        book(db, assignment, now, assignment.ends_at + GRACE)
    elif to is AssignmentState.ON_SITE:
        ledger.settle(db, assignment, Movement.SPEND, now)
    else:
        if was is not AssignmentState.ON_SITE:
            ledger.settle(db, assignment, Movement.RELEASE, now)
        _end(db, incident, assignment, now)
    if was is AssignmentState.OFFERED or was not in ACTIVE:
        notices.send(db, assignment.person_id, notices.OfferClosed(assignment_id=assignment.id))


def book(db: Session, assignment: Assignment, start: datetime, end: datetime) -> None:
    _unbook(db, assignment)
    first, last = (int(moment.timestamp()) // QUARTER_SECONDS for moment in (start, end))
    whose = {"person_id": assignment.person_id, "assignment_id": assignment.id}
    rows = [whose | {"quarter": quarter} for quarter in range(first, last + 1)]
    db.connection().execute(insert(Booking), rows)


def rest(db: Session, person_id: int, length: timedelta, now: datetime) -> None:
    if volunteer := db.get(Volunteer, person_id):
        volunteer.rests_until = now + length


def _end(db: Session, incident: Incident, assignment: Assignment, now: datetime) -> None:
    assignment.ended_at = now
    _unbook(db, assignment)
    held = claims_of(db, assignment)
    for visit in held:
        visit.claim = None
    if held:
        current.hasten_round(incident, now)


def _unbook(db: Session, assignment: Assignment) -> None:
    changed(db, delete(Booking).where(col(Booking.assignment_id) == assignment.id))
