"""Reports from a file: written in batches, unseen, and then published by one switch."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import delete, func, insert, update
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _, ngettext
from core import authority
from core.authority import Actor
from core.geometry import Points
from core.incidents import atlas, current, stops
from storage.db import Database, changed
from storage.formats.reports import ReportFile, ReportRow
from storage.tables import Import, Incident, Report
from storage.values import Position

BATCH = 2_000
ABANDONED_AFTER = timedelta(hours=6)
FAULTS_SHOWN = 10


class BadRows(Refused):
    """Some rows cannot be read. The rest can be imported if the user says so."""


@dataclass(frozen=True)
class Imported:
    added: int
    known: int
    outside: int  # of those added
    faults: list[str]
    unknown_categories: list[str]


def list_faults(faults: Sequence[str]) -> str:
    lines = list(faults[:FAULTS_SHOWN])
    if len(faults) > FAULTS_SHOWN:
        lines.append(_("…and {n:,} more.", n=len(faults) - FAULTS_SHOWN))
    return "\n".join(lines)


def load_reports(
    database: Database, actor: Actor, file: ReportFile, name: str, skip_bad: bool, now: datetime
) -> Imported:
    if file.faults and not (skip_bad and file.rows):
        heading = ngettext(
            "Nothing was imported, because {n} row cannot be read.",
            "Nothing was imported, because {n} rows cannot be read.",
            len(file.faults),
        )
        raise (BadRows if file.rows else Refused)(f"{heading}\n{list_faults(file.faults)}")
    with database.read() as db:
        incident = current.managed_by(db, actor)
        regions = atlas.regions_of(db, incident.id)
        known = set(db.exec(select(Report.key).where(Report.incident_id == incident.id)))
    new = list({row.key: row for row in file.rows if row.key not in known}.values())
    added = outside = 0
    if new:
        points = Points.of(row.position for row in new)
        middle = Position(float(np.median(points.lat)), float(np.median(points.lon)))
        zone = incident.time_zone or current.zone_at(middle)
        located = zip(new, atlas.Atlas(regions).locate(points), strict=True)
        import_id = _stage(database, name, [_columns(*each, zone) for each in located], now)
        with database.write() as db:
            if current.managed_by(db, actor).id != incident.id:
                raise Refused(_("The incident was closed meanwhile. Nothing was imported."))
            incident = current.require(db)
            incident.time_zone = incident.time_zone or zone
            moved = [(r.id, r.outline) for r in regions] != [
                (r.id, r.outline) for r in atlas.regions_of(db, incident.id)
            ]
            added, outside = _publish(db, incident, import_id, moved, now)
            authority.record(
                db, actor, now, N_("imported {n} reports from {name}"), n=added, name=name
            )
    return Imported(added, len(file.rows) - added, outside, file.faults, file.unknown_categories)


def purge(db: Session, now: datetime) -> None:
    """Drop what an interrupted import left behind."""
    abandoned = select(Import.id).where(
        col(Import.published_at).is_(None), Import.started_at < now - ABANDONED_AFTER
    )
    changed(db, delete(Report).where(col(Report.import_id).in_(abandoned)))
    changed(db, delete(Import).where(col(Import.id).in_(abandoned)))


def _columns(row: ReportRow, region_id: int | None, zone: str) -> dict[str, Any]:
    at = row.at and row.at.replace(tzinfo=row.at.tzinfo or ZoneInfo(zone)).astimezone(UTC)
    copied = ("key", "source_id", "categories", "title", "text", "place", "belief")
    return {name: getattr(row, name) for name in copied} | {
        "lat": row.position.lat,
        "lon": row.position.lon,
        "region_id": region_id,
        "reported_at": at,
    }


def _stage(database: Database, name: str, rows: list[dict[str, Any]], now: datetime) -> int:
    with database.write() as db:
        db.add(staged := Import(name=name, started_at=now))
    for start in range(0, len(rows), BATCH):
        with database.write() as db:
            db.connection().execute(
                insert(Report).values(import_id=staged.id), rows[start : start + BATCH]
            )
    return staged.id


def _publish(
    db: Session, incident: Incident, import_id: int, regions_moved: bool, now: datetime
) -> tuple[int, int]:
    mine = col(Report.import_id) == import_id
    # The same file may have been published by someone else while this one was being written.
    published = select(Report.key).where(Report.incident_id == incident.id).correlate(None)
    changed(db, delete(Report).where(mine, col(Report.key).in_(published)))
    added = changed(db, update(Report).where(mine).values(incident_id=incident.id))
    db.get_one(Import, import_id).published_at = now
    (stops.relocate if regions_moved else stops.gather)(db, incident)
    current.hasten_round(incident, now)
    return added, db.exec(select(func.count()).where(mine, col(Report.region_id).is_(None))).one()
