"""No-entry zones as Valhalla takes them: a few plain rings, a little larger than the zones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from core.geometry import Plane, Points
from core.roads.valhalla_link import Json, Limits

MARGIN_KM = 0.001  # more than Valhalla's rounding
_TOLERANCES_KM = (0.001, 0.004, 0.015, 0.05)


@dataclass(frozen=True)
class Fence:
    """The zones near a journey, and the rings that stand for them. Its shapes are flat, in km."""

    plane: Plane
    zones: BaseGeometry  # the parts within reach
    rings: list[Polygon]  # as many of them as the limits allow
    closed: BaseGeometry  # both together
    reach_km: float  # infinite if no zone lies beyond

    def request(self) -> Json:
        corners = (self.plane.unproject(shapely.get_coordinates(ring)) for ring in self.rings)
        rings = [np.column_stack([each.lon, each.lat]).round(6).tolist() for each in corners]
        return {"exclude_polygons": rings} if rings else {}


def around(points: Points, avoid: Sequence[Polygon], reach_km: float, limits: Limits) -> Fence:
    """Fence off every zone that a journey of twice `reach_km` between the points could touch."""
    plane = Plane(points.at(0))
    if not len(avoid):
        return Fence(plane, Polygon(), [], Polygon(), np.inf)
    spots = shapely.MultiPoint(plane.project(points).tolist())
    west, south, east, north = np.add(spots.bounds, [-reach_km, -reach_km, reach_km, reach_km])
    window = plane.lift(shapely.box(west, south, east, north))
    near = [_valid(zone) & window for zone in avoid if zone.envelope.intersects(window)]
    zones = shapely.union_all([plane.flatten(part) for part in near])
    rings = _fitted(zones, spots, limits)
    closed = shapely.union_all([zones, *rings])
    shapely.prepare([zones, closed])
    is_all = all(window.contains(zone.envelope) for zone in avoid)
    return Fence(plane, zones, rings, closed, np.inf if is_all else reach_km)


def _valid(zone: Polygon) -> BaseGeometry:
    return zone if zone.is_valid else shapely.make_valid(zone, method="structure")


def _fitted(zones: BaseGeometry, spots: BaseGeometry, limits: Limits) -> list[Polygon]:
    """Return the finest rings that fit the limits or, if none do, the parts most in the way."""
    hull = spots.convex_hull
    for tolerance in _TOLERANCES_KM:
        rings = _rings(zones, spots, tolerance)
        if _fit(rings, limits):
            return rings
        if sum(ring.length for ring in rings) > 2 * limits.fence_km:
            break  # coarser rings have fewer vertices, but are hardly shorter
    kept: list[Polygon] = []
    for ring in sorted(_rings(zones, spots, _TOLERANCES_KM[2]), key=hull.distance):
        for parts in _trimmed(ring, hull):
            if _fit(kept + parts, limits):
                kept += parts
                break
    return kept


def _rings(zones: BaseGeometry, spots: BaseGeometry, tolerance: float) -> list[Polygon]:
    grown = zones.simplify(tolerance).buffer(tolerance + MARGIN_KM, join_style="mitre")
    return [ring for part in _polygons(grown) for ring in _without_holes(part, spots)]


def _fit(rings: list[Polygon], limits: Limits) -> bool:
    km, vertices = shapely.length(rings).sum(), shapely.get_num_coordinates(rings).sum()
    return bool(km <= limits.fence_km and vertices <= limits.fence_vertices)


def _trimmed(ring: Polygon, hull: BaseGeometry) -> Iterator[list[Polygon]]:
    """Yield the ring, then less and less of it, keeping what is nearest to the hull."""
    yield [ring]
    km = ring.length / 2
    while (km := 0.9 * km) > 0.2:
        yield _polygons(ring & hull.buffer(km, quad_segs=2))


def _without_holes(polygon: Polygon, spots: BaseGeometry) -> Iterator[Polygon]:
    """Remove holes, which Valhalla cannot take: cut open those with a spot, fill the rest."""
    for hole in map(Polygon, polygon.interiors):
        if hole.intersects(spots):
            west, south, east, north = polygon.bounds
            cut = hole.representative_point().x
            for left, right in ((west - 1, cut), (cut, east + 1)):
                for part in _polygons(polygon & shapely.box(left, south - 1, right, north + 1)):
                    yield from _without_holes(part, spots)
            return
    yield Polygon(polygon.exterior)


def _polygons(shape: BaseGeometry) -> list[Polygon]:
    return [part for part in shapely.get_parts(shape) if isinstance(part, Polygon) and part.area]
