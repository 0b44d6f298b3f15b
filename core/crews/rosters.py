"""A crew's roster, and checking its people in and out."""

from dataclasses import dataclass
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, work_kinds
from core.assignments import job_slots, lifecycle
from core.assignments.notices import StandDownReason
from core.authority import Actor, Forbidden
from core.crews import reconcile, together
from core.crews.notices import CheckedIn
from core.field import endings
from core.jobs import attendance
from core.jobs.notices import JobCutShort
from storage.tables import Assignment, Crew, Incident, Job, Person, WalkIn
from storage.values import AssignmentState


@dataclass(frozen=True)
class Member:
    assignment: Assignment
    name: str
    phone: str | None  # only where the reader may see it
    leads: bool
    walk_in: bool


@dataclass(frozen=True)
class Roster:
    crew: Crew
    job: Job | None
    members: list[Member]  # the leader first; with those who have finished or not come


def roster(db: Session, actor: Actor, crew_id: int) -> Roster:
    """Return a crew's roster to an admin, its leader, or the desk (with walk-ins' phones only)."""
    crew = db.get(Crew, crew_id)
    job = db.exec(select(Job).where(Job.crew_id == crew_id)).first()
    sees_phones = authority.is_admin(db, actor) or _leads(db, actor, crew_id)
    if not sees_phones and not (job and authority.works_desk(db, actor)):
        raise _not_theirs()
    if crew is None:
        raise Refused(_("There is no such crew."))
    missed = col(Assignment.state) == AssignmentState.NO_SHOW
    was_due = col(Assignment.worked_from).is_not(None) | missed
    found = select(Assignment).where(Assignment.crew_id == crew_id, lifecycle.IS_LIVE | was_due)
    latest = {each.person_id: each for each in db.exec(found.order_by(col(Assignment.id)))}
    members = []
    for person_id, each in latest.items():
        person, walk_in = db.get_one(Person, person_id), db.get(WalkIn, person_id) is not None
        # Whoever has not said yes has not agreed to a leader's seeing their number.
        shown = walk_in or authority.is_admin(db, actor) or (sees_phones and each.accepted_at)
        leads = person_id == crew.leader_id
        members.append(Member(each, person.name, person.phone if shown else None, leads, walk_in))
    return Roster(crew, job, sorted(members, key=lambda each: not each.leads))


def check_in(db: Session, actor: Actor, assignment_id: int, now: datetime) -> Assignment:
    place = _managed(db, actor, assignment_id, or_own=True)
    job = work_kinds.job_of(db, place)
    if job and place.state is AssignmentState.NO_SHOW:
        if job_slots.assignment_of(db, job, place.person_id):
            raise Refused(_("They have a new place in this job. Check that one in."))
        job_slots.readmit(db, db.get_one(Incident, job.incident_id), job, place, now)
    if place.ended_at or not (place.accepted_at if job else place.set_out_at):
        raise Refused(_("They have no place in this crew now."))
    if job and now < job.starts_at - job_slots.SETS_OUT:
        raise Refused(_("It is too early. Check in when the job is about to start."))
    if not place.arrived_at:
        place.arrived_at = now
        lifecycle.mark_crew_changed(db, place)
        reconcile.reconcile_crews(db, now)
        if job and place.state is not AssignmentState.ON_SITE:
            notices.send(db, place.person_id, CheckedIn(assignment_id=place.id))
    return place


def check_out(db: Session, actor: Actor, assignment_id: int, now: datetime) -> Assignment:
    place = _managed(db, actor, assignment_id, or_own=True)
    _check_out(db, place, now)
    reconcile.reconcile_crews(db, now)
    return place


def check_all_out(db: Session, actor: Actor, crew_id: int, now: datetime) -> None:
    """Check the whole crew out and end the job now, so that nobody more is sent to it."""
    if not _leads(db, actor, crew_id):
        authority.require_admin(db, actor)
    job = db.exec(select(Job).where(Job.crew_id == crew_id)).first()
    crew = lifecycle.crew_of(db, crew_id)
    if job is None or not any(each.state is AssignmentState.ON_SITE for each in crew):
        return
    if now <= job.starts_at:
        why = _("The job has not begun. If it is not needed, ask a coordinator to cancel it.")
        raise Refused(why)
    if job_slots.is_open(job, now) and not job.need_ids:  # of those, the leader says how it went
        notices.send_admins(db, JobCutShort(job_id=job.id, by_leader=True), but=[actor.person_id])
    job.ends_at = min(job.ends_at, now)
    for each in crew:
        if each.state is AssignmentState.ON_SITE:
            _check_out(db, each, now)
        else:
            endings.stand_down(db, each, StandDownReason.FEWER_NEEDED, now)
    reconcile.reconcile_crews(db, now)


def mark_absent(db: Session, actor: Actor, assignment_id: int, now: datetime) -> Assignment:
    place = _managed(db, actor, assignment_id, or_own=False)
    if place.state is AssignmentState.ACCEPTED and not place.arrived_at:
        attendance.miss(db, place, now)
        reconcile.reconcile_crews(db, now)
    return place


def appoint(db: Session, actor: Actor, assignment_id: int, now: datetime) -> Assignment:
    authority.require_admin(db, actor)
    place = _managed(db, actor, assignment_id, or_own=False)
    person, crew = db.get_one(Person, place.person_id), db.get_one(Crew, place.crew_id)
    has_place = place.accepted_at and not place.ended_at
    if work_kinds.of(place).travels_as_crew or not has_place or not person.reachable:
        raise Refused(_("A leader needs a place in the job, and Telegram."))
    crew.appointed = True
    if crew.leader_id != person.id:
        reconcile.make_leader(db, crew, place)
        authority.record(db, actor, now, N_("made {person} a crew's leader"), subject=person.id)
    return place


def _check_out(db: Session, place: Assignment, now: datetime) -> None:
    if place.state is AssignmentState.ON_SITE:
        together.check_out(db, place, now)
    elif place.ended_at is None:
        raise Refused(_("Only someone who is at work can be checked out."))


def _leads(db: Session, actor: Actor, crew_id: int) -> bool:
    """Whether the actor leads this crew and is still in it."""
    crew = lifecycle.crew_of(db, crew_id) if db.get(Crew, crew_id) else []
    return bool(crew) and crew[0].person_id == actor.person_id and lifecycle.leads(db, crew[0])


def _managed(db: Session, actor: Actor, assignment_id: int, *, or_own: bool) -> Assignment:
    place = db.get(Assignment, assignment_id)
    if place and (
        (or_own and place.person_id == actor.person_id)
        or authority.is_admin(db, actor)
        or _leads(db, actor, place.crew_id)
        or (authority.works_desk(db, actor) and db.get(WalkIn, place.person_id))
    ):
        return place
    if place and place.ended_at and db.get_one(Crew, place.crew_id).leader_id == actor.person_id:
        raise Refused(_("They have no place in this crew now."))
    raise _not_theirs()


def _not_theirs() -> Forbidden:
    return Forbidden(_("Only that crew's leader or a coordinator can do that."))
