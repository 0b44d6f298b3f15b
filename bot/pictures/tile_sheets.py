"""Draws the imported map as tiles for the web's maps, and keeps them on disk.

Tiles are drawn a sheet at a time. Every name lies within its sheet, so none is cut at an edge.
"""

import io
import math
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from bot.pictures import base_map, canvas, map_names
from core.geometry import KM_PER_DEGREE, Bounds, Floats
from core.maps.street_map import StreetMap
from core.services import tiles
from core.services.tiles import Tile

SIDE = 2 * tiles.SIDE  # pixels, to be sharp on a phone
ACROSS = 4  # tiles to the side of a sheet
STYLE = 1  # raised when the map's look changes, so that no old tile is shown
_BEYOND_ROADS = 0.003  # degrees, for the shore and the houses beside the last road


def covers(street_map: StreetMap, tile: Tile) -> bool:
    if (bounds := street_map.bounds) is None:
        return False
    west, south, east, north = _bounds(tile, 1, 0)
    low, high = np.subtract(bounds[:2], _BEYOND_ROADS), np.add(bounds[2:], _BEYOND_ROADS)
    return bool((low <= (east, north)).all() and (high >= (west, south)).all())


def kept(street_map: StreetMap, tile: Tile) -> bytes | None:
    with suppress(OSError):
        return _file(street_map, tile).read_bytes() or None
    return None


def draw(street_map: StreetMap, tile: Tile) -> bytes:
    """Draw a tile as a PNG, and keep it with the others of its sheet."""
    across = min(ACROSS, 2**tile.z)
    first = Tile(tile.z, tile.x - tile.x % across, tile.y - tile.y % across)
    sheet, drawn = _sheet(street_map, first, across), {}
    for x, y in product(range(across), repeat=2):
        each = Tile(tile.z, first.x + x, first.y + y)
        if each == tile or covers(street_map, each):
            out = io.BytesIO()
            sheet.crop((SIDE * x, SIDE * y, SIDE * (x + 1), SIDE * (y + 1))).save(out, "PNG")
            drawn[each] = out.getvalue()
            tiles.keep(_file(street_map, each), drawn[each])
    tiles.trim(_file(street_map, tile).parent)
    return drawn[tile]


def _file(street_map: StreetMap, tile: Tile) -> Path:
    # A backup leaves out a folder whose name starts with a dot.
    return street_map.build / ".tiles" / f"{STYLE}-{tile.z}-{tile.x}-{tile.y}.png"


def _sheet(street_map: StreetMap, first: Tile, across: int) -> Any:
    from PIL import Image

    world, bounds = SIDE * 2**first.z, _bounds(first, across, base_map.MARGIN / SIDE)

    def project(corners: Floats) -> Floats:
        east = (corners[:, 0] + 180) / 360
        down = 0.5 - np.arcsinh(np.tan(np.radians(corners[:, 1].clip(-86, 86)))) / (2 * np.pi)
        return np.column_stack(
            [east * world - SIDE * first.x, SIDE * (first.y + across) - down * world]
        )

    # At the middle of the whole map, so that all sheets of one zoom show the same detail.
    _west, south, _east, north = street_map.bounds or bounds
    metres = 360_000 * KM_PER_DEGREE * math.cos(math.radians((south + north) / 2)) / world
    inches = (SIDE * across + 0.01) / canvas.DPI
    with canvas.figure(inches, inches) as figure:
        figure.set_facecolor(canvas.LAND)
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        view = base_map.View(axes, bounds, metres, project)
        if shown := base_map.draw(street_map, view):
            map_names.write(street_map, view, shown)
        return canvas.image(figure).quantize(palette=_palette(), dither=Image.Dither.NONE)


def _bounds(first: Tile, across: int, margin: float) -> Bounds:
    """Return the bounds of a square of tiles, with a margin that is a share of one tile."""
    sides = np.array([-margin, across + margin])
    west, east = np.clip((first.x + sides) / 2**first.z * 360 - 180, -180, 180).tolist()
    north, south = map(tiles.latitude, (first.y + sides) / 2**first.z)
    return west, south, east, north


@cache
def _palette() -> Any:
    """Return the map's colours and the blends at their edges. All sheets share it, and so match."""
    from matplotlib.colors import to_rgb
    from PIL import Image

    grounds = (base_map.WATER, base_map.GREEN, base_map.BUILDING, base_map.TUNNEL, "white")
    lines = (base_map.WALL, base_map.RAIL, base_map.PATH, base_map.BRIDGE)
    blends = [
        *((canvas.LAND, colour, 3) for colour in (*grounds, *lines)),
        *((fill, casing, 3) for fill, casing, _width in base_map.ROADS),
        *(("white", look.colour, 6) for look in map_names.LOOKS),
        (base_map.BUILDING, map_names.NUMBER.colour, 5),
    ]
    shades = np.vstack([np.linspace(to_rgb(a), to_rgb(b), n) for a, b, n in blends])
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.unique((255 * shades).round().astype(np.uint8), axis=0).tobytes())
    return palette
