"""Draws the incident's regions, with a bar of work done, claimed and waiting for each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bot.pictures import canvas, room
from bot.pictures.backdrop import BARE, Backdrop, paint, paint_region, paint_zones
from bot.pictures.canvas import ALARM, CLAIMED, DONE, FAINT, INK, WAITING
from config.language import N_, _
from core.geometry import Plane, Points
from core.incidents.coverage import Coverage, StopMark, StopState
from storage.values import Position

MOST_BARS = 10
MOST_LABELS = 25

STYLES = {
    StopState.DONE: (N_("done"), DONE, "s"),
    StopState.CLAIMED: (N_("claimed"), CLAIMED, "o"),
    StopState.WAITING: (N_("waiting"), WAITING, "^"),
}


def draw(
    title: str,
    regions: Sequence[Coverage],
    outlines: Mapping[int, BaseGeometry],
    marks: Sequence[StopMark],
    you: Position | None,
    zones: Sequence[tuple[BaseGeometry, bool]] = (),
    backdrop: Backdrop = BARE,
) -> bytes:
    """Draw the map as a PNG. With no marks, regions are shaded by how much work is waiting."""
    plane = Plane.under(outlines[regions[0].region_id])
    flat = {region_id: plane.flatten(outline) for region_id, outline in outlines.items()}
    corners = shapely.bounds(list(flat.values())).reshape(-1, 2)
    here = np.array([plane.xy(you)] if you else []).reshape(-1, 2)
    here = here[np.abs(here - corners.mean(axis=0)).max(axis=1) < np.ptp(corners, axis=0).max()]
    bars = regions[:MOST_BARS]
    below = 0.75 + 0.42 * len(bars)
    height = 7.2 + below
    with canvas.figure(8, height) as figure:
        box = (0.01, below / height, 0.98, 6.6 / height)
        axes = canvas.map_axes(figure, box, np.vstack([corners, here]), 0.14)
        under = paint(backdrop, axes, plane)
        for region in regions:
            paint_region(axes, flat[region.region_id])
            if not marks and region.waiting:
                share = region.waiting / (region.value + region.done)
                alpha = (0.15 + 0.75 * share) * (1 if under.is_bare else 0.45)
                canvas.area(axes, flat[region.region_id], facecolor=WAITING, lw=0, alpha=alpha)
        _marks(axes, plane, marks)
        for spot in here:
            axes.plot(*spot, "*", ms=26, color=INK, mec="white", zorder=8)
            canvas.tag(axes, spot, _("You"), -28, weight="bold", zorder=8)
        _labels(axes, [(each.name, flat[each.region_id]) for each in regions[:MOST_LABELS]])
        paint_zones(axes, plane, zones)
        under.write_names()
        figure.text(0.02, 1 - 0.3 / height, title[:44], size=21, weight="bold", va="center")
        _bars(figure.add_axes((0.3, 0.1 / height, 0.67, (below - 0.7) / height)), bars)
        _key(figure, (below - 0.3) / height, any(_is_alarm(mark) for mark in marks))
        return canvas.png(figure)


def _is_alarm(mark: StopMark) -> bool:
    return mark.emergency and mark.state is StopState.WAITING


def _labels(axes: Any, named: Sequence[tuple[str, BaseGeometry]]) -> None:
    """Label the regions in the order given, leaving out a label that would cover another.

    A label moves aside from the marks, if its region has room.
    """
    free, taken = room.Room(axes), list[BaseGeometry]()
    steps = np.vstack([[0, 0], room.rings(range(15, 90, 15))])
    for name, flat in named:
        at = flat.centroid if flat.contains(flat.centroid) else flat.representative_point()
        look = {"size": 13, "zorder": 7, "path_effects": canvas.halo()}
        label = canvas.label(axes, at.coords[0], name[:22], **look)
        middles = axes.transData.transform(at.coords[0]) + steps
        spots = axes.transData.inverted().transform(middles)
        shapes = room.boxes(middles, room.half_size(label))
        fits = shapely.intersects_xy(flat, spots)
        fits[shapely.STRtree(taken).query(shapes, predicate="intersects")[0]] = False
        if not fits.any():
            label.remove()
            continue
        chosen = free.best(shapes[fits], np.hypot(*steps[fits].T))
        label.set_position(spots[fits][chosen])
        taken.append(shapes[fits][chosen])


def _marks(axes: Any, plane: Plane, marks: Sequence[StopMark]) -> None:
    size = 60 if len(marks) < 400 else 22
    for state, (_label, colour, shape) in STYLES.items():
        spots = plane.project(Points.of(m for m in marks if m.state is state and not _is_alarm(m)))
        axes.scatter(*spots.T, size, colour, marker=shape, edgecolors=INK, linewidths=0.3, zorder=3)
    alarms = plane.project(Points.of(filter(_is_alarm, marks)))
    rim = {"edgecolors": "white", "linewidths": 0.4}
    axes.scatter(*alarms.T, 1.6 * size, ALARM, marker="X", zorder=4, **rim)


def _bars(axes: Any, regions: Sequence[Coverage]) -> None:
    axes.set(xlim=(0, 1), ylim=(len(regions) - 0.5, -0.5))
    axes.set_axis_off()
    for row, region in enumerate(regions):
        axes.text(-0.02, row, region.name[:18], ha="right", va="center")
        amounts, left = (region.done, region.claimed, region.waiting), 0.0
        if not sum(amounts):
            axes.text(0, row, _("nothing to do"), va="center", color=FAINT)
            continue
        for amount, (_label, colour, _shape) in zip(amounts, STYLES.values(), strict=True):
            share = amount / sum(amounts)
            axes.barh(row, share, 0.78, left, color=colour, edgecolor="white")
            if share >= 0.1:
                ink = "white" if colour == DONE else INK
                middle = left + share / 2
                axes.text(middle, row, f"{share:.0%}", ha="center", va="center", size=13, color=ink)
            left += share


def _key(figure: Any, height: float, with_alarm: bool) -> None:
    entries = [*STYLES.values(), *([(N_("emergency waiting"), ALARM, "X")] if with_alarm else [])]
    markers = [(label, shape, colour) for label, colour, shape in entries]
    canvas.legend(figure, height, markers, ms=13)
