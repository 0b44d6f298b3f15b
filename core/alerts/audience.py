"""Who is in an area, for an alert or a warning, and who among them is in most danger."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session, col, select

from core import work_kinds
from core.assignments import lifecycle, whereabouts
from core.followers import follows
from core.geometry import Plane, Points
from core.holds import water_holds
from core.incidents import current, danger_zones, region_lookup
from core.recruiting import call_groups
from core.register import residents
from storage.tables import (
    Assignment,
    CallGroup,
    Follow,
    Job,
    Report,
    Resident,
    Stop,
    Tour,
    Visit,
    Volunteer,
)
from storage.values import Position

# Someone who said that they were at a place is taken to be there for this long.
REPORTERS_STAY = timedelta(hours=24)


def places(db: Session, now: datetime, person_id: int | None = None) -> list[Any]:
    """List each person with each place that concerns them: their home, position and work.

    Followers are left to `inside`, since what they follow may be a whole region.
    """

    def theirs(column: Any) -> Any:
        return column == person_id if person_id else True

    scenes = select(Report.reporter_id, Report.lat, Report.lon).where(
        col(Report.reporter_id).is_not(None),
        col(Report.lat).is_not(None),
        ~col(Report.second_hand),
        col(Report.reported_at) > now - REPORTERS_STAY,
        theirs(Report.reporter_id),
    )
    registered = [whereabouts.Spot(*e) for e in residents.homes(db, theirs(Resident.person_id))]
    as_residents = [*db.exec(scenes), *registered]
    # A warning asks this for each of its readers, and most of those are no volunteers.
    if person_id and db.get(Volunteer, person_id) is None:
        return as_residents
    homes = select(Volunteer.person_id, Volunteer.lat, Volunteer.lon).where(
        theirs(Volunteer.person_id)
    )
    ahead = (
        select(Assignment.person_id, Stop.lat, Stop.lon)
        .join(Tour, col(Tour.crew_id) == Assignment.crew_id)
        .join(Visit, col(Visit.tour_id) == Tour.id)
        .join(Stop, col(Stop.id) == Visit.claim)
        .where(lifecycle.IS_ACTIVE, theirs(Assignment.person_id))
    )
    jobs = select(Assignment.person_id, Job.lat, Job.lon).join(Job)
    jobs = jobs.where(lifecycle.IS_LIVE, theirs(Assignment.person_id))
    read = [
        whereabouts.Spot(each.person_id, point.lat, point.lon)
        for each in lifecycle.active(db, work_kinds.IS_WATCH, theirs(Assignment.person_id))
        for point in work_kinds.points_of(db, each)
    ]
    planned = (*db.exec(homes), *db.exec(ahead), *db.exec(jobs), *read)
    return [*planned, *as_residents, *whereabouts.of_those_out(db, theirs(Assignment.person_id))]


def inside(db: Session, area: BaseGeometry, known: list[Any], who: Any = True) -> list[Any]:
    """Pick the known places that lie in an area, and add its followers'."""
    points = Points.of(known)
    shapely.prepare(area)
    rows = np.flatnonzero(shapely.intersects_xy(area, points.lon, points.lat)).tolist()
    return [*(known[n] for n in rows), *follows.within(db, area, who=who)]


def of_person(db: Session, area: BaseGeometry, person_id: int, now: datetime) -> list[Any]:
    """List one person's places in an area."""
    return inside(db, area, places(db, now, person_id), Follow.person_id == person_id)


def groups(db: Session, area: BaseGeometry) -> list[tuple[CallGroup, Position]]:
    """List the groups that get an area's warnings, each with the middle of its own part."""
    touched, found = region_lookup.touching(region_lookup.known(db), area), []
    for group in call_groups.for_warnings(db, [each.name for each in touched]):
        own = next((each for each in touched if each.name in group.regions), None)
        part = area & region_lookup.outline(own) if own else area
        middle = (area if part.is_empty else part).representative_point()
        found.append((group, Position(middle.y, middle.x)))
    return found


def in_order_of_danger(db: Session, area: BaseGeometry, found: list[Any]) -> list[int]:
    """List the people of these places once each: registered residents, then the nearest to danger.

    With no danger zone or closed watch point there, those farthest from the area's edge come first.
    """
    if not found:
        return []
    plane, incident = Plane.under(area), current.find(db)
    zones = danger_zones.dangers(db, incident.id).any.outline if incident else shapely.Polygon()
    closed = [shapely.Point(each.lon, each.lat) for each in water_holds.in_force(db)]
    dangers = [each for each in (*shapely.get_parts(zones), *closed) if area.intersects(each)]
    # Many share a village's middle, and a hundred metres make no difference to the order.
    cells, which = np.unique(plane.project(Points.of(found)).round(1), axis=0, return_inverse=True)
    rough = shapely.GeometryCollection(dangers) if dangers else area.boundary
    flat = plane.flatten(rough).simplify(0.1)
    km = np.asarray(shapely.distance(flat, shapely.points(cells)))[which.ravel()]
    order = np.argsort(km if dangers else -km, kind="stable").tolist()
    frail = {each[0] for each in residents.homes(db)}
    return sorted(dict.fromkeys(found[n][0] for n in order), key=lambda each: each not in frail)
