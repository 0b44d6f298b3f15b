"""Simulated annealing of a plan, over a shortlist.

Unused room in a region, and unspent money, are at first credited at nearly their price, so that
plans move freely between choices of equal profit. The credit is withdrawn as the search cools.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.selection import chains
from core.selection.limits import Limits
from core.selection.prices import Prices
from core.selection.problem import Ints
from core.selection.shortlist import Shortlist

# Heat and patience are in units of the cycle's scale; strictness is the credit withdrawn.
HEAT = 0.025, 0.003
STRICTNESS = 0.03, 0.5
MONEY_STRICTNESS = 0.2  # Everyone shares the budget, so it needs less pressure than a region.
PATIENCE = 0.3
QUENCH = 0.9  # From here on value is frozen, and what is left to gain is a lower cost.
CHUNK = 4000  # Chains between two looks at the clock.


class Annealer:
    def __init__(self, shortlist: Shortlist, prices: Prices, start: Ints) -> None:
        self.prices, goal = prices, shortlist.goal
        problem = goal.problem
        pairs = np.union1d(shortlist.pairs, start)
        taken, volunteer = np.isin(pairs, start), problem.volunteer[pairs]
        # Whoever has one clear choice, and holds it, stays out of the search.
        margin = max(shortlist.cut, PATIENCE * prices.benefit)
        clear = (np.bincount(volunteer)[volunteer] == 1) & (shortlist.gain[volunteer] > margin)
        self.settled = pairs[taken & clear]
        in_use = self._lay_out_options(shortlist, pairs[~(taken & clear)], taken[~(taken & clear)])

        self.regions = regions = np.zeros(problem.regions + 1, chains.REGION)
        regions["load"][:-1] = problem.sent(start)
        regions["need"][:-1] = goal.need
        regions["room"][:-1] = problem.value
        self._seat(in_use)

        self.held = np.flatnonzero(in_use)
        useful = np.minimum(regions["load"], regions["need"]).sum()
        money = problem.purse - problem.cost[start].sum()
        self.tally = np.array([useful, money, problem.volunteers - len(start)], np.int64)
        self.best_held, self.best_tally = self.held.copy(), self.tally.copy()

    def _lay_out_options(
        self, shortlist: Shortlist, pairs: Ints, taken: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """List each volunteer's pairs and then their home. Returns which options are in use."""
        problem = shortlist.goal.problem
        people, person = np.unique(problem.volunteer[pairs], return_inverse=True)
        order = np.argsort(np.append(person, np.arange(len(people))), kind="stable")

        def column(away: ArrayLike, home: ArrayLike) -> NDArray[Any]:
            return np.append(away, np.broadcast_to(home, len(people)))[order]

        self.pair = column(pairs, -1)
        self.options = options = np.zeros(len(order), chains.OPTION)
        options["volunteer"] = owner = column(person, np.arange(len(people)))
        options["region"] = column(problem.region[pairs], problem.regions)
        options["benefit"] = column(problem.benefit[pairs], 0)
        options["cost"] = column(problem.cost[pairs], 0)
        options["regret"] = column(shortlist.regret(pairs), shortlist.gain[people])
        options["first"] = np.searchsorted(owner, owner, "left")
        options["last"] = np.searchsorted(owner, owner, "right")
        return column(taken, np.bincount(person[taken], minlength=len(people)) == 0)

    def _seat(self, in_use: NDArray[np.bool_]) -> None:
        """List each region's options, those in use first."""
        regions, region = self.regions, self.options["region"]
        self.seats = np.lexsort((~in_use, region))
        self.options["seat"][self.seats] = np.arange(len(region))
        sizes = np.bincount(region, minlength=len(regions))
        regions["last"] = np.cumsum(sizes)
        regions["first"] = regions["last"] - sizes
        regions["split"] = regions["first"] + np.bincount(region[in_use], minlength=len(regions))

    def cool(self, limits: Limits, scale: float, enough: float, rng: np.random.Generator) -> Ints:
        """Anneal from hot to cold, or until a plan is worth `enough`, and return the best met."""
        chunk = int(min(CHUNK, limits.iterations / 100)) + 1
        while not limits.reached and self.best_tally[chains.USEFUL] < enough:
            self._run(limits.progress, scale, chunk, rng)
            limits.spend(chunk)
        return self._best()

    def quench(self, limits: Limits, rng: np.random.Generator) -> Ints:
        """Run only the cold end of a cycle, which seeks the same value at less cost."""
        chunk = int(min(CHUNK, limits.iterations / 100)) + 1
        while not limits.reached:
            self._run(QUENCH + (1 - QUENCH) * limits.progress, self.prices.benefit, chunk, rng)
            limits.spend(chunk)
        return self._best()

    def _run(self, progress: float, scale: float, count: int, rng: np.random.Generator) -> None:
        prices = self.prices
        cooled, quenched = min(1, progress / QUENCH), max(0, progress - QUENCH) / (1 - QUENCH)
        heat = _between(scale * HEAT[0], scale * HEAT[1], cooled)
        heat = _between(heat, prices.wage * HEAT[1] / 30, quenched)
        strictness = _between(*STRICTNESS, cooled) * min(1, scale / prices.benefit)
        strictness = _between(strictness, 1, quenched)

        price = prices.vector[:-1]
        self.regions["reward"][:-1] = price + strictness * (1 - price)
        self.regions["excess"][:-1] = price - strictness
        chains.run_chains(
            self.options,
            self.regions,
            self.seats,
            self.held,
            self.tally,
            self.best_held,
            self.best_tally,
            prices.vector[-1] * (1 - MONEY_STRICTNESS * strictness),
            heat,
            PATIENCE * scale,
            count,
            int(rng.integers(2**32)),
        )

    def _best(self) -> Ints:
        pairs = self.pair[self.best_held]
        return np.append(self.settled, pairs[pairs >= 0])


def _between(start: float, end: float, progress: float) -> float:
    return float(start * (end / start) ** progress)
