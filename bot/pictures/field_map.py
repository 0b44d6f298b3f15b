"""Who is out, and the danger round them. Only admins see it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from bot.pictures import canvas
from bot.pictures.backdrop import Backdrop, paint, paint_zones
from bot.pictures.canvas import ALARM, INK
from config.language import _
from core.geometry import Plane, Points
from storage.values import Position

MOST_NAMED = 25
BLUE = "#1565a8"


@dataclass(frozen=True)
class Person:
    label: str
    position: Position
    metres: int | None  # if it is inexact
    stale: bool
    sos: bool


def draw(
    title: str,
    people: Sequence[Person],
    zones: Sequence[tuple[BaseGeometry, bool]],
    backdrop: Backdrop,
) -> bytes:
    from matplotlib.patches import Circle

    plane = Plane(people[0].position) if people else Plane.under(zones[0][0])
    spots = plane.project(Points.of(each.position for each in people))
    corners = [np.reshape(plane.flatten(outline).bounds, (2, 2)) for outline, _closed in zones]
    kinds = (
        (
            _("seen just now"),
            {"marker": "o", "c": BLUE, "edgecolors": "white", "s": 150},
            [not e.stale and not e.sos for e in people],
        ),
        (
            _("not seen lately"),
            {"marker": "o", "c": "white", "edgecolors": INK, "s": 110},
            [e.stale and not e.sos for e in people],
        ),
        (
            _("SOS"),
            {"marker": "X", "c": ALARM, "edgecolors": "white", "s": 420},
            [e.sos for e in people],
        ),
    )
    with canvas.figure(8, 8.4) as figure:
        axes = canvas.map_axes(
            figure,
            (0.01, 0.08, 0.98, 0.84),
            spots if len(people) > 1 else np.vstack([spots, *corners]),
            0.3,
        )
        paint(backdrop, axes, plane)
        paint_zones(axes, plane, zones)
        for label, style, chosen in kinds:
            axes.scatter(*spots[np.array(chosen, bool)].T, label=label, lw=1.5, zorder=6, **style)
        for each, spot in zip(people, spots, strict=True):
            if each.metres:
                axes.add_patch(
                    Circle(spot, each.metres / 1000, fill=False, ls=":", ec=BLUE, zorder=5)
                )
            if each.sos or len(people) <= MOST_NAMED:
                axes.annotate(
                    each.label,
                    spot,
                    (0, 11),
                    textcoords="offset points",
                    ha="center",
                    size=11,
                    zorder=7,
                    path_effects=canvas.halo(),
                )
        figure.text(0.02, 0.962, title[:44], size=21, weight="bold", va="center")
        figure.legend(loc="lower center", ncols=3, frameon=False)
        return canvas.png(figure)
