"""Live locations. They are kept only for those who are out, and only for a day."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import delete, insert, update
from sqlmodel import Session, col, select

from core import authority, geometry, notices, work_kinds
from core.assignments import lifecycle, whereabouts
from core.assignments.whereabouts import Basis, LastKnown
from core.authority import Actor
from core.crews import rosters
from core.field import roll_call, tours, way_home
from core.geometry import Points
from core.incidents import current, danger_zones
from core.incidents.region_lookup import Atlas, regions_of
from core.incidents.stop_ground import Ground
from core.safety import zones
from core.safety.notices import Reached
from storage.db import changed, set_values
from storage.tables import (
    Assignment,
    Crew,
    Incident,
    LocationFix,
    Person,
    Sos,
    Stop,
    Tour,
    Visit,
    Zone,
    ZoneWarned,
)
from storage.values import AT_WORK, AssignmentState, Danger, Position, Silence

KEPT = timedelta(hours=24)
INEXACT_METRES = 100
AT_A_STOP_KM, AT_A_JOB_KM, NEAR_DANGER_KM = 0.05, 0.1, 0.15
MOVING_KM = 0.05  # from where they last were, which is a sign of life
# It keeps the transaction short. Any others are noticed when they next move.
ARRIVALS_AT_ONCE = 4
WARNED_AGAIN_AFTER = timedelta(minutes=15)

_CALLING = select(Sos.person_id).where(col(Sos.ended_at).is_(None))
IS_OUT = (
    (lifecycle.IS_LIVE & col(Assignment.set_out_at).is_not(None))
    | way_home.IS_HOMEWARD
    | col(Assignment.id).in_(select(Sos.assignment_id).where(col(Sos.ended_at).is_(None)))
)


class Sighting(NamedTuple):
    telegram_id: int
    position: Position
    metres: int | None
    at: datetime


@dataclass(frozen=True)
class PersonMark:
    """Someone who is out, as the admins' map shows them."""

    person_id: int
    position: Position
    metres: int | None
    at: datetime | None  # None if it is only where they set out from, or for
    stale: bool
    sos: bool


def record(db: Session, sightings: Sequence[Sighting]) -> None:
    """Store many live locations at once, bypassing the inbox. Only those of people out are kept."""
    theirs = col(Person.telegram_id).in_({each.telegram_id for each in sightings})
    people = select(Person.telegram_id, Person.id).where(theirs)
    sent = col(Person.id).in_(select(Assignment.person_id).where(IS_OUT))
    out = dict(db.exec(people.where(sent | col(Person.concern).is_not(None))).all())
    rows = [
        {"person_id": out[who], "lat": place.lat, "lon": place.lon, "metres": metres, "at": at}
        for who, place, metres, at in sightings
        if who in out
    ]
    if rows:
        db.connection().execute(insert(LocationFix), rows)


def follow(db: Session, now: datetime) -> None:
    """Move each person to their newest position, warn them of danger, and notice arrivals."""
    new = col(LocationFix.followed).is_(False)
    fixes = select(LocationFix).where(new).order_by(col(LocationFix.at), col(LocationFix.id))
    latest = {each.person_id: each for each in db.exec(fixes)}
    if not latest:
        return
    set_values(db, LocationFix, new, followed=True)
    sent = select(Assignment).where(col(Assignment.person_id).in_(latest), IS_OUT)
    out = {each.person_id: each for each in db.exec(sent)}
    moved = []
    for person_id, fix in latest.items():
        theirs = out.get(person_id) or roll_call.last_out(db, person_id)
        if theirs and (theirs.shared_at is None or theirs.shared_at <= fix.at):
            _move(theirs, fix)
            moved.append((theirs, fix))
    if (incident := current.find(db)) and moved:
        _warn_of_danger(db, incident, [fix for _theirs, fix in moved], now)
        exact = [(theirs, fix) for theirs, fix in moved if (fix.metres or 0) <= INEXACT_METRES]
        _notice_arrivals(db, incident, [pair for pair in exact if pair[0].state in AT_WORK], now)


def marks(db: Session, actor: Actor, now: datetime) -> list[PersonMark]:
    authority.require_admin(db, actor)
    calling = set(db.exec(_CALLING))
    rows = db.exec(select(Assignment).where(IS_OUT).order_by(col(Assignment.set_out_at)))
    out = list({each.person_id: each for each in rows}.values())
    known = whereabouts.all_last_known(db, out)
    return [
        PersonMark(
            each.person_id,
            seen.position,
            each.shared_metres if seen.basis is Basis.SHARED else None,
            None if seen.is_guess else seen.at,
            seen.is_guess or not seen.is_fresh(now),
            each.person_id in calling,
        )
        for each in out
        if (seen := known.get(each.id))
    ]


def purge(db: Session, now: datetime) -> None:
    """Delete old positions and routes, but not the last of someone not known to be safe."""
    changed(db, delete(LocationFix).where(col(LocationFix.at) < now - KEPT))
    changed(db, delete(ZoneWarned).where(col(ZoneWarned.at) < now - KEPT))
    sought = select(Person.id).where(col(Person.concern).is_not(None))
    old = (col(Assignment.shared_at) < now - KEPT) & col(Assignment.person_id).not_in(sought)
    set_values(db, Assignment, old & ~IS_OUT, shared=None, shared_at=None)
    in_use = col(Assignment.ended_at).is_(None) | (col(Assignment.ends_at) > now - KEPT)
    lately = select(Assignment.crew_id).where(in_use)
    changed(db, update(Tour).where(col(Tour.crew_id).not_in(lately)).values(legs=[]))


def _move(theirs: Assignment, fix: LocationFix) -> None:
    gone = geometry.km(Position(*theirs.shared), fix.position) if theirs.shared else 0
    if theirs.silence == Silence.NONE and gone > max(MOVING_KM, (fix.metres or 0) / 1000):
        theirs.heard_at = fix.at
    theirs.shared, theirs.shared_at, theirs.shared_metres = [fix.lat, fix.lon], fix.at, fix.metres


def _warn_of_danger(
    db: Session, incident: Incident, fixes: list[LocationFix], now: datetime
) -> None:
    points = Points.of(fixes)
    for zone in danger_zones.zones(db, incident.id):
        area = danger_zones.area(zone)
        inside = area.holds(points)
        for n in np.flatnonzero(area.widened(NEAR_DANGER_KM).holds(points)):
            last = db.get(ZoneWarned, (fixes[n].person_id, zone.id))
            if _needs_warning(zone, last, inside[n], now) and zone.blocked_by != fixes[n].person_id:
                seen = LastKnown(fixes[n].position, Basis.SHARED, fixes[n].at)
                zones.warn(db, fixes[n].person_id, zone, seen, now)


def _needs_warning(zone: Zone, last: ZoneWarned | None, inside: bool, now: datetime) -> bool:
    """Warn on coming near and on entering. Only a no-entry zone's warning is then repeated."""
    if last is None or (inside and not last.inside):
        return True
    wait = WARNED_AGAIN_AFTER if inside else 2 * WARNED_AGAIN_AFTER
    return zone.danger is Danger.NO_ENTRY and now >= last.at + wait


def _notice_arrivals(
    db: Session, incident: Incident, moved: list[tuple[Assignment, LocationFix]], now: datetime
) -> None:
    crews = {theirs.crew_id for theirs, _fix in moved}
    columns: Any = (Tour.crew_id, Visit.id, Stop.lat, Stop.lon, Stop.stretch)
    visits = select(*columns).select_from(Tour).join(Visit)
    ahead = visits.join(Stop, col(Stop.id) == Visit.claim)
    unreached = ahead.where(col(Tour.crew_id).in_(crews), col(Visit.reached_at).is_(None))
    stops = defaultdict(list)
    for row in db.exec(unreached):
        stops[row[0]].append(row)
    setting_out = [fix for theirs, fix in moved if theirs.state is AssignmentState.ACCEPTED]
    regions = (
        Atlas(regions_of(db, incident.id)).locate(Points.of(setting_out)) if setting_out else []
    )
    inside = {fix.person_id: region for fix, region in zip(setting_out, regions, strict=True)}
    calling, noticed = set(db.exec(_CALLING)), 0
    for theirs, fix in moved:
        if noticed == ARRIVALS_AT_ONCE:
            return
        if fix.person_id in calling:
            continue
        if site := work_kinds.of(theirs).site(db, theirs):
            if not theirs.arrived_at and geometry.km(site, fix.position) <= AT_A_JOB_KM:
                rosters.check_in(db, Actor(theirs.person_id), theirs.id, now)
                noticed += 1
            continue
        rows = stops[theirs.crew_id]
        km = Ground(rows).km_from(fix)
        if len(rows) and km.min() <= AT_A_STOP_KM and lifecycle.leads(db, theirs):
            visit_id = rows[km.argmin()][1]
            db.get_one(Visit, visit_id).reached_at = now
            tours.start_work(db, theirs, now)
            notices.send(db, theirs.person_id, Reached(assignment_id=theirs.id, visit_id=visit_id))
        elif (
            inside.get(fix.person_id) == theirs.region_id
            and db.get_one(Crew, theirs.crew_id).least == 1
        ):
            tours.start_work(db, theirs, now)
        else:
            continue
        noticed += 1
