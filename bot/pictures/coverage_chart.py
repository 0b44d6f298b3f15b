"""Draws the chart of an incident: how long each request waited, and the share of work done."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from bot.pictures import canvas
from bot.pictures.coverage_map import STYLES
from config.language import WEEKDAYS, _

_WAITS = {True: ("emergency", canvas.ALARM), False: ("request", canvas.INK)}


@dataclass(frozen=True)
class Sample:
    at: datetime
    done: int
    claimed: int
    waiting: int


@dataclass(frozen=True)
class Wait:
    asked: datetime
    reached: datetime | None
    is_emergency: bool
    was_met: bool


def draw(
    title: str,
    samples: Sequence[Sample],
    calls: Sequence[datetime],
    waits: Sequence[Wait],
    told: str,
) -> bytes:
    """Draw the chart. `told` sums up the waits in a line."""
    from matplotlib.dates import num2date
    from matplotlib.ticker import PercentFormatter

    amounts = np.array([(each.done, each.claimed, each.waiting) for each in samples]).T
    with canvas.figure(10, 9) as figure:
        axes = figure.add_axes((0.085, 0.1, 0.89, 0.3))
        labels, colours, _shapes = zip(*STYLES.values(), strict=True)
        times, shares = [each.at for each in samples], amounts / amounts.sum(axis=0).clip(1)
        axes.stackplot(times, shares, colors=colours, labels=list(map(_, labels)), step="post")
        by_day = (times[-1] - times[0]).days > 2
        room, labelled = (times[-1] - times[0]) / 14, None
        for number, moment in enumerate(calls, 1):
            axes.axvline(moment, color=canvas.INK, lw=1, ls=":")
            if labelled is None or moment >= labelled + room:
                labelled = moment
                axes.text(moment, 1.01, _("call {n}", n=number), ha="center", va="bottom", size=11)
        axes.set(xlim=(times[0], times[-1]), ylim=(0, 1))

        def tick(place: float, _index: int) -> str:
            moment = num2date(place, times[0].tzinfo)  # type: ignore[no-untyped-call]
            return _(WEEKDAYS[moment.weekday()]) if by_day else f"{moment:%H:%M}"

        axes.xaxis.set_major_formatter(tick)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        figure.legend(loc="lower center", ncols=3, frameon=False)
        _draw_waits(figure.add_axes((0.085, 0.56, 0.89, 0.31), sharex=axes), waits, times[-1])
        figure.text(0.085, 0.96, title, size=19, weight="bold", va="center")
        figure.text(0.085, 0.92, told, size=11, va="center")
        figure.text(0.085, 0.455, "Share of the work", weight="bold", va="center")
        return canvas.png(figure)


def _draw_waits(axes: Any, waits: Sequence[Wait], end: datetime) -> None:
    """Draw a line for each request, from when it was made until someone arrived."""
    rows, width = range(len(waits)), min(6, 120 / max(1, len(waits)))
    for is_emergency, (label, colour) in _WAITS.items():
        if these := [n for n in rows if waits[n].is_emergency is is_emergency]:
            starts, ends = [waits[n].asked for n in these], [waits[n].reached or end for n in these]
            styles = ["solid" if waits[n].reached else "dotted" for n in these]
            axes.hlines(these, starts, ends, colour, styles, lw=width)
            axes.plot([], [], color=colour, lw=6, label=label)
    axes.plot([], [], color=canvas.FAINT, lw=6, ls=":", label="never reached")
    unmet = [n for n in rows if waits[n].reached and not waits[n].was_met]
    reached = [waits[n].reached for n in unmet]
    axes.plot(reached, unmet, "o", color=canvas.INK, mfc="white", ms=9, label="reached, not met")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, frameon=False, fontsize=11)
    axes.set(yticks=[], ylim=(len(waits), -1), ylabel="Each wait")
