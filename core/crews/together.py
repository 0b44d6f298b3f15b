"""A job's crew as a whole: whether it can start, and keeping each party in it with its leader."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col

from core import notices, work_kinds
from core.assignments import lifecycle, requirements
from core.assignments.notices import StandDownReason
from core.crews.notices import CheckedOut
from core.field import endings
from storage.tables import Assignment, Crew, Job
from storage.values import AssignmentState


def can_start(db: Session, job: Job, some: Sequence[Assignment]) -> bool:
    """Whether these people are enough, and have what the job requires or are at work already."""
    has_begun = any(each.state is AssignmentState.ON_SITE for each in some)
    is_enough = lifecycle.heads(some) >= db.get_one(Crew, job.crew_id).least
    return is_enough and (has_begun or not requirements.unmet(db, job, some))


def check_out(db: Session, place: Assignment, now: datetime) -> None:
    """Send home someone who is at work. If they led the crew, they can still say how it went."""
    checked_out = CheckedOut(assignment_id=place.id, led=lifecycle.leads(db, place))
    if checked_out.led and (job := work_kinds.job_of(db, place)) and job.need_ids:
        job.led_by = [*(job.led_by or ()), place.person_id]
    endings.finish(db, place, AssignmentState.DONE, now)
    endings.send_home(db, place, now)
    notices.send(db, place.person_id, checked_out)


def follow_leaders(db: Session, job: Job, now: datetime) -> None:
    """Have each party's members arrive, leave and stand down when its leader does."""
    follows = col(Assignment.party_place_id).is_not(None)
    for place in lifecycle.live(db, Assignment.job_id == job.id, follows):
        leaders = db.get_one(Assignment, place.party_place_id)
        if leaders.ended_at is None:
            # Someone who joined the party since then has yet to come.
            if leaders.arrived_at and place.accepted_at and place.accepted_at <= leaders.arrived_at:
                place.arrived_at = place.arrived_at or now
        elif leaders.state is AssignmentState.DONE and place.state is AssignmentState.ON_SITE:
            check_out(db, place, now)
        # A leader who seems not to have come may only have a dead phone.
        elif not (leaders.state is AssignmentState.NO_SHOW and place.arrived_at):
            endings.stand_down(db, place, StandDownReason.WITH_PARTY, now)
