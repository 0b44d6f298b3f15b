"""Sending people to those who wait, and filling the rest of their shifts, across all regions.

A search finds who can be there soonest, and PSP-G selects among them within the budget.
"""

from dataclasses import dataclass, replace

import numpy as np

from core import selection
from core.geometry import Points
from core.incidents.parameters import Rules
from core.planning import partners, travel_times, waiting_times
from core.planning.arrays import PROFESSIONAL, WAYS, Flags, Ints, Stops
from core.planning.routing_step import proposal_for
from core.planning.waiting_times import Crews, Terms
from core.planning.working_plan import WorkingPlan

MOST_PASSES = 40
# Where partners or money change who goes, the stops are shared afresh, at most this many times.
# With more idle people × stops than this, there are people enough to take what was given up.
MOST_FRESH_STARTS, PLENTY = 2, 500_000
# The minutes of waiting that a volunteer of typical cost must save, beyond the incident's rule.
# The first only breaks ties. The others are tried in turn while the plan costs too much.
PRICES = (0.1, 10, 40, 150)
# A stop that nobody reaches counts as waiting this many of the longest shifts.
LEFT_OUT_EMERGENCY, LEFT_OUT = 1.25, 4


@dataclass(frozen=True)
class Dispatcher:
    plan: WorkingPlan
    scarce: Flags  # person × skill

    def send(self, wanted: Flags, *, spread: bool = True) -> None:
        """Give these stops, of one tier, to the crews and idle people who keep the wait least.

        Without `spread`, as few idle people are taken as will do.
        """
        plan, rules = self.plan, self.plan.snapshot.rules
        prices = PRICES if spread else PRICES[-1:]
        self._repeat(wanted & plan.is_open, rules, prices, with_crews=True)
        # Spare time must not keep an idle person from someone whom they can reach.
        for share in (0.5, 0) if rules.spare else ():
            less = _with_less_spare(rules, share)
            self._repeat(wanted & plan.is_open, less, prices, with_crews=False)

    def fill(self, wanted: Flags, but: Flags | None = None) -> None:
        """Add these stops to the ends of tours that have time left, except those led by `but`."""
        rows, plan = np.flatnonzero(wanted & self.plan.is_open), self.plan
        leaders = [n for n in self._under_way() if but is None or not but[n]]
        if len(rows) and leaders:
            for leader, more in self._share(rows, plan.snapshot.rules, leaders, [], 0).items():
                plan.set_stops(leader, np.append(plan.stops_of(plan.tours[leader]), more))

    def rank(self, crews: Crews) -> list[int]:
        """List the crews that can take the snapshot's one stop, as rows, the best placed first."""
        stop, bare = self.plan.snapshot.stops, _with_less_spare(self.plan.snapshot.rules, 0)
        rows = waiting_times.rank(self._terms(stop, bare, 0), stop, crews, self._barred(stop))
        return list(map(int, rows))

    def _under_way(self) -> list[int]:
        return sorted(self.plan.tours.keys() - self.plan.fitted)

    def _repeat(
        self, wanted: Flags, rules: Rules, prices: tuple[float, ...], *, with_crews: bool
    ) -> None:
        plan = self.plan
        for number in range(MOST_PASSES):
            if not len(rows := np.flatnonzero(wanted & plan.is_open)):
                return
            leaders = self._under_way() if with_crews else []
            shared = self._share_within_budget(rows, rules, leaders, prices)
            for leader in leaders:
                if leader in shared:
                    had = plan.stops_of(plan.tours[leader])
                    plan.set_stops(leader, np.append(had, shared[leader]))
                elif not plan.tours[leader].stop_ids:
                    plan.remove(plan.tours[leader])
            if not shared:
                return
            new = {leader: taken for leader, taken in shared.items() if plan.idle[leader]}
            is_short = not self._hire(new) and plan.idle.sum() * len(rows) < PLENTY
            if is_short and with_crews and number < MOST_FRESH_STARTS:
                for leader in self._under_way():
                    had = plan.stops_of(plan.tours[leader])
                    if wanted[had].any():
                        plan.set_stops(leader, had[~wanted[had]])

    def _share_within_budget(
        self, rows: Ints, rules: Rules, leaders: list[int], prices: tuple[float, ...]
    ) -> dict[int, Ints]:
        plan, pool = self.plan, self.plan.snapshot.pool
        can_go = plan.idle & (pool.shift > 0)
        if plan.money is not None:
            can_go &= pool.fixed_cost <= plan.money
        for price in prices:
            shared = self._share(rows, rules, leaders, np.flatnonzero(can_go).tolist(), price)
            if plan.money is None:
                break
            new = [each for each in shared.items() if plan.idle[each[0]]]
            # A partner costs about as much as the leader.
            if sum(self.cost(*each) * (1 + self.in_company(*each)) for each in new) <= plan.money:
                break
        return shared

    def _hire(self, tours: dict[int, Ints]) -> bool:
        """Add the tours that PSP-G selects, with any partners. Return whether that was all."""
        if not tours:
            return True
        plan, snapshot, leaders = self.plan, self.plan.snapshot, list(tours)
        weight = np.array([snapshot.stops.weight[taken].sum() for taken in tours.values()])
        benefit = np.ceil(1e6 * weight / weight.max()).astype(int)
        cost = np.array([self.cost(*each) for each in tours.items()])
        in_company = [self.in_company(*each) for each in tours.items()]
        problem = selection.Problem(
            *(benefit.sum(keepdims=True), np.array(leaders), np.zeros_like(cost), benefit, cost),
            *(len(plan.idle), plan.money),
        )
        chosen = selection.solve(problem).pairs
        selected = np.isin(np.arange(len(plan.idle)), problem.volunteer[chosen])
        # Tours that need a partner go first, while those selected can still become one.
        for pair in sorted(chosen, key=lambda n: (not in_company[n], -benefit[n])):
            row, taken = leaders[pair], tours[leaders[pair]]
            if not plan.idle[row] or (plan.money is not None and cost[pair] > plan.money):
                continue
            alone = proposal_for(
                snapshot, row, taken, int(snapshot.stops.value[taken].sum()), cost[pair]
            )
            if not in_company[pair]:
                plan.add(alone)
                continue
            money = None if plan.money is None else plan.money - alone.cost
            choice = partners.Choice(snapshot.terrain, snapshot.pool, plan.idle, money)
            if paired := partners.pair_up(choice, alone, snapshot.stops[taken], selected):
                plan.add(paired)
            else:
                plan.unaccompanied.add(row)
        return all(each in plan.tours for each in leaders)

    def in_company(self, row: int, taken: Ints) -> bool:
        snapshot = self.plan.snapshot
        return bool(snapshot.pool.needs_company[row] or snapshot.stops.needs_company[taken].any())

    def cost(self, row: int, taken: Ints) -> int:
        snapshot = self.plan.snapshot
        km = snapshot.pool.points[[row]].km_to(snapshot.stops.points[taken]).min()
        return int(snapshot.pool.fixed_cost[row] + np.rint(snapshot.rules["travel.km_cost"] * km))

    def _share(
        self, rows: Ints, rules: Rules, leaders: list[int], idle: list[int], price: float
    ) -> dict[int, Ints]:
        if not (leaders or idle):
            return {}
        stops, crews = self.plan.snapshot.stops[rows], self.crews(leaders, idle, price)
        terms = self._terms(stops, rules, price)
        shared = waiting_times.share(terms, stops, crews, self._barred(stops))
        return {leader: rows[taken] for leader, taken in shared.items()}

    def _terms(self, stops: Stops, rules: Rules, price: float) -> Terms:
        plan, snapshot = self.plan, self.plan.snapshot
        left_out = 60.0 * rules.shift_minutes()
        left_out *= LEFT_OUT_EMERGENCY if stops.urgent.any() else LEFT_OUT
        skills = snapshot.skill_scores, snapshot.skill_helps
        return Terms(rules, plan.money, plan.least_cost(), left_out + 120 * price, *skills)

    def _barred(self, stops: Stops) -> list[tuple[Ints, Ints]]:
        """List groups of people, as rows, each with the ids of stops that they are kept from."""
        plan, snapshot = self.plan, self.plan.snapshot
        barred = [
            (np.array(people), stops.id[stops.region_id == region_id])
            for region_id in plan.regions
            if (people := plan.barred_from(region_id))
        ]
        here = set(stops.id.tolist())
        barred += [
            (np.array([plan.row_of[person_id]]), np.array(list(kept)))
            for person_id, kept in snapshot.kept_from.items()
            if person_id in plan.row_of and not here.isdisjoint(kept)
        ]
        return barred

    def crews(self, leaders: list[int], idle: list[int], price: float) -> Crews:
        """Describe the planned crews of these leaders, and then these people, for the search."""
        plan, snapshot = self.plan, self.plan.snapshot
        rules, stops, rows = snapshot.rules, snapshot.stops, np.array([*leaders, *idle])
        pool, is_idle = snapshot.pool[rows], plan.idle[rows]
        dearness = pool.fixed_cost / max(1, np.median(pool.fixed_cost))
        crews = Crews(
            id=rows,
            points=Points(pool.points.lat.copy(), pool.points.lon.copy()),
            home=pool.points,
            way=pool.way,
            seconds=pool.shift.astype(float),
            delay=np.zeros(len(rows), int),
            standing=pool.standing,
            accompanied=~np.isin(rows, list(plan.unaccompanied)),
            is_idle=is_idle,
            needs_company=pool.needs_company,
            hire=60.0 * is_idle * (rules["work.spread"] + price * dearness),
            fixed_cost=pool.fixed_cost,
            type_fitness=pool.type_fitness,
            skills=pool.skills,
            scarce=self.scarce[rows] & is_idle[:, None],
        )
        for n, leader in enumerate(leaders):
            tour = plan.tours[leader]
            crews.accompanied[n] = tour.mate is not None
            if mate := tour.mate:
                crews.delay[n] = 60 * mate.approach_minutes
                if snapshot.pool.standing[plan.row_of[mate.person_id]] < PROFESSIONAL:
                    crews.standing[n] = min(crews.standing[n], PROFESSIONAL - 1)
            crews.seconds[n] = 60 * tour.shift_minutes - 2 * crews.delay[n]
            if len(had := plan.stops_of(tour)):
                km = travel_times.km_along(tour.start, stops.points[had])
                travel, dwell = km * rules.seconds_per_km(WAYS[pool.way[n]]), stops.dwell[had].sum()
                crews.delay[n] += travel + dwell
                crews.seconds[n] -= (1 + rules.spare) * travel + dwell
                crews.seconds[n] -= len(had) * rules.allowed_per_stop
                crews.points.move(n, stops.points.at(had[-1]))
            else:  # a crew that is planned afresh must still be worth sending
                crews.hire[n] = 60 * rules["work.spread"]
        return crews


def _with_less_spare(rules: Rules, share: float) -> Rules:
    return replace(rules, changes={**rules.changes, "travel.spare": 100 * share * rules.spare})
