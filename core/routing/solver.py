"""OR-Tools' routing solver, given a small problem and tours to start from."""

import numpy as np

from core.routing.problem import NO_WAY, TourProblem, Tours, Traveller

# Finding a move takes about stops² trials, so this leaves a very long tour only a few moves.
TRIALS = 500_000
HIGHEST_PENALTY = 2**54  # hundreds of them still add up within the solver's int64


def solve(problem: TourProblem, start: Tours) -> Tours:
    """Descend from the starting tours to a local optimum. Raises if the solver finds nothing."""
    from ortools.constraint_solver import pywrapcp

    n, people = len(problem.value), problem.travellers
    # Node n is everyone's start and home; each traveller's own matrix says how far those are.
    nodes = pywrapcp.RoutingIndexManager(n + 1, len(people), n)
    model = pywrapcp.RoutingModel(nodes)
    legs = [model.RegisterTransitMatrix(_legs(problem, each)) for each in people]
    shifts = [int(each.shift) for each in people]
    model.AddDimensionWithVehicleTransitAndCapacity(legs, 0, shifts, True, "seconds")

    # Each aim is priced above all that the lesser ones can add up to.
    place_price = sum(shifts) + 1
    traveller_price = place_price * len(people) ** 2
    value_price = traveller_price * (len(people) + 1)
    for index, leg in enumerate(legs):
        model.SetArcCostEvaluatorOfVehicle(leg, index)
        model.SetFixedCostOfVehicle(traveller_price + index * place_price, index)
    held = {stop for tour in start for stop in tour}
    all_ordinary = int(problem.value[~problem.urgent].sum())
    for stop in range(n):
        if problem.urgent[stop] and stop in held:
            continue  # with no penalty for leaving it out, it must stay in
        worth = int(problem.value[stop]) + (all_ordinary if problem.urgent[stop] else 0)
        # Legs include the time at a stop; charging it here too leaves only travel to be saved.
        penalty = worth * value_price + int(problem.dwell[stop])
        model.AddDisjunction([nodes.NodeToIndex(stop)], min(penalty, HIGHEST_PENALTY))

    search = pywrapcp.DefaultRoutingSearchParameters()
    # Plain descent: guided local search ends only by the clock, and plans must be repeatable.
    search.solution_limit = 2 + TRIALS // n**2
    model.CloseModelWithParameters(search)
    routes = [[nodes.NodeToIndex(stop) for stop in tour] for tour in start]
    first = model.ReadAssignmentFromRoutes(routes, True)
    found = first and model.SolveFromAssignmentWithParameters(first, search)
    if not found:
        raise RuntimeError(f"OR-Tools found no tours (status {model.status()})")

    tours: Tours = [[] for _ in people]
    for index, tour in enumerate(tours):
        at = found.Value(model.NextVar(model.Start(index)))
        while not model.IsEnd(at):
            tour.append(nodes.IndexToNode(at))
            at = found.Value(model.NextVar(at))
    return tours


def _legs(problem: TourProblem, traveller: Traveller) -> list[list[int]]:
    """Seconds from arriving at one node to arriving at the next; NO_WAY where a rule forbids."""
    n = len(problem.value)
    legs = np.zeros((n + 1, n + 1), dtype=np.int64)
    legs[:n, :n], legs[n, :n], legs[:n, n] = traveller.travel, traveller.out, traveller.back
    legs[:n] += problem.dwell.astype(np.int64)[:, None]
    legs[:n, :n][~problem.urgent[:, None] & problem.urgent] = NO_WAY
    legs[:, :n][:, traveller.out >= NO_WAY] = NO_WAY
    rows: list[list[int]] = np.minimum(legs, NO_WAY).tolist()
    return rows
