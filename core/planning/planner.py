"""Planning a round, or a single tour, from a snapshot. Uses no database and no clock."""

from dataclasses import dataclass

import numpy as np

from core import routing
from core.assignments.proposals import Placement, Proposal, Remarks, Shift, Shortfall
from core.planning import road_fitting, scoring, travel_times
from core.planning.round_builder import RoundBuilder
from core.planning.routing_step import proposal_for
from core.planning.shortfalls import jobs_short_of_money, of_regions
from core.planning.snapshot import Snapshot
from core.selection import Aim, Method


@dataclass(frozen=True)
class Draft:
    proposals: list[Proposal]
    placements: list[Placement]
    shortfalls: list[Shortfall]
    remarks: Remarks
    record: bytes
    unserved: list[int]  # emergencies and requests that it leaves, as the ids of their stops
    shifts: list[Shift]
    readers_wanted: int


def plan_round(snapshot: Snapshot) -> Draft:
    """Plan a round with the incident's method and aim, and fit its tours to the roads.

    Selection works on estimates, so another method beats PSP-G only if its tours are better.
    """
    method, aim = Method(snapshot.method), Aim(snapshot.aim)
    remarks = Remarks(method=method, aim=aim)
    kept = RoundBuilder(snapshot, Method.PSPG if aim is Aim.VALUE else method).run()
    if aim is Aim.VALUE and method is not Method.PSPG:
        rival = RoundBuilder(snapshot, method).run()
        remarks.fell_back = rival.selector.fell_back
        kept = max(kept, rival, key=lambda each: each.plan.merit())
    remarks.fell_back |= kept.selector.fell_back
    fitter, plan = road_fitting.RoadFitter(snapshot.terrain, snapshot.stops), kept.plan
    kept.finish(fitter)
    left = kept.remaining()
    remarks.cut_off, remarks.roads_down = fitter.cut_off + plan.cut_off, fitter.engine_failed
    remarks.hurried = kept.is_hurried
    remarks.unaccompanied = len(plan.unaccompanied)
    lone = [row for row in sorted(plan.lone_carriers) if plan.idle[row] or row in plan.reserve]
    remarks.lone_carriers = snapshot.pool.id[lone].tolist()
    remarks.jobs_short_of_money = jobs_short_of_money(plan, left)
    shortfalls = of_regions(plan, left)
    record, unserved = kept.record(left).pack(), plan.is_open & snapshot.stops.pressing
    unserved_ids = snapshot.stops.id[unserved].tolist()
    return Draft(
        *(plan.proposals, plan.placements, shortfalls, remarks, record, unserved_ids),
        *(plan.shifts, plan.readers_wanted),
    )


def plan_quickly(snapshot: Snapshot) -> tuple[list[Proposal], list[Shortfall]]:
    """Plan on straight lines with PSP-G, whatever the incident's method."""
    made = RoundBuilder(snapshot, Method.PSPG).run()
    return made.plan.proposals, of_regions(made.plan, made.remaining())


def plan_one(snapshot: Snapshot) -> Proposal | None:
    """Plan a tour for the snapshot's one volunteer among its stops, which are of one region."""
    stops = snapshot.stops
    if not len(stops) or not len(snapshot.pool):
        return None
    scores = scoring.score(snapshot, snapshot.pool, stops)
    if not len(scores.who):
        return None
    [rows] = travel_times.route(snapshot.rules, stops, [travel_times.walker(snapshot, 0, stops)])
    if not len(rows):
        return None
    tour = proposal_for(snapshot, 0, rows, scores.benefit[0], scores.cost[0])
    tour = travel_times.in_order(snapshot.rules, tour, stops)
    return road_fitting.RoadFitter(snapshot.terrain, stops)(tour)


def warm_up() -> None:
    """Compile and load the searches now, so that the first round does not have to."""
    zeros, ones = np.zeros(2, np.int32), np.ones(2, np.int32)
    walker = routing.Traveller(np.ones((2, 2), np.int32), zeros, zeros, shift=2)
    routing.plan_tours(routing.TourProblem(ones, ones, np.zeros(2, bool), [walker]))
    real, whole, times = np.ones(1), np.ones(1, int), np.ones((1, 1), np.int32)
    stop, crew = (real, whole, whole, times.astype(np.float32)), (real, whole, whole, real)
    routing.plan_for_waiting(routing.WaitingProblem(*stop, *crew, times, times, times, 1.0), 0)
