"""How volunteers would choose if benefit and money had prices.

A price vector holds what one unit of benefit earns in each region, from 0 to 1, and lastly what
one unit of cost is charged. Given prices, the rules on regions and money fall away, and each
volunteer simply takes the most profitable pair, or stays at home for a profit of 0.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.selection.aims import Goal
from core.selection.compiled import compiled
from core.selection.problem import Floats, Ints

NEGLIGIBLE = 12.0  # A choice this many blurs below the best has a share of under 0.001%.


class Market(NamedTuple):
    """The useful pairs, volunteer by volunteer. Rounded to be read fast: never used as proof."""

    start: Ints  # Volunteer i has the entries from start[i] up to start[i + 1].
    pair: NDArray[np.uint32]
    region: NDArray[np.uint32]
    benefit: NDArray[np.float32]  # No more than the region needs.
    cost: NDArray[np.float32]


def open_market(goal: Goal) -> Market:
    problem = goal.problem
    useful = problem.usable & (goal.need > 0)[problem.region]
    start = np.zeros(problem.volunteers + 1, np.int64)
    np.cumsum(np.bincount(problem.volunteer[useful], minlength=problem.volunteers), out=start[1:])
    kinds = np.uint32, np.uint32, np.float32, np.float32
    market = Market(start, *(np.empty(start[-1], kind) for kind in kinds))
    columns = problem.volunteer, problem.region, problem.benefit, problem.cost
    _fill(market, start.copy(), useful, *columns, goal.need)
    return market


@compiled
def _fill(
    market: Market,
    cursor: Ints,
    useful: NDArray[np.bool_],
    volunteer: Ints,
    region: Ints,
    benefit: Ints,
    cost: Ints,
    need: Ints,
) -> None:
    for pair in range(len(useful)):
        if useful[pair]:
            entry = cursor[volunteer[pair]]
            cursor[volunteer[pair]] += 1
            market.pair[entry] = pair
            market.region[entry] = region[pair]
            market.benefit[entry] = min(benefit[pair], need[region[pair]])
            market.cost[entry] = cost[pair]


@compiled
def respond(
    market: Market,
    prices: Floats,
    blur: float,
    stride: int,
    supply: Floats,
    slope: Floats,
    profit: Floats,
    near: Ints,
) -> tuple[float, float]:
    """Let every `stride`-th volunteer choose softly, among pairs within about `blur` of the best.

    Returns their total profit and how many go. Its gradient in the prices is added to `supply`.
    Its Hessian, times `blur`, is added to `slope`: only the diagonal, if that has a single row.
    `profit` and `near` are scratch space for one volunteer's pairs.
    """
    start, _, region, benefit, cost = market
    money, dense = len(prices) - 1, len(slope) > 1
    total = going = 0.0
    for volunteer in range(0, len(start) - 1, stride):
        best, seen = 0.0, 0
        for entry in range(start[volunteer], start[volunteer + 1]):
            earned = prices[region[entry]] * benefit[entry] - prices[money] * cost[entry]
            profit[seen], near[seen] = earned, entry
            seen += earned > best - NEGLIGIBLE * blur
            best = max(best, earned)
        home = math.exp(-best / blur) if best < NEGLIGIBLE * blur else 0.0
        weight, count = home, 0
        for index in range(seen):
            if profit[index] > best - NEGLIGIBLE * blur:
                profit[count], near[count] = math.exp((profit[index] - best) / blur), near[index]
                weight += profit[count]
                count += 1
        total += best + blur * math.log(weight)
        going += 1 - home / weight

        share, spent = profit, 0.0
        for index in range(count):
            share[index] /= weight
            spent += share[index] * cost[near[index]]
        supply[money] -= spent
        slope[money * dense, money] -= spent * spent
        for index in range(count):
            entry = near[index]
            here, brought = region[entry], share[index] * benefit[entry]
            supply[here] += brought
            slope[money * dense, money] += share[index] * cost[entry] * cost[entry]
            slope[here * dense, here] += brought * (benefit[entry] - brought)
            if dense:
                slope[here, money] += brought * (spent - cost[entry])
                slope[money, here] += brought * (spent - cost[entry])
                for other in range(index):
                    both = brought * share[other] * benefit[near[other]]
                    slope[here, region[near[other]]] -= both
                    slope[region[near[other]], here] -= both
    return total, going


@compiled
def regrets(market: Market, prices: Floats, regret: NDArray[np.float32], gain: Floats) -> None:
    """Fill in each volunteer's best profit, and how far each entry falls short of it."""
    start, _, region, benefit, cost = market
    for volunteer in range(len(gain)):
        best = 0.0
        for entry in range(start[volunteer], start[volunteer + 1]):
            best = max(best, prices[region[entry]] * benefit[entry] - prices[-1] * cost[entry])
        for entry in range(start[volunteer], start[volunteer + 1]):
            earned = prices[region[entry]] * benefit[entry] - prices[-1] * cost[entry]
            regret[entry] = best - earned
        gain[volunteer] = best
