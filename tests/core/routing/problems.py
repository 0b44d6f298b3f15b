"""Problems for the routing tests, and the rules restated without the planner's code."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

import numpy as np
from numpy.typing import ArrayLike

from core.routing import NO_WAY, TourProblem, Traveller
from core.routing.problem import Tours

WALKING = 1.3 * 3600 / 4  # seconds a kilometre


def on_map(
    km: ArrayLike,
    homes: ArrayLike,
    *,
    value: ArrayLike = 5,
    urgent: ArrayLike = False,
    shift: int = 4 * 3600,
) -> TourProblem:
    """Walkers on open ground, who spend ten minutes at a stop."""
    places = np.array(km)
    n = len(places)
    travel = np.rint(np.linalg.norm(places[:, None] - places, axis=2) * WALKING).astype(np.int32)
    away = np.linalg.norm(np.array(homes)[:, None] - places, axis=2)
    walkers = [Traveller(travel, way, way, shift) for way in np.rint(away * WALKING).astype(int)]
    return TourProblem(np.full(n, value), np.full(n, 600), np.full(n, urgent), walkers)


def town(seed: int, stops: int, people: int) -> TourProblem:
    random = np.random.default_rng(seed)
    return on_map(
        random.normal(0, 1.5, (stops, 2)),
        random.normal(0, 1.5, (people, 2)),
        value=random.integers(5, 40, stops),
        urgent=random.random(stops) < 0.2,
    )


def maze(seed: int, stops: int, people: int) -> TourProblem:
    """Times with no geometry: one-way, with short cuts, dead ends, barred stops, zeros and ties."""
    random = np.random.default_rng(seed)
    blocked = random.choice([0, 0.1, 0.4])

    def legs(*shape: int) -> np.ndarray:
        seconds = random.integers(0, 10, shape) * 100
        return np.where(random.random(shape) < blocked, NO_WAY, seconds).astype(np.int32)

    ways = [legs(stops, stops), legs(stops, stops)]
    return TourProblem(
        value=random.integers(1, random.choice([2, 20, 5_000_000_000]), stops),
        dwell=random.integers(0, 4, stops) * 100,
        urgent=random.random(stops) < random.choice([0, 0.3, 0.8]),
        travellers=[
            Traveller(ways[random.integers(2)], legs(stops), legs(stops), int(shift))
            for shift in random.integers(0, 40, people) * 100
        ],
    )


def travel_of(traveller: Traveller, tour: Sequence[int]) -> int:
    if not tour:
        return 0
    between = traveller.travel[list(tour[:-1]), list(tour[1:])].tolist()
    return int(traveller.out[tour[0]]) + sum(between) + int(traveller.back[tour[-1]])


def possible(problem: TourProblem, traveller: Traveller, tour: Sequence[int]) -> bool:
    urgent = [problem.urgent[stop] for stop in tour]
    dwell = sum(problem.dwell[stop] for stop in tour)
    return (
        urgent == sorted(urgent, reverse=True)
        and all(traveller.out[stop] < NO_WAY for stop in tour)
        and travel_of(traveller, tour) + dwell <= traveller.shift
    )


def assert_rules_hold(problem: TourProblem, tours: Tours) -> None:
    visited = [stop for tour in tours for stop in tour]
    assert len(visited) == len(set(visited))
    left_out = set(np.flatnonzero(problem.urgent).tolist()) - set(visited)
    for traveller, tour in zip(problem.travellers, tours, strict=True):
        assert possible(problem, traveller, tour)
        held = [stop for stop in tour if problem.urgent[stop]]
        for stop in left_out:
            for place in range(len(held) + 1):
                assert not possible(problem, traveller, [*held[:place], stop, *held[place:]])


def score(problem: TourProblem, tours: Sequence[Sequence[int]]) -> tuple[int, ...]:
    visited = [stop for tour in tours for stop in tour]
    sent = [who for who, tour in enumerate(tours) if tour]
    return (
        sum(int(problem.value[stop]) for stop in visited if problem.urgent[stop]),
        sum(int(problem.value[stop]) for stop in visited),
        -len(sent),
        -sum(sent),
        -sum(travel_of(problem.travellers[who], tours[who]) for who in sent),
    )


def best_score(problem: TourProblem) -> tuple[int, ...]:
    """By trying every plan."""

    def plans(who: int, free: frozenset[int]) -> Iterator[list[Sequence[int]]]:
        if who == len(problem.travellers):
            yield []
            return
        traveller = problem.travellers[who]
        for size in range(len(free) + 1):
            for stops in combinations(free, size):
                orders = [t for t in permutations(stops) if possible(problem, traveller, t)]
                if orders:
                    tour = min(orders, key=lambda order: travel_of(traveller, order))
                    yield from ([tour, *rest] for rest in plans(who + 1, free - set(stops)))

    return max(score(problem, plan) for plan in plans(0, frozenset(range(len(problem.value)))))
