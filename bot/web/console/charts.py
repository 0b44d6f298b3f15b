"""Bar charts, which `charts.html` draws as SVG with a table of the same numbers."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from config.language import number

MOST_LABELS = 5  # along the bottom, which is as many as fit a phone


def plain(value: float) -> str:
    return number(round(value, 1), ",.10g")


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    across: str  # what the labels are
    labels: Sequence[str]
    series: Mapping[str, Sequence[float | None]]  # None where there is nothing to measure
    worded: Callable[[float], str] = plain  # a value, for the table

    @property
    def ticks(self) -> list[int]:
        """Up to five round numbers, from zero to at least the highest bar."""
        highest = max((each or 0 for row in self.series.values() for each in row), default=0)
        power = 10 ** math.floor(math.log10(max(highest / 4, 1)))
        step = next(n * power for n in (1, 2, 5, 10) if 4 * n * power >= highest)
        return [n * step for n in range(max(1, math.ceil(highest / step)) + 1)]

    @property
    def is_empty(self) -> bool:
        return not any(map(any, self.series.values()))

    @property
    def label_every(self) -> int:
        return math.ceil(len(self.labels) / MOST_LABELS)
