"""The ground that stops take up: a point, or the whole of a stretch of street."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from core.geometry import Floats, Plane, Points
from core.navigation.danger_areas import Area
from storage.values import Position, Stretch

LONGEST_KM = 0.4  # of a stretch


class Ground:
    """Takes rows that have `lat` and `lon`, and may have a `stretch`."""

    def __init__(self, stops: Iterable[Any]) -> None:
        rows = list(stops)
        self.points = Points.of(rows)
        stored = (getattr(row, "stretch", None) for row in rows)
        self._stretches = {n: Stretch(**each) for n, each in enumerate(stored) if each}
        self._rows = np.array(list(self._stretches), int)

    @cached_property
    def _corners(self) -> Points:
        pairs = [corner for each in self._stretches.values() for corner in each.line]
        return Points(*np.reshape(pairs, (-1, 2)).T)

    def _lines(self, corners: Floats) -> Any:
        sizes = [len(each.line) for each in self._stretches.values()]
        return shapely.linestrings(corners, indices=np.repeat(np.arange(len(sizes)), sizes))

    @cached_property
    def _in_degrees(self) -> Any:
        return self._lines(np.column_stack([self._corners.lon, self._corners.lat]))

    @property
    def with_corners(self) -> Points:
        """The stops' points, and after them the corners of their stretches."""
        own, corners = self.points, self._corners
        return Points(np.r_[own.lat, corners.lat], np.r_[own.lon, corners.lon])

    def reaches(self, area: Area) -> NDArray[np.bool_]:
        """Flag the stops of which any part lies in an area."""
        found = area.holds(self.points)
        if area and self._stretches:
            found[self._rows] |= area.touches(self._in_degrees)
        return found

    def km_from(self, place: Any) -> Floats:
        """Return the km from a place to the nearest part of each stop."""
        km: Floats = Points.of([place]).km_to(self.points)[0]
        if self._stretches and km[self._rows].min() < 100:
            flat = Plane(Position(place.lat, place.lon)).project(self._corners)
            km[self._rows] = shapely.distance(self._lines(flat), shapely.Point(0, 0))
        return km
