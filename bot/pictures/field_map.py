"""Draws the map of who is out, and of the danger round them. Only admins see it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bot.pictures import canvas
from bot.pictures.backdrop import BORDER, Backdrop, paint, paint_region, paint_zones
from bot.pictures.canvas import ALARM, FAINT, INK
from config.language import N_, _
from core.geometry import Floats, Plane, Points
from storage.values import Position

MOST_NAMED = 25
LEAST_KM = 1.2  # across, so that one person has something round them
BLUE = "#1565a8"
KINDS = (
    (N_("seen just now"), {"marker": "o", "c": BLUE, "edgecolors": "white", "s": 150}),
    (N_("not seen lately"), {"marker": "o", "c": "white", "edgecolors": INK, "s": 110}),
    (N_("SOS"), {"marker": "X", "c": ALARM, "edgecolors": "white", "s": 420}),
)


@dataclass(frozen=True)
class Person:
    label: str
    position: Position
    metres: int | None  # if it is inexact
    stale: bool
    sos: bool


def draw(
    title: str,
    when: str,
    people: Sequence[Person],
    zones: Sequence[tuple[BaseGeometry, bool]],
    regions: Sequence[tuple[str, BaseGeometry]],
    landmarks: Sequence[tuple[str, Position]],
    backdrop: Backdrop,
) -> bytes:
    from matplotlib.patches import Circle

    plane = Plane(people[0].position) if people else Plane.under(zones[0][0])
    spots = plane.project(Points.of(each.position for each in people))
    corners = [np.reshape(plane.flatten(outline).bounds, (2, 2)) for outline, _closed in zones]
    kinds = np.array([2 if each.sos else int(each.stale) for each in people])
    with canvas.figure(8, 8.4) as figure:
        marks = plane.project(Points.of(place for _name, place in landmarks))
        frame = np.vstack([spots, marks, *(corners if len(people) <= 1 else [])])
        frame = np.vstack([frame, frame[0] - LEAST_KM / 2, frame[0] + LEAST_KM / 2])
        axes = canvas.map_axes(figure, (0.01, 0.08, 0.98, 0.84), frame, 0.3)
        paint_regions(axes, plane, regions, np.vstack([spots, marks]))
        under = paint(backdrop, axes, plane)
        if landmarks:
            axes.scatter(*marks.T, 45, FAINT, marker="s", label=_("stop or job"), zorder=4)
        for (name, _place), spot in zip(landmarks, marks, strict=True):
            canvas.tag(axes, spot, name, -22, size=11, zorder=4)
        for n, (label, style) in enumerate(KINDS):
            axes.scatter(*spots[kinds == n].T, label=_(label), lw=1.5, zorder=8.6, **style)
        for each, spot in zip(people, spots, strict=True):
            if each.metres:
                ring = Circle(spot, each.metres / 1000, fill=False, ls=":", ec=BLUE, zorder=5)
                axes.add_patch(ring)
            if each.sos or len(people) <= MOST_NAMED:
                look = {"size": 13, "weight": "bold"} if each.sos else {"size": 11}
                canvas.tag(axes, spot, each.label, 15, zorder=8.7, **look)
        paint_zones(axes, plane, zones)
        under.write_names(stops=list(spots[kinds == 2]))
        figure.text(0.02, 0.962, title[:36], size=21, weight="bold", va="center")
        figure.text(0.98, 0.962, when, size=21, ha="right", va="center")
        figure.legend(
            loc="lower center", ncols=4, frameon=False, columnspacing=0.8, handletextpad=0
        )
        return canvas.png(figure)


def paint_regions(
    axes: Any, plane: Plane, regions: Sequence[tuple[str, BaseGeometry]], taken: Floats
) -> None:
    """Draw the regions in view, and name each clear of the marks."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    view, room = shapely.box(west, south, east, north), (east - west) / 8
    window = plane.lift(view.buffer(room, join_style="mitre"))
    shown = [(name, part) for name, outline in regions if (part := outline & window).area]
    free = view.buffer(-room) - shapely.MultiPoint(taken).buffer(room, 2)
    for name, part in shown:
        flat = plane.flatten(part.buffer(0))
        paint_region(axes, flat)
        if len(shown) <= MOST_NAMED and (clear := flat.buffer(-room / 3) & free).area:
            at = clear.representative_point().coords[0]
            canvas.label(axes, at, name[:22], color=BORDER, zorder=3, path_effects=canvas.halo())
