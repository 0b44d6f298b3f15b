"""Draws the chart of watch points: their readings, their levels, and who read what."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from sqlmodel import Session, col, select

from bot.pictures import canvas
from bot.text import terms, watch_lines
from config.language import N_, WEEKDAYS, _, directed
from core.incidents import current
from core.watch import history
from storage.tables import Reading, WatchPoint
from storage.values import Evidence, Level, Quality, Source

MOST_POINTS, MOST_READINGS = 6, 3_000
SHOWS, LOOKS_AHEAD = timedelta(hours=36), timedelta(hours=3)
_BLUE = "#1f6fb2"
_STYLES = {
    Source.READER: (N_("Person"), "o", _BLUE),
    Source.DEVICE: (N_("Device"), "s", canvas.INK),
    Source.PASSER_BY: (N_("A passer-by"), "^", "#7a4fa3"),
}
_LEVEL_COLOURS = {Level.WARNING: "#8f5d00", Level.DANGER: canvas.ALARM}


class Mark(NamedTuple):
    at: datetime
    value: float
    source: Source
    is_believed: bool
    is_doubted: bool  # for a better reason than that it came from a passer-by
    who: str


@dataclass(frozen=True)
class Panel:
    name: str
    latest: str  # its last believed value and that value's age, in words
    level: Level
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
                each.source if each.source in _STYLES else Source.READER,
                each.quality is not Quality.DOUBTFUL,
                each.quality is Quality.DOUBTFUL and each.evidence is not Evidence.PASSER_BY,
                terms.clip(watch_lines.sender(db, each), 18),
            )
            for each in reversed(rows)
        ]
        span = (
            point.danger_from
            and point.danger_by
            and (local(point.danger_from), local(point.danger_by))
        )
        latest, level = _("Not read yet."), Level.NORMAL
        if point.value is not None and point.read_at:
            latest = (
                f"{watch_lines.value(point, point.value)}, {watch_lines.ago(point.read_at, now)}"
            )
            level = history.gauge_of(point).level(point.value)
        limits = (point.warning, point.danger)
        panels.append(Panel(point.name, latest, level, point.scale, *limits, marks, span or None))
    return partial(draw, panels, local(now))


def draw(panels: Sequence[Panel], now: datetime) -> bytes:
    """Draw a narrow picture with large words, which six panels make as tall as Telegram keeps."""
    from matplotlib.dates import AutoDateLocator, num2date

    height = 1.4 + (1.9 if len(panels) > 1 else 4.5) * len(panels)
    first = min([now - timedelta(hours=3), *(e.marks[0].at for e in panels if e.marks)])
    ends = [each.forecast[1] for each in panels if each.forecast]
    last = min(max([now, *ends]), now + LOOKS_AHEAD)

    def tick(place: float, _index: int) -> str:
        moment = num2date(place, now.tzinfo)  # type: ignore[no-untyped-call]
        if last - first > timedelta(days=6):
            return f"{moment:%d/%m}"
        return f"{moment:%H:%M}" if moment.hour or moment.minute else _(WEEKDAYS[moment.weekday()])

    with canvas.figure(7.2, height) as figure:
        every = figure.subplots(len(panels), 1, sharex=True, squeeze=False)[:, 0]
        left = 0.17 if any(each.scale for each in panels) else 0.1
        figure.subplots_adjust(left, 1.1 / height, 0.98, 1 - 0.4 / height, hspace=0.3)
        for axes, panel in zip(every, panels, strict=True):
            axes.set_xlim(first - (last - first) / 40, last + (last - first) / 15)
            _draw_frame(axes, panel, now)
            _draw_readings(axes, panel, (last - first) / 7)
        locator: Any = AutoDateLocator
        every[-1].xaxis.set_major_locator(locator(now.tzinfo, minticks=3, maxticks=7))
        every[-1].xaxis.set_major_formatter(tick)
        entries = [*_STYLES.values(), (N_("Doubtful"), "x", canvas.ALARM)]
        canvas.legend(figure, 0.55 / height, entries, ms=10, mew=2)
        key = _("Grey: still to come.")
        if ends:
            key = _("Grey: still to come. Yellow: if it keeps rising as now.")
        figure.text(0.5, 0.2 / height, directed(key), ha="center", va="center", size=13)
        return canvas.png(figure)


def _draw_frame(axes: Any, panel: Panel, now: datetime) -> None:
    """Draw a point's name, its last reading in words, its levels and its forecast."""
    believed = [each for each in panel.marks if each.is_believed]
    levels = [each for each in (panel.warning, panel.danger) if each is not None]
    values = [each.value for each in believed or panel.marks] + levels or [0, 1]
    margin = (max(values) - min(values)) / 6 or 1
    axes.set_ylim(min(values) - margin, max(values) + 1.7 * margin)
    axes.set_title(directed(terms.clip(panel.name, 22)), loc="left", size=16, weight="bold")
    colour = _LEVEL_COLOURS.get(panel.level, canvas.INK)
    axes.set_title(directed(panel.latest), loc="right", size=14, color=colour)
    axes.tick_params(labelsize=13)
    axes.grid(axis="x", color=canvas.FAINT, alpha=0.3)
    if panel.scale:
        axes.set_yticks(range(len(panel.scale)), [terms.clip(each, 9) for each in panel.scale])
    for level, label, colour, line in (
        (panel.warning, _("warning"), _LEVEL_COLOURS[Level.WARNING], "--"),
        (panel.danger, _("danger"), _LEVEL_COLOURS[Level.DANGER], "-"),
    ):
        if level is not None:
            axes.axhline(level, color=colour, ls=line, lw=1.5)
            place = {"transform": axes.get_yaxis_transform(), "va": "center"}
            ground = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.text(0.02, level, label, color=colour, size=13, bbox=ground, **place)
    axes.axvspan(axes.convert_xunits(now), axes.get_xlim()[1], color=canvas.FAINT, alpha=0.2, lw=0)
    if panel.forecast and believed:
        times, heights = (
            [believed[-1].at, *panel.forecast],
            [believed[-1].value, *[panel.danger] * 2],
        )
        axes.fill(times, heights, color=canvas.WAITING, alpha=0.8)


def _draw_readings(axes: Any, panel: Panel, room: timedelta) -> None:
    """Draw the readings, and name each new sender who is at least `room` after the last named."""
    believed, (low, high) = [each for each in panel.marks if each.is_believed], axes.get_ylim()
    axes.plot([e.at for e in believed], [e.value for e in believed], color=_BLUE, lw=1.5)
    by_look = defaultdict(list)
    for each in panel.marks:
        by_look[None if each.is_doubted else each.source].append(each)
    # A slip can be far off the chart, so it is drawn at the edge.
    edge = (high - low) / 20
    for source, marks in by_look.items():
        _label, shape, colour = _STYLES[source] if source else ("", "x", canvas.ALARM)
        heights = [min(max(each.value, low + edge), high - edge) for each in marks]
        size = {Source.DEVICE: 2, Source.READER: 5, None: 10}.get(source, 7)
        axes.plot([each.at for each in marks], heights, shape, color=colour, ms=size, mew=2)
    who, free_from = None, None
    for each in believed:
        if each.who != who and (free_from is None or each.at >= free_from):
            # The first name starts at its mark, or it would run off the picture.
            side = {"ha": "center" if who else "left", "path_effects": canvas.halo()}
            place = {"xytext": (0, 8), "textcoords": "offset points"}
            axes.annotate(directed(each.who), (each.at, each.value), size=12, **place, **side)
            who, free_from = each.who, each.at + room * max(1, len(each.who) / 7)
