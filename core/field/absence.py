"""Handling volunteers who stop answering, block the bot, or pause."""

from datetime import datetime

from sqlmodel import Session, col

from core import notices
from core.assignments import answer_offers, lifecycle
from core.authority import Actor
from core.field import endings, roll_call, way_home
from core.field.notices import ShiftOver, TourTimedOut, Unaccounted
from core.people import volunteers
from storage.tables import Assignment, Person
from storage.values import AT_WORK, AssignmentState, Concern


def pause(db: Session, actor: Actor, now: datetime) -> None:
    """Stop a volunteer's offers, and decline any that is open. Work they agreed to stands."""
    volunteers.own(db, actor).paused = True
    assignment = lifecycle.active_for(db, actor.person_id)
    if assignment and not assignment.accepted_at:
        answer_offers.decline(db, actor, assignment.id, now)


def mark_unreachable(db: Session, person: Person, now: datetime) -> None:
    """Mark a person unreachable, and end their assignments."""
    if not person.reachable:
        return
    person.reachable = False
    for assignment in reversed(lifecycle.live(db, Assignment.person_id == person.id)):
        if endings.is_out(assignment):
            _give_up(db, assignment, now)
        else:
            lifecycle.move(db, assignment, AssignmentState.EXPIRED, now)


def chase(db: Session, now: datetime) -> None:
    """Tell people that their shift is over. If they stay silent, tell admins and free the stops."""
    overdue = col(Assignment.state).in_(AT_WORK) & (col(Assignment.ends_at) <= now)
    for assignment in lifecycle.active(db, overdue):
        about = {"assignment_id": assignment.id}
        # Counted from the reminder, so that an outage does not make everyone overdue at once.
        if assignment.reminded_at is None:
            assignment.reminded_at = now
            notices.send(db, assignment.person_id, ShiftOver(**about))
        elif now >= assignment.reminded_at + lifecycle.GRACE:
            safe_at = db.get_one(Person, assignment.person_id).safe_at
            said_safe = safe_at is not None and safe_at >= assignment.ends_at
            if said_safe:
                endings.finish(db, assignment, AssignmentState.EXPIRED, now)
                endings.send_home(db, assignment, now)
            else:
                _give_up(db, assignment, now)
            ended = TourTimedOut(assignment_id=assignment.id, said_safe=said_safe)
            notices.send(db, assignment.person_id, ended)


def _give_up(db: Session, assignment: Assignment, now: datetime) -> None:
    endings.finish(db, assignment, AssignmentState.EXPIRED, now)
    way_home.begin(db, assignment, now)
    roll_call.add(db, assignment.person_id, Concern.SILENT, now)
    notices.send_or_park(db, Unaccounted(assignment_id=assignment.id), now)
