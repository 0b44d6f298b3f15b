"""The watch points that a round may find readers for, and the circuits that could take more."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlmodel import Session, col, select

from core import work_kinds
from core.assignments import buddy_rule, watch_shifts
from core.assignments.watch_shifts import SOUGHT_BEFORE, Watching
from core.geometry import Points
from core.holds import clearance
from core.incidents import danger_zones
from core.planning.arrays import WAYS, Columns, Flags, Ints, People
from storage.tables import Assignment, Crew, Incident, Need, Reading, WatchPoint
from storage.tables.needs import IS_DUE
from storage.values import Position, Source, VolunteerType

# Someone who read a point this lately is preferred for it.
FAMILIAR_FOR = timedelta(days=3)
# A shift alone must have this much daylight from when its first reading is due.
SHORTEST_ALONE = 30
_ANYONE = clearance.Party([VolunteerType.UNREGISTERED])


@dataclass(frozen=True)
class DuePoints(Columns):
    """Points that need a person. Times are seconds from now."""

    due: Ints  # of the first reading that no crew has
    next_due: Ints  # of the next reading, whoever has it
    pace: Ints
    is_unknown: Flags  # it has no fresh reading, so its reader leaves at once
    needs_company: Flags

    @property
    def wanted(self) -> Flags:
        """Whether it is time to find each a reader. The others are taken along if that is cheap."""
        soon: Flags = self.due <= SOUGHT_BEFORE.total_seconds()
        return soon | self.is_unknown


@dataclass(frozen=True)
class Running:
    """A circuit that is under way, or whose one reader waits for a partner."""

    circuit_id: int
    point_ids: list[int]
    at: Position
    way: int  # into WAYS
    ends_in: int  # seconds
    is_pair: bool
    lacks_partner: bool


@dataclass(frozen=True)
class Openings:
    points: DuePoints
    running: list[Running]
    familiar: dict[int, set[int]]  # point: people
    hours_free: Ints  # by row of the pool


def find(db: Session, incident: Incident, of: People, now: datetime) -> Openings | None:
    """Read what a round needs to plan the watch. None if no reading is due."""
    due = db.exec(
        select(WatchPoint, Need.due).join(Need).where(IS_DUE).order_by(col(Need.point_id))
    ).all()
    if not due:
        return None
    holds = clearance.at_points(db, incident.id, [point for point, _due in due])
    free = [
        (point, moment)
        for (point, moment), there in zip(due, holds, strict=True)
        if moment and not (clearance.blocking(there, _ANYONE) or _may_be_flooded(db, point))
    ]
    circuits = watch_shifts.live(db)
    covering, places = watch_shifts.by_point(circuits), Points.of([each for each, _due in free])
    firsts = [_first_uncovered(point, moment, covering[point.id]) for point, moment in free]
    is_dark = [
        buddy_rule.minutes_alone(incident, point.position, max(first, now), SHORTEST_ALONE)
        < SHORTEST_ALONE
        for (point, _due), first in zip(free, firsts, strict=True)
    ]
    points = DuePoints(
        id=np.array([point.id for point, _due in free], int),
        points=places,
        due=np.array([(each - now).total_seconds() for each in firsts], int),
        next_due=np.array([(moment - now).total_seconds() for _point, moment in free], int),
        pace=np.array([60 * point.pace for point, _due in free], int),
        is_unknown=np.array([e.is_unknown(now) and not covering[e.id] for e, _due in free], bool),
        needs_company=np.array(is_dark, bool)
        | danger_zones.dangers(db, incident.id).any.holds(places),
    )
    running = [found for each in circuits if (found := _running(db, each, now))]
    hours = np.array([row.hours_free for row in of.rows], int)
    return Openings(points, running, _familiar(db, now), hours)


def _first_uncovered(point: WatchPoint, due: datetime, circuits: list[Watching]) -> datetime:
    until = max((each.leader.ends_at for each in circuits), default=None)
    pace = timedelta(minutes=point.pace)
    return due if until is None or due > until else due + pace * (1 + (until - due) // pace)


def _may_be_flooded(db: Session, point: WatchPoint) -> bool:
    """Whether a reading at the danger level is being queried as a slip."""
    if not point.queried_until or point.danger is None:
        return False
    return (db.get_one(Reading, point.doubt_id).value or 0) >= point.danger


def _running(db: Session, watching: Watching, now: datetime) -> Running | None:
    crew, leader = db.get_one(Crew, watching.circuit.crew_id), watching.leader
    lacks_partner = len(watching.crew) < crew.least
    place = work_kinds.of(leader).site(db, leader)
    if not place or not (watching.is_at_work or lacks_partner):
        return None
    return Running(
        circuit_id=watching.circuit.id,
        point_ids=watching.circuit.point_ids,
        at=place,
        way=WAYS.index(crew.travel),
        ends_in=int((leader.ends_at - now).total_seconds()),
        is_pair=crew.least > 1,
        lacks_partner=lacks_partner,
    )


def _familiar(db: Session, now: datetime) -> dict[int, set[int]]:
    lately = Assignment.ends_at > now - FAMILIAR_FOR
    readers = select(Assignment.person_id).where(work_kinds.IS_WATCH, lately)
    read = select(Reading.point_id, Reading.person_id).distinct()
    read = read.where(col(Reading.person_id).is_not(None), col(Reading.person_id).in_(readers))
    found = defaultdict(set)
    for point_id, person_id in db.exec(read.where(Reading.source == Source.READER)):
        found[point_id or 0].add(person_id or 0)
    return dict(found)
