"""Who is near a place, as far as Muster knows."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from sqlmodel import Session, col, select

from core import geometry
from core.dispatch import assignments
from core.geometry import Points
from storage.tables import Assignment, Job, Person, Tour, Volunteer
from storage.values import AT_WORK, Position

# After this long, the last stop that they closed is a better guess than a place that they shared.
SHARED_HOLDS = timedelta(minutes=15)


class Spot(NamedTuple):
    person_id: int
    lat: float
    lon: float


def of(assignment: Assignment, planned: Position, now: datetime) -> Position:
    fresh = assignment.shared_at is not None and now < assignment.shared_at + SHARED_HOLDS
    return Position(*assignment.shared) if fresh and assignment.shared else planned


def of_one(db: Session, assignment: Assignment, now: datetime) -> Position | None:
    if assignment.job_id:
        return of(assignment, db.get_one(Job, assignment.job_id).position, now)
    start = assignments.tour_of(db, assignment).start_position
    return start and of(assignment, start, now)


def of_those_out(db: Session, now: datetime, who: Any = True) -> list[Spot]:
    out = col(Assignment.state).in_(AT_WORK) & who
    tours = select(Assignment, Tour).join(Tour, col(Tour.crew_id) == Assignment.crew_id)
    planned = [(each, tour.start_position) for each, tour in db.exec(tours.where(out))]
    planned += [
        (each, job.position) for each, job in db.exec(select(Assignment, Job).join(Job).where(out))
    ]
    places = ((each.person_id, of(each, place, now)) for each, place in planned if place)
    return [Spot(person_id, place.lat, place.lon) for person_id, place in places]


def near(
    db: Session, place: Position, radius_km: float, who: Any, now: datetime
) -> list[tuple[float, int]]:
    """The km and id of each volunteer in the radius whom `who` picks, the nearest first."""
    out = of_those_out(db, now)
    is_out = col(Person.id).in_(
        select(Assignment.person_id).where(col(Assignment.state).in_(AT_WORK))
    )
    people = select(Person.id, Volunteer.lat, Volunteer.lon).join(Volunteer).where(who)
    at_home = db.exec(people.where(~is_out, geometry.within_box(Volunteer, place, radius_km)))
    picked = {row[0] for row in db.exec(people.where(is_out))}
    spots = [*map(Spot._make, at_home), *(spot for spot in out if spot.person_id in picked)]
    km = Points.of([place]).km_to(Points.of(spots))[0]
    return sorted((float(km[n]), spots[n].person_id) for n in np.flatnonzero(km <= radius_km))
