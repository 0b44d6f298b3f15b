"""Drawing helpers that every picture shares.

The colours differ in lightness too, and marker shapes repeat what a colour means.
"""

import io
import logging
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from config.language import _
from core.geometry import Floats

INK, FAINT, LAND = "#1c2733", "#8794a1", "#f1f3ee"
DONE, CLAIMED, WAITING, ALARM = "#1d6b4f", "#5fa8dc", "#f2b441", "#c2272d"
DPI = 100
PIXELS_PER_POINT = DPI / 72
LARGEST_PNG = 195_000  # bytes


@contextmanager
def figure(width: float, height: float) -> Iterator[Any]:
    import matplotlib
    from matplotlib.figure import Figure

    # With parse_math on, a dollar sign in a region's name is an error.
    style: Any = {
        "text.parse_math": False,
        "font.family": fonts(),
        "font.size": 15,
        "text.color": INK,
        "axes.edgecolor": FAINT,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(width, height), dpi=DPI, facecolor="white")


def png(drawn: Any) -> bytes:
    """Encode a figure as a PNG with a palette, which is a third of the size on a slow line."""
    from PIL import Image

    whole = image(drawn)
    for colours in (128, 48, 24):
        out = io.BytesIO()
        few = whole.quantize(colours, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
        few.save(out, "PNG")
        if out.tell() <= LARGEST_PNG:
            break
    return out.getvalue()


def image(drawn: Any) -> Any:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas: Any = FigureCanvasAgg(drawn)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def map_axes(
    drawn: Any, box: tuple[float, float, float, float], points: Floats, margin: float
) -> Any:
    """Add axes in km, at one scale both ways, that show all the points."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    FigureCanvasAgg(drawn)  # or each text that is measured would make a renderer of its own
    axes = drawn.add_axes(box, xticks=[], yticks=[])
    size = np.array(box[2:]) * drawn.get_size_inches()
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    half = size / 2 * (np.maximum(np.ptp(points, axis=0), 0.4) / size).max() * (1 + margin)
    low, high = middle - half, middle + half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_autoscale_on(False)
    _scale_bar(axes, 2 * half[0])
    return axes


def area(axes: Any, flat: BaseGeometry, **style: Any) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(flat)))
    if len(rings):
        paths = (Path(shapely.get_coordinates(ring), closed=True) for ring in rings)
        axes.add_artist(PathPatch(Path.make_compound_path(*paths), **style))


def legend(
    drawn: Any, height: float, entries: Iterable[tuple[str, str, str]], **style: Any
) -> None:
    """Add a centred legend of markers, each given as its label, shape and colour."""
    from matplotlib.lines import Line2D

    drawn.legend(
        handles=[
            Line2D([], [], ls="", marker=shape, color=colour, label=_(label), **style)
            for label, shape, colour in entries
        ],
        loc="center",
        bbox_to_anchor=(0.5, height),
        ncols=4,
        frameon=False,
        columnspacing=0.8,
        handletextpad=0,
        fontsize=14,
    )


def label(axes: Any, at: Iterable[float], text: str, **style: Any) -> Any:
    """Write bold text on a map, centred on a point unless `style` says otherwise."""
    return axes.text(*at, text, **{"weight": "bold", "ha": "center", "va": "center"} | style)


def tag(axes: Any, at: Floats, text: str, above: int, **style: Any) -> None:
    """Write text with a halo, this many points above a mark."""
    style |= {"textcoords": "offset points", "ha": "center", "path_effects": halo()}
    axes.annotate(text, at, (0, above), **style)


def halo() -> list[Any]:
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=4, foreground="white")]


def fonts() -> list[str]:
    return ["DejaVu Sans", _han_font()]


def can_write(text: str) -> bool:
    """Whether the fonts have every letter. They lack Thai and the scripts of India."""
    return text.isascii() or all(any(has(ord(each)) for has in _glyph_finders()) for each in text)


@cache
def _glyph_finders() -> list[Any]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    return [get_font(findfont(FontProperties(family=[name]))).get_char_index for name in fonts()]


@cache
def _han_font() -> str:
    """Load a Chinese font and return its name. matplotlib's own has Arabic, but no Chinese."""
    from matplotlib import font_manager
    from noto_cjk_sans_otc import FONT_PATH

    font_manager.fontManager.addfont(str(FONT_PATH))
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # that it has no bold
    return "Noto Sans CJK TC"


def _scale_bar(axes: Any, width_km: float) -> None:
    power = 10 ** math.floor(math.log10(width_km / 4))
    km = max(step * power for step in (1, 2, 5) if step * power <= width_km / 4)
    label = _("{n:g} km", n=km) if km >= 1 else _("{n:g} m", n=1000 * km)
    fixed = {"transform": axes.transAxes, "zorder": 9}
    axes.plot([0.03, 0.03 + km / width_km], [0.025] * 2, color=INK, lw=3, **fixed)
    fixed["path_effects"] = halo()
    axes.text(0.03, 0.035, label, va="bottom", **fixed)
    north = "▲\n" + _("N")
    axes.text(0.988, 0.985, north, ha="right", ma="center", va="top", weight="bold", **fixed)
