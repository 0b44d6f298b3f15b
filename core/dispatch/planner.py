"""A round's arithmetic: the best of a few ways of planning it. No database, no clock."""

from dataclasses import dataclass

import numpy as np

from core import routing
from core.dispatch import laying, scoring, travel
from core.dispatch.passes import Passes, proposal_for
from core.dispatch.plans import Placement, Proposal, Remarks, Shortfall
from core.dispatch.snapshot import Snapshot
from core.selection import Aim, Method

# The share that `improve` must add before admins are told of it.
WORTH_TELLING = 0.02


@dataclass(frozen=True)
class Draft:
    proposals: list[Proposal]
    placements: list[Placement]
    shortfalls: list[Shortfall]
    remarks: Remarks
    record: bytes


def plan_round(snapshot: Snapshot) -> Draft:
    """Selection works on estimates, so a better method is judged by the tours that it leads to."""
    method, aim = Method(snapshot.method), Aim(snapshot.aim)
    remarks = Remarks(method=method, aim=aim)
    kept = Passes(snapshot, Method.PSPG if aim is Aim.VALUE else method).run()
    if aim is Aim.VALUE and method is not Method.PSPG:
        rival = Passes(snapshot, method).run()
        remarks.fell_back = rival.fell_back
        kept = max(kept, rival, key=Passes.merit)
    elif aim is Aim.VALUE and kept.might_gain(WORTH_TELLING):
        rival = Passes(snapshot, Method.IMPROVE).run()
        if rival.merit() > kept.merit() and rival.value >= (1 + WORTH_TELLING) * kept.value:
            remarks.gain = rival.value / kept.value - 1
    remarks.fell_back |= kept.fell_back
    layer = laying.Layer(snapshot.terrain, snapshot.stops)
    kept.lay(layer)
    remarks.cut_off, remarks.roads_down = layer.cut_off, layer.engine_failed
    remarks.unaccompanied = len(kept.unaccompanied)
    remarks.jobs_short_of_money = kept.jobs_short_of_money()
    return Draft(kept.proposals, kept.placements, kept.shortfalls(), remarks, kept.record().pack())


def plan_quickly(snapshot: Snapshot) -> tuple[list[Proposal], list[Shortfall]]:
    """With PSP-G, whatever the incident's method."""
    planner = Passes(snapshot, Method.PSPG).run()
    return planner.proposals, planner.shortfalls()


def plan_one(snapshot: Snapshot) -> Proposal | None:
    """A tour for the snapshot's one volunteer among its stops, which are of one region."""
    stops = snapshot.stops
    if not len(stops) or not len(snapshot.pool):
        return None
    scores = scoring.score(snapshot, snapshot.pool, stops)
    if not len(scores.who):
        return None
    [route] = travel.route(snapshot.rules, stops, [travel.walker(snapshot, 0, stops)])
    if not len(route.stops):
        return None
    tour = proposal_for(snapshot, 0, route.stops, route.minutes, scores.benefit[0], scores.cost[0])
    return laying.Layer(snapshot.terrain, stops)(tour)


def warm_up() -> None:
    """Compile and load the router now, so that the first round does not have to."""
    zeros, ones = np.zeros(2, np.int32), np.ones(2, np.int32)
    walker = routing.Traveller(np.ones((2, 2), np.int32), zeros, zeros, shift=2)
    routing.plan_tours(routing.TourProblem(ones, ones, np.zeros(2, bool), [walker]))
