"""Joining a position to the road network, at a place from which Valhalla can be trusted.

Valhalla closes a street whole, from junction to junction, yet lets a route start along a closed
one. So whoever is on such a street is first led along its open stretch to a junction.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely import LineString, Point
from shapely.ops import substring

from core.geometry import Floats, Plane, Points
from core.roads.road_fence import MARGIN_KM, Fence
from core.roads.valhalla_link import Json, Link, decode

NEAR_METRES = 150
_WELL_JOINED = 50  # junctions within reach; fewer make an island, such as a car park drawn alone


@dataclass(frozen=True)
class Access:
    """How one position joins the roads. Its shapes are flat, in km."""

    spot: Floats
    kerb: Floats  # where the road is joined
    gate: Floats | None  # where Valhalla takes over; None if the stretch is closed at both ends
    stretch: LineString | None = None  # the open part of a closed street

    @property
    def walk_km(self) -> float:
        return float(np.hypot(*(self.kerb - self.spot)))

    def along(self, target: Floats) -> Floats:
        """Return the line from the kerb to another place on the stretch."""
        if self.stretch is None:
            return self.kerb[None]
        here, there = (self.stretch.project(Point(end)) for end in (self.kerb, target))
        return shapely.get_coordinates(substring(self.stretch, here, there))

    def shares_stretch(self, other: "Access") -> bool:
        return bool(self.stretch and other.stretch and self.stretch.equals(other.stretch))


def locate(
    link: Link, points: Points, costing: Json, radius: int = 0, within: int = NEAR_METRES
) -> list[list[Json]]:
    """List, for each point, the nearest streets, if any are near enough."""
    options = {"search_cutoff": within, "radius": radius, "minimum_reachability": _WELL_JOINED}
    places = [
        {"lat": lat, "lon": lon, **options}
        for lat, lon in zip(points.lat.tolist(), points.lon.tolist(), strict=True)
    ]
    found: list[Any] = []
    step = 5 if radius else link.limits.places  # a radius can bring hundreds of streets
    for first in range(0, len(places), step):
        request = {"locations": places[first : first + step], "verbose": True, **costing}
        found += link.ask("locate", request)
    return [
        [edge for edge in answer["edges"] or () if edge["distance"] <= within]
        for _place, answer in zip(places, found, strict=True)
    ]


def choose(
    link: Link, points: Points, streets: list[list[Json]], costing: Json, fence: Fence
) -> list[Access | None]:
    """Choose each point's access to the roads. None if it is in a zone, or can reach no road."""
    spots = fence.plane.project(points)
    is_free = ~shapely.intersects_xy(fence.zones, spots[:, 0], spots[:, 1])
    chosen = [
        _best(spot, edges, fence) if free else None
        for spot, edges, free in zip(spots, streets, is_free, strict=True)
    ]
    gateless = (n for n, access in enumerate(chosen) if access is None or access.gate is None)
    stuck = [n for n in gateless if is_free[n] and streets[n]]
    for n, edges in zip(stuck, locate(link, points[stuck], costing, NEAR_METRES), strict=True):
        chosen[n] = _best(spots[n], streets[n] + edges, fence)
    return chosen


def flat(plane: Plane, shape: str) -> Floats:
    lon, lat = decode(shape).T
    return plane.project(Points(lat, lon))


def _best(spot: Floats, edges: list[Json], fence: Fence) -> Access | None:
    ranked = []
    for edge in edges:
        is_island = min(edge["outbound_reach"], edge["inbound_reach"]) < _WELL_JOINED
        for access in _ways_on(spot, edge, fence):
            # To the metre, so that at a junction an open street wins over a closed one.
            rank = (access.gate is None, is_island, round(access.walk_km, 3), bool(access.stretch))
            ranked.append((rank, access))
    for _rank, access in sorted(ranked, key=lambda each: each[0]):
        if fence.zones.is_empty or not fence.zones.intersects(LineString([spot, access.kerb])):
            return access
    return None


def _ways_on(spot: Floats, edge: Json, fence: Fence) -> Iterator[Access]:
    street = None if fence.closed.is_empty else flat(fence.plane, edge["edge_info"]["shape"])
    if street is None or not fence.closed.intersects(line := LineString(street)):
        lat, lon = np.array([[edge["correlated_lat"]], [edge["correlated_lon"]]], float)
        kerb = fence.plane.project(Points(lat, lon))[0]
        yield Access(spot, kerb, kerb)
        return
    here = Point(spot)
    blocked = (fence.zones & line.envelope.buffer(2 * MARGIN_KM)).buffer(MARGIN_KM / 2)
    junctions = [end for end in map(Point, street[[0, -1]]) if not fence.closed.covers(end)]
    for stretch in shapely.get_parts(line - blocked):
        if stretch.length and stretch.distance(here) <= NEAR_METRES / 1000:
            kerb = shapely.get_coordinates(stretch.interpolate(stretch.project(here)))[0]
            gates = [end for end in junctions if stretch.distance(end) < 1e-6]
            gate = shapely.get_coordinates(min(gates, key=here.distance))[0] if gates else None
            yield Access(spot, kerb, gate, stretch)
