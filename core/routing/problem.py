"""What the planner is given, and how long a tour takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Longer than any shift, yet twenty of them still add up within an int32.
NO_WAY = 100_000_000

Integers = NDArray[np.integer[Any]]
Tours = list[list[int]]


@dataclass(frozen=True, eq=False)
class Traveller:
    """One crew's view of the stops, in seconds. NO_WAY marks a leg that cannot be travelled."""

    travel: Integers  # [from, to]; one shared array for each way of travel
    out: Integers  # from the start; NO_WAY bars the stop from anywhere in the tour
    back: Integers  # to home
    shift: int  # the way home included


@dataclass(frozen=True, eq=False)
class TourProblem:
    """Stops, each with a value, seconds spent there and an emergency flag, and who can go."""

    value: Integers
    dwell: Integers
    urgent: NDArray[np.bool_]
    travellers: Sequence[Traveller]

    def __post_init__(self) -> None:
        # The compiled search does not check its indices, so nothing misshapen may reach it.
        n = len(self.value)
        _require("value", self.value, (n,), least=1)
        _require("dwell", self.dwell, (n,))
        if self.urgent.shape != (n,) or (n and self.urgent.dtype != np.bool_):
            raise ValueError(f"urgent must hold {n} booleans")
        for travel in self.ways():
            _require("travel", travel, (n, n))
        for index, traveller in enumerate(self.travellers):
            _require(f"out of traveller {index}", traveller.out, (n,))
            _require(f"back of traveller {index}", traveller.back, (n,))
            if not 0 <= traveller.shift < NO_WAY:
                raise ValueError(f"shift of traveller {index} must be from 0 to under NO_WAY")

    def ways(self) -> list[Integers]:
        """List the distinct travel matrices."""
        return list({id(each.travel): each.travel for each in self.travellers}.values())

    def part(self, stops: Sequence[int], travellers: Sequence[int]) -> "TourProblem":
        """Return the problem of these stops and travellers alone, numbered in the order given."""
        kept = np.array(stops, dtype=np.intp)
        people = [self.travellers[index] for index in travellers]
        ways = {id(each.travel): each.travel for each in people}
        cut = {key: travel[kept[:, None], kept] for key, travel in ways.items()}
        return TourProblem(
            self.value[kept],
            self.dwell[kept],
            self.urgent[kept],
            [Traveller(cut[id(p.travel)], p.out[kept], p.back[kept], p.shift) for p in people],
        )


class WaitingProblem(NamedTuple):
    """Stops where people wait, and crews on open ground. Times are in seconds.

    A plan costs each stop's weight times its wait, and each crew's `hire` times the weight of its
    heaviest stop. So one more crew goes only where it saves that many seconds.
    """

    weight: NDArray[np.float64]  # [stop], above 0
    stay: NDArray[np.int64]  # [stop], by which it delays the stops after it
    need: NDArray[np.int64]  # [stop], which it takes of a crew's room, beside travel
    km: NDArray[np.float32]  # [from, to]
    pace: NDArray[np.float64]  # [crew], for a km
    room: NDArray[np.int64]  # [crew], the way home included
    delay: NDArray[np.int64]  # [crew], until it sets out
    hire: NDArray[np.float64]  # [crew]
    out: NDArray[np.int32]  # [crew, stop]; NO_WAY bars the stop from anywhere in the tour
    back: NDArray[np.int32]  # [crew, stop]
    handicap: NDArray[np.int32]  # [crew, stop], counted as waiting although it takes no time
    left_out: float  # the wait of a stop that no crew takes


@dataclass(frozen=True, eq=False)
class OrderProblem:
    """One tour's stops, in the order that they have now."""

    traveller: Traveller
    dwell: Integers
    tier: Integers  # a stop comes before all those of a higher tier
    weight: NDArray[np.float64]  # of a second's waiting; 0 where nobody waits


def tour_seconds(problem: TourProblem, traveller: Traveller | int, stops: Sequence[int]) -> int:
    """Seconds from setting out to being home, for a traveller or a traveller's index.

    No stops take no time; a tour with an impossible leg takes NO_WAY or more.
    """
    if len(stops) == 0:
        return 0
    if not isinstance(traveller, Traveller):
        traveller = problem.travellers[traveller]
    between = sum(int(traveller.travel[leg]) for leg in pairwise(stops))
    at_stops = sum(int(problem.dwell[stop]) for stop in stops)
    return int(traveller.out[stops[0]]) + between + at_stops + int(traveller.back[stops[-1]])


def _require(name: str, array: Integers, shape: tuple[int, ...], least: int = 0) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}")
    if array.size and (array.dtype.kind not in "iu" or array.min() < least):
        raise ValueError(f"{name} must hold whole numbers of at least {least}")
