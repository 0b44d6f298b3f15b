"""OR-Tools' routing solver, run from a starting plan on a few neighbouring tours at a time."""

import logging

import numpy as np

from core.routing.arrays import Int64s
from core.routing.problem import NO_WAY, TourProblem, Tours, Traveller
from core.routing.rules import faults, merit

log = logging.getLogger(__name__)


def improve(problem: TourProblem, start: Tours, near: Int64s) -> Tours:
    tours = list(start)
    taken = {stop for tour in tours for stop in tour}
    for index, tour in enumerate(start):
        if not tour:
            continue
        nearby = dict.fromkeys(near[tour, :8].T.ravel().tolist())
        stops = tour + [stop for stop in nearby if stop not in taken][:6]
        part = problem.part(stops, [index])
        before = [list(range(len(tour)))]
        try:
            after = solve(part, before)
        except Exception:
            log.exception("OR-Tools failed; the starting plan stands")
            return start
        if not any(faults(part, after)) and merit(part, after) > merit(part, before):
            tours[index] = [stops[stop] for stop in after[0]]
            taken = taken.difference(tour).union(tours[index])
    return tours


def solve(problem: TourProblem, start: Tours) -> Tours:
    from ortools.constraint_solver import pywrapcp

    n, people = len(problem.value), problem.travellers
    nodes = pywrapcp.RoutingIndexManager(n + 1, len(people), n)
    model = pywrapcp.RoutingModel(nodes)
    legs = [model.RegisterTransitMatrix(_legs(problem, each)) for each in people]
    shifts = [int(each.shift) for each in people]
    model.AddDimensionWithVehicleTransitAndCapacity(legs, 0, shifts, True, "seconds")
    for index, leg in enumerate(legs):
        model.SetArcCostEvaluatorOfVehicle(leg, index)
    held = {stop for tour in start for stop in tour}
    for stop in range(n):
        if not (problem.urgent[stop] and stop in held):
            penalty = min(int(problem.value[stop]) * (sum(shifts) + 1), 2**54)
            model.AddDisjunction([nodes.NodeToIndex(stop)], penalty)
    search = pywrapcp.DefaultRoutingSearchParameters()
    model.CloseModelWithParameters(search)
    routes = [[nodes.NodeToIndex(stop) for stop in tour] for tour in start]
    first = model.ReadAssignmentFromRoutes(routes, True)
    found = first and model.SolveFromAssignmentWithParameters(first, search)
    if not found:
        raise RuntimeError(f"routing status {model.status()}")
    tours: Tours = [[] for _ in people]
    for index, tour in enumerate(tours):
        at = found.Value(model.NextVar(model.Start(index)))
        while not model.IsEnd(at):
            tour.append(nodes.IndexToNode(at))
            at = found.Value(model.NextVar(at))
    return tours


def _legs(problem: TourProblem, traveller: Traveller) -> list[list[int]]:
    n = len(problem.value)
    legs = np.zeros((n + 1, n + 1), dtype=np.int64)
    legs[:n, :n] = np.where(~problem.urgent[:, None] & problem.urgent, NO_WAY, traveller.travel)
    legs[n, :n], legs[:n, n] = traveller.out, traveller.back
    legs[:n] += problem.dwell[:, None]
    legs[:, np.flatnonzero(traveller.out >= NO_WAY)] = NO_WAY
    rows: list[list[int]] = legs.tolist()
    return rows
