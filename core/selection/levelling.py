"""A fairer plan: serve the worst-covered region first, as before, but with the right people.

The greedy plan gives a region whoever is cheapest, even someone whom another region needs far
more. Prices for a slightly higher coverage say what each volunteer is worth elsewhere, and the
walk is repeated with that counted as part of the cost.
"""

import math

import numpy as np

from core.selection.aims import FULL, Goal
from core.selection.greedy import greedy
from core.selection.limits import Limits, OutOfTime
from core.selection.market import Market, regrets
from core.selection.prices import Pricer
from core.selection.problem import Floats, Ints

WALKS = 3  # For each set of prices: one as they stand, the others shaken.
OVERHEAD = 2000  # A walk counts as an iteration for each pair, and this many more.


def level(goal: Goal, market: Market, best: Ints, limits: Limits, rng: np.random.Generator) -> Ints:
    problem = goal.problem
    if limits.seconds <= 0:
        raise OutOfTime
    attainable = problem.attainable()
    while not limits.reached and (problem.sent(best) < attainable).any():
        ratio = _ratios(goal, market, _next_need(goal, best, rng), limits)
        for walk in range(WALKS):
            if limits.reached:
                break
            # A small plan turns on a few choices, and can stand a harder shake.
            shake = walk * rng.random() / math.sqrt(1 + len(best))
            pairs = greedy(goal, ratio * rng.lognormal(0, shake, len(ratio)) if walk else ratio)
            best = max(best, pairs, key=goal.merit)
            limits.spend(len(ratio) + OVERHEAD)
    return best


def _next_need(goal: Goal, pairs: Ints, rng: np.random.Generator) -> Ints:
    """Return the needs that would lift the lower regions a little, and hold the rest there."""
    levels = goal.levels(goal.problem.sent(pairs)) / FULL
    floor = np.quantile(levels, rng.random() ** 2)
    target = np.minimum(levels, floor) * (1 + 0.5 * rng.random() ** 2)
    need: Ints = np.ceil(target * goal.worth).astype(np.int64) - goal.covered
    return need.clip(1, goal.problem.value)  # Where the value is 0, so is this.


def _ratios(goal: Goal, market: Market, need: Ints, limits: Limits) -> Floats:
    problem = goal.problem
    prices = Pricer(market, need, problem.purse, limits.part(0.5).deadline).clear()
    gain = np.empty(problem.volunteers)
    regrets(market, prices.vector, np.empty(len(market.pair), np.float32), gain)
    outlay = gain[problem.volunteer] + prices.vector[-1] * problem.cost
    ratio: Floats = problem.benefit / (outlay + prices.blur)
    return ratio
