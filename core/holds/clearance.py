"""Who may be sent where. Every offer, diversion and assignment is decided here.

`blocking` is the whole policy. The functions after it gather the facts that it needs. `require`
is called wherever a stop is claimed, a person joins a crew, or anyone is told to set out.
"""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import shapely
from sqlmodel import Session, col, select

from config.defaults import SAME_STOP_KM
from config.errors import Refused
from config.language import N_, _
from core import work_kinds
from core.geometry import Plane, Points
from core.holds import alert_holds, reasons, water_holds, word_holds
from core.holds.alert_holds import AlertHold
from core.holds.reasons import Hold, Reason
from core.holds.word_holds import PlacedHold
from core.incidents import danger_zones
from core.incidents.stop_ground import Ground
from core.needs import homes as job_homes
from core.people import parties
from storage.tables import (
    Assignment,
    Crew,
    HoldState,
    Job,
    Report,
    Stop,
    Tour,
    Visit,
    Volunteer,
    WatchPoint,
)
from storage.tables.incidents import HAS_A_THREAT
from storage.values import LIVE, Category, Position, VolunteerType

ROUGH_DEGREES = 0.01  # more than a stop is wide, at any latitude where people live
# Words of violence also hold every stop and job this near.
VIOLENCE_KM = 0.15
# An alert does not hold a job that begins at least this long after it ends.
LONGEST_WAY = timedelta(hours=2)

# For volunteers too, so they say nothing of what anyone wrote.
_REFUSALS = {
    Reason.NO_ENTRY: N_("It is in a no-entry zone, so no volunteer is sent."),
    Reason.ALERT: N_("An official alert holds that work. Please do not go; stay somewhere safe."),
    Reason.HIGH_WATER: N_("The water there has reached its danger level. Please do not go."),
    Reason.VIOLENCE: N_("For safety, that work waits for a coordinator. Please do not go."),
    Reason.SECURITY: N_("That work is for confirmed professionals. Please do not go."),
    Reason.FRAILTY: N_("That work needs someone in the crew whom a coordinator has confirmed."),
}
_UNDER_A_WARNING = N_(
    "The coordinators' warning holds that work. Please do not go; stay somewhere safe."
)


@dataclass(frozen=True)
class Party:
    """The people who would go together."""

    types: Sequence[VolunteerType]  # as confirmed by admins, not as claimed
    cleared: Collection[str] = ()  # the keys of holds that an admin has overruled for them


class Held(Refused):
    """A refusal because of holds. An admin who has seen them overrules them by passing `token`."""

    def __init__(self, found: Sequence[Hold]) -> None:
        self.holds = sorted(set(found), key=lambda e: (list(Reason).index(e.reason), e.key))
        self.token = reasons.digest(sorted({each.key for each in found}))
        self.can_be_overruled = all(each.key for each in found)
        first = self.holds[0]
        super().__init__(_(_UNDER_A_WARNING if first.is_warning else _REFUSALS[first.reason]))


def blocking(found: Iterable[Hold], party: Party) -> list[Hold]:
    """Return the holds that keep this party from going. With none, it may be sent."""

    def allows(hold: Hold) -> bool:
        match hold.reason:
            case Reason.NO_ENTRY:
                return False
            case Reason.SECURITY:
                return all(each is VolunteerType.PROFESSIONAL for each in party.types)
            case Reason.FRAILTY:
                return hold.key in party.cleared or any(map(is_confirmed, party.types))
            case Reason.ALERT | Reason.HIGH_WATER | Reason.VIOLENCE:
                return hold.key in party.cleared

    return [each for each in found if not allows(each)]


def is_confirmed(kind: VolunteerType) -> bool:
    return kind is not VolunteerType.UNREGISTERED


def overrule(found: Sequence[Hold], shown: str) -> list[str]:
    """Return the keys of the holds that an admin can overrule, if `shown` is their token.

    Otherwise raise `Held`, so that the admin is shown them as they stand now.
    """
    if barred := [each for each in found if each.reason is Reason.NO_ENTRY]:
        raise Held(barred)
    asked = [each for each in found if each.key]
    if asked and shown != (held := Held(asked)).token:
        raise held
    return sorted({each.key for each in asked})


def check(found: Iterable[Hold], party: Party) -> None:
    if blocked := blocking(found, party):
        raise Held(blocked)


def require(db: Session, *going: Assignment) -> None:
    """Raise `Held` unless these assignments, as they are stored, may go ahead."""
    if found := [hold for each in obstacles_of(db, going) for hold in each]:
        raise Held(found)


def require_stops(db: Session, leader: Assignment, ids: Collection[int]) -> None:
    """Raise `Held` unless a crew that exists may take on these stops."""
    found = at_stops(db, leader.incident_id, ids).values()
    check((hold for each in found for hold in each), party_of(db, leader))


def obstacles_of(db: Session, going: Sequence[Assignment]) -> list[list[Hold]]:
    """List, for each assignment, the holds that keep it from going ahead."""
    return [
        found and blocking(found, party_of(db, each))
        for each, found in zip(going, _holds_on(db, going), strict=True)
    ]


def obstacles(db: Session, assignment: Assignment) -> list[Hold]:
    return obstacles_of(db, [assignment])[0]


def overruled(db: Session, assignment: Assignment) -> list[Hold]:
    """List the holds in spite of which an admin has sent this person."""
    return [each for each in _holds_on(db, [assignment])[0] if each.key in assignment.cleared]


def party_of(db: Session, assignment: Assignment) -> Party:
    if job := work_kinds.job_of(db, assignment):
        # Until its leader has accepted, a party's members have no places of their own.
        led = None if assignment.accepted_at else parties.led_by(db, assignment.person_id)
        members = [each.person_id for each in parties.ready(db, led)] if led else []
        return party_at(db, job, assignment.person_id, *members, cleared=assignment.cleared)
    live = select(Assignment.person_id).where(col(Assignment.state).in_(LIVE))
    crew = live.where(Assignment.crew_id == assignment.crew_id)
    return party(db, {assignment.person_id, *db.exec(crew)}, assignment.cleared)


def party_at(db: Session, job: Job, *others: int, cleared: Collection[str] = ()) -> Party:
    """Return the party of those who have agreed to the job, and any others named."""
    live = select(Assignment.person_id).where(col(Assignment.state).in_(LIVE))
    agreed = live.where(Assignment.job_id == job.id, col(Assignment.accepted_at).is_not(None))
    return party(db, {*others, *db.exec(agreed)}, cleared)


def party(db: Session, people: Collection[int], cleared: Collection[str] = ()) -> Party:
    """Return the party of these people. A walk-in counts as unconfirmed."""
    known = select(Volunteer.confirmed_type).where(col(Volunteer.person_id).in_(people))
    types = list(map(VolunteerType, db.exec(known)))
    return Party(types + [VolunteerType.UNREGISTERED] * (len(people) - len(types)), cleared)


def at_stops(db: Session, incident_id: int, ids: Collection[int]) -> dict[int, list[Hold]]:
    """Find the holds on each of a few stops."""
    return among(db, incident_id, col(Stop.id).in_(ids)) if ids else {}


def among(db: Session, incident_id: int, which: Any) -> dict[int, list[Hold]]:
    """Find the holds on each of the stops that the condition picks."""
    columns: Any = (Stop.id, Stop.lat, Stop.lon, Stop.categories, Stop.stretch)
    rows = db.exec(select(*columns).where(which)).all()
    lifted, ground = reasons.lifted(db, incident_id), Ground(rows)
    said = word_holds.at_stops(db, which)
    if near := set(_violent_stops_near(db, incident_id, ground)) - {row.id for row in rows}:
        said += word_holds.at_stops(db, col(Stop.id).in_(near))
    said = [each for each in said if each.hold.key not in lifted]
    found = _by_place(db, incident_id, ground, alert_holds.in_force(db, incident_id), said, lifted)
    own = defaultdict(list)
    for each in said:
        own[each.hold.stop_id].append(each.hold)
    beside_a_threat = _beside_threats(db, incident_id, ground.points)
    for n, (row, there) in enumerate(zip(rows, found, strict=True)):
        there += [each for each in own.get(row.id, ()) if each not in there]
        if Category.SECURITY in row.categories or (row.categories and n in beside_a_threat):
            there.append(Hold(Reason.SECURITY))
    return {row.id: there for row, there in zip(rows, found, strict=True)}


def at_report(db: Session, report: Report) -> list[Hold]:
    """List the holds on an open report's stop that an admin can overrule or lift."""
    if not (report.incident_id and report.stop_id and report.is_open) or report.visited_at:
        return []
    found = at_stops(db, report.incident_id, [report.stop_id])[report.stop_id]
    return [each for each in found if each.key]


def at_job(db: Session, job: Job, person_id: int | None = None) -> list[Hold]:
    """List the holds on a job and, for one person, on their straight way to it."""
    alerts = alerts_during(db, job)
    found = at_place(db, job.incident_id, job.position, alerts)
    if homes := [each for each in job_homes.ahead(db, job) if each.id != job.report_id]:
        theres = _at_places(db, job.incident_id, Ground(homes), alerts)
        found += itertools.chain(*theres, *(word_holds.of_report(db, each) for each in homes))
    if volunteer := db.get(Volunteer, person_id) if person_id else None:
        found += on_the_way(alerts, volunteer.position, job.position)
    lifted = reasons.lifted(db, job.incident_id)
    return [e for e in dict.fromkeys(found + word_holds.of_job(db, job)) if e.key not in lifted]


def at_place(
    db: Session, incident_id: int, position: Position, alerts: Sequence[AlertHold] | None = None
) -> list[Hold]:
    """List the holds from zones, alerts, high water and violence that cover a position."""
    return _at_places(db, incident_id, Ground([position]), alerts)[0]


def at_points(db: Session, incident_id: int, points: Sequence[WatchPoint]) -> list[list[Hold]]:
    """List the holds on each watch point. Nobody can overrule that a point is closed."""
    found = _at_places(db, incident_id, Ground(points), None)
    return [
        there + [Hold(Reason.HIGH_WATER, point_id=point.id)] * bool(point.closed_at)
        for point, there in zip(points, found, strict=True)
    ]


def _at_places(
    db: Session, incident_id: int, ground: Ground, alerts: Sequence[AlertHold] | None
) -> list[list[Hold]]:
    alerts = alert_holds.in_force(db, incident_id) if alerts is None else alerts
    near = _violent_stops_near(db, incident_id, ground)
    said = word_holds.at_stops(db, col(Stop.id).in_(near)) if near else []
    return _by_place(db, incident_id, ground, alerts, said, reasons.lifted(db, incident_id))


def alerts_during(db: Session, job: Job) -> list[AlertHold]:
    sets_out = job.starts_at - LONGEST_WAY
    return [each for each in alert_holds.in_force(db, job.incident_id) if each.ends_at > sets_out]


def on_the_way(alerts: Sequence[AlertHold], start: Position, end: Position) -> list[Hold]:
    """List the alert holds on a straight line. It is for journeys that are given no route."""
    way = Points.of([start, end])
    return [e.hold for e in alerts if e.area.holds(way).any() or e.area.is_crossed_by(way)]


def at_home(db: Session, incident_id: int, person_id: int) -> list[Hold]:
    """List the alert holds on a volunteer's home, from which they would have to set out."""
    return _at_home(db, alert_holds.in_force(db, incident_id), person_id)


def _holds_on(db: Session, going: Sequence[Assignment]) -> list[list[Hold]]:
    """List the holds on each assignment. Tours are read together, as a round offers many."""
    by_crew: defaultdict[int, list[Hold]] = defaultdict(list)
    if crews := {each.crew_id for each in going if work_kinds.of(each).has_stops}:
        claimed = select(Visit.stop_id, Tour.crew_id).join(Tour).where(col(Tour.crew_id).in_(crews))
        claims = dict(db.exec(claimed.where(col(Visit.claim).is_not(None))).all())
        for stop_id, there in at_stops(db, going[0].incident_id, claims).items():
            by_crew[claims[stop_id]] += there

    alerts = alert_holds.in_force(db, going[0].incident_id) if crews else []
    return [
        # Someone who is at their job already is safer there than on the way home.
        at_job(db, job, None if each.arrived_at else each.person_id)
        if (job := work_kinds.job_of(db, each))
        else _on_circuit(db, each, points)
        if (points := work_kinds.points_of(db, each))
        else by_crew[each.crew_id] + _at_home(db, alerts, each.person_id)
        for each in going
    ]


def _on_circuit(db: Session, work: Assignment, points: Sequence[WatchPoint]) -> list[Hold]:
    """List the holds on a circuit's points and on the straight ways to and between them."""
    found = [hold for there in at_points(db, work.incident_id, points) for hold in there]
    home = None if work.arrived_at else db.get(Volunteer, work.person_id)
    way = Points.of([home or points[0], *points, *points[-2::-1]])
    alone = db.get_one(Crew, work.crew_id).least == 1
    barred = danger_zones.dangers(db, work.incident_id).barred(alone=alone)
    if barred.holds(way).any() or barred.is_crossed_by(way):
        found.append(Hold(Reason.NO_ENTRY))
    alerts = alert_holds.in_force(db, work.incident_id)
    return found + [e.hold for e in alerts if e.area.holds(way).any() or e.area.is_crossed_by(way)]


def _at_home(db: Session, alerts: Sequence[AlertHold], person_id: int) -> list[Hold]:
    volunteer = db.get(Volunteer, person_id) if alerts else None
    return [each.hold for each in alerts if volunteer and each.area.has(volunteer.position)]


def _by_place(
    db: Session,
    incident_id: int,
    ground: Ground,
    alerts: Sequence[AlertHold],
    said: Sequence[PlacedHold],
    lifted: Collection[str],
) -> list[list[Hold]]:
    """List, for each place, the holds from zones, alerts, high water and violence on any of it."""
    closed = danger_zones.dangers(db, incident_id).no_entry
    violent = (each for each in said if each.hold.reason is Reason.VIOLENCE)
    found: list[list[Hold]] = [[] for _point in range(len(ground.points))]
    for hold, inside in itertools.chain(
        [(Hold(Reason.NO_ENTRY), ground.reaches(closed))],
        ((each.hold, ground.reaches(each.area)) for each in alerts),
        ((each.hold, ground.km_from(each) <= VIOLENCE_KM) for each in violent),
        (
            (each.hold, ground.km_from(each) <= water_holds.AROUND_KM)
            for each in water_holds.in_force(db)
        ),
    ):
        for n in np.flatnonzero(inside).tolist() if hold.key not in lifted else ():
            found[n].append(hold)
    return found


def _violent_stops_near(db: Session, incident_id: int, ground: Ground) -> list[int]:
    """List the stops near the places that are already marked as violent.

    Reading the marks spares a transaction from reading every report.
    """
    noted = select(Stop.id, Stop.lat, Stop.lon).join(HoldState, col(HoldState.stop_id) == Stop.id)
    rows = db.exec(noted.where(HoldState.incident_id == incident_id, HoldState.violent)).all()
    if not rows:
        return []
    # Twice as far, since a report may lie a little way from its stop.
    return [rows[n][0] for n in _within(Points.of(rows), ground.with_corners, 2 * VIOLENCE_KM)]


def _beside_threats(db: Session, incident_id: int, points: Points) -> set[int]:
    """Return the indexes of the points at the same place as an open security threat.

    A household there has a stop of its own, and is no safer for that.
    """
    if not len(points):
        return set()
    places = select(Stop.lat, Stop.lon).where(HAS_A_THREAT, Stop.incident_id == incident_id)
    for column, degrees in ((Stop.lat, points.lat), (Stop.lon, points.lon)):
        low, high = float(degrees.min()), float(degrees.max())
        places = places.where(col(column).between(low - ROUGH_DEGREES, high + ROUGH_DEGREES))
    return set(_within(points, Points.of(db.exec(places).all()), SAME_STOP_KM))


def _within(points: Points, others: Points, km: float) -> list[int]:
    """List the indexes of the points that are at most this far from any of the others."""
    if not len(points) or not len(others):
        return []
    plane = Plane(others.at(0))
    these, those = (np.asarray(shapely.points(plane.project(each))) for each in (points, others))
    found: list[int] = np.unique(shapely.STRtree(those).query(these, "dwithin", km)[0]).tolist()
    return found
