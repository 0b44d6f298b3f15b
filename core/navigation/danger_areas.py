"""Areas where people may not go, and the geometry of keeping out of them."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from core import outlines
from core.geometry import KM_PER_DEGREE, Plane, Points
from storage.values import Position

# A place this close to a zone counts as in it, so that any other has a line clear of it.
MARGIN_KM = 0.005
SAFE_KM = 0.025  # beyond the edge, where the way out ends
MATTERS_WITHIN_KM = 100


@dataclass(frozen=True)
class Area:
    outline: BaseGeometry = field(default_factory=shapely.Polygon)

    def __bool__(self) -> bool:
        return not self.outline.is_empty

    def holds(self, points: Points) -> NDArray[np.bool_]:
        """Flag the points that lie in the area, or within its margin."""
        if not self or not len(points):
            return np.zeros(len(points), bool)
        return np.asarray(shapely.intersects_xy(self._wide, points.lon, points.lat))

    def touches(self, shapes: NDArray[np.object_]) -> NDArray[np.bool_]:
        """Flag the shapes of which any part lies in the area, or within its margin."""
        shapely.prepare(wide := self._wide)
        return np.asarray(shapely.intersects(wide, shapes))

    def has(self, position: Position) -> bool:
        return bool(self.holds(Points.of([position]))[0])

    def is_crossed_by(self, line: Points) -> bool:
        if not self:
            return False
        plane = Plane(line.at(0))
        return bool(self.flat(plane).intersects(shapely.linestrings(plane.project(line))))

    def km_from(self, position: Position) -> float:
        flat = self.flat(Plane(position))
        return np.inf if flat.is_empty else float(flat.distance(shapely.Point(0, 0)))

    def way_out(self, position: Position) -> Position:
        """Return the nearest position clear of the area, which may be the position itself."""
        if not self.has(position):
            return position
        plane = Plane(position)
        return _nearest(plane, self.widened(SAFE_KM).flat(plane).boundary)

    def nearest(self, position: Position) -> Position:
        plane = Plane(position)
        return _nearest(plane, plane.flatten(self.outline))

    def flat(self, plane: Plane) -> BaseGeometry:
        """Project the area onto a plane, without parts so far off that they would wrap round."""
        parts, origin = shapely.get_parts(self.outline), plane.origin
        turns = shapely.MultiPoint([(origin.lon + turn, origin.lat) for turn in (-360, 0, 360)])
        near = parts[shapely.dwithin(parts, turns, 3 * MATTERS_WITHIN_KM / KM_PER_DEGREE)]
        return plane.flatten(shapely.MultiPolygon(list(near))) if len(near) else shapely.Polygon()

    def widened(self, km: float) -> "Area":
        return _widened(self.outline, km)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The bounding box of the area with its margin."""
        return self._wide.bounds

    @property
    def _wide(self) -> BaseGeometry:
        return self.widened(MARGIN_KM).outline


def _nearest(plane: Plane, flat: BaseGeometry) -> Position:
    xy = shapely.get_coordinates(shapely.shortest_line(flat, shapely.Point(0, 0)))[:1]
    found = plane.unproject(xy).at(0)
    return Position(round(found.lat, 5), round(found.lon, 5))


@lru_cache(2048)
def _widened(outline: BaseGeometry, km: float) -> Area:
    return Area(outlines.joined([_grown(part, km) for part in shapely.get_parts(outline)]))


@lru_cache(4096)
def _grown(part: BaseGeometry, km: float) -> BaseGeometry:
    """Cached by part, so that a new zone does not mean widening all the others again."""
    plane = Plane.under(part)
    return plane.lift(outlines.grown(plane.flatten(part), km))


@dataclass(frozen=True)
class Dangers:
    no_entry: Area = Area()
    any: Area = Area()  # with the caution zones

    def barred(self, *, alone: bool) -> Area:
        return self.any if alone else self.no_entry
