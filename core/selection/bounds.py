"""Upper limits on the value of any plan.

Any prices give one (Lagrangian relaxation): no plan is worth more than the volunteers' best
profits, plus the part of each region's value that its price leaves unpaid, plus the budget at
money's price. The limits are worked out on the problem's own numbers, however the prices came.
"""

import math

import numpy as np

from core.selection.problem import Floats, Ints, Problem, blocks


def quick_bound(problem: Problem, pairs: Ints) -> int:
    """Return the least of three limits that need no search: regions, people and money.

    `pairs` is a greedy plan. It only suggests a price for money; any plan gives a valid limit.
    """
    best = np.zeros(problem.volunteers, np.int64)
    np.maximum.at(best, problem.volunteer, problem.benefit * problem.usable)
    bound = min(int(problem.attainable().sum()), int(best.sum()))

    paid = pairs[problem.cost[pairs] > 0]
    if problem.budget is None or not len(paid) or problem.benefit[pairs].sum() == bound:
        return bound
    # The last few pairs of a greedy plan only use up the small change.
    ratios = np.sort(problem.benefit[paid] / problem.cost[paid])
    prices = np.append(np.ones(problem.regions), ratios[len(ratios) // 50])
    return min(bound, Relaxation(problem, prices).bound)


class Relaxation:
    """The Lagrangian relaxation at one price vector, and the bound that it proves."""

    def __init__(self, problem: Problem, prices: Floats) -> None:
        self.problem, self.prices = problem, prices
        self.gain = np.zeros(problem.volunteers)
        for block in blocks(len(problem.cost)):
            profit = self._profit(block) * problem.usable[block]
            np.maximum.at(self.gain, problem.volunteer[block], profit)
        unpaid = ((1 - prices[:-1]) * problem.value).sum()
        total = float(self.gain.sum() + unpaid + prices[-1] * problem.purse)
        # Far more than rounding can have lost from terms of this size.
        largest = problem.volunteers * float(problem.benefit.max(initial=0))
        self.limit = total + 1e-14 * (total + largest) + 1e-9

    @property
    def bound(self) -> int:
        return math.floor(self.limit)

    def possible(self, value: int) -> Ints:
        """Return the pairs that a plan worth `value` or more might use."""
        regret = self.gain[self.problem.volunteer] - self._profit(slice(None))
        return np.flatnonzero(self.problem.usable & (regret <= self.limit - value))

    def _profit(self, block: slice) -> Floats:
        problem = self.problem
        profit: Floats = self.prices[problem.region[block]] * problem.benefit[block]
        profit -= self.prices[-1] * problem.cost[block]
        return profit
