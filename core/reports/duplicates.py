"""Suggesting duplicates. Only an admin merges them."""

from typing import Any

from sqlalchemy import func
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from core import geometry
from core.incidents import stops
from core.reports import cases, similarity
from core.reports.similarity import Sketch
from storage.db import Database, change_rows
from storage.tables import Report
from storage.values import DISBELIEVED, Position

MOST_COMPARED = 200
BATCH = 5_000

_STANDS = stops.REPORT_COUNTS & col(Report.lat).is_not(None)
_SKETCHED: Any = (
    *(Report.id, Report.lat, Report.lon, Report.reported_at, Report.categories, Report.title),
    *(Report.import_id, func.substr(Report.text, 1, similarity.WORDS_COMPARED).label("text")),
)
_Twin: Any = aliased(Report)
# The twin may have been closed or merged since it was suggested.
IS_SUSPECTED = (
    select(_Twin.id)
    .where(_Twin.id == Report.twin_id, _Twin.resolved_at.is_(None))
    .where(_Twin.belief.not_in(DISBELIEVED))
    .where(_Twin.merged_into.is_distinct_from(Report.id))
    .exists()
) & col(Report.twin_id).is_not(None)


def likely_duplicate(db: Session, report: Report) -> Report | None:
    twin = cases.lead(db, db.get_one(Report, report.twin_id)) if report.twin_id else None
    return twin if twin and twin is not report and twin.is_open and report.is_open else None


def suggest_for(db: Session, report: Report) -> None:
    if report.position:
        report.twin_id = likeliest(db, Sketch.of(report))


def likeliest(db: Session, sketch: Sketch) -> int | None:
    """Return the id of the open report that a sketch most likely repeats, if any."""
    box = geometry.within_box(Report, Position(sketch.lat, sketch.lon), similarity.FARTHEST_KM)
    others = select(*_SKETCHED).where(cases.in_open_incident(db), Report.id != sketch.id)
    near = others.where(box, _STANDS)
    rows: Any = db.exec(near.order_by(col(Report.id).desc()).limit(MOST_COMPARED)).all()
    return similarity.likeliest(sketch, [Sketch.of(row) for row in rows])


def suggest_after(database: Database, incident_id: int, import_id: int) -> int:
    """Suggest duplicates for a whole import, outside any write. Returns how many were found."""
    with database.read() as db:
        standing = select(Report.id).where(Report.incident_id == incident_id, _STANDS)
        # By id, which is the order on disk.
        rows: Any = db.exec(select(*_SKETCHED).where(col(Report.id).in_(standing.correlate(None))))
        new, sketches = set(), []
        for row in rows:
            sketches.append(Sketch.of(row))
            if row.import_id == import_id:
                new.add(row.id)
    # The mark goes on the new one of a pair, so that an admin's "not the same" is not undone.
    pairs = [pair if pair[0] in new else pair[::-1] for pair in similarity.twins(sketches).items()]
    marks = [{"id": one, "twin_id": other} for one, other in dict(pairs).items() if one in new]
    for start in range(0, len(marks), BATCH):
        with database.write() as db:
            change_rows(db, Report, marks[start : start + BATCH])
    return len(marks)
