"""Planning the watch: PSP-G selects readers for each group of points, and OR-Tools their circuits.

Points and people are named by their rows in the snapshot's arrays.
"""

import math
from dataclasses import dataclass

import numpy as np

from core import routing, selection
from core.assignments import watch_shifts
from core.assignments.proposals import Shift
from core.geometry import Floats, Points
from core.planning.arrays import WAYS, Flags, Ints
from core.planning.watch_openings import Openings, Running
from core.planning.working_plan import WorkingPlan
from core.routing import NO_WAY, CircuitProblem, Reader

MOST_IN_A_GROUP, GROUP_KM = 12, 15.0
MOST_CANDIDATES, MOST_PASSES = 40, 12
POINT_VALUE = 100
# A lap takes at most this share of the time between readings.
LAP_SHARE = 0.9
DWELL = int(watch_shifts.TO_READ.total_seconds())
MAY_BE_LATE, LEAVES_EARLY, TO_ANSWER, SHORTEST = 600, 300, 300, 1_800  # seconds
# In seconds of travel: one more person, a point that needs a reader, and one that is taken along.
A_PERSON, A_WANTED_POINT, ALONG = 30_000, 1_000_000, 15_000
# What makes someone fit, beside being able to go: having read the points, living by them, and time.
LEAST_FIT, FROM_HABIT, FROM_NEARNESS, FROM_HOURS = 0.45, 0.2, 0.2, 0.15


@dataclass(frozen=True)
class _Group:
    """Points near one that needs a reader, and the people who could read them."""

    rows: Ints
    wanted: Flags  # the others are taken along if that needs nobody more
    lap: int
    is_pair: bool
    who: Ints
    way: Ints  # of each person; a pair goes at the pace of its slower half
    km: Floats  # person × point
    fit: Floats


class WatchPlanner:
    def __init__(self, plan: WorkingPlan, openings: Openings) -> None:
        self._plan, self._openings, self._points = plan, openings, openings.points
        self._pool, self._rules = plan.snapshot.pool, plan.snapshot.rules
        self._paces = np.array([watch_shifts.seconds_per_km(self._rules, way) for way in WAYS])
        self._reach = np.array([self._rules.reach_km(way) for way in WAYS])
        self._open = np.ones(len(self._points), bool)
        self._given_up = np.zeros(len(self._points), bool)

    def run(self) -> None:
        for each in self._openings.running:
            (self._find_partner if each.lacks_partner else self._extend)(each)
        for _ in range(MOST_PASSES):
            if not (groups := self._groups()):
                break
            chosen = self._select(groups)
            for number, group in enumerate(groups):
                if not self._route(group, chosen[number]):
                    self._given_up[group.rows[group.wanted]] = True
        left = self._open & self._points.wanted
        people = (1 + self._points.needs_company[left]).sum()
        # A reader can mostly keep a few points, so it is never one each.
        self._plan.readers_wanted += math.ceil(people / 3)

    def _groups(self) -> list[_Group]:
        """Group the points around those that need a reader, the most often read first."""
        points, free, groups = self._points, self._open & ~self._given_up, []
        for seed in np.lexsort((points.due, points.pace)).tolist():
            if not (free[seed] and points.wanted[seed]):
                continue
            km = points.points[[seed]].km_to(points.points)[0]
            km[seed] = -1
            # A point whose reader stays for another interval has no use for this one yet.
            is_near = free & (km <= GROUP_KM) & (points.pace >= points.pace[seed])
            is_near &= points.wanted | (points.due <= points.due[seed] + points.pace)
            rows = np.flatnonzero(is_near)[np.argsort(km[is_near])][:MOST_IN_A_GROUP]
            wanted = points.wanted[rows] & (points.pace[rows] == points.pace[seed])
            is_pair = bool(points.needs_company[rows[wanted]].any())
            kept = is_pair | ~points.needs_company[rows]
            free[rows[kept]] = False
            groups.append(self._group(rows[kept], wanted[kept], is_pair))
        return groups

    def _group(self, rows: Ints, wanted: Flags, is_pair: bool) -> _Group:
        pool, places = self._pool, self._points.points[rows]
        first = rows[wanted]
        begins = 0 if self._points.is_unknown[first].any() else self._points.due[first].min()
        able = np.flatnonzero(self._free_in(int(begins)))
        km = pool.points[able].km_to(places)
        nearest = km[:, wanted].min(axis=1)
        seconds = nearest * self._paces[pool.way[able]]
        habit = np.zeros(len(able))
        for point_id in self._points.id[rows[wanted]].tolist():
            known = list(self._openings.familiar.get(point_id, ()))
            habit += np.isin(pool.id[able], known) / wanted.sum()
        fit = LEAST_FIT + FROM_HABIT * habit + FROM_NEARNESS * np.exp(-seconds / 600)
        fit += FROM_HOURS * self._openings.hours_free[able].clip(max=8) / 8
        fit *= np.where(seconds + TO_ANSWER > self._points.due[rows[wanted]].min(), 0.7, 1)
        in_reach = np.flatnonzero(nearest <= self._reach[pool.way[able]])
        # The best of each way of travel, so that many walkers close by cannot hide a driver.
        ranked = in_reach[np.argsort(-fit[in_reach], kind="stable")]
        ways = pool.way[able[ranked]]
        best = np.concatenate([ranked[ways == n][:MOST_CANDIDATES] for n in range(len(WAYS))])
        way = pool.way[able[best]]
        if is_pair:
            best, way = (
                (best, way.clip(max=np.sort(way)[-2])) if len(best) > 1 else (best[:0], way[:0])
            )
        lap = int(LAP_SHARE * self._points.pace[rows[0]])
        return _Group(rows, wanted, lap, is_pair, able[best], way, km[best], fit[best])

    def _free_in(self, seconds: int) -> Flags:
        """Flag the idle people whom neither their own times nor a limit stops before then."""
        shift, longest = self._pool.shift, self._rules.shift_minutes()
        is_cut = shift < 60 * np.minimum(60 * self._openings.hours_free, longest)
        free: Flags = self._plan.idle & (shift > 0) & (~is_cut | (shift >= seconds + SHORTEST))
        return free

    def _select(self, groups: list[_Group]) -> list[Ints]:
        """Run PSP-G with each group as a region. Returns indexes into each group's people."""
        pairs = [np.empty((5, 0), int)]
        for number, group in enumerate(groups):
            keeps = np.array([self._keeps(group, way) for way in range(len(WAYS))])[group.way]
            benefit = np.rint(POINT_VALUE * keeps * group.fit).astype(int)
            # With no budget, a cheaper person is no reason to send two.
            cost = self._costs(group.who, group.km.min(axis=1, initial=np.inf))
            cost = np.ones_like(cost) if self._plan.money is None else cost
            among = np.arange(len(cost))
            pairs.append(np.array([group.who, np.full(len(cost), number), benefit, cost, among]))
        volunteer, region, benefit, cost, among = np.hstack(pairs)
        value = np.array([POINT_VALUE * group.wanted.sum() for group in groups])
        people, money = len(self._pool), self._plan.money
        problem = selection.Problem(value, volunteer, region, benefit, cost, people, money)
        chosen = selection.solve(problem).pairs
        return [among[chosen[region[chosen] == number]] for number in range(len(groups))]

    def _keeps(self, group: _Group, way: int) -> int:
        """Estimate how many of a group's wanted points one person can keep read."""
        places = self._points.points[group.rows[group.wanted]]
        steps = 2 * places.km_to(places) * self._paces[way] + DWELL
        # The cheapest link from each point to one before it, as the rows are in order of distance.
        links = [DWELL, *(steps[n, :n].min() for n in range(1, len(places)))]
        return max(1, int((np.cumsum(links) <= group.lap).sum()))

    def _route(self, group: _Group, chosen: Ints) -> bool:
        """Give the chosen people their circuits. False if no wanted point gained a reader."""
        plan, points = self._plan, self._points[group.rows]
        chosen = chosen[plan.idle[group.who[chosen]]]
        if not len(chosen):
            return False
        between = self._km(points.points, points.points, group.is_pair)
        outs = self._km(self._pool.points[group.who[chosen]], points.points, group.is_pair)
        readers = [
            Reader(
                _seconds(out, self._paces[self._pool.way[group.who[n]]]) + TO_ANSWER,
                _seconds(between, self._paces[group.way[n]]),
                int(A_PERSON * (2 - group.fit[n])),
            )
            for n, out in zip(chosen, outs, strict=True)
        ]
        # What nobody can reach in time is read as soon as one lap allows.
        soonest = np.min([each.out for each in readers], axis=0).astype(np.int64)
        latest = np.where(points.due < soonest, soonest + group.lap, points.due + MAY_BE_LATE)
        worth = np.where(group.wanted, A_WANTED_POINT, ALONG)
        problem = CircuitProblem(points.due, latest, worth, DWELL, group.lap, readers)
        circuits, gained = routing.plan_circuits(problem), False
        needed = group.who[[n for n, order in zip(chosen, circuits, strict=True) if order]]
        for n, reader, order in zip(chosen, readers, circuits, strict=True):
            if group.wanted[order].any() and plan.idle[group.who[n]]:
                gained |= self._add(group, int(n), reader, order, needed)
        return gained

    def _add(self, group: _Group, n: int, reader: Reader, order: list[int], needed: Ints) -> bool:
        rows, crew, way = group.rows[order], [int(group.who[n])], int(group.way[n])
        first = self._points.points[rows[:1]]
        if group.is_pair:
            if (mate := self._partner(first, way, crew, needed)) is None:
                return False
            crew.append(mate)
        km = self._pool.points[crew].km_to(first)[:, 0]
        out = (km * self._paces[self._pool.way[crew]]).max()
        arrives = out + np.cumsum([0, *(reader.travel[order[:-1], order[1:]] + DWELL)])
        wait = (
            0 if self._points.is_unknown[rows].any() else (self._points.due[rows] - arrives).min()
        )
        costs = zip(self._pool.id[crew].tolist(), self._costs(crew, km).tolist(), strict=True)
        shift = Shift(
            point_ids=self._points.id[rows].tolist(),
            costs=dict(costs),
            travel=WAYS[way],
            leaves_in=max(0, int(wait) - LEAVES_EARLY),
        )
        if self._plan.money is not None and shift.crew_cost > self._plan.money:
            return False
        self._plan.add(shift)
        self._open[rows] = False
        return True

    def _partner(self, first: Points, way: int, but: list[int], needed: Ints) -> int | None:
        """Choose someone to meet a reader at their first point, who can keep up with them."""
        pool = self._pool
        km = first.km_to(pool.points)[0]
        able = self._free_in(SHORTEST) & (pool.way >= way) & (km <= self._reach[pool.way])
        able[but] = False
        rows = np.flatnonzero(able)
        # An hour more of their time is worth ten minutes more of travel.
        rank = km[rows] * self._paces[pool.way[rows]] - 600 * self._openings.hours_free[rows].clip(
            max=8
        )
        for row in rows[np.lexsort((rank, np.isin(rows, needed)))][:MOST_CANDIDATES].tolist():
            if np.isfinite(self._km(pool.points[[row]], first, True)).all():
                return int(row)
        return None

    def _find_partner(self, running: Running) -> None:
        first = Points.of([running.at])
        if (mate := self._partner(first, running.way, [], np.empty(0, int))) is None:
            self._plan.readers_wanted += 1
            return
        [cost] = self._costs([mate], first.km_to(self._pool.points[[mate]])[0]).tolist()
        if self._plan.money is None or cost <= self._plan.money:
            self._plan.add(
                self._change(running, running.point_ids, {int(self._pool.id[mate]): cost})
            )

    def _extend(self, running: Running) -> None:
        """Give a crew that is out the points near it which it can keep read too."""
        points, here = self._points, Points.of([running.at])
        own = np.isin(points.id, running.point_ids)
        km = here.km_to(points.points)[0]
        more = self._open & points.wanted & ~own & (points.due <= running.ends_in - DWELL)
        more &= (km <= GROUP_KM) & (running.is_pair | ~points.needs_company)
        if not more.any() or not own.any():
            return
        more &= points.pace >= points.pace[own].min()
        extra = np.flatnonzero(more)[np.argsort(km[more])][: max(0, MOST_IN_A_GROUP - own.sum())]
        rows = np.concatenate([np.flatnonzero(own), extra])
        places, pace = points.points[rows], self._paces[running.way]
        out = _seconds(self._km(here, places, running.is_pair)[0], pace)
        reader = Reader(out, _seconds(self._km(places, places, running.is_pair), pace), 0)
        due, lap = (
            np.where(own, points.next_due, points.due)[rows],
            int(LAP_SHARE * points.pace[own].min()),
        )
        latest = np.where(due < out, out.astype(np.int64) + lap, due + MAY_BE_LATE)
        worth = np.where(own[rows], 100, 1) * A_WANTED_POINT
        [order] = routing.plan_circuits(CircuitProblem(due, latest, worth, DWELL, lap, [reader]))
        if own[rows[order]].sum() == own.sum() < len(order):
            ids = points.id[rows[order]].tolist()
            # Those that a device reads just now keep their place, in case it fails.
            idle = [each for each in running.point_ids if each not in ids]
            self._plan.add(self._change(running, ids + idle, {}))
            self._open[rows[order][~own[rows[order]]]] = False

    def _change(self, running: Running, point_ids: list[int], costs: dict[int, int]) -> Shift:
        travel = WAYS[running.way]
        return Shift(point_ids=point_ids, costs=costs, travel=travel, circuit_id=running.circuit_id)

    def _costs(self, who: Ints | list[int], km: Floats) -> Ints:
        costs: Ints = self._pool.fixed_cost[who] + np.rint(
            self._rules["travel.km_cost"] * km
        ).astype(int)
        return costs

    def _km(self, starts: Points, ends: Points, is_pair: bool) -> Floats:
        """Return straight distances, which are infinite across an area that is barred."""
        km, barred = starts.km_to(ends), self._plan.snapshot.terrain.barred(alone=not is_pair)
        for one, other in np.argwhere(km > 0).tolist() if barred else ():
            if barred.is_crossed_by(Points.of([starts.at(one), ends.at(other)])):
                km[one, other] = np.inf
        return km


def _seconds(km: Floats, pace: float) -> Ints:
    seconds: Ints = np.minimum(km * pace, NO_WAY).astype(np.int64)
    return seconds
