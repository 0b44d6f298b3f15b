"""The second step of a pass: turn the selected people into tours, with partners where needed."""

from dataclasses import dataclass

import numpy as np

from core.assignments.proposals import Proposal
from core.planning import parallel, partners, travel_times
from core.planning.arrays import WAYS, Flags, Ints
from core.planning.snapshot import Snapshot
from core.planning.working_plan import WorkingPlan
from core.selection import Problem


@dataclass(frozen=True)
class TourMaker:
    plan: WorkingPlan
    problem: Problem
    wanted: Flags  # stops
    selected: Flags  # for each person: chosen in this pass, and so the last choice as a partner
    hurried: bool

    def add_tours(self, groups: list[Ints]) -> None:
        """Route regions side by side, largest first. A group is the pairs chosen for one region."""
        plan, problem, snapshot = self.plan, self.problem, self.plan.snapshot
        parts, routed = [], []
        for pairs in sorted(groups, key=len, reverse=True):
            if not len(pairs := pairs[plan.idle[problem.volunteer[pairs]]]):
                continue
            # Where fewer people will do, the router keeps those who give most for their cost.
            pairs = pairs[np.argsort(problem.cost[pairs] / problem.benefit[pairs], kind="stable")]
            region_id = plan.regions[problem.region[pairs[0]]]
            rows = plan.open_stops(region_id)
            stops = snapshot.stops[rows := rows[self.wanted[rows]]]
            walkers = [
                travel_times.walker(snapshot, row, stops) for row in problem.volunteer[pairs]
            ]
            parts.append((snapshot.rules, stops, walkers, self.hurried))
            routed.append((region_id, pairs, rows))
        results = parallel.run_parts(travel_times.route, parts)
        for (region_id, pairs, rows), routes in zip(routed, results, strict=True):
            self._add_routes(region_id, pairs, [rows[each] for each in routes])

    def _add_routes(self, region_id: int, pairs: Ints, routes: list[Ints]) -> None:
        """Add one region's routes to the plan, and release the people whose route is unusable."""
        plan, problem = self.plan, self.problem
        for pair, row, taken in zip(pairs, problem.volunteer[pairs].tolist(), routes, strict=True):
            if not plan.idle[row]:
                continue  # has just become someone's partner
            tour, cost = None, problem.cost[pair]
            if len(taken) and (plan.money is None or cost <= plan.money):
                alone = proposal_for(plan.snapshot, row, taken, problem.benefit[pair], cost)
                tour = self._with_partner(alone, row, taken)
            if tour:
                plan.add(tour)
            else:
                plan.released[region_id].add(row)

    def _with_partner(self, tour: Proposal, row: int, taken: Ints) -> Proposal | None:
        """Add a partner if the tour needs one. If none is found, keep what may be done alone."""
        plan, snapshot = self.plan, self.plan.snapshot
        stops = snapshot.stops[taken]
        barred = stops.needs_company | snapshot.pool.needs_company[row]
        if not barred.any():
            return tour
        money = None if plan.money is None else plan.money - tour.cost
        choice = partners.Choice(snapshot.terrain, snapshot.pool, plan.idle, money)
        if paired := partners.pair_up(choice, tour, stops, self.selected):
            return paired
        plan.unaccompanied.add(row)
        if barred.all():
            return None
        return travel_times.with_stops(snapshot.rules, tour, snapshot.stops, taken[~barred])


def proposal_for(snapshot: Snapshot, row: int, taken: Ints, benefit: int, cost: int) -> Proposal:
    pool = snapshot.pool
    empty = Proposal(
        person_id=int(pool.id[row]),
        region_id=0,
        stop_ids=[],
        benefit=int(benefit),
        value=0,
        cost=int(cost),
        minutes=0,
        start=pool.points.at(row),
        travel=WAYS[pool.way[row]],
        shift_minutes=int(pool.shift[row]) // 60,
        needs=pool.needs[row],
    )
    return travel_times.with_stops(snapshot.rules, empty, snapshot.stops, taken)
