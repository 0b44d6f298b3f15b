"""Keeping a point in step with its readings: its value, trend and pace, and its closing."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from core import notices
from core.assignments import lifecycle, watch_shifts
from core.assignments.notices import StandDownReason
from core.assignments.work_limits import BREATHER
from core.field import endings
from core.incidents import current
from core.watch import crossings, doubts, due, history, series
from core.watch.notices import CalledBack, ClosedUnread
from storage.tables import Person, Reading, WatchPoint
from storage.values import Evidence

# An older reading, such as one from a file, raises no alarm and closes no point.
FRESH_FOR = timedelta(hours=6)
# Admins are told this soon of a reader who was called back, and has not said that they are safe.
SAFE_WITHIN = timedelta(minutes=20)


def refresh(db: Session, point: WatchPoint, now: datetime) -> None:
    """Work out all that follows from a point's readings. It is safe to run twice."""
    gauge, samples = history.gauge_of(point), history.believed(db, point)
    last = history.newest(db, point, history.IS_BELIEVED)
    if last and point.read_at and last.at - point.read_at > series.LONGEST_STEP:
        for each in crossings.standing(db, point):  # they were of an earlier flood
            crossings.end(db, each, now)
    point.value, point.read_at = (last.value, last.at) if last else (None, None)
    point.rate, point.danger_from, point.danger_by = series.outlook(gauge, samples)
    fresh = last if last and now <= last.at + FRESH_FOR else None
    point.pace = (
        series.pace(gauge, point.every, samples[-1].value, point.rate) if fresh else point.every
    )
    margin = 0 if gauge.in_words else doubts.READERS_DIFFER * gauge.span(samples) / 2
    crossings.review(db, point, fresh, margin, now)
    _close_or_open(db, point, fresh, margin, now)
    due.update(db, point, now)


def close_the_flooded(db: Session, now: datetime) -> None:
    """Close the points that have probably reached danger while they had no reader to say so."""
    rising = select(WatchPoint).where(due.IS_WATCHED, col(WatchPoint.danger_from) <= now)
    flooded = [e for e in db.exec(rising) if e.may_be_flooded(now) and not e.closed_at]
    covering = watch_shifts.by_point(watch_shifts.live(db)) if flooded else {}
    for point in flooded:
        has_reader = any(each.leader.arrived_at for each in covering[point.id])
        if not has_reader and due.open_need(db, point):
            close(db, point, None, now)
            due.update(db, point, now)
            notices.send_or_park(db, ClosedUnread(point_id=point.id), now)


def _close_or_open(
    db: Session, point: WatchPoint, believed: Reading | None, margin: float, now: datetime
) -> None:
    if point.closed_at and _was_closed_by_mistake(db, point):
        point.closed_at = point.closed_by = None
        if incident := current.find(db):
            current.hasten_round(incident, now)
    if point.danger is None or point.closed_at:
        return
    is_later = believed and believed.id > (point.closed_by or 0)
    if believed and is_later and history.sample_of(believed).value < point.danger - margin:
        point.safe_below = None
    # A slip that its sender has been asked about gets a few minutes. They were told to keep away.
    doubt = None if point.queried_until else history.doubt_of(db, point)
    limit = max(point.danger, point.safe_below or point.danger)
    for each in (believed, doubt):
        # An admin who said that it is safe has seen every reading up to `closed_by`.
        if each and history.sample_of(each).value >= limit and each.id > (point.closed_by or 0):
            close(db, point, each, now)
            return


def _was_closed_by_mistake(db: Session, point: WatchPoint) -> bool:
    cause = db.get(Reading, point.closed_by) if point.closed_by else None
    if cause is None or cause.evidence not in (Evidence.CORRECTED, Evidence.REJECTED):
        return False
    since = (Reading.at >= cause.at, col(Reading.value) >= (point.danger or 0))
    return history.newest(db, point, history.IS_BELIEVED, *since) is None


def close(db: Session, point: WatchPoint, cause: Reading | None, now: datetime) -> None:
    """Close a point and call its readers back. `cause` is the reading, if one says so."""
    point.closed_at, point.closed_by, point.safe_below = now, cause.id if cause else None, None
    for watching in watch_shifts.live(db):
        if point.id in (*watching.circuit.point_ids, *watching.circuit.asked):
            for each in watching.crew:
                notice = CalledBack(assignment_id=each.id, point_id=point.id)
                has_left = each.arrived_at or each.starts_at <= now or watching.circuit.asked
                endings.stand_down(
                    db, each, StandDownReason.HELD, now, notice if has_left else None
                )
                if has_left and each.set_out_at:
                    lifecycle.rest(db, each.person_id, BREATHER, now)
                    db.get_one(Person, each.person_id).concern_raise_at = now + SAFE_WITHIN
