"""Fill regions to the brim where people are plentiful.

When benefits run into thousands, hardly any handful of them sums to a region's value, so a
shortlist is too short. Among all pairs of idle volunteers, some nearly always do.
"""

import numpy as np

from core.selection.limits import Limits
from core.selection.problem import Ints, Problem, grouped

DISMISSALS = 8  # Members, dearest first, whose replacement is tried in each region.


def top_up(problem: Problem, pairs: Ints, limits: Limits) -> Ints:
    """In each region, add one or two idle volunteers, in place of one member or of none."""
    idle = np.ones(problem.volunteers, np.bool_)
    idle[problem.volunteer[pairs]] = False
    gaps = problem.value - problem.sent(pairs)
    spare = np.flatnonzero(idle[problem.volunteer] & (gaps > 0)[problem.region] & problem.usable)
    for region, own in enumerate(grouped(problem.region[spare], problem.regions)):
        if len(own) and limits.seconds > 0:
            candidates = spare[own][idle[problem.volunteer[spare[own]]]]
            pairs = _best_exchange(problem, pairs, region, int(gaps[region]), candidates)
            idle[problem.volunteer[pairs]] = False
    return pairs


def _best_exchange(problem: Problem, pairs: Ints, region: int, gap: int, candidates: Ints) -> Ints:
    # By benefit, with the cheapest of equals last, and with nobody (-1) in front.
    order = candidates[np.lexsort((-problem.cost[candidates], problem.benefit[candidates]))]
    benefit, cost = np.append(0, problem.benefit[order]), np.append(0, problem.cost[order])
    who, order = np.append(-1, problem.volunteer[order]), np.append(-1, order)
    members = pairs[problem.region[pairs] == region]
    members = members[np.argsort(-problem.cost[members], kind="stable")[:DISMISSALS]]
    money = problem.purse - int(problem.cost[pairs].sum())

    best, exchange = (0, 0), None
    for out in [-1, *members.tolist()]:
        freed, refund = (problem.benefit[out], problem.cost[out]) if out >= 0 else (0, 0)
        partner = (np.searchsorted(benefit, gap + freed - benefit, "right") - 1).clip(0)
        gain, extra = benefit + benefit[partner] - freed, cost + cost[partner] - refund
        fits = np.flatnonzero((gain <= gap) & (extra <= money) & (who != who[partner]))
        if len(fits):
            fullest = fits[gain[fits] == gain[fits].max()]
            first = fullest[extra[fullest].argmin()]
            if (merit := (gain[first], -extra[first])) > best:
                best, exchange = merit, (out, order[[first, partner[first]]])
    if exchange is None:
        return pairs
    out, newcomers = exchange
    return np.append(pairs[pairs != out], newcomers[newcomers >= 0])
