"""Telling reporters how their reports stand. Each sweep works that out from the facts."""

from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

from sqlalchemy import bindparam, case, func, union
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from core import notices
from core.needs.results import LAST_OUTCOME
from core.reports import case_jobs, cases
from core.reports.emergencies import STOPS_WALKED_TO
from core.reports.notices import ReportNews
from storage.tables import Assignment, Household, Incident, Job, Need, Report, Result, Tour, Visit
from storage.values import AT_WORK, AssignmentState, Belief, Category, News, Outcome

NOBODY_AFTER = timedelta(minutes=15)
AT_ONCE = 500

_Lead: Any = aliased(Report)
_Said: Any = aliased(Result)
_BOOKED = (AssignmentState.BOOKED,)
_LEFT_OVER = (Outcome.PARTLY, Outcome.NOBODY_HOME, Outcome.BEYOND_US)


class Due(NamedTuple):
    report_id: int
    told: News | None
    news: News


def news_of(db: Session, report: Report, now: datetime) -> News:
    one = _with_lead(select(_news())).where(Report.id == report.id)
    return News(db.exec(one, params={"fresh_after": now - NOBODY_AFTER}).one())


def due(db: Session, now: datetime) -> list[Due]:
    """List the reporters who were last told something that no longer holds. It changes nothing."""
    stale = db.exec(_stale(), params={"fresh_after": now - NOBODY_AFTER})
    found = {report.id: Due(report.id, report.told, News(news)) for report, news in stale}
    for report in (*_with_other_visitors(db), *_with_another_time(db)):
        assert report.told
        found.setdefault(report.id, Due(report.id, report.told, report.told))
    return list(found.values())


def tell(db: Session, found: list[Due], now: datetime) -> None:
    """Send that news, but not to anyone who has been told something else since it was found."""
    for each in found:
        report = db.get(Report, each.report_id)
        if report and report.reporter_id and report.told is each.told:
            _tell(db, report, each.news, now)


def note_told(db: Session, report: Report, now: datetime) -> None:
    """Note that a reporter has just been shown how it stands, so that no sweep repeats it."""
    if report.told:
        _note(db, report, news_of(db, report, now))


def visitors(db: Session, lead: Report) -> list[int]:
    """List the people who are on their way to a report, on a tour or for its job."""
    crews = select(Tour.crew_id).join(Visit).where(Visit.claim == (lead.stop_id or 0))
    coming = select(Assignment.person_id).where(col(Assignment.state).in_(AT_WORK))
    on_jobs = select(case_jobs.staffed(AT_WORK, lead.id).c.person_id)
    return sorted({*db.exec(coming.where(col(Assignment.crew_id).in_(crews))), *db.exec(on_jobs)})


def is_walked_to(db: Session, lead: Report) -> bool:
    return bool(db.exec(STOPS_WALKED_TO.where(Visit.claim == (lead.stop_id or 0))).first())


def booking(db: Session, lead: Report) -> tuple[Job, list[int]] | None:
    """Return a case's next job that people are booked for, and those people."""
    booked = case_jobs.staffed(_BOOKED, lead.id).c
    order = (booked.starts_at, booked.job_id, booked.person_id)
    if not (rows := db.exec(select(booked.job_id, booked.person_id).order_by(*order)).all()):
        return None
    job = db.get_one(Job, rows[0][0])
    return job, list(dict.fromkeys(person_id for job_id, person_id in rows if job_id == job.id))


def _tell(db: Session, report: Report, news: News, now: datetime) -> None:
    was_coming, lead = report.told is News.COMING, cases.lead(db, report)
    was_booked = report.told is News.BOOKED and (report.expected_at or now) > now
    if cases.is_pressing_to_reporter(db, report):
        report.touched_at = now  # so that "no, we still need help" finds this report
    _note(db, report, news)
    assert report.reporter_id
    notice = ReportNews(
        report_id=report.id, news=news, was_coming=was_coming, was_booked=was_booked
    )
    notices.send(db, report.reporter_id, notice)
    if was_coming or news is News.COMING:
        cases.refresh_cards(db, lead)


def _note(db: Session, report: Report, news: News) -> None:
    report.told, lead = news, cases.lead(db, report)
    report.visitors = visitors(db, lead) if news is News.COMING and report.private else None
    booked = booking(db, lead) if news is News.BOOKED else None
    report.expected_at = booked[0].starts_at if booked else None


def _with_another_time(db: Session) -> list[Report]:
    """List the requests whose crew is now booked for another time than the reporter was told."""
    told = select(Report).where(col(Report.reporter_id).is_not(None), Report.told == News.BOOKED)
    if not (reports := db.exec(told.order_by(col(Report.id))).all()):
        return []
    booked = case_jobs.staffed(_BOOKED).c
    starts = select(booked.case_id, booked.starts_at).order_by(booked.starts_at.desc())
    first = dict(db.exec(starts).all())
    return [e for e in reports if first.get(e.merged_into or e.id, e.expected_at) != e.expected_at]


def _with_other_visitors(db: Session) -> list[Report]:
    """List the requests with a visitor on the way whom the reporter has not been told of."""
    rows = [row for each in _expected_visitors() for row in db.exec(each)]
    return list({r.id: r for r, person_id in rows if person_id not in (r.visitors or ())}.values())


# These queries take longer to build than to run, so each is built once.
@cache
def _stale() -> Any:
    stale = _with_lead(select(Report, _news())).where(
        col(Report.reporter_id).is_not(None), Report.told != News.ENDED, Report.told != _news()
    )
    return stale.order_by(col(Report.reporter_id)).limit(AT_ONCE)


@cache
def _expected_visitors() -> list[Any]:
    walking = (
        _with_lead(select(Report, Assignment.person_id))
        .join(Visit, Visit.claim == _Lead.stop_id)
        .join(Tour, Tour.id == Visit.tour_id)
        .join(Assignment, Assignment.crew_id == Tour.crew_id)
        .where(col(Report.reporter_id).is_not(None), Report.told == News.COMING, Report.private)
        .where(col(Assignment.state).in_(AT_WORK))
    )
    crews = case_jobs.staffed(AT_WORK)
    working = (
        _with_lead(select(Report, crews.c.person_id))
        .join(crews, crews.c.case_id == _Lead.id)
        .where(col(Report.reporter_id).is_not(None), Report.told == News.COMING, Report.private)
    )
    return [each.order_by(col(Report.id)) for each in (walking, working)]


def _with_lead(query: Any) -> Any:
    lead_id = func.coalesce(Report.merged_into, Report.id)
    return query.select_from(Report).join(_Lead, _Lead.id == lead_id)


@cache
def _news() -> Any:
    closed = select(Incident.id).where(col(Incident.is_open).is_(None))
    is_handed = (Household.report_id == _Lead.id) & col(Household.handed_to).is_not(None)
    is_booked = _Lead.id.in_(select(case_jobs.staffed(_BOOKED).c.case_id))
    fresh = (col(Report.told) == News.RECEIVED) & (
        col(Report.reported_at) > bindparam("fresh_after")
    )
    pressing = col(Report.private) | (_Lead.kind == Category.EMERGENCY)  # to its reporter
    return case(
        (_Lead.belief == Belief.REJECTED, News.REJECTED.value),
        (_Lead.resolved_at.is_not(None), News.RESOLVED.value),
        (_Lead.belief == Belief.VOTED_DOWN, News.VOTED_DOWN.value),
        (_Lead.incident_id.in_(closed) & pressing, News.ENDED.value),
        (_Lead.stop_id.in_(STOPS_WALKED_TO), News.COMING.value),
        (select(Household.report_id).where(is_handed).exists(), News.HANDED_OVER.value),
        (_Lead.id.in_(select(case_jobs.staffed(AT_WORK).c.case_id)), News.COMING.value),
        (is_booked & col(Report.private), News.BOOKED.value),
        (_Lead.id.in_(_unfinished()) & col(Report.private), News.UNFINISHED.value),
        (_Lead.id.in_(_worked_at()), News.VISITED.value),
        (_Lead.visited_at.is_not(None), News.VISITED.value),
        (_Lead.incident_id.in_(closed), News.ENDED.value),
        (fresh, News.RECEIVED.value),
        else_=News.NOBODY.value,
    )


def _unfinished() -> Any:
    """Select the cases with a need that work or a delivery has left, or that was not done."""
    not_done = (_Said.outcome == Outcome.NEEDS_HELP) & _Said.visit_id.is_(None)
    left = select(Need.case_id).join_from(_Said, Need, _Said.need_id == Need.id)
    is_left = (_Said.outcome.in_(_LEFT_OVER) | not_done) & (_Said.outcome == LAST_OUTCOME)
    return left.where(is_left, col(Need.closure).is_(None), col(Need.case_id).is_not(None))


def _worked_at() -> Any:
    """Select the cases on whose jobs someone has worked."""
    worked = select(Assignment.job_id).where(col(Assignment.worked_from).is_not(None))
    return union(
        select(Job.report_id).where(col(Job.id).in_(worked)),
        select(Need.case_id).where(col(Need.job_id).is_not(None), col(Need.job_id).in_(worked)),
        select(Need.case_id).join(Result).where(col(Result.job_id).is_not(None)),
    )
