"""All that is known of an incident, read from the database and fused, region by region."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import func
from sqlmodel import Session, col, select

from core.alerts import threats
from core.geometry import Points
from core.holds import alert_holds
from core.incidents import current, region_lookup, stops
from core.sensing import devices, fusion, grid
from core.sensing.fusion import AlertArea, Flags, Knowledge, Sensors, Sightings
from core.watch import board
from storage.tables import Alert, Device, Incident, Region, Report, Stop, Threat, Visit
from storage.values import Category, Condition, Level, Outcome

# A sensor that has been silent this long is out of use, and no sign of anything.
FORGOTTEN_AFTER = timedelta(days=3)
POINT_RANGE_M = 300  # how far a person's reading tells that all is well
# News older than this many times a survey's life is not read.
LOOKS_BACK = 2
HARM = (Category.EMERGENCY, Category.INFRASTRUCTURE, Category.HAZARD)


@dataclass(frozen=True)
class Patch:
    """One region's part of the picture."""

    region: Region
    grid: grid.Grid
    knowledge: Knowledge
    fused: bool  # an alert or a sensor has a say, so its survey follows the blind spots
    surveys: Sequence[Any]  # its survey stops
    survey_rows: np.ndarray[Any, Any]  # the cell of each
    wanted: Flags  # threatened, or an admin asked for a look
    held: Flags  # by an alert, so nobody is sent

    @property
    def blind(self) -> Flags:
        return self.wanted & (self.knowledge.known < fusion.WELL_KNOWN)


@dataclass(frozen=True)
class Picture:
    patches: list[Patch]
    sensors: Sensors
    doubts: Flags

    @property
    def wanted(self) -> int:
        return sum(int(patch.wanted.sum()) for patch in self.patches)

    @property
    def blind(self) -> int:
        return sum(int(patch.blind.sum()) for patch in self.patches)

    @property
    def held(self) -> int:
        """Blind spots to which nobody may be sent until an alert ends."""
        return sum(int((patch.blind & patch.held).sum()) for patch in self.patches)

    @property
    def troubled(self) -> int:
        """Blind spots by a sensor that gives cause for worry, and that are not held."""
        return sum(int((e.blind & e.knowledge.troubled & ~e.held).sum()) for e in self.patches)

    @property
    def missed(self) -> int:
        """Blind spots that nobody had visited when their alert ended."""
        return sum(stop.missed for patch in self.patches for stop in patch.surveys)


def of(db: Session, incident: Incident, now: datetime) -> Picture:
    regions = region_lookup.regions_of(db, incident.id)
    stale_hours = current.rules(incident)["work.resurvey"]
    since = now - timedelta(hours=LOOKS_BACK * stale_hours)
    dangers, sensors = _dangers(db, now), _sensors(db, now)
    visits, reports = _by_region(_visits(db, incident, since)), _reports(db, incident, since)
    doubts = fusion.doubted(sensors, _sightings(reports, now))
    heard, surveys = _by_region(reports), _by_region(_surveys(db, incident))
    holds = [*alert_holds.in_force(db, incident.id), *alert_holds.evacuating(db, incident.id)]
    patches, on_hold = [], alert_holds.area_of(holds)
    for region, cells in zip(regions, grid.over(regions), strict=True):
        seen, told = _sightings(visits[region.id], now), _sightings(heard[region.id], now)
        known = fusion.fuse(cells, dangers[region.id], sensors, doubts, seen, told, stale_hours)
        laid = surveys[region.id]
        rows, wanted = _nearest_rows(cells, Points.of(laid)), known.threat >= fusion.THREATENED
        wanted[rows[[each.base > 0 for each in laid]]] = True
        wanted[rows[[each.closed or each.no_street for each in laid]]] = False
        fused = bool(dangers[region.id]) or known.sensed
        held = on_hold.holds(cells.middles)
        patches.append(Patch(region, cells, known, fused, laid, rows, wanted, held))
    return Picture(patches, sensors, doubts)


def _nearest_rows(cells: grid.Grid, points: Points) -> np.ndarray[Any, Any]:
    """Return the row of each point's cell, or of the nearest: edge cells may be left out."""
    rows = cells.rows_of(points)
    rows[rows < 0] = points[rows < 0].km_to(cells.middles).argmin(axis=1)
    return rows


def _dangers(db: Session, now: datetime) -> defaultdict[int, list[AlertArea]]:
    # An update does not make the place newly unknown, so a thread is as old as its first word.
    firsts = select(Alert.thread, func.min(Threat.starts_at)).join(Threat).group_by(Alert.thread)
    began, found = dict(db.exec(firsts).all()), defaultdict(list)
    # An admin's warning tells people what to do, and is no reason to send anyone to look.
    for each in threats.active(db, now, threats.IS_OFFICIAL):
        for region in each.regions:
            assert each.outline
            age = (now - began[each.alert.thread]) / timedelta(hours=1)
            found[region.id].append(AlertArea(each.outline, each.threat.severity, age))
    return found


def _sensors(db: Session, now: datetime) -> Sensors:
    """Load the sensors in use. One with no schedule cannot vouch for calm, but its alarm counts.

    A watch point counts as one sensor, whoever reads it, in place of its devices.
    """
    heard = select(Device).where(devices.IS_LIVE, col(Device.heard_at) > now - FORGOTTEN_AFTER)
    every = db.exec(heard.order_by(col(Device.id)))
    found = [each for each in every if each.every_minutes or each.state is not Condition.NORMAL]
    read = [each for each in board.of(db, now) if _is_in_use(each, now)]
    points = [each.point for each in read]
    ids = {each.id for each in points}
    found = [each for each in found if each.point_id not in ids]
    ranges = [max((e.range_m for e in each.devices), default=POINT_RANGE_M) for each in read]
    return Sensors(
        Points.of([*found, *points]),
        np.array([each.range_m for each in found] + ranges, float) / 1000,
        np.array([each.condition(now) for each in found] + list(map(_condition, read)), str),
        # Each point has levels of its own, so one that is calm does not contradict another.
        np.array([each.measure for each in found] + [each.code for each in points], str),
    )


def _is_in_use(standing: board.Standing, now: datetime) -> bool:
    """Whether a point has a say. One that has yet to be read is no sign of anything."""
    point = standing.point
    if point.read_at is None or point.read_at < now - FORGOTTEN_AFTER:
        return False
    return bool(point.watched_since or standing.devices) or not standing.is_stale


def _condition(standing: board.Standing) -> Condition:
    alarms = (each.state is Condition.ALARM for each in standing.devices if standing.by_device)
    if standing.gravity[0] > Level.NORMAL or any(alarms):
        return Condition.ALARM
    return Condition.SILENT if standing.is_stale else Condition.NORMAL


def _visits(db: Session, incident: Incident, since: datetime) -> Any:
    closing = [each for each in Outcome if each.closes_stop]
    visits = select(Stop.region_id, Stop.lat, Stop.lon, Visit.at)
    visits = visits.join(Visit, col(Visit.stop_id) == Stop.id).where(col(Visit.at) > since)
    return db.exec(visits.where(Stop.incident_id == incident.id, col(Visit.outcome).in_(closing)))


def _reports(db: Session, incident: Incident, since: datetime) -> Sequence[Any]:
    harm = col(Report.kind).in_(HARM) & col(Report.resolved_at).is_(None)
    columns: Any = (
        *(Report.region_id, Report.lat, Report.lon),
        *(col(Report.reported_at).label("at"), harm.label("harm")),
    )
    ours = select(*columns).where(Report.incident_id == incident.id, stops.REPORT_STANDS)
    recent = ours.where(col(Report.lat).is_not(None), col(Report.reported_at) > since)
    rows: Sequence[Any] = db.exec(recent).all()
    return rows


def _surveys(db: Session, incident: Incident) -> Any:
    columns: Any = (
        *(Stop.id, Stop.region_id, Stop.lat, Stop.lon, Stop.value, Stop.base),
        *(Stop.blind_spot, Stop.closed, Stop.missed, Stop.no_street, Stop.done_at),
        stops.IS_CLAIMED.label("claimed"),
    )
    in_use = (col(Stop.base) > 0) | col(Stop.blind_spot) | col(Stop.closed)
    found = select(*columns).where(Stop.incident_id == incident.id, Stop.survey, in_use)
    return db.exec(found.order_by(Stop.id))


def _sightings(rows: Sequence[Any], now: datetime) -> Sightings:
    hours = [max(0, (now - row.at).total_seconds()) / 3600 for row in rows]
    harm = [getattr(row, "harm", False) for row in rows]
    return Sightings(Points.of(rows), np.array(hours, float), np.array(harm, bool))


def _by_region(rows: Iterable[Any]) -> defaultdict[int, list[Any]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.region_id].append(row)
    return groups
