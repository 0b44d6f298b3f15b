"""One way of planning a round: select, route, and repeat on what is still lacking."""

from collections import defaultdict
from typing import Any, Self

import numpy as np

from core import selection
from core.dispatch import gaps, laying, mates, scoring, spreading, travel
from core.dispatch.columns import WAYS, Flags, Ints
from core.dispatch.plans import Cause, Placement, Proposal, Shortfall
from core.dispatch.records import Record
from core.dispatch.snapshot import Snapshot
from core.selection import Aim, Method, Problem

MOST_PASSES, MOST_LAYINGS = 40, 4
EXACT_SECONDS = 10
# By the people chosen in one pass. From the second, the best tours would take minutes to find.
SIDE_BY_SIDE_FROM, HURRIED_FROM = 200, 1_000


class Passes:
    def __init__(self, snapshot: Snapshot, method: Method) -> None:
        self.snapshot, self.method = snapshot, method
        self.regions = sorted(snapshot.claimed)
        self.claimed = dict(snapshot.claimed)
        self.money = snapshot.money
        self.open = {id_: np.flatnonzero(snapshot.stops.region_id == id_) for id_ in self.regions}
        self.idle = np.ones(len(snapshot.pool), bool)
        self._rows = {id_: row for row, id_ in enumerate(snapshot.pool.id.tolist())}
        self.released: defaultdict[int, set[int]] = defaultdict(set)
        self.scores: dict[int, scoring.Scores] = {}  # kept until the region's stops change
        self.proposals: list[Proposal] = []
        self.placements: list[Placement] = []
        self.places = {each.job_id: each.places for each in snapshot.openings}
        self.unaccompanied: set[int] = set()  # people who needed company, and found none
        self.fell_back = self.only_emergencies = self.hurried = False
        self.for_emergencies: list[int] = []
        self.first = self.last = self.problem()
        self.first_covered = self.covered()

    def run(self) -> Self:
        self._repeat(only_emergencies=False)
        # Selection weighs an emergency like any other value, and may have traded one away.
        if traded := self._sent_instead_of_emergencies():
            for each in traded:
                self._take_back(each)
            kept = len(self.proposals)
            self._repeat(only_emergencies=True)
            self.for_emergencies = [each.person_id for each in self.proposals[kept:]]
            self._repeat(only_emergencies=False)
        return self

    def lay(self, layer: laying.Layer) -> Self:
        """Put the tours on real ways, and select again for whatever that leaves over."""
        laid: set[int] = set()  # by leader
        for _ in range(MOST_LAYINGS):
            fresh, shrunk = [each for each in self.proposals if each.person_id not in laid], False
            for planned in fresh:
                tour = layer(planned)
                if tour is not planned:
                    self._take_back(planned)
                    shrunk |= self._rule_out(planned, tour, layer.cut_off)
                    if tour:
                        self.proposals.append(tour)
                        self._engage(tour)
                laid |= {tour.person_id} if tour else set()
            if not shrunk:
                return self
            self.last = self.problem()
            self._repeat(only_emergencies=False)
        for unlaid in [each for each in self.proposals if each.person_id not in laid]:
            self._take_back(unlaid)
        self.last = self.problem()
        return self

    def _rule_out(self, planned: Proposal, tour: Proposal | None, cut_off: list[int]) -> bool:
        """Keep the same from being planned again. True if the tour lost stops."""
        rows = np.searchsorted(self.snapshot.stops.id, cut_off)
        self.open[planned.region_id] = np.setdiff1d(self.open[planned.region_id], rows)
        if tour is None:
            self.released[planned.region_id].add(self._rows[planned.person_id])
        return tour is None or len(tour.stop_ids) < len(planned.stop_ids)

    def _repeat(self, *, only_emergencies: bool) -> None:
        if only_emergencies != self.only_emergencies:
            self.only_emergencies = only_emergencies
            self.scores.clear()
            self.released.clear()
            self.last = self.problem()
        for _ in range(MOST_PASSES):
            if not self.last.usable.any() or not self.send(self.last):
                break
            self.last = self.problem()

    def _sent_instead_of_emergencies(self) -> list[Proposal | Placement]:
        """Work with no emergency that use a person, or the money, which one is waiting for."""
        stops, pool = self.snapshot.stops, self.snapshot.pool
        could_go = np.zeros(len(pool), bool)
        left = {id_: self._emergencies(rows) for id_, rows in self.open.items()}
        for scores in self._scored(left).values():
            could_go[scores.who] = True
        for_want_of_money = self.money is not None and (could_go & self.idle).any()
        urgent, near = set(stops.id[stops.urgent].tolist()), set(pool.id[could_go].tolist())
        ordinary: list[Proposal | Placement] = [
            *(each for each in self.proposals if urgent.isdisjoint(each.stop_ids)),
            *self.placements,
        ]
        return [each for each in ordinary if for_want_of_money or near.intersection(each.people)]

    def _take_back(self, work: Proposal | Placement) -> None:
        self._engage(work, -1)
        if isinstance(work, Placement):
            self.placements.remove(work)
        else:
            self.proposals.remove(work)

    def _engage(self, work: Proposal | Placement, sign: int = 1) -> None:
        """Count its people, money and stops or place as taken, or with -1 as free again."""
        self.idle[[self._rows[each] for each in work.people]] = sign < 0
        if self.money is not None:
            self.money -= sign * work.crew_cost
        if isinstance(work, Placement):
            self.places[work.job_id] -= sign
            return
        rows = np.searchsorted(self.snapshot.stops.id, work.stop_ids)
        change: Any = np.setdiff1d if sign > 0 else np.union1d
        self.open[work.region_id] = change(self.open[work.region_id], rows)
        self.claimed[work.region_id] += sign * work.value
        self.scores.pop(work.region_id, None)

    @property
    def value(self) -> int:
        return sum(each.value for each in self.proposals) + self._place * len(self.placements)

    @property
    def _place(self) -> int:
        return int(self.snapshot.rules["work.job"])

    def merit(self) -> tuple[int, int, int]:
        """Fewer emergencies left, then more value, then less cost."""
        left = sum(len(self._emergencies(rows)) for rows in self.open.values())
        cost = sum(each.crew_cost for each in self.proposals)
        return -left, self.value, -cost - sum(each.cost for each in self.placements)

    def might_gain(self, share: float) -> bool:
        """Whether something is left short, and `improve` finds enough more by the estimates."""
        if not self.proposals or not self.last.value.any():
            return False
        greedy = selection.solve(self.first)
        enough = (1 + share) * greedy.value
        if greedy.bound < enough:
            return False
        better = selection.solve(self.first, Method.IMPROVE, iterations=_iterations(self.first))
        return better.value >= enough

    def record(self) -> Record:
        ids, last = self.snapshot.pool.id, self.last
        return Record(
            person_ids=ids,
            region_ids=np.array(self.regions, int),
            job_ids=np.array(list(self.places), int),
            problem=self.first,
            covered=np.array(self.first_covered, int),
            for_emergencies=np.array(self.for_emergencies, int),
            released=ids[sorted(set().union(*self.released.values()))],
            unaccompanied=np.array(sorted(self.unaccompanied), int),
            unaffordable=ids[np.unique(last.volunteer[~last.usable])],
        )

    def covered(self) -> list[int]:
        """For the fair and thrifty aims. Where only emergencies are wanted, nothing is covered."""
        regions = [self.claimed[id_] if self.wants_all(id_) else 0 for id_ in self.regions]
        return regions + [0] * len(self.places)

    def lacking(self, region_id: int) -> float:
        """The value that must still be claimed for the region to count as covered."""
        waiting = self.snapshot.stops.value[self.open[region_id]].sum()
        claimed = self.claimed[region_id]
        return round(float(self.snapshot.rules.enough * (claimed + waiting) - claimed), 6)

    def wants_all(self, region_id: int) -> bool:
        return not self.only_emergencies and self.lacking(region_id) > 0

    def wanted(self, region_id: int) -> Ints:
        """The stops to select for: all while the region is short, and then only emergencies."""
        rows = self.open[region_id]
        return rows if self.wants_all(region_id) else self._emergencies(rows)

    def _emergencies(self, rows: Ints) -> Ints:
        return rows[self.snapshot.stops.urgent[rows]]

    def problem(self) -> Problem:
        """To selection a job is one more region, of which each person fills an equal part."""
        snapshot, values, pairs = self.snapshot, [], [np.empty((4, 0), int)]
        unscored = [id_ for id_ in self.regions if id_ not in self.scores]
        self.scores |= self._scored({id_: self.wanted(id_) for id_ in unscored})
        for index, region_id in enumerate(self.regions):
            rows = self.wanted(region_id)
            values.append(snapshot.stops.value[rows].sum())
            if not len(rows):
                continue
            scores = self.scores[region_id]
            declined = list(snapshot.declined.get(region_id, ()))
            allowed = self.idle[scores.who] & ~np.isin(snapshot.pool.id[scores.who], declined)
            allowed &= ~np.isin(scores.who, list(self.released[region_id]))
            columns = [scores.who, np.full(len(allowed), index), scores.benefit, scores.cost]
            pairs.append(np.array(columns)[:, allowed])
        for index, job in enumerate(snapshot.openings, len(self.regions)):
            values.append(0 if self.only_emergencies else self._place * self.places[job.job_id])
            same = [np.full(len(job.who), each) for each in (index, self._place)]
            allowed = self.idle[job.who] & (values[-1] > 0)
            pairs.append(np.array([job.who, *same, job.cost])[:, allowed])
        volunteer, region, benefit, cost = np.hstack(pairs)
        value = np.array(values, int)
        return Problem(value, volunteer, region, benefit, cost, len(snapshot.pool), self.money)

    def _scored(self, stops: dict[int, Ints]) -> dict[int, scoring.Scores]:
        """For each region that has any. Not on a cluster, to which the pool is slow to send."""
        snapshot, some = self.snapshot, {id_: rows for id_, rows in stops.items() if len(rows)}
        parts = [(snapshot, snapshot.pool, snapshot.stops[rows]) for rows in some.values()]
        return dict(zip(some, spreading.in_threads(scoring.score, parts), strict=True))

    def send(self, problem: Problem) -> bool:
        """Select and route once. False if selection chose nobody."""
        plan = self._select(problem)
        chosen = np.isin(np.arange(len(self.idle)), problem.volunteer[plan.pairs])
        self.hurried |= len(plan.pairs) >= HURRIED_FROM
        for pair in plan.pairs[plan.region >= len(self.regions)]:
            self._place_in_job(problem, pair)
        indexes = np.unique(plan.region[plan.region < len(self.regions)])
        groups = [plan.pairs[plan.region == index] for index in indexes]
        # In turn is a little better, since each region then knows who has become a mate.
        is_large = len(plan.pairs) >= SIDE_BY_SIDE_FROM
        for together in [groups] if is_large else ([each] for each in groups):
            self._route(problem, together, chosen)
        return len(plan.pairs) > 0

    def shortfalls(self) -> list[Shortfall]:
        found, problem = [], self.last
        affordable = problem.usable
        penniless = self.money is not None and self.money < self.snapshot.rules["work.base_cost"]
        for index, region_id in enumerate(self.regions):
            stops, lacking = self.snapshot.stops[self.open[region_id]], self.lacking(region_id)
            could_go = problem.region == index
            if not could_go.any():
                # A call brings unconfirmed people. Admins hear of these stops as held.
                frail = (stops.least_standing > 0) & ~stops.restricted
                stops, lacking = stops[~frail], lacking - stops.value[frail].sum()
            if not (stops.urgent.any() or (len(stops) and lacking > 0)):
                continue
            short = gaps.shortfall(self.snapshot, stops, lacking)
            if (could_go & affordable).any():
                short.cause = Cause.TIME
            elif could_go.any():
                short.cause, short.idle = Cause.MONEY, int(could_go.sum())
                short.least_cost = int(problem.cost[could_go].min())
            elif penniless:
                short.cause = Cause.MONEY
            found.append(short)
        return sorted(found, key=lambda short: (-short.emergencies, -short.people))

    def jobs_short_of_money(self) -> list[int]:
        could_go, affordable = set(self.last.region), set(self.last.region[self.last.usable])
        jobs = enumerate(self.places, len(self.regions))
        return [job_id for index, job_id in jobs if index in could_go - affordable]

    def _select(self, problem: Problem) -> selection.Plan:
        # The first pass sends nearly everyone, so only it is worth a solver's seconds.
        exact = self.method is Method.EXACT and problem is self.first
        plan = selection.solve(
            problem,
            self.method if exact or self.method is Method.PSPG else Method.IMPROVE,
            Aim(self.snapshot.aim),
            seconds=EXACT_SECONDS if exact else None,
            iterations=_iterations(problem),
            coverage=self.snapshot.rules.enough,
            covered=self.covered(),
        )
        self.fell_back |= plan.note is not None
        return plan

    def _place_in_job(self, problem: Problem, pair: int) -> None:
        placement = Placement(
            person_id=int(self.snapshot.pool.id[problem.volunteer[pair]]),
            job_id=list(self.places)[problem.region[pair] - len(self.regions)],
            cost=int(problem.cost[pair]),
        )
        self.placements.append(placement)
        self._engage(placement)

    def _route(self, problem: Problem, groups: list[Ints], chosen: Flags) -> None:
        """Each group is the pairs chosen for one region. The largest are begun first."""
        snapshot, parts, crews = self.snapshot, [], []
        for pairs in sorted(groups, key=len, reverse=True):
            if not len(pairs := pairs[self.idle[problem.volunteer[pairs]]]):
                continue
            # Where fewer people will do, the router keeps those who give most for their cost.
            pairs = pairs[np.argsort(problem.cost[pairs] / problem.benefit[pairs], kind="stable")]
            stops = snapshot.stops[self.open[self.regions[problem.region[pairs[0]]]]]
            walkers = [travel.walker(snapshot, row, stops) for row in problem.volunteer[pairs]]
            parts.append((snapshot.rules, stops, walkers, self.hurried))
            crews.append(pairs)
        for pairs, routes in zip(crews, spreading.each(travel.route, parts), strict=True):
            self._propose(problem, pairs, routes, chosen)

    def _propose(
        self, problem: Problem, pairs: Ints, routes: list[travel.Route], chosen: Flags
    ) -> None:
        snapshot, region_id = self.snapshot, self.regions[problem.region[pairs[0]]]
        rows = self.open[region_id]
        stops = snapshot.stops[rows]
        routed = zip(pairs, problem.volunteer[pairs].tolist(), routes, strict=True)
        # Emergencies have the first pick of mates.
        for pair, row, route in sorted(routed, key=lambda r: not stops.urgent[r[2].stops].any()):
            if not self.idle[row]:
                continue
            tour, cost = None, problem.cost[pair]
            if len(route.stops) and (self.money is None or cost <= self.money):
                taken, benefit = rows[route.stops], problem.benefit[pair]
                alone = proposal_for(snapshot, row, taken, route.minutes, benefit, cost)
                tour = self._in_company(alone, row, taken, chosen)
            if tour is None:
                self.released[region_id].add(row)
                continue
            self.proposals.append(tour)
            self._engage(tour)

    def _in_company(self, tour: Proposal, row: int, taken: Ints, chosen: Flags) -> Proposal | None:
        """With a mate if it needs one; failing that, whatever of it may be done alone."""
        snapshot, stops = self.snapshot, self.snapshot.stops[taken]
        barred = stops.needs_company | snapshot.pool.needs_company[row]
        if not barred.any():
            return tour
        money = None if self.money is None else self.money - tour.cost
        choice = mates.Choice(snapshot.terrain, snapshot.pool, self.idle, money)
        if paired := mates.pair_up(choice, tour, stops, chosen):
            return paired
        self.unaccompanied.add(tour.person_id)
        if barred.all():
            return None
        minutes = travel.minutes(
            snapshot.rules, stops[~barred], travel.walker(snapshot, row, stops)
        )
        return proposal_for(snapshot, row, taken[~barred], minutes, tour.benefit, tour.cost)


def _iterations(problem: Problem) -> int:
    """A count, not seconds, so that the same facts give the same round."""
    return min(max(200 * len(problem.benefit), 20_000), 3_000_000)


def proposal_for(
    snapshot: Snapshot, row: int, taken: Ints, minutes: int, benefit: int, cost: int
) -> Proposal:
    pool, stops = snapshot.pool, snapshot.stops
    return Proposal(
        person_id=int(pool.id[row]),
        region_id=int(stops.region_id[taken[0]]),
        stop_ids=stops.id[taken].tolist(),
        benefit=int(benefit),
        value=int(stops.value[taken].sum()),
        cost=int(cost),
        minutes=minutes,
        start=pool.points.at(row),
        travel=WAYS[pool.way[row]],
        shift_minutes=int(pool.shift[row]) // 60,
        needs=pool.needs[row],
    )
