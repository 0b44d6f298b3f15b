"""Attendance at jobs: asking who is still coming, and noticing who has not come."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from core import notices, work_kinds
from core.assignments import answer_offers, job_slots, lifecycle, requirements
from core.assignments.notices import StandDownReason
from core.authority import Actor
from core.field import endings, roll_call
from core.jobs.notices import AreYouThere, Late, LeaveNow, Missed, NoShow, StillComing
from storage.tables import Assignment, Crew, Job, WalkIn
from storage.values import AssignmentState, Concern

# Someone who is late is asked after the first, and replaced the second after being asked.
LATE_AFTER, MISSED_AFTER = timedelta(minutes=15), timedelta(minutes=15)
# For a crew that is too small to go, or has no leader.
WAITS_FOR = timedelta(hours=1)

_BOOKED = col(Assignment.state) == AssignmentState.BOOKED


def wake(db: Session, now: datetime) -> None:
    for place in lifecycle.live(db, _BOOKED, col(Assignment.ask_at) <= now):
        place.ask_at = None
        notices.send(db, place.person_id, StillComing(assignment_id=place.id))
    for place in lifecycle.live(db, _BOOKED, col(Assignment.leave_at) <= now):
        place.leave_at = None
        notices.send(db, place.person_id, LeaveNow(assignment_id=place.id))
    soon = select(Job.id).where(Job.starts_at <= now + job_slots.SETS_OUT)
    for place in lifecycle.live(db, _BOOKED, col(Assignment.job_id).in_(soon)):
        lifecycle.mark_crew_changed(db, place)
        if now >= min(place.starts_at + WAITS_FOR, place.ends_at):
            _give_up_waiting(db, place, now)
    _chase(db, now)


def confirm(db: Session, actor: Actor, assignment_id: int, now: datetime) -> Assignment:
    place = answer_offers.own(db, actor, assignment_id)
    if place.ended_at is None:
        place.confirmed_at = now
    return place


def miss(db: Session, place: Assignment, now: datetime) -> None:
    """Mark a no-show, which frees their place. They may be in trouble, so admins are told."""
    lifecycle.move(db, place, AssignmentState.NO_SHOW, now)
    notices.send(db, place.person_id, Missed(assignment_id=place.id))
    notices.send_admins(db, NoShow(assignment_id=place.id))
    # Most have simply stayed at home. Not so, perhaps, someone who was heard from on the way.
    last_sign = max(filter(None, (place.last_word_at, place.shared_at, place.made_at)))
    spoke = place.set_out_at and last_sign > place.set_out_at
    if (spoke or db.get_one(Crew, place.crew_id).least > 1) and not db.get(WalkIn, place.person_id):
        roll_call.add(db, place.person_id, Concern.CALLED_HOME, now)


def _give_up_waiting(db: Session, place: Assignment, now: datetime) -> None:
    led = db.get_one(Crew, place.crew_id).leader_id
    ground = StandDownReason.TOO_FEW if led else StandDownReason.NO_LEADER
    if requirements.unmet_by_agreed(db, db.get_one(Job, place.job_id)):
        ground = StandDownReason.UNEQUIPPED
    endings.stand_down(db, place, ground, now)


def _chase(db: Session, now: datetime) -> None:
    awaited = (
        work_kinds.IS_JOB,
        Assignment.state == AssignmentState.ACCEPTED,
        col(Assignment.arrived_at).is_(None),
        Assignment.starts_at <= now - LATE_AFTER,
        col(Assignment.set_out_at) <= now - LATE_AFTER,
    )
    crews = set()
    for place in lifecycle.live(db, *awaited):
        # Counted from the question, so that an outage does not make no-shows of everyone.
        if place.chased_at is None:
            place.chased_at = now
            notices.send(db, place.person_id, AreYouThere(assignment_id=place.id))
            crews |= set() if lifecycle.leads(db, place) else {place.crew_id}
        elif now >= place.chased_at + MISSED_AFTER:
            miss(db, place, now)
    for crew_id in sorted(crews):
        if leader_id := db.get_one(Crew, crew_id).leader_id:
            notices.send(db, leader_id, Late(crew_id=crew_id))
