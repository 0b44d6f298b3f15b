"""Reading a point's series from the database."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from core.watch.series import Gauge, Sample
from storage.tables import Reading, WatchPoint
from storage.values import BELIEVED

# Two steps of a trend, even from a device that posts every minute.
RECENT = 70

IS_BELIEVED = col(Reading.evidence).in_(BELIEVED)
NEWEST_FIRST = (col(Reading.at).desc(), col(Reading.id).desc())


def gauge_of(point: WatchPoint) -> Gauge:
    return Gauge(point.unit, point.warning, point.danger, in_words=bool(point.scale))


def sample_of(reading: Reading) -> Sample:
    assert reading.value is not None
    return Sample(reading.at, reading.value)


def believed(db: Session, point: WatchPoint, until: datetime | None = None) -> list[Sample]:
    """List the last values that are not doubtful, the oldest first."""
    found = select(Reading.at, Reading.value).where(Reading.point_id == point.id, IS_BELIEVED)
    found = found.where(Reading.at <= until) if until else found
    rows = db.exec(found.order_by(*NEWEST_FIRST).limit(RECENT)).all()
    return [Sample(at, value or 0) for at, value in reversed(rows)]


def newest(db: Session, point: WatchPoint, *conditions: Any) -> Reading | None:
    return next(iter(latest(db, point, 1, *conditions)), None)


def latest(db: Session, point: WatchPoint, most: int, *conditions: Any) -> Sequence[Reading]:
    """List the newest readings that meet the conditions, the newest first."""
    found = select(Reading).where(Reading.point_id == point.id, *conditions)
    return db.exec(found.order_by(*NEWEST_FIRST).limit(most)).all()


def doubt_of(db: Session, point: WatchPoint) -> Reading | None:
    return db.get(Reading, point.doubt_id) if point.doubt_id else None
