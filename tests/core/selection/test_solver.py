import itertools
import re
import time
from dataclasses import replace

import numpy as np
import pytest

from config.errors import Refused
from core.selection import Aim, Method, Problem, exact, improve, solve
from core.selection.plan import BrokenPlan, check
from tests.benchmarks.selection.field import field_problem

# Pairs 0 to 3 are volunteer 0 in regions 0 and 1, then volunteer 1. PSP-G takes 0 alone.
PROBLEM = Problem.from_matrices([10, 6], [[7, 6], [9, 5]], [[1, 1], [2, 9]], budget=5)


@pytest.mark.parametrize(
    ("pairs", "fault"),
    [
        ([0, 1], "twice"),
        ([0, 2], "more than its value"),
        ([3], "more than the budget"),
        ([4], "does not exist"),
        ([-1], "does not exist"),
    ],
)
def test_the_check_catches_each_broken_rule(pairs, fault):
    with pytest.raises(BrokenPlan, match=fault):
        check(PROBLEM, np.array(pairs))


def crash(goal, start, limits, seed):
    raise MemoryError("no room")


def returning(pairs, **changes):
    return lambda goal, start, limits, seed: replace(start, pairs=np.array(pairs), **changes)


@pytest.mark.parametrize(
    ("search", "reason"),
    [
        (crash, "no room"),
        (returning([0, 2]), "more than its value"),
        (returning([1]), "worse"),
        (returning([1, 2], bound=14), "more than its bound"),
    ],
)
def test_pspg_stands_in_for_a_solver_that_fails(monkeypatch, search, reason):
    monkeypatch.setattr(improve, "improve", search)
    plan = solve(PROBLEM, Method.IMPROVE)
    assert (plan.method, plan.pairs.tolist(), plan.optimal) == (Method.PSPG, [0], False)
    assert reason in plan.note
    assert "PSP-G's plan stands" in plan.note


def tick_at_each_look(monkeypatch, seconds):
    improve.warm_up()
    monkeypatch.setattr(time, "perf_counter", itertools.count(0.0, seconds).__next__)


@pytest.mark.parametrize("method", [Method.IMPROVE, Method.EXACT])
def test_pspg_stands_in_for_a_solver_that_runs_late(monkeypatch, method):
    tick_at_each_look(monkeypatch, 1)
    plan = solve(PROBLEM, method, seconds=2)
    assert (plan.method, plan.pairs.tolist()) == (Method.PSPG, [0])
    assert plan.note == f"{method} ran out of time; PSP-G's plan stands."


def test_improve_stops_when_its_time_is_up(monkeypatch):
    problem = field_problem("tight", 1000, 20, seed=0)
    tick_at_each_look(monkeypatch, 0.002)
    plan = solve(problem, Method.IMPROVE, seconds=1)
    assert (plan.method, plan.optimal) == (Method.IMPROVE, False)
    assert 1 <= plan.seconds < 1.05


def test_exact_claims_no_proof_when_it_is_cut_short(monkeypatch):
    maximise = exact._Model.maximise
    monkeypatch.setattr(
        exact._Model,
        "maximise",
        lambda model, term, start, limits, _, seed: maximise(
            model, term, start, limits, 0.02, seed
        ),
    )
    problem = field_problem("tight", 1000, 20, seed=0)
    plan = solve(problem, Method.EXACT, iterations=1000)
    assert not plan.optimal
    assert solve(problem).value < plan.value < plan.bound


def test_exact_says_when_its_sums_would_overflow():
    problem = Problem.from_matrices([10**12], [[10**12 - 1]] * 500, [[1]] * 500)
    plan = solve(problem, Method.EXACT, Aim.FAIR, iterations=1)
    assert (plan.method, plan.value) == (Method.IMPROVE, 10**12 - 1)
    assert "too large" in plan.note


def test_exact_says_when_a_problem_is_too_large(monkeypatch):
    monkeypatch.setattr(exact, "MOST_PAIRS", 1)
    plan = solve(PROBLEM, Method.EXACT)
    assert (plan.method, plan.value) == (Method.IMPROVE, 15)
    assert "too many for exact" in plan.note


@pytest.mark.parametrize("method", Method)
def test_an_empty_problem_has_an_empty_plan(method):
    plan = solve(Problem([], [], [], [], [], volunteers=0), method)
    assert (len(plan.pairs), plan.value, plan.bound, plan.optimal) == (0, 0, 0, True)
    assert plan.note is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost": [1, -1, 2, 9]}, "cost[1] is -1"),
        ({"benefit": [7, 6, 9.5, 5]}, "benefit[2] is 9.5"),
        ({"value": [10, float("nan")]}, "value[1] is nan"),
        ({"value": [10**30, 6]}, "value[0] is 1e+30"),
        ({"region": [0, 1, 0, 2]}, "region[3] is 2"),
        ({"volunteers": 1}, "volunteer[2] is 1"),
        ({"budget": -1}, "budget is -1"),
        ({"cost": [1]}, "equally long"),
        ({"cost": ["1", "1", "2", "9"]}, "cost must be a list of numbers"),
    ],
)
def test_a_malformed_problem_is_refused_with_the_place(changes, message):
    with pytest.raises(Refused, match=re.escape(message)):
        replace(PROBLEM, **changes)


@pytest.mark.parametrize("cost", [[[1, 1], [1]], [[1], [1]], [[1, 1]]])
def test_matrices_must_match(cost):
    with pytest.raises(Refused, match="cost"):
        Problem.from_matrices([5, 5], [[1, 1], [1, 1]], cost)


@pytest.mark.parametrize(
    "option", [{"seconds": 0}, {"iterations": 0}, {"seed": -1}, {"coverage": 90}, {"covered": [1]}]
)
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(Refused, match=next(iter(option))):
        solve(PROBLEM, **option)
