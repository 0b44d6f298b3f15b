"""A week's jobs by day, with how far each is filled."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from sqlalchemy import case, func
from sqlmodel import Session, col, select

from core.assignments import job_slots, lifecycle
from core.assignments.work_limits import moment_of
from core.authority import Actor
from core.incidents import current
from core.jobs.details import Details
from storage.tables import Assignment, Crew, Job


@dataclass(frozen=True)
class Shift:
    job: Job
    wanted: int
    taken: int
    asked: int  # who have an offer, and have not answered
    short: int  # places that nobody has accepted, while the job can still be joined


@dataclass(frozen=True)
class Day:
    day: date
    shifts: list[Shift] = field(default_factory=list)
    # Daily jobs that are not yet posted for this day: each one's last day, and what it will be.
    repeats: list[tuple[Job, Details]] = field(default_factory=list)

    @property
    def short(self) -> int:
        return sum(each.short for each in self.shifts)


def days(db: Session, actor: Actor, first: date, now: datetime) -> list[Day]:
    """List seven days. A job that runs into the first from the night before is shown on it."""
    incident = current.managed_by(db, actor)
    week = [Day(first + timedelta(days=n)) for n in range(7)]
    start, end = (moment_of(first + timedelta(n), time(), current.zone(incident)) for n in (0, 7))
    agreed = case((col(Assignment.accepted_at).is_not(None), Assignment.heads), else_=0)
    places = select(Assignment.job_id, func.sum(Assignment.heads), func.sum(agreed))
    counted = db.exec(places.where(lifecycle.IS_LIVE).group_by(col(Assignment.job_id)))
    filled = {job_id: (taken, live - taken) for job_id, live, taken in counted}
    ours = Job.incident_id == incident.id
    posted = select(Job, Crew.least).join(Crew, col(Crew.id) == Job.crew_id)
    posted = posted.where(ours, Job.ends_at > start, Job.starts_at < end)
    for job, least in db.exec(posted.order_by(col(Job.starts_at), col(Job.id))):
        wanted, (taken, asked) = max(job.headcount, least), filled.get(job.id, (0, 0))
        short = job_slots.not_agreed(db, job) if job.among or job.equipment else wanted - taken
        short = max(0, short) if job_slots.is_open(job, now) else 0
        n = max(0, (current.local(incident, job.starts_at).date() - first).days)
        week[n].shifts.append(Shift(job, wanted, taken, asked, short))
    for last in db.exec(select(Job).where(ours, col(Job.next_day).is_not(None))):
        details = Details.model_validate(last.next_day)
        for each in week:
            if each.day >= details.day:
                each.repeats.append((last, details))
    return week
