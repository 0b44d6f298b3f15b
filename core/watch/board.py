"""How every point stands, for the admins' board, the console and the blind spots."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from core import notices, preferences
from core.assignments import watch_shifts
from core.assignments.watch_shifts import Watching
from core.watch import circuits, crossings, due, history, points
from core.watch.notices import BOARD_KEY, Board
from storage.queues import outbox
from storage.tables import Device, Need, Reading, WatchPoint
from storage.values import Level

# Ages grow while nothing else changes, so the board is edited then too.
EDITED_AT_MOST_EVERY, AT_LEAST_EVERY = timedelta(minutes=1), timedelta(minutes=10)
_SHOWN = "watch_board"


@dataclass(frozen=True)
class Standing:
    """One point, with who reads it and what is doubted."""

    point: WatchPoint
    level: Level  # by its newest believed reading, however old
    is_stale: bool  # that reading is too old to say how it is now
    doubt: Reading | None
    need: Need | None
    reader: Watching | None
    devices: Sequence[Device]
    by_device: bool
    is_overdue: bool

    @property
    def gravity(self) -> tuple[int, ...]:
        gauge = history.gauge_of(self.point)
        doubted = gauge.level(self.doubt.value or 0) if self.doubt else Level.NORMAL
        level = max(self.level, doubted, Level.DANGER * bool(self.point.closed_at))
        return level, bool(self.point.watched_since), self.is_stale, self.is_overdue


def of(db: Session, now: datetime, only: int | None = None) -> list[Standing]:
    """List how the points stand, the gravest first."""
    every = [db.get_one(WatchPoint, only)] if only else points.listed(db)
    needs, devices = due.open_needs(db), due.devices_by_point(db, only)
    covering = watch_shifts.by_point(watch_shifts.live(db))
    doubted = select(Reading).join(WatchPoint, col(WatchPoint.doubt_id) == Reading.id)
    doubts, found = {each.point_id: each for each in db.exec(doubted)}, []
    for point in every:
        need, theirs = needs.get(point.id), covering[point.id]
        found.append(
            Standing(
                point=point,
                level=level_of(point, now),
                is_stale=is_stale(point, now),
                doubt=doubts.get(point.id),
                need=need,
                reader=circuits.reader_of(need, theirs) if need else None,
                devices=devices[point.id],
                by_device=due.is_read_by_device(point, devices[point.id], now),
                is_overdue=bool(need and circuits.is_overdue(need, theirs, now)),
            )
        )
    return sorted(found, key=lambda each: each.gravity, reverse=True)


def level_of(point: WatchPoint, now: datetime) -> Level:
    level = Level.NORMAL if point.value is None else history.gauge_of(point).level(point.value)
    is_near = point.danger_from and point.danger_from <= now + crossings.FORESEEN_WITHIN
    is_foreseen = is_near and point.read_at and now < point.read_at + timedelta(hours=6)
    return max(level, Level.FORESEEN) if is_foreseen else level


def is_stale(point: WatchPoint, now: datetime) -> bool:
    return point.is_unknown(now - due.ON_TIME)


def update(db: Session, now: datetime) -> None:
    """Edit the boards that admins have, if they are behind the points."""
    before = preferences.get(db, _SHOWN)
    age = abs(now - datetime.fromisoformat(before["at"])) if before else AT_LEAST_EVERY
    if age < EDITED_AT_MOST_EVERY or not (holders := outbox.holders(db, BOARD_KEY)):
        return
    every = points.listed(db)
    facts = [
        (e.id, e.value, e.doubt_id, e.closed_at, e.watched_since, is_stale(e, now)) for e in every
    ]
    digest = zlib.crc32(repr(facts).encode())
    ages_grow = age >= AT_LEAST_EVERY and any(each.watched_since for each in every)
    if not before or digest != before["facts"] or ages_grow:
        preferences.put(db, _SHOWN, {"at": now.isoformat(), "facts": digest})
        notices.post(db, holders, Board())
