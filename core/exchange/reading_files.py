"""Readings from a file. One is known already if its point has that value at that second."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import delete, func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core.authority import Actor
from core.exchange import batches, reading_quality
from core.exchange.import_summary import ImportSummary, first_few
from core.exchange.reading_quality import Entry
from core.incidents import current
from core.watch import doubts, history, state
from core.watch.series import Sample
from storage.db import Database, add_rows, changed, set_values
from storage.formats.readings import ReadingFile, ReadingRow
from storage.formats.value_columns import UNCLEAR, ValueColumn
from storage.tables import Crossing, Import, Incident, Reading, WatchPoint
from storage.text import fold
from storage.values import BELIEVED, Content, Evidence, Level, Source

BATCH = 2_000
FAST_CLOCK = timedelta(minutes=1)
# The key of a reading whose import was undone, and which stays because a crossing names it.
_UNDONE = "undone"
_A_DAY = timedelta(days=1)

_Key = tuple[datetime, float]


@dataclass
class Series:
    """What a file adds to one point."""

    point: WatchPoint
    new: list[Entry]  # the oldest first
    doubt: Entry | None  # one of them that is doubtful, and that nothing has settled
    settled: Evidence | None  # what they make of the doubt that the point had


@dataclass(frozen=True)
class Plan:
    tally: ImportSummary
    series: list[Series]
    last_id: int  # of the readings that it knows


@dataclass
class _Findings:
    """The rows that are left out or remarked on."""

    faults: dict[int, str] = field(default_factory=dict)
    strangers: list[str] = field(default_factory=list)  # names that no point has
    rivals: list[int] = field(default_factory=list)
    ungraded: list[int] = field(default_factory=list)
    unclear: list[int] = field(default_factory=list)
    first_unclear: dict[str, str] = field(default_factory=dict)


class _Stored:
    """A point's readings in the span of some rows, and how a row is read for that point."""

    def __init__(
        self, db: Session, point: WatchPoint, rows: Sequence[ReadingRow], column: ValueColumn
    ) -> None:
        self.point, self.zone = point, zone_of(current.find(db), point)
        self.value_of = cache(partial(column.read, unit=point.unit, scale=point.scale))
        self.times = [each.at.replace(tzinfo=each.at.tzinfo or self.zone) for each in rows]
        self.times = [each.astimezone(UTC) for each in self.times]
        self.since = min(self.times) - doubts.REMEMBERED
        span = col(Reading.at).between(self.since, max(self.times) + _A_DAY)
        found = select(Reading.at, Reading.value, Reading.evidence, Reading.key)
        self.believed: list[Entry] = []
        self.keys, self.undone = set[_Key](), set[_Key]()
        for at, value, evidence, key in db.connection().execute(
            found.where(Reading.point_id == point.id, span)
        ):
            second, number = _key(at, value)
            # A spreadsheet drops the seconds when it saves an export.
            both = ((second, number), (second.replace(second=0), number))
            (self.undone if key == _UNDONE else self.keys).update(both)
            if evidence in BELIEVED:
                self.believed.append(Entry(Sample(at, value), evidence))

    def has(self, n: int, row: ReadingRow) -> bool:
        """Whether the `n`th row is one of the point's readings."""
        if not (self.keys or self.undone):
            return False
        try:
            value = self.value_of(row.value, row.unit)
        except Refused:
            return False
        keys = {_key(self.times[n], value)}
        if row.at.tzinfo is None:  # an hour comes twice when the clocks go back
            keys.add(_key(row.at.replace(tzinfo=self.zone, fold=1).astimezone(UTC), value))
        return bool(keys & self.keys or (row.reason == Evidence.REJECTED and keys & self.undone))


def zone_of(incident: Incident | None, point: WatchPoint) -> ZoneInfo:
    """Return the zone of a point's times in a file: the open incident's, or else its own."""
    return ZoneInfo((incident and incident.time_zone) or current.time_zone_at(point.position))


def plan(db: Session, file: ReadingFile, now: datetime) -> Plan:
    tally, found = ImportSummary(Content.READINGS), _Findings()
    last_id = db.exec(select(func.max(Reading.id))).one() or 0
    column, folded = ValueColumn(each.value for each in file.rows), cache(fold)
    named, rows_of = defaultdict[str, list[WatchPoint]](list), defaultdict[str, list[Any]](list)
    # A removed point's readings are in Muster's exports, and so must be known again.
    for point in db.exec(select(WatchPoint).order_by(col(WatchPoint.removed))):
        named[fold(point.name)].append(point)
    for row in file.rows:
        rows_of[folded(row.point)].append(row)
    series = []
    for name, rows in rows_of.items():
        namesakes = [_Stored(db, each, rows, column) for each in named[name]]
        unknown = []
        for n, row in enumerate(rows):
            if any(each.has(n, row) for each in namesakes):
                tally.known.append(row.number)
            else:
                unknown.append((n, row))
        if namesakes and not namesakes[0].point.removed:
            if new := _entries(namesakes[0], unknown, column, tally, found, now):
                series.append(_judged(db, namesakes[0], new))
        elif unknown:
            why = _("no point is called “{name}”", name=rows[0].point[:40])
            why = why if name else _("the point is missing")
            found.faults |= {row.number: why for _n, row in unknown}
            found.strangers += [rows[0].point] * bool(name)
    tally.new = [entry.row for each in series for entry in each.new]
    _remark(tally, found, series, now)
    return Plan(tally, series, last_id)


def load(
    database: Database, actor: Actor, made: Plan, record: Import, publish: batches.Publish
) -> ImportSummary:
    tally, now = replace(made.tally, new=[]), record.started_at
    record.undo = {"points": [each.point.id for each in made.series]}

    def add(series: Series, entries: Sequence[Entry], db: Session) -> None:
        point = db.get_one(WatchPoint, series.point.id)
        if point.removed or (point.unit, point.scale) != (series.point.unit, series.point.scale):
            why = _("its point was changed meanwhile")
            tally.faults += [_("Row {row}: {fault}.", row=e.row, fault=why) for e in entries]
            return
        # Someone else may have imported them since the plan was made.
        span = col(Reading.at).between(entries[0].sample.at, entries[-1].sample.at)
        later = select(Reading.at, Reading.value).where(Reading.point_id == point.id, span)
        taken = {_key(*each) for each in db.exec(later.where(Reading.id > made.last_id))}
        rows = []
        for each in entries:
            if taken and _key(*each.sample) in taken:
                tally.known.append(each.row)
            else:
                tally.new.append(each.row)
                rows.append({**each.sample._asdict(), "evidence": each.evidence})
        shared = {"source": Source.FILE, "received_at": now, "key": _key_of(record)}
        add_rows(db, Reading, rows, point_id=point.id, **shared)
        if entries[-1] is series.new[-1]:
            _follow(db, point, series, now)

    def steps() -> Iterator[batches.Step]:
        # The newest news first, since it may be a crossing.
        for each in sorted(made.series, key=lambda each: each.new[-1].sample.at, reverse=True):
            for start in range(0, len(each.new), BATCH):
                yield partial(add, each, each.new[start : start + BATCH])

    batches.write(database, actor, record, tally, steps(), publish)
    return tally


def undo(db: Session, record: Import, now: datetime) -> None:
    """Delete an import's readings. One that raised a crossing or closed a point is rejected."""
    mine = col(Reading.device_id).is_(None) & col(Reading.key).is_not(None)
    mine &= col(Reading.key) == _key_of(record)
    is_touched = col(WatchPoint.id).in_(record.undo["points"])
    is_mine = select(Reading.id).where(Reading.id == WatchPoint.doubt_id, mine).exists()
    set_values(db, WatchPoint, is_touched & is_mine, doubt_id=None, queried_until=None)
    named = {*db.exec(select(Crossing.reading_id)), *db.exec(select(WatchPoint.closed_by))}
    is_named = col(Reading.id).in_(named - {None})
    set_values(db, Reading, mine & is_named, evidence=Evidence.REJECTED, key=_UNDONE)
    changed(db, delete(Reading).where(mine).execution_options(synchronize_session=False))
    for point in db.exec(select(WatchPoint).where(is_touched, ~col(WatchPoint.removed))).all():
        state.refresh(db, point, now)


def _entries(
    stored: _Stored,
    rows: Sequence[tuple[int, ReadingRow]],
    column: ValueColumn,
    tally: ImportSummary,
    found: _Findings,
    now: datetime,
) -> list[Entry]:
    """Read the rows that a point does not have yet, the oldest first."""
    point, entries, stated = stored.point, dict[_Key, Entry](), cache(reading_quality.stated)
    times = {each.sample.at for each in stored.believed}
    for n, row in rows:
        at = stored.times[n]
        try:
            value = stored.value_of(row.value, row.unit)
            if at > now + FAST_CLOCK:
                local = f"{at.astimezone(stored.zone):%Y-%m-%d %H:%M} ({stored.zone})"
                raise Refused(_("{time} is in the future", time=local))
        except Refused as fault:
            found.faults[row.number] = str(fault)
            continue
        if (key := _key(at, value)) in entries:
            tally.known.append(row.number)
            continue
        entries[key] = Entry(Sample(at, value), stated(row.quality, row.reason), row.number)
        # Muster's own export holds several readers' values for one time, each with its reason.
        found.rivals += [row.number] * (at in times and not row.reason)
        times.add(at)
        if row.quality and not reading_quality.is_quality(row.quality):
            found.ungraded.append(row.number)
        if not point.scale and column.is_unclear(row.value, row.unit or point.unit):
            found.unclear.append(row.number)
            facts = {"text": row.value, "value": f"{value:g}", "unit": point.unit}
            found.first_unclear = found.first_unclear or facts
    return sorted(entries.values(), key=lambda each: (each.sample.at, each.row))


def _judged(db: Session, stored: _Stored, new: list[Entry]) -> Series:
    point, old = stored.point, None
    if doubted := history.doubt_of(db, point):
        is_firm = doubted.source not in (Source.FILE, Source.DEVICE)
        old = Entry(history.sample_of(doubted), doubted.evidence, is_open=True, is_firm=is_firm)
    entries = [*stored.believed, *new, *filter(None, [old])]
    doubt = reading_quality.judge(history.gauge_of(point), entries)
    settled = old.evidence if old and doubted and old.evidence is not doubted.evidence else None
    return Series(point, new, doubt if doubt and doubt.row else None, settled)


def _follow(db: Session, point: WatchPoint, series: Series, now: datetime) -> None:
    """Bring a point into step with its new readings."""
    old = history.doubt_of(db, point)
    if old and series.settled and old.id == series.point.doubt_id:
        old.evidence, point.doubt_id, point.queried_until = series.settled, None, None
        old = None
    if series.doubt and now <= series.doubt.sample.at + state.FRESH_FOR:
        at, value = series.doubt.sample
        is_newest = point.read_at is None or at >= point.read_at - doubts.SAME_TIME
        # A doubt that came while the file was being read is not hidden by a lower one.
        if is_newest and (not old or old.id == series.point.doubt_id or value >= (old.value or 0)):
            new = history.newest(db, point, Reading.at == at, Reading.value == value)
            point.doubt_id, point.queried_until = new.id if new else None, None
    state.refresh(db, point, now)


def _remark(
    tally: ImportSummary, found: _Findings, series: Sequence[Series], now: datetime
) -> None:
    tally.faults += [
        _("Row {row}: {fault}.", row=row, fault=why) for row, why in sorted(found.faults.items())
    ]
    if over := [each.point.name for each in series if _ends_over_a_level(each, now)]:
        why = N_("At or over a level by a fresh reading, which raises it to admins: {names}.")
        tally.remarks.append(_(why, names=first_few(over)))
    if found.strangers:
        why = N_("Add these points, and import the file again: {names}.")
        tally.remarks.append(_(why, names=first_few(found.strangers)))
    doubtful = [e.row for each in series for e in each.new if e.evidence not in BELIEVED]
    tally.note(N_("Kept as doubtful: {n:,} ({rows})."), doubtful)
    tally.note(N_("The point has another value at that time. Both are kept: {rows}."), found.rivals)
    tally.note(N_("The quality is not one that I know, so I judged it: {rows}."), found.ungraded)
    if found.unclear:
        tally.remarks.append(_(UNCLEAR, rows=tally.named(found.unclear), **found.first_unclear))


def _ends_over_a_level(series: Series, now: datetime) -> bool:
    point = series.point
    last = next((each for each in reversed(series.new) if each.evidence in BELIEVED), None)
    since = max(now - state.FRESH_FOR, point.read_at or now - state.FRESH_FOR)
    fresh = [each.sample for each in (last, series.doubt) if each and each.sample.at >= since]
    return any(history.gauge_of(point).level(each.value) is not Level.NORMAL for each in fresh)


def _key(at: datetime, value: float | None) -> _Key:
    return at.replace(microsecond=0) if at.microsecond else at, round(value or 0, 6)


def _key_of(record: Import) -> str:
    return f"import {record.id}"
