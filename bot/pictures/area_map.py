"""Draws the ground that a warning will cover, so that its sender can check it."""

from collections.abc import Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry

from bot.pictures import canvas
from bot.pictures.backdrop import Backdrop, paint
from bot.pictures.field_map import paint_regions
from core.geometry import Plane

WARNED = "#6a3d9a"


def draw(
    title: str,
    outline: BaseGeometry,
    regions: Sequence[tuple[str, BaseGeometry]],
    backdrop: Backdrop,
) -> bytes:
    plane = Plane.under(outline)
    flat = plane.flatten(outline)
    with canvas.figure(8, 8.4) as figure:
        frame = np.reshape(flat.bounds, (2, 2))
        axes = canvas.map_axes(figure, (0.01, 0.01, 0.98, 0.91), frame, 0.5)
        paint_regions(axes, plane, regions, np.empty((0, 2)))
        under = paint(backdrop, axes, plane)
        canvas.area(axes, flat, facecolor=WARNED + "24", edgecolor=WARNED, lw=3.5, zorder=2)
        under.write_names()
        figure.text(0.02, 0.962, title[:44], size=21, weight="bold", va="center")
        return canvas.png(figure)
