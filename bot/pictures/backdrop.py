"""Draws what lies under a map: a server's tiles or the imported map, regions, and danger zones."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bot.pictures import base_map, canvas, map_names, room
from bot.pictures.canvas import ALARM, INK, LAND, WAITING
from config.language import _
from core.geometry import Bounds, Floats, Plane, Points
from core.maps import street_map
from core.place_match import CREDIT
from core.services import tiles

BORDER, CAUTION = "#6f6590", "#7a5200"
MOST_LABELS = 8
# Above areas, which matplotlib puts at 1, and below lines, at 2.
_BORDERS, _ZONES = 1.2, 1.5


@dataclass(frozen=True)
class Backdrop:
    data_folder: Path | None = None
    tiles_url: str | None = None
    credit: str = ""  # for the tiles
    contact: str = ""  # for the tile server


BARE = Backdrop()


@dataclass(frozen=True)
class Painted:
    axes: Any
    is_bare: bool = False
    _write: Callable[[Sequence[Floats], Sequence[Floats]], None] | None = None

    def write_names(self, route: Sequence[Floats] = (), stops: Sequence[Floats] = ()) -> None:
        """Write the imported map's names, clear of all that has been drawn, so call it last.

        The streets of the `stops` and of the `route`'s lines are named first.
        """
        if self._write:
            pixels = self.axes.transData.transform
            self._write(list(map(pixels, route)), list(map(pixels, stops)))


def paint(backdrop: Backdrop, axes: Any, plane: Plane) -> Painted:
    """Draw a server's tiles if they can be fetched, or else the imported map, or else nothing."""
    folder, bounds = backdrop.data_folder, _bounds(axes, plane)
    unwrapped = (*bounds[:2], bounds[2] + 360 * (bounds[2] < bounds[0]), bounds[3])
    url = backdrop.tiles_url
    if url and (sheet := tiles.sheet(url, folder, unwrapped, backdrop.contact)):
        _tiles(axes, sheet, unwrapped)
        _credit(axes, backdrop.credit)
        return Painted(axes)
    view = base_map.View(
        axes,
        _bounds(axes, plane, base_map.MARGIN),
        float(1000 * np.ptp(axes.get_xlim()) / axes.bbox.width),
        lambda corners: axes.transData.transform(plane.project(Points(*corners.T[::-1]))),
    )
    if folder and (found := street_map.find(folder)) and (shown := base_map.draw(found, view)):
        _credit(axes, CREDIT)
        return Painted(axes, False, partial(map_names.write, found, view, shown))
    return Painted(axes, is_bare=True)


def paint_region(axes: Any, flat: BaseGeometry) -> None:
    """Draw a region's border. Its fill shows only where there is no map."""
    canvas.area(axes, flat, facecolor=LAND, lw=0, zorder=base_map.ZORDER / 2)
    canvas.area(axes, flat, fill=False, edgecolor=BORDER, lw=1.4, alpha=0.7, zorder=_BORDERS)


def paint_zones(axes: Any, plane: Plane, zones: Sequence[tuple[BaseGeometry, bool]]) -> None:
    """Draw and label danger zones, each given as its outline and whether it is no-entry.

    Labels keep clear of what has been drawn.
    """
    from matplotlib.colors import to_rgba

    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    width, view = east - west, shapely.box(west, south, east, north)
    # Cut before it is flattened, or a zone across the world could be smeared over the map.
    window = plane.lift(view.buffer(width / 10, join_style="mitre"))
    cut = ((shapely.make_valid(outline) & window, closed) for outline, closed in zones)
    shown = [(plane.flatten(part.buffer(0)), closed) for part, closed in cut if part.area]
    for flat, closed in sorted(shown, key=lambda each: each[1]):
        fill, edge = (ALARM, ALARM) if closed else (WAITING, CAUTION)
        look = {"hatch": "xx", "lw": 2.5} if closed else {"hatch": "/", "lw": 1.5, "ls": "--"}
        tint = to_rgba(fill, 0.16)
        canvas.area(axes, flat, facecolor=tint, edgecolor=edge, zorder=_ZONES, **look)
        # A blocked road is a speck, so it gets a road sign, which no other mark may hide.
        if closed and flat.area < (width / 40) ** 2:
            spot, above = flat.centroid.coords[0], {"zorder": 8.5, "mec": "white"}
            axes.plot(*spot, "o", ms=14, color=ALARM, mew=1.2, **above)
            axes.plot(*spot, "_", ms=8, mew=2.6, **above)
    seen = [(flat & view, closed) for flat, closed in shown if (flat & view).area]
    for flat, closed in sorted(seen, key=lambda each: (not each[1], -each[0].area))[:MOST_LABELS]:
        _label_zone(axes, flat, closed)


def _label_zone(axes: Any, flat: BaseGeometry, closed: bool) -> None:
    """Label a zone near its middle, or point to it from outside."""
    free, colour = room.Room(axes), ALARM if closed else CAUTION
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour}
    words = _("No entry") if closed else _("Caution")
    label = canvas.label(axes, (0, 0), words, color=colour, size=14, zorder=3.5, bbox=box)
    zone, half = shapely.transform(flat, axes.transData.transform), room.half_size(label)
    steps = np.vstack([[0, 0], room.rings(range(20, 320, 20))])
    spots = shapely.get_coordinates(zone.representative_point()) + steps
    costs = np.hypot(*steps.T) + 3 * shapely.distance(zone.simplify(2), shapely.points(spots))
    at = axes.transData.inverted().transform(spots[free.best(room.boxes(spots, half), costs)])
    label.set_position(at)
    if not flat.contains(shapely.Point(at)):
        pointer = shapely.get_coordinates(shapely.shortest_line(shapely.Point(at), flat))
        axes.plot(*pointer.T, color=colour, lw=2, zorder=_ZONES, path_effects=canvas.halo())


def _bounds(axes: Any, plane: Plane, margin: int = 0) -> Bounds:
    """Return the bounds of what the axes show, with a margin in pixels."""
    frame = axes.bbox.padded(margin).get_points()
    corners = plane.unproject(axes.transData.inverted().transform(frame))
    (west, east), (south, north) = corners.lon.tolist(), corners.lat.tolist()
    return west, south, east, north


def _tiles(axes: Any, sheet: tiles.Sheet, bounds: Bounds) -> None:
    from PIL import Image

    west, south, east, north = sheet.bounds
    across, high = (round(side) for side in axes.bbox.size)
    left, right = (sheet.image.width * (bounds[n] - west) / (east - west) for n in (0, 2))
    top, span = tiles.mercator_y(north), tiles.mercator_y(south) - tiles.mercator_y(north)
    # Mercator stretches towards the poles and the plane does not, so it is fitted strip by strip.
    edges = np.linspace(0, high, 17).round().astype(int).tolist()
    latitudes = np.interp(edges, [0, high], [bounds[3], bounds[1]])
    rows = [sheet.image.height * (tiles.mercator_y(lat) - top) / span for lat in latitudes]
    mesh = [
        ((0, y0, across, y1), (left, row0, left, row1, right, row1, right, row0))
        for y0, y1, row0, row1 in zip(edges, edges[1:], rows, rows[1:], strict=False)
    ]
    fitted = sheet.image.transform(
        (across, high), Image.Transform.MESH, mesh, Image.Resampling.BICUBIC
    )
    extent = (*axes.get_xlim(), *axes.get_ylim())
    # A little faded, so that the route stands out and the region shows through.
    axes.imshow(np.asarray(fitted), extent=extent, aspect="auto", alpha=0.8, zorder=base_map.ZORDER)


def _credit(axes: Any, credit: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}
    corner = {"transform": axes.transAxes, "ha": "right", "va": "bottom", "zorder": 9}
    axes.text(0.993, 0.007, textwrap.fill(credit, 60), color=INK, size=11, bbox=box, **corner)
