"""Where people are, as far as Muster knows, and how it knows."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from sqlmodel import Session, col, select

from core import geometry, work_kinds
from core.geometry import Points
from storage.tables import Assignment, Crew, Person, Stop, Tour, Visit, Volunteer
from storage.values import AT_WORK, AssignmentState, Position

STALE_AFTER = timedelta(minutes=5)
# A place that they shared is more exact than a stop or a job that they spoke of this soon after.
SHARED_HOLDS = timedelta(minutes=2)
# How long someone who wants more work stays where they are, and how old that place may be.
WAITS_FOR_MORE = timedelta(minutes=20)
STILL_THERE = timedelta(minutes=15)
_IDS_AT_ONCE = 5_000
_WORKING = select(Assignment.person_id).where(col(Assignment.state).in_(AT_WORK))
IS_AT_WORK = col(Person.id).in_(_WORKING)


class Basis(StrEnum):
    SHARED = "shared"
    STOP = "stop"  # the last that their crew reported on
    AT_JOB = "at_job"
    # With these two, nothing has been heard of where they are since they left.
    SET_OUT = "set_out"
    TO_JOB = "to_job"


class LastKnown(NamedTuple):
    position: Position
    basis: Basis
    at: datetime

    @property
    def is_guess(self) -> bool:
        return self.basis in (Basis.SET_OUT, Basis.TO_JOB)

    def is_fresh(self, now: datetime) -> bool:
        return self.basis is not Basis.TO_JOB and now <= self.at + STALE_AFTER


class Spot(NamedTuple):
    person_id: int
    lat: float
    lon: float


def last_known(db: Session, theirs: Assignment) -> LastKnown | None:
    """Return someone's last known position, however old. None if all trace of it is erased."""
    return all_last_known(db, [theirs]).get(theirs.id)


def all_last_known(db: Session, out: Sequence[Assignment]) -> dict[int, LastKnown]:
    """Return the last known position for each of these assignments, by its id."""
    starts: dict[int, Position | None] = {}
    stops: dict[int, LastKnown] = {}
    crews = [each.crew_id for each in out if work_kinds.of(each).has_stops]
    for n in range(0, len(crews), _IDS_AT_ONCE):
        ours = col(Tour.crew_id).in_(crews[n : n + _IDS_AT_ONCE])
        for crew_id, start in db.exec(select(Tour.crew_id, Tour.start).where(ours)):
            starts[crew_id] = Position(*start) if start else None
        seen = select(Tour.crew_id, Visit.at, Stop.lat, Stop.lon).select_from(Tour).join(Visit)
        seen = seen.join(Stop, col(Stop.id) == Visit.stop_id)
        seen = seen.where(ours, col(Visit.at).is_not(None))
        for crew_id, at, lat, lon in db.exec(seen.order_by(col(Visit.at), col(Visit.turn))):
            assert at
            stops[crew_id] = LastKnown(Position(lat, lon), Basis.STOP, at)
    found = {}
    for each in out:
        left, known = each.set_out_at or each.made_at, stops.get(each.crew_id)
        if place := work_kinds.of(each).site(db, each):
            there = each.arrived_at
            known = LastKnown(place, Basis.AT_JOB if there else Basis.TO_JOB, there or left)
            if there and each.worked_until and each.ended_at:
                # Hours count from the job's start, which someone who came early may not have seen.
                known = known._replace(at=min(each.worked_until, each.ended_at))
        elif known is None and (origin := starts.get(each.crew_id)):
            known = LastKnown(origin, Basis.SET_OUT, left)
        if each.shared and each.shared_at:
            outdated = known and not known.is_guess and known.at > each.shared_at + SHARED_HOLDS
            if not outdated:
                known = LastKnown(Position(*each.shared), Basis.SHARED, each.shared_at)
        if known:
            found[each.id] = known
    return found


def of_one(db: Session, theirs: Assignment) -> Position | None:
    known = last_known(db, theirs)
    return known.position if known else None


def waiting_for_more(db: Session, now: datetime, who: Any = True) -> dict[int, Position]:
    """Return, by person, where those wait who have finished and asked for more, and are not home.

    Nothing is stored for this, so the place cannot outlive the wait or become their home.
    """
    asked = col(Volunteer.free_since)
    found = db.exec(
        select(Assignment, Volunteer.free_since, Crew.least)
        .join(Volunteer, col(Volunteer.person_id) == Assignment.person_id)
        .join(Crew, col(Crew.id) == Assignment.crew_id)
        .where(col(Assignment.homeward_since).is_not(None), who)
        .where(Assignment.state == AssignmentState.DONE, col(Volunteer.rests_until).is_(None))
        .where(asked >= Assignment.homeward_since, asked > now - WAITS_FOR_MORE)
    ).all()
    known, places = all_last_known(db, [each for each, _asked, _least in found]), {}
    for each, asked_at, least in found:
        if least > 1 and work_kinds.of(each).travels_as_crew:
            # A crew stays together until it is back where it met.
            if met := db.exec(select(Tour.home).filter_by(crew_id=each.crew_id)).one():
                places[each.person_id] = Position(*met)
        # Someone who leaves a tour for other work has not gone home in between.
        elif (seen := known.get(each.id)) and (
            seen.at >= asked_at - STILL_THERE or each.ended_at == asked_at
        ):
            places[each.person_id] = seen.position
    return places


def starts_of(db: Session, volunteer: Volunteer, now: datetime) -> list[Position]:
    """List where a volunteer's tour may start: where they wait, if they do, and their own place."""
    waiting = waiting_for_more(db, now, Assignment.person_id == volunteer.person_id)
    return [*waiting.values(), volunteer.position]


def of_those_out(db: Session, who: Any = True) -> list[Spot]:
    out = db.exec(select(Assignment).where(col(Assignment.state).in_(AT_WORK), who)).all()
    known = all_last_known(db, out)
    places = ((each.person_id, known[each.id].position) for each in out if each.id in known)
    return [Spot(person_id, place.lat, place.lon) for person_id, place in places]


def near(db: Session, place: Position, radius_km: float, who: Any) -> list[tuple[float, int]]:
    """List the km and id of each volunteer in the radius whom `who` picks, the nearest first."""
    out = of_those_out(db)
    people = select(Person.id, Volunteer.lat, Volunteer.lon).join(Volunteer).where(who)
    at_home = db.exec(people.where(~IS_AT_WORK, geometry.within_box(Volunteer, place, radius_km)))
    picked = {row[0] for row in db.exec(people.where(IS_AT_WORK))}
    spots = [*map(Spot._make, at_home), *(spot for spot in out if spot.person_id in picked)]
    km = Points.of([place]).km_to(Points.of(spots))[0]
    return sorted((float(km[n]), spots[n].person_id) for n in np.flatnonzero(km <= radius_km))
