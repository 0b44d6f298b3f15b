"""Readings that fall due. A point that is watched has one open need, unless a device reads it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from core.incidents import current
from core.watch import history
from storage.tables import Device, Need, Reading, WatchPoint
from storage.tables.needs import IS_DUE
from storage.values import Closure, Condition, NeedKind, Source, Urgency

ON_TIME = timedelta(minutes=15)  # after its deadline
# A doubtful reading is followed by another this soon.
SECOND_LOOK = timedelta(minutes=20)
# A point that suddenly needs a person, as when its device dies, gives this long to find one.
TIME_TO_FIND = timedelta(minutes=45)

IS_WATCHED = col(WatchPoint.watched_since).is_not(None)


def open_needs(db: Session) -> dict[int, Need]:
    return {each.point_id or 0: each for each in db.exec(select(Need).where(IS_DUE))}


def open_need(db: Session, point: WatchPoint) -> Need | None:
    return db.exec(select(Need).where(IS_DUE, Need.point_id == point.id)).first()


def devices_by_point(db: Session, point_id: int | None = None) -> defaultdict[int, list[Device]]:
    tied = col(Device.point_id) == point_id if point_id else col(Device.point_id).is_not(None)
    found = defaultdict(list)
    for each in db.exec(select(Device).where(tied, col(Device.digest).is_not(None))):
        found[each.point_id or 0].append(each)
    return found


def is_read_by_device(point: WatchPoint, devices: Sequence[Device], now: datetime) -> bool:
    """Whether a device that posts often enough is working, and nobody has contradicted it."""
    return not point.device_doubted and any(
        point.device_at
        and each.every_minutes
        and each.every_minutes <= point.every
        and each.state is not Condition.FAULT
        and not each.is_late(point.device_at, now)
        for each in devices
    )


def update_all(db: Session, now: datetime) -> None:
    needs, devices = open_needs(db), devices_by_point(db)
    for point in db.exec(select(WatchPoint).where(IS_WATCHED)).all():
        _update(db, point, needs.get(point.id), devices[point.id], now)


def update(db: Session, point: WatchPoint, now: datetime) -> None:
    """Open, move or drop a point's need, by how the point stands now."""
    _update(db, point, open_need(db, point), devices_by_point(db, point.id)[point.id], now)


def meet(db: Session, point: WatchPoint, reading: Reading, now: datetime) -> None:
    """Let a person's reading meet the need of its time, and open the next."""
    need = open_need(db, point)
    if need and reading.at >= need.since:
        _close(db, need, Closure.DONE, reading.at)
        _open(db, point, reading.at, reading.at + timedelta(minutes=point.pace))
        return
    # One that was taken with no signal may come after its need was given up.
    missed = select(Need).filter_by(point_id=point.id, closure=Closure.MISSED)
    missed = missed.where(col(Need.due).is_not(None), Need.since <= reading.at)
    late = db.exec(missed.order_by(col(Need.due).desc())).first()
    if late and late.closed_at and reading.at <= late.closed_at:
        late.closure, late.closed_at = Closure.DONE, reading.at


def move(db: Session, point: WatchPoint, old: datetime, new: datetime) -> None:
    """Follow a change in the time of the reading that met a need and began the next."""
    theirs = select(Need).where(Need.point_id == point.id, col(Need.due).is_not(None))
    for need in db.exec(theirs.order_by(col(Need.due).desc()).limit(3)):
        if need.closure is Closure.DONE and need.closed_at == old:
            need.closed_at = new
        elif need.closure is None and need.since == old:
            need.since = new


def _update(
    db: Session, point: WatchPoint, need: Need | None, devices: Sequence[Device], now: datetime
) -> None:
    doubt = None if point.queried_until else history.doubt_of(db, point)
    if closure := _why_nobody_is_needed(point, devices, doubt, now):
        if need:
            _close(db, need, closure, now)
        return
    pace = timedelta(minutes=point.pace)
    if need is None:
        since = (
            point.read_at if point.read_at and now < point.read_at + pace else point.watched_since
        )
        need = _open(db, point, now, max((since or now) + pace, now + TIME_TO_FIND))
    if need is None or need.due is None:
        return
    # Only a new reading moves a deadline, so that one which is overdue stays so.
    if point.read_at == need.since:
        need.due = need.since + pace
    elif point.read_at and point.read_at > need.since:
        need.due = min(need.due, point.read_at + max(pace, TIME_TO_FIND))
    if doubt and doubt.at >= need.since and doubt.source is not Source.DEVICE:
        has_reader = doubt.source is Source.READER
        need.due = min(need.due, doubt.at + (SECOND_LOOK if has_reader else TIME_TO_FIND))
    while need and need.due and now >= need.due + pace:
        _close(db, need, Closure.MISSED, need.due + pace)
        raised_at, need = need.raised_at, _open(db, point, need.due + pace, need.due + pace)
        if need:
            need.raised_at = raised_at


def _why_nobody_is_needed(
    point: WatchPoint, devices: Sequence[Device], doubt: Reading | None, now: datetime
) -> Closure | None:
    if point.watched_since is None:
        return Closure.WATCH_ENDED
    if point.closed_at:
        return Closure.TOO_DANGEROUS
    # A device's own doubt is settled by its next reading, sooner than anyone could come.
    is_questioned = doubt is not None and doubt.source is not Source.DEVICE
    if is_read_by_device(point, devices, now) and not is_questioned:
        return Closure.BY_DEVICE
    return None


def _open(db: Session, point: WatchPoint, since: datetime, due: datetime) -> Need | None:
    if (incident := current.find(db)) is None:
        return None
    kind: dict[str, Any] = {"kind": NeedKind.READING, "urgency": Urgency.REPORT}
    db.add(need := Need(incident_id=incident.id, point_id=point.id, since=since, due=due, **kind))
    return need


def _close(db: Session, need: Need, closure: Closure, at: datetime) -> None:
    need.closure, need.closed_at = closure, at
    db.flush()  # before the next is opened, since a point has only one
