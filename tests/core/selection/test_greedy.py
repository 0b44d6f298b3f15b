import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from core.selection import Aim, Problem, solve
from tests.benchmarks.selection.field import CASES, field_problem
from tests.benchmarks.selection.plain import as_tuples, sort_and_walk


def assignments(plan):
    return list(zip(plan.volunteer.tolist(), plan.region.tolist(), strict=True))


def plainly(problem):
    return sort_and_walk(as_tuples(problem), problem.value.tolist(), problem.purse)


@pytest.mark.parametrize("case", CASES)
def test_batches_give_the_plan_of_one_full_sort_whatever_the_order_of_pairs(case):
    problem = field_problem(case, 2000, 40, seed=1)
    order = np.random.default_rng(0).permutation(len(problem.cost))
    columns = ("volunteer", "region", "benefit", "cost")
    shuffled = replace(problem, **{name: getattr(problem, name)[order] for name in columns})
    assert assignments(solve(shuffled)) == plainly(problem)


def test_ties_and_forbidden_pairs_that_span_many_batches():
    rng = np.random.default_rng(0)
    volunteer, region = np.divmod(np.arange(40_000), 10)
    benefit, cost = rng.integers(0, 3, (2, 40_000))
    problem = Problem(np.full(10, 700), volunteer, region, benefit, cost, 4000, budget=150)
    allowed = Problem.from_matrices(
        problem.value, benefit.reshape(-1, 10), cost.reshape(-1, 10), 150
    )
    assert assignments(solve(problem)) == plainly(allowed)


def test_ratios_that_floats_cannot_tell_apart():
    big = 10**11
    assert (big + 2) / (big + 1) == (big + 1) / big
    problem = Problem.from_matrices([big + 2], [[big + 2], [big + 1]], [[big + 1], [big]])
    assert assignments(solve(problem)) == [(1, 0)]


def test_fair_does_not_let_the_capital_starve_the_rest():
    problem = Problem.from_matrices([80, 10, 10], [[10, 5, 5]] * 4, [[1, 1, 1]] * 4)
    assert problem.sent(solve(problem).pairs).tolist() == [40, 0, 0]
    assert problem.sent(solve(problem, aim=Aim.FAIR).pairs).tolist() == [20, 5, 5]


def test_fair_counts_what_is_already_covered():
    problem = Problem.from_matrices([10, 10], [[5, 5]] * 2, [[1, 1]] * 2)
    assert solve(problem, aim=Aim.FAIR, covered=[90, 0]).region.tolist() == [1, 1]


@pytest.mark.parametrize(("covered", "people"), [(0, 7), (10, 4), (30, 0)])
def test_thrifty_stops_at_the_coverage(covered, people):
    problem = Problem.from_matrices([10], [[1]] * 10, [[1]] * 10)
    assert len(solve(problem, aim=Aim.THRIFTY, coverage=0.7, covered=[covered]).pairs) == people


def test_thrifty_sends_home_whoever_became_unnecessary():
    problem = Problem.from_matrices([20], [[3], [10]], [[1], [5]])
    assert assignments(solve(problem, aim=Aim.THRIFTY, coverage=0.5)) == [(1, 0)]


def test_pspg_loads_no_compiler_and_no_solver():
    script = (
        "import sys; from core.selection import Problem, solve;"
        "solve(Problem.from_matrices([1], [[1]], [[1]]));"
        "print({'numba', 'ortools'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
