"""Who is best placed to go to one stop now, by the same times and rules as a round's search."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from core.assignments.proposals import Proposal
from core.assignments.work_limits import TO_GET_READY
from core.planning import partners, reserve
from core.planning.arrays import WAYS
from core.planning.nearby import Nearby
from core.planning.routing_step import proposal_for
from core.planning.waiting_step import Dispatcher
from core.planning.working_plan import WorkingPlan


@dataclass(frozen=True)
class Candidate:
    person_id: int
    minutes: int  # until they would be there
    after: int  # for a crew on a tour: how many of its stops would come first
    tour: Proposal | None  # for anyone else: their tour of the one stop, so far with no partner
    needs_partner: bool
    is_affordable: bool
    may_lead: bool = True  # or they can only be the partner of someone who is confirmed


def best_placed(nearby: Nearby) -> Iterator[Candidate]:
    """Yield the people who may go to the snapshot's one stop and have the time, the best first."""
    snapshot, pool, stops = nearby.snapshot, nearby.snapshot.pool, nearby.snapshot.stops
    if not len(stops) or not len(pool):
        return
    # Money is checked below, so that the caller can say when only money is lacking.
    plan = WorkingPlan(replace(snapshot, money=None))
    plan.idle[[plan.row_of[each] for each in nearby.on_tour]] = False
    dispatcher = Dispatcher(plan, reserve.scarce_skills(snapshot))
    crews = dispatcher.crews([], list(range(len(pool))), price=0)
    crews.delay[:] = TO_GET_READY.total_seconds()
    for person_id, out in nearby.on_tour.items():
        row = plan.row_of[person_id]
        crews.points.move(row, out.leaves)
        crews.delay[row], crews.accompanied[row] = out.delay, out.has_company
    only, least = np.zeros(1, int), stops.least_standing[0]
    if stops.needs_company[0] and not stops.restricted[0]:  # anyone may be the partner
        crews = replace(crews, standing=np.where(plan.idle, least, crews.standing))
    for row in dispatcher.rank(crews):
        person_id, start = int(pool.id[row]), crews.points.at(row)
        on_tour = nearby.on_tour.get(person_id)
        needs_partner = not on_tour and dispatcher.in_company(row, only)
        alone = not (on_tour.has_company if on_tour else needs_partner)
        ground = snapshot.terrain.ground(WAYS[pool.way[row]], alone=alone)
        leg = ground.straight(ground.barred.way_out(start), stops.points.at(0))
        # Danger may cut the way, or make it too long.
        if leg is None or (1 if on_tour else 2) * leg.seconds + stops.dwell[0] > pool.shift[row]:
            continue
        minutes = max(1, round((crews.delay[row] + leg.seconds) / 60))
        if on_tour:
            yield Candidate(person_id, minutes, on_tour.after, None, False, True)
        else:
            tour = proposal_for(snapshot, row, only, stops.value[0], dispatcher.cost(row, only))
            left, may_lead = _money(nearby, tour), bool(pool.standing[row] >= least)
            is_affordable = left is None or left >= 0
            yield Candidate(person_id, minutes, 0, tour, needs_partner, is_affordable, may_lead)


def with_partner(nearby: Nearby, tour: Proposal, but: Collection[int] = ()) -> Proposal | None:
    """Add the nearest partner from the snapshot, if there is one besides the people in `but`."""
    snapshot, pool = nearby.snapshot, nearby.snapshot.pool
    refunds = np.array([nearby.refunds.get(each, 0) for each in pool.id.tolist()], int)
    is_free, money = ~np.isin(pool.id, [*nearby.on_tour, *but]), _money(nearby, tour)
    choice = partners.Choice(snapshot.terrain, pool, is_free, money, refunds)
    return partners.pair_up(choice, tour, snapshot.stops)


def _money(nearby: Nearby, tour: Proposal) -> int | None:
    """Return what would be left once the tour's leader is paid for."""
    money = nearby.snapshot.money
    return None if money is None else money + nearby.refunds.get(tour.person_id, 0) - tour.cost
