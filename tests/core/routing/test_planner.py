"""The planner keeps its rules, and pursues its aims in their order."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.routing import NO_WAY, TourProblem, Traveller, plan_tours, tour_seconds
from tests.core.routing.problems import (
    assert_rules_hold,
    best_score,
    maze,
    on_map,
    score,
    town,
)

HOME = (0, 0)


@pytest.mark.long
@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.integers(0, 2**32), st.integers(0, 40), st.integers(0, 7), st.sampled_from([0, 1, 10]))
def test_rules_hold_whatever_the_travel_times(seed, stops, people, effort):
    problem = maze(seed, stops, people)
    assert_rules_hold(problem, plan_tours(problem, effort=effort, seed=seed))


@pytest.mark.parametrize("people", [1, 8, 40])
def test_rules_hold_in_a_town(people):
    problem = town(people, 300, people)
    assert_rules_hold(problem, plan_tours(problem, effort=5))


@pytest.mark.parametrize("seed", range(60))
def test_tiny_towns_are_planned_as_well_as_by_brute_force(seed):
    problem, shift = town(seed, 3 + seed % 4, 1 + seed % 3), 6000 + 1500 * (seed % 5)
    problem = replace(problem, travellers=[replace(t, shift=shift) for t in problem.travellers])
    assert score(problem, plan_tours(problem)) == best_score(problem)


def test_tiny_mazes_are_mostly_planned_as_well_as_by_brute_force():
    # Stops are added one at a time, so two that fit only as a pair can be missed.
    problems = [maze(seed, 3 + seed % 3, 1 + seed % 2) for seed in range(100)]
    assert sum(score(each, plan_tours(each)) == best_score(each) for each in problems) >= 90


def test_the_seed_and_effort_settle_the_plan():
    problem = town(0, 120, 5)
    first = plan_tours(problem, effort=10, seed=1)
    assert plan_tours(problem, effort=10, seed=2) != first
    assert plan_tours(problem, effort=10, seed=1) == first


def test_effort_brings_value():
    problem = town(1, 200, 6)
    problem = replace(problem, urgent=np.zeros(200, dtype=bool))
    hasty, careful = (score(problem, plan_tours(problem, effort=each))[1] for each in (0, 50))
    assert careful > 1.02 * hasty


def test_an_emergency_outweighs_any_value():
    problem = on_map(
        [(5.5, 0), (-1, 0), (-1, 0.1)],
        [HOME],
        value=[1, 10**12, 10**12],
        urgent=[True, False, False],
    )
    assert plan_tours(problem) == [[0]]


def test_emergencies_come_first_even_past_other_stops():
    problem = on_map([(1, 0), (2, 0), (2, 1), (0, 1)], [HOME], urgent=[False, False, True, False])
    [tour] = plan_tours(problem)
    assert (tour[0], len(tour)) == (2, 4)


def test_a_shift_may_be_used_to_the_second():
    problem = on_map([(1, 0)], [HOME])
    needed = tour_seconds(problem, problem.travellers[0], [0])
    assert needed == 1170 + 600 + 1170
    assert plan_tours(on_map([(1, 0)], [HOME], shift=needed)) == [[0]]
    assert plan_tours(on_map([(1, 0)], [HOME], shift=needed - 1)) == [[]]


def test_a_stop_with_no_way_home_is_left_by_way_of_another():
    travel = np.array([[0, 60], [60, 0]])
    walker = Traveller(travel, np.array([60, 60]), np.array([NO_WAY, 60]), 3600)
    problem = TourProblem(np.array([5, 5]), np.array([600, 600]), np.zeros(2, bool), [walker])
    assert plan_tours(problem) == [[0, 1]]


def test_the_earlier_traveller_goes_though_a_later_is_nearer():
    assert plan_tours(on_map([(1, 0)], [(50, 0), HOME, (1, 0)])) == [[], [0], []]


def test_one_later_traveller_goes_rather_than_two_earlier():
    problem = on_map([(1, 0), (-1, 0)], [HOME] * 3, shift=3000)
    *brief, last = problem.travellers
    tours = plan_tours(replace(problem, travellers=[*brief, replace(last, shift=6000)]))
    assert [len(tour) for tour in tours] == [0, 0, 2]


def test_a_survey_takes_only_the_first_walkers_that_it_needs():
    squares = [(x / 4, y / 4) for x in range(-8, 9) for y in range(-8, 9)]
    squares.sort(key=lambda square: np.hypot(*square))
    tours = plan_tours(on_map(squares[:200], [HOME] * 22))
    assert sum(map(len, tours)) == 200
    sent = [who for who, tour in enumerate(tours) if tour]
    assert sent == list(range(len(sent)))
    assert len(sent) <= 15


def test_a_ring_of_stops_is_walked_round():
    angles = np.random.default_rng(0).permutation(14) * 2 * np.pi / 14
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) / 2
    [tour] = plan_tours(on_map(ring, [(0.5, 0)]))
    assert len(tour) == 14
    assert np.allclose(np.cos(np.diff(angles[tour])), np.cos(2 * np.pi / 14))


def test_any_integer_arrays_serve_and_are_left_untouched():
    plain = town(2, 30, 1)
    [walker] = plain.travellers
    arrays = [np.asfortranarray(walker.travel, np.int16), walker.out.astype(np.uint32)]
    for array in arrays:
        array.flags.writeable = False
    odd = replace(
        plain,
        value=plain.value.astype(np.uint8),
        dwell=plain.dwell.astype(np.uint64),
        travellers=[replace(walker, travel=arrays[0], out=arrays[1])],
    )
    assert plan_tours(odd) == plan_tours(plain)


@pytest.mark.parametrize(
    ("field", "bad"),
    [
        ("value", np.array([5, 0])),
        ("dwell", np.array([600.5, 600])),
        ("urgent", np.array([0, 1])),
        ("travel", np.zeros((2, 3), dtype=int)),
        ("out", np.array([60, -1])),
        ("back", np.array([60])),
        ("shift", NO_WAY),
    ],
)
def test_a_malformed_problem_is_refused_by_name(field, bad):
    problem = town(0, 2, 1)
    [walker] = problem.travellers
    change = {field: bad}
    if hasattr(walker, field):
        change = {"travellers": [replace(walker, **change)]}
    with pytest.raises(ValueError, match=field):
        replace(problem, **change)
