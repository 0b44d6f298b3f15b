"""Ordering one tour with OR-Tools' routing solver, for the least waiting."""

import logging
from collections.abc import Sequence

import numpy as np

from core.routing.problem import NO_WAY, Integers, OrderProblem

log = logging.getLogger(__name__)

# Finding a move takes about stops² trials, so this leaves a very long tour only a few moves.
TRIALS = 500_000
# A second of the lightest stop's waiting costs this many seconds of travel.
LIGHTEST, HEAVIEST = 100, 1_000_000


def order_tour(problem: OrderProblem, worth_saving: int = 0) -> list[int]:
    """Order the stops tier by tier, for the least weighted waiting and then the least travel.

    The order given is kept if it is in tiers, and no other saves `worth_saving` seconds of
    waiting or of travel. The answer overruns the shift only if the stops, sorted by tier, do.
    """
    given: list[int] = np.argsort(problem.tier, kind="stable").tolist()
    if len(set(problem.tier.tolist())) == len(given):
        return given  # the tiers allow no other order
    legs, weight = _legs(problem), _whole_weights(problem)
    try:
        found = solve(legs, problem.tier, weight, problem.traveller.shift, given)
    except Exception:
        log.exception("OR-Tools failed; the tour keeps the order that it had")
        return given
    (waited, took), (waits, takes) = _costs(legs, weight, given), _costs(legs, weight, found)
    saves = waited - waits >= worth_saving * LIGHTEST or took - takes >= worth_saving
    return found if saves or given != sorted(given) else given


def solve(
    legs: Integers, tier: Integers, weight: Integers, shift: int, start: list[int]
) -> list[int]:
    """Descend from the starting order to a local optimum. Raises if the solver finds nothing."""
    from ortools.constraint_solver import pywrapcp

    n = len(start)
    # Node n is both the start and home; the matrix says how far those are.
    nodes = pywrapcp.RoutingIndexManager(n + 1, 1, n)
    model = pywrapcp.RoutingModel(nodes)
    seconds = model.RegisterTransitMatrix(legs.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(seconds)
    model.AddDimension(seconds, 0, max(shift, _costs(legs, weight, start)[1]), True, "clock")
    clock, index = model.GetDimensionOrDie("clock"), [nodes.NodeToIndex(stop) for stop in range(n)]
    for stop in range(n):
        if weight[stop]:  # each second after the start counts as late
            clock.SetCumulVarSoftUpperBound(index[stop], 0, int(weight[stop]))
        if graver := [index[other] for other in np.flatnonzero(tier < tier[stop])]:
            model.NextVar(index[stop]).RemoveValues(graver)

    search = pywrapcp.DefaultRoutingSearchParameters()
    # Plain descent: guided local search ends only by the clock, and plans must be repeatable.
    search.solution_limit = 2 + TRIALS // n**2
    model.CloseModelWithParameters(search)
    first = model.ReadAssignmentFromRoutes([[index[stop] for stop in start]], True)
    found = first and model.SolveFromAssignmentWithParameters(first, search)
    if not found:
        raise RuntimeError(f"OR-Tools found no order (status {model.status()})")

    order, at = [], model.Start(0)
    while not model.IsEnd(at := found.Value(model.NextVar(at))):
        order.append(nodes.IndexToNode(at))
    return order


def _legs(problem: OrderProblem) -> Integers:
    """Return the seconds from arriving at one node to arriving at the next."""
    n, traveller = len(problem.tier), problem.traveller
    legs = np.zeros((n + 1, n + 1), dtype=np.int64)
    legs[:n, :n], legs[n, :n], legs[:n, n] = traveller.travel, traveller.out, traveller.back
    legs[:n] += problem.dwell.astype(np.int64)[:, None]
    return np.minimum(legs, NO_WAY)


def _whole_weights(problem: OrderProblem) -> Integers:
    lightest = problem.weight[problem.weight > 0].min(initial=np.inf)
    whole: Integers = np.rint(LIGHTEST * problem.weight / lightest).clip(max=HEAVIEST).astype(int)
    return whole


def _costs(legs: Integers, weight: Integers, order: Sequence[int]) -> tuple[int, int]:
    """Return an order's weighted waiting, and its seconds from setting out to being home."""
    clock = np.cumsum(legs[[len(order), *order], [*order, len(order)]])
    return int(clock[:-1] @ weight[list(order)]), int(clock[-1])
