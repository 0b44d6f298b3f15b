import numba
import numpy as np
import pytest

from core.selection import Aim, Method, Problem, prices, solve
from core.selection.compiled import compiled
from tests.benchmarks.selection.field import CASES, field_problem
from tests.benchmarks.selection.paper_cases import HAITI, disaster
from tests.benchmarks.selection.solvers import lp_bound


@pytest.mark.parametrize("case", CASES)
def test_plan_and_bound_are_both_close_to_the_linear_optimum(case):
    problem = field_problem(case, 1000, 20, seed=2)
    plan, linear = solve(problem, Method.IMPROVE, iterations=300_000), lp_bound(problem)
    assert 0.995 * linear <= plan.value <= plan.bound <= 1.001 * linear


def test_a_sample_of_volunteers_and_a_diagonal_hessian_still_find_the_prices(monkeypatch):
    monkeypatch.setattr(prices, "DENSE", 1)
    monkeypatch.setattr(prices, "SAMPLE", 2000)
    plan = solve(field_problem("even", 1000, 20, seed=2), Method.IMPROVE, iterations=300_000)
    assert plan.value >= 0.99 * plan.bound


@pytest.mark.parametrize("aim", Aim)
def test_a_seed_and_an_iteration_count_fix_the_plan(aim):
    problem = field_problem("even", 500, 15, seed=0)
    first, again, other = (
        solve(problem, Method.IMPROVE, aim, iterations=50_000, seed=seed).pairs.tolist()
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_it_stops_at_the_bound_with_the_cheaper_of_equal_plans():
    problem = Problem.from_matrices([10], [[6], [4], [10]], [[1], [9], [5]])
    assert (solve(problem).value, solve(problem).cost) == (10, 10)
    plan = solve(problem, Method.IMPROVE, iterations=10**15)
    assert (plan.value, plan.cost, plan.optimal) == (10, 5, True)


def test_large_benefits_are_fitted_to_the_regions_almost_exactly():
    problem = disaster(HAITI, 3000, seed=0)
    plan = solve(problem, Method.IMPROVE, iterations=20_000)
    assert plan.value > 0.99999 * problem.value.sum()


def test_fair_keeps_a_volunteer_for_the_region_that_has_nobody_else_as_good():
    problem = Problem.from_matrices([10, 10], [[10, 10], [9, 1]], [[1, 1], [1, 1]])
    assert problem.sent(solve(problem, aim=Aim.FAIR).pairs).min() == 1
    assert problem.sent(solve(problem, Method.IMPROVE, Aim.FAIR).pairs).tolist() == [9, 10]


def test_thrifty_reaches_the_coverage_for_less():
    problem = field_problem("plenty", 1000, 20, seed=1)
    greedy, plan = (
        solve(problem, method, Aim.THRIFTY, coverage=0.5, iterations=200_000)
        for method in (Method.PSPG, Method.IMPROVE)
    )
    assert (problem.sent(plan.pairs) >= np.minimum(problem.value / 2, problem.attainable())).all()
    assert plan.cost < greedy.cost


def test_kernels_compile_where_no_cache_can_be_written(monkeypatch):
    def read_only(self):
        raise PermissionError

    def double(number):
        return 2 * number

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", read_only)
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(double)
    assert compiled(double)(21) == 42
