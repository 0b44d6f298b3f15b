"""Bringing back a job that was cancelled, by mistake or by a danger zone."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.assignments import buddy_rule, job_slots
from core.authority import Actor
from core.incidents import current, danger_zones
from core.jobs import board, posting
from core.jobs.details import FURTHEST_AHEAD, Details
from storage.tables import Assignment, Crew, Incident, Job, Report, Volunteer, WaitlistEntry
from storage.tables.columns import BLANK
from storage.values import Category


def cancelled(db: Session, incident: Incident, now: datetime) -> Sequence[Job]:
    """List the incident's cancelled jobs that there is still time for, the soonest first."""
    found = select(Job).where(
        Job.incident_id == incident.id,
        col(Job.cancelled_at).is_not(None),
        Job.ends_at >= now + job_slots.WORTH_JOINING,
        Job.starts_at <= now + FURTHEST_AHEAD,
        Job.title != BLANK,  # its place has been erased
        col(Job.need_ids).is_(None),  # or its needs have been planned again
    )
    return db.exec(found.order_by(col(Job.starts_at), col(Job.id))).all()


def restore(db: Session, actor: Actor, job_id: int, onwards: bool, now: datetime) -> None:
    """Post a cancelled job again under its reference. Its crew are first in line for it.

    With `onwards`, the later days of a daily job come back too, and it repeats again.
    """
    incident, job = posting.managed(db, actor, job_id)
    days = [job, *(posting.later_days(db, job) if onwards else ())]
    due = [each for each in days if each in cancelled(db, incident, now)]
    resumes = onwards and job.series_id is not None and not any(each.next_day for each in days)
    if not due and not resumes:
        if job.cancelled_at:
            raise Refused(_("That job is over, or nearly. Copy it to a later time instead."))
        return
    for each in due or [days[-1]]:
        _check(db, incident, each)
    posting.check_room(db, len(due), now)
    for each in due:
        _put_crew_first(db, each)
        each.cancelled_at = None
        db.get_one(Crew, each.crew_id).least = buddy_rule.least_for(db, incident, each)
        board.refill(db, incident, each, now)
    if resumes:
        days[-1].next_day = posting.day_after(Details.of(incident, days[-1]))
        posting.repeat(db, incident, now)
    current.hasten_round(incident, now)
    authority.record(db, actor, now, N_("brought back {job}"), job=job.reference)


def _check(db: Session, incident: Incident, job: Job) -> None:
    if danger_zones.dangers(db, incident.id).no_entry.has(job.position):
        why = _("It is in a no-entry zone. Lift the zone, or copy the job to another place.")
        raise Refused(why)
    report = db.get(Report, job.report_id) if job.report_id else None
    if report and report.merged_into:
        report = db.get_one(Report, report.merged_into)
    if report and Category.SECURITY in report.categories:
        why = N_("A job is open to any volunteer, and {report} is a security threat.")
        raise Refused(_(why, report=report.reference))


def _put_crew_first(db: Session, job: Job) -> None:
    """Put those who had a place at the head of the waiting list. They must say yes again."""
    had = select(Assignment.person_id).where(
        Assignment.job_id == job.id,
        Assignment.ended_at == job.cancelled_at,
        col(Assignment.accepted_at).is_not(None),
        col(Assignment.person_id).in_(select(Volunteer.person_id)),
    )
    crew = db.exec(had.order_by(col(Assignment.id))).all()
    line = dict.fromkeys([*crew, *board.waiting(db, job)])
    for waiter in db.exec(select(WaitlistEntry).filter_by(job_id=job.id)).all():
        db.delete(waiter)
    db.flush()
    db.add_all(WaitlistEntry(job_id=job.id, person_id=person_id) for person_id in line)
    db.flush()
