"""Scoring whether two reports are likely to be of the same thing. No database, no clock."""

import itertools
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.geometry import EARTH_KM, Floats, Points
from storage.text import fold
from storage.values import Category

Rows = NDArray[np.intp]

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
# Words are kept as one bit for each run of three letters. Under 3% of runs share a bit by chance.
HASH_BITS = 12
AT_ONCE = 1_000  # reports

_KINDS = {each: 1 << n for n, each in enumerate(Category)}


class Sketch(NamedTuple):
    id: int
    lat: float
    lon: float
    hour: float | None  # since 1970
    categories: Sequence[Category]
    words: str

    @classmethod
    def of(cls, report: Any) -> "Sketch":
        """Sketch a report. A title from chat only names the kind, so it is left out."""
        at: datetime | None = report.reported_at
        words = f"{report.title if report.import_id else ''} {report.text}"[:WORDS_COMPARED]
        hour = at.timestamp() / 3600 if at else None
        return cls(report.id, report.lat, report.lon, hour, report.categories, words)


class Sketches:
    """Many sketches, as arrays."""

    def __init__(self, every: Sequence[Sketch]) -> None:
        self.id = np.array([each.id for each in every], int)
        # In units of the farthest that two may be apart.
        self.spots = Points.of(every).vectors * (EARTH_KM / FARTHEST_KM)
        self._hour = np.array([each.hour for each in every], float)
        self._kinds = np.array([sum(map(_KINDS.__getitem__, {*e.categories})) for e in every], int)
        self._runs = np.zeros((len(every), 2**HASH_BITS // 64), np.uint64)
        for start in range(0, len(every), AT_ONCE):
            _mark_runs(self._runs[start:], [each.words for each in every[start : start + AT_ONCE]])
        self._length = np.sqrt(np.bitwise_count(self._runs).sum(axis=1))

    def likeliest(self, ones: Rows, others: Rows) -> dict[int, int]:
        """Score these pairs of rows, and map each id of `ones` to its likeliest duplicate."""
        away = np.linalg.norm(self.spots[ones] - self.spots[others], axis=1)
        hours = np.nan_to_num(abs(self._hour[ones] - self._hour[others]), nan=HALVES_IN_HOURS)
        score: Floats = PLACE * (1 - away) + TIME * 0.5 ** (hours / HALVES_IN_HOURS)
        score += KIND * (self._kinds[ones] & self._kinds[others] > 0)
        near = (away <= 1) & (hours <= LONGEST_HOURS) & (score >= WORTH_READING)
        ones, others = ones[near], others[near]
        score = score[near] + self._words(ones, others)
        order = np.lexsort((-self.id[others], score))
        order = order[score[order] >= LIKELY]
        # The best comes last, and so stays.
        return dict(zip(*(self.id[e[order]].tolist() for e in (ones, others)), strict=True))

    def _words(self, ones: Rows, others: Rows) -> Floats:
        shared = np.bitwise_count(self._runs[ones] & self._runs[others]).sum(axis=1)
        length = self._length[ones] * self._length[others]
        more = np.maximum(WORDS_AT_WORST, shared / length.clip(1) - WORDS_IN_COMMON_BY_CHANCE)
        return np.where(length > 0, more, 0)


def likeliest(sketch: Sketch, others: Sequence[Sketch]) -> int | None:
    rows = np.arange(1, len(others) + 1)
    return Sketches([sketch, *others]).likeliest(0 * rows, rows).get(sketch.id)


def twins(sketches: Sequence[Sketch]) -> dict[int, int]:
    """Map each report's id to the earlier report that it most likely repeats, if any."""
    ordered, found = Sketches(sorted(sketches, key=lambda each: (each.hour or 0, each.id))), {}
    for ones, others in _neighbours(ordered.spots):
        found.update(ordered.likeliest(ones, others))
    return found


def _neighbours(spots: Floats) -> Iterator[tuple[Rows, Rows]]:
    """Pair each row with the last few before it in every cell within one unit of it."""
    # Cells are two units wide, so two along each axis hold everything in reach.
    packed, count = np.array([1 << 40, 1 << 20, 1]), len(spots)
    corners = np.array(list(itertools.product((0, 1), repeat=3))) @ packed
    cells, homes = np.unique(np.floor(spots / 2).astype(int) @ packed, return_inverse=True)
    filed = np.sort(homes * count + np.arange(count))
    for start in range(0, count, AT_ONCE):
        lowest = np.floor((spots[start : start + AT_ONCE] - 1) / 2).astype(int) @ packed
        around = lowest[:, None] + corners
        cell = np.searchsorted(cells, around).clip(max=len(cells) - 1)
        is_used = cells[cell] == around
        ones, cell = start + np.nonzero(is_used)[0], cell[is_used]
        before = np.searchsorted(filed, cell * count + ones)[:, None] - 1 - np.arange(REMEMBERED)
        is_there = before >= np.searchsorted(filed, cell * count)[:, None]
        yield ones[np.nonzero(is_there)[0]], filed[before[is_there]] % count


def _mark_runs(bits: NDArray[np.uint64], texts: Sequence[str]) -> None:
    """Set a bit for each run of three letters. Runs survive typos, and need no spaces."""
    padded = np.array([fold(each) for each in texts], f"U{WORDS_COMPARED}")
    letters = padded.view(np.uint32).reshape(len(texts), -1).astype(np.uint64)
    row, n = np.nonzero(letters[:, 2:])
    runs = letters[row, n] << 42 | letters[row, n + 1] << 21 | letters[row, n + 2]
    bit = runs * np.uint64(0x9E3779B97F4A7C15) >> 64 - HASH_BITS  # Fibonacci hashing
    np.bitwise_or.at(bits, (row, bit // 64), np.uint64(1) << bit % 64)
