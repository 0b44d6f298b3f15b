"""Keeping a job that was posted for a report in step with that report."""

from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import notices, work_kinds
from core.assignments import job_slots, lifecycle
from core.assignments.notices import StandDownReason
from core.authority import Actor, Forbidden
from core.field import endings, outcomes
from core.incidents import stops
from core.jobs import posting
from core.jobs.notices import JobInDoubt
from core.needs import results
from core.reports import cases, placing
from storage.tables import Assignment, Job, Need, Report, Stop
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
    return report, report.position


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


def awaiting_word(db: Session, place: Assignment) -> Report | None:
    """Return the case, if it has open needs, of the job that this person has worked on."""
    report = _case_worked_on(db, place)
    is_open = select(Need.id).where(Need.case_id == (report.id if report else 0))
    return report if db.exec(is_open.where(col(Need.closure).is_(None))).first() else None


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
    if met and not awaiting_word(db, place) and report.visited_at is None:
        report.visited_at = now
        # A stop that other sightings share is still to be visited for them.
        if report.stop_id and len(stops.reports_at(db, report.stop_id)) == 1:
            stop = db.get_one(Stop, report.stop_id)
            stops.set_done(db, stop, now)
            outcomes.take_off_tour(db, stop, now)
    placing.sync_stop(db, report, now)
    cases.refresh_cards(db, report)
    return report


def _end_if_left(db: Session, job: Job, now: datetime) -> None:
    """End a job whose work is done, once nobody is at it, so that nobody more is sent."""
    crew = lifecycle.crew_of(db, job.crew_id)
    if job.starts_at < now and not any(each.state is AssignmentState.ON_SITE for each in crew):
        job.ends_at = min(job.ends_at, now)
        endings.stand_down_crew(db, job.crew_id, StandDownReason.FEWER_NEEDED, now)


def _case_worked_on(db: Session, place: Assignment) -> Report | None:
    job = work_kinds.job_of(db, place)
    if not (job and job.report_id and place.worked_until):
        return None
    return cases.lead(db, db.get_one(Report, job.report_id))
