"""One tour, readable on a small screen."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from bot.pictures import canvas
from bot.pictures.canvas import ALARM, FAINT, INK, LAND
from config.language import _
from core.geometry import Floats, Plane, Points
from storage.values import Position

ROUTE = "#1f5f99"
# The room that one numbered badge needs, as a share of the map's width.
BADGE = 0.058


@dataclass(frozen=True)
class Stop:
    number: int
    position: Position
    emergency: bool


def draw(
    title: str, start: Position, stops: Sequence[Stop], home: Position, outline: BaseGeometry
) -> bytes:
    plane = Plane(stops[0].position)
    spots = plane.project(Points.of(stop.position for stop in stops))
    first, last = plane.project(Points.of([start, home]))
    # A distant start would shrink the stops to a blot, so it is left off and pointed to.
    reach = max(1.0, 2.5 * np.ptp(spots, axis=0).max())
    shown = [end for end in (first, last) if np.abs(end - spots).max() <= reach]
    with canvas.figure(8, 8.9) as figure:
        axes = canvas.map_axes(figure, (0.01, 0.055, 0.98, 0.88), np.vstack([spots, *shown]), 0.3)
        width = np.ptp(axes.get_xlim())
        canvas.area(axes, plane.flatten(outline), facecolor=LAND, edgecolor=FAINT, lw=1.5)
        for origin, target in pairwise([first, *spots]):
            _leg(axes, origin, target, width)
        axes.plot(*np.transpose([spots[-1], last]), color=ROUTE, lw=1.5, ls=(0, (2, 3)))
        is_round_trip = np.linalg.norm(first - last) < 2 * BADGE * width
        ends = [(_("Start"), first, spots[0])]
        ends += [] if is_round_trip else [(_("Home"), last, spots[-1])]
        taken = [spot for end in ends for spot in _end(axes, *end, width)]
        for stop, spot, at in zip(stops, spots, _apart(spots, taken, BADGE * width), strict=True):
            _badge(axes, stop, spot, at)
        figure.text(0.02, 0.965, title[:44], size=21, weight="bold", va="center")
        key = _("Straight lines, not roads. Dotted: the way home.")
        key += " " + _("Square: emergency.") if any(stop.emergency for stop in stops) else ""
        figure.text(0.02, 0.025, key, size=14, va="center")
        return canvas.png(figure)


def _leg(axes: Any, origin: Floats, target: Floats, width: float) -> None:
    axes.plot(*np.transpose([origin, target]), color=ROUTE, lw=3, solid_capstyle="round")
    length = np.linalg.norm(target - origin)
    if length > 1.7 * BADGE * width:
        along = (target - origin) / length
        tip = target - along * min(length / 2, width / 8)
        head = np.array([[1, 0], [-1, 0.9], [-1, -0.9]]) @ np.array([along, [-along[1], along[0]]])
        axes.fill(*(tip + head * width / 70).T, color=ROUTE, zorder=3)


def _end(axes: Any, label: str, end: Floats, inner: Floats, width: float) -> list[Floats]:
    """Mark the start or home, or the edge beyond which it lies. Returns the spots it covers."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    at = end
    if not ((low + width / 30 <= end) & (end <= high - width / 30)).all():
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = (np.where(end > inner, high, low) - inner) / (end - inner)
        # Where its line leaves the map, moved in clear of the scale bar and the north mark.
        edge = inner + (end - inner) * np.nanmin(np.abs(shares))
        at = edge.clip(low + width * np.array([0.02, 0.12]), high - width * np.array([0.06, 0]))
        label = _("{place}, {km:.1f} km", place=label, km=np.linalg.norm(end - inner))
    else:
        axes.plot(*at, "^", ms=19, color=INK, mec="white", zorder=5)
    side, length = (at[0] - low[0]) / (high[0] - low[0]), len(label) * width / 62
    left = at[0] - length * (0 if side < 0.15 else 1 if side > 0.85 else 0.5)
    axes.text(
        left,
        at[1] - width / 45,
        label,
        va="top",
        weight="bold",
        zorder=8,
        path_effects=canvas.halo(),
    )
    return [
        at,
        *(np.array([x, at[1] - width / 28]) for x in left + np.linspace(0.15, 0.85, 5) * length),
    ]


def _badge(axes: Any, stop: Stop, spot: Floats, at: Floats) -> None:
    colour, shape = (ALARM, "s") if stop.emergency else (ROUTE, "o")
    axes.plot(*np.transpose([spot, at]), color=INK, lw=1, marker="o", ms=5, zorder=4)
    axes.plot(
        *at, shape, ms=25 if stop.emergency else 28, color=colour, mec="white", mew=1.5, zorder=6
    )
    axes.text(
        *at,
        str(stop.number),
        color="white",
        weight="bold",
        ha="center",
        va="center_baseline",
        zorder=7,
    )


def _apart(spots: Floats, taken: list[Floats], room: float) -> list[Floats]:
    """For each spot, the nearest place where its badge covers no other."""
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = np.column_stack([np.cos(turns), np.sin(turns)])
    nudges = np.vstack([[0, 0], *(ring * room * step for step in np.arange(0.5, 6, 0.5))])
    placed = list(taken)
    for spot in spots:
        gaps = np.linalg.norm((spot + nudges)[:, None] - np.array(placed), axis=2).min(axis=1)
        placed.append(spot + nudges[np.argmax(gaps >= room)])
    return placed[-len(spots) :]
