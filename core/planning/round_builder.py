"""Planning a round with one method, in the order of care.

The plan so far is a `WorkingPlan`. Emergencies and requests are shared out for the least waiting.
Deliveries rank with requests, and the watch comes next.
Jobs, reports and the survey are planned in passes, each with a selection step and a routing step.
"""

from dataclasses import replace
from typing import Self

import numpy as np

from core.assignments.proposals import Placement, Proposal
from core.planning import job_step, reserve, road_fitting, travel_times
from core.planning.arrays import Flags
from core.planning.care import Tier
from core.planning.delivery_step import DeliveryPlanner
from core.planning.records import Record
from core.planning.routing_step import TourMaker
from core.planning.selection_step import Selector, Wanted
from core.planning.snapshot import Snapshot
from core.planning.waiting_step import MOST_PASSES, Dispatcher
from core.planning.watch_step import WatchPlanner
from core.planning.working_plan import WorkingPlan
from core.selection import Method, Problem

MOST_FITTINGS = 4
# Both count people who are chosen. From the second, the best tours would take minutes.
SIDE_BY_SIDE_FROM, HURRIED_FROM = 200, 1_000
# A request that has waited this many seconds comes before a job that is about to start.
OVERDUE = 3600
# A tour is thin if less than this share of its time is spent at its stops.
THIN = 0.6


class RoundBuilder:
    def __init__(self, snapshot: Snapshot, method: Method) -> None:
        self.plan = WorkingPlan(snapshot)
        self.selector = Selector(self.plan, method)
        self._scarce = reserve.scarce_skills(snapshot)
        self._dispatcher = Dispatcher(self.plan, self._scarce)
        self._first = self.selector.problem(self._everything())
        self._first_covered = self.selector.covered()
        self._hurried = False
        self._watch, self._deliveries = snapshot.watch, snapshot.deliveries

    @property
    def is_hurried(self) -> bool:
        return self._hurried or len(self.plan.tours) >= HURRIED_FROM

    def run(self) -> Self:
        """Plan the tours on straight lines, and fill the jobs."""
        plan, dispatcher, snapshot = self.plan, self._dispatcher, self.plan.snapshot
        emergencies, requests, reports, survey = (snapshot.stops.tier == each for each in Tier)
        plan.idle[plan.reserve], plan.reserve = True, []
        dispatcher.send(emergencies)
        if starting := {job.job_id for job in snapshot.openings if job.starts_soon}:
            dispatcher.send(requests & (snapshot.stops.waited >= OVERDUE), spread=False)
            self._repeat_passes(Wanted(np.zeros_like(requests), starting))
        if self._deliveries:
            carrying, self._deliveries = DeliveryPlanner(plan, self._deliveries), None
            if not carrying.outweighs(requests):
                dispatcher.send(requests)
            carrying.run()
        dispatcher.send(requests)
        if self._watch:
            WatchPlanner(plan, self._watch).run()
            self._watch = None  # the tours may be planned again, but the watch only once
        dispatcher.fill(reports)
        sent = len(plan.tours)
        self._repeat_passes(Wanted(reports, set(plan.open_slots)))
        if len(plan.tours) > sent:  # each new tour is of one region, and may go on into the next
            dispatcher.fill(reports)
        if (survey & plan.wanted()).any():
            self._survey(survey)
        else:
            self._put_off_thin_tours()
        return self

    def _put_off_thin_tours(self) -> None:
        """Keep people for requests, rather than send them a long way for a few new reports."""
        plan, stops = self.plan, self.plan.snapshot.stops
        may_wait = np.isin(stops.id, list(plan.snapshot.may_wait)) & (stops.tier == Tier.REPORT)
        for leader in sorted(plan.tours.keys() - plan.fitted) if may_wait.any() else ():
            rows = plan.stops_of(tour := plan.tours[leader])
            if may_wait[rows].all() and stops.dwell[rows].sum() < THIN * 60 * tour.minutes:
                plan.remove(tour)
                plan.is_open[rows] = False  # so that no call goes out for them
                plan.reserve += [plan.row_of[each] for each in tour.people]
        plan.idle[plan.reserve] = False

    def _survey(self, stops: Flags) -> None:
        """Plan the survey without the reserve or carriers, and with scarce skills if need be."""
        plan, skilled = self.plan, self._scarce.sum(axis=1) > 0
        self._dispatcher.fill(stops & plan.wanted(), skilled if len(plan.snapshot.recent) else None)
        if (stops & plan.wanted()).any():
            plan.reserve = [row for row in dict.fromkeys(plan.for_deliveries) if plan.idle[row]]
            plan.idle[plan.reserve] = False
            plan.reserve += reserve.choose(plan.snapshot, plan.idle, self._scarce)
            plan.reserve += job_step.spared(plan)
            plan.idle[plan.reserve] = False
        plan.spared = skilled & plan.idle
        if plan.spared.any():
            self._repeat_passes(Wanted(stops, set(), without=np.flatnonzero(skilled).tolist()))
        self._repeat_passes(Wanted(stops, set()))

    def finish(self, fit: road_fitting.RoadFitter) -> None:
        """Order each tour, fit it to real roads, and plan again for the stops that this leaves."""
        plan, snapshot = self.plan, self.plan.snapshot
        for attempt in range(1, MOST_FITTINGS + 1):
            lost_stops = False
            for leader in sorted(plan.tours.keys() - plan.fitted):
                tour = planned = plan.tours[leader]
                if not self.is_hurried:  # or it is ordered when it is accepted
                    tour = travel_times.in_order(snapshot.rules, tour, snapshot.stops)
                fitted = fit(tour)
                if fitted is planned:
                    plan.fitted.add(leader)
                    continue
                _replace_tour(plan, planned, fitted, fit.cut_off)
                lost_stops |= fitted is None or len(fitted.stop_ids) < len(planned.stop_ids)
            if not lost_stops or attempt == MOST_FITTINGS:
                return
            self.run()

    def remaining(self) -> Problem:
        """Return the selection problem of the work that is left, and of who could still go."""
        plan, left = self.plan, self.selector.problem(self._everything())
        stops, pool = plan.snapshot.stops, plan.snapshot.pool
        # Where nobody may go alone, the money must cover a partner too.
        may_go_alone = np.isin(plan.regions, stops.region_id[plan.wanted() & ~stops.needs_company])
        tours = np.flatnonzero(left.region < len(plan.regions))
        cost = left.cost.copy()
        paired = ~may_go_alone[left.region[tours]] | pool.needs_company[left.volunteer[tours]]
        cost[tours[paired]] += plan.least_cost()
        return replace(left, cost=cost)

    def record(self, left: Problem) -> Record:
        plan, ids, tiers = self.plan, self.plan.snapshot.pool.id, self.plan.snapshot.stops.tier
        leaders = np.array(list(plan.tours), int)
        first = np.array([tiers[plan.stops_of(tour)[0]] for tour in plan.tours.values()], int)
        carriers = np.array([each.person_id for each in plan.deliveries], int)
        return Record(
            person_ids=ids,
            region_ids=np.array(plan.regions, int),
            job_ids=np.array(list(plan.open_slots), int),
            problem=self._first,
            covered=np.array(self._first_covered, int),
            for_emergencies=ids[leaders[first == Tier.EMERGENCY]],
            for_requests=np.append(ids[leaders[first == Tier.REQUEST]], carriers),
            reserve=ids[plan.reserve],
            spared=ids[plan.spared & plan.idle],
            released=ids[sorted(set().union(*plan.released.values()))],
            unaccompanied=ids[sorted(plan.unaccompanied)],
            unaffordable=ids[np.unique(left.volunteer[~left.usable])],
        )

    def _everything(self) -> Wanted:
        plan = self.plan
        return Wanted(plan.is_open, set(plan.open_slots), without=list(plan.unaccompanied))

    def _repeat_passes(self, wanted: Wanted) -> None:
        job_step.place_first(self.plan, wanted.jobs)
        for _ in range(MOST_PASSES):
            if not (wanted.jobs or (wanted.stops & self.plan.wanted()).any()):
                return
            problem = self.selector.problem(wanted)
            if not problem.usable.any() or not self._run_pass(problem, wanted):
                return

    def _run_pass(self, problem: Problem, wanted: Wanted) -> bool:
        """Select and route once. Return False if selection chose nobody."""
        plan, chosen = self.plan, self.selector.select(problem)
        for_job = chosen.region >= len(plan.regions)
        for pair in chosen.pairs[for_job]:
            plan.add(_placement(plan, problem, pair))
        self._hurried |= len(chosen.pairs) >= HURRIED_FROM
        selected = np.isin(np.arange(len(plan.idle)), problem.volunteer[chosen.pairs])
        maker = TourMaker(plan, problem, wanted.stops, selected, self.is_hurried)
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


def _replace_tour(
    plan: WorkingPlan, planned: Proposal, fitted: Proposal | None, cut_off: list[int]
) -> None:
    """Swap a tour for its fitted form, and keep what failed from being planned again."""
    plan.remove(planned)
    rows, leader = plan.stops_of(planned), plan.row_of[planned.person_id]
    plan.is_open[rows[np.isin(planned.stop_ids, cut_off)]] = False
    if fitted:
        plan.add(fitted)
        plan.fitted.add(leader)
    else:
        plan.released[planned.region_id].add(leader)
