"""A problem and a plan as the flat arrays that compiled code can work on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.routing.problem import NO_WAY, Integers, TourProblem, Tours, tour_seconds

Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]

NOBODY = -1
NEIGHBOURS = 64
ROWS_AT_ONCE = 256  # keeps the sorting of a large matrix from tripling its memory


class ProblemArrays(NamedTuple):
    """The problem as arrays, which stay the same throughout a search."""

    value: Int64s
    dwell: Int32s
    urgent: NDArray[np.bool_]
    travel: Int32s  # [way, from, to]
    way: Int64s  # [traveller]
    out: Int32s  # [traveller, stop]
    back: Int32s  # [traveller, stop]
    shift: Int64s  # [traveller]
    near: Int64s  # [stop, rank], the stop itself and then the nearest
    wanted: Int64s  # the stops that somebody may take: emergencies, then the richest

    @classmethod
    def of(cls, problem: TourProblem) -> "ProblemArrays":
        people, ways = problem.travellers, problem.ways()
        way = {id(travel): index for index, travel in enumerate(ways)}
        value, travel = problem.value.astype(np.int64), _stacked(ways)
        out = _stacked([each.out for each in people])
        order = np.lexsort((-value, ~problem.urgent))
        return cls(
            value=value,
            dwell=_stacked([problem.dwell])[0],
            urgent=problem.urgent.copy(),
            travel=travel,
            way=np.array([way[id(each.travel)] for each in people], dtype=np.int64),
            out=out,
            back=_stacked([each.back for each in people]),
            shift=np.array([each.shift for each in people], dtype=np.int64),
            near=_nearest(travel),
            wanted=order[out.min(axis=0)[order] < NO_WAY],
        )


class Plan(NamedTuple):
    """Tours that always fit their shifts."""

    stops: Int64s  # [traveller, place in the tour]
    length: Int64s  # [traveller]
    seconds: Int64s  # [traveller]
    owner: Int64s  # [stop], a traveller or NOBODY

    @classmethod
    def of(cls, problem: TourProblem, tours: Tours) -> "Plan":
        stops = np.zeros((len(tours), len(problem.value)), dtype=np.int64)
        owner = np.full(len(problem.value), NOBODY, dtype=np.int64)
        for index, tour in enumerate(tours):
            stops[index, : len(tour)] = tour
            owner[tour] = index
        length = [len(tour) for tour in tours]
        seconds = [tour_seconds(problem, index, tour) for index, tour in enumerate(tours)]
        return cls(stops, np.array(length, np.int64), np.array(seconds, np.int64), owner)

    def copy(self) -> "Plan":
        return Plan(self.stops.copy(), self.length.copy(), self.seconds.copy(), self.owner.copy())

    def tours(self) -> Tours:
        return [row[:length].tolist() for row, length in zip(self.stops, self.length, strict=True)]


class Bag(NamedTuple):
    """A small set of indices that remembers their order."""

    items: Int64s
    size: Int64s  # one cell, since a tuple's fields cannot be assigned
    holds: NDArray[np.bool_]

    @classmethod
    def empty(cls, room: int) -> "Bag":
        return cls(np.zeros(room, np.int64), np.zeros(1, np.int64), np.zeros(room, np.bool_))

    @classmethod
    def of(cls, items: Int64s, room: int) -> "Bag":
        bag = cls.empty(room)
        bag.items[: len(items)], bag.size[0], bag.holds[items] = items, len(items), True
        return bag


def _stacked(arrays: list[Integers]) -> Int32s:
    stack = np.empty((len(arrays), *arrays[0].shape), dtype=np.int32)
    for layer, array in zip(stack, arrays, strict=True):
        np.minimum(array, np.int32(NO_WAY), out=layer, casting="unsafe")
    return stack


def _nearest(travel: Int32s) -> Int64s:
    quickest = travel.min(axis=0)
    np.fill_diagonal(quickest, -1)
    return smallest(quickest, NEIGHBOURS)


def smallest(matrix: NDArray[Any], most: int) -> Int64s:
    """List for each row the columns of its smallest entries, in order. Fractions are ignored."""
    n = matrix.shape[1]
    count = min(n, most)
    found = np.empty((len(matrix), count), dtype=np.int64)
    for first in range(0, len(matrix), ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        # The index rides in the low digits, so ties fall the same way on every processor.
        keys = matrix[rows].astype(np.int64, order="C") * n + np.arange(n)
        found[rows] = np.sort(np.partition(keys, count - 1)[:, :count]) % n
    return found
