"""How OR-Tools orders a tour, and what happens when it fails."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from core.routing import OrderProblem, order_tour, solver, tour_seconds
from tests.core.routing.problems import on_map

HOME = (0, 0)


def tour(places, weight=0, tier=0, shift=10 * 3600):
    problem, n = on_map(places, [HOME], shift=shift), len(places)
    weights = np.full(n, weight, float)
    return OrderProblem(problem.travellers[0], problem.dwell, np.full(n, tier), weights)


def waiting(problem, order):
    walker = problem.traveller
    legs = [walker.out[order[0]], *(walker.travel[order[:-1], order[1:]] + 600)]
    return np.cumsum(legs) @ problem.weight[order]


def test_where_nobody_waits_it_uncrosses_a_tour():
    assert order_tour(tour([(1, 1), (0, 1), (1, 0)])) in ([1, 0, 2], [2, 0, 1])


@pytest.mark.parametrize(
    ("weight", "tier", "first"), [(1, 0, 1), ([9, 1], 0, 0), ([1, 9], [0, 1], 0), (1, [1, 0], 1)]
)
def test_the_nearer_stop_leads_unless_the_other_weighs_more_or_is_graver(weight, tier, first):
    assert order_tour(tour([(2, 0), (-0.5, 0)], weight, tier))[0] == first


def test_it_travels_further_to_cut_the_wait_but_not_past_the_shift():
    places, weight = [(-0.5, 0), (-3, 0), (1, 0)], [30, 1, 10]
    assert order_tour(tour(places, weight)) == [0, 2, 1]
    shortest = tour_seconds(on_map(places, [HOME]), 0, [0, 1, 2])
    assert order_tour(tour(places, weight, shift=shortest)) in ([0, 1, 2], [2, 0, 1])


def test_small_tours_wait_about_as_little_as_by_brute_force():
    excess = []
    for random in map(np.random.default_rng, range(20)):
        problem = tour(random.normal(0, 1, (5, 2)), random.integers(1, 9, 5))
        least = min(waiting(problem, list(order)) for order in permutations(range(5)))
        excess.append(waiting(problem, order_tour(problem)) / least - 1)
    assert np.mean(excess) < 0.005


def test_an_agreed_order_is_kept_unless_the_saving_is_worth_it_or_tiers_are_mixed():
    problem = tour([(0.1, 0), (-0.05, 0)], weight=1)
    assert order_tour(problem, worth_saving=300) == [0, 1] != order_tour(problem)
    assert order_tour(replace(problem, tier=np.array([1, 0])), worth_saving=300) == [1, 0]


def test_when_it_fails_the_graver_stops_still_lead(monkeypatch, caplog):
    monkeypatch.setattr(solver, "solve", lambda *_: 1 / 0)
    assert order_tour(tour([(1, 0), (2, 0), (3, 0)], tier=[2, 0, 2])) == [1, 0, 2]
    assert "OR-Tools failed" in caplog.text
