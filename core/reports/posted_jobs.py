"""Keeping a job that was posted by hand for a report in step with that report."""

from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import notices, work_kinds
from core.assignments import job_slots, lifecycle
from core.assignments.notices import StandDownReason
from core.authority import Actor, Forbidden
from core.incidents import stops
from core.jobs import posting
from core.jobs.notices import JobInDoubt
from core.needs import results
from core.reports import cases, homes, placing
from storage.tables import Assignment, Job, Need, Report
from storage.tables.needs import GOES_BY_JOB
from storage.values import AssignmentState, Category, Outcome, Position


def site_of(db: Session, actor: Actor, report_id: int) -> tuple[Report, Position]:
    """Return a report's case and its place, or refuse if no job may be posted for it."""
    report = cases.look_up(db, actor, report_id)
    name = report.reference
    if report.position is None:
        raise Refused(_("{report} has no place yet. Locate it first.", report=name))
    if Category.SECURITY in report.categories:
        raise Refused(
            _("A job is open to any volunteer, and {report} is a security threat.", report=name)
        )
    if stops.is_all_work(db, report):
        raise all_work(report)
    if why := why_not_wanted(db, report):
        raise Refused(why)
    return report, report.position


def why_not_wanted(db: Session, lead: Report) -> str | None:
    """Say why an open case's household expects no crew, if it does not."""
    home, name = homes.known(db, lead), lead.reference
    if home.handed_to:
        return _("{report} has been handed to {name}.", report=name, name=home.handed_to)
    if home.consents is False and not lead.is_emergency and _has_open(db, lead, GOES_BY_JOB):
        return _("The resident of {report} has said no to work on the home.", report=name)
    return None


def all_work(report: Report) -> Refused:
    why = N_("{report} needs only work on the home. Accept that, or add a welfare check.")
    return Refused(_(why, report=report.reference))


def review(db: Session, now: datetime) -> None:
    """Cancel the jobs whose report is a security threat, and query any no longer wanted."""
    by_hand = col(Job.report_id).is_not(None) & col(Job.need_ids).is_(None)
    for job in job_slots.open_jobs(db, now, by_hand):
        report = cases.lead(db, db.get_one(Report, job.report_id))
        if Category.SECURITY in report.categories:
            posting.call_off(db, job, now, StandDownReason.DANGER)
            job.next_day = None
        elif job.doubted or (report.is_open and not why_not_wanted(db, report)):
            continue
        job.doubted = True
        notices.send_admins(db, JobInDoubt(job_id=job.id))


def awaiting_word(db: Session, place: Assignment) -> Report | None:
    """Return the case, if it has open needs, of the job that this person has worked on."""
    report = _case_worked_on(db, place)
    return report if report and _has_open(db, report, col(Need.accepted_at).is_(None)) else None


def record(db: Session, actor: Actor, assignment_id: int, met: bool, now: datetime) -> Report:
    """Record a crew's word on whether their job met its report's needs. They may correct it.

    Hours worked do not show that, so nothing else about a job closes a need.
    """
    place = lifecycle.owned_by(db, actor, assignment_id)
    report = _case_worked_on(db, place) if place else None
    if place is None or report is None:
        raise Forbidden(_("Only someone who worked on that job can say."))
    if not cases.is_live(db, report):
        raise Refused(_("That report has been settled. Thank you."))
    results.of_job(db, report, place, Outcome.DONE if met else Outcome.NEEDS_HELP, now)
    if met:
        _end_if_left(db, db.get_one(Job, place.job_id), now)
    settle(db, report, now)
    return report


def settle(db: Session, report: Report, now: datetime) -> None:
    """Bring a case up to date with what was done about its needs away from any tour."""
    if report.visited_at is None and report.is_open and not _has_open(db, report):
        placing.mark_visited(db, report, now)
    placing.sync_stop(db, report, now)
    cases.refresh_cards(db, report)


def _has_open(db: Session, lead: Report, *conditions: Any) -> bool:
    found = select(Need.id).where(Need.case_id == lead.id, col(Need.closure).is_(None))
    return db.exec(found.where(*conditions)).first() is not None


def _end_if_left(db: Session, job: Job, now: datetime) -> None:
    """End a job whose work is done, once nobody is at it, so that nobody more is sent."""
    crew = lifecycle.crew_of(db, job.crew_id)
    if job.starts_at < now and not any(each.state is AssignmentState.ON_SITE for each in crew):
        posting.end_early(db, job, now)


def _case_worked_on(db: Session, place: Assignment) -> Report | None:
    job = work_kinds.job_of(db, place)
    if not (job and job.report_id and place.worked_until) or job.need_ids:
        return None
    return cases.lead(db, db.get_one(Report, job.report_id))
