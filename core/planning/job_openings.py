"""The jobs that a round may fill, and who could be offered each."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlmodel import Session, col, select

from core.assignments import job_slots, work_limits
from core.assignments.work_limits import BREATHER, FreeTimes, Limits, Span
from core.geometry import Points
from core.holds import clearance
from core.incidents import current
from core.planning.arrays import WAYS, Ints, People, Pool
from storage.tables import Assignment, Incident, Job, Volunteer
from storage.values import AssignmentState

# Until then, a job is for people to take by themselves.
OFFERED_WITHIN = timedelta(hours=24)
URGENT_WITHIN = timedelta(hours=3)  # and so offered even at night
ALL_DAY = 8  # hours, as the answer to how long they are free


@dataclass(frozen=True)
class Opening:
    job_id: int
    places: int
    who: Ints  # rows of the pool
    cost: Ints
    starts_soon: bool


def due(db: Session, incident: Incident, now: datetime) -> list[Job]:
    """List the jobs with free places that the schedule would offer now."""
    return _short(db, now, job_slots.is_night_or_quiet(incident, now))


def find(
    db: Session, incident: Incident, of: People, pool: Pool, now: datetime, only_urgent: bool
) -> list[Opening]:
    jobs = _short(db, now, only_urgent)
    just_asked = _just_asked(db, now) if jobs else set()
    return [_opening(db, incident, job, of, pool, just_asked, now) for job in jobs]


def _short(db: Session, now: datetime, only_urgent: bool) -> list[Job]:
    within = URGENT_WITHIN if only_urgent else OFFERED_WITHIN
    soon = job_slots.open_jobs(db, now, Job.starts_at <= now + within)
    return [job for job in soon if job_slots.left(db, job)]


def _opening(
    db: Session,
    incident: Incident,
    job: Job,
    of: People,
    pool: Pool,
    just_asked: set[int],
    now: datetime,
) -> Opening:
    rules, limits = current.rules(incident), Limits.of(incident)
    km = Points.of([job]).km_to(pool.points)[0]
    reach = np.array([rules.reach_km(way) for way in WAYS])[pool.way]
    seconds = km * np.array([rules.seconds_per_km(way) for way in WAYS])[pool.way]
    in_time = seconds <= (job.ends_at - job_slots.WORTH_JOINING - now).total_seconds() - 60
    earlier = select(Assignment.person_id).filter_by(job_id=job.id, halted=False)
    asked = just_asked | set(db.exec(earlier))
    held_back, agreed = clearance.at_job(db, job), clearance.party_at(db, job).types
    alerts = clearance.alerts_during(db, job)
    span = Span(max(job.starts_at, now), job.ends_at)
    length = work_limits.minutes(span.end - span.start)

    def suits(n: int) -> bool:
        row = of.rows[n]
        held = of.held.get(row.person_id)
        return not (
            row.person_id in asked
            or job_slots.lacking(row, job.skills)
            or (row.rests_until and row.rests_until > span.start)
            or (row.hours_free < ALL_DAY and 60 * row.hours_free < length)
            or work_limits.minutes_free(FreeTimes.of(row), limits.zone, span.start, length) < length
            or (held and limits.breach(held, span))
            or clearance.blocking(
                held_back + clearance.on_the_way(alerts, pool.points.at(n), job.position),
                clearance.Party([row.confirmed_type, *agreed]),
            )
        )

    who = np.array([n for n in np.flatnonzero((km <= reach) & in_time).tolist() if suits(n)], int)
    cost = pool.fixed_cost[who] + np.rint(rules["travel.km_cost"] * km[who]).astype(int)
    return Opening(job.id, job_slots.left(db, job), who, cost, job.starts_at <= now + URGENT_WITHIN)


def _just_asked(db: Session, now: datetime) -> set[int]:
    unwilling = (AssignmentState.DECLINED, AssignmentState.EXPIRED, AssignmentState.NO_SHOW)
    asked = select(Assignment.person_id).where(col(Assignment.state).in_(unwilling))
    asked = asked.join(Volunteer, col(Volunteer.person_id) == Assignment.person_id)
    ended_at = col(Assignment.ended_at)
    return set(db.exec(asked.where(ended_at > now - BREATHER, ended_at > Volunteer.free_since)))
