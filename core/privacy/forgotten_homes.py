"""Clearing the notes, tours and jobs that still show the home of an erased request."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Integer, and_, cast, delete, exists, func, or_, union
from sqlmodel import Session, col, select

from core.privacy import answer_erasure, household_erasure
from core.reports.cases import DECIMALS_KEPT
from storage.db import changed, set_values
from storage.tables import (
    AnswerSheet,
    Assignment,
    AuditEntry,
    FieldFile,
    Job,
    Need,
    Parcel,
    Report,
    Result,
    Stop,
    Tour,
    Visit,
)
from storage.tables.columns import BLANK
from storage.values import LIVE


def clear_forgotten(db: Session, now: datetime) -> None:
    """Clear what shows the home of each request whose sender, text and exact place are erased."""
    is_emptied = (col(Report.text) == "") & col(Report.reporter_id).is_(None) & ~is_exact(Report)
    done = select(Stop.id).where(col(Stop.done_at).is_not(None))
    is_over = col(Report.resolved_at).is_not(None) | col(Report.stop_id).in_(done)
    forgotten = (col(Report.private), is_emptied, is_over)
    household_erasure.clear_notes(db, and_(*forgotten))  # that a crew has sent since
    earlier = _earlier_stops(forgotten)
    blur(db, Stop, col(Stop.id).in_(earlier))
    there: Any = col(Visit.stop_id).in_(select(Report.stop_id).where(*forgotten))
    there |= col(Visit.stop_id).in_(earlier)
    set_values(db, Visit, there & (col(Visit.note) != ""), note="")
    changed(db, delete(FieldFile).where(col(FieldFile.visit_id).in_(select(Visit.id).where(there))))
    about = col(AnswerSheet.report_id).in_(select(Report.id).where(*forgotten))
    visited = col(AnswerSheet.visit_id).in_(select(Visit.id).where(there))
    answer_erasure.clear_words(db, about | visited)
    # A tour remembers the last stop that it came to.
    is_out = col(Assignment.state).in_(LIVE) | col(Assignment.home_by).is_not(None)
    out = select(Assignment.crew_id).where(is_out)
    went = col(Tour.id).in_(select(Visit.tour_id).where(there)) & col(Tour.crew_id).not_in(out)
    set_values(db, Tour, went & col(Tour.start).is_not(None), start=None, legs=[])
    # A crew needs the place until its job is over.
    ended = (col(Job.ends_at) < now - timedelta(days=1)) | col(Job.cancelled_at).is_not(None)
    theirs = col(Job.report_id).in_(select(Report.id).where(*forgotten))
    clear_jobs(db, theirs & ended & col(Job.next_day).is_(None))


def _earlier_stops(which: Sequence[Any]) -> Any:
    """Select the stops that these reports have left behind, as each daily delivery does."""
    needs = select(Need.id).where(col(Need.report_id).in_(select(Report.id).where(*which)))
    visits: Any = union(
        select(Result.visit_id).where(col(Result.need_id).in_(needs)),
        select(Parcel.drop_id).where(col(Parcel.need_id).in_(needs)),
    )
    is_in_use = exists().where(col(Report.stop_id) == Visit.stop_id)
    return select(Visit.stop_id).where(col(Visit.id).in_(visits), ~is_in_use).correlate(None)


def clear_jobs(db: Session, which: Any) -> None:
    """Blank the text of these jobs, in the audit log too, and blur their positions."""
    references = set()
    for job in db.exec(select(Job).where(which, col(Job.title) != BLANK)):
        job.title, job.meeting_point, job.bring, job.next_day = BLANK, "", "", None
        job.instructions = ""
        answer_erasure.clear_words(db, col(AnswerSheet.job_id) == job.id)
        references.add(job.reference)
    for action in db.exec(select(AuditEntry).where(col(AuditEntry.sentence).contains("{title}"))):
        if action.details.get("job") in references:
            action.details = action.details | {"title": BLANK}
    blur(db, Job, col(Job.title) == BLANK)


def blur(db: Session, table: Any, which: Any) -> None:
    rounded = {"lat": _rounded(table.lat), "lon": _rounded(table.lon)}
    set_values(db, table, which & is_exact(table), **rounded)


def is_exact(table: Any) -> Any:
    return or_(*(func.abs(each - _rounded(each)) > 1e-9 for each in (table.lat, table.lon)))


def _rounded(degrees: Any) -> Any:
    """Round a coordinate in SQL, by way of an integer: PostgreSQL cannot round a float."""
    steps = 10**DECIMALS_KEPT
    return (cast((degrees + 180) * steps + 0.5, Integer) - 180 * steps) / float(steps)
