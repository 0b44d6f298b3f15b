"""Sharing the stock of several depots among households, so that none of it is promised twice."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class StockProblem:
    """The households are in the order of care, and the most vital things come first."""

    wanted: Ints  # household × thing
    stock: Ints  # depot × thing
    grams: Ints  # of one of each thing
    km: NDArray[np.float64]  # household × depot
    # Household × depot × thing: the largest load, in grams, of anyone who could take it there.
    room: Ints
    # Household × thing. Nobody goes to a door with less than this of every thing.
    least: Ints | None = None


def share_stock(problem: StockProblem) -> tuple[Ints, Ints]:
    """Return each household's depot, and the amounts that it gets from there, which may be none.

    The order of care decides who gets how much. If the same can be had with less travel, by
    letting those with most to lose choose their depot first, that is done.
    """
    rows = np.arange(len(problem.wanted))
    depots, given = _in_turn(problem, problem.wanted, rows)
    if len(problem.stock) < 2:
        return depots, given
    nearest = np.sort(problem.km, axis=1)
    others, again = _in_turn(problem, given, np.argsort(nearest[:, 0] - nearest[:, 1]))
    served = given.any(axis=1)
    saves = (problem.km[rows, depots] - problem.km[rows, others])[served].sum()
    return (others if saves > 0 and (again == given).all() else depots), given


def _in_turn(problem: StockProblem, wanted: Ints, order: NDArray[np.intp]) -> tuple[Ints, Ints]:
    """Give each household in turn the depot that has most of what it wants, the nearest first."""
    stock, grams = problem.stock.copy(), problem.grams.clip(1)
    depots, given = np.zeros(len(wanted), np.int64), np.zeros_like(wanted)
    for row in order.tolist():
        can = np.zeros_like(stock)  # depot × thing
        limit = problem.room[row].max(axis=1)
        for thing in np.flatnonzero(wanted[row]):
            room = np.minimum(limit, problem.room[row, :, thing])
            fits = ((room - can @ grams) // grams[thing]).clip(0, wanted[row, thing])
            can[:, thing] = np.minimum(fits, stock[:, thing])
            limit = np.where(can[:, thing] > 0, room, limit)
        if problem.least is not None:
            can[~(can >= problem.least[row].clip(1)).any(axis=1)] = 0
        depots[row] = best = np.lexsort((problem.km[row], *-can.T[::-1]))[0]
        given[row] = can[best]
        stock[best] -= can[best]
    return depots, given
