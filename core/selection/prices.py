"""Prices that clear the market: Newton's method on the smoothed Lagrangian dual."""

import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.selection.market import Market, respond
from core.selection.problem import Floats, Ints

FIRST_BLUR = 0.1  # Of a typical benefit.
LAST_BLUR = 0.003  # Of what a typical volunteer earns.
SHARPEN = 3.0
STEPS = 12  # Newton steps at one blur, at most.
SAMPLE = 300_000  # Entries that are enough while the blur is coarse.
DENSE = 600  # With more regions, solving for the full Hessian costs more than it saves.
# Money is never quite free, so that of two equal plans the prices favour the cheaper.
TIE_BREAK = 0.002
LEAST_WAGE = TIE_BREAK / 50  # Wages fall to nothing where people are both plentiful and free.


@dataclass(frozen=True, eq=False)
class Prices:
    vector: Floats  # One per region, then money's.
    wage: float  # What a typical volunteer who goes earns: the scale of every profit.
    benefit: float  # What they bring. Far more than the wage where people are plentiful.
    blur: float


@dataclass(frozen=True, eq=False)
class _Point:
    prices: Floats
    dual: float
    gradient: Floats
    hessian: Floats
    wage: float
    benefit: float


class Pricer:
    """Finds the prices at which regions get what they need and the budget holds."""

    def __init__(self, market: Market, need: Ints, budget: int, deadline: float) -> None:
        self.market, self.deadline = market, deadline
        # Money that could never be spent must not drown the dual's other terms.
        spendable = min(budget, 2 * len(market.start) * (float(market.cost.max()) + 1))
        self.wanted = np.append(need, -float(spendable))
        self.benefit = float(market.benefit.mean(dtype=np.float64))
        self.cost = float(market.cost.mean(dtype=np.float64)) or 1.0
        # A region that needs little gets little from each volunteer, so its price moves further.
        self.unit = np.append(np.clip(need, 1, self.benefit), self.cost)
        self.least_money_price = TIE_BREAK * self.benefit / self.cost
        widest = int(np.diff(market.start).max()) + 1
        self.scratch = np.empty(widest), np.empty(widest, np.int64)

    def clear(self) -> Prices:
        """Solve a blurred market, sharpen it, and solve again from there."""
        prices = np.append(np.full(len(self.wanted) - 1, 0.5), self.least_money_price)
        blur = FIRST_BLUR * self.benefit
        coarsest = stride = 1 + len(self.market.pair) // SAMPLE
        while True:
            point = self._descend(prices, blur, stride, self.least_money_price)
            prices, wage = point.prices, max(point.wage, LEAST_WAGE * self.benefit)
            if (blur <= LAST_BLUR * wage and stride == 1) or time.perf_counter() > self.deadline:
                return Prices(prices, wage, max(point.benefit, wage, 1), blur)
            blur = max(blur / SHARPEN, 0.9 * LAST_BLUR * wage)
            # The sample grows as the blur shrinks, to everyone at the last.
            stride = min(coarsest, 1 + int(coarsest * max(0, blur / wage - LAST_BLUR) / FIRST_BLUR))

    def for_bound(self, cleared: Prices) -> Floats:
        """Sharpen prices and drop the tie-break, since blur and tie-break both loosen a bound."""
        prices = cleared.vector.copy()
        if prices[-1] <= self.least_money_price:
            prices[-1] = 0
        for sharper in (1, SHARPEN**2):
            prices = self._descend(prices, cleared.blur / sharper, 1, 0).prices
        return prices

    def _descend(self, prices: Floats, blur: float, stride: int, least_money: float) -> _Point:
        low = np.append(np.zeros(len(prices) - 1), least_money)
        high = np.append(np.ones(len(prices) - 1), np.inf)
        point, reach = self._at(prices, blur, stride), 8.0
        for _ in range(STEPS):
            if time.perf_counter() > self.deadline:
                break
            pinned = np.where(point.gradient > 0, point.prices <= low, point.prices >= high)
            step = self._newton_step(point, ~pinned, reach * blur)
            if -point.gradient @ step < 0.1 * blur and reach >= 1:
                break
            trial = self._at(np.clip(point.prices + step, low, high), blur, stride)
            if trial.dual < point.dual:
                point, reach = trial, reach * 2
            else:
                reach /= 6
        return point

    def _newton_step(self, point: _Point, free: NDArray[np.bool_], reach: float) -> Floats:
        """Return a Newton step, damped so that no profit moves by much more than `reach`.

        That holds even where the dual is flat.
        """
        gradient, unit = point.gradient[free], self.unit[free]
        damping = (np.abs(gradient) + 1e-3 * unit) * unit / reach
        step = np.zeros(len(free))
        if len(point.hessian) == 1:
            step[free] = -gradient / (point.hessian[0, free] + damping)
        else:
            damped = point.hessian[np.ix_(free, free)] + np.diag(damping)
            step[free] = np.linalg.solve(damped, -gradient)
        return step

    def _at(self, prices: Floats, blur: float, stride: int) -> _Point:
        size = len(prices)
        supply, slope = np.zeros(size), np.zeros((size if size <= DENSE else 1, size))
        profit, going = respond(self.market, prices, blur, stride, supply, slope, *self.scratch)
        dual = stride * profit - prices @ self.wanted
        gradient, brought = stride * supply - self.wanted, supply[:-1] / max(going, 1e-9)
        hessian = slope * (stride / blur)
        return _Point(prices, dual, gradient, hessian, float(prices[:-1] @ brought), brought.sum())
