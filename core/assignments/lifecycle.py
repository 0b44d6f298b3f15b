"""The states of an assignment. Every change goes through `move`, which updates the ledger."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import bindparam, delete, exists, or_, update
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from core import notices, work_kinds
from core.assignments import ledger
from core.assignments.notices import Offer, OfferClosed, ReservationEnded
from core.authority import Actor
from core.holds import clearance
from core.incidents import current
from core.people import parties
from storage.db import add_rows, changed
from storage.tables import (
    Assignment,
    Booking,
    Crew,
    Incident,
    Party,
    Person,
    Tour,
    Visit,
    Volunteer,
)
from storage.values import ACTIVE, AT_WORK, LIVE, AssignmentState, Movement, WorkKind

QUARTER_SECONDS = 15 * 60
# How long past its end an assignment stands before its stops go to someone else.
GRACE = timedelta(hours=1)

IS_ACTIVE = col(Assignment.state).in_(ACTIVE)
IS_LIVE = col(Assignment.state).in_(LIVE)


_ACTIVE_FOR = select(Assignment).where(Assignment.person_id == bindparam("person"), IS_ACTIVE)
_UNBOOK = delete(Booking).where(col(Booking.assignment_id) == bindparam("which"))
_ENGAGEMENT = aliased(Assignment)
# Conditions on Volunteer joined to Person.
CAN_BE_ASKED = (
    col(Person.reachable)
    & ~col(Person.barred)
    & ~col(Volunteer.paused)
    & ~exists().where(col(_ENGAGEMENT.engaged) == Person.id)
)


def is_available(now: datetime) -> Any:
    """Return a condition on Volunteer joined to Person: free for work of their own, now."""
    return is_rested(now) & parties.IS_IN_NO_PARTY


def is_rested(now: datetime) -> Any:
    """Return a condition on Volunteer joined to Person: free now, though perhaps in a party."""
    rests_until = col(Volunteer.rests_until)
    return CAN_BE_ASKED & or_(rests_until.is_(None), rests_until <= now)


def active_for(db: Session, person_id: int | None) -> Assignment | None:
    return db.exec(_ACTIVE_FOR, params={"person": person_id}).first()


def latest_for(db: Session, person_id: int | None, *conditions: Any) -> Assignment | None:
    theirs = select(Assignment).where(Assignment.person_id == person_id, *conditions)
    return db.exec(theirs.order_by(col(Assignment.id).desc())).first()


def active(db: Session, *conditions: Any) -> Sequence[Assignment]:
    found = select(Assignment).where(IS_ACTIVE, *conditions)
    return db.exec(found.order_by(col(Assignment.id))).all()


def live(db: Session, *conditions: Any) -> Sequence[Assignment]:
    """List the active or booked assignments, the soonest first."""
    found = select(Assignment).where(IS_LIVE, *conditions)
    return db.exec(found.order_by(col(Assignment.starts_at), col(Assignment.id))).all()


def crew_of(db: Session, crew_id: int) -> list[Assignment]:
    """List a crew's live assignments, the leader's first."""
    leader_id = db.get_one(Crew, crew_id).leader_id
    members = live(db, Assignment.crew_id == crew_id)
    return sorted(members, key=lambda each: (each.person_id != leader_id, each.id))


def heads(places: Iterable[Assignment]) -> int:
    """Count the people whom these assignments stand for."""
    return sum(each.heads for each in places)


def leads(db: Session, assignment: Assignment) -> bool:
    return db.get_one(Crew, assignment.crew_id).leader_id == assignment.person_id


def owned_by(db: Session, actor: Actor, assignment_id: int) -> Assignment | None:
    """Return the assignment, if it exists and is the actor's own."""
    assignment = db.get(Assignment, assignment_id)
    return assignment if assignment and assignment.person_id == actor.person_id else None


def tour_of(db: Session, assignment: Assignment) -> Tour:
    return db.exec(select(Tour).where(Tour.crew_id == assignment.crew_id)).one()


def visits_of(db: Session, assignment: Assignment) -> Sequence[Visit]:
    visits = select(Visit).join(Tour).where(Tour.crew_id == assignment.crew_id)
    return db.exec(visits.order_by(col(Visit.turn), col(Visit.number))).all()


def claims_of(db: Session, assignment: Assignment) -> list[Visit]:
    """List the visits still to be made, in their order."""
    return [visit for visit in visits_of(db, assignment) if visit.claim]


def begin(db: Session, incident: Incident, new: Sequence[Assignment], now: datetime) -> None:
    """Store new assignments, book their time, reserve their cost and queue their offers.

    A tour's stops must be claimed first, so that the holds on them are checked too.
    """
    _require_no_split(db, new)
    for each in new:
        each.engaged = each.person_id if each.state in ACTIVE else None
    db.add_all(new)
    db.flush()
    add_rows(db, Booking, [row for each in new for row in _bookings(each)])
    clearance.require(db, *new)
    for each in new:
        ledger.reserve(db, incident, each, now)
    theirs = col(Volunteer.person_id).in_([each.person_id for each in new])
    changed(db, update(Volunteer).where(theirs).values(standby_incident_id=incident.id))
    offered = (each for each in new if each.state is AssignmentState.OFFERED)
    notices.send_own(db, {e.person_id: Offer(assignment_id=e.id) for e in offered})


def move(db: Session, assignment: Assignment, to: AssignmentState, now: datetime) -> None:
    """Change an assignment's state, with the ledger entries, times and notices that follow."""
    was = assignment.state
    if to in LIVE and was not in LIVE:
        _require_no_split(db, [assignment])
    if to is AssignmentState.ACCEPTED or (to in LIVE and was not in LIVE):
        clearance.require(db, assignment)
    mine = update(Assignment).where(col(Assignment.id) == assignment.id)
    holds = {
        "engaged": assignment.person_id if to in ACTIVE else None,
        "place": assignment.place if to in LIVE else None,
    }
    # Where writers run side by side, the loser of a race fails here and is tried again.
    if changed(db, mine.where(col(Assignment.state) == was).values(state=to, **holds)) != 1:
        raise RuntimeError(f"assignment {assignment.id} changed while it was being moved")
    incident = db.get_one(Incident, assignment.incident_id)
    if was not in LIVE:
        ledger.reserve(db, incident, assignment, now)
        assignment.ended_at = None
    if to in AT_WORK:
        assignment.set_out_at, assignment.heard_at = assignment.set_out_at or now, now
        theirs = update(Assignment).filter_by(person_id=assignment.person_id)
        homeward = theirs.where(col(Assignment.homeward_since).is_not(None))
        changed(db, homeward.values(homeward_since=None, home_by=None))
    if to is AssignmentState.ON_SITE:
        ledger.spend_or_release(db, assignment, Movement.SPEND, now)
        arrived = assignment.starts_at if work_kinds.of(assignment).counts_from_door else now
        assignment.worked_from = max(arrived, assignment.starts_at)
    elif to not in LIVE:
        if was is not AssignmentState.ON_SITE:
            ledger.spend_or_release(db, assignment, Movement.RELEASE, now)
        _end(db, incident, assignment, now)
    if was is AssignmentState.OFFERED or was not in LIVE:
        notices.send(db, assignment.person_id, OfferClosed(assignment_id=assignment.id))
    mark_crew_changed(db, assignment)


def mark_crew_changed(db: Session, assignment: Assignment) -> None:
    """Mark the crew to be reconciled, if it is a job's or needs more than one person."""
    crew = db.get_one(Crew, assignment.crew_id)
    crew.unsettled = crew.least > 1 or work_kinds.of(assignment).has_own_time


def book(db: Session, assignment: Assignment, start: datetime, end: datetime) -> None:
    """Replace the time that an assignment has booked."""
    _unbook(db, assignment)
    assignment.starts_at, assignment.ends_at = start, end
    add_rows(db, Booking, _bookings(assignment))


def _bookings(of: Assignment) -> list[dict[str, int]]:
    first, last = (int(each.timestamp()) // QUARTER_SECONDS for each in (of.starts_at, of.ends_at))
    whose = {"person_id": of.person_id, "assignment_id": of.id}
    return [whose | {"quarter": quarter} for quarter in range(first, last + 1)]


def rest(db: Session, person_id: int, length: timedelta, now: datetime) -> None:
    """Keep a volunteer from offers for at least this long."""
    if volunteer := db.get(Volunteer, person_id):
        volunteer.rests_until = max(now + length, volunteer.rests_until or now)


def _require_no_split(db: Session, new: Sequence[Assignment]) -> None:
    """Refuse a tour or a shift on the watch to anyone in a party. `job_slots` sees to jobs."""
    apart = [each.person_id for each in new if each.kind is not WorkKind.JOB]
    parties.require_none_in_a_party(db, apart)


def _end_reservation(db: Session, declined: Assignment) -> None:
    job = work_kinds.job_of(db, declined)
    if job and job.party_id and db.get_one(Party, job.party_id).leader_id == declined.person_id:
        job.party_id = None
        notices.send_admins(db, ReservationEnded(assignment_id=declined.id))


def _end(db: Session, incident: Incident, assignment: Assignment, now: datetime) -> None:
    assignment.ended_at = now
    if assignment.state is AssignmentState.DECLINED:
        _end_reservation(db, assignment)
    if assignment.worked_from:
        # Of someone who never checked out, only the time that was booked can be claimed.
        silent = assignment.state is AssignmentState.EXPIRED
        until = min(now, assignment.ends_at) if silent else now
        assignment.worked_until = max(until, assignment.worked_from)
    _unbook(db, assignment)
    held = [] if crew_of(db, assignment.crew_id) else claims_of(db, assignment)
    for visit in held:
        visit.claim = None
    if held or (not work_kinds.of(assignment).has_stops and now < assignment.ends_at):
        current.hasten_round(incident, now)


def _unbook(db: Session, assignment: Assignment) -> None:
    db.flush()
    db.connection().execute(_UNBOOK, {"which": assignment.id})
