"""Upper limits on the value of any plan."""

import math

import numpy as np

from core.selection.problem import Floats, Ints, Problem


def quick_bound(problem: Problem, pairs: Ints) -> int:
    """The least of three limits that need no search: regions, people and money.

    `pairs` is a greedy plan. It only suggests a price for money; any plan gives a valid limit.
    """
    usable = problem.usable()
    benefit = problem.benefit * usable
    offered = np.zeros(problem.regions)  # Floats, as this sum may pass 64 bits; exact below 2**53.
    np.add.at(offered, problem.region, benefit.astype(np.float64))
    best = np.zeros(problem.volunteers, np.int64)
    np.maximum.at(best, problem.volunteer, benefit)
    bound = min(int(np.minimum(offered, problem.value).astype(np.int64).sum()), int(best.sum()))

    paid = pairs[problem.cost[pairs] > 0]
    if problem.budget is None or not len(paid) or problem.benefit[pairs].sum() == bound:
        return bound
    # The last few pairs of a greedy plan only use up the small change.
    money_price = float(np.quantile(problem.benefit[paid] / problem.cost[paid], 0.02))
    gain = np.zeros(problem.volunteers)
    np.maximum.at(gain, problem.volunteer, benefit - money_price * problem.cost)
    return min(bound, rounded_down(money_price * problem.budget, gain, scale=int(best.sum())))


def rounded_down(rent: float, gain: Floats, scale: float) -> int:
    """A Lagrangian bound as a whole number, allowing for float error in terms of this `scale`."""
    total = rent + float(gain.sum())
    return math.floor(total + 1e-14 * (total + scale) + 1e-9)
