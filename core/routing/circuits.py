"""Sharing watch points among as few readers as will do, with OR-Tools' time windows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.routing.problem import NO_WAY, Integers

# A second that a reading is late costs as much as this many seconds of travel.
LATENESS = 5
MOST_MOVES = 200


@dataclass(frozen=True)
class Reader:
    """One person's times, in seconds. NO_WAY forbids a leg."""

    out: Integers  # until they could be at each point
    travel: Integers  # point × point
    cost: int  # of sending them at all


@dataclass(frozen=True)
class CircuitProblem:
    due: Integers  # seconds from now
    latest: Integers  # after which a reader is of no use at that point
    worth: Integers  # what leaving each point out costs
    dwell: int
    longest_lap: int
    readers: Sequence[Reader]


def plan_circuits(problem: CircuitProblem) -> list[list[int]]:
    """Return each reader's points in order. A reader who is not needed gets none.

    A lap counts its travel twice, since the way back to its start is never longer than that.
    """
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    n, people = len(problem.due), len(problem.readers)
    # The points come first, then each reader's start, and then one end for all.
    size = n + people + 1
    nodes = pywrapcp.RoutingIndexManager(
        size, people, list(range(n, n + people)), [size - 1] * people
    )
    model, clocks, laps = pywrapcp.RoutingModel(nodes), [], []
    for number, reader in enumerate(problem.readers):
        clock, lap = np.zeros((2, size, size), np.int64)
        clock[:n, :n], clock[n + number, :n] = reader.travel + problem.dwell, reader.out
        lap[:n, :n] = 2 * reader.travel.astype(np.int64)
        lap[:n] += problem.dwell
        clocks.append(model.RegisterTransitMatrix(clock.clip(max=NO_WAY).tolist()))
        laps.append(model.RegisterTransitMatrix(lap.clip(max=NO_WAY).tolist()))
        model.SetArcCostEvaluatorOfVehicle(clocks[-1], number)
        model.SetFixedCostOfVehicle(reader.cost, number)
    model.AddDimensionWithVehicleTransits(clocks, 0, NO_WAY - 1, True, "clock")
    model.AddDimensionWithVehicleTransits(laps, 0, problem.longest_lap, True, "lap")
    times = model.GetDimensionOrDie("clock")
    for point in range(n):
        index = nodes.NodeToIndex(point)
        times.CumulVar(index).SetMax(int(min(problem.latest[point], NO_WAY - 1)))
        times.SetCumulVarSoftUpperBound(index, max(0, int(problem.due[point])), LATENESS)
        model.AddDisjunction([index], int(problem.worth[point]))

    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    )
    search.solution_limit = MOST_MOVES  # and no clock, since plans must be repeatable
    found = model.SolveWithParameters(search)
    circuits: list[list[int]] = [[] for _reader in problem.readers]
    for number, order in enumerate(circuits if found else ()):
        at = model.Start(number)
        while not model.IsEnd(at := found.Value(model.NextVar(at))):
            order.append(nodes.IndexToNode(at))
    return circuits
