"""Applying holds to work that was offered or begun before they were known."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import compress
from typing import Any

import shapely
from sqlmodel import Session, col, select

from core import geometry, notices, work_kinds
from core.assignments import held_work, job_slots, lifecycle, whereabouts
from core.assignments.notices import AboutAssignment, StandDownReason
from core.field import endings, outcomes, replanning, tours, way_home
from core.geometry import Points
from core.holds import alert_holds, clearance, reasons, word_holds
from core.holds.alert_holds import AlertHold
from core.holds.reasons import Hold, Reason
from core.incidents import current, region_lookup, stops
from core.incidents.stop_ground import LONGEST_KM, Ground
from storage.db import Database
from storage.tables import Assignment, HoldState, Incident, Stop, Threat, Tour, Visit, Volunteer
from storage.values import AT_WORK, AssignmentState, Priority, VolunteerType

CREWS_AT_ONCE = 10  # in one transaction
# Someone booked for a held job is stood down this long before they would be told to leave.
BEFORE_LEAVING = timedelta(minutes=15)
# How far a tour's way may stray from its stops, for a first, rough look. About 2 km.
STRAYS_DEGREES = 0.02


class UnderAlert(AboutAssignment):
    """Tells someone who is out, or was about to go, what to do about an alert."""

    priority = Priority.URGENT
    threat_id: int
    ends_work: bool


class AlertHolds(notices.Notice):
    """Tells admins that an alert holds work, and how many people's work it has ended."""

    priority = Priority.URGENT
    threat_id: int
    halted: int


def enforce(database: Database, now: datetime) -> None:
    """Take volunteers off all work that is now held, and tell admins what is waiting."""
    with database.write() as db:
        alert_holds.update_for_time(db, now)
    with database.read() as db:
        if (incident := current.find(db)) is None:
            return
        is_to_load = col(Stop.site_id).is_not(None) & ~stops.IS_UNCLAIMED
        pending = (col(Stop.incident_id) == incident.id) & (stops.IS_PENDING | is_to_load)
        held = {id_: e for id_, e in clearance.among(db, incident.id, pending).items() if e}
        claims = _claims(db)
        waiting = [hold for id_, there in held.items() if id_ not in claims for hold in there]
        waiting += held_work.of_jobs(db, now)
        alerts = alert_holds.in_force(db, incident.id)
        new = [each for each in alerts if not _is_enforced(db, incident, each)]
        crews = _blocked_crews(db, claims, held) | _crews_near(db, new) | _crews_at_sites(db, now)
    with database.write() as db:
        incident = db.get_one(Incident, incident.id)
        for hold in {hold for there in held.values() for hold in there}:
            if hold.reason is Reason.VIOLENCE:
                reasons.state_of(db, incident.id, hold)
        held_work.note_all(db, incident, waiting, now)
        for alert in new:
            _warn_homeward(db, alert, now)
    halted, ordered = [], sorted(crews)
    for start in range(0, len(ordered), CREWS_AT_ONCE):
        with database.write() as db:
            for crew_id in ordered[start : start + CREWS_AT_ONCE]:
                halted += _review_crew(db, crew_id, new, now)
    for alert in new:
        with database.write() as db:
            _tell_admins(db, incident, alert, halted.count(alert.hold), now)


def review_stop(db: Session, stop: Stop, now: datetime) -> None:
    """Apply at once whatever holds a stop's new reports or words bring."""
    incident = current.find(db)
    if incident is None or stop.incident_id != incident.id:
        return
    found = [each.hold for each in word_holds.at_stops(db, Stop.id == stop.id)]
    states = [reasons.state_of(db, incident.id, hold) for hold in found]
    which: Any = col(Stop.id) == stop.id
    if any(state.violent for state in states):
        which = geometry.within_box(Stop, stop.position, 2 * clearance.VIOLENCE_KM + LONGEST_KM)
    claimed = select(Tour.crew_id).join(Visit).join(Stop, col(Stop.id) == Visit.claim)
    for crew_id in sorted(set(db.exec(claimed.where(which)))):
        _review_crew(db, crew_id, [], now)
    if found and tours.holder_of(db, stop.id) is None:
        held_work.note(db, incident, found, now)


def review_circuits(db: Session, now: datetime) -> None:
    """End at once every shift on the watch that a hold or a zone now stops."""
    for crew_id in sorted({each.crew_id for each in lifecycle.live(db, work_kinds.IS_WATCH)}):
        _review_crew(db, crew_id, [], now)


def halt(db: Session, assignment: Assignment, found: Sequence[Hold], now: datetime) -> None:
    """End one person's work because of these holds. Under an alert they are told what to do."""
    threat_id = next((each.threat_id for each in found if each.threat_id), None)
    notice = None
    if threat_id:
        notice = UnderAlert(assignment_id=assignment.id, threat_id=threat_id, ends_work=True)
    assignment.halted = True
    endings.stand_down(db, assignment, StandDownReason.HELD, now, notice)


def _claims(db: Session) -> dict[int | None, int]:
    """Map each claimed stop to its crew."""
    claimed = select(Visit.claim, Tour.crew_id).join(Tour).where(col(Visit.claim).is_not(None))
    return dict(db.exec(claimed).all())


def _blocked_crews(
    db: Session, claims: dict[int | None, int], held: dict[int, list[Hold]]
) -> set[int]:
    types, cleared = defaultdict(list), {}
    members = select(Assignment.crew_id, Volunteer.confirmed_type, Assignment.cleared)
    members = members.join(Volunteer, col(Volunteer.person_id) == Assignment.person_id)
    for crew_id, kind, keys in db.exec(members.where(lifecycle.IS_LIVE, work_kinds.HAS_STOPS)):
        types[crew_id].append(VolunteerType(kind))
        cleared[crew_id] = list(keys)  # the same for all of a tour's crew
    return {
        holder
        for stop_id, there in held.items()
        if (holder := claims.get(stop_id))
        and clearance.blocking(there, clearance.Party(types[holder], cleared.get(holder, ())))
    }


def _crews_near(db: Session, alerts: Sequence[AlertHold]) -> set[int]:
    """Return the crews whose tours may touch these alerts. Most of a national feed's are far."""
    if not alerts:
        return set()
    touring = lifecycle.active(db, work_kinds.HAS_STOPS)
    crews, spots = {e.person_id: e.crew_id for e in touring}, defaultdict(list)
    homes = select(Assignment.crew_id, Volunteer.lon, Volunteer.lat)
    homes = homes.join(Volunteer, col(Volunteer.person_id) == Assignment.person_id)
    out = [each for each in whereabouts.of_those_out(db) if each.person_id in crews]
    ahead = select(Tour.crew_id, Stop.lon, Stop.lat).join(Visit, col(Visit.tour_id) == Tour.id)
    for crew_id, *spot in (
        *db.exec(homes.where(lifecycle.IS_ACTIVE, work_kinds.HAS_STOPS)),
        *db.exec(ahead.join(Stop, col(Stop.id) == Visit.claim)),
        *((crews[each.person_id], each.lon, each.lat) for each in out),
    ):
        spots[crew_id].append(spot)
    outline = alert_holds.area_of(alerts).outline
    return {
        crew_id
        for crew_id, own in spots.items()
        if shapely.dwithin(outline, shapely.MultiPoint(own).envelope, STRAYS_DEGREES)
    }


def _crews_at_sites(db: Session, now: datetime) -> set[int]:
    """Return the crews of jobs and circuits that a hold now stops."""
    due = [each for each in lifecycle.live(db, ~work_kinds.HAS_STOPS) if _is_due(each, now)]
    return {each.crew_id for each in compress(due, clearance.obstacles_of(db, due))}


def _is_due(place: Assignment, now: datetime) -> bool:
    """Whether a hold now affects this place in a job. A later booking may outlast the hold."""
    way = timedelta(minutes=place.approach_minutes) + job_slots.TO_GET_READY
    leaves_at = place.starts_at - max(job_slots.SETS_OUT, way)
    return place.state is not AssignmentState.BOOKED or now >= leaves_at - BEFORE_LEAVING


def _review_crew(db: Session, crew_id: int, new: Sequence[AlertHold], now: datetime) -> list[Hold]:
    """Apply holds to one crew. Returns each hold once for each person whose work it ended."""
    crew = lifecycle.crew_of(db, crew_id)
    if not crew:
        return []
    if not work_kinds.of(crew[0]).has_stops:
        due = [each for each in crew if _is_due(each, now)]
        going = list(zip(due, clearance.obstacles_of(db, due), strict=True))
    else:
        ending = _clear_tour(db, crew, new, now)
        going = [(each, ending) for each in crew]
    for each, found in going:
        if found:
            halt(db, each, found, now)
    return [hold for _each, found in going for hold in set(found)]


def _clear_tour(
    db: Session, crew: Sequence[Assignment], new: Sequence[AlertHold], now: datetime
) -> list[Hold]:
    """Take held stops off a tour, and plan it round alerts. Returns the holds that end it."""
    leader = crew[0]
    plan = tours.itinerary(db, leader.id)
    alerts = alert_holds.in_force(db, leader.incident_id, leader.cleared)
    if plan.tour.start is None:
        return []
    way = tours.way(plan)
    here = whereabouts.of_one(db, leader) or way[0]
    ahead = Ground(stop for _visit, stop in plan.ahead)
    lines = [Points.of([here, *way]), *(Points.of(leg.positions) for leg in plan.known_legs)]
    fresh = {each.hold for each in new}
    touching = [
        each
        for each in alerts
        if ahead.reaches(each.area).any()
        or (each.hold in fresh and any(map(each.area.is_crossed_by, lines)))
    ]
    if leader.state not in AT_WORK:
        homes = [hold for e in crew for hold in clearance.at_home(db, e.incident_id, e.person_id)]
        party = clearance.party_of(db, leader)
        if found := clearance.blocking(homes, party) + [each.hold for each in touching]:
            return found
    elif touching:
        area = alert_holds.area_of(touching)
        if area.has(here) or area.has(way[-1]) or ahead.reaches(area).all():
            return [each.hold for each in touching]
        for each in crew:
            threat_id = touching[0].hold.threat_id or 0
            notice = UnderAlert(assignment_id=each.id, threat_id=threat_id, ends_work=False)
            notices.send(db, each.person_id, notice)
        replanning.steer_clear(db, leader, now)
    party = clearance.party_of(db, leader)
    claimed = [visit.stop_id for visit in lifecycle.claims_of(db, leader)]
    for stop_id, there in clearance.at_stops(db, leader.incident_id, claimed).items():
        if clearance.blocking(there, party):
            outcomes.take_off_tour(db, db.get_one(Stop, stop_id), now)
    return []


def _warn_homeward(db: Session, alert: AlertHold, now: datetime) -> None:
    homeward = [each for each in way_home.of(db) if alert.hold.key not in each.cleared]
    known = whereabouts.all_last_known(db, homeward)
    for each in homeward:
        home, seen = db.get(Volunteer, each.person_id), known.get(each.id)
        if not (home and seen):
            continue
        if alert.area.has(home.position) or alert.area.has(seen.position):
            threat_id = alert.hold.threat_id or 0
            notice = UnderAlert(assignment_id=each.id, threat_id=threat_id, ends_work=False)
            notices.send(db, each.person_id, notice)
        else:
            way_home.queue_check(db, each, [], now, [alert])


def _version(alert: AlertHold) -> str:
    """Hash an alert's area, since an update that keeps its hold's key may cover a new one."""
    return reasons.digest(shape.hex() for shape in alert.shapes)


def _is_enforced(db: Session, incident: Incident, alert: AlertHold) -> bool:
    state = db.get(HoldState, (incident.id, alert.hold.key))
    return state is not None and _version(alert) in state.enforced.split()


def _tell_admins(
    db: Session, incident: Incident, alert: AlertHold, halted: int, now: datetime
) -> None:
    state = reasons.state_of(db, incident.id, alert.hold)
    # One alert may name several areas under one key.
    state.enforced = f"{state.enforced} {_version(alert)}"
    threat = db.get_one(Threat, alert.hold.threat_id)
    regions = map(region_lookup.outline, region_lookup.regions_of(db, incident.id))
    matters = any(map(alert.area.outline.intersects, regions)) or bool(
        alert.area.holds(Points.of(job_slots.open_jobs(db, now))).any()
    )
    if matters:
        current.hasten_round(incident, now)  # or Status would still call for people there
    # The alert's own message says that it holds work, if they were sent that.
    if halted or (matters and not threat.shown and not state.told_at):
        notices.send_admins(db, AlertHolds(threat_id=threat.id, halted=halted))
        state.told_at = now
