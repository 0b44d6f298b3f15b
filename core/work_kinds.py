"""How each kind of work behaves. Other code asks the kind, and does not test `job_id`.

A new kind needs a `WorkKind`, a class here, and a `WorkChat` for its words and keys.
"""

from abc import ABC, abstractmethod
from datetime import timedelta

from sqlmodel import Session, col, select

from core import geometry
from core.incidents import current
from core.incidents.region_lookup import Atlas, regions_of
from storage.tables import Assignment, Circuit, Crew, Incident, Job, Tour, Volunteer, WatchPoint
from storage.values import Position, WorkKind

# Conditions on Assignment, for queries.
IS_JOB = col(Assignment.job_id).is_not(None)
IS_WATCH = col(Assignment.circuit_id).is_not(None)
HAS_STOPS = col(Assignment.job_id).is_(None) & col(Assignment.circuit_id).is_(None)


class Kind(ABC):
    has_stops: bool  # its crew has a Tour, whose stops it claims and visits in turn
    travels_as_crew: bool  # its people meet, go where the leader goes, and return together
    counts_from_door: bool  # the work begins on leaving home, and not on arriving
    has_own_time: bool  # it is booked for a set time, and does not begin on being accepted

    def site(self, db: Session, work: Assignment) -> Position | None:
        """The place where the work is done now. None for work that moves from stop to stop."""
        return None

    @abstractmethod
    def region_id(self, db: Session, work: Assignment, regions: Atlas) -> int | None: ...

    @abstractmethod
    def time_home(self, db: Session, work: Assignment) -> timedelta | None:
        """How long the way home takes. None if the volunteer need not report being home."""

    @abstractmethod
    def can_be_diverted(self, db: Session, work: Assignment) -> bool: ...


class _Tour(Kind):
    has_stops = travels_as_crew = counts_from_door = True
    has_own_time = False

    def region_id(self, db: Session, work: Assignment, regions: Atlas) -> int | None:
        return work.region_id

    def time_home(self, db: Session, work: Assignment) -> timedelta:
        tour = db.exec(select(Tour).where(Tour.crew_id == work.crew_id)).one()
        start, home = tour.start_position, tour.home_position
        km = geometry.km(start, home) if start and home else 0
        rules = current.rules(db.get_one(Incident, work.incident_id))
        seconds = km * rules.seconds_per_km(db.get_one(Crew, work.crew_id).travel)
        # A crew may have met where one of them had just finished, far from that person's home.
        own = db.get(Volunteer, work.person_id)
        last = (
            geometry.km(home, own.position) * rules.seconds_per_km(own.travel)
            if own and home
            else 0
        )
        return timedelta(seconds=seconds + max(last, 60 * work.approach_minutes))

    def can_be_diverted(self, db: Session, work: Assignment) -> bool:
        # The rest of a crew goes where its leader does.
        return db.get_one(Crew, work.crew_id).leader_id == work.person_id


class _Job(Kind):
    has_stops = travels_as_crew = counts_from_door = False
    has_own_time = True

    def site(self, db: Session, work: Assignment) -> Position:
        return db.get_one(Job, work.job_id).position

    def region_id(self, db: Session, work: Assignment, regions: Atlas) -> int | None:
        return regions.region_at(self.site(db, work))

    def time_home(self, db: Session, work: Assignment) -> timedelta | None:
        needed_company = db.get_one(Crew, work.crew_id).least > 1
        return timedelta(minutes=work.approach_minutes) if needed_company else None

    def can_be_diverted(self, db: Session, work: Assignment) -> bool:
        return not work.accepted_at


class _Watch(Kind):
    has_stops = travels_as_crew = has_own_time = False
    counts_from_door = True

    def site(self, db: Session, work: Assignment) -> Position:
        circuit = db.get_one(Circuit, work.circuit_id)
        return db.get_one(WatchPoint, circuit.last_point_id or circuit.point_ids[0]).position

    def region_id(self, db: Session, work: Assignment, regions: Atlas) -> int | None:
        return regions.region_at(self.site(db, work))

    def time_home(self, db: Session, work: Assignment) -> timedelta | None:
        if (own := db.get(Volunteer, work.person_id)) is None:
            return None
        pace = current.rules(db.get_one(Incident, work.incident_id)).seconds_per_km(own.travel)
        return timedelta(seconds=geometry.km(self.site(db, work), own.position) * pace)

    def can_be_diverted(self, db: Session, work: Assignment) -> bool:
        return not work.accepted_at


_KINDS: dict[WorkKind, Kind] = {
    WorkKind.TOUR: _Tour(),
    WorkKind.JOB: _Job(),
    WorkKind.WATCH: _Watch(),
}


def of(work: Assignment) -> Kind:
    return _KINDS[work.kind]


def region_of(db: Session, work: Assignment) -> int | None:
    if work.region_id:  # a tour names its region, so no outlines need be loaded
        return work.region_id
    return of(work).region_id(db, work, Atlas(regions_of(db, work.incident_id)))


def job_of(db: Session, work: Assignment) -> Job | None:
    return db.get(Job, work.job_id) if work.job_id else None


def points_of(db: Session, work: Assignment) -> list[WatchPoint]:
    """List the points of a circuit in their order. Other kinds of work have none."""
    ids = db.get_one(Circuit, work.circuit_id).point_ids if work.circuit_id else []
    return [db.get_one(WatchPoint, each) for each in ids]
