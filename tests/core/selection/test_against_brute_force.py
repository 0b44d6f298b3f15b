from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.selection import Aim, Method, solve
from core.selection.bounds import Relaxation
from tests.core.selection import brute_force as brute

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


@settings(seeded, max_examples=200)
@given(brute.problems())
def test_pspg_is_the_specified_walk(problem):
    assert sorted(solve(problem).pairs) == brute.pspg(problem)


@pytest.mark.parametrize("aim", Aim)
@seeded
@given(
    problem=brute.problems(),
    covered=st.lists(st.sampled_from([0, 0, 3, 10**10]), min_size=3, max_size=3),
    percent=st.sampled_from([70, 100, 30, 0]),
)
def test_every_method_keeps_its_promises(aim, problem, covered, percent):
    covered = covered[: problem.regions]

    def score(pairs):
        return brute.score(problem, pairs, aim, covered, Fraction(percent, 100))

    plans = list(brute.every_plan(problem))
    best, most = max(map(score, plans)), max(sum(brute.sent(problem, plan)) for plan in plans)
    decisive = -1 if aim is Aim.THRIFTY else -2
    greedy, improved, exact = (
        solve(problem, method, aim, iterations=5000, covered=covered, coverage=percent / 100)
        for method in Method
    )
    for method, plan in zip(Method, (greedy, improved, exact), strict=True):
        assert (plan.method, plan.note) == (method, None)
        assert brute.keeps_the_rules(problem, plan.pairs)
        assert plan.value == sum(brute.sent(problem, plan.pairs))
        assert plan.cost == brute.cost(problem, plan.pairs)
        assert plan.bound >= most
        assert not plan.optimal or score(plan.pairs)[:decisive] == best[:decisive]
    assert score(improved.pairs) >= score(greedy.pairs)
    assert exact.optimal
    assert score(exact.pairs) == best


@seeded
@given(brute.problems(), st.lists(st.floats(0, 1), min_size=3, max_size=3), st.floats(0, 5))
def test_any_prices_bound_the_value_and_rule_out_no_good_plan(problem, region_prices, money_price):
    money_price *= problem.budget is not None
    proof = Relaxation(problem, np.array([*region_prices[: problem.regions], money_price]))
    for plan in brute.every_plan(problem):
        value = sum(brute.sent(problem, plan))
        assert value <= proof.bound
        assert set(plan) <= set(proof.possible(value))
