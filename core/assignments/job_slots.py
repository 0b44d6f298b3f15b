"""The places in a job: how many are left, who may have one, and giving one."""

from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from typing import Any

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.defaults import SKILLS_TO_PROVE
from config.errors import Refused
from config.language import N_, _
from core import geometry, notices
from core.assignments import ledger, lifecycle, work_limits
from core.assignments.notices import Briefing
from core.assignments.work_limits import Breach, Limits, Span
from core.holds import clearance
from core.incidents import current
from core.people import traits
from storage.db import changed
from storage.tables import Assignment, Crew, Incident, Job, Person, Volunteer, WaitlistEntry, WalkIn
from storage.values import AssignmentState

# Nobody new is sent to a job that has less than this to run once they are there.
WORTH_JOINING = timedelta(minutes=45)
# A crew is told to go this long before its job starts.
SETS_OUT = timedelta(minutes=45)
TO_GET_READY = timedelta(minutes=10)
ASKS_BEFORE = timedelta(hours=3)
# Messages that can wait are not sent from the first of these hours to the second.
NIGHT = (21, 7)

_BREACHES = {
    Breach.CLASH: N_("That is during other work, or within an hour of it."),
    Breach.HOURS: N_("That would be over {day} hours of work in one day."),
    Breach.REST: N_("That would not leave {rest} hours of rest between shifts."),
}


class Full(Refused):
    def __init__(self) -> None:
        super().__init__(_("That job is full."))


def open_jobs(db: Session, now: datetime, *conditions: Any) -> Sequence[Job]:
    """List the jobs that can still be joined, full or not, the soonest first."""
    standing = select(Job).where(col(Job.cancelled_at).is_(None), *conditions)
    found = standing.where(Job.ends_at >= now + WORTH_JOINING)
    return db.exec(found.order_by(col(Job.starts_at), col(Job.id))).all()


def is_open(job: Job, now: datetime) -> bool:
    return job.cancelled_at is None and job.ends_at >= now + WORTH_JOINING


def wanted(db: Session, job: Job) -> int:
    """Return how many people the job needs."""
    return max(job.headcount, db.get_one(Crew, job.crew_id).least)


def left(db: Session, job: Job) -> int:
    """Count the job's free places."""
    return max(0, wanted(db, job) - len(lifecycle.live(db, Assignment.job_id == job.id)))


def not_agreed(db: Session, job: Job) -> int:
    """Count the job's places that nobody has accepted, whether or not they are on offer."""
    agreed = sum(bool(each.accepted_at) for each in lifecycle.crew_of(db, job.crew_id))
    return max(0, wanted(db, job) - agreed)


def lacking(held: Any, required: Iterable[str]) -> list[str]:
    """List the required skills that someone lacks, or has yet to prove."""
    return [
        key
        for key in required
        if key not in held.skills or (key in SKILLS_TO_PROVE and key not in held.confirmed_skills)
    ]


def cost_for(db: Session, incident: Incident, job: Job, person_id: int) -> int:
    volunteer = db.get(Volunteer, person_id)
    if volunteer is None:
        return int(current.rules(incident)["work.base_cost"])
    km = geometry.km(volunteer.position, job.position)
    return traits.cost_of(db, current.rules(incident), volunteer.needs, km)


def check(
    db: Session,
    incident: Incident,
    job: Job,
    person_id: int,
    now: datetime,
    cleared: Sequence[str] = (),
) -> None:
    """Refuse unless the person may work the job. The refusals suit both them and the desk."""
    if not is_open(job, now):
        raise Refused(_("That job was cancelled, or is nearly over."))
    check_person(db, job, person_id)
    arrives = arrival(db, incident, job, person_id, now)
    if job.ends_at < arrives + WORTH_JOINING:
        raise Refused(_("That job is too far away to reach in time."))
    own = assignment_of(db, job, person_id)
    party = clearance.party_at(db, job, person_id, cleared=own.cleared if own else cleared)
    clearance.check(clearance.at_job(db, job, person_id), party)
    check_hours(db, incident, person_id, Span(arrives, job.ends_at), now, own.id if own else 0)


def check_person(db: Session, job: Job, person_id: int) -> None:
    held = db.get(Volunteer, person_id) or db.get(WalkIn, person_id)
    if held is None or db.get_one(Person, person_id).barred:
        raise Refused(_("Only people on the volunteer list can take a job."))
    if held.consented_at is None:
        raise Refused(_("They are only on an imported list. They must consent first."))
    if missing := lacking(held, job.skills):
        name = _(traits.skills(db)[missing[0]].name).lower()
        if missing[0] in held.skills:
            raise Refused(_("A coordinator must first see proof of this skill: {name}.", name=name))
        raise Refused(_("That job requires this skill: {name}.", name=name))


def check_hours(
    db: Session, incident: Incident, person_id: int, span: Span, now: datetime, but: int = 0
) -> None:
    if breach := Limits.of(incident).breach(work_limits.spans_of(db, person_id, now, but), span):
        day, rest = (int(current.rules(incident)[key]) for key in ("work.day", "work.rest"))
        raise Refused(_(_BREACHES[breach], day=day, rest=rest))


def assignment_of(db: Session, job: Job, person_id: int | None) -> Assignment | None:
    own = lifecycle.live(db, Assignment.job_id == job.id, Assignment.person_id == person_id)
    return own[0] if own else None


def make_room(db: Session, job: Job, now: datetime) -> None:
    """Recall an unanswered offer if the job is full, for someone who can come at once."""
    offered = [each for each in lifecycle.crew_of(db, job.crew_id) if not each.accepted_at]
    if offered and not left(db, job):
        lifecycle.move(db, offered[-1], AssignmentState.RECALLED, now)


def readmit(db: Session, incident: Incident, job: Job, place: Assignment, now: datetime) -> None:
    """Book a place again for a no-show who has come after all."""
    if not is_open(job, now) or db.get_one(Person, place.person_id).barred:
        raise Refused(_("That job was cancelled, or is nearly over."))
    check_hours(db, incident, place.person_id, Span(now, job.ends_at), now)
    make_room(db, job, now)
    _require_room(db, incident, job, place.cost, now)
    place.place = _free_place(db, job)
    lifecycle.move(db, place, AssignmentState.BOOKED, now)
    lifecycle.book(db, place, max(now, job.starts_at), job.ends_at)


def arrival(db: Session, incident: Incident, job: Job, person_id: int, now: datetime) -> datetime:
    way = timedelta(minutes=approach_minutes(db, incident, job, person_id))
    return max(job.starts_at, now + way)


def offer(
    db: Session,
    incident: Incident,
    job: Job,
    person_id: int,
    round_id: int | None,
    now: datetime,
    cleared: Sequence[str] = (),
) -> Assignment:
    """Offer a place in a job. The caller has checked that the person has no active assignment."""
    return _give(db, incident, job, person_id, round_id, AssignmentState.OFFERED, now, cleared)


def take(db: Session, incident: Incident, job: Job, person_id: int, now: datetime) -> Assignment:
    """Book a place: the one that the person was offered, or else a free one."""
    place = assignment_of(db, job, person_id)
    if place and place.accepted_at:
        return place
    if place:
        check(db, incident, job, person_id, now)
        lifecycle.move(db, place, AssignmentState.BOOKED, now)
        lifecycle.book(db, place, arrival(db, incident, job, person_id, now), job.ends_at)
    else:
        place = _give(db, incident, job, person_id, None, AssignmentState.BOOKED, now)
    place.accepted_at = now
    plan_reminder(incident, place, now)
    notices.send(db, person_id, Briefing(assignment_id=place.id))
    lifecycle.mark_crew_changed(db, place)
    return place


def plan_reminder(incident: Incident, place: Assignment, now: datetime) -> None:
    """Set the times to ask "Still coming?", and to say "Set out soon"."""
    at = warning_time(incident, place.starts_at)
    leave_at = place.starts_at - timedelta(minutes=place.approach_minutes) - TO_GET_READY
    place.leave_at = leave_at if now < leave_at < place.starts_at - SETS_OUT else None
    just_said = at < now + timedelta(hours=1)
    place.ask_at, place.confirmed_at = (None, now) if just_said else (at, None)


def warning_time(incident: Incident, start: datetime) -> datetime:
    """Return the time some hours before a job, or the evening before if that is at night."""
    if not is_night(incident, at := start - ASKS_BEFORE):
        return at
    evening = current.local(incident, at - timedelta(hours=NIGHT[1])).date()
    return work_limits.moment_of(evening, time(NIGHT[0] - 1), current.zone(incident))


def is_night(incident: Incident, moment: datetime) -> bool:
    return not NIGHT[1] <= current.local(incident, moment).hour < NIGHT[0]


def is_night_or_quiet(incident: Incident, moment: datetime) -> bool:
    """Whether the schedule offers only what cannot wait, and counts no lapsed offer."""
    return is_night(incident, moment) or current.is_quiet(incident, moment)


def _give(
    db: Session,
    incident: Incident,
    job: Job,
    person_id: int,
    round_id: int | None,
    state: AssignmentState,
    now: datetime,
    cleared: Sequence[str] = (),
) -> Assignment:
    check(db, incident, job, person_id, now, cleared)
    cost, volunteer = cost_for(db, incident, job, person_id), db.get(Volunteer, person_id)
    _require_room(db, incident, job, cost, now)
    place = Assignment(
        incident_id=incident.id,
        person_id=person_id,
        job_id=job.id,
        crew_id=job.crew_id,
        round_id=round_id,
        state=state,
        place=_free_place(db, job),
        cost=cost,
        needs=volunteer.needs if volunteer else [],
        shift_minutes=work_limits.minutes(job.ends_at - job.starts_at),
        approach_minutes=approach_minutes(db, incident, job, person_id),
        starts_at=arrival(db, incident, job, person_id, now),
        ends_at=job.ends_at,
        made_at=now,
        cleared=list(cleared),
    )
    lifecycle.begin(db, incident, [place], now)
    changed(db, delete(WaitlistEntry).filter_by(job_id=job.id, person_id=person_id))
    return place


def _require_room(db: Session, incident: Incident, job: Job, cost: int, now: datetime) -> None:
    if not left(db, job):
        raise Full
    if not ledger.balance(db, incident, now).allows(cost):
        raise Refused(_("The budget is spent, so nobody more can be sent for now."))


def _free_place(db: Session, job: Job) -> int:
    taken = {each.place for each in lifecycle.crew_of(db, job.crew_id)}
    return next(n for n in range(1, len(taken) + 2) if n not in taken)


def approach_minutes(db: Session, incident: Incident, job: Job, person_id: int) -> int:
    """Return the travel time to a job. It is 0 for a walk-in, as the desk is usually close."""
    volunteer = db.get(Volunteer, person_id)
    if volunteer is None:
        return 0
    pace = current.rules(incident).seconds_per_km(volunteer.travel)
    return round(geometry.km(volunteer.position, job.position) * pace / 60)
