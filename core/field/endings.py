"""The ways in which work that someone has agreed to comes to an end."""

from datetime import datetime, timedelta

from sqlmodel import Session

from core import notices
from core.authority import Actor
from core.dispatch import assignments, offers, workload
from core.dispatch.workload import Limits, Span
from core.field import roll_call
from core.incidents import current
from core.notices import Ground
from storage.tables import Assignment, Incident, WalkIn
from storage.values import AT_WORK, AssignmentState, Concern


def finish(db: Session, assignment: Assignment, state: AssignmentState, now: datetime) -> None:
    assignments.move(db, assignment, state, now)
    if assignment.job_id and not assignment.worked_from:
        return
    rules = current.rules(db.get_one(Incident, assignment.incident_id))
    assignments.rest(db, assignment.person_id, timedelta(hours=rules["work.rest"]), now)
    keep_within_hours(db, assignment.person_id, now)


def withdraw(db: Session, actor: Actor, assignment_id: int, now: datetime) -> None:
    """From an offer, a booking or work under way. That is always allowed."""
    assignment = offers.own(db, actor, assignment_id)
    if assignment.state is AssignmentState.OFFERED:
        offers.decline(db, actor, assignment.id, now)
    elif assignment.ended_at is None:
        began = assignment.state is AssignmentState.ON_SITE
        finish(db, assignment, AssignmentState.DONE if began else AssignmentState.DECLINED, now)
        if not assignment.job_id:
            notices.send_admins(db, notices.Withdrew(assignment_id=assignment.id))


def stand_down(db: Session, assignment: Assignment, ground: Ground, now: datetime) -> None:
    """Through no fault of theirs. Whoever is out is asked to say when they are home."""
    was_out = is_out(assignment)
    if assignment.state is AssignmentState.ON_SITE:
        finish(db, assignment, AssignmentState.DONE, now)
    else:
        assignments.move(db, assignment, AssignmentState.RECALLED, now)
    if assignment.accepted_at:
        tell(db, assignment, notices.StoodDown(assignment_id=assignment.id, ground=ground))
    if was_out:
        roll_call.add(db, assignment.person_id, Concern.CALLED_HOME, now)


def is_out(assignment: Assignment) -> bool:
    return assignment.state in AT_WORK or bool(assignment.arrived_at)


def tell(db: Session, assignment: Assignment, notice: notices.Notice) -> None:
    if db.get(WalkIn, assignment.person_id):
        notices.send_desk(db, notices.RingWalkIn(assignment_id=assignment.id))
    else:
        notices.send(db, assignment.person_id, notice)


def keep_within_hours(db: Session, person_id: int, now: datetime) -> None:
    """Work that ran over may have left too little time, or rest, for what is booked next."""
    booked = (Assignment.person_id == person_id, Assignment.state == AssignmentState.BOOKED)
    for place in reversed(assignments.live(db, *booked)):
        limits = Limits.of(db.get_one(Incident, place.incident_id))
        span = Span(max(place.starts_at, now), place.ends_at)
        if limits.breach(workload.besides(db, person_id, now, place.id), span):
            stand_down(db, place, Ground.HOURS, now)
