"""Moving survey stops onto the streets of the map, when they are made and when a map arrives.

Each stop notes the map that it was last fitted to, so the work can stop anywhere and go on later.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import compress
from typing import Any

import numpy as np
from sqlalchemy import delete, exists, insert
from sqlmodel import Session, col, select

from core import preferences
from core.geometry import KM_PER_DEGREE, Points
from core.incidents import current, region_lookup
from core.incidents.parameters import Rules
from core.incidents.stop_ground import LONGEST_KM
from core.incidents.stops import IS_UNCLAIMED
from core.maps import builds, reach, stretches
from core.maps.street_map import StreetMap
from core.maps.stretches import Chosen, Streets
from storage.db import Database, change_rows, changed, folder_of, set_values
from storage.tables import Incident, Region, Stop, Visit
from storage.values import Outcome, Position, Stretch

# A stretch takes this share of a stop's time to walk. That leaves time to walk back, and to look.
WALKING_SHARE = 3 / 8
SAME_PLACE_KM = 0.15  # to which "unsafe", or an admin's closing of a point, is taken to apply
# The work that one transaction may do, in blocks read, and what a region and a stop count for.
AT_ONCE, EACH_REGION, EACH_STOP = 5_000, 400, 15
TRIES = 3
_SEEN, _SPENT = "map_seen", "blocks read"

CellsOf = Callable[[Points], Any]  # the cell of each point, as fusion sees a region
Grids = Callable[[Sequence[Region]], Sequence[CellsOf]]

_IS_LIVE = col(Stop.survey) & ((col(Stop.base) > 0) | col(Stop.blind_spot) | col(Stop.closed))
_WAS_UNSAFE = exists().where(col(Visit.stop_id) == Stop.id, col(Visit.outcome) == Outcome.UNSAFE)


@dataclass(frozen=True)
class _Scene:
    """All that a region's moves depend on."""

    outline: bytes
    longest_metres: float
    stops: Sequence[Any]  # live survey stops, with those of other regions nearby


@dataclass
class _Moves:
    changes: list[dict[str, Any]] = field(default_factory=list)  # each names its `id`
    replaced: list[int] = field(default_factory=list)
    new: list[dict[str, Any]] = field(default_factory=list)


def longest_metres(rules: Rules) -> float:
    walked_km = rules["travel.foot_speed"] * rules["work.stop"] / 60
    return 1000 * min(LONGEST_KM, WALKING_SHARE * walked_km)


def fit_new(db: Session, region: Region, ids: Sequence[int]) -> None:
    """Fit stops that this transaction made, if that is quick. Otherwise `follow_map` will."""
    left = AT_ONCE - db.info.get(_SPENT, 0) - EACH_REGION - EACH_STOP * len(ids)
    if left <= 0 or not (map_ := stretches.usable(folder_of(db))):
        return
    left -= stretches.count_near(map_, region_lookup.outline(region), left)
    db.info[_SPENT] = AT_ONCE - left
    if left > 0 and builds.is_whole(map_.build):
        scene = _scene(db, map_, region, col(Stop.id).in_(ids))
        moves = _plan(map_, region, scene, None)
        changed(db, delete(Stop).where(col(Stop.id).in_(moves.replaced)))
        _commit(db, map_, region, moves)


def follow_map(database: Database, now: datetime, grids: Grids | None = None) -> None:
    """Fit to the map in use every survey stop that is neither claimed nor done.

    Blind spots must stay in their cells, so without `grids` they are left for later.
    """
    with database.read() as db:
        map_, incident = stretches.usable(folder_of(db)), current.find(db)
        if map_ is None or incident is None:
            return
        is_news = preferences.get(db, _SEEN) != map_.build.name
        unfitted = select(Stop.region_id).where(_is_in(incident.id), _is_loose(map_))
        due = set(db.exec(unfitted.distinct()))
        regions = region_lookup.regions_of(db, incident.id) if due else []
    # A damaged map would seem to have no streets.
    if not (due or is_news) or not builds.is_whole(map_.build):
        return
    for n, region in enumerate(regions):
        for _try in range(TRIES if region.id in due else 0):
            if _move(database, map_, regions, n, grids, now):
                break
    if is_news:
        with database.write() as db:
            preferences.put(db, _SEEN, map_.build.name)
            cut_off = (col(Stop.incident_id) == incident.id) & col(Stop.no_way)
            if db.exec(select(Stop.id).where(cut_off)).first():
                set_values(db, Stop, cut_off, no_way=False)  # the next round looks again
                current.hasten_round(db.get_one(Incident, incident.id), now)


def _move(
    database: Database,
    map_: StreetMap,
    regions: Sequence[Region],
    n: int,
    grids: Grids | None,
    now: datetime,
) -> bool:
    """Plan one region's moves outside a transaction. False if its stops changed meanwhile."""
    with database.read() as db:
        region = db.get_one(Region, regions[n].id)
        scene = _scene(db, map_, region, _may_move(grids))
    has_blind = any(each.is_loose and each.blind_spot for each in scene.stops)
    moves = _plan(map_, region, scene, grids(regions)[n] if grids and has_blind else None)
    with database.write() as db:
        region = db.get_one(Region, region.id)
        if _scene(db, map_, region, _may_move(grids)) != scene:
            return False
        # Not moved, since past tours name them, and a plan that is being made may count on them.
        set_values(db, Stop, col(Stop.id).in_(moves.replaced), value=0, base=0)
        _commit(db, map_, region, moves)
        if any(each.no_way or each.no_street for each in scene.stops if each.is_loose):
            current.hasten_round(db.get_one(Incident, region.incident_id), now)
    return True


def _is_in(incident_id: int) -> Any:
    standing = select(Region.id).where(Region.incident_id == incident_id, ~col(Region.removed))
    return col(Stop.region_id).in_(standing)


def _may_move(grids: Grids | None) -> Any:
    return True if grids else ~col(Stop.blind_spot)


def _is_loose(map_: StreetMap) -> Any:
    is_unfitted = col(Stop.fitted_to) != map_.build.name
    return _IS_LIVE & is_unfitted & col(Stop.done_at).is_(None) & IS_UNCLAIMED


def _scene(db: Session, map_: StreetMap, region: Region, only: Any) -> _Scene:
    is_own = col(Stop.region_id) == region.id
    columns: Any = (
        *(Stop.id, Stop.region_id, Stop.lat, Stop.lon, Stop.stretch, Stop.fitted_to, Stop.base),
        *(Stop.value, Stop.blind_spot, Stop.closed, Stop.no_way, Stop.no_street, Stop.done_at),
        (is_own & _is_loose(map_) & only).label("is_loose"),
        _WAS_UNSAFE.label("was_unsafe"),
        IS_UNCLAIMED.label("is_unclaimed"),
    )
    west, south, east, north = region_lookup.outline(region).bounds
    up = 2 * LONGEST_KM / KM_PER_DEGREE
    side = up / max(0.01, math.cos(math.radians(north)))
    is_near: Any = col(Stop.lat).between(south - up, north + up)
    is_near &= col(Stop.lon).between(west - side, east + side)
    found = select(*columns).where(_is_in(region.incident_id), _IS_LIVE)
    found = found.where(is_own | (is_near & col(Stop.stretch).is_not(None))).order_by(Stop.id)
    rules = current.rules(db.get_one(Incident, region.incident_id))
    return _Scene(region.outline, longest_metres(rules), db.exec(found).all())


def _plan(map_: StreetMap, region: Region, scene: _Scene, cells: CellsOf | None) -> _Moves:
    """Plan where a region's loose stops go. Blind spots need `cells`."""
    moves, loose = _Moves(), [each for each in scene.stops if each.is_loose]
    is_covered = stretches.covers(map_, Points.of(loose))
    # A point past the map's edge may be in the sea. A blind spot cannot be looked at elsewhere.
    if reach.share(map_, region_lookup.outline(region)) >= reach.SURVEYED_SHARE:
        is_covered |= np.array([not each.blind_spot for each in loose], bool)
    for stop in compress(loose, ~is_covered):
        value = stop.base if stop.no_street else stop.value
        moves.changes.append({"id": stop.id, "value": value, "no_street": False})
    if not (loose := list(compress(loose, is_covered))):
        return moves
    streets = Streets(map_, region_lookup.outline(region), scene.longest_metres)
    moving = {each.id for each in loose}
    staying = [each for each in scene.stops if each.id not in moving]
    # A blind spot is a call to look again, so only it may have a street that was finished.
    finished = [each for each in staying if each.done_at and not each.closed]
    _keep_clear(map_, streets, [each for each in staying if each.closed or not each.done_at])
    if cells:
        _fit_blind_spots(streets, cells, [each for each in loose if each.blind_spot], moves)
    _keep_clear(map_, streets, finished)
    plain = [each for each in loose if not each.blind_spot]
    plain = [e for e in plain if not (e.was_unsafe and _fit_nearby(streets, e, moves))]
    served = [
        each
        for each in staying
        if each.region_id == region.id and each.base > 0
        if each.stretch or each.done_at or not each.is_unclaimed
    ]
    if plain:
        _lay_again(streets, plain, served, moves)
    return moves


def _keep_clear(map_: StreetMap, streets: Streets, stops: Sequence[Any]) -> None:
    for is_same in (True, False):
        lined = (e for e in stops if e.stretch and (e.fitted_to == map_.build.name) == is_same)
        streets.take_out([Stretch(**each.stretch) for each in lined], of_this_map=is_same)
    for stop in (each for each in stops if each.closed and not each.stretch):
        streets.is_free &= streets.km_from(Position(stop.lat, stop.lon)) > SAME_PLACE_KM


def _fit_blind_spots(streets: Streets, cells: CellsOf, stops: Sequence[Any], moves: _Moves) -> None:
    """Give each blind spot a stretch in its own cell, by which fusion knows it."""
    homes = cells(streets.middles)
    for stop, row in zip(stops, cells(Points.of(stops)), strict=True):
        found = streets.spread(1, homes == row)
        moves.changes.append({"id": stop.id} | (_placed(found[0]) if found else _NO_STREET))


def _fit_nearby(streets: Streets, stop: Any, moves: _Moves) -> bool:
    """Move a stop to a street beside it, so that it keeps its warning. False if there is none."""
    found = streets.spread(1, streets.km_from(Position(stop.lat, stop.lon)) <= SAME_PLACE_KM)
    value = stop.base if stop.no_street else stop.value
    moves.changes += [{"id": stop.id, "value": value} | _placed(each) for each in found]
    return bool(found)


def _lay_again(
    streets: Streets, stops: Sequence[Any], served: Sequence[Any], moves: _Moves
) -> None:
    """Replace stops by as many stretches of the same total value, away from those `served`."""
    base = sum(each.base for each in stops)
    found = streets.spread(len(stops), streets.are_nearer(Points.of(stops), Points.of(served)))
    found += streets.spread(len(stops) - len(found), True)
    if not found:
        moves.changes += [{"id": each.id} | _NO_STREET for each in stops]
        return
    # Alerts and sensors may have raised or lowered them, and will weigh the new ones soon.
    value = sum(each.base if each.no_street else each.value for each in stops)
    moves.replaced += [each.id for each in stops]
    for each, share in zip(found, _shared(base, [each.weight for each in found]), strict=True):
        moves.new.append(_placed(each) | {"base": share, "value": math.ceil(share * value / base)})


def _shared(total: int, weights: Sequence[float]) -> list[int]:
    """Share out a whole number by weight, with at least 1 for each."""
    summed = np.cumsum([0, *weights])
    marks = (summed / summed[-1] * (total - len(weights))).round().astype(int)
    return [1 + int(each) for each in np.diff(marks)]


_NO_STREET = {"no_street": True, "value": 0, "missed": False, "stretch": None}


def _placed(chosen: Chosen) -> dict[str, Any]:
    place = {"lat": chosen.position.lat, "lon": chosen.position.lon}
    return place | {"stretch": dict(vars(chosen.stretch)), "no_street": False}


def _commit(db: Session, map_: StreetMap, region: Region, moves: _Moves) -> None:
    fitted = {"fitted_to": map_.build.name, "no_way": False}
    for columns in {frozenset(each) for each in moves.changes}:
        change_rows(db, Stop, [each | fitted for each in moves.changes if each.keys() == columns])
    if moves.new:
        where = {"incident_id": region.incident_id, "region_id": region.id}
        shared = where | fitted | {"survey": True, "categories": []}
        db.exec(insert(Stop), params=[shared | each for each in moves.new])
