"""Planning a round with one method: select, route, and repeat on the work that is left.

The plan so far is a `WorkingPlan`. Each pass has a selection step and a routing step.
"""

from typing import Self

import numpy as np

from core.assignments.proposals import Placement, Proposal
from core.planning import road_fitting, scoring
from core.planning.records import Record
from core.planning.routing_step import TourMaker
from core.planning.selection_step import Selector
from core.planning.snapshot import Snapshot
from core.planning.working_plan import WorkingPlan
from core.selection import Method, Problem

MOST_PASSES, MOST_FITTINGS = 40, 4
# Both count the people chosen in one pass. From the second, the best tours would take minutes.
SIDE_BY_SIDE_FROM, HURRIED_FROM = 200, 1_000


class RoundBuilder:
    def __init__(self, snapshot: Snapshot, method: Method) -> None:
        self.plan = WorkingPlan(snapshot)
        self.selector = Selector(self.plan, method)
        # The selection problem that the round began with, and that of the work still left.
        self.first = self.remaining = self.selector.problem()
        self._first_covered = self.selector.covered()
        self._for_emergencies: list[int] = []
        self._hurried = False

    def run(self) -> Self:
        """Plan the tours on straight lines, and fill the jobs."""
        self._repeat_passes()
        # Selection weighs an emergency like any other value, and may have traded one away.
        if displacing := _work_displacing_emergencies(self.plan):
            for each in displacing:
                self.plan.remove(each)
            kept = len(self.plan.proposals)
            self._plan_again(only_emergencies=True)
            self._for_emergencies = [each.person_id for each in self.plan.proposals[kept:]]
            self._plan_again(only_emergencies=False)
        return self

    def fit_to_roads(self, fit: road_fitting.RoadFitter) -> None:
        """Fit the tours to real roads, and plan again for the stops that this leaves over."""
        plan = self.plan
        fitted: set[int] = set()  # by leader
        for _ in range(MOST_FITTINGS):
            lost_stops = False
            for planned in [each for each in plan.proposals if each.person_id not in fitted]:
                if tour := fit(planned):
                    fitted.add(tour.person_id)
                if tour is not planned:
                    _replace_tour(plan, planned, tour, fit.cut_off)
                    lost_stops |= tour is None or len(tour.stop_ids) < len(planned.stop_ids)
            if not lost_stops:
                return
            self.remaining = self.selector.problem()
            self._repeat_passes()
        for unfitted in [each for each in plan.proposals if each.person_id not in fitted]:
            plan.remove(unfitted)
        self.remaining = self.selector.problem()

    def record(self) -> Record:
        plan, ids, left = self.plan, self.plan.snapshot.pool.id, self.remaining
        return Record(
            person_ids=ids,
            region_ids=np.array(plan.regions, int),
            job_ids=np.array(list(plan.open_slots), int),
            problem=self.first,
            covered=np.array(self._first_covered, int),
            for_emergencies=np.array(self._for_emergencies, int),
            released=ids[sorted(set().union(*plan.released.values()))],
            unaccompanied=np.array(sorted(plan.unaccompanied), int),
            unaffordable=ids[np.unique(left.volunteer[~left.usable])],
        )

    def _plan_again(self, *, only_emergencies: bool) -> None:
        """Change which work is wanted, and plan for it with every idle person."""
        self.selector.only_emergencies = only_emergencies
        self.plan.released.clear()
        self.remaining = self.selector.problem()
        self._repeat_passes()

    def _repeat_passes(self) -> None:
        for _ in range(MOST_PASSES):
            if not self.remaining.usable.any() or not self._run_pass(self.remaining):
                break
            self.remaining = self.selector.problem()

    def _run_pass(self, problem: Problem) -> bool:
        """Select and route once. Return False if selection chose nobody."""
        plan, chosen = self.plan, self.selector.select(problem, is_first=problem is self.first)
        for_job = chosen.region >= len(plan.regions)
        for pair in chosen.pairs[for_job]:
            plan.add(_placement(plan, problem, pair))
        self._hurried |= len(chosen.pairs) >= HURRIED_FROM
        selected = np.isin(np.arange(len(plan.idle)), problem.volunteer[chosen.pairs])
        maker = TourMaker(plan, problem, selected, self._hurried)
        groups = [chosen.pairs[chosen.region == n] for n in np.unique(chosen.region[~for_job])]
        if len(chosen.pairs) >= SIDE_BY_SIDE_FROM:
            maker.add_tours(groups)
        else:
            # In turn is a little better, since each region then knows who has become a partner.
            for group in groups:
                maker.add_tours([group])
        return len(chosen.pairs) > 0


def _placement(plan: WorkingPlan, problem: Problem, pair: int) -> Placement:
    return Placement(
        person_id=int(plan.snapshot.pool.id[problem.volunteer[pair]]),
        job_id=list(plan.open_slots)[problem.region[pair] - len(plan.regions)],
        cost=int(problem.cost[pair]),
    )


def _work_displacing_emergencies(plan: WorkingPlan) -> list[Proposal | Placement]:
    """Return the ordinary work that uses a person, or the money, that an open emergency needs."""
    stops, pool = plan.snapshot.stops, plan.snapshot.pool
    could_go = np.zeros(len(pool), bool)
    left = {id_: plan.open_emergencies(id_) for id_ in plan.regions}
    for scores in scoring.score_regions(plan.snapshot, left).values():
        could_go[scores.who] = True
    lacks_money = plan.money is not None and (could_go & plan.idle).any()
    urgent, near = set(stops.id[stops.urgent].tolist()), set(pool.id[could_go].tolist())
    ordinary: list[Proposal | Placement] = [
        *(each for each in plan.proposals if urgent.isdisjoint(each.stop_ids)),
        *plan.placements,
    ]
    return [each for each in ordinary if lacks_money or near.intersection(each.people)]


def _replace_tour(
    plan: WorkingPlan, planned: Proposal, fitted: Proposal | None, cut_off: list[int]
) -> None:
    """Swap a tour for its fitted form, and keep what failed from being planned again."""
    plan.remove(planned)
    plan.close_stops(planned.region_id, cut_off)
    if fitted:
        plan.add(fitted)
    else:
        plan.released[planned.region_id].add(plan.row_of[planned.person_id])
