"""Importing reports: they are written in hidden batches, and published in one transaction."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from pydantic_core import to_jsonable_python
from sqlalchemy import delete, exists, func, update
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from config.defaults import NUMBERS
from config.errors import Refused
from config.language import N_, _
from core import preferences
from core.authority import Actor
from core.exchange import (
    addresses,
    case_edits,
    case_rows,
    listed_needs,
    matching,
    staging,
    swapped_axes,
)
from core.exchange.import_summary import ImportSummary, first_few
from core.geometry import Points
from core.households import vulnerability
from core.incidents import current, region_lookup, stops
from core.needs import upkeep
from core.reports import duplicates, placing
from storage.db import Database, change_rows, changed, set_values
from storage.formats.reports import ReportFile
from storage.tables import Addition, Import, Incident, Job, Need, Parcel, Report, Result, Stop, Vote
from storage.values import DISBELIEVED, Category, Content, Position

MOST_NAMED = 5_000  # ids in one statement


@dataclass(frozen=True)
class Plan:
    tally: ImportSummary
    rows: list[staging.Row]
    changes: list[matching.Change]
    new_kinds: dict[str, str]  # of need, each with its unit


def plan(db: Session, incident: Incident, file: ReportFile, now: datetime) -> Plan:
    file, new_kinds, unknown_words = case_rows.prepared(db, file)
    file = listed_needs.given(db, file)
    found = matching.classify(db, incident, file, now)
    approximate = [row.number for row in found.new if row.position and row.accuracy_m]
    on_map = addresses.near_on_map(db, (row.place for row in found.new if not row.position))
    by_address = [row.number for row in found.new if not row.position and row.place in on_map]
    found.new[:] = [addresses.placed(row, on_map) for row in found.new]
    regions = region_lookup.regions_of(db, incident.id)
    placed = [row for row in found.new if row.position]
    points = Points.of(row.position for row in placed)
    homes = region_lookup.Atlas(regions).locate(points)
    outside = [row for row, home in zip(placed, homes, strict=True) if home is None]
    ended = {row.number for row in found.new if row.closed or row.belief in DISBELIEVED}
    # A point that the map gave cannot have been swapped.
    written = {row.number for row in outside} - set(by_address)
    stray = points[np.array([row.number in written for row in placed], bool)]
    turned = swapped_axes.check(regions, stray, len(file.rows), file.axes)
    unplaced = [row for row in found.new if not row.position]
    waiting = [row for row in unplaced if row.number not in ended]

    far = swapped_axes.far_rows(regions, {row.number: row.position for row in outside})
    moves = {n: each.after for n, each in found.changes.items() if "lat" in each.after}
    moved_to = {n: Position(to["lat"], to["lon"]) for n, to in moves.items()}
    unmoved = swapped_axes.far_rows(regions, moved_to)
    for number in unmoved:
        change = found.changes[number]
        for name in ("lat", "lon", "accuracy_m"):
            del change.before[name], change.after[name]
        if not (change.after or change.case_row):
            del found.changes[number]
            found.known.append(number)

    known = sorted([*found.known, *found.repeated, *found.overruled])
    new = [row.number for row in found.new]
    tally = ImportSummary(Content.REPORTS, new, list(found.changes), known)
    tally.note(N_("The same as an earlier row, and counted once: {rows}."), found.repeated)
    tally.note(N_("Changed here by an admin, and kept so: {rows}."), found.overruled)
    homeless = [row.number for row in outside if row.number not in ended]
    text = N_("In no region: {n:,} ({rows}). They are kept, but nobody is sent to them.")
    tally.note(text, homeless)
    tally.note(swapped_axes.FAR_AWAY, [number for number in far if number not in ended])
    tally.note(
        N_("Not moved, since the new place is far from the area: {rows}. Is a minus sign missing?"),
        unmoved,
    )
    private = [row.number for row in found.new if row.private]
    tally.note(N_("Requests for help, kept private: {n:,} ({rows})."), private)
    listed_needs.explain(db, file, found.new, tally)
    tally.note(N_("Approximate, since the link has no pin: {rows}."), approximate)
    suspects = [row.number for row in outside if row.number in written]
    text = N_("These would be in a region if latitude and longitude were swapped: {rows}.")
    tally.note(text, [n for n, fits in zip(suspects, turned, strict=True) if fits])
    text = N_("Closed or rejected in the file: {n:,} ({rows}). They are kept, but do not count.")
    tally.note(text, sorted(ended))

    tally.note(addresses.PLACED, by_address)
    from_links = set(approximate)
    addresses.note_rough(tally, [row for row in placed if row.number not in from_links])
    wanted = [row for row in waiting if row.place][: addresses.MOST]
    sought = {row.number for row in wanted} if preferences.address_search(db) else set()
    text = N_("With only an address: {n:,} ({rows}). I look them up in the background.")
    tally.note(text, list(sought))
    text = N_("With no coordinates: {n:,} ({rows}). They wait under Reports for a place.")
    tally.note(text, [row.number for row in waiting if row.number not in sought])
    if wanted and not sought:
        tally.remarks.append(
            _("To have addresses looked up, turn on More, Settings, Address search.")
        )
    if new_kinds and tally.does_anything:
        tally.remarks.append(_(case_rows.NEW_KINDS, names=first_few(list(new_kinds))))
    if unknown_words:
        names, words = first_few(unknown_words), ", ".join(vulnerability.KINDS)
        tally.remarks.append(_(case_rows.UNKNOWN_VULNERABLE, names=names, known=words))
    if file.unknown_categories:
        labels = ", ".join(_(NUMBERS[f"threat.{each}"].label) for each in Category)
        text = N_("Unknown categories, counted as Other: {names}. I know: {known}.")
        tally.remarks.append(_(text, names=first_few(file.unknown_categories), known=labels))
    seek = {row.number for row in wanted}
    rows = [staging.Row(row, home) for row, home in zip(placed, homes, strict=True)]
    rows += [staging.Row(row, None, row.number in seek) for row in unplaced]
    rows.sort(key=lambda row: row.report.number)
    return Plan(tally, rows, list(found.changes.values()), new_kinds)


def load(
    database: Database,
    actor: Actor,
    file: ReportFile,
    record: Import,
    publish: Callable[[Session, ImportSummary], None],
) -> ImportSummary:
    """Import a file of reports. `publish` is called in the transaction that makes them count."""
    now = record.started_at
    with database.read() as db:
        incident = current.managed_by(db, actor)
        regions = region_lookup.regions_of(db, incident.id)
        open_stops = stops.joinable(db, incident)
        made = plan(db, incident, file, now)
    if not made.tally.does_anything:
        with database.write() as db:
            publish(db, made.tally)
        return made.tally
    zone = incident.time_zone or _zone_of(made.rows)
    with database.write() as db:
        case_rows.add_kinds(db, actor, made.new_kinds, now)
        db.add(record)
    rules = current.rules(incident)
    staging.write(database, record, made.rows, open_stops, rules, zone or "UTC")
    with database.write() as db:
        planned_for, incident = incident, current.managed_by(db, actor)
        if incident.id != planned_for.id:
            raise Refused(_("The incident was closed meanwhile. Nothing was imported."))
        record.undo = {"set_zone": not incident.time_zone, "changes": _for_undo(made.changes)}
        incident.time_zone = incident.time_zone or zone
        standing = region_lookup.regions_of(db, incident.id)
        moved = [(r.id, r.outline) for r in regions] != [(r.id, r.outline) for r in standing]
        is_stale = moved or incident.numbers != planned_for.numbers
        _publish(db, incident, record.id, made, is_stale, now)
        _change(db, incident, [(e.report_id, e.after) for e in made.changes if e.after], now)
        if edited := [(e.report_id, e.case_row) for e in made.changes if e.case_row]:
            edits = case_edits.apply(db, actor, edited, current.zone(incident), now)
            record.undo = record.undo | {"cases": edits}
            _follow_changes(db, incident, [report_id for report_id, _row in edited], now)
        elif any(each.report.case for each in made.rows):
            stops.revalue(db, incident)  # some wait for a job, or for another organisation
        current.hasten_round(incident, now)
        publish(db, made.tally)
        if not made.tally.does_anything:  # someone else's import got there first
            record.published_at = record.undone_at = now
            db.add(record)
    if twins := duplicates.suggest_after(database, incident.id, record.id):
        text = _("Likely duplicates: {n:,}. They count until merged, under Reports.", n=twins)
        made.tally.remarks.append(text)
    return made.tally


def undo(db: Session, incident: Incident, record: Import, now: datetime) -> int:
    """Undo an import of reports. Returns how many stay, because someone has acted on them."""
    edited, kept = case_edits.restore(db, record.undo.get("cases", []))
    if edited:
        _follow_changes(db, incident, edited, now)
    kept += _restore(db, incident, record.undo.get("changes", []), now)
    mine, other = col(Report.import_id) == record.id, aliased(Report)
    in_use = (
        (col(Report.version) > 0)
        | col(Report.passed_at).is_not(None)
        | (col(Report.visited_at).is_not(None) & (col(Report.visited_at) >= record.started_at))
        | exists().where(col(Addition.report_id) == Report.id)
        | exists().where(col(Vote.report_id) == Report.id)
        | exists().where(col(Job.report_id) == Report.id)
        | exists().where(col(Need.report_id) == Report.id, col(Need.job_id).is_not(None))
        | exists().where(col(Need.report_id) == Report.id, col(Parcel.need_id) == Need.id)
        | exists().where(col(Need.report_id) == Report.id, col(Result.need_id) == Need.id)
    )
    joined = select(other.merged_into).where(col(other.merged_into).is_not(None))
    stays = col(other.import_id).is_distinct_from(record.id) | (col(other.version) > 0)
    leads = joined.where(stays)
    going = select(Report.id).where(mine, ~in_use, col(Report.id).not_in(leads)).correlate(None)
    parted = db.exec(select(Report.id).where(col(Report.merged_into).in_(going))).all()
    for link in ("twin_id", "merged_into"):
        set_values(db, Report, getattr(Report, link).in_(going), **{link: None})
    gone = delete(Report).where(col(Report.id).in_(going))
    changed(db, gone.execution_options(synchronize_session=False))
    upkeep.sync(db, parted, now)
    stops.gather(db, incident)
    # Tours and plans may name its stops, so they stay, worth nothing.
    empty = ~exists().where(col(Report.stop_id) == Stop.id)
    changed(db, update(Stop).filter_by(import_id=record.id).where(empty).values(value=0, reports=0))
    stops.revalue(db, incident)
    placing.review_claimed(db, now)
    left = db.exec(select(func.count()).where(mine)).one()
    if record.undo.get("set_zone") and not left and not region_lookup.regions_of(db, incident.id):
        incident.time_zone = None
    return kept + left


def _publish(
    db: Session, incident: Incident, import_id: int, made: Plan, is_stale: bool, now: datetime
) -> None:
    """Add an import's hidden reports and stops to the incident.

    `is_stale` says that regions or scores have changed since the stops were worked out.
    """
    mine = col(Report.import_id) == import_id
    # The same file may have been published by someone else while this one was being written.
    published = select(Report.key).where(Report.incident_id == incident.id).correlate(None)
    if twice := set(db.exec(select(Report.key).where(mine, col(Report.key).in_(published)))):
        changed(db, delete(Report).where(mine, col(Report.key).in_(published)))
        made.tally.new = [row.report.number for row in made.rows if row.report.key not in twice]
        made.tally.known += [row.report.number for row in made.rows if row.report.key in twice]
        is_stale = True
    changed(db, update(Report).where(mine).values(incident_id=incident.id))
    changed(db, update(Stop).filter_by(import_id=import_id).values(incident_id=incident.id))
    theirs = col(Need.report_id).in_(select(Report.id).where(mine))
    set_values(db, Need, theirs, incident_id=incident.id)
    _merge_again(db, incident, made.rows, now)
    # An older stop that some of them joined may have been visited meanwhile.
    is_older = col(Stop.import_id).is_distinct_from(import_id)
    done = select(Stop.id).where(col(Stop.done_at).is_not(None), is_older)
    changed(
        db,
        update(Report)
        .where(mine, col(Report.stop_id).in_(done))
        .values(stop_id=None, visited_at=None),
    )
    (stops.relocate if is_stale else stops.gather)(db, incident)
    joined = db.exec(select(Stop.id).join(Report).where(mine, is_older).distinct()).all()
    stops.revalue(db, incident, None if is_stale or len(joined) > MOST_NAMED else joined)


def _merge_again(
    db: Session, incident: Incident, rows: Sequence[staging.Row], now: datetime
) -> None:
    """Merge the reports that were one case when they were exported."""
    if any(row.report.merged_into for row in rows):
        keys = select(Report.key, Report.id).where(Report.incident_id == incident.id)
        ids = dict(db.exec(keys).all())
        leads = {r.reference: ids[r.key] for r, *_rest in rows if not r.merged_into}
        merged = (r for r, *_rest in rows if r.merged_into and r.merged_into in leads)
        links = [{"id": ids[r.key], "merged_into": leads[r.merged_into]} for r in merged]
        change_rows(db, Report, links)
        upkeep.sync(db, {each["merged_into"] for each in links}, now)


def _change(
    db: Session, incident: Incident, changes: list[tuple[int, dict[str, Any]]], now: datetime
) -> None:
    if not changes:
        return
    rules = current.rules(incident)
    regions = region_lookup.Atlas(region_lookup.regions_of(db, incident.id))
    moves = {n: Position(to["lat"], to["lon"]) for n, to in changes if to.get("lat") is not None}
    homes = dict(zip(moves, regions.locate(Points.of(moves.values())), strict=True))
    decided = select(Report.id).where(Report.incident_id == incident.id, Report.version > 0)
    overruled, alike = set(db.exec(decided)), defaultdict(list)
    for report_id, after in changes:
        row = {"id": report_id, **after}
        if "categories" in after:
            row["kind"] = rules.ranked(map(Category, after["categories"]))[0]
        if "lat" in after:
            row |= {"region_id": homes.get(report_id), "stop_id": None, "visited_at": None}
            row["seek_at"] = None
        if report_id not in overruled:
            alike[tuple(row)].append(row)
    for rows in alike.values():
        change_rows(db, Report, rows)
    _follow_changes(db, incident, [report_id for report_id, _after in changes], now)


def _follow_changes(
    db: Session, incident: Incident, report_ids: Collection[int], now: datetime
) -> None:
    upkeep.sync_reports(db, report_ids, now)
    stops.gather(db, incident)
    stops.revalue(db, incident)
    placing.review_claimed(db, now)


def _for_undo(changes: Sequence[matching.Change]) -> Any:
    return to_jsonable_python([(e.report_id, e.before, e.after) for e in changes if e.after])


def _restore(db: Session, incident: Incident, changes: list[Any], now: datetime) -> int:
    """Revert a file's changes to the reports not edited since. Returns how many were edited."""
    columns: Any = [getattr(Report, name) for name in (*matching.CHANGEABLE, "id", "version")]
    present = select(*columns).where(Report.incident_id == incident.id)
    found: dict[int, Any] = {each.id: each for each in db.exec(present)} if changes else {}
    back = [
        (n, {name: _from_json(name, value) for name, value in before.items()})
        for n, before, after in changes
        if n in found
        and not found[n].version
        and to_jsonable_python({name: getattr(found[n], name) for name in after}) == after
    ]
    _change(db, incident, back, now)
    return sum(n in found for n, _before, _after in changes) - len(back)


def _from_json(name: str, value: Any) -> Any:
    return datetime.fromisoformat(value) if value and name.endswith("_at") else value


def _zone_of(rows: Sequence[staging.Row]) -> str | None:
    points = Points.of(row.report.position for row in rows if row.report.position)
    if not len(points):
        return None
    middle = Position(float(np.median(points.lat)), float(np.median(points.lon)))
    return current.time_zone_at(middle)
