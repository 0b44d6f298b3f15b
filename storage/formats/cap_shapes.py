"""Reading the polygons and circles of a CAP message as valid outlines."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from config.errors import Refused
from config.language import N_, _
from storage.formats.safe_xml import excerpt
from storage.text import decimal
from storage.values import Position

# In a whole document.
MOST_POINTS = 600_000
MOST_POLYGONS = 10_000
MOST_CROSSINGS = 5_000
MOST_CLOSE_SIDES = 1_000_000  # pairs of sides whose bounding boxes overlap

LARGEST_RADIUS_KM = 20_040  # reaches the far side of the Earth


@dataclass
class Drawn:
    """A document's polygons so far. Each language repeats them, and they count only once."""

    polygons: dict[str, BaseGeometry] = field(default_factory=dict)
    blocks: int = 0  # <info> elements
    tried: int = 0
    points: int = 0
    crossings: int = 0
    close_sides: int = 0


def close_commas(text: str) -> str:
    return text.replace(", ", ",").replace(" ,", ",")


def _number(text: str) -> float | None:
    # No decimal commas: "1,500" could be one and a half, fifteen hundred, or two numbers.
    return decimal(text) if len(text) <= 60 and "," not in text else None


def _point(name: str, text: str) -> tuple[float, float]:
    """Read a point, and return its longitude first. That may pass ±180, and a height may follow."""
    first, _comma, rest = text.partition(",")
    second, comma, height = rest.partition(",")
    lat, lon = _number(first), _number(second)
    # Three whole numbers may as well be two, one of them with a decimal comma.
    if lat is None or lon is None or (comma and ("." not in text or _number(height) is None)):
        fault = _("<{name}> holds “{text}”, which is not a point written as latitude,longitude.")
    elif abs(lat) <= 90 and abs(lon) <= 360:
        return lon, lat
    else:
        fault = _("<{name}> holds “{text}”, but latitude ends at ±90 and longitude at ±180.")
    raise Refused(fault.format(name=name, text=excerpt(text)))


def read_circle(text: str) -> tuple[Position, float]:
    centre, _space, rest = close_commas(text).partition(" ")
    (lon, lat), radius = _point("circle", centre), _number(rest.lower().removesuffix("km") or "0")
    if radius is None or not 0 <= radius <= LARGEST_RADIUS_KM:
        why = N_("<circle> is “{text}”, but needs a radius from 0 to {n} km after its centre.")
        raise Refused(_(why, text=excerpt(text), n=LARGEST_RADIUS_KM))
    return Position(lat, lon if abs(lon) <= 180 else (lon + 180) % 360 - 180), radius


def read_polygon(text: str, drawn: Drawn) -> BaseGeometry:
    if text in drawn.polygons:
        return drawn.polygons[text]
    written = close_commas(text).split(maxsplit=MOST_POINTS)
    drawn.tried += 1
    drawn.points += len(written)
    if drawn.tried > MOST_POLYGONS:
        raise Refused(_("The document has over {n:,} polygons.", n=MOST_POLYGONS))
    if drawn.points > MOST_POINTS:
        raise Refused(_("The document's polygons have over {n:,} points.", n=MOST_POINTS))
    points = [_point("polygon", each) for each in written]
    if len(points) < 3:
        raise Refused(_("A <polygon> has fewer than three corners."))
    # The ring is closed if it was left open, and a point given twice in a row counts once.
    corners = [each for each, _same in groupby([*points, points[0]])]
    if len(corners) < 4:
        return shapely.Polygon()
    ring = np.array(corners)
    try:
        drawn.polygons[text] = _split_at_date_line(_mended(_unwrapped(ring), drawn))
    except ShapelyError:
        raise Refused(_("The points of a <polygon> do not make an outline.")) from None
    return drawn.polygons[text]


def without(polygons: list[BaseGeometry], holes: list[BaseGeometry]) -> list[BaseGeometry]:
    """Cut the holes out of the polygons. A polygon within a hole is an island, and stays."""
    tree = shapely.STRtree(holes)
    return [
        _joined([each - shapely.union_all([h for h in met if not h.contains_properly(each)])])
        if len(met := tree.geometries[tree.query(each)])
        else each
        for each in polygons
    ]


def _unwrapped(ring: NDArray[np.float64]) -> NDArray[np.float64]:
    """Let a ring's longitudes run on past ±180, so that each side takes the short way round."""
    steps = np.diff(ring[:, 0], prepend=ring[0, 0])
    leaps = np.where(abs(steps) > 180, np.sign(steps), 0)
    longitudes = ring[:, 0] - 360 * leaps.cumsum()
    # A band from -180 to 180, or a ring that goes right round the Earth, is meant as drawn.
    if (abs(steps[leaps != 0]) == 360).all() or leaps.sum() or np.ptp(longitudes) > 360:
        return ring
    return np.column_stack([longitudes, ring[:, 1]])


def _mended(ring: NDArray[np.float64], drawn: Drawn) -> BaseGeometry:
    # Checking takes time for each pair of sides that lie close, and mending for each crossing.
    # A scribble has millions of both, so they are counted first.
    for count in _meetings(ring, crossing=False):
        drawn.close_sides += count
        if drawn.close_sides > MOST_CLOSE_SIDES:
            raise Refused(_("The polygons are too tangled to check."))
    if (polygon := shapely.Polygon(ring)).is_valid:
        return polygon
    for count in _meetings(ring, crossing=True):
        drawn.crossings += count
        if drawn.crossings > MOST_CROSSINGS:
            raise Refused(_("The polygons cross themselves over {n:,} times.", n=MOST_CROSSINGS))
    return _joined([shapely.make_valid(polygon, method="structure", keep_collapsed=False)])


def _meetings(ring: NDArray[np.float64], crossing: bool) -> Iterator[int]:
    """Count, in batches, the pairs of sides that cross, or else whose boxes overlap."""
    sides = np.asarray(shapely.linestrings(np.stack([ring[:-1], ring[1:]], axis=1)))
    tree = shapely.STRtree(sides)
    for start in range(0, len(sides), 20):
        batch = sides[start : start + 20]
        met = tree.query(batch, predicate="intersects" if crossing else None).shape[1]
        # A side meets itself and its two neighbours, and each pair is found from both sides.
        yield max(0, met - 3 * len(batch)) // 2


def _split_at_date_line(outline: BaseGeometry) -> BaseGeometry:
    west, _south, east, _north = outline.bounds
    if outline.is_empty or (west >= -180 and east <= 180):
        return outline
    world = shapely.box(-180, -90, 180, 90)
    shifted = (translate(outline, turn) for turn in (-360, 0, 360))
    return _joined([shapely.make_valid(each) & world for each in shifted])


def _joined(pieces: list[BaseGeometry]) -> BaseGeometry:
    return shapely.union_all([part for part in shapely.get_parts(pieces) if part.area > 0])
