"""The way home after work, on which danger zones and alerts still matter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from sqlmodel import Session, col, select

from core import geometry, tasks, work_kinds
from core.assignments import lifecycle, whereabouts
from core.assignments.notices import AboutAssignment
from core.field import tours
from core.geometry import Points
from core.holds import alert_holds, terrain
from core.holds.alert_holds import AlertHold
from core.incidents import danger_zones
from core.navigation.danger_areas import Area
from core.navigation.navigator import Leg, Navigator
from core.stock import parcels
from storage.db import set_values
from storage.tables import Assignment, Crew, Incident, Person, Volunteer, Zone
from storage.values import Danger, Position, Priority

# How long they count as on the way if they say nothing, unless they are on the roll call.
AT_MOST = timedelta(hours=3)
# Nobody walks a straight line, so a zone this near to one is on the way.
ON_THE_WAY_KM = 0.1
# A road strays from the straight line by half its length, or at least this.
ROADS_STRAY_KM = 0.5

IS_HOMEWARD = col(Assignment.homeward_since).is_not(None)


class WayHome(AboutAssignment):
    priority = Priority.URGENT
    zone_ids: list[int]
    places: list[Position]  # from where it starts, to their own place
    legs: list[Leg]
    threat_ids: tuple[int, ...] = ()
    stop: int | None  # its number, if the way starts at a stop that they had yet to reach


@dataclass(frozen=True)
class WayHomeInput:
    assignment_id: int
    ground: Navigator
    zones: dict[int, Area]
    alerts: dict[int, Area]  # by threat
    starts: list[tuple[Position, int | None]]
    ends: list[Position]


def begin(db: Session, theirs: Assignment, now: datetime) -> None:
    if db.get(Volunteer, theirs.person_id):
        theirs.homeward_since = now
        alerts = alert_holds.in_force(db, theirs.incident_id, theirs.cleared)
        queue_check(db, theirs, danger_zones.zones(db, theirs.incident_id), now, alerts)
        parcels.remind_of_spare(db, theirs)


def of(db: Session, *conditions: Any) -> Sequence[Assignment]:
    return db.exec(select(Assignment).where(IS_HOMEWARD, *conditions)).all()


def lapse(db: Session, now: datetime) -> None:
    unsought = select(Person.id).where(col(Person.concern).is_(None))
    old = (col(Assignment.homeward_since) <= now - AT_MOST) & col(Assignment.home_by).is_(None)
    set_values(db, Assignment, old & col(Assignment.person_id).in_(unsought), homeward_since=None)


def queue_check(
    db: Session,
    theirs: Assignment,
    zones: Sequence[Zone],
    now: datetime,
    alerts: Sequence[AlertHold] = (),
) -> None:
    """Queue a check of whether these zones or alerts lie on someone's way home.

    A worker does it, since a recall may send a thousand people home at once.
    """
    closed = [each.id for each in zones if each.danger is Danger.NO_ENTRY]
    threat_ids = tuple(filter(None, (each.hold.threat_id for each in alerts)))
    if closed or threat_ids:
        task = tasks.FindWayHome(assignment_id=theirs.id, zone_ids=closed, threat_ids=threat_ids)
        tasks.add(db, theirs.person_id, task, now)


def prepare(db: Session, task: tasks.FindWayHome, now: datetime) -> WayHomeInput | None:
    """Read what `find` needs. None if the person is home, or no zone or alert is near."""
    theirs = db.get_one(Assignment, task.assignment_id)
    if theirs.homeward_since is None or not (starts := _starts(db, theirs, now)):
        return None
    ends, here = _ends(db, theirs), starts[0][0]
    span = max(geometry.km(here, each) for each in (starts[-1][0], *ends))
    reach = span + max(span / 2, ROADS_STRAY_KM)
    zones = {
        each.id: area
        for each in danger_zones.zones(db, theirs.incident_id)
        if each.id in task.zone_ids and (area := danger_zones.area(each)).km_from(here) <= reach
    }
    alerts = {
        threat_id: each.area
        for each in alert_holds.in_force(db, theirs.incident_id, _no_way_round(db, theirs))
        if (threat_id := each.hold.threat_id or 0) in task.threat_ids
        and each.area.km_from(here) <= reach
    }
    if not zones and not alerts:
        return None
    return WayHomeInput(theirs.id, navigator(db, theirs), zones, alerts, starts, ends)


def find(question: WayHomeInput) -> WayHome | None:
    """Find a way home round the dangers, or None if the usual way is clear.

    It may ask the road engine.
    """
    under, heedless = question.ground, replace(question.ground, barred=Area())
    for start, stop in question.starts:
        places = [start, *question.ends]
        usual = [leg for ends in pairwise(places) if (leg := heedless.leg(*ends))]
        lines = [Points.of(leg.positions) for leg in usual]
        zone_ids, threat_ids = _crossed(question.zones, lines), _crossed(question.alerts, lines)
        if zone_ids or threat_ids:
            clear = pairwise(map(under.barred.way_out, places))
            return WayHome(
                assignment_id=question.assignment_id,
                zone_ids=zone_ids,
                threat_ids=tuple(threat_ids),
                places=places,
                legs=[leg for ends in clear if (leg := under.leg(*ends))],
                stop=stop,
            )
    return None


def _crossed(areas: dict[int, Area], lines: list[Points]) -> list[int]:
    wide = {id_: area.widened(ON_THE_WAY_KM) for id_, area in areas.items()}
    return [id_ for id_, area in wide.items() if any(map(area.is_crossed_by, lines))]


def navigator(db: Session, theirs: Assignment) -> Navigator:
    """Return what routes someone home. A caution zone does not keep anyone from going home."""
    own, crew = db.get_one(Volunteer, theirs.person_id), db.get_one(Crew, theirs.crew_id)
    travel = crew.travel if work_kinds.of(theirs).travels_as_crew else own.travel
    land = terrain.of(db, db.get_one(Incident, theirs.incident_id), _no_way_round(db, theirs))
    return land.ground(travel, alone=False)


def _no_way_round(db: Session, theirs: Assignment) -> list[str]:
    """List the keys of the alerts over a person or their home. They get advice instead."""
    known = whereabouts.last_known(db, theirs)
    places = Points.of([*_ends(db, theirs), *([known.position] if known else [])])
    alerts = alert_holds.in_force(db, theirs.incident_id)
    return [each.hold.key for each in alerts if each.area.holds(places).any()]


def _starts(db: Session, theirs: Assignment, now: datetime) -> list[tuple[Position, int | None]]:
    """List where the way may start: the last known position and, if that is old, the next stop."""
    known = whereabouts.last_known(db, theirs)
    if known is None:
        return []
    starts: list[tuple[Position, int | None]] = [(known.position, None)]
    ahead = [] if known.is_fresh(now) else tours.ahead_of(db, theirs)
    closed = danger_zones.dangers(db, theirs.incident_id).no_entry
    return starts + [
        (stop.position, visit.number) for visit, stop in ahead[:1] if not closed.has(stop.position)
    ]


def _ends(db: Session, theirs: Assignment) -> list[Position]:
    """List where the way home leads. A crew stays together until it is back where it met."""
    own = db.get_one(Volunteer, theirs.person_id).position
    if not work_kinds.of(theirs).travels_as_crew or lifecycle.leads(db, theirs):
        return [own]
    met = lifecycle.tour_of(db, theirs).home_position
    return [met, own] if met else [own]
