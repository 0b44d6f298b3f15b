"""Draws the imported map without its names, for pictures and for the web's tiles.

Sizes are in the figure's pixels, of which a phone shows about two to one of its own.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from bot.pictures.canvas import LAND, PIXELS_PER_POINT
from core.geometry import Bounds, Floats
from core.maps.features import Feature, Layer, Trait
from core.maps.street_map import StreetMap

WATER, GREEN, BUILDING, WALL = "#b3d5e6", "#d2e6c4", "#e0dad2", "#cdc5ba"
RAIL, PATH, BRIDGE, TUNNEL = "#a5a8ad", "#bdb2a2", "#7f8388", "#e4e4df"
# By rank: the fill, the casing, and the width where a pixel is a metre.
ROADS = (
    ("#fbe3b0", "#d6b67c", 17),
    ("#fdf3cc", "#cfc194", 15),
    ("#ffffff", "#b9b9b4", 13),
    ("#ffffff", "#c6c6c1", 10),
    ("#ffffff", "#d2d2cd", 5),
)
ZORDER = 0.5  # under everything that matplotlib puts on a map by itself
MARGIN = 30  # beyond a view, from where a wide road still reaches into it

# By rank: the most metres to a pixel at which it is drawn.
_SCALES = {
    Layer.WAY: (np.inf, 300, 100, 25, 4, 2.6),
    Layer.RAIL: (70, 6),
    Layer.RIVER: (600, 30, 6),
    Layer.WATER: (np.inf, 60, 10),
    Layer.GREEN: (300, 30, 6),
    Layer.BUILDING: (3.7,),
}
# The most that is drawn of each layer: one feature to so many pixels, and so many in all.
_PIXELS_EACH = {Layer.WAY: 70, Layer.BUILDING: 45}
_PIXELS_EACH_OTHER, _MOST = 500, 45_000
_SIDEWALKS_FROM, _WALLS_FROM = 0.7, 1.5  # metres to a pixel
_NARROWEST_CASED = 3
_SHAPES_TO_A_PATH = 2_000  # Agg refuses a path that is too intricate


@dataclass(frozen=True)
class View:
    """The part of the world that some axes show."""

    axes: Any
    bounds: Bounds  # with the margin
    metres: float  # to a pixel
    project: Callable[[Floats], Floats]  # from longitude and latitude to pixels

    @property
    def pixels(self) -> int:
        return int(self.axes.bbox.size.prod())

    def worst_rank(self, scales: Sequence[float]) -> int:
        """Return the last rank that shows at this scale, or -1 if none does."""
        return sum(self.metres <= most for most in scales) - 1

    def shapes(self, found: Sequence[Feature]) -> Any:
        return shapely.transform(_shapes(found), self.project)

    def add(self, path: Any, **style: Any) -> None:
        """Draw a path that is in pixels."""
        from matplotlib.patches import PathPatch
        from matplotlib.transforms import IdentityTransform

        usual = {"transform": IdentityTransform(), "zorder": ZORDER, "snap": False, "lw": 0}
        self.axes.add_artist(PathPatch(path, **usual | style))


Shown = dict[Layer, list[Feature]]


def draw(street_map: StreetMap, view: View) -> Shown:
    """Draw as much as suits the scale, and return it. Empty if the map has nothing in view."""
    from matplotlib.path import Path

    shown = {layer: _read(street_map, layer, view) for layer in _SCALES}
    if not any(shown.values()):
        return {}
    view.add(Path.unit_rectangle(), transform=view.axes.transAxes, facecolor=LAND)
    _areas(view, shown[Layer.GREEN], facecolor=GREEN)
    _areas(view, shown[Layer.WATER], facecolor=WATER)
    for rank, width in enumerate((12, 8, 4)):
        rivers = [each for each in _in_the_open(shown[Layer.RIVER]) if each.rank == rank]
        _lines(view, _paths(view, rivers), WATER, _width(view, width))
    walls = {"edgecolor": WALL, "lw": 0.7} if view.metres <= _WALLS_FROM else {}
    _areas(view, shown[Layer.BUILDING], facecolor=BUILDING, **walls)
    _ways(view, shown[Layer.WAY], _in_the_open(shown[Layer.RAIL]))
    return shown


def _read(street_map: StreetMap, layer: Layer, view: View) -> list[Feature]:
    """Read a layer. Where it holds too much, whole ranks are left out, so that no hole shows."""
    most = min(_MOST, view.pixels // _PIXELS_EACH.get(layer, _PIXELS_EACH_OTHER))
    if not street_map.has_names:
        return street_map.within(layer, view.bounds, most=most)
    for rank in range(view.worst_rank(_SCALES[layer]), -1, -1):
        if street_map.count(layer, view.bounds, rank, most) < most:
            return street_map.within(layer, view.bounds, rank, most)
        if rank == 0 and layer is not Layer.BUILDING:
            return street_map.largest(layer, view.bounds, rank, most)
    return []


def _in_the_open(found: Sequence[Feature]) -> list[Feature]:
    return [each for each in found if Trait.TUNNEL not in each.traits]


def _ways(view: View, ways: Sequence[Feature], rails: Sequence[Feature]) -> None:
    """Draw tunnels, then what is on the ground, then bridges."""
    tunnels, sidewalks = [], []
    ground, bridges = defaultdict[int, list[Feature]](list), defaultdict[int, list[Feature]](list)
    for way in ways:
        if Trait.TUNNEL in way.traits:
            tunnels += [way] * (way.rank < len(ROADS) - 1)
        elif Trait.BRIDGE in way.traits:
            bridges[way.rank].append(way)
        elif Trait.SIDEWALK in way.traits:
            sidewalks += [way] * (view.metres <= _SIDEWALKS_FROM)
        else:
            ground[way.rank].append(way)
    _lines(view, _paths(view, tunnels), TUNNEL, _width(view, 8))
    _lines(view, _paths(view, sidewalks), WALL, 1)
    _lines(view, _paths(view, ground.pop(len(ROADS), [])), PATH, 1.3, ls=(0, (3, 2.5)))
    _roads(view, ground, are_bridges=False)
    tracks = _paths(view, rails)
    _lines(view, tracks, RAIL, _width(view, 2.4))
    if _width(view, 2.4) > 2:
        _lines(view, tracks, "white", _width(view, 2.4) - 1.4, ls=(0, (7, 7)), capstyle="butt")
    bridges[len(ROADS) - 1] += bridges.pop(len(ROADS), [])
    _roads(view, bridges, are_bridges=True)


def _roads(view: View, by_rank: dict[int, list[Feature]], *, are_bridges: bool) -> None:
    """Draw every casing before any fill, so that roads join where they meet."""
    fills = []
    for rank in sorted(by_rank, reverse=True):
        fill, casing, width = ROADS[rank]
        paths, wide = _paths(view, by_rank[rank]), _width(view, width)
        if wide < _NARROWEST_CASED:
            _lines(view, paths, casing, max(wide * 0.7, 2 - rank / 3))
            continue
        if are_bridges:
            _lines(view, paths, BRIDGE, wide + min(3, wide / 3), capstyle="butt")
        else:
            _lines(view, paths, casing, wide + min(2, wide / 4))
        fills.append((paths, fill, wide - 0.6))
    for paths, fill, wide in fills:
        _lines(view, paths, fill, wide)


def _width(view: View, at_a_metre: float) -> float:
    """Return a line's width, which shrinks more slowly than the land does."""
    return float(max(1.2, at_a_metre * view.metres**-0.6))


def _lines(view: View, paths: Sequence[Any], colour: str, width: float, **style: Any) -> None:
    look = {"fill": False, "edgecolor": colour, "capstyle": "round", "joinstyle": "round"}
    for path in paths:
        view.add(path, lw=width / PIXELS_PER_POINT, **look | style)


def _areas(view: View, found: Sequence[Feature], **style: Any) -> None:
    for path in _paths(view, found, are_areas=True):
        view.add(path, **style)


def _paths(view: View, found: Sequence[Feature], *, are_areas: bool = False) -> list[Any]:
    """Join many shapes into a few paths, since matplotlib's cost is mostly for each path."""
    from matplotlib.path import Path

    paths = []
    for start in range(0, len(found), _SHAPES_TO_A_PATH):
        lines = _shapes(found[start : start + _SHAPES_TO_A_PATH])
        if are_areas:
            lines = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(lines)))
        corners, owners = shapely.get_coordinates(lines, return_index=True)
        corners = view.project(corners)
        is_first, is_last = np.diff(owners, prepend=-1) != 0, np.diff(owners, append=-1) != 0
        # A corner in the same pixel as the one before adds only work.
        is_kept = is_first | is_last | np.diff(corners.round(), axis=0, prepend=0).any(axis=1)
        codes = np.where(is_first, Path.MOVETO, Path.LINETO)
        paths.append(Path(corners[is_kept], codes[is_kept]))
    return paths


def _shapes(found: Sequence[Feature]) -> Any:
    return np.fromiter((each.shape for each in found), object, len(found))
