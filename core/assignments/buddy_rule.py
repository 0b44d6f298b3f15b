"""The rule on when nobody may go alone: after dark, to homes, in danger zones, or always."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import compress

from astral import Observer, sun
from sqlmodel import Session, col, select

from core.assignments.work_limits import QUARTER, minutes
from core.incidents import danger_zones, stops
from core.incidents.stop_ground import Ground
from storage.tables import Incident, Job, Stop
from storage.values import Company, Position

PAIR = 2
DARK_BELOW = -6  # degrees of the sun, which is the end of civil twilight
BEFORE_DARK = 60  # minutes by which a lone tour must end, since a tour can run late
_STEP = QUARTER / 3


def minutes_alone(
    incident: Incident, place: Position, start: datetime, most: int, spare: int = BEFORE_DARK
) -> int:
    """Return how long from `start` someone may be out alone there, visits to homes aside."""
    if Company.ALWAYS in incident.company:
        return 0
    if Company.AFTER_DARK not in incident.company:
        return most
    # A quarter of a degree moves dusk by about a minute, and lets neighbours share one answer.
    light = _daylight(round(4 * place.lat) / 4, round(4 * place.lon) / 4, start, most + spare)
    return max(0, light - spare)


def is_needed_at(db: Session, incident: Incident, stop_ids: Iterable[int]) -> bool:
    """Whether nobody may go alone to one of the stops, at any hour."""
    return bool(needed_at(db, incident, stop_ids))


def needed_at(db: Session, incident: Incident, stop_ids: Iterable[int]) -> set[int]:
    """Return the stops among these to which nobody may go alone, at any hour."""
    these, needed = col(Stop.id).in_(list(stop_ids)), set[int]()
    if Company.TO_HOMES in incident.company:
        needed.update(db.exec(select(Stop.id).where(these, stops.IS_HOME)))
    if dangers := danger_zones.dangers(db, incident.id).any:
        rows = db.exec(select(Stop.id, Stop.lat, Stop.lon, Stop.stretch).where(these)).all()
        needed.update(row[0] for row in compress(rows, Ground(rows).reaches(dangers)))
    return needed


def least_for(db: Session, incident: Incident, job: Job) -> int:
    """Return the fewest people with whom the job may go ahead."""
    length = minutes(job.ends_at - job.starts_at)
    to_a_home = job.at_home and Company.TO_HOMES in incident.company
    in_the_dark = minutes_alone(incident, job.position, job.starts_at, length, spare=0) < length
    in_danger = danger_zones.dangers(db, incident.id).any.has(job.position)
    return PAIR if to_a_home or in_the_dark or in_danger else 1


@lru_cache(4096)
def _daylight(lat: float, lon: float, start: datetime, most: int) -> int:
    light, length = timedelta(), timedelta(minutes=most)
    while light < length:
        further = min(light + _STEP, length)
        if any(_is_dark(lat, lon, start + each) for each in (light, further)):
            break
        light = further
    return minutes(light)


def _is_dark(lat: float, lon: float, moment: datetime) -> bool:
    return sun.elevation(Observer(lat, lon), moment, with_refraction=False) < DARK_BELOW
