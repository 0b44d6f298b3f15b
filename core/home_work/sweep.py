"""Keeping jobs in step with their needs, and planning again whatever a job has left undone."""

from datetime import datetime, timedelta

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import geometry, notices
from core.assignments import job_slots, lifecycle
from core.assignments.notices import StandDownReason
from core.authority import A_RULE
from core.home_work import backlog, crew_word, deciding, planning, timing
from core.home_work.notices import WordWanted
from core.jobs import home_lists, posting
from core.navigation.danger_areas import Area
from core.needs import homes, templates
from core.needs.homes import Item
from core.reports import posted_jobs
from storage.tables import Assignment, Crew, Incident, Job, Need
from storage.tables.needs import IS_IN_A_JOB, Stall
from storage.values import Outcome

# A leader has this long to add what the next crew must bring, before that crew's job is posted.
TO_ADD_TO_IT = timedelta(minutes=10)
# A leader who says nothing is reminded after the first, and admins are told the second after that.
REMINDS_AFTER, GIVES_UP_AFTER = timedelta(minutes=30), timedelta(hours=3)


def run(db: Session, incident: Incident, now: datetime) -> None:
    holding = col(Job.id).in_(select(Need.job_id).where(IS_IN_A_JOB))
    to_come = col(Job.cancelled_at).is_(None) & (col(Job.ends_at) > now)
    found = select(Job).where(col(Job.need_ids).is_not(None), holding | to_come)
    if jobs := db.exec(found.order_by(col(Job.starts_at), col(Job.id))).all():
        lists, closed = homes.items_by_job(db, jobs), backlog.closed_area(db, incident.id)
        taken: set[tuple[int, str]] = set()
        for job in jobs:
            if _is_over(db, job, now):
                _give_back(db, incident, job, lists[job.id], now)
            else:
                _follow_cases(db, incident, job, lists[job.id], closed, taken, now)
    if not incident.paused:
        deciding.accept_by_rule(db, incident, now)
    planning.plan(db, A_RULE, incident, now)


def _is_over(db: Session, job: Job, now: datetime) -> bool:
    return not job_slots.is_open(job, now) and not lifecycle.crew_of(db, job.crew_id)


def _follow_cases(
    db: Session,
    incident: Incident,
    job: Job,
    items: list[Item],
    closed: Area,
    taken: set[tuple[int, str]],
    now: datetime,
) -> None:
    """Take out of a job what is closed, may not be done now, or is in an earlier job too."""
    out = []
    for each in (item for item in items if item.result is None):
        which, at = (each.home.id, templates.key_of(each.need)), each.home.position
        if (
            not each.is_ahead
            or which in taken
            or backlog.obstacle(each.home, each.household, each.need, closed)
            or (job.starts_at > now and not timing.finds_someone(incident, each.household, job))
            or (
                job.starts_at > now
                and at == job.position
                and timing.starts_too_early(incident, each.household, job)
            )
            or (at and geometry.km(at, job.position) > 2 * planning.STREET_KM)
        ):
            out.append(each)
        else:
            taken.add(which)
    has_moved = items and items[0].is_ahead and items[0].home.position != job.position
    if out or has_moved or not items:
        home_lists.take_out(db, job, out, now)


def _give_back(db: Session, incident: Incident, job: Job, items: list[Item], now: datetime) -> None:
    """Free the open needs of a job that is over. What a crew may have done is not sent again."""
    held = [each for each in items if each.need.job_id == job.id and not each.need.closure]
    if not held:
        return
    was_worked = posting.was_worked(db, job)
    is_unheard = was_worked and any(e.awaits_word for e in held) and _chase(db, job, now)
    for each in held:
        if each.result and each.result.outcome is Outcome.DONE:
            crew_word.stall(db, each, Stall.REOPENED, now)
        elif each.result is None and is_unheard:
            crew_word.stall(db, each, Stall.NO_WORD, now)
        elif (now >= each.result.at + TO_ADD_TO_IT) if each.result else not was_worked:
            for need in (need for need in each.needs if not need.closure):
                need.job_id, need.not_before = None, timing.day_after(incident, job.starts_at)
        else:
            continue
        posted_jobs.settle(db, each.home, now)
    if not was_worked:
        posting.call_off(db, job, now, StandDownReason.FEWER_NEEDED)


def _chase(db: Session, job: Job, now: datetime) -> bool:
    """Remind a silent leader when that is due. True once it is time to tell the admins."""
    # Counted from the reminder, so that an outage does not make every leader silent.
    if job.reminded_at:
        return now >= job.reminded_at + GIVES_UP_AFTER
    left_at = db.exec(select(func.max(Assignment.ended_at)).filter_by(job_id=job.id)).one()
    if left_at is None or now >= left_at + REMINDS_AFTER:
        job.reminded_at = now
        leaders = {*(job.led_by or ()), db.get_one(Crew, job.crew_id).leader_id}
        notices.send_each(db, sorted(filter(None, leaders)), WordWanted(job_id=job.id))
    return False
