"""Marking danger zones, and at once moving everyone's work and routes clear of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, geometry, notices, outlines, tasks, work_kinds
from core.assignments import buddy_rule, lifecycle, whereabouts
from core.assignments.notices import StandDownReason
from core.assignments.whereabouts import LastKnown
from core.authority import Actor
from core.field import endings, enforce_holds, outcomes, replanning, tours, way_home, way_there
from core.followers import follows
from core.geometry import KM_PER_DEGREE, Plane, Points
from core.incidents import current, danger_zones
from core.incidents.stop_ground import Ground
from core.jobs import posting, restoring
from core.jobs.notices import JobsFreed, JobsUnderZone
from core.navigation.danger_areas import MARGIN_KM
from core.register import in_zones
from core.safety.notices import RoadBlocked, ZoneNearHome, ZonesMarked, ZoneWarning
from storage.tables import Assignment, Crew, Incident, Job, Volunteer, Zone, ZoneWarned
from storage.values import AT_WORK, Danger, Position

MOST = 500
WARNED_WITHIN_KM = 0.5
# A blocked road is a small closed area, just ahead of whoever marks it.
BLOCK_KM, BLOCK_AHEAD_KM = 0.02, 0.035
MOST_BLOCKS_AN_HOUR = 10


@dataclass(frozen=True)
class Marking:
    """A zone to add. Making one simplifies its outline, so do that outside the transaction."""

    name: str
    danger: Danger
    outline: BaseGeometry

    def __post_init__(self) -> None:
        object.__setattr__(self, "outline", outlines.coarsened(self.outline))


class MarkAlert(tasks.Task):
    """Make a zone of an alert's area, whose outline may take a while to simplify."""

    threat_id: int
    name: str
    danger: Danger


def jobs_under(
    db: Session, danger: Danger, drawn: Sequence[BaseGeometry], now: datetime
) -> list[Job]:
    """List the jobs that zones with these outlines would cancel, for the admin to see first."""
    standing = select(Job).where(col(Job.cancelled_at).is_(None), Job.ends_at > now)
    jobs = db.exec(standing.order_by(col(Job.starts_at), col(Job.id))).all()
    if danger is not Danger.NO_ENTRY or not jobs:
        return []
    places, under = Points.of(jobs), np.zeros(len(jobs), bool)
    for outline in drawn:
        under |= outlines.within(outline, places, MARGIN_KM)
    return [job for job, is_under in zip(jobs, under, strict=True) if is_under]


def mark(db: Session, actor: Actor, markings: Sequence[Marking], now: datetime) -> list[Zone]:
    """Add danger zones, and return the new ones. Marking the same again adds nothing."""
    incident = current.managed_by(db, actor)
    made = _add(db, actor, incident, markings, None, now)
    for zone in made[:10]:
        is_closed = zone.danger is Danger.NO_ENTRY
        did = N_("closed an area: {name}") if is_closed else N_("marked caution: {name}")
        authority.record(db, actor, now, did, about=[zone], name=zone.name)
    in_zones.tell(db, made)
    if made and actor.person_id:
        news = ZonesMarked(zone_id=made[0].id, others=len(made) - 1, by=actor.person_id)
        notices.send_admins(db, news, but=[actor.person_id])
    return made


def are_new(db: Session, incident: Incident, markings: Sequence[Marking]) -> list[bool]:
    standing = danger_zones.zones(db, incident.id)
    known, found = {(each.danger, each.outline) for each in standing}, []
    for each in markings:
        key = (each.danger, each.outline.wkb)
        found.append(key not in known)
        known.add(key)
        _check_count(len(known))
    return found


def block_road(db: Session, actor: Actor, at: Position, now: datetime) -> Zone | None:
    """Mark a blocked road as a small no-entry zone. None if that place is closed already."""
    out, incident = tours.at_work(db, actor), current.require(db)
    if out is None:
        authority.require_admin(db, actor)
    theirs = (Zone.blocked_by == actor.person_id, Zone.made_at > now - timedelta(hours=1))
    if db.exec(select(func.count()).where(*theirs)).one() >= MOST_BLOCKS_AN_HOUR:
        why = _("That is a lot of blocked roads. Please tell the coordinators, under Talk.")
        raise Refused(why)
    if out:
        outcomes.locate(db, actor, at, now)
    middle = _just_ahead(db, out, at) if out and work_kinds.of(out).has_stops else at
    if danger_zones.dangers(db, incident.id).no_entry.has(middle):
        return None
    marking = Marking(N_("Blocked road"), Danger.NO_ENTRY, geometry.circle(middle, BLOCK_KM))
    [zone] = _add(db, actor, incident, [marking], actor.person_id, now)
    notices.send_admins(db, RoadBlocked(zone_id=zone.id))
    return zone


def managed(db: Session, actor: Actor, zone_id: int) -> Zone:
    incident, zone = current.managed_by(db, actor), db.get(Zone, zone_id)
    if zone is None or zone.incident_id != incident.id:
        raise Refused(_("That zone is not part of this incident."))
    return zone


def lift(db: Session, actor: Actor, zone_id: int, now: datetime) -> None:
    zone = managed(db, actor, zone_id)
    if zone.lifted_at is None:
        zone.lifted_at = now
        outcomes.retry_unreachable(db, actor, now)
        _review_jobs(db, actor, current.require(db), now)
        _tell_of_freed_jobs(db, zone, now)
        authority.record(db, actor, now, N_("lifted a zone: {name}"), about=[zone], name=zone.name)


def change(db: Session, actor: Actor, zone_id: int, marking: Marking, now: datetime) -> Zone:
    """Rename a zone, or put one of another kind or outline in its place, and return that.

    The new one is marked before the old is lifted, so ground that both cover is never open.
    """
    zone = changed = managed(db, actor, zone_id)
    if zone.lifted_at:
        raise Refused(_("It has been lifted."))
    outline = danger_zones.area(zone).outline
    sizes = [f"{geometry.area_km2(each):.2f} km²" for each in (outline, marking.outline)]
    changes = {N_("Name"): (zone.name, marking.name), N_("Area"): sizes}
    changes[N_("Kind")] = [each.danger.replace("_", " ") for each in (zone, marking)]
    if marking.danger is not zone.danger or not marking.outline.equals_exact(outline, 0):
        if not (made := mark(db, actor, [marking], now)):
            raise Refused(_("That is marked already."))
        lift(db, actor, zone.id, now)
        [changed] = made
    elif marking.name == zone.name:
        return zone
    did, changed.name = N_("changed the zone {name}"), marking.name
    authority.record(db, actor, now, did, about=[changed, zone], changes=changes, name=marking.name)
    return changed


def warn(
    db: Session,
    person_id: int,
    zone: Zone,
    seen: LastKnown,
    now: datetime,
    *,
    on_route: bool = False,
) -> None:
    inside = danger_zones.area(zone).has(seen.position)
    db.merge(ZoneWarned(person_id=person_id, zone_id=zone.id, at=now, inside=inside))
    notices.send(db, person_id, ZoneWarning(zone_id=zone.id, seen=seen, on_route=on_route))


def _add(
    db: Session,
    actor: Actor,
    incident: Incident,
    markings: Sequence[Marking],
    blocked_by: int | None,
    now: datetime,
) -> list[Zone]:
    standing = danger_zones.zones(db, incident.id)
    known = {(each.danger, each.outline) for each in standing}
    new = {(each.danger, each.outline.wkb): each for each in markings}
    made = [
        Zone(
            incident_id=incident.id,
            danger=danger,
            name=each.name,
            outline=outline,
            blocked_by=blocked_by,
            made_at=now,
        )
        for (danger, outline), each in new.items()
        if (danger, outline) not in known
    ]
    _check_count(len(standing) + len(made))
    # Whose way is affected must be seen before the ways go round it.
    touring = lifecycle.active(db, work_kinds.HAS_STOPS)
    leaders = [each for each in touring if lifecycle.leads(db, each)]
    crossing = {each.crew_id: _crossed(db, each, made) for each in leaders}
    db.add_all(made)
    db.flush()
    _warn_those_near(db, made, crossing, now)
    for each in way_home.of(db):
        way_home.queue_check(db, each, made, now)
    for leader in leaders:
        if crossing[leader.crew_id] and leader.state in AT_WORK:
            replanning.steer_clear(db, leader, now)
        elif crossing[leader.crew_id]:  # an offer is taken back, to be planned afresh
            endings.stand_down_crew(db, leader.crew_id, StandDownReason.DANGER, now)
    _review_jobs(db, actor, incident, now)
    way_there.review(db, made, now)
    enforce_holds.review_circuits(db, now)
    return made


def _check_count(count: int) -> None:
    if count > MOST:
        raise Refused(_("An incident holds {n} danger zones at most. Lift some first.", n=MOST))


def _crossed(db: Session, leader: Assignment, zones: Sequence[Zone]) -> list[Zone]:
    plan = tours.itinerary(db, leader.id)
    here, way = whereabouts.of_one(db, leader), tours.way(plan)
    places = Points.of([here or way[0], *way])
    lines = [Points.of(leg.positions) for leg in tours.legs(db, plan) if leg]
    ahead = Ground(stop for _visit, stop in plan.ahead)
    return [
        zone
        for zone in zones
        if (area := danger_zones.area(zone)).holds(places).any()
        or ahead.reaches(area).any()
        or any(map(area.is_crossed_by, lines))
    ]


def _warn_those_near(
    db: Session, zones: Sequence[Zone], crossing: dict[int, list[Zone]], now: datetime
) -> None:
    """Warn each person of one zone: the one they are in, one on their way, or the nearest."""
    out = [*lifecycle.active(db, col(Assignment.state).in_(AT_WORK)), *way_home.of(db)]
    known, warned = whereabouts.all_last_known(db, out), set()
    for each in out:
        if not zones or (seen := known.get(each.id)) is None:
            continue
        ahead = crossing.get(each.crew_id, []) if each.state in AT_WORK else []
        away = {zone.id: danger_zones.area(zone).km_from(seen.position) for zone in zones}
        zone = min(zones, key=lambda zone: (away[zone.id] > 0, zone not in ahead, away[zone.id]))
        near = away[zone.id] <= WARNED_WITHIN_KM and not zone.blocked_by
        if (near or zone in ahead) and zone.blocked_by != each.person_id:
            warn(db, each.person_id, zone, seen, now, on_route=zone in ahead)
            warned.add(each.person_id)
    for zone in (each for each in zones if not each.blocked_by):
        warned |= _warn_homes(db, zone, warned)
        warned |= follows.tell_of_zone(db, zone, warned)


def _warn_homes(db: Session, zone: Zone, warned: set[int]) -> set[int]:
    outline, reach = danger_zones.area(zone).outline, WARNED_WITHIN_KM / KM_PER_DEGREE
    south, north = outline.bounds[1] - reach, outline.bounds[3] + reach
    homes = select(Volunteer.person_id, Volunteer.lat, Volunteer.lon)
    rows = db.exec(homes.where(col(Volunteer.lat).between(south, north))).all()
    near = np.flatnonzero(outlines.within(outline, Points.of(rows), WARNED_WITHIN_KM))
    ids = [rows[n][0] for n in near.tolist() if rows[n][0] not in warned]
    notices.send_each(db, ids, ZoneNearHome(zone_id=zone.id))
    return set(ids)


def _review_jobs(db: Session, actor: Actor, incident: Incident, now: datetime) -> None:
    closed, cancelled = danger_zones.dangers(db, incident.id).no_entry, []
    for job in db.exec(select(Job).where(Job.incident_id == incident.id, Job.ends_at > now)).all():
        crew = db.get_one(Crew, job.crew_id)
        crew.least, crew.unsettled = buddy_rule.least_for(db, incident, job), True
        if not job.cancelled_at and closed.has(job.position):
            posting.call_off(db, job, now, StandDownReason.DANGER)
            cancelled.append(job.id)
            did = N_("cancelled {job}, which is in a no-entry zone")
            authority.record(db, actor, now, did, job=job.reference)
    if cancelled:
        notices.send_admins(db, JobsUnderZone(job_ids=cancelled))


def _tell_of_freed_jobs(db: Session, lifted: Zone, now: datetime) -> None:
    closed = danger_zones.dangers(db, lifted.incident_id).no_entry
    freed = [
        job.id
        for job in restoring.cancelled(db, current.require(db), now)
        if danger_zones.area(lifted).has(job.position) and not closed.has(job.position)
    ]
    if freed and lifted.danger is Danger.NO_ENTRY:
        notices.send_admins(db, JobsFreed(job_ids=freed))


def _just_ahead(db: Session, out: Assignment, at: Position) -> Position:
    """Return a point just ahead of a volunteer: along their leg if on it, or towards its end."""
    plan, plane = tours.itinerary(db, out.id), Plane(at)
    leg, here = tours.legs(db, plan)[0], shapely.Point(0, 0)
    places = leg.positions if leg else tours.way(plan)[:2]
    line = shapely.LineString(plane.project(Points.of(places)))
    if line.distance(here) < BLOCK_KM:
        towards = line.interpolate(line.project(here) + BLOCK_AHEAD_KM)
    else:
        towards = shapely.get_point(line, -1)
    step = shapely.get_coordinates(towards)
    return plane.unproject(step * BLOCK_AHEAD_KM / max(float(np.linalg.norm(step)), 1e-9)).at(0)
