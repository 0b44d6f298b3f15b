"""How much of each region is done, claimed and waiting."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from itertools import compress
from typing import Any

from sqlalchemy import case, exists, func
from sqlmodel import Session, col, select

from core.geometry import KM_PER_DEGREE
from core.incidents import danger_zones, region_lookup
from core.incidents.stop_ground import LONGEST_KM, Ground
from core.incidents.stops import IS_CLAIMED, REPORT_STANDS
from storage.db import counted
from storage.tables import Assignment, Household, Incident, Need, Report, Stop
from storage.tables.needs import GOES_BY_JOB
from storage.values import ACTIVE

MOST_MARKS = 5_000


class StopState(StrEnum):
    DONE = "done"
    CLAIMED = "claimed"
    WAITING = "waiting"


@dataclass(frozen=True, slots=True)
class StopMark:
    """One stop as the coverage map shows it."""

    region_id: int
    lat: float
    lon: float
    value: int
    state: StopState
    emergency: bool


@dataclass
class Coverage:
    name: str
    region_id: int = 0
    done: int = 0
    claimed: int = 0
    waiting: int = 0
    emergencies: int = 0  # that nobody has claimed
    assigned: int = 0
    has_home_work: bool = False  # that waits. It is known only where no stop does.

    @property
    def value(self) -> int:
        return self.claimed + self.waiting

    @property
    def covered(self) -> float:
        return self.claimed / self.value if self.value else 1.0

    @property
    def finished(self) -> float:
        """The share of all the work, done or not, that is done."""
        return self.done / (self.done + self.value or 1)

    def is_enough(self, share: float) -> bool:
        return self.covered >= share and not self.emergencies


_STATE = case(
    (col(Stop.done_at).is_not(None), StopState.DONE.value),
    (IS_CLAIMED, StopState.CLAIMED.value),
    else_=StopState.WAITING.value,
).label("state")
_COUNTS = col(Stop.region_id).is_not(None) & (col(Stop.value) > 0) & ~col(Stop.no_way)


def marks(db: Session, incident: Incident) -> list[StopMark]:
    """List the stops to draw on a map. The list is empty if there are too many to tell apart."""
    if counted(db, _work(incident).with_only_columns(Stop.id), MOST_MARKS + 1) > MOST_MARKS:
        return []
    shut = _in_no_entry(db, incident)
    rows = db.exec(_work(incident).order_by(Stop.id))
    return [
        StopMark(region_id, lat, lon, value, StopState(state), emergency)
        for id_, region_id, lat, lon, value, state, emergency in rows
        if id_ not in shut
    ]


def _work(incident: Incident) -> Any:
    columns: Any = (Stop.id, Stop.region_id, Stop.lat, Stop.lon, Stop.value, _STATE, Stop.emergency)
    return select(*columns).where(Stop.incident_id == incident.id, _COUNTS)


def _in_no_entry(db: Session, incident: Incident) -> dict[int, Any]:
    """Return the unfinished stops in no-entry zones, by id. They do not count as waiting work."""
    if not (closed := danger_zones.dangers(db, incident.id).no_entry):
        return {}
    west, south, east, north = closed.bounds
    is_near = col(Stop.lat).between(south, north) & col(Stop.lon).between(west, east)
    reach = LONGEST_KM / KM_PER_DEGREE
    is_near |= col(Stop.stretch).is_not(None) & col(Stop.lat).between(south - reach, north + reach)
    unfinished = _work(incident).add_columns(Stop.stretch).where(col(Stop.done_at).is_(None))
    rows = db.exec(unfinished.where(is_near)).all()
    return {row.id: row for row in compress(rows, Ground(rows).reaches(closed))}


def by_region(db: Session, incident: Incident) -> list[Coverage]:
    """Return each region's coverage, the region with the most value first."""
    active = select(Assignment.region_id).where(col(Assignment.state).in_(ACTIVE))
    assigned = Counter(db.exec(active))
    found = {
        each.id: Coverage(each.name, each.id, assigned=assigned[each.id])
        for each in region_lookup.regions_of(db, incident.id)
    }
    for region_id, value, done, emergencies in _sums(db, Stop.incident_id == incident.id):
        if region := found.get(region_id):
            region.done, region.waiting, region.emergencies = done, value - done, emergencies
    # Begun from the claims, which are far fewer. Only the open incident has any.
    for region_id, value, done, emergencies in _sums(db, IS_CLAIMED):
        if region := found.get(region_id):
            region.claimed = value - done
            region.waiting -= region.claimed
            region.emergencies -= emergencies
    for stop in _in_no_entry(db, incident).values():
        if (region := found.get(stop.region_id)) and stop.state == StopState.CLAIMED:
            region.claimed -= stop.value
        elif region:
            region.waiting -= stop.value
            region.emergencies -= stop.emergency
    for region in (each for each in found.values() if not each.value):
        region.has_home_work = _has_home_work(db, region.region_id)
    return sorted(found.values(), key=lambda region: -(region.value + region.done))


def _has_home_work(db: Session, region_id: int) -> bool:
    work = exists().where(col(Need.case_id) == Report.id, col(Need.closure).is_(None), GOES_BY_JOB)
    homes = select(Report.id).outerjoin(Household).where(Report.region_id == region_id, work)
    return bool(counted(db, homes.where(col(Household.handed_to).is_(None)), 1))


def _sums(db: Session, which: Any) -> Iterable[tuple[int, ...]]:
    """Sum these stops by region: their value, the value done, and the emergencies left."""
    value, is_done = func.sum(Stop.value), col(Stop.done_at).is_not(None)
    left = func.count().filter(col(Stop.emergency), ~is_done)
    sums: Any = (Stop.region_id, value, value.filter(is_done), left)
    rows = db.exec(select(*sums).where(which, _COUNTS).group_by(Stop.region_id))
    return (tuple(int(each or 0) for each in row) for row in rows)


def total(regions: Iterable[Coverage]) -> Coverage:
    whole = Coverage("")
    for region in regions:
        for field in ("done", "claimed", "waiting", "emergencies", "assigned"):
            setattr(whole, field, getattr(whole, field) + getattr(region, field))
    return whole


def report_counts(db: Session, incident: Incident) -> Counter[int | None]:
    """Count reports by region. Those outside every region, or with no place, are under None."""
    counts = select(Report.region_id, func.count()).group_by(col(Report.region_id))
    ours = counts.where(Report.incident_id == incident.id, REPORT_STANDS)
    return Counter(dict(db.exec(ours).all()))


def reports_outside(db: Session, incident: Incident) -> int:
    outside = (Report.incident_id == incident.id, col(Report.region_id).is_(None), REPORT_STANDS)
    waits = (col(Report.resolved_at).is_(None), col(Report.lat).is_not(None))
    return db.exec(select(func.count()).where(*outside, *waits)).one()
