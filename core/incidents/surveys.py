"""Survey stops: a region's base value, laid out as places to check although nobody reported."""

import math

from shapely.geometry.base import BaseGeometry
from sqlalchemy import insert, update
from sqlmodel import Session, col

from config.defaults import SURVEY_SQUARE_KM, SURVEY_STOPS, SURVEY_VALUE
from core import geometry
from core.incidents import region_lookup, survey_moves
from core.incidents.parameters import Rules
from core.incidents.stops import IS_UNCLAIMED
from storage.db import changed
from storage.tables import Region, Stop
from storage.values import Travel

MOST_PEOPLE = 500


def default_stops(area_km2: float) -> int:
    fewest, most = SURVEY_STOPS
    return max(fewest, min(most, round(area_km2 / SURVEY_SQUARE_KM**2)))


def people_for(stops: int, area_km2: float, rules: Rules) -> float:
    """Estimate how many people it takes one shift to visit so many stops over such an area."""
    radius = math.sqrt(area_km2 / math.pi)
    travel = next((way for way in Travel if radius <= rules.reach_km(way)), Travel.CAR)
    pace = rules.allowed_per_km(travel)
    there_and_back = min(radius, rules.reach_km(travel)) * pace
    each_stop = rules.dwell_seconds(0) + rules.allowed_per_stop + math.sqrt(area_km2 / stops) * pace
    return stops / max(1, (60 * rules.shift_minutes() - there_and_back) / each_stop)


def stops_for(people: float, area_km2: float, rules: Rules) -> int:
    stops = max(1, math.floor(people))
    while people_for(stops, area_km2, rules) < people:
        stops += 1
    return stops


def lay_out(db: Session, region: Region, count: int, value: int | None = None) -> None:
    """Replace a region's unclaimed survey stops. Together the new ones are worth `value`."""
    retire(db, region)
    if count:
        add(db, region, geometry.spread(region_lookup.outline(region), count), value)


def add(db: Session, region: Region, points: geometry.Points, value: int | None = None) -> None:
    """Add a survey stop for each point. Where a map covers the points, they go to its streets."""
    if not (count := len(points)):
        return
    each, extra = divmod(SURVEY_VALUE * count if value is None else value, count)
    where = {"incident_id": region.incident_id, "region_id": region.id}
    shared = {**where, "survey": True, "categories": []}
    rows: list[dict[str, object]] = [
        shared | {"lat": lat, "lon": lon} | dict.fromkeys(("base", "value"), each + (n < extra))
        for n, (lat, lon) in enumerate(zip(points.lat.tolist(), points.lon.tolist(), strict=True))
    ]
    made = db.scalars(insert(Stop).returning(col(Stop.id)), rows).all()
    survey_moves.fit_new(db, region, made)


def retire(db: Session, region: Region) -> None:
    # Not deleted, since past tours name them. With no value they are never open again.
    surveys = update(Stop).where(col(Stop.region_id) == region.id, col(Stop.survey), IS_UNCLAIMED)
    changed(db, surveys.values(value=0, base=0))


def usual_headcount(outline: BaseGeometry, rules: Rules) -> int:
    area = geometry.area_km2(outline)
    return max(1, round(people_for(default_stops(area), area, rules)))
