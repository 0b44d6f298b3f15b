"""Draws the chart of work done, claimed and waiting, over the course of an incident."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from bot.pictures import canvas
from bot.pictures.coverage_map import STYLES
from config.language import WEEKDAYS, _


@dataclass(frozen=True)
class Sample:
    at: datetime
    done: int
    claimed: int
    waiting: int


def draw(title: str, samples: Sequence[Sample], calls: Sequence[datetime]) -> bytes:
    from matplotlib.dates import num2date
    from matplotlib.ticker import PercentFormatter

    amounts = np.array([(each.done, each.claimed, each.waiting) for each in samples]).T
    with canvas.figure(10, 5.4) as figure:
        axes = figure.add_axes((0.085, 0.17, 0.89, 0.66))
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
        figure.text(0.085, 0.94, title, size=19, weight="bold", va="center")
        figure.legend(loc="lower center", ncols=3, frameon=False)
        return canvas.png(figure)
