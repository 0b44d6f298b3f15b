"""The few pairs that the prices make plausible, and the plan that they suggest."""

import numpy as np
from numpy.typing import NDArray

from core.selection.aims import Goal
from core.selection.greedy import Walk
from core.selection.market import Market, regrets
from core.selection.problem import Floats, Ints, grouped

# Second choices that are kept: so many, so many more for each volunteer who goes, and at least
# so many in each region, since filling a small region exactly takes a variety of sizes.
BASE, PER_VOLUNTEER, PER_REGION = 500, 0.5, 50


class Shortlist:
    """A pair's *regret* is the profit that its volunteer gives up by taking it."""

    def __init__(self, goal: Goal, market: Market, prices: Floats) -> None:
        self.goal, self.prices = goal, prices
        self.gain = np.empty(goal.problem.volunteers)
        regret = np.empty(len(market.pair), np.float32)
        regrets(market, prices, regret, self.gain)

        going = self.gain[self.gain > 0].astype(np.float32)  # Their regret at staying home.
        wanted = BASE + int(PER_VOLUNTEER * len(going))
        self.cut = _least(np.append(regret, going), wanted)
        reach = [
            max(self.cut, _least(regret[entries], PER_REGION))
            for entries in grouped(market.region, goal.problem.regions)
        ]
        kept = regret <= np.array(reach, np.float32)[market.region]
        self.pairs = market.pair[kept].astype(np.int64)

    def regret(self, pairs: Ints) -> Floats:
        problem, region = self.goal.problem, self.goal.problem.region[pairs]
        useful = np.minimum(problem.benefit[pairs], self.goal.need[region])
        profit = self.prices[region] * useful - self.prices[-1] * problem.cost[pairs]
        return self.gain[problem.volunteer[pairs]] - profit

    def rounded(self) -> Ints:
        """Everyone's first choice, for as long as it fits, and then their second."""
        volunteer = self.goal.problem.volunteer[self.pairs]
        regret = self.regret(self.pairs)
        regret[regret < 1e-6 * self.gain[volunteer]] = 0
        # Those who would lose most by being turned away choose first.
        loss = self.gain.copy()
        np.minimum.at(loss, volunteer[regret > 0], regret[regret > 0])
        order = np.lexsort((-loss[volunteer], regret))
        return np.fromiter(Walk(self.goal).take(self.pairs[order]), np.int64)


def _least(regret: NDArray[np.float32], count: int) -> float:
    """The regret that admits `count` second choices."""
    rank = np.count_nonzero(regret <= 0) + count
    return float(np.partition(regret, rank)[rank]) if rank < len(regret) else np.inf
