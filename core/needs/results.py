"""Recording what a visit or a job did about each need, and closing the needs that it met."""

from datetime import datetime
from typing import Any

from sqlalchemy import delete, or_
from sqlmodel import Session, col, select

from core.incidents import stops
from core.needs import things
from storage.db import add_rows, change_rows, changed
from storage.tables import Assignment, Need, Report, Result, Visit
from storage.tables.needs import GOES_BY_JOB
from storage.values import Closure, Outcome, Urgency

# The closures that a result gives, and that a later one can take back.
BY_RESULT = (Closure.DONE, Closure.NOT_FOUND)
# A column on Need.
LAST_OUTCOME = (
    select(Result.outcome)
    .where(Result.need_id == Need.id)
    .order_by(col(Result.id).desc())
    .limit(1)
    .correlate(Need)
    .scalar_subquery()
)


def of_visit(db: Session, visit: Visit, by: Assignment, now: datetime) -> None:
    """Apply a visit's outcome, or its correction, to the needs that its crew was sent for."""
    assert visit.outcome
    here = select(Report.id).where(Report.stop_id == visit.stop_id, stops.REPORT_COUNTS)
    sent_for: Any = col(Need.case_id).in_(here.where(~stops.REPORT_IS_CROWDED))
    sent_for &= ~GOES_BY_JOB  # a look does no work on a home
    sent_for &= ~things.by_delivery(db)  # a visitor brings nothing
    if by.ended_at:
        # Words typed with no signal say nothing of what was asked for after the tour.
        sent_for &= col(Need.since) <= by.ended_at
    source = {"visit_id": visit.id}
    _record(db, sent_for, source, visit.outcome, by.person_id, now)


def of_job(db: Session, lead: Report, by: Assignment, outcome: Outcome, now: datetime) -> None:
    """Apply a crew's word on a job that was posted by hand, or its correction, to its case."""
    sent_for = (col(Need.case_id) == lead.id) & (col(Need.since) <= (by.ended_at or now))
    sent_for &= col(Need.accepted_at).is_(None)  # or it has a job of its own
    sent_for &= ~things.by_delivery(db)
    _record(db, sent_for, {"job_id": by.job_id}, outcome, by.person_id, now)


def closure_by(outcome: Outcome, urgency: int, *, by_a_visit: bool) -> Closure | None:
    """Return how an outcome closes a need. Someone who was not found is still waiting.

    So is someone in danger whom a crew has visited, since a crew only looks and tells.
    """
    if by_a_visit and urgency == Urgency.EMERGENCY:
        return None
    if outcome is Outcome.NOTHING_FOUND and urgency == Urgency.REPORT:
        return Closure.NOT_FOUND
    return Closure.DONE if outcome is Outcome.DONE else None


def _record(
    db: Session,
    sent_for: Any,
    source: dict[str, Any],
    outcome: Outcome,
    person_id: int,
    now: datetime,
) -> None:
    is_open, by_result = col(Need.closure).is_(None), col(Need.closure).in_(BY_RESULT)
    # Whoever finds that help is still needed overrules an earlier visitor.
    new = sent_for & (is_open | by_result if outcome is Outcome.NEEDS_HELP else is_open)
    corrected = col(Need.id).in_(select(Result.need_id).filter_by(**source))
    published = col(Need.incident_id).is_not(None)
    columns = select(Need.id, Need.urgency).where(published, or_(is_open, by_result))
    needs = dict(sorted([*db.exec(columns.where(new)), *db.exec(columns.where(corrected))]))
    replaced = delete(Result).filter_by(**source).where(col(Result.need_id).in_(needs))
    changed(db, replaced.execution_options(synchronize_session=False))
    said = {"outcome": outcome, "person_id": person_id, "at": now}
    add_rows(db, Result, [{"need_id": each} for each in needs], **source, **said)
    looked = "visit_id" in source
    closures = ((n, closure_by(outcome, each, by_a_visit=looked)) for n, each in needs.items())
    change_rows(db, Need, [{"id": n, "closure": c, "closed_at": c and now} for n, c in closures])
