"""Draws the map of how well each place is known, and of the sensors that watch it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bot.pictures import canvas
from bot.pictures.backdrop import BARE, Backdrop, paint
from bot.pictures.canvas import ALARM, FAINT, INK, LAND, WAITING
from config.language import N_
from core.geometry import Plane
from core.sensing.fusion import WELL_KNOWN, Flags, Knowledge, Sensors
from core.sensing.grid import Grid
from storage.values import Condition

KNOWN, URGENT = "#b9dccb", "#9c3d10"
CELLS = (
    (N_("well known"), KNOWN),
    (N_("blind spot"), WAITING),
    (N_("blind, by trouble"), URGENT),
    (N_("no threat"), LAND),
)
SENSORS = (
    (N_("sensor"), "o", INK),
    (N_("alarm"), "^", ALARM),
    (N_("silent or faulty"), "X", "white"),
    (N_("doubted"), "D", "white"),
)


def draw(
    title: str,
    outlines: Sequence[BaseGeometry],
    patches: Sequence[tuple[Grid, Knowledge, Flags]],
    sensors: Sensors,
    doubts: Flags,
    backdrop: Backdrop = BARE,
) -> bytes:
    from matplotlib.collections import PolyCollection

    plane = Plane.under(outlines[0])
    flat = [plane.flatten(outline) for outline in outlines]
    # The regions may be a whole country, and what is at stake one town.
    at_stake = [plane.project(grid.middles)[blind] for grid, _knowledge, blind in patches]
    frame = np.vstack([plane.project(sensors.points), *at_stake])
    if len(frame) < 3:
        frame = shapely.bounds(flat).reshape(-1, 2)
    with canvas.figure(8, 8.4) as figure:
        axes = canvas.map_axes(figure, (0.01, 0.12, 0.98, 0.8), frame, 0.14)
        under = paint(backdrop, axes, plane)
        alpha = 1 if under.is_bare else 0.5
        for grid, knowledge, blind in patches:
            cases = [knowledge.known >= WELL_KNOWN, blind & ~knowledge.troubled, blind]
            colours = [CELLS[n][1] for n in np.select(cases, [0, 1, 2], 3)]
            shapes = [plane.project(corners) for corners in grid.corners()]
            edge = 0.6 if len(shapes) < 500 else 0
            cells = PolyCollection(shapes, facecolors=colours, edgecolors="white", lw=edge)
            cells.set_alpha(alpha)
            axes.add_collection(cells)
        for each in flat:
            canvas.area(axes, each, facecolor="none", edgecolor=INK, lw=1, zorder=3)
        _sensors(axes, plane, sensors, doubts)
        under.write_names()
        figure.text(0.02, 0.962, title[:44], size=21, weight="bold", va="center")
        _key(figure, alpha, with_sensors=len(doubts) > 0)
        return canvas.png(figure)


def _sensors(axes: Any, plane: Plane, sensors: Sensors, doubts: Flags) -> None:
    state, spots = sensors.condition, plane.project(sensors.points)
    kinds = np.select([doubts, state == Condition.NORMAL, state == Condition.ALARM], [3, 0, 1], 2)
    size = 110 if len(spots) < 200 else 30
    for n, (_label, shape, colour) in enumerate(SENSORS):
        rim = INK if colour == "white" else "white"
        axes.scatter(*spots[kinds == n].T, size, colour, marker=shape, edgecolors=rim, zorder=5)


def _key(figure: Any, alpha: float, *, with_sensors: bool) -> None:
    cells = [(label, "h", f"{colour}{round(255 * alpha):02x}") for label, colour in CELLS]
    rows = [cells, *([SENSORS] if with_sensors else [])]
    entries = [entry for column in zip(*rows, strict=True) for entry in column]
    canvas.legend(figure, 0.06, entries, ms=14, mec=FAINT)
