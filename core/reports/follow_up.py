"""Telling reporters how their reports stand. Each sweep works that out from the facts."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import case, func
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from core import notices
from core.reports import cases
from core.reports.emergencies import STOPS_WALKED_TO
from core.reports.notices import ReportNews
from storage.tables import Assignment, Incident, Job, Report, Tour, Visit
from storage.values import AT_WORK, Belief, Category, News

NOBODY_AFTER = timedelta(minutes=15)
AT_ONCE = 500

_Lead: Any = aliased(Report)


def news_of(db: Session, report: Report, now: datetime) -> News:
    return News(db.exec(_with_lead(select(_news(now))).where(Report.id == report.id)).one())


def tell(db: Session, now: datetime) -> None:
    """Send news to each reporter who was last told something that no longer holds."""
    news = _news(now)
    stale = _with_lead(select(Report, news)).where(
        col(Report.reporter_id).is_not(None), Report.told != News.ENDED, Report.told != news
    )
    for report, found in db.exec(stale.order_by(col(Report.reporter_id)).limit(AT_ONCE)).all():
        _tell(db, report, News(found), now)
    for report in _with_other_visitors(db):
        _tell(db, report, News.COMING, now)


def visitors(db: Session, lead: Report) -> list[int]:
    """List the people who are on their way to a report, on a tour or for its job."""
    crews = select(Tour.crew_id).join(Visit).where(Visit.claim == (lead.stop_id or 0))
    jobs = select(Job.id).where(Job.report_id == lead.id)
    coming = select(Assignment.person_id).where(col(Assignment.state).in_(AT_WORK))
    going = col(Assignment.crew_id).in_(crews) | col(Assignment.job_id).in_(jobs)
    return sorted(db.exec(coming.where(going)))


def _tell(db: Session, report: Report, news: News, now: datetime) -> None:
    was_coming, report.told, lead = report.told is News.COMING, news, cases.lead(db, report)
    if cases.is_pressing_to_reporter(db, report):
        report.touched_at = now  # so that "no, we still need help" finds this report
    report.visitors = visitors(db, lead) if news is News.COMING and report.private else None
    assert report.reporter_id
    notice = ReportNews(report_id=report.id, news=news, was_coming=was_coming)
    notices.send(db, report.reporter_id, notice)
    if was_coming or news is News.COMING:
        cases.refresh_cards(db, lead)


def _with_other_visitors(db: Session) -> list[Report]:
    """List the requests with a visitor on the way whom the reporter has not been told of."""
    walking = (
        _with_lead(select(Report, Assignment.person_id))
        .join(Visit, Visit.claim == _Lead.stop_id)
        .join(Tour, Tour.id == Visit.tour_id)
        .join(Assignment, Assignment.crew_id == Tour.crew_id)
        .where(col(Report.reporter_id).is_not(None), Report.told == News.COMING, Report.private)
        .where(col(Assignment.state).in_(AT_WORK))
    )
    rows = db.exec(walking.order_by(col(Report.id))).all()
    return list({r.id: r for r, person_id in rows if person_id not in (r.visitors or ())}.values())


def _with_lead(query: Any) -> Any:
    lead_id = func.coalesce(Report.merged_into, Report.id)
    return query.select_from(Report).join(_Lead, _Lead.id == lead_id)


def _news(now: datetime) -> Any:
    closed = select(Incident.id).where(col(Incident.is_open).is_(None))
    jobs = select(Job.report_id).join(Assignment).where(col(Job.report_id).is_not(None))
    fresh = (col(Report.told) == News.RECEIVED) & (col(Report.reported_at) > now - NOBODY_AFTER)
    pressing = col(Report.private) | (_Lead.kind == Category.EMERGENCY)  # to its reporter
    return case(
        (_Lead.belief == Belief.REJECTED, News.REJECTED.value),
        (_Lead.resolved_at.is_not(None), News.RESOLVED.value),
        (_Lead.belief == Belief.VOTED_DOWN, News.VOTED_DOWN.value),
        (_Lead.incident_id.in_(closed) & pressing, News.ENDED.value),
        (_Lead.stop_id.in_(STOPS_WALKED_TO), News.COMING.value),
        (_Lead.id.in_(jobs.where(col(Assignment.state).in_(AT_WORK))), News.COMING.value),
        (_Lead.id.in_(jobs.where(col(Assignment.worked_from).is_not(None))), News.VISITED.value),
        (_Lead.visited_at.is_not(None), News.VISITED.value),
        (_Lead.incident_id.in_(closed), News.ENDED.value),
        (fresh, News.RECEIVED.value),
        else_=News.NOBODY.value,
    )
