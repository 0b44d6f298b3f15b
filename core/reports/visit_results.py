"""Applying the outcome of a visit to the reports at its stop."""

from datetime import datetime

from sqlmodel import Session, col, select

from core.authority import Actor
from core.field import outcomes
from core.reports import cases, placing, raising, votes
from core.reports.notices import Visited
from storage.tables import Need, Report, Result
from storage.values import Outcome

# Where more reports than this share a stop, one word from a visitor is no verdict on each.
MOST_JUDGED = 20

_AGREES = {Outcome.DONE: True, Outcome.NEEDS_HELP: True, Outcome.NOTHING_FOUND: False}


def record(
    db: Session, actor: Actor, number: int, outcome: Outcome, note: str, now: datetime
) -> None:
    """Record how a stop ended, and count that as the visitor's vote on its reports."""
    assert actor.person_id
    visit, is_news = outcomes.record(db, actor, number, outcome, note, now)
    if not is_news:
        return
    here = select(Report).where(Report.stop_id == visit.stop_id, col(Report.resolved_at).is_(None))
    reports = db.exec(here.order_by(col(Report.id))).all()
    # A correction also reaches the reports that have left the stop since.
    answered = db.exec(select(Need.report_id).join(Result).where(Result.visit_id == visit.id))
    placing.sync_stops(db, {*filter(None, answered), *(each.id for each in reports)}, now)
    reports = [each for each in reports if each.stop_id == visit.stop_id]
    for report in reports:
        if len(reports) <= MOST_JUDGED:
            votes.of_visit(db, report, actor.person_id, _AGREES.get(outcome), now)
        if report.is_open and not report.merged_into and _admins_wait_for(db, report, outcome):
            raising.tell(db, report, Visited(report_id=report.id), now)
        cases.refresh_cards(db, report)


def _admins_wait_for(db: Session, report: Report, outcome: Outcome) -> bool:
    """Whether admins are waiting for this outcome. Outcomes of trouble reach them anyway."""
    if outcome is Outcome.NOTHING_FOUND:
        return cases.is_pressing(db, report)
    return outcome is Outcome.DONE and report.is_emergency
