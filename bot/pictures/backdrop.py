"""Draws what lies under a map: tiles or imported streets, and danger zones."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bot.pictures import canvas
from bot.pictures.canvas import ALARM, INK, WAITING
from config.language import _
from core.geometry import Bounds, Floats, Plane, Points
from core.maps import street_map
from core.maps.features import Layer
from core.services import tiles

STREET, CAUTION = "#aab3bb", "#7a5200"
MOST_LABELS = 8
# Above areas, which matplotlib puts at 1, and below lines, at 2.
_GROUND, _ZONES = 1.2, 1.5


@dataclass(frozen=True)
class Backdrop:
    data_folder: Path | None = None
    tiles_url: str | None = None
    credit: str = ""  # for the tiles
    contact: str = ""  # for the tile server


def paint(backdrop: Backdrop, axes: Any, plane: Plane) -> None:
    """Draw tiles if they can be fetched, or else imported streets, or else nothing."""
    folder, bounds = backdrop.data_folder, _bounds(axes, plane)
    unwrapped = (*bounds[:2], bounds[2] + 360 * (bounds[2] < bounds[0]), bounds[3])
    url = backdrop.tiles_url
    if url and (sheet := tiles.sheet(url, folder, unwrapped, backdrop.contact)):
        _tiles(axes, sheet, unwrapped)
        _credit(axes, backdrop.credit)
    elif (
        folder and (found := street_map.find(folder)) and (ways := found.within(Layer.WAY, bounds))
    ):
        _streets(axes, plane, [shapely.get_coordinates(way.shape) for way in ways])
        _credit(axes, street_map.CREDIT)


def paint_zones(
    axes: Any, plane: Plane, zones: Sequence[tuple[BaseGeometry, bool]], clear_of: Any = ()
) -> None:
    """Draw and label danger zones, each given as its outline and whether it is no-entry.

    Labels avoid the points in `clear_of`.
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
    taken = [np.asarray(spot) for spot in clear_of]
    seen = [(flat & view, closed) for flat, closed in shown if (flat & view).area]
    for flat, closed in sorted(seen, key=lambda each: (not each[1], -each[0].area))[:MOST_LABELS]:
        at = _label_spot(flat, view, taken)
        taken += [at + np.array([step * width / 20, 0]) for step in (-1, 0, 1)]
        colour = ALARM if closed else CAUTION
        if not flat.contains(shapely.Point(at)):
            pointer = shapely.get_coordinates(shapely.shortest_line(shapely.Point(at), flat))
            axes.plot(*pointer.T, color=colour, lw=2, zorder=3.4, path_effects=canvas.halo())
        words = _("No entry") if closed else _("Caution")
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour}
        canvas.label(axes, at, words, color=colour, size=14, zorder=3.5, bbox=box)


def _label_spot(flat: BaseGeometry, view: BaseGeometry, taken: list[Floats]) -> Floats:
    """Place a label near a zone's middle, clear of `taken`, and not hiding a small zone."""
    west, south, east, north = view.bounds
    half = (east - west) * np.array([0.1, 0.045])  # a label, with room round it
    middle = shapely.get_coordinates(flat.representative_point())[0]
    steps = np.array([(x / 3, y / 2) for x in range(-6, 7) for y in range(-8, 9)]) * half
    low, high = np.add([west, south], half * [1, 2]), np.subtract([east, north], half * [1, 2])
    spots = (middle + steps).clip(low, high)
    shunned = np.reshape([*taken, *([middle] if flat.area < 4 * half.prod() else [])], (-1, 2))
    covers = (np.abs(spots[:, None] - shunned) < half).all(axis=2).any(axis=1)
    away = np.hypot(*(spots - middle).T) + 3 * shapely.distance(flat, shapely.points(spots))
    best: Floats = spots[np.argmin(away + covers * (east - west) / 2)]
    return best


def _bounds(axes: Any, plane: Plane) -> Bounds:
    corners = plane.unproject(np.transpose([axes.get_xlim(), axes.get_ylim()]))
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
    axes.imshow(np.asarray(fitted), extent=extent, aspect="auto", alpha=0.8, zorder=_GROUND)


def _streets(axes: Any, plane: Plane, lines: list[Floats]) -> None:
    from matplotlib.collections import LineCollection

    lon, lat = np.vstack(lines).T
    flat = np.split(plane.project(Points(lat, lon)), np.cumsum([len(line) for line in lines[:-1]]))
    thickness = float(np.clip(3 / np.ptp(axes.get_xlim()) ** 0.5, 0.6, 3))
    drawn = LineCollection(flat, colors=STREET, linewidths=thickness, zorder=_GROUND)
    axes.add_collection(drawn, autolim=False)


def _credit(axes: Any, credit: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}
    corner = {"transform": axes.transAxes, "ha": "right", "va": "bottom", "zorder": 9}
    axes.text(0.993, 0.007, textwrap.fill(credit, 60), color=INK, size=11, bbox=box, **corner)
