"""The few pairs that the prices make plausible, and the plan that they suggest."""

import numpy as np
from numpy.typing import NDArray

from core.selection.aims import Goal
from core.selection.compiled import compiled
from core.selection.greedy import Walk
from core.selection.market import Market, regrets
from core.selection.problem import Floats, Ints

# Second choices that are kept: so many, so many more for each volunteer who goes, and at least
# so many in each region, since filling a small region exactly takes a variety of sizes.
BASE, PER_VOLUNTEER, PER_REGION = 500, 0.5, 50


class Shortlist:
    """The plausible pairs. A pair's *regret* is the profit its volunteer gives up by taking it."""

    def __init__(self, goal: Goal, market: Market, prices: Floats) -> None:
        self.goal, self.prices = goal, prices
        self.gain = np.empty(goal.problem.volunteers)
        regret = np.empty(len(market.pair), np.float32)
        regrets(market, prices, regret, self.gain)

        going = self.gain[self.gain > 0].astype(np.float32)  # Their regret at staying home.
        self.cut = _admitting(BASE + int(PER_VOLUNTEER * len(going)), np.append(regret, going))
        least = np.full((goal.problem.regions, PER_REGION), np.inf, np.float32)
        _least_by_region(market.region, regret, least)
        kept = regret <= least[:, -1].clip(self.cut)[market.region]
        self.pairs = market.pair[kept].astype(np.int64)

    def regret(self, pairs: Ints) -> Floats:
        problem, region = self.goal.problem, self.goal.problem.region[pairs]
        useful = np.minimum(problem.benefit[pairs], self.goal.need[region])
        profit: Floats = self.prices[region] * useful - self.prices[-1] * problem.cost[pairs]
        return self.gain[problem.volunteer[pairs]] - profit

    def rounded(self) -> Ints:
        """Make a plan of everyone's first choice, for as long as it fits, and then their second."""
        volunteer = self.goal.problem.volunteer[self.pairs]
        regret = self.regret(self.pairs)
        regret[regret < 1e-6 * self.gain[volunteer]] = 0
        # Those who would lose most by being turned away choose first.
        loss = self.gain.copy()
        np.minimum.at(loss, volunteer[regret > 0], regret[regret > 0])
        order = np.lexsort((-loss[volunteer], regret))
        return np.fromiter(Walk(self.goal).take(self.pairs[order]), np.int64)


def _admitting(count: int, regret: NDArray[np.float32]) -> float:
    """Return the regret that admits `count` second choices. Reorders its argument."""
    rank = np.count_nonzero(regret <= 0) + count
    if rank >= len(regret):
        return np.inf
    regret.partition(rank)
    return float(regret[rank])


@compiled
def _least_by_region(
    region: NDArray[np.uint32], regret: NDArray[np.float32], least: NDArray[np.float32]
) -> None:
    """Keep in each row of `least`, in order, the lowest regrets of a region's second choices."""
    for entry in range(len(regret)):
        row, place = region[entry], least.shape[1] - 1
        if 0 < regret[entry] < least[row, place]:
            while place and least[row, place - 1] > regret[entry]:
                least[row, place] = least[row, place - 1]
                place -= 1
            least[row, place] = regret[entry]
