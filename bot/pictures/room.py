"""Finds room on a map for one more label or pin. Every shape here is in the figure's pixels."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from bot.pictures.canvas import PIXELS_PER_POINT
from core.geometry import Floats

_ROUND_WORDS = 6  # for a halo, or a box
_SMALL_ZONE = 160  # across


class Room:
    """What is taken on some axes: by the words, lines and marks drawn so far, and by `take`."""

    def __init__(self, axes: Any) -> None:
        self.frame = shapely.box(*axes.bbox.padded(-3).extents)
        shapely.prepare(self.frame)
        self._drawn = shapely.STRtree(list(_drawn(axes)))
        self._taken = shapely.STRtree([])

    def take(self, *shapes: Any) -> None:
        self._taken = shapely.STRtree([*self._taken.geometries, *shapes])

    def is_clear(self, shapes: Any) -> Any:
        """Say of each shape whether it is wholly on the map, and covers nothing."""
        clear = shapely.contains(self.frame, shapes)
        for tree in (self._drawn, self._taken):
            clear[tree.query(shapes, predicate="intersects")[0]] = False
        return clear

    def best(self, shapes: Any, costs: Floats) -> int:
        """Take the clear shape that costs least, and return its index.

        If none is clear, the cheapest that is on the map will do.
        """
        is_off = ~shapely.contains(self.frame, shapes)
        chosen = int(np.lexsort([costs, ~self.is_clear(shapes), is_off])[0])
        self.take(shapes[chosen])
        return chosen


def boxes(middles: Floats, half: Any) -> Any:
    return shapely.box(*(middles - half).T, *(middles + half).T)


def half_size(text: Any) -> Floats:
    """Return half the width and height of the room that a drawn text needs."""
    half: Floats = text.get_window_extent().size / 2 + _ROUND_WORDS
    return half


def rings(radii: Any, turns: int = 16) -> Floats:
    """Return steps in every direction, at each of the radii in turn."""
    angles = np.pi / 2 + np.linspace(0, 2 * np.pi, turns, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.vstack([ring * radius for radius in radii])


def _drawn(axes: Any) -> Iterator[Any]:
    from matplotlib.collections import PathCollection
    from matplotlib.patches import Polygon

    for text in axes.texts:
        if text.get_visible():
            yield shapely.box(*text.get_window_extent().padded(_ROUND_WORDS).extents)
    for line in axes.lines:
        corners = line.get_transform().transform(line.get_xydata())
        if line.get_marker() != "None":
            yield from boxes(corners, line.get_markersize() * PIXELS_PER_POINT / 2 + 1)
        if line.get_linestyle() != "None" and len(corners) > 1:
            yield from _stretches(axes, corners, line.get_linewidth() * PIXELS_PER_POINT / 2)
    for marks in axes.collections:
        if isinstance(marks, PathCollection) and np.size(marks.get_offsets()):
            middles = axes.transData.transform(np.asarray(marks.get_offsets()))
            yield from boxes(middles, marks.get_sizes().max() ** 0.5 * PIXELS_PER_POINT / 2)
    for patch in axes.patches:
        if isinstance(patch, Polygon):  # an arrow
            yield shapely.Polygon(np.asarray(patch.get_verts()))
        elif patch.get_hatch():  # a danger zone, of which words would hide a small one
            corners = patch.get_transform().transform(patch.get_path().vertices)
            if np.ptp(corners, axis=0).max() < _SMALL_ZONE:
                yield shapely.multipoints(corners).convex_hull


def _stretches(axes: Any, corners: Floats, reach: float) -> Any:
    """Return a line as many small shapes, which are quicker to search than one long one."""
    shown = shapely.clip_by_rect(shapely.LineString(corners), *axes.bbox.padded(reach).extents)
    kept, owners = shapely.get_coordinates(shapely.get_parts(shown.simplify(1)), return_index=True)
    steps = np.stack([kept[:-1], kept[1:]], axis=1)[owners[:-1] == owners[1:]]
    return shapely.buffer(shapely.linestrings(steps), reach + 1.5, quad_segs=2)
