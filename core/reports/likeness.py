"""Whether two reports are likely to be of the same thing. No database, no clock."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from core.geometry import EARTH_KM, Cell, Points, cells_around
from storage.formats.text import fold

FARTHEST_KM = 0.2
LONGEST_HOURS = 24
# Within about 50 m, the same hour and kind are enough, whatever the words: two people seldom
# describe a thing alike. With less of those, the words must make up for it.
PLACE, TIME, KIND = 0.35, 0.15, 0.25
WORDS_AT_WORST, WORDS_IN_COMMON_BY_CHANCE = -0.05, 0.45
HALVES_IN_HOURS = 3
WORTH_READING, LIKELY = 0.2, 0.6
# Each report is compared with only the latest few in each cell, however crowded that is.
REMEMBERED = 16
WORDS_COMPARED = 120


@dataclass(slots=True)
class Sketch:
    id: int
    lat: float
    lon: float
    hour: float | None  # since 1970
    categories: Sequence[str]
    words: str
    _grams: frozenset[str] | None = None

    @classmethod
    def of(cls, report: Any) -> "Sketch":
        """The title of a report from chat is only its kind, which would count twice."""
        at: datetime | None = report.reported_at
        words = f"{report.title if report.import_id else ''} {report.text}"[:WORDS_COMPARED]
        hour = at.timestamp() / 3600 if at else None
        return cls(report.id, report.lat, report.lon, hour, report.categories, words)

    @property
    def grams(self) -> frozenset[str]:
        """Runs of three letters, which survive typing slips and scripts that have no spaces."""
        if self._grams is None:
            text = fold(self.words)
            self._grams = frozenset([text[n : n + 3] for n in range(len(text) - 2)])
        return self._grams


def likeness(a: Sketch, b: Sketch, km: float) -> float:
    hours = HALVES_IN_HOURS if a.hour is None or b.hour is None else abs(a.hour - b.hour)
    if km > FARTHEST_KM or hours > LONGEST_HOURS:
        return 0
    score: float = PLACE * (1 - km / FARTHEST_KM) + TIME * 0.5 ** (hours / HALVES_IN_HOURS)
    if not set(a.categories).isdisjoint(b.categories):
        score += KIND
    if score >= WORTH_READING and (ours := a.grams) and (theirs := b.grams):
        shared = len(ours & theirs) / math.sqrt(len(ours) * len(theirs))
        score += max(WORDS_AT_WORST, shared - WORDS_IN_COMMON_BY_CHANCE)
    return score


def likeliest(sketch: Sketch, others: Iterable[tuple[Sketch, float]]) -> int | None:
    """`others` come with their distance in km."""
    scored = ((likeness(sketch, other, km), -other.id) for other, km in others)
    score, best = max(scored, default=(0, 0))
    return -best if score >= LIKELY else None


def twins(sketches: Sequence[Sketch]) -> dict[int, int]:
    """For each report that has one, the earlier report that it most likely repeats."""
    ordered = sorted(sketches, key=lambda each: (each.hour or 0, each.id))
    spots = (Points.of(ordered).vectors * (EARTH_KM / FARTHEST_KM)).tolist()
    grid: dict[Cell, dict[int, Sketch]] = {}
    homes: list[dict[int, Sketch]] = []
    oldest, found = 0, {}
    for n, (sketch, spot) in enumerate(zip(ordered, spots, strict=True)):
        # What is too old to match leaves the grid. What has no time stays.
        while oldest < n and (sketch.hour or 0) - (ordered[oldest].hour or 0) > LONGEST_HOURS:
            if ordered[oldest].hour is not None:
                _drop(homes[oldest], oldest)
            oldest += 1
        own, around = cells_around(spot)
        near = [
            (other, FARTHEST_KM * away)
            for cell in around
            if (there := grid.get(cell))
            for m, other in there.items()
            if (away := math.dist(spot, spots[m])) <= 1
        ]
        if near and (twin := likeliest(sketch, near)):
            found[sketch.id] = twin
        homes.append(home := grid.setdefault(own, {}))
        if len(home) == REMEMBERED:
            _drop(home, next(iter(home)))
        home[n] = sketch
    return found


def _drop(cell: dict[int, Sketch], n: int) -> None:
    if gone := cell.pop(n, None):
        gone._grams = None  # or they would take more memory than all else
