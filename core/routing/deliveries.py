"""Planning the trips from one depot with OR-Tools: who makes which drops, and when they reload."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.routing.problem import NO_WAY, Integers

log = logging.getLogger(__name__)

Trips = list[list[int]]  # one carrier's drops in order; each trip begins by loading at the depot

# The search ends after a number of moves, and never by the clock, since plans must be repeatable.
# A large problem gets about enough to reach a local optimum. Moves of a small one are cheap.
FEWEST_FOR_A_DROP, MOST_FOR_A_DROP, USUAL_MOVES = 1.6, 8, 250
DEAD_ENDS_FOR_A_MOVE = 20
PENALTY_SHARE = 0.3  # how hard the search is pushed out of a local optimum
SPARE_RELOADS = 3  # that the search may add to those of the first plan
# A first plan prefers far drops by this share of their distance, so that none is left by itself.
FAR_FIRST = 0.6


@dataclass(frozen=True)
class Carrier:
    """One person's times, in seconds, and what they may carry."""

    travel: Integers  # place × place: the drops, and then the depot. Carriers may share one.
    out: int  # from their start to the depot
    back: Integers  # from each drop to their home
    shift: int
    most: int  # load
    takes: NDArray[np.bool_]  # for each drop


@dataclass(frozen=True)
class DeliveryProblem:
    load: Integers  # of each drop
    worth: Integers  # what leaving each out costs, in seconds of travel
    latest: Integers  # seconds from now, after which nobody is home
    hurried: NDArray[np.bool_]  # a second of such a drop's wait costs a second of travel
    dwell: int  # at a drop, and at the depot
    closes: int  # seconds from now, after which nothing can be loaded
    carriers: Sequence[Carrier]  # where fewer will do, the first are used


def plan_deliveries(problem: DeliveryProblem, effort: float = 1) -> list[Trips]:
    """Return each carrier's trips, which leave out the least worth and then travel least."""
    first = _first_plan(problem, by_worth=False)
    if _left_out(problem, first):
        rival = _first_plan(problem, by_worth=True)
        first = min(first, rival, key=lambda each: _left_out(problem, each))
    drops = len(problem.load)
    moves = int(effort * np.clip(USUAL_MOVES, FEWEST_FOR_A_DROP * drops, MOST_FOR_A_DROP * drops))
    if not any(first) or drops < 2 or not moves:
        return first
    try:
        return _search(problem, first, moves)
    except Exception:
        log.exception("OR-Tools failed; the deliveries keep their first plan")
        return first


def _left_out(problem: DeliveryProblem, plan: list[Trips]) -> int:
    taken = [drop for trips in plan for trip in trips for drop in trip]
    return int(problem.worth.sum() - problem.worth[taken].sum())


def _first_plan(problem: DeliveryProblem, *, by_worth: bool) -> list[Trips]:
    """Fill one carrier's trips after another's.

    OR-Tools cannot begin by itself: it adds one stop at a time, and a reload alone gains nothing.
    """
    free, depot, plan = np.ones(len(problem.load), bool), len(problem.load), []
    for carrier in problem.carriers:
        trips, clock = [], carrier.out
        while clock <= problem.closes:
            if not (trip := _fill(problem, carrier, free & carrier.takes, clock, by_worth)):
                break
            trips.append(trip)
            free[trip] = False
            clock += int((carrier.travel[[depot, *trip], [*trip, depot]] + problem.dwell).sum())
        plan.append(trips)
    return plan


def _fill(
    problem: DeliveryProblem, carrier: Carrier, free: NDArray[np.bool_], clock: int, by_worth: bool
) -> list[int]:
    """Build a trip by cheapest insertion, for a carrier who is at the depot at `clock`."""
    travel, depot, dwell = carrier.travel, len(problem.load), problem.dwell
    trip, room, rows = list[int](), carrier.most, np.flatnonzero(free)
    while len(rows := rows[problem.load[rows] <= room]):
        # A row for each gap in the trip. The last gap ends at home.
        before = [depot, *trip]
        legs = np.array([*travel[before[:-1], trip], carrier.back[trip[-1]] if trip else 0])
        arrives = clock + np.cumsum(legs + dwell)
        spare = np.append(problem.latest[trip], carrier.shift) - arrives
        spare = np.minimum.accumulate(spare[::-1])[::-1]
        there = travel[np.ix_(before, rows)]
        onward = np.vstack([travel[np.ix_(rows, np.array(trip, int))].T, carrier.back[rows]])
        added = there + onward + dwell - legs[:, None]
        fits = (added <= spare[:, None]) & (
            (arrives - legs)[:, None] + there <= problem.latest[rows]
        )
        if not fits.any():
            break
        far = travel[depot, rows]
        if by_worth:
            merit = problem.worth[rows] / added.clip(1)
        else:
            merit = FAR_FIRST * far - added if trip else far[None, :].astype(float)
        gap, best = np.unravel_index(np.where(fits, merit, -np.inf).argmax(), fits.shape)
        trip.insert(gap, int(rows[best]))
        room -= int(problem.load[rows[best]])
        rows = np.delete(rows, best)
    return trip


def _search(problem: DeliveryProblem, first: list[Trips], moves: int) -> list[Trips]:
    """Improve a plan by guided local search. The nodes are drops, reloads, starts and homes."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    n, people = len(problem.load), len(problem.carriers)
    stops = n + sum(len(trips[1:]) for trips in first) + SPARE_RELOADS
    starts, homes = np.arange(stops, stops + 2 * people).reshape(2, -1).tolist()
    nodes = pywrapcp.RoutingIndexManager(stops + 2 * people, people, starts, homes)
    model = pywrapcp.RoutingModel(nodes)
    _add_times(model, nodes, problem, stops)
    _add_loads(model, nodes, problem, stops)
    takes = np.array([each.takes for each in problem.carriers])
    for node in range(stops):
        index = nodes.NodeToIndex(node)
        model.AddDisjunction([index], int(problem.worth[node]) if node < n else 0)
        if node < n:
            model.VehicleVar(index).RemoveValues(np.flatnonzero(~takes[:, node]).tolist())

    search = pywrapcp.DefaultRoutingSearchParameters()
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.solution_limit = moves
    # Where hardly any move is possible, that limit would never be reached.
    model.AddSearchMonitor(model.solver().FailuresLimit(DEAD_ENDS_FOR_A_MOVE * moves))
    search.guided_local_search_lambda_coefficient = PENALTY_SHARE
    model.CloseModelWithParameters(search)
    reloads, routes = iter(range(n, stops)), []
    for trips in first:
        route: list[int] = []
        for number, trip in enumerate(trips):
            route += [next(reloads), *trip] if number else trip
        routes.append(list(map(nodes.NodeToIndex, route)))
    begun = model.ReadAssignmentFromRoutes(routes, True)
    if not (found := begun and model.SolveFromAssignmentWithParameters(begun, search)):
        raise RuntimeError(f"OR-Tools found no plan (status {model.status()})")

    plan = []
    for number in range(people):
        trips, at = [[]], model.Start(number)
        while not model.IsEnd(at := found.Value(model.NextVar(at))):
            if (node := nodes.IndexToNode(at)) < n:
                trips[-1].append(node)
            else:
                trips.append([])
        plan.append([trip for trip in trips if trip])
    return plan


def _add_times(model: Any, nodes: Any, problem: DeliveryProblem, stops: int) -> None:
    """Make travel the cost, and keep to the shifts, the households' hours and the depot's."""
    n, people = len(problem.load), len(problem.carriers)
    place = np.arange(stops).clip(max=n)
    registered: dict[int, tuple[int, int]] = {}
    for travel in {id(each.travel): each.travel for each in problem.carriers}.values():
        legs, stays = np.zeros((2, stops + 2 * people, stops + 2 * people), np.int64)
        legs[:stops, :stops], stays[:stops] = travel[np.ix_(place, place)], problem.dwell
        legs[n:stops, stops:] = NO_WAY  # nobody loads and then goes home
        for start, each in enumerate(problem.carriers, stops):
            # Every route begins with the first loading, which therefore needs no node.
            legs[start, :n] = each.out + travel[n, :n] if each.out <= problem.closes else NO_WAY
            legs[start, n:stops], stays[start, :stops] = NO_WAY, problem.dwell
            legs[:n, start + people] = each.back
        registered[id(travel)] = (
            model.RegisterTransitMatrix(legs.tolist()),
            model.RegisterTransitMatrix((legs + stays).tolist()),
        )
    costs, clocks = zip(*(registered[id(each.travel)] for each in problem.carriers), strict=True)
    for number, cost in enumerate(costs):
        model.SetArcCostEvaluatorOfVehicle(cost, number)
    shifts = [int(each.shift) for each in problem.carriers]
    model.AddDimensionWithVehicleTransitAndCapacity(list(clocks), 0, shifts, True, "clock")
    clock = model.GetDimensionOrDie("clock")
    for node in range(stops):
        index, latest = (
            nodes.NodeToIndex(node),
            problem.latest[node] if node < n else problem.closes,
        )
        clock.CumulVar(index).SetMax(int(np.clip(latest, 0, max(shifts))))
        if node < n and problem.hurried[node]:
            clock.SetCumulVarSoftUpperBound(index, 0, 1)


def _add_loads(model: Any, nodes: Any, problem: DeliveryProblem, stops: int) -> None:
    """Count what has been dropped since the last loading, which is what had to be carried."""
    n, limits = len(problem.load), [int(each.most) for each in problem.carriers]
    change = [*problem.load.tolist(), *[-max(limits)] * (stops - n), *[0] * (2 * len(limits))]
    dropped = model.RegisterUnaryTransitVector(change)
    # A reload takes off the most that anyone carries, and its slack gives back what was too much.
    model.AddDimensionWithVehicleCapacity(dropped, max(limits), limits, True, "load")
    load = model.GetDimensionOrDie("load")
    for node in (*range(n), *range(stops, stops + len(limits))):
        load.SlackVar(nodes.NodeToIndex(node)).SetValue(0)
