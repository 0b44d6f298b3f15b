"""Draws the chart of watch points: their readings, their levels, and who read what."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from sqlmodel import Session, col, select

from bot.pictures import canvas
from bot.text import terms, watch_lines
from config.language import N_, _, directed
from core.incidents import current
from storage.tables import Reading, WatchPoint
from storage.values import Evidence, Quality, Source

MOST_POINTS, MOST_READINGS = 6, 3_000
SHOWS = timedelta(hours=36)
_BLUE = "#1f6fb2"
_SHAPES = {
    Source.READER: (N_("Person"), "o"),
    Source.DEVICE: (N_("Device"), "s"),
    Source.PASSER_BY: (N_("A passer-by"), "^"),
}


class Mark(NamedTuple):
    at: datetime
    value: float
    source: Source
    is_believed: bool
    who: str


@dataclass(frozen=True)
class Panel:
    name: str
    unit: str
    scale: Sequence[str]
    warning: float | None
    danger: float | None
    marks: Sequence[Mark]
    forecast: tuple[datetime, datetime] | None


def of(db: Session, points: Sequence[WatchPoint], now: datetime) -> Callable[[], bytes]:
    """Read the first few points' last day and a half, and return what draws them."""
    incident, shown = current.latest(db), points[:MOST_POINTS]
    local = partial(current.local, incident)
    # After a long pause the chart shows the last readings that there are.
    since = min(now, max((each.read_at for each in shown if each.read_at), default=now)) - SHOWS
    panels = []
    for point in shown:
        found = select(Reading).where(Reading.point_id == point.id, Reading.at >= since)
        found = found.where(Reading.evidence != Evidence.CORRECTED)
        rows = db.exec(found.order_by(col(Reading.at).desc()).limit(MOST_READINGS)).all()
        marks = [
            Mark(
                local(each.at),
                each.value or 0,
                each.source if each.source in _SHAPES else Source.READER,
                each.quality is not Quality.DOUBTFUL,
                terms.clip(watch_lines.sender(db, each), 14),
            )
            for each in reversed(rows)
        ]
        span = (
            point.danger_from
            and point.danger_by
            and (local(point.danger_from), local(point.danger_by))
        )
        unit = watch_lines.unit(point)
        panels.append(
            Panel(point.name, unit, point.scale, point.warning, point.danger, marks, span or None)
        )
    return partial(draw, panels, local(now))


def draw(panels: Sequence[Panel], now: datetime) -> bytes:
    from matplotlib.dates import AutoDateLocator, DateFormatter

    height = 1.2 + (2.3 if len(panels) > 1 else 5) * len(panels)
    first = min([now - timedelta(hours=3), *(e.marks[0].at for e in panels if e.marks)])
    last = max([now, *(each.forecast[1] for each in panels if each.forecast)])
    with canvas.figure(9, height) as figure:
        every = figure.subplots(len(panels), 1, sharex=True, squeeze=False)[:, 0]
        figure.subplots_adjust(0.11, 1.05 / height, 0.98, 1 - 0.45 / height, hspace=0.3)
        for axes, panel in zip(every, panels, strict=True):
            axes.set_xlim(first - (last - first) / 40, last + (last - first) / 20)
            _draw_panel(axes, panel, now, (last - first) / 9)
        locator: Any = AutoDateLocator
        formatter: Any = DateFormatter
        every[-1].xaxis.set_major_locator(locator(now.tzinfo, minticks=3, maxticks=8))
        style = "%H:%M" if last - first < timedelta(days=2) else "%d/%m %H:%M"
        every[-1].xaxis.set_major_formatter(formatter(style, now.tzinfo))
        entries = [(label, shape, _BLUE) for label, shape in _SHAPES.values()]
        canvas.legend(figure, 0.35 / height, [*entries, (N_("Doubtful"), "x", canvas.ALARM)], ms=10)
        return canvas.png(figure)


def _draw_panel(axes: Any, panel: Panel, now: datetime, room: timedelta) -> None:
    believed = [each for each in panel.marks if each.is_believed]
    levels = [each for each in (panel.warning, panel.danger) if each is not None]
    values = [each.value for each in believed or panel.marks] + levels or [0, 1]
    margin = (max(values) - min(values)) / 5 or 1
    low, high = min(values) - margin, max(values) + 1.3 * margin
    axes.set_ylim(low, high)
    name = f"{panel.name} ({panel.unit})" if panel.unit else panel.name
    axes.set_title(directed(name), loc="left", size=15, weight="bold")
    axes.tick_params(labelsize=12)
    if panel.scale:
        axes.set_yticks(range(len(panel.scale)), [terms.clip(each, 9) for each in panel.scale])
    for level, label, colour, line in (
        (panel.warning, _("warning"), "#a86e00", "--"),
        (panel.danger, _("danger"), canvas.ALARM, "-"),
    ):
        if level is not None:
            axes.axhline(level, color=colour, ls=line, lw=1.5)
            place = {"transform": axes.get_yaxis_transform(), "va": "center"}
            axes.text(
                0.01, level, label, color=colour, size=11, path_effects=canvas.halo(), **place
            )
    axes.axvline(now, color=canvas.FAINT, ls=":", lw=1)
    axes.plot([e.at for e in believed], [e.value for e in believed], color=_BLUE, lw=1.5)
    if panel.forecast and believed:
        times = [believed[-1].at, *panel.forecast]
        axes.fill(
            times, [believed[-1].value, panel.danger, panel.danger], color=canvas.WAITING, alpha=0.5
        )
    for source, (_label, shape) in _SHAPES.items():
        these = [each for each in believed if each.source is source]
        size = 3 if source is Source.DEVICE else 7
        axes.plot([e.at for e in these], [e.value for e in these], shape, color=_BLUE, ms=size)
    doubted = [each for each in panel.marks if not each.is_believed]
    # A slip can be far off the chart, so it is drawn at the edge.
    heights = [min(max(each.value, low + margin / 4), high - margin / 4) for each in doubted]
    axes.plot([each.at for each in doubted], heights, "x", color=canvas.ALARM, ms=8, mew=2)
    named: Mark | None = None
    for each in believed:
        if named is None or (each.who != named.who and each.at >= named.at + room):
            named = each
            canvas.tag(axes, (each.at, each.value), each.who, 8, size=10)  # type: ignore[arg-type]
