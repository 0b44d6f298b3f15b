"""How much of each region is done, claimed and waiting."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import func
from sqlmodel import Session, col, select

from core.geometry import Points
from core.incidents import atlas, terrain
from core.incidents.stops import IS_CLAIMED, REPORT_STANDS
from storage.tables import Assignment, Incident, Report, Stop
from storage.values import ACTIVE, Category


class StopState(StrEnum):
    DONE = "done"
    CLAIMED = "claimed"
    WAITING = "waiting"


@dataclass(frozen=True, slots=True)
class Mark:
    """A stop, as far as coverage goes."""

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
    reports: int = 0
    assigned: int = 0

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


def marks(db: Session, incident: Incident) -> list[Mark]:
    """A stop to which nobody can be sent is not work that is waiting."""
    columns = (Stop.region_id, Stop.lat, Stop.lon, Stop.value, Stop.categories)
    rows = db.exec(
        select(*columns, col(Stop.done_at).is_not(None), IS_CLAIMED)  # type: ignore[call-overload]
        .where(Stop.incident_id == incident.id, col(Stop.region_id).is_not(None), Stop.value > 0)
        .where(~col(Stop.no_way))
        .order_by(Stop.id)
    ).all()
    closed = terrain.dangers(db, incident.id).no_entry
    if closed:
        rows = [
            row
            for row, shut in zip(rows, closed.holds(Points.of(rows)), strict=True)
            if row[5] or not shut
        ]
    return [
        Mark(
            *(region_id, lat, lon, value),
            state=StopState.DONE if done else StopState.CLAIMED if claimed else StopState.WAITING,
            emergency=Category.EMERGENCY in categories,
        )
        for region_id, lat, lon, value, categories, done, claimed in rows
    ]


def by_region(db: Session, incident: Incident) -> list[Coverage]:
    """The region with the most at stake first."""
    reports = report_counts(db, incident)
    active = select(Assignment.region_id).where(col(Assignment.state).in_(ACTIVE))
    assigned = Counter(db.exec(active))
    found = {
        each.id: Coverage(each.name, each.id, reports=reports[each.id], assigned=assigned[each.id])
        for each in atlas.regions_of(db, incident.id)
    }
    for mark in marks(db, incident):
        if (region := found.get(mark.region_id)) is None:
            continue
        if mark.state is StopState.DONE:
            region.done += mark.value
        elif mark.state is StopState.CLAIMED:
            region.claimed += mark.value
        else:
            region.waiting += mark.value
            region.emergencies += mark.emergency
    return sorted(found.values(), key=lambda region: -(region.value + region.done))


def total(regions: Iterable[Coverage]) -> Coverage:
    whole = Coverage("")
    for region in regions:
        for field in ("done", "claimed", "waiting", "emergencies", "reports", "assigned"):
            setattr(whole, field, getattr(whole, field) + getattr(region, field))
    return whole


def report_counts(db: Session, incident: Incident) -> Counter[int | None]:
    """By region. Those outside every region, or with no place, are under None."""
    counts = (
        select(Report.region_id, func.count())
        .where(Report.incident_id == incident.id, REPORT_STANDS)
        .group_by(col(Report.region_id))
    )
    return Counter(dict(db.exec(counts).all()))
