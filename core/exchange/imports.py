"""Reports from a file: written in batches, unseen, and then published by one switch."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import delete, func, update
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _, ngettext
from core import authority
from core.authority import Actor
from core.exchange import staging
from core.geometry import Points
from core.incidents import atlas, current, stops
from core.reports import duplicates
from storage.db import Database, changed
from storage.formats.reports import ReportFile
from storage.tables import Import, Incident, Report, Stop
from storage.values import Position

ABANDONED_AFTER = timedelta(hours=6)
FAULTS_SHOWN = 10
MOST_NAMED = 5_000  # ids in one statement


class BadRows(Refused):
    """Some rows cannot be read. The rest can be imported if the user says so."""


@dataclass(frozen=True)
class Imported:
    added: int
    known: int
    outside: int  # of those added
    twins: int  # of those added, how many look like duplicates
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
        regions, open_stops = atlas.regions_of(db, incident.id), stops.joinable(db, incident)
        known = set(db.exec(select(Report.key).where(Report.incident_id == incident.id)))
    new = list({row.key: row for row in file.rows if row.key not in known}.values())
    added = outside = twins = 0
    if new:
        points = Points.of(row.position for row in new)
        middle = Position(float(np.median(points.lat)), float(np.median(points.lon)))
        zone = incident.time_zone or current.zone_at(middle)
        with database.write() as db:
            db.add(staged := Import(name=name, started_at=now))
        located = zip(new, atlas.Atlas(regions).locate(points), strict=True)
        rows = [staging.Row(row, region_id) for row, region_id in located]
        staging.write(database, staged.id, rows, open_stops, current.rules(incident), zone)
        with database.write() as db:
            planned_for, incident = incident, current.managed_by(db, actor)
            if incident.id != planned_for.id:
                raise Refused(_("The incident was closed meanwhile. Nothing was imported."))
            incident.time_zone = incident.time_zone or zone
            moved = [(r.id, r.outline) for r in regions] != [
                (r.id, r.outline) for r in atlas.regions_of(db, incident.id)
            ]
            is_stale = moved or incident.numbers != planned_for.numbers
            added, outside = _publish(db, incident, staged.id, is_stale, now)
            authority.record(
                db, actor, now, N_("imported {n} reports from {name}"), n=added, name=name
            )
        twins = duplicates.suggest_after(database, incident.id, staged.id)
    already = len(file.rows) - added
    return Imported(added, already, outside, twins, file.faults, file.unknown_categories)


def purge(db: Session, now: datetime) -> None:
    """Drop what an interrupted import left behind."""
    abandoned = select(Import.id).where(
        col(Import.published_at).is_(None), Import.started_at < now - ABANDONED_AFTER
    )
    changed(db, delete(Report).where(col(Report.import_id).in_(abandoned)))
    changed(db, delete(Stop).where(col(Stop.import_id).in_(abandoned)))
    changed(db, delete(Import).where(col(Import.id).in_(abandoned)))


def _publish(
    db: Session, incident: Incident, import_id: int, is_stale: bool, now: datetime
) -> tuple[int, int]:
    """`is_stale` if regions or scores have changed since its stops were worked out."""
    mine = col(Report.import_id) == import_id
    # The same file may have been published by someone else while this one was being written.
    published = select(Report.key).where(Report.incident_id == incident.id).correlate(None)
    is_stale |= changed(db, delete(Report).where(mine, col(Report.key).in_(published))) > 0
    added = changed(db, update(Report).where(mine).values(incident_id=incident.id))
    changed(
        db, update(Stop).where(col(Stop.import_id) == import_id).values(incident_id=incident.id)
    )
    db.get_one(Import, import_id).published_at = now
    # An older stop that some of them joined may have been visited meanwhile.
    done = select(Stop.id).where(col(Stop.done_at).is_not(None))
    changed(db, update(Report).where(mine, col(Report.stop_id).in_(done)).values(stop_id=None))
    (stops.relocate if is_stale else stops.gather)(db, incident)
    older = (
        select(Stop.id).join(Report).where(mine, col(Stop.import_id).is_distinct_from(import_id))
    )
    joined = db.exec(older.distinct()).all()
    stops.revalue(db, incident, None if is_stale or len(joined) > MOST_NAMED else joined)
    current.hasten_round(incident, now)
    return added, db.exec(select(func.count()).where(mine, col(Report.region_id).is_(None))).one()
