"""Draws the map of one tour, to be readable on a small screen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bot.pictures import canvas, room
from bot.pictures.backdrop import BARE, Backdrop, paint, paint_region, paint_zones
from bot.pictures.canvas import ALARM, INK
from config.language import _
from core.geometry import Floats, Plane, Points
from storage.values import Position

ROUTE, STRETCH = "#1f5f99", "#8fc0f0"
# The room that one numbered badge needs, as a share of the map's width.
BADGE = 0.058
DASHED = (0, (2.2, 1.6))
_STRETCH_STYLE = {"color": STRETCH, "lw": 17, "alpha": 0.65}


@dataclass(frozen=True)
class Stop:
    number: int
    position: Position
    emergency: bool
    line: Sequence[Position] = ()  # of a stop that is a stretch of street


def draw(
    title: str,
    start: Position,
    stops: Sequence[Stop],
    home: Position,
    outline: BaseGeometry,
    *,
    legs: Sequence[Sequence[tuple[Sequence[Position], bool]]],
    zones: Sequence[tuple[BaseGeometry, bool]] = (),
    backdrop: Backdrop = BARE,
    goal: str | None = None,
) -> bytes:
    """Draw a tour as a PNG, or only the way home if there are no stops.

    `legs` run from the start, through the stops, to home. Each is in pieces, by road or not.
    `goal` names the last place, where that is not home.
    """
    places = [stop.position for stop in stops] or [start, home]
    plane = Plane(places[0])
    spots = plane.project(Points.of(places))
    first, last = plane.project(Points.of([start, home]))
    # A distant start would shrink the stops to a blot, so it is left off and pointed to.
    reach = max(1.0, 2.5 * np.ptp(spots, axis=0).max())
    is_near = [np.abs(end - spots).max() <= reach for end in (first, last)]
    shown = [end for end, near in zip((first, last), is_near, strict=True) if near]
    # A leg with no safe way has no pieces, and no line is drawn for it.
    lines = [
        plane.project(Points.of([p for line, _by_road in leg for p in line] or places[:1]))
        for leg in legs
    ]
    framed = lines[0 if is_near[0] else 1 : None if is_near[1] else len(stops)]
    stretches = [plane.project(Points.of(stop.line)) for stop in stops if len(stop.line) > 1]
    with canvas.figure(8, 8.9) as figure:
        frame = np.vstack([spots, *shown, *framed, *stretches])
        axes = canvas.map_axes(figure, (0.01, 0.055, 0.98, 0.88), frame, 0.3)
        width = np.ptp(axes.get_xlim())
        paint_region(axes, plane.flatten(outline))
        under = paint(backdrop, axes, plane)
        for stretch in stretches:
            axes.plot(*stretch.T, solid_capstyle="round", zorder=1.4, **_STRETCH_STYLE)
        for n, leg in enumerate(legs):
            for line, by_road in leg:
                _way(axes, plane.project(Points.of(line)), by_road, 0 < n == len(stops), width)
        is_round_trip = np.linalg.norm(first - last) < 2 * BADGE * width
        back = lines[-1] if len(lines) > len(stops) else spots[-1:]
        ends = [(_("Starting point"), first, np.vstack([spots[0], lines[0][::-1], first]))]
        if not is_round_trip:
            ends.append((goal or _("Your home"), last, np.vstack([spots[-1], back, last])))
        marked = [_end(axes, *end, width) for end in ends]
        if stops:
            axes.plot(*spots.T, "o", ms=9, color="white", mec=INK, mew=2, zorder=5.5)
        paint_zones(axes, plane, zones)
        _badges(axes, stops, spots)
        for label, at in marked:
            _label_end(axes, label, at)
        roads = [plane.project(Points.of(line)) for leg in legs for line, by_road in leg if by_road]
        under.write_names([*roads, *stretches], list(spots))
        figure.text(0.02, 0.965, title[:44], size=21, weight="bold", va="center")
        has_emergency = any(stop.emergency for stop in stops)
        kinds = [by_road for leg in legs for _line, by_road in leg]
        _key(figure, kinds, sum(map(len, legs[: len(stops) or 1])), has_emergency)
        return canvas.png(figure)


def _line_style(by_road: bool, is_homeward: bool) -> dict[str, Any]:
    return {
        "color": INK if is_homeward else ROUTE,
        "lw": 1.8 if is_homeward else 4 if by_road else 3,
        "ls": "-" if by_road else DASHED,
        "solid_capstyle": "round",
    }


def _way(axes: Any, line: Floats, by_road: bool, is_homeward: bool, width: float) -> None:
    look = _line_style(by_road, is_homeward)
    axes.plot(*line.T, color="white", lw=look["lw"] + 3, solid_capstyle="round", zorder=1.8)
    axes.plot(*line.T, zorder=2.1 if is_homeward else 2, **look)
    spots = _spots_along(line, width)
    # Nearer the end than the middle, so that arrows out and back along one street do not meet.
    for n in range(len(spots) - 1 - min(len(spots) * 2 // 5, 8), 2, -24):
        if len(spots) > 6 and (length := np.linalg.norm(step := spots[n + 1] - spots[n - 1])):
            scale = width * (0.7 if is_homeward else 1)
            _arrow(axes, spots[n], step / length, scale, look["color"])


def _spots_along(line: Floats, width: float) -> Floats:
    """Return evenly spaced points along a line, about sixty to the map's width."""
    if len(line) < 2:
        return line
    way = shapely.LineString(line)
    shares = np.linspace(0, 1, min(2 + int(60 * way.length / width), 3000))
    return shapely.get_coordinates(shapely.line_interpolate_point(way, shares, normalized=True))


def _key(figure: Any, by_road: list[bool], stops: int, has_emergency: bool) -> None:
    from matplotlib.lines import Line2D

    entries = {}
    if any(by_road[:stops]):
        entries[_("By road")] = _line_style(True, False)
    if not all(by_road):
        entries[_("Straight line")] = _line_style(False, False)
    if by_road[stops:]:
        entries[_("Way home")] = _line_style(by_road[-1], True)
    if has_emergency:
        entries[_("Emergency")] = {"color": ALARM, "marker": "s", "ms": 13, "ls": ""}
    figure.legend(
        [Line2D([], [], **look) for look in entries.values()],
        list(entries),
        loc="center left",
        bbox_to_anchor=(0, 0.027),
        ncols=len(entries),
        frameon=False,
        fontsize=14,
        handlelength=1.7,
        handletextpad=0.5,
        columnspacing=1.1,
    )


def _arrow(axes: Any, at: Floats, along: Floats, width: float, colour: str) -> None:
    head = np.array([[1, 0], [-1, 0.9], [-1, -0.9]]) @ np.array([along, [-along[1], along[0]]])
    axes.fill(*(at + head * width / 70).T, color=colour, zorder=3)


def _end(axes: Any, label: str, end: Floats, way_out: Floats, width: float) -> tuple[str, Floats]:
    """Mark the start or home. Return its label and place, or the edge beyond which it lies."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    at = end
    if not ((low + width / 30 <= end) & (end <= high - width / 30)).all():
        is_off = ((way_out < low) | (way_out > high)).any(axis=1)
        step = int(is_off.argmax()) if is_off.any() else 0
        inner, outer = way_out[[step - 1, step] if step else [0, -1]]
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = (np.where(outer > inner, high, low) - inner) / (outer - inner)
        at = (inner + (outer - inner) * np.nanmin(np.abs(shares))).clip(low, high)
        km = np.linalg.norm(np.diff(way_out, axis=0), axis=1).sum()
        label = _("{place}, {km:.1f} km", place=label, km=km)
    else:
        axes.plot(*at, "^", ms=19, color=INK, mec="white", zorder=5)
    return label, at


def _label_end(axes: Any, words: str, at: Floats) -> None:
    free = room.Room(axes)
    label = canvas.label(axes, at, words, zorder=8, path_effects=canvas.halo())
    half, spot = room.half_size(label), axes.transData.transform(at)
    steps = np.vstack([room.rings([1], 24) * (half + gap) for gap in range(16, 260, 12)])
    shapes = room.boxes(spot + steps, half)
    costs = shapely.distance(shapely.Point(spot), shapes) + np.hypot(*steps.T) / 10
    label.set_position(axes.transData.inverted().transform(spot + steps[free.best(shapes, costs)]))


def _badges(axes: Any, stops: Sequence[Stop], spots: Floats) -> None:
    """Number each stop from the nearest place where its badge covers nothing, nor the route."""
    free, radius = room.Room(axes), BADGE * axes.bbox.width / 2
    steps = room.rings(radius * np.array([1.5, 1.9, 2.4, 3, 3.7, 4.5, 5.5, 7, 9]))
    pins = shapely.points(axes.transData.transform(spots))
    placed: list[BaseGeometry] = []
    for stop, spot, pin in zip(stops, spots, pins, strict=False):
        middles = pin.coords[0] + steps
        shapes = shapely.buffer(shapely.points(middles), radius, quad_segs=3)
        if stop.emergency:
            shapes = room.boxes(middles, radius * 0.9)
        pointers = shapely.shortest_line(pin, shapes)
        others = shapely.STRtree(placed)
        costs = np.hypot(*steps.T)
        # Where nothing is clear, a number must still not hide another, or seem to be another's.
        costs[others.query(shapes, predicate="intersects")[0]] += 100 * radius
        costs[others.query(pointers, predicate="intersects")[0]] += 10 * radius
        chosen = free.best(shapes, costs)
        free.take(pointers[chosen])
        placed.append(shapes[chosen])
        _badge(axes, stop, spot, axes.transData.inverted().transform(middles[chosen]))


def _badge(axes: Any, stop: Stop, spot: Floats, at: Floats) -> None:
    colour, shape, size = (ALARM, "s", 25) if stop.emergency else (ROUTE, "o", 28)
    axes.plot(*np.transpose([spot, at]), color=INK, lw=1.6, zorder=4)
    axes.plot(*at, shape, ms=size, color=colour, mec="white", mew=1.5, zorder=6)
    canvas.label(axes, at, str(stop.number), color="white", va="center_baseline", zorder=7)
