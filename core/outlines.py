"""Widening and simplifying outlines at a cost that stays small however ragged they are.

A plain buffer crosses every side with every other side near it. For a ragged outline of a few
thousand corners that takes seconds, and for a hundred thousand it takes gigabytes.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from core.geometry import Floats, Plane, Points

MOST_CORNERS = 2_000  # in an outline that is used within a transaction
FINEST_KM = 0.002

_SIDES_AT_ONCE = 24
_MOST_SAMPLES = 2_000_000


SLIVER = 0.002  # of the smaller of two outlines


def joined(outlines: Sequence[BaseGeometry]) -> BaseGeometry:
    """The union of valid outlines. A single one is returned as it is, which is much quicker."""
    return outlines[0] if len(outlines) == 1 else shapely.union_all(outlines)


def overlap(one: BaseGeometry, other: BaseGeometry) -> bool:
    """Whether two outlines that meet share more than a border."""
    # Usually a corner of one lies within the other, which is far quicker to see.
    pairs = ((one, other), (other, one))
    if any(shapely.contains_xy(a, *shapely.get_coordinates(b).T).any() for a, b in pairs):
        return True
    return not one.touches(other)


def share_ground(one: BaseGeometry, other: BaseGeometry) -> bool:
    """Whether two outlines have more in common than a border, or the slivers along one."""
    least = SLIVER * min(one.area, other.area)
    return bool(one.intersects(other) and one.intersection(other).area > least)


def within(outline: BaseGeometry, points: Points, km: float) -> NDArray[np.bool_]:
    """Which of the points are inside the outline, or no further than `km` from it."""
    found = np.zeros(len(points), bool)
    for part in shapely.get_parts(outline) if len(points) else ():
        plane = Plane.under(part)
        shapely.prepare(flat := plane.flatten(part))
        found |= shapely.dwithin(flat, shapely.points(plane.project(points)), km)
    return found


def grown(flat: BaseGeometry, km: float) -> BaseGeometry:
    """Buffer an outline on a flat map, a short stretch of its edge at a time."""
    if shapely.get_num_coordinates(flat) <= 8 * _SIDES_AT_ONCE:
        return flat.buffer(km)
    stretches = [
        shapely.LineString(ring[start : start + _SIDES_AT_ONCE + 1])
        for ring in _rings(flat)
        for start in range(0, len(ring) - 1, _SIDES_AT_ONCE)
    ]
    return _filled(shapely.union_all(shapely.buffer(stretches, km)), flat)


def coarsened(outline: BaseGeometry, most: int = MOST_CORNERS) -> BaseGeometry:
    """Simplify an outline outwards, to at most `most` corners and as little extra area as it can.

    It may take a second or two, so call it outside any transaction.
    """
    if shapely.get_num_coordinates(outline) <= most:
        return outline
    plane = Plane.under(outline)
    flat = plane.flatten(outline)
    cell = max(FINEST_KM, 2 * flat.length / _MOST_SAMPLES)
    while True:
        if (edge := _cells_along(flat, cell, 4 * most)) is not None:
            cover = _filled(edge, flat)
            smooth = cover.buffer(cell, join_style="mitre", mitre_limit=1.5).simplify(0.8 * cell)
            found = plane.lift(smooth if smooth.covers(cover) else cover)
            if shapely.get_num_coordinates(found) <= most:
                return found
        cell *= 1.5


def _rings(flat: BaseGeometry) -> Iterator[Floats]:
    return map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(flat)))


def _cells_along(flat: BaseGeometry, cell: float, most_runs: int) -> BaseGeometry | None:
    """Return the grid squares that cover the outline's edge, or None if the grid is too fine."""
    samples = shapely.get_coordinates(shapely.segmentize(flat.boundary, cell / 2))
    origin = samples.min(axis=0)
    column, row = ((samples - origin) // cell).astype(np.int64).T
    width = column.max() + 2
    cells = np.unique(row * width + column)
    # Neighbours in a row make one box.
    starts = np.flatnonzero(np.diff(cells, prepend=-2) > 1)
    if len(starts) > most_runs:
        return None
    first, last = cells[starts], cells[np.append(starts[1:], len(cells)) - 1]
    # Every point of the edge is within a quarter of a cell of a sample.
    west, south = first % width - 0.375, first // width - 0.375
    boxes = shapely.box(west, south, last % width + 1.375, south + 1.75)
    return shapely.transform(shapely.union_all(boxes).simplify(0), lambda xy: xy * cell + origin)


def _filled(band: BaseGeometry, flat: BaseGeometry) -> BaseGeometry:
    """Add the inside of an outline to a band that covers its edge."""
    # The band covers the edge, so each gap in it lies wholly inside or wholly outside.
    gaps = shapely.get_parts(band.envelope - band)
    inside = shapely.contains_xy(flat, *shapely.get_coordinates(shapely.point_on_surface(gaps)).T)
    return shapely.union_all([band, *gaps[inside]])
