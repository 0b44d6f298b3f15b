"""Watch points from a file. A row updates the point of its name, or adds one."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any

from pydantic import TypeAdapter
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core.authority import Actor
from core.exchange import addresses, batches, swapped_axes
from core.exchange.import_summary import ImportSummary
from core.watch import history, points
from core.watch.points import Details
from storage.db import Database, set_values
from storage.formats.exporting import EXPORT_MASK
from storage.formats.phones_in_text import mask_phones
from storage.formats.points import PointFile, PointRow
from storage.formats.tables import given
from storage.formats.value_columns import UNCLEAR, ValueColumn
from storage.tables import Device, Import, Reading, WatchPoint
from storage.text import fold
from storage.values import Content, Position

_DETAILS = TypeAdapter(Details)
_SAME_PLACE = 1e-6  # degrees; a spreadsheet or a map may round what Muster exported


@dataclass(frozen=True)
class Plan:
    tally: ImportSummary
    new: dict[int, Details]  # by row
    changes: dict[int, tuple[int, Details]]  # by row: the point's id, and what it becomes
    last_id: int  # of the points that it knows


def plan(db: Session, file: PointFile) -> Plan:
    tally, standing = ImportSummary(Content.POINTS), points.listed(db)
    known, seen = {fold(each.name): each for each in standing}, dict[str, int]()
    column = ValueColumn(cell for row in file.rows for cell in row.levels.values())
    made = Plan(tally, {}, {}, max((each.id for each in standing), default=0))
    unplaced = [row for row in file.rows if not row.position and fold(row.name) not in known]
    on_map = addresses.on_map(db, (row.address for row in unplaced))
    for row in file.rows:
        point = known.get(key := fold(row.name))
        placed = row if point or row.position else replace(row, position=on_map.get(row.address))
        try:
            details = points.checked(_details(file, column, placed, point))
            if (first := seen.setdefault(key, row.number)) != row.number:
                raise Refused(_("row {row} has the same name", row=first))
            if point:
                _check_unit(db, point, details)
        except Refused as fault:
            why = str(fault).rstrip(".。")
            tally.faults.append(_("Row {row}: {fault}.", row=row.number, fault=why))
            continue
        if point is None:
            made.new[row.number] = details
        elif details != points.details_of(point):
            made.changes[row.number] = point.id, details
        else:
            tally.known.append(row.number)
    if made.new and len(standing) + len(made.new) > points.MOST:
        raise Refused(_("There can be {n:,} points at most.", n=points.MOST))
    tally.new, tally.changed = list(made.new), list(made.changes)
    tally.note(addresses.PLACED, [row.number for row in unplaced if row.number in made.new])
    _remark(db, file, column, made)
    return made


def load(
    database: Database, actor: Actor, made: Plan, record: Import, publish: batches.Publish
) -> ImportSummary:
    tally, now = replace(made.tally, new=[], changed=[]), record.started_at
    record.undo = {"added": [], "changes": []}
    last_id, taken = made.last_id, set[str]()

    def add(number: int, details: Details, db: Session) -> None:
        nonlocal last_id
        # Someone else may have added it since the plan was made.
        later = select(WatchPoint.name).where(WatchPoint.id > last_id, points.IS_KEPT)
        taken.update(map(fold, db.exec(later)))
        if fold(details.name) in taken:
            tally.known.append(number)
            return
        last_id = points.create(db, details, now).id
        tally.new.append(number)
        record.undo["added"].append(last_id)

    def change(number: int, point_id: int, details: Details, db: Session) -> None:
        point = db.get_one(WatchPoint, point_id)
        before = _stored(points.details_of(point))
        try:
            points.change(db, actor, point_id, details, now)
        except Refused as fault:  # it was removed, or first read, since the plan was made
            tally.faults.append(_("Row {row}: {fault}.", row=number, fault=str(fault).rstrip(".")))
            return
        tally.changed.append(number)
        record.undo["changes"].append([point_id, before, _stored(details)])

    steps: list[batches.Step] = [partial(change, n, *each) for n, each in made.changes.items()]
    steps += [partial(add, n, details) for n, details in made.new.items()]
    batches.write(database, actor, record, tally, steps, publish)
    return tally


def undo(db: Session, actor: Actor, record: Import, now: datetime) -> int:
    """Undo an import of points. Returns how many stay, because they are in use or have changed."""
    standing, kept = {each.id: each for each in points.listed(db)}, 0
    for point_id, before, after in record.undo["changes"]:
        if (point := standing.get(point_id)) is None:
            continue
        try:
            if _stored(points.details_of(point)) == after:
                points.change(db, actor, point_id, _DETAILS.validate_python(before), now)
                continue
        except Refused:  # it has readings in its new unit
            pass
        kept += 1
    is_read = select(Reading.id).where(Reading.point_id == WatchPoint.id).exists()
    in_use = {*db.exec(select(WatchPoint.id).where(is_read)), *db.exec(select(Device.point_id))}
    added = [standing[n] for n in record.undo["added"] if n in standing]
    going = [each for each in added if each.id not in in_use]
    if watched := {each.id for each in going if each.watched_since}:
        points.stop(db, actor, now, list(watched))
    set_values(db, WatchPoint, col(WatchPoint.id).in_([each.id for each in going]), removed=True)
    return kept + len(added) - len(going)


def _details(
    file: PointFile, column: ValueColumn, row: PointRow, point: WatchPoint | None
) -> Details:
    """Lay a row over its point, or over the defaults. An empty cell changes nothing."""
    if point:
        old = points.details_of(point)
    elif row.position:
        old = Details(row.name, row.position, max(file.level_units.values()) or Details.unit)
    else:
        raise addresses.no_position(row.address)
    unit, scale = (row.unit, row.scale) if row.unit or row.scale else (old.unit, old.scale)
    levels: dict[str, Any] = {}
    for name, cell in row.levels.items():
        if given(cell) or cell in scale:
            levels[name] = column.read(cell, file.level_units[name], unit, scale)
        elif getattr(old, name) is not None and (unit, scale) != (old.unit, old.scale):
            raise Refused(_("its unit changes, so give its levels again"))
    is_masked = row.instructions == mask_phones(old.instructions, EXPORT_MASK)
    return replace(
        old,
        name=row.name,
        position=_place(row.position, old.position),
        unit=unit,
        scale=scale,
        every=old.every if row.every is None else row.every,
        measure=row.measure or old.measure,
        instructions=old.instructions if is_masked else row.instructions or old.instructions,
        **levels,
    )


def _place(new: Position | None, old: Position) -> Position:
    has_moved = new and max(abs(new.lat - old.lat), abs(new.lon - old.lon)) > _SAME_PLACE
    return new if new and has_moved else old


def _check_unit(db: Session, point: WatchPoint, details: Details) -> None:
    if (details.unit, details.scale) != (point.unit, point.scale) and history.newest(db, point):
        why = N_("{name} has readings, so its unit stays. Add a new point instead.")
        raise Refused(_(why, name=point.name))


def _remark(db: Session, file: PointFile, column: ValueColumn, made: Plan) -> None:
    """Say what was assumed, and what looks wrong."""
    tally = made.tally
    used = made.new | {n: details for n, (_id, details) in made.changes.items()}
    rows = [each for each in file.rows if each.number in used]
    new = [each for each in rows if each.number in made.new]
    swapped_axes.check_rows(db, tally, {n: each.position for n, each in used.items()}, file.axes)
    tally.note(
        N_("An interval under 15 with no unit is read as hours: {rows}."),
        [each.number for each in rows if each.every_is_guessed],
    )
    tally.note(
        N_("No unit is given, so it is metres: {rows}."),
        [e.number for e in new if not (e.unit or e.scale or any(file.level_units.values()))],
    )
    tally.note(
        N_("No interval is given, so it is every 2 hours: {rows}."),
        [each.number for each in new if each.every is None],
    )
    tally.note(
        N_("No danger level is given, so no reader is ever called back: {rows}."),
        [n for n, each in made.new.items() if each.danger is None],
    )
    for row in rows:
        details = used[row.number]
        for name, cell in row.levels.items():
            if not details.scale and column.is_unclear(cell, details.unit):
                facts = {"value": f"{getattr(details, name):g}", "unit": details.unit}
                tally.remarks.append(_(UNCLEAR, text=cell, rows=tally.named([row.number]), **facts))
    if made.new and points.is_on(db):
        tally.remarks.append(_("The watch is on, so the new points are watched too."))


def _stored(details: Details) -> Any:
    return _DETAILS.dump_python(details, mode="json")
