"""Better than PSP-G: price the regions and the money, round, then anneal."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from core.selection.aims import Aim, Goal
from core.selection.anneal import Annealer
from core.selection.bounds import Relaxation
from core.selection.levelling import level
from core.selection.limits import Limits, OutOfTime
from core.selection.market import open_market
from core.selection.plan import Found, Method
from core.selection.prices import Pricer, Prices
from core.selection.problem import Ints, Problem
from core.selection.shortlist import Shortlist
from core.selection.top_up import top_up

# Iterations for each shortlisted pair. Beyond a long cycle, starting afresh pays better.
LONG_CYCLE, SHORT_CYCLE = 2000, 60


def improve(goal: Goal, start: Found, limits: Limits, seed: int) -> Found:
    """Find a plan at least as good as `start`, and a bound at least as tight."""
    found = replace(start, method=Method.IMPROVE)
    market = open_market(goal)
    if not len(market.pair):
        return replace(found, proved=True)
    rng = np.random.default_rng(seed)
    if goal.aim is Aim.FAIR:
        return replace(found, pairs=level(goal, market, start.pairs, limits, rng))

    pricer = Pricer(market, goal.need, goal.problem.purse, limits.part(0.6).deadline)
    prices = pricer.clear()
    if limits.seconds <= 0:
        raise OutOfTime
    enough = math.inf  # Thrift has no bound to stop at: a cheaper plan may always exist.
    if goal.aim is Aim.VALUE:
        at_bound = goal.problem.benefit[start.pairs].sum() == start.bound
        proof = Relaxation(goal.problem, prices.vector if at_bound else pricer.for_bound(prices))
        found = replace(found, bound=min(start.bound, proof.bound), prices=proof.prices)
        enough = found.bound
    shortlist = Shortlist(goal, market, prices.vector)
    return replace(found, pairs=_anneal(shortlist, prices, start.pairs, enough, limits, rng))


def _anneal(
    shortlist: Shortlist,
    prices: Prices,
    best: Ints,
    enough: float,
    limits: Limits,
    rng: np.random.Generator,
) -> Ints:
    goal, size = shortlist.goal, len(shortlist.pairs)

    def unfinished() -> bool:
        return int(goal.problem.benefit[best].sum()) < enough

    # Where people are plentiful, wages are too low a heat to fill the regions exactly: the first
    # cycle then finds a cheap plan, and leaves time to top it up.
    share = 1 if prices.wage > 0.2 * prices.benefit else 0.4
    start, scale = shortlist.rounded(), prices.wage
    best = max(best, start, key=goal.merit)
    cycle = limits.part(share, size * (LONG_CYCLE if unfinished() else SHORT_CYCLE))
    start = Annealer(shortlist, prices, start).cool(cycle, scale, enough, rng)
    best = max(best, start, key=goal.merit)
    if goal.aim is Aim.VALUE and unfinished() and not limits.reached:
        best = max(best, top_up(goal.problem, start, limits), key=goal.merit)

    scale = prices.benefit
    while unfinished() and not limits.reached:
        cycle = limits.part(1, size * LONG_CYCLE)
        start = Annealer(shortlist, prices, best).cool(cycle, scale, enough, rng)
        best = max(best, start, key=goal.merit)
        scale = prices.benefit * 30 ** rng.uniform(-0.3, 1)
    if limits.reached:
        return best
    return Annealer(shortlist, prices, best).quench(limits.part(1, size * SHORT_CYCLE), rng)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache, before any clock starts."""
    problem = Problem.from_matrices([3], [[2], [2]], [[1], [1]])
    goal = Goal(problem, Aim.VALUE, np.zeros(1, np.int64), 1)
    market = open_market(goal)
    prices = Pricer(market, goal.need, problem.purse, math.inf).clear()
    shortlist = Shortlist(goal, market, prices.vector)
    annealer = Annealer(shortlist, prices, shortlist.rounded())
    annealer.quench(Limits(iterations=1), np.random.default_rng(0))
