"""Travel times and routes that keep out of no-entry zones, within an engine's limits."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations, product
from typing import Any

import numpy as np
import shapely
from shapely import LineString, Polygon

from core.geometry import Floats, Plane, Points
from core.roads import road_access, road_fence
from core.roads.road_access import Access
from core.roads.road_fence import Fence
from core.roads.valhalla_link import Json, Link, NoWay
from storage.values import Travel

WALKING_KM_H = 4.0  # to and from a car or bicycle
MOST_TRIES = 26  # enough to use up a server's 50 barriers
LEG_SECONDS = 20.0
LOCAL_KM = 8.0  # the widest matrix for which a bounded search is tried first

# Outside these ranges Valhalla takes its own default speed, or rounds coarsely: times are scaled.
_COSTINGS = {
    Travel.FOOT: ("pedestrian", "walking_speed", 0.5, 25),
    Travel.BICYCLE: ("bicycle", "cycling_speed", 10, 60),
    Travel.CAR: ("auto", "top_speed", 10, 252),
}


@dataclass(frozen=True)
class Search:
    link: Link
    travel: Travel
    km_h: float
    avoid: Sequence[Polygon]

    def streets(self, points: Points, within: int = road_access.NEAR_METRES) -> list[list[Json]]:
        return road_access.locate(self.link, points, self._costing, within=within)

    def matrix(self, points: Points) -> Floats:
        seconds = np.full((len(points), len(points)), np.nan)
        streets = self.streets(points)
        if near := [n for n, edges in enumerate(streets) if edges]:
            points, streets = points[near], [streets[n] for n in near]
            fence = self._fence(points, _span_km(points) + 1)
            found, longest_km = self._matrix(points, streets, fence)
            for _try in range(MOST_TRIES):
                if longest_km / 2 <= fence.reach_km:
                    break
                # A long way round may run into a zone that seemed too far off to matter.
                before, fence = fence, self._fence(points, longest_km)
                if not fence.zones.equals(before.zones):
                    found, longest_km = self._matrix(points, streets, fence)
            seconds[np.ix_(near, near)] = found
        return seconds

    def road(self, ends: Points) -> tuple[Points, float] | None:
        """Find the line between two ends, without the ends themselves, and its seconds."""
        if not all(streets := self.streets(ends)):
            return None
        fence = self._fence(ends, _span_km(ends) + 1)
        barriers: list[Json] = []
        deadline = time.monotonic() + LEG_SECONDS
        for _try in range(MOST_TRIES):
            start, end = road_access.choose(self.link, ends, streets, self._costing, fence)
            if not (start and end and (found := self._leg(start, end, fence, barriers))):
                return None
            line, seconds = found
            whole = np.vstack([start.spot, line, end.spot])
            if _km(whole) / 2 > fence.reach_km:
                before, fence = fence, self._fence(ends, _km(whole))
                if fence.zones.intersects(LineString(whole)) and fence.rings != before.rings:
                    continue
            if not fence.zones.intersects(LineString(whole)):
                return fence.plane.unproject(line), seconds
            # The zone is more than the engine takes as rings, so its streets are closed singly.
            barriers += _places(fence.plane, _crossings(LineString(whole), fence))
            if len(barriers) > self.link.limits.barriers or time.monotonic() > deadline:
                break
        return None

    @property
    def _engine_km_h(self) -> float:
        *_names, least, most = _COSTINGS[self.travel]
        km_h = min(max(self.km_h, least), most)
        return km_h if self.travel is Travel.FOOT else round(km_h)

    @property
    def _costing(self) -> Json:
        name, speed, *_range = _COSTINGS[self.travel]
        # By default, bicycles and slow cars go far round to keep off main roads.
        options = {speed: self._engine_km_h, "speed_penalty_factor": 0, "use_roads": 1}
        options["use_ferry"] = 0  # only as a last resort: they seldom run in a disaster
        return {"costing": name, "costing_options": {name: options}}

    def _fence(self, points: Points, reach_km: float) -> Fence:
        return road_fence.around(points, self.avoid, reach_km, self.link.limits)

    def _seconds(self, access: Access, target: Floats) -> float:
        """Return the time to walk to the road, and go along its stretch to the target."""
        walking = self.km_h if self.travel is Travel.FOOT else WALKING_KM_H
        return 3600 * (access.walk_km / walking + _km(access.along(target)) / self.km_h)

    def _direct(self, start: Access, end: Access) -> tuple[Floats, float] | None:
        """Return the leg if it needs no engine: both ends are one spot, or share a stretch."""
        if (start.spot == end.spot).all():
            return np.empty((0, 2)), 0
        if start.shares_stretch(end):
            seconds = self._seconds(start, end.kerb) + self._seconds(end, end.kerb)
            return start.along(end.kerb), seconds
        return None

    def _leg(
        self, start: Access, end: Access, fence: Fence, barriers: list[Json]
    ) -> tuple[Floats, float] | None:
        if direct := self._direct(start, end):
            return direct
        if start.gate is None or end.gate is None:
            return None
        line, seconds = np.empty((0, 2)), 0.0
        if _km(gates := np.array([start.gate, end.gate])) > road_fence.MARGIN_KM:
            request = self._costing | fence.request() | {"directions_type": "none"}
            request |= {"locations": _places(fence.plane, gates), "exclude_locations": barriers}
            try:
                (leg,) = self.link.ask("route", request)["trip"]["legs"]
            except NoWay:
                return None
            line = road_access.flat(fence.plane, leg["shape"])
            seconds = float(_amounts(leg["summary"]["time"])) * self._engine_km_h / self.km_h
        seconds += self._seconds(start, start.gate) + self._seconds(end, end.gate)
        return np.vstack([start.along(start.gate), line, end.along(end.gate)[::-1]]), seconds

    def _matrix(
        self, points: Points, streets: list[list[Json]], fence: Fence
    ) -> tuple[Floats, float]:
        """Return the seconds between each two points, and the km of the longest way."""
        chosen = road_access.choose(self.link, points, streets, self._costing, fence)
        placed = {n: access for n, access in enumerate(chosen) if access}
        gates = {n: access.gate for n, access in placed.items() if access.gate is not None}
        seconds, longest_km = np.full((len(points), len(points)), np.inf), 0.0
        if gates:
            unique, rows = np.unique(np.array([*gates.values()]), axis=0, return_inverse=True)
            times, km = self._between(unique, fence)
            extra = np.array([self._seconds(placed[n], gate) for n, gate in gates.items()])
            times = times[np.ix_(rows.ravel(), rows.ravel())] * self._engine_km_h / self.km_h
            seconds[np.ix_([*gates], [*gates])] = times + extra + extra[:, None]
            longest_km = km[np.isfinite(km)].max(initial=0)
        for a, b in permutations([n for n, access in placed.items() if access.stretch], 2):
            if direct := self._direct(placed[a], placed[b]):
                seconds[a, b] = direct[1]
        is_same = (points.lat == points.lat[:, None]) & (points.lon == points.lon[:, None])
        seconds[is_same & np.array([each is not None for each in chosen])] = 0
        np.fill_diagonal(seconds, 0)
        return seconds, longest_km

    def _between(self, gates: Floats, fence: Fence) -> Floats:
        """Return the seconds and the km between each two gates, as two matrices."""
        places, request = _places(fence.plane, gates), self._costing | fence.request()
        found = np.full((2, len(gates), len(gates)), np.inf)
        found[:, np.eye(len(gates), dtype=bool)] = 0
        span_km = float(np.hypot(*np.ptp(gates, axis=0)))
        if self.link.limits.bounded_search and span_km <= LOCAL_KM:
            bound = {"expansion_max_distance": round(1000 * (2 * span_km + 2))}
            self._fill(found, places, request | bound)
        self._fill(found, places, request)
        return found

    def _fill(self, found: Floats, places: list[Json], request: Json) -> None:
        """Ask the engine for the pairs that have no way yet."""

        def ask(rows: list[int], columns: list[int]) -> None:
            ends = {"sources": [places[n] for n in rows], "targets": [places[n] for n in columns]}
            answer = self.link.ask("sources_to_targets", request | ends | {"verbose": False})
            cells = answer["sources_to_targets"]
            block = _amounts([cells["durations"], cells["distances"]])
            at: Any = (slice(None), *np.ix_(rows, columns))
            block = block.reshape(2, len(rows), len(columns))
            found[at] = np.where(np.isinf(found[at][0]), block, found[at])

        step = self.link.limits.places
        for top, left in product(range(0, len(places), step), repeat=2):
            missing = np.isinf(found[0, top : top + step, left : left + step])
            rows = (top + np.flatnonzero(missing.any(axis=1))).tolist()
            columns = (left + np.flatnonzero(missing.any(axis=0))).tolist()
            try:
                if rows:
                    ask(rows, columns)
            except NoWay:
                # One place too far off, or on other land, fails them all.
                blocks = list(product(_by_tile(places, rows), _by_tile(places, columns)))
                for block in blocks if len(blocks) > 1 else ():
                    with suppress(NoWay):
                        ask(*block)


def _places(plane: Plane, spots: Floats) -> list[Json]:
    """Write spots on a road as Valhalla's locations, which it must not move to another road."""
    points = plane.unproject(spots)
    fixed = {"search_cutoff": 10, "minimum_reachability": 0, "node_snap_tolerance": 1}
    return [
        {"lat": round(lat, 7), "lon": round(lon, 7), **fixed}
        for lat, lon in zip(points.lat.tolist(), points.lon.tolist(), strict=True)
    ]


def _by_tile(places: list[Json], chosen: list[int]) -> list[list[int]]:
    """Group places by tiles of a quarter degree, by which Valhalla judges what is connected."""
    tiles: dict[tuple[float, float], list[int]] = {}
    for n in chosen:
        tiles.setdefault((places[n]["lat"] // 0.25, places[n]["lon"] // 0.25), []).append(n)
    return list(tiles.values())


def _crossings(line: LineString, fence: Fence) -> Floats:
    """Pick spots where the line is in a zone: both ends of a long crossing, or the middle."""
    spots = []
    for part in shapely.get_parts(line & fence.zones):
        if part.length > 0.1:
            spots += [part.interpolate(0.005), part.interpolate(-0.005)]
        else:
            spots.append(part.interpolate(part.length / 2) if part.length else part)
    return shapely.get_coordinates(spots)


def _amounts(given: Any) -> Floats:
    """Read Valhalla's times or distances. Null means no way, and becomes infinity."""
    amounts = np.array(given, float)
    if (amounts < 0).any():
        raise ValueError("a negative time or distance")
    return np.where(np.isnan(amounts), np.inf, amounts)


def _km(line: Floats) -> float:
    return float(np.hypot(*np.diff(line, axis=0).T).sum())


def _span_km(points: Points) -> float:
    return float(np.hypot(*np.ptp(Plane(points.at(0)).project(points), axis=0)))
