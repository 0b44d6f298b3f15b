"""Turning blind spots into survey stops, and telling admins when people are needed."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import insert, update
from sqlmodel import Session, col, select

from config.defaults import SURVEY_STOPS, SURVEY_VALUE
from config.language import N_
from core import authority, notices
from core.alerts import threats
from core.authority import Actor
from core.incidents import current, region_lookup, stops, survey_moves
from core.sensing import devices, fusion, grid, picture
from core.sensing.notices import BlindSpots
from core.sensing.picture import Patch, Picture
from storage.db import Database, changed
from storage.tables import Device, Incident, Stop

# A place under the gravest threat, of which nothing is known, is worth this many plain looks.
MOST_TIMES = 3
# So that a flickering sensor does not send "needed" and "can stop" by turns.
NEEDED_FOR_AT_LEAST = timedelta(minutes=10)


@dataclass
class _Changes:
    values: dict[int, list[int]] = field(default_factory=dict)  # value: the stops that take it
    new: list[dict[str, Any]] = field(default_factory=list)
    missed: list[int] = field(default_factory=list)  # stops whose threat ended before a visit
    settled: list[int] = field(default_factory=list)  # missed ones that are wanted or known now


def refresh(database: Database, now: datetime) -> None:
    with database.read() as db:
        incident = current.find(db)
        if incident is None or not _is_in_use(db, incident, now):
            return
        seen, changes = picture.of(db, incident, now), _Changes()
        before = _fingerprint(db, incident)
    for patch in seen.patches:
        _plan(patch, changes)
    with database.write() as db:
        incident = db.get_one(Incident, incident.id)
        if incident.is_open and _fingerprint(db, incident) == before:  # or else, at the next look
            _commit(db, incident, changes, now)
            _tell(db, incident, seen, now, news=bool(changes.missed))
    if changes.new:
        follow_map(database, now)


def follow_map(database: Database, now: datetime) -> None:
    """Move blind spots, and all other survey stops, to the streets of the map in use."""
    survey_moves.follow_map(database, now, grid.finders)


def survey_missed(db: Session, actor: Actor, now: datetime) -> int:
    """Make plain survey stops of the blind spots that outlasted their alert. Returns how many."""
    incident = current.managed_by(db, actor)
    missed = update(Stop).where(col(Stop.incident_id) == incident.id, col(Stop.missed))
    worth = {"base": SURVEY_VALUE, "value": SURVEY_VALUE}
    if count := changed(db, missed.values(missed=False, blind_spot=False, **worth)):
        current.hasten_round(incident, now)
        authority.record(db, actor, now, N_("asked for a survey of the places that were missed"))
    return count


def needs_people(seen: Picture, incident: Incident, *, margin: float = 1) -> bool:
    allowed = margin * (1 - current.rules(incident).enough) * seen.wanted
    return seen.troubled > 0 or seen.blind - seen.held > allowed + 1e-9


def _is_in_use(db: Session, incident: Incident, now: datetime) -> bool:
    """Whether alerts or sensors bear on the surveys now, or have left their values changed."""
    altered = select(Stop.id).where(
        Stop.incident_id == incident.id, Stop.survey, ~col(Stop.closed), Stop.value != Stop.base
    )
    altered = altered.where(~col(Stop.no_street))
    sensors = select(Device.id).where(devices.IS_LIVE, col(Device.heard_at).is_not(None))
    return bool(
        incident.blind_since
        or db.exec(sensors.limit(1)).first()
        or any(each.regions for each in threats.active(db, now, threats.IS_OFFICIAL))
        or db.exec(altered.where(col(Stop.done_at).is_(None)).limit(1)).first()
    )


def _fingerprint(db: Session, incident: Incident) -> object:
    """Return a fingerprint of the regions and survey stops, to notice a change made meanwhile."""
    laid = select(Stop.id, Stop.base, Stop.fitted_to)
    laid = laid.where(Stop.incident_id == incident.id, Stop.survey)
    outlines = [(each.id, each.outline) for each in region_lookup.regions_of(db, incident.id)]
    return outlines, db.exec(laid.order_by(col(Stop.id))).all()


def _plan(patch: Patch, changes: _Changes) -> None:
    known, blind = patch.knowledge, patch.blind
    need = known.threat * (1 - known.known)
    times = (1 + (MOST_TIMES - 1) * need) * blind if patch.fused else np.ones(len(need))
    laid = list(zip(patch.surveys, patch.survey_rows.tolist(), strict=True))
    # A cell that has an admin's stop needs no other.
    lacking = blind & (known.threat >= fusion.THREATENED) & patch.fused
    lacking[[row for stop, row in laid if stop.base and not stop.done_at]] = False
    own = {row: stop for stop, row in laid if stop.blind_spot and not stop.done_at}
    used = sum(stop.base > 0 and not stop.done_at and blind[row] for stop, row in laid)

    def merit(row: int) -> tuple[object, ...]:
        # Among equals, those that have a stop keep it, and the rest are spread by chance.
        scattered = patch.grid.cells[row] * 0x9E3779B97F4A7C15 % 1_000_003
        is_claimed = row in own and own[row].claimed
        return not is_claimed, -round(need[row], 2), row not in own, scattered

    by_merit = sorted(np.flatnonzero(lacking).tolist(), key=merit)
    # However full the admin's own survey is, it must not crowd out a failed sensor.
    chosen = set(by_merit[: max(0, SURVEY_STOPS[1] - used)])
    chosen.update(row for row in by_merit[: SURVEY_STOPS[1]] if known.troubled[row])
    for stop, row in laid:
        is_chosen = row in chosen and own.get(row) is stop
        base = SURVEY_VALUE * is_chosen if stop.blind_spot else stop.base
        value = 0 if stop.no_street else math.ceil(round(base * times[row], 6))
        unknown = known.known[row] < fusion.WELL_KNOWN and not stop.done_at
        if stop.missed and (value or not unknown):
            changes.settled.append(stop.id)
        elif stop.blind_spot and stop.value and unknown and not (patch.wanted[row] or stop.claimed):
            changes.missed.append(stop.id)
        if value != stop.value and not stop.done_at and not stop.claimed:
            changes.values.setdefault(value, []).append(stop.id)
    for row in sorted(chosen - set(own)):
        place = patch.grid.middles.at(row)
        changes.new.append(
            {"region_id": patch.region.id, "lat": round(place.lat, 6), "lon": round(place.lon, 6)}
            | {"value": math.ceil(round(SURVEY_VALUE * times[row], 6))}
        )


def _commit(db: Session, incident: Incident, changes: _Changes, now: datetime) -> None:
    untouched = col(Stop.done_at).is_(None) & stops.IS_UNCLAIMED
    updates: list[tuple[dict[str, Any], list[int]]] = [
        *(({"value": value}, ids) for value, ids in changes.values.items()),
        ({"missed": True}, changes.missed),
        ({"missed": False}, changes.settled),
    ]
    for values, ids in updates:
        for start in range(0, len(ids), 5_000):
            some = col(Stop.id).in_(ids[start : start + 5_000])
            changed(db, update(Stop).where(some, untouched).values(**values))
    if changes.new:
        shared = {"incident_id": incident.id, "survey": True, "blind_spot": True, "categories": []}
        db.exec(insert(Stop), params=[shared | each for each in changes.new])
        current.hasten_round(incident, now)


def _tell(db: Session, incident: Incident, seen: Picture, now: datetime, *, news: bool) -> None:
    """Tell admins when blind spots begin or cease to need people.

    `news` is true if an alert has just ended with places unvisited.
    """
    since = incident.blind_since
    if since is None:
        # It takes more to begin than to go on, or the two messages would come by turns.
        if any(each.fused for each in seen.patches) and needs_people(seen, incident, margin=2):
            incident.blind_since = now
            current.hasten_round(incident, now)
    elif not needs_people(seen, incident) and (news or now >= since + NEEDED_FOR_AT_LEAST):
        incident.blind_since = None
    if news or incident.blind_since != since:
        notices.send_admins(db, BlindSpots())
