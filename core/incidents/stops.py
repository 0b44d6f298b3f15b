"""Everything worth doing is a stop: reports close together make one, and so does a survey point."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import insert, update
from sqlmodel import Session, col, select

from config.defaults import SAME_STOP_KM
from core.authority import Actor
from core.geometry import EARTH_KM, Points
from core.incidents import current
from core.incidents.atlas import Atlas, regions_of
from storage.db import changed
from storage.formats.text import tidy
from storage.tables import Incident, Report, Stop, Visit
from storage.values import Belief, Category, VolunteerType

IS_CLAIMED = col(Stop.id).in_(select(Visit.claim).where(col(Visit.claim).is_not(None)))
IS_PENDING = col(Stop.done_at).is_(None) & (col(Stop.value) > 0)
IS_OPEN = IS_PENDING & ~IS_CLAIMED

_REPORT_COUNTS = (col(Report.belief) != Belief.REJECTED) & col(Report.resolved_at).is_(None)


def may_go(kind: VolunteerType, categories: Sequence[str]) -> bool:
    return Category.SECURITY not in categories or kind is VolunteerType.PROFESSIONAL


def reports_at(db: Session, stop_id: int) -> Sequence[Report]:
    here = select(Report).where(Report.stop_id == stop_id, _REPORT_COUNTS)
    return db.exec(here.order_by(col(Report.id))).all()


def about(db: Session, stop: Stop) -> str:
    """In the words of the report that gives the stop its kind. Empty for a survey stop."""
    for report in [] if stop.survey else reports_at(db, stop.id):
        if stop.categories[0] in report.categories:
            return tidy(" – ".join(filter(None, (report.place, report.title or report.text))))
    return ""


def waiting_emergencies(db: Session, actor: Actor) -> list[Stop]:
    here = (Stop.incident_id == current.managed_by(db, actor).id, ~col(Stop.survey), IS_OPEN)
    found = db.exec(select(Stop).where(*here).order_by(col(Stop.value).desc(), col(Stop.id)))
    return [stop for stop in found if Category.EMERGENCY in stop.categories]


def gather(db: Session, incident: Incident) -> None:
    """Put each report that has no stop into the nearest one in its region, or into a new one."""
    loose = db.exec(
        select(Report.id, Report.region_id, Report.lat, Report.lon)
        .where(Report.incident_id == incident.id, col(Report.stop_id).is_(None), _REPORT_COUNTS)
        .order_by(col(Report.id))
    ).all()
    if not loose:
        return
    existing = db.exec(
        select(Stop.id, Stop.region_id, Stop.lat, Stop.lon)
        .where(Stop.incident_id == incident.id, ~col(Stop.survey), col(Stop.done_at).is_(None))
        .order_by(col(Stop.id))
    ).all()
    places = [*existing, *loose]
    anchors = _anchors(places, fixed=len(existing))
    founders = [n for n in range(len(existing), len(places)) if anchors[n] == n]
    stop_ids = {n: stop[0] for n, stop in enumerate(existing)}
    if founders:
        new = [
            dict(zip(("region_id", "lat", "lon"), places[n][1:], strict=True))
            | {"incident_id": incident.id, "categories": []}
            for n in founders
        ]
        made = db.scalars(insert(Stop).returning(col(Stop.id), sort_by_parameter_order=True), new)
        stop_ids.update(zip(founders, made, strict=True))
    joined = zip(loose, anchors[len(existing) :], strict=True)
    _update(db, Report, [{"id": report[0], "stop_id": stop_ids[n]} for report, n in joined])
    revalue(db, incident)


def revalue(db: Session, incident: Incident) -> None:
    """Sum up each stop's reports again, at today's scores."""
    rules = current.rules(incident)
    held = defaultdict(list)
    for stop_id, categories in db.exec(
        select(Report.stop_id, Report.categories).where(
            Report.incident_id == incident.id, _REPORT_COUNTS
        )
    ):
        held[stop_id].append(categories)
    changes = []
    for stop_id, *before in db.exec(
        select(Stop.id, Stop.value, Stop.reports, Stop.categories).where(
            Stop.incident_id == incident.id, ~col(Stop.survey)
        )
    ):
        reports = held[stop_id]
        after = {
            "value": sum(map(rules.score, reports)),
            "reports": len(reports),
            "categories": rules.ranked(itertools.chain(*reports)),
        }
        if list(after.values()) != before:
            changes.append({"id": stop_id, **after})
    _update(db, Stop, changes)


def relocate(db: Session, incident: Incident) -> None:
    """After regions have changed, give every report and its stop to the region it now lies in."""
    atlas = Atlas(regions_of(db, incident.id))
    tables: tuple[tuple[Any, Any], ...] = ((Report, True), (Stop, ~col(Stop.survey)))
    for table, which in tables:
        rows = db.exec(
            select(table.id, table.region_id, table.lat, table.lon).where(
                table.incident_id == incident.id, which
            )
        ).all()
        located = zip(rows, atlas.locate(Points.of(rows)), strict=True)
        _update(db, table, [{"id": r[0], "region_id": to} for r, to in located if r[1] != to])
    # A new border may run between a report and its stop.
    parted = (
        select(Report.id)
        .join(Stop)
        .where(Report.incident_id == incident.id, col(Stop.done_at).is_(None))
        .where(col(Stop.region_id).is_distinct_from(col(Report.region_id)))
    )
    changed(db, update(Report).where(col(Report.id).in_(parted)).values(stop_id=None))
    gather(db, incident)


def set_done(db: Session, stop: Stop, when: datetime | None) -> None:
    stop.done_at = when
    if when and not stop.survey:
        changed(db, update(Report).where(col(Report.stop_id) == stop.id).values(visited_at=when))


def reopen_stale_surveys(db: Session, incident: Incident, now: datetime) -> None:
    stale = now - timedelta(hours=current.rules(incident)["work.resurvey"])
    old = update(Stop).where(
        col(Stop.incident_id) == incident.id, col(Stop.survey), col(Stop.done_at) <= stale
    )
    changed(db, old.values(done_at=None))


def _anchors(places: Sequence[Any], fixed: int) -> list[int]:
    """For each place, the one whose stop it joins: the nearest earlier anchor in reach, or itself.

    Joining anchors only, not other members, keeps a street of reports from becoming one stop.
    """
    grid: defaultdict[tuple[Any, ...], list[int]] = defaultdict(list)
    spots = (Points.of(places).vectors * (EARTH_KM / SAME_STOP_KM)).tolist()
    anchors = []
    for n, (place, spot) in enumerate(zip(places, spots, strict=True)):
        # Cells are twice the reach wide, so two along each axis hold everything in reach.
        spans = [(math.floor((axis - 1) / 2), math.floor((axis + 1) / 2)) for axis in spot]
        cells = itertools.product((place.region_id,), *spans)
        near = [(math.dist(spot, spots[m]), m) for cell in cells for m in grid.get(cell, ())]
        distance, anchor = min(near, default=(math.inf, n))
        if n < fixed or distance > 1:
            anchor = n
            grid[(place.region_id, *(math.floor(axis / 2) for axis in spot))].append(n)
        anchors.append(anchor)
    return anchors


def _update(db: Session, table: Any, rows: list[dict[str, Any]]) -> None:
    if rows:
        db.exec(update(table), params=rows)
