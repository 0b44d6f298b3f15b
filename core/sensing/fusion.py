"""How well each cell is known, and how threatened it is. No database, no clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from core.geometry import KM_PER_DEGREE, Floats, Points
from core.sensing.grid import Grid
from storage.values import Condition, Severity

Flags = NDArray[np.bool_]

# How much one source tells of a place, at best. Sources add up as chances do.
A_SENSOR, A_DOUBTED_SENSOR, A_VISIT, A_REPORT = 0.9, 0.2, 0.9, 0.25
WELL_KNOWN = 0.5
# Reports tell of what is wrong, not of what else is, so they never make a place well known.
ALL_REPORTS = 0.45
# What a visit is still worth once an alert has begun there since.
BEFORE_THE_ALERT = 0.4

THREATENED = 0.2
FROM_AN_ALERT = {
    Severity.UNKNOWN: 0.2,
    Severity.MINOR: 0.2,
    Severity.MODERATE: 0.3,
    Severity.SEVERE: 0.4,
    Severity.EXTREME: 0.5,
}
# What a sign of trouble adds to the threat, and over how many of the sensor's ranges. Disasters
# silence sensors, and seldom stop at the edge of what one can see.
FROM_SILENCE, FROM_AN_ALARM, FROM_A_DOUBT = (0.5, 1.5), (0.5, 2.0), (0.3, 1.0)
FROM_A_REPORT = 0.15  # of harm, in its cell and those next to it
SENSORS_AT_ONCE = 500


@dataclass(frozen=True)
class Sensors:
    points: Points
    range_km: Floats
    condition: NDArray[np.str_]
    measure: NDArray[np.str_]


@dataclass(frozen=True)
class Sightings:
    """Visits or reports."""

    points: Points
    age_hours: Floats
    of_harm: Flags


@dataclass(frozen=True)
class AlertArea:
    outline: BaseGeometry
    severity: Severity
    age_hours: float


@dataclass(frozen=True)
class Knowledge:
    """How well each cell of a grid is known, and how threatened it is, from 0 to 1."""

    known: Floats
    threat: Floats
    troubled: Flags  # a sensor gives cause for worry
    sensed: bool  # any sensor has a say here


def doubted(sensors: Sensors, reports: Sightings) -> Flags:
    """Flag the sensors that a like neighbour contradicts, and calm ones where harm is reported."""
    calm, alarmed = (sensors.condition == each for each in (Condition.NORMAL, Condition.ALARM))
    found = np.zeros(len(calm), bool)
    for one in np.flatnonzero(alarmed).tolist():
        km = sensors.points[[one]].km_to(sensors.points)[0]
        sees_the_same = km <= np.maximum(sensors.range_km, sensors.range_km[one])
        against = calm & sees_the_same & (sensors.measure == sensors.measure[one])
        found |= against
        found[one] = against.any()
    harm = reports.points[reports.of_harm]
    if len(harm) and calm.any():
        tree = shapely.STRtree(np.asarray(shapely.points(harm.lon, harm.lat)))
        for one in np.flatnonzero(calm & ~found).tolist():
            place, reach = sensors.points.at(one), sensors.range_km[one]
            degrees = reach / KM_PER_DEGREE / max(0.01, np.cos(np.radians(place.lat)))
            near = harm[tree.query(shapely.Point(place.lon, place.lat), "dwithin", degrees)]
            found[one] = (sensors.points[[one]].km_to(near) <= reach).any()
    return found


def fuse(
    grid: Grid,
    dangers: Sequence[AlertArea],
    sensors: Sensors,
    doubts: Flags,
    visits: Sightings,
    reports: Sightings,
    stale_hours: float,
) -> Knowledge:
    """Combine all sources into knowledge of each cell.

    A visit stops making a place well known when it is `stale_hours` old.
    """
    alert, alert_age = _alerts(grid, dangers)
    unsensed, worry = _sensors(grid, sensors, doubts)

    def fading(age_hours: Floats) -> Floats:
        share: Floats = (WELL_KNOWN / A_VISIT) ** (age_hours / stale_hours)
        return share

    seen, rows = np.zeros(len(alert)), grid.rows_of(visits.points)
    age, rows = visits.age_hours[rows >= 0], rows[rows >= 0]
    outdated = np.where(age > alert_age[rows], BEFORE_THE_ALERT, 1)
    np.maximum.at(seen, rows, A_VISIT * fading(age) * outdated)

    unheard, rows = np.ones(len(alert)), grid.rows_of(reports.points)
    np.multiply.at(unheard, rows[rows >= 0], 1 - A_REPORT * fading(reports.age_hours[rows >= 0]))
    harmed = np.zeros(len(alert), bool)
    for row in np.unique(rows[(rows >= 0) & reports.of_harm]):
        harmed[grid.around(row)] = True

    known = 1 - unsensed * (1 - seen) * np.maximum(unheard, 1 - ALL_REPORTS)
    threat = np.minimum(1, alert + worry + FROM_A_REPORT * harmed)
    return Knowledge(known, threat, worry > 0, bool(((unsensed < 1) | (worry > 0)).any()))


def _alerts(grid: Grid, dangers: Sequence[AlertArea]) -> tuple[Floats, Floats]:
    """The threat from the gravest alert over each cell, and the age of the newest."""
    level, age = np.zeros(len(grid.cells)), np.full(len(grid.cells), np.inf)
    middles = shapely.points(grid.middles.lon, grid.middles.lat)
    for danger in dangers:
        shapely.prepare(danger.outline)
        under = np.asarray(shapely.intersects(danger.outline, middles))
        if not under.any():  # it touches the region, but is smaller than a cell or grazes its edge
            under[shapely.distance(danger.outline, middles).argmin()] = True
        level[under] = np.maximum(level[under], FROM_AN_ALERT[danger.severity])
        age[under] = np.minimum(age[under], danger.age_hours)
    return level, age


def _sensors(grid: Grid, sensors: Sensors, doubts: Flags) -> tuple[Floats, Floats]:
    """The share of each cell that sensors leave unknown, and the worry that they give."""
    state, cell_km = sensors.condition, grid.radius_km
    working = (state == Condition.NORMAL) | (state == Condition.ALARM)
    trust = working * np.where(doubts, A_DOUBTED_SENSOR, A_SENSOR)
    causes = [state == Condition.ALARM, ~working, doubts]
    worry, ranges = (
        np.select(causes, column)
        for column in zip(FROM_AN_ALARM, FROM_SILENCE, FROM_A_DOUBT, strict=True)
    )
    middle = grid.middles[:1]
    span = middle.km_to(grid.middles).max() + cell_km
    near = np.flatnonzero(middle.km_to(sensors.points)[0] <= span + 2 * sensors.range_km)
    unknown, worried = np.ones(len(grid.cells)), np.zeros(len(grid.cells))
    for some in np.array_split(near, 1 + len(near) // SENSORS_AT_ONCE):
        km, reach = grid.middles.km_to(sensors.points[some]), sensors.range_km[some]
        # About the share of the cell that lies within range.
        most = np.minimum(1, (reach / cell_km) ** 2)
        share = np.clip(0.5 + (reach - km) / (2 * cell_km), 0, most)
        unknown *= (1 - trust[some] * share).prod(axis=1)
        felt = km <= np.maximum(reach * ranges[some], 1.1 * cell_km)
        worried = np.maximum(worried, (felt * worry[some]).max(axis=1, initial=0))
    return unknown, worried
