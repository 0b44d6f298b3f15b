"""Writes the names of streets, places and landmarks on a map, wherever they cover nothing."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from bot.pictures import canvas, room
from bot.pictures.base_map import Shown, View
from core.geometry import Floats
from core.maps.features import STREET_RANK, Feature, Layer, Trait
from core.maps.street_map import StreetMap


class Look(NamedTuple):
    colour: str
    size: int  # in pixels
    weight: str = "normal"


ON_ROUTE, STREET = Look(canvas.INK, 21), Look("#4d555e", 19)
TOWN, NEIGHBOURHOOD = Look("#4d555e", 25, "bold"), Look("#77708c", 21, "bold")
RIVER, PARK = Look("#36709a", 20), Look("#48753f", 18)
LANDMARK, NUMBER = Look("#80603f", 18), Look("#77706a", 16)
LOOKS = (STREET, NEIGHBOURHOOD, RIVER, PARK, LANDMARK)  # one of each colour on a tile

# By rank: the most metres to a pixel at which it is named.
_STREET_SCALES = (30, 16, 9, 3.2, 1.5, 0.7)
_PLACE_SCALES = (np.inf, 400, 70, 30, 12, 6, 3)
_LANDMARK_SCALES = (3.7, 0.7, 0.25)
_NUMBER_SCALES = (0.7,)
_TOWNS_FROM = 2  # any closer, a town's name would only take a street's room
_LAST_MAIN_ROAD, _LAST_TOWN, _FIRST_LOCAL_DISTRICT = 2, 1, 9  # ranks
# One name of each sort is written to so many pixels, and a few more are tried.
_PER_STREET, _PER_PLACE, _PER_LANDMARK, _PER_NUMBER = 22_000, 60_000, 90_000, 6_000
_TRIES = 3
_MOST_READ = 3_000
_REPEATED_AFTER, _BETWEEN_LANDMARKS = 650, 170  # pixels
_NEAR_ROUTE, _NEAR_STOP = 14, 40  # metres. A route often takes the sidewalk
_LONGEST_LINE, _LONGEST_STREET = 16, 36  # letters
_ZORDER = 3.2


def write(
    street_map: StreetMap,
    view: View,
    shown: Shown,
    route: Sequence[Floats] = (),
    stops: Sequence[Floats] = (),
) -> None:
    """Write names clear of all that is on the axes, so call it last.

    The streets of the `stops` and of the `route`'s lines, both in pixels, are named first.
    """
    writer = _Writer(view, room.Room(view.axes), shown[Layer.WAY])

    def read(layer: Layer, scales: Sequence[float]) -> list[Feature]:
        found: dict[int, Feature] = {}
        # Rank by rank, so that the limit never leaves out a city for a hamlet.
        for rank in range(view.worst_rank(scales) + 1):
            if len(found) < _MOST_READ:
                more = street_map.within(layer, view.bounds, rank, _MOST_READ)
                found |= {each.id: each for each in more}
        return list(found.values())

    streets = _named_lines(view, shown[Layer.WAY])
    for street, target in _travelled(view, streets, route, stops)[: view.pixels // _PER_STREET]:
        writer.along(street, ON_ROUTE, target)
    worst = view.worst_rank(_STREET_SCALES)
    streets = [each for each in streets if each.rank <= worst]
    main = [each for each in streets if each.rank <= _LAST_MAIN_ROAD]
    landmarks = sorted(read(Layer.LANDMARK, _LANDMARK_SCALES), key=_prominence)
    places = read(Layer.PLACE, _PLACE_SCALES)
    if view.metres < _TOWNS_FROM:
        places = [each for each in places if each.rank > _LAST_TOWN]
    places += _districts(street_map, view)
    regions = {text.get_text() for text in view.axes.texts}  # often named after a place
    writer.points([each for each in places if each.name not in regions], _PER_PLACE)
    writer.lines(_named_lines(view, shown[Layer.RIVER]), RIVER)
    writer.lines(main, STREET)
    writer.points([each for each in landmarks if each.rank == 0], _PER_LANDMARK)
    writer.lines(streets[len(main) :], STREET)
    writer.points([each for each in shown[Layer.WATER] if each.name], _PER_LANDMARK)
    # Each shop in a building repeats its address.
    houses = {(e.street or e.id, e.number): e for e in read(Layer.ADDRESS, _NUMBER_SCALES)}
    writer.points(list(houses.values()), _PER_NUMBER)
    writer.points([each for each in landmarks if each.rank], _PER_LANDMARK)


class _Line(NamedTuple):
    """All that is in view of one street or river."""

    name: str  # as it is written
    full_name: str
    rank: int
    shape: Any


@dataclass
class _Writer:
    view: View
    room: room.Room
    ways: Sequence[Feature]
    _written: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))
    _landmarks: list[Floats] = field(default_factory=list)

    def lines(self, lines: Sequence[_Line], look: Look) -> None:
        left = self.view.pixels // _PER_STREET
        for line in lines[: _TRIES * left]:
            if left > 0:
                left -= self.along(line, look)

    def along(self, line: _Line, look: Look, target: Any = None) -> int:
        """Name a line where it is straight, and return how many times.

        With a `target`, the name goes as near to that as it can, and may stand beside the line.
        """
        path, half = _lettering(line.name, look)
        middles, headings = _straights(line.shape, 2 * half[0], 0.8 if target is None else 0.3)
        if not len(middles):
            return 0
        steps = np.zeros(1)
        if target is not None:
            steps = np.array([0, *(side * (half[1] + n) for n in (4, 11, 18) for side in (1, -1))])
            costs = shapely.distance(target, shapely.points(middles))
        else:
            costs = np.hypot(*(middles - middles.mean(axis=0)).T)
        costs = (costs[:, None] + 2 * np.abs(steps)).ravel()
        ups = headings[:, ::-1] * (-1, 1)
        middles = (middles[:, None] + ups[:, None] * steps[:, None]).reshape(-1, 2)
        turns = np.stack([headings, ups], axis=1).repeat(len(steps), axis=0)
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * half
        shapes = shapely.polygons(middles[:, None] + corners @ turns)
        is_free, times = self.room.is_clear(shapes), 0
        if target is not None:
            aside = np.resize(np.abs(steps), len(middles))
            is_free[self._misleading(line, middles, turns[:, 0], aside)] = False
        while (is_free := is_free & self._is_new(line.name, middles)).any():
            n = int(np.argmin(np.where(is_free, costs, np.inf)))
            self._put(line.name, look, path, middles[n], turns[n], shapes[n])
            times += 1
        return times

    def _misleading(self, line: _Line, middles: Floats, headings: Floats, aside: Floats) -> Any:
        """Index the places beside a street that are as near to another, parallel one."""
        tree, directions, names = self._steps
        places, steps = tree.query(shapely.points(middles), "dwithin", aside)
        is_parallel = np.abs((headings[places] * directions[steps]).sum(axis=1)) > 0.9
        return places[is_parallel & (names[steps] != line.full_name) & (aside[places] > 0)]

    @cached_property
    def _steps(self) -> tuple[Any, Floats, Any]:
        """Every straight step of the streets: a tree of them, their directions and their names."""
        streets = [each for each in _on_the_surface(self.ways) if each.rank <= STREET_RANK]
        corners, owners = shapely.get_coordinates(self.view.shapes(streets), return_index=True)
        is_step = owners[:-1] == owners[1:]
        ends = np.stack([corners[:-1], corners[1:]], axis=1)[is_step]
        moves = ends[:, 1] - ends[:, 0]
        names = np.array([each.name for each in streets], dtype=object)[owners[1:][is_step]]
        directions = moves / np.hypot(*moves.T).clip(1e-9)[:, None]
        return shapely.STRtree(np.asarray(shapely.linestrings(ends))), directions, names

    def points(self, found: Sequence[Feature], pixels_each: int) -> None:
        left = self.view.pixels // pixels_each
        spots = shapely.point_on_surface(self.view.shapes(found))
        in_view = np.flatnonzero(shapely.contains(self.room.frame, spots))
        # Evenly from all over the map, where house numbers are too many to write.
        if found and found[0].layer is Layer.ADDRESS:
            in_view = np.random.default_rng(0).permutation(in_view)
        for n in in_view[: _TRIES * left]:
            if left > 0:
                left -= self._at(found[n], shapely.get_coordinates(spots[n])[0])

    def _at(self, feature: Feature, spot: Floats) -> bool:
        from matplotlib.path import Path

        look = _look(feature)
        name = feature.number[:8] if look is NUMBER else _legible(feature)
        if not name.strip() or not (look is NUMBER or self._is_new(name, spot[None])[0]):
            return False
        if feature.layer is Layer.LANDMARK and any(
            math.dist(spot, other) < _BETWEEN_LANDMARKS for other in self._landmarks
        ):
            return False
        lines = textwrap.wrap(
            name, _LONGEST_LINE, break_long_words=False, max_lines=3, placeholder="…"
        )
        path, half = _lettering("\n".join(lines), look)
        steps, dot = np.zeros((1, 2)), room.boxes(spot[None], 5)
        if look is LANDMARK:
            if not self.room.is_clear(dot)[0]:
                return False
            steps = np.array([[0, -1], [0, 1], [1, 0], [-1, 0]]) * (half + 5)
        elif look is not NUMBER:
            steps = np.vstack([steps, room.rings((0.6, 1.2), 8) * half])
        shapes = room.boxes(spot + steps, half)
        if not (is_clear := self.room.is_clear(shapes)).any():
            return False
        n = int(is_clear.argmax())
        self._put(name, look, path, spot + steps[n], np.eye(2), shapes[n])
        if feature.layer is Layer.LANDMARK:
            self._landmarks.append(spot)
        if look is LANDMARK:
            self.view.add(Path.circle(tuple(spot), 4), facecolor=look.colour, zorder=_ZORDER)
            self.room.take(*dot)
        return True

    def _is_new(self, name: str, spots: Floats) -> Any:
        before = np.reshape(self._written[name], (-1, 2))
        return (np.linalg.norm(spots[:, None] - before, axis=2) > _REPEATED_AFTER).all(axis=1)

    def _put(self, name: str, look: Look, path: Any, at: Floats, turn: Floats, shape: Any) -> None:
        from matplotlib.path import Path

        placed = Path(path.vertices @ turn + at, path.codes)
        if look is not NUMBER:
            halo = {"edgecolor": "white", "lw": 2.8, "joinstyle": "round"}
            self.view.add(placed, fill=False, zorder=_ZORDER, **halo)
        self.view.add(placed, facecolor=look.colour, zorder=_ZORDER, gid=name)
        self.room.take(shape)
        self._written[name].append(at)


def _look(feature: Feature) -> Look:
    if feature.layer is Layer.LANDMARK:
        return PARK if feature.kind in ("park", "garden", "cemetery") else LANDMARK
    if feature.layer is Layer.PLACE and feature.rank <= _LAST_TOWN:
        return TOWN
    return {Layer.ADDRESS: NUMBER, Layer.WATER: RIVER}.get(feature.layer, NEIGHBOURHOOD)


def _prominence(landmark: Feature) -> tuple[int, bool, int]:
    """Order landmarks. One that has names in many languages is widely known."""
    is_vital = landmark.kind in ("hospital", "station")
    return landmark.rank, not is_vital, -len(landmark.other_names)


def _districts(street_map: StreetMap, view: View) -> list[Feature]:
    """Read the neighbourhoods that are mapped only as outlines, with no point of the same name."""
    if not 1 <= view.metres <= _PLACE_SCALES[4]:
        return []
    found = street_map.within(Layer.DISTRICT, view.bounds, most=100)
    return [
        each
        for each in found
        if each.rank >= _FIRST_LOCAL_DISTRICT
        and all(each.name != e.name for e in street_map.within(Layer.PLACE, each.shape.bounds))
    ]


def _on_the_surface(found: Sequence[Feature]) -> list[Feature]:
    """Leave out tunnels, and sidewalks, which belong to the street beside them."""
    return [e for e in found if Trait.TUNNEL not in e.traits and Trait.SIDEWALK not in e.traits]


def _named_lines(view: View, found: Sequence[Feature]) -> list[_Line]:
    """Gather the pieces of each name that are in view: main roads first, then the longest."""
    named = [each for each in _on_the_surface(found) if each.name]
    shapes = shapely.clip_by_rect(view.shapes(named), *view.axes.bbox.extents)
    pieces = defaultdict(list)
    for n in np.flatnonzero(~shapely.is_empty(shapes)).tolist():
        pieces[named[n].name].append(n)
    lines = []
    for each in pieces.values():
        if name := _legible(named[each[0]]):
            shape = shapely.multilinestrings(shapely.get_parts(shapes[each]))
            short = name if len(name) <= _LONGEST_STREET else name[: _LONGEST_STREET - 1] + "…"
            lines.append(_Line(short, named[each[0]].name, min(named[n].rank for n in each), shape))
    return sorted(lines, key=lambda line: (line.rank, -line.shape.length))


def _travelled(
    view: View, streets: Sequence[_Line], route: Sequence[Floats], stops: Sequence[Floats]
) -> list[tuple[_Line, Any]]:
    """List the streets of the stops and then of the route, each with the part that matters."""
    if not streets or not (len(route) or len(stops)):
        return []
    tree = shapely.STRtree([street.shape for street in streets])
    targets: dict[int, Any] = {}
    for stop in map(shapely.Point, stops):
        for n in tree.query_nearest(stop, _NEAR_STOP / view.metres).tolist():
            targets.setdefault(n, stop)
    reach = max(2, _NEAR_ROUTE / view.metres)
    way = shapely.MultiLineString([line for line in route if len(line) > 1])
    band = shapely.clip_by_rect(way, *view.axes.bbox.extents).simplify(1).buffer(reach, quad_segs=2)
    touched = tree.query(band, predicate="intersects")
    shared = shapely.intersection(tree.geometries[touched], band)
    for n in np.argsort(-shapely.length(shared)).tolist():
        # A street that is only crossed shares the band's width.
        if (
            shapely.length(shapely.get_parts(shapely.line_merge(shared[n]))).max(initial=0)
            > 3 * reach
        ):
            targets.setdefault(int(touched[n]), shared[n])
    return [(streets[n], target) for n, target in targets.items()]


def _straights(shape: Any, length: float, least_share: float) -> tuple[Floats, Floats]:
    """Find where a line is straight for a name's length: the middles, and the ways to read.

    A line that is shorter than the name will do, down to `least_share` of it.
    """
    parts = shapely.get_parts(shapely.line_merge(shape))
    found = [np.empty((0, 5, 2))]
    for part in parts[shapely.length(parts) >= least_share * length]:
        corners = shapely.get_coordinates(part)
        run = np.cumsum([0, *np.hypot(*np.diff(corners, axis=0).T)])
        span = min(length, run[-1])
        starts = np.linspace(0, run[-1] - span, min(80, 1 + int((run[-1] - span) / 14)))
        at = starts[:, None] + np.linspace(0, span, 5)
        found.append(np.stack([np.interp(at, run, axis) for axis in corners.T], axis=2))
    spots = np.vstack(found)
    chords = spots[:, -1] - spots[:, 0]
    headings = chords / np.hypot(*chords.T).clip(1e-9)[:, None]
    evenly = spots[:, :1] + chords[:, None] * np.linspace(0, 1, 5)[:, None]
    is_straight = np.linalg.norm(spots - evenly, axis=2).max(axis=1) < 8
    # From left to right; and upwards where it is about upright, so that neighbours agree.
    headings[headings @ (1, 0.1) < 0] *= -1
    return spots.mean(axis=1)[is_straight], headings[is_straight]


def _legible(feature: Feature) -> str:
    """Return the first of a feature's names that the fonts can write, if there is one."""
    return next(filter(canvas.can_write, (feature.name, *feature.other_names)), "").strip()


@lru_cache(maxsize=2_000)
def _lettering(text: str, look: Look) -> tuple[Any, Floats]:
    """Return a text's outline, centred on zero, and half the size of the room that it needs.

    An outline is measured once, and is several times quicker to draw than matplotlib's text.
    """
    from matplotlib.font_manager import FontProperties
    from matplotlib.path import Path
    from matplotlib.textpath import TextPath

    font, rows = FontProperties(family=canvas.fonts(), weight=look.weight), []
    for n, line in enumerate(text.split("\n")):
        row = TextPath((0, -1.15 * look.size * n), line, look.size, font)
        corners, codes = np.array(row.vertices, dtype=float).reshape(-1, 2), np.asarray(row.codes)
        if len(inked := corners[codes != Path.CLOSEPOLY]):
            corners[codes == Path.CLOSEPOLY] = inked[0]
            rows.append(Path(corners - ((inked[:, 0].min() + inked[:, 0].max()) / 2, 0), codes))
    if not rows:
        return Path(np.zeros((1, 2))), np.ones(2)
    whole = Path.make_compound_path(*rows)
    corners = np.asarray(whole.vertices)
    low, high = corners.min(axis=0), corners.max(axis=0)
    return Path(corners - (low + high) / 2, whole.codes), (high - low) / 2 + (6, 3)
