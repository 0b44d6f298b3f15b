"""Keeping a job that was posted for a report in step with that report."""

from datetime import datetime

from sqlmodel import Session, col

from core import notices
from core.assignments import job_slots
from core.assignments.notices import StandDownReason
from core.jobs import posting
from core.jobs.notices import JobInDoubt
from core.reports import cases
from storage.tables import Job, Report
from storage.values import Category


def review(db: Session, now: datetime) -> None:
    """Cancel the jobs whose report is a security threat, and query those whose report closed."""
    for job in job_slots.open_jobs(db, now, col(Job.report_id).is_not(None)):
        report = cases.lead(db, db.get_one(Report, job.report_id))
        if Category.SECURITY in report.categories:
            posting.call_off(db, job, now, StandDownReason.DANGER)
            job.next_day = None
        elif report.is_open or job.doubted:
            continue
        job.doubted = True
        notices.send_admins(db, JobInDoubt(job_id=job.id))
