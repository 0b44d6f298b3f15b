"""Making the sea from coastlines, which OpenStreetMap draws with the land on their left."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.geometry import Bounds
from core.maps.features import RANKS, Layer
from core.maps.writing import Writer

_BESIDE = 1e-6  # degrees from a coastline at which each side is tried
_MOST_TRIES = 20_000
# A sea holds a few buildings, on piers. If it holds this share of all, the coast has a gap.
_FLOODED_SHARE = 0.1


def seas(coastlines: Sequence[bytes], frame: Bounds, writer: Writer) -> Iterator[BaseGeometry]:
    """Yield the parts of the frame that are sea. A part that is in doubt is left as land."""
    if not coastlines:
        return
    box = shapely.box(*frame) & shapely.box(*(writer.within or frame))
    if not box.area:
        return
    merged = shapely.line_merge(shapely.multilinestrings(shapely.from_wkb(coastlines)), True)
    lines = list(shapely.get_parts(merged))
    cuts = shapely.union_all([box.boundary, *lines, *_bridged_gaps(lines, box)])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(cuts)))
    faces = faces[shapely.contains(box, shapely.point_on_surface(faces))]
    land, water = (_count_in(faces, side) for side in _sides(lines))
    buildings = _buildings(writer)
    built = _count_in(faces, buildings)
    is_sea = (water > 4 * land) & (built <= max(10, _FLOODED_SHARE * len(buildings)))
    yield from faces[is_sea]


def _bridged_gaps(lines: Sequence[Any], box: BaseGeometry) -> Iterator[BaseGeometry]:
    """Lead each end that the extract has cut on to the frame, or to a nearer loose end."""
    ends = [shapely.get_point(line, n) for line in lines if not line.is_closed for n in (0, -1)]
    for n, end in enumerate(ends):
        if box.contains(end):
            # A start is joined only to a finish, so that the land stays on one side.
            target = shapely.union_all([box.boundary, *ends[1 - n % 2 :: 2]])
            near, far = shapely.get_coordinates(shapely.shortest_line(end, target))
            past = far + (far - near) * 1e-6  # to be sure of meeting the frame
            is_frame = box.boundary.distance(shapely.Point(far)) < 1e-9
            yield shapely.LineString([near, past if is_frame else far])


def _sides(lines: Sequence[Any]) -> tuple[Any, Any]:
    """Return points just to the left of the lines, and just to the right."""
    corners, owners = shapely.get_coordinates(lines, return_index=True)
    is_step = owners[1:] == owners[:-1]
    every = 1 + int(is_step.sum()) // _MOST_TRIES
    starts, ends = corners[:-1][is_step][::every], corners[1:][is_step][::every]
    steps, middles = ends - starts, (starts + ends) / 2
    left = steps[:, ::-1] * (-1, 1) * _BESIDE / np.hypot(*steps.T).clip(1e-12)[:, None]
    return shapely.points(middles + left), shapely.points(middles - left)


def _count_in(faces: Any, points: Any) -> Any:
    holders, _held = shapely.STRtree(points).query(faces, predicate="contains")
    return np.bincount(holders, minlength=len(faces))


def _buildings(writer: Writer) -> Any:
    """Return a corner of each building or, on a large map, of an even sample."""
    every = 1 + writer.counts[Layer.BUILDING] // _MOST_TRIES
    corners = writer.db.execute(
        "SELECT west, south FROM box WHERE level = ? AND id % ? = 0",
        (Layer.BUILDING * RANKS, every),
    ).fetchall()
    return shapely.points(np.reshape(corners, (-1, 2)))
