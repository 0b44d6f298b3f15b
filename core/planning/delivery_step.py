"""Planning deliveries: stock is shared out, PSP-G selects carriers, and OR-Tools plans the trips.

Households, depots and people are named by their rows in the snapshot's arrays.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core import routing, selection
from core.assignments.proposals import Cause, Proposal, Purpose, Shortfall
from core.assignments.trips import Item, Trip
from core.assignments.work_limits import TO_GET_READY
from core.geometry import Floats, Plane
from core.needs.things import MEDICINE
from core.planning import delivery_fitting, partners, travel_times
from core.planning.arrays import WAYS, Flags, Ints
from core.planning.delivery_fitting import Halt
from core.planning.delivery_openings import Openings
from core.planning.working_plan import WorkingPlan
from core.routing.deliveries import Trips
from storage.values import Position

MOST_PASSES = 8
# A round plans for so many of the most pressing households, and the search takes so many at once.
MOST_HOUSEHOLDS, MOST_IN_A_GROUP = 1_500, 250
MOST_CANDIDATES = 150  # for each depot and way of travel, the nearest
FULL_EFFORT_FOR = 400  # drops in a round; with more, each search is shorter
DROP_VALUE = 10_000
# PSP-G selects this many times the carriers that seem needed. The search leaves the others idle.
HEADROOM = 1.5
# In seconds of travel: the least pressing drop. Medicine weighs this many times as much.
A_DROP, MEDICINE_TIMES = 50_000, 10
DROPS_FOR_A_NEWCOMER = 10


@dataclass(frozen=True)
class _Group:
    """Drops that are loaded at one depot, and the people who could take any of them."""

    depot: int
    rows: Ints
    amounts: Ints  # drop × thing
    who: Ints
    takes: Flags  # person × drop


class DeliveryPlanner:
    def __init__(self, plan: WorkingPlan, openings: Openings) -> None:
        self._plan, self._openings, self._stops = plan, openings, openings.stops
        self._pool, self._rules = plan.snapshot.pool, plan.snapshot.rules
        self._stock, self._dwell = openings.depots.stock.copy(), self._rules.dwell_seconds(0)
        self._is_medicine = np.array(openings.things) == MEDICINE
        self._weight = self._weights(openings.wanted, np.arange(len(self._stops)))
        self._km = self._stops.points.km_to(openings.depots.points)
        self._reach = np.array([self._rules.reach_km(way) for way in WAYS])
        self._paces = np.zeros(len(WAYS))
        self._given_up = np.zeros(len(self._stops), bool)
        self._tried: set[tuple[int, int]] = set()  # depots, each with someone who could not go
        self._searched = 0  # drops
        # An offer is seldom answered at once, and opening hours do not wait.
        self._delay = int((self._rules.time_to_answer + TO_GET_READY).total_seconds())

    def outweighs(self, others: Flags) -> bool:
        """Whether a household here has waited more than at any of these stops of the plan."""
        waiting = self._plan.snapshot.stops.weight[others & self._plan.is_open]
        return bool((self._weight * self._stops.value.clip(1)).max() >= waiting.max(initial=0))

    def run(self) -> None:
        """Plan in passes, each for the people and households that the last one left."""
        # Spare time must not keep an idle person from someone whom they can reach.
        for spare in dict.fromkeys((self._rules.spare, 0)):
            self._paces = np.array([(1 + spare) * self._rules.seconds_per_km(way) for way in WAYS])
            for _ in range(MOST_PASSES):
                groups, before = self._groups(), self._progress()
                self._searched += sum(len(each.rows) for each in groups)
                for group, chosen in zip(groups, self._select(groups), strict=True):
                    self._route(group, chosen)
                if self._progress() == before:
                    break
        self._plan.delivery_shortfalls = list(self._shortfalls())
        self._keep_people()

    def _progress(self) -> tuple[int, ...]:
        return len(self._plan.deliveries), len(self._plan.unaccompanied), len(self._tried)

    def _weights(self, amounts: Ints, rows: Ints) -> Floats:
        """Weigh drops by their wait. A thirst is the same whatever its report's category."""
        has_medicine = amounts[:, self._is_medicine].any(axis=1)
        waits: Floats = self._stops.weight[rows] / self._stops.value[rows].clip(1)
        return waits * np.where(has_medicine, MEDICINE_TIMES, 1)

    def _waiting(self) -> Ints:
        """List the households that no tour has and some depot could help, in the order of care."""
        plan = self._plan
        taken = [n for tour in (*plan.tours.values(), *plan.deliveries) for n in tour.stop_ids]
        is_open = ~self._given_up & ~np.isin(self._stops.id, taken)
        is_near = self._km <= self._reach.max()
        is_open &= ((is_near @ (self._stock > 0)) & (self._openings.wanted > 0)).any(axis=1)
        rows = np.flatnonzero(is_open)
        can_be_had = self._is_medicine & self._stock.any(axis=0)
        is_first = self._openings.wanted[rows][:, can_be_had].any(axis=1)
        return rows[np.lexsort((self._openings.turn[rows], ~is_first))][:MOST_HOUSEHOLDS]

    def _share(self, rows: Ints, room: Ints) -> tuple[Ints, Ints]:
        openings = self._openings
        problem = routing.StockProblem(
            *(openings.wanted[rows], self._stock, openings.grams, self._km[rows], room),
            least=openings.least[rows],
        )
        return routing.share_stock(problem)

    def _share_freely(self, rows: Ints, things: Flags) -> tuple[Ints, Ints]:
        """Share out what is left of some things, as if there were carriers for all of it."""
        is_near = self._km[rows] <= self._reach.max()
        return self._share(rows, np.where(is_near, 2**40, 0)[:, :, None] * things)

    def _keep_people(self) -> None:
        """Note who could carry what still waits and is in stock, or be a carrier's partner."""
        plan, pool, rows = self._plan, self._pool, self._waiting()
        depots, amounts = self._share_freely(rows, np.ones_like(self._is_medicine))
        for depot in np.unique(depots[served := amounts.any(axis=1)]).tolist():
            here = served & (depots == depot)
            who, takes = self._able(depot, rows[here], if_paired=True)
            is_plain = amounts[here][:, ~self._is_medicine].any(axis=1)
            can = (takes & (is_plain | (pool.standing[who, None] > 0))).any(axis=1)
            km = self._openings.depots.points[[depot]].km_to(pool.points[who])[0]
            best = np.lexsort((km, -self._openings.most_grams[who]))
            carriers = who[best[can[best]]][: here.sum()].tolist()
            plan.for_deliveries += carriers
            plan.lone_carriers |= plan.unaccompanied.intersection(carriers)
            if self._stops.needs_company[rows[here]].any() or pool.needs_company.any():
                nearest = who[~can][np.argsort(km[~can], kind="stable")]
                most = math.ceil(here.sum() / DROPS_FOR_A_NEWCOMER)
                plan.for_deliveries += nearest[:most].tolist()

    def _groups(self) -> list[_Group]:
        """Share out the stock among the households that someone can reach, and group by depot."""
        if not len(rows := self._waiting()):
            return []
        openings, able = self._openings, [self._able(n, rows) for n in range(len(self._stock))]
        room = np.zeros((len(rows), *self._stock.shape), np.int64)
        for depot, (who, takes) in enumerate(able):
            loads, is_trusted = takes * openings.most_grams[who, None], self._pool.standing[who] > 0
            room[:, depot] = loads.max(axis=0, initial=0)[:, None]
            room[:, depot, self._is_medicine] = loads[is_trusted].max(axis=0, initial=0)[:, None]
        depots, amounts = self._share(rows, room)
        groups = []
        for depot, (who, takes) in enumerate(able):
            takes &= amounts @ openings.grams <= openings.most_grams[who, None]
            takes &= (self._pool.standing[who, None] > 0) | ~amounts[:, self._is_medicine].any(
                axis=1
            )
            for part in self._sectors(depot, rows, (depots == depot) & amounts.any(axis=1)):
                useful = takes[:, part].any(axis=1)
                theirs = who[useful], takes[useful][:, part]
                groups.append(_Group(depot, rows[part], amounts[part], *theirs))
        return groups

    def _sectors(self, depot: int, rows: Ints, its: Flags) -> list[Ints]:
        """Cut a depot's drops, by their direction from it, into parts that the search can take."""
        if not len(some := np.flatnonzero(its)):
            return []
        plane = Plane(self._openings.depots.points.at(depot))
        around = some[np.argsort(np.arctan2(*plane.project(self._stops.points[rows[some]]).T))]
        return np.array_split(around, math.ceil(len(some) / MOST_IN_A_GROUP))

    def _able(self, depot: int, rows: Ints, *, if_paired: bool = False) -> tuple[Ints, Flags]:
        """List the idle people who can load at a depot, and flag the drops that each could make."""
        plan, pool, depots = self._plan, self._pool, self._openings.depots
        stops, km = self._stops[rows], depots.points[[depot]].km_to(pool.points)[0]
        out = km * self._paces[pool.way]
        can = plan.idle & (pool.shift > 0) & (km <= self._reach[pool.way])
        can &= (out + self._delay <= depots.open_for[depot]) & self._stock[depot].any()
        can &= ~np.isin(pool.id, list(self._openings.kept_from.get(int(depots.id[depot]), ())))
        can[[row for tried, row in self._tried if tried == depot]] = False
        if plan.money is not None:
            can &= self._costs(km, slice(None)) <= plan.money
        ranked = np.flatnonzero(can)[np.argsort(km[can], kind="stable")]
        # The nearest of each kind, so that a crowd hides no driver and nobody who is trusted.
        kinds = 2 * self._openings.most_grams[ranked] + (pool.standing[ranked] > 0)
        nearest = [ranked[kinds == each][:MOST_CANDIDATES] for each in np.unique(kinds)]
        who = np.concatenate([ranked[:0], *nearest])
        pace, far = self._paces[pool.way[who], None], self._km[rows, depot]
        there = out[who, None] + self._dwell + far * pace
        back = pool.points[who].km_to(stops.points) * pace
        takes = (far <= self._reach[pool.way[who], None]) & (
            there + self._delay <= self._openings.home_for[rows]
        )
        takes &= there + self._dwell + back <= pool.shift[who, None]
        takes &= pool.standing[who, None] >= stops.least_standing
        is_alone = np.isin(who, [] if if_paired else list(plan.unaccompanied))
        takes[is_alone] &= ~(stops.needs_company | pool.needs_company[who[is_alone], None])
        for n, person_id in enumerate(pool.id[who].tolist()):
            declined = [
                id_ for id_, people in plan.snapshot.declined.items() if person_id in people
            ]
            if declined or person_id in plan.snapshot.kept_from:
                takes[n] &= ~np.isin(stops.id, list(plan.snapshot.kept_from.get(person_id, ())))
                takes[n] &= ~np.isin(stops.region_id, declined)
        return who, takes

    def _select(self, groups: list[_Group]) -> list[Ints]:
        """Run PSP-G with each group as a region. Returns indexes into each group's people.

        The drops that need someone trusted are a region of their own, so that one is chosen.
        """
        pairs, values = [np.empty((6, 0), int)], list[int]()
        for number, group in enumerate(groups):
            is_guarded = group.amounts[:, self._is_medicine].any(axis=1)
            is_guarded |= self._stops.least_standing[group.rows] > 0
            km = self._openings.depots.points[[group.depot]].km_to(self._pool.points[group.who])[0]
            # With no budget, a cheaper person is no reason to send two.
            cost = np.ones(len(km), int) if self._plan.money is None else self._costs(km, group.who)
            for part in filter(np.any, (is_guarded, ~is_guarded)):
                benefit = np.ceil(DROP_VALUE * self._can_deliver(group, part, km)).astype(int)
                same = (np.full(len(km), each) for each in (len(values), number))
                pairs.append(np.array([group.who, *same, benefit, cost, np.arange(len(km))]))
                values.append(int(HEADROOM * DROP_VALUE * part.sum() + benefit.max(initial=0) // 2))
        if not values:
            return []
        volunteer, region, of_group, benefit, cost, among = np.hstack(pairs)
        people, money = len(self._pool), self._plan.money
        problem = selection.Problem(
            np.array(values), volunteer, region, benefit, cost, people, money
        )
        chosen = selection.solve(problem).pairs
        if self._pool.needs_company.any() or self._stops.needs_company.any():
            leaders = max(1, (self._plan.idle & (self._pool.shift > 0)).sum() // 2)
            chosen = chosen[np.argsort(-benefit[chosen], kind="stable")[:leaders]]
        return [among[chosen[of_group[chosen] == number]] for number in range(len(groups))]

    def _can_deliver(self, group: _Group, part: Flags, km: Floats) -> Floats:
        """Estimate how many of some drops each person can make. `km` is their way to the depot."""
        rows, pool = group.rows[part], self._pool[group.who]
        pace, between = self._paces[pool.way], self._stops.points[rows].chords()
        hop = np.median(np.sort(between, axis=1)[:, min(2, len(rows) - 1)])
        grams = max(1, (group.amounts[part] @ self._openings.grams).mean())
        a_trip = (self._openings.most_grams[group.who] // grams).clip(1, len(rows))
        loading = 2 * self._km[rows, group.depot].mean() * pace + self._dwell
        each = self._dwell + hop * pace + loading / a_trip
        count = np.minimum(
            ((pool.shift - km * pace) / each).clip(1), group.takes[:, part].sum(axis=1)
        )
        # Of two who can do it all, the sooner is the better.
        estimate: Floats = count / (1 + (km * pace + loading) / 4 / pool.shift)
        return estimate

    def _route(self, group: _Group, chosen: Ints) -> None:
        """Plan the trips of the people chosen for a group."""
        plan, pool, openings = self._plan, self._pool, self._openings
        if not len(chosen := chosen[plan.idle[group.who[chosen]]]):
            return
        depot, points = openings.depots.points[[group.depot]], self._stops.points[group.rows]
        out = depot.km_to(pool.points[group.who])[0] * self._paces[pool.way[group.who]]
        chosen = chosen[np.lexsort((out[chosen], -openings.most_grams[group.who[chosen]]))]
        who, between = group.who[chosen], np.zeros((len(points) + 1, len(points) + 1))
        between[:-1, :-1] = points.chords()
        between[-1, :-1] = between[:-1, -1] = self._km[group.rows, group.depot]
        travel = [(between * pace).astype(np.int64) for pace in self._paces]
        back = pool.points[who].km_to(points) * self._paces[pool.way[who], None]
        carriers = [
            routing.Carrier(
                *(travel[pool.way[row]], int(out[n]), home.astype(np.int64), int(pool.shift[row])),
                *(int(openings.most_grams[row]), group.takes[n]),
            )
            for n, row, home in zip(chosen, who, back, strict=True)
        ]
        weight = self._weights(group.amounts, group.rows)
        problem = routing.DeliveryProblem(
            load=group.amounts @ openings.grams,
            worth=(A_DROP * weight / weight.min()).astype(np.int64),
            latest=openings.home_for[group.rows] - self._delay,
            hurried=group.amounts[:, self._is_medicine].any(axis=1),
            dwell=self._dwell,
            closes=int(openings.depots.open_for[group.depot]) - self._delay,
            carriers=carriers,
        )
        planned = routing.plan_deliveries(problem, min(1, FULL_EFFORT_FOR / self._searched) ** 2)
        needed = np.isin(np.arange(len(pool)), who[[bool(each) for each in planned]])
        for row, trips in zip(who.tolist(), planned, strict=True):
            has_failed = trips and plan.idle[row] and not self._add(group, row, trips, needed)
            if has_failed and row not in plan.unaccompanied:
                self._tried.add((group.depot, row))

    def _add(self, group: _Group, row: int, trips: Trips, needed: Flags) -> bool:
        """Give someone their trips, with a partner if need be, as far as they fit on real ways."""
        plan, openings, depot = self._plan, self._openings, group.depot
        stops = self._stops[group.rows[[n for trip in trips for n in trip]]]
        km = openings.depots.points[[depot]].km_to(self._pool.points[[row]])[0]
        tour: Proposal | None = self._bare_tour(row, int(self._costs(km, [row])[0]))
        if tour and (stops.needs_company.any() or self._pool.needs_company[row]):
            money = None if plan.money is None else plan.money - tour.cost
            choice = partners.Choice(plan.snapshot.terrain, self._pool, plan.idle, money)
            strictest = stops[[int(stops.least_standing.argmax())]]
            if (tour := partners.pair_up(choice, tour, strictest, needed)) is None:
                plan.unaccompanied.add(row)
        if tour is None or (plan.money is not None and tour.crew_cost > plan.money):
            return False
        ground = plan.snapshot.terrain.ground(tour.travel, alone=tour.mate is None)
        delay = self._delay + 60 * (tour.mate.approach_minutes if tour.mate else 0)
        halts, seconds = self._halts(group, trips, delay), travel_times.crew_of(tour).seconds
        laid = delivery_fitting.lay(ground, list(halts), tour.start, tour.start, seconds)
        plan.cut_off += laid.cut_off
        self._given_up |= np.isin(self._stops.id, laid.cut_off)
        kept = np.isin(self._stops.id[group.rows], laid.stop_ids)
        trips = [some for trip in trips if (some := [n for n in trip if kept[n]])]
        if not trips:
            return False
        stops = self._stops[group.rows[[n for trip in trips for n in trip]]]
        changes = {
            **{"stop_ids": stops.id.tolist(), "region_id": int(stops.region_id[0])},
            **dict.fromkeys(("value", "benefit"), int(stops.value.sum())),
            **{
                "minutes": laid.minutes,
                "legs": laid.legs if ground.engine or ground.barred else [],
            },
            "trips": [self._trip(group, each) for each in trips],
        }
        plan.add_delivery(tour.model_copy(update=changes))
        self._stock[depot] -= group.amounts[kept].sum(axis=0)
        return True

    def _bare_tour(self, row: int, cost: int) -> Proposal:
        pool = self._pool
        return Proposal(
            **dict.fromkeys(("region_id", "benefit", "value", "minutes"), 0),
            person_id=int(pool.id[row]),
            stop_ids=[],
            cost=cost,
            start=pool.points.at(row),
            travel=WAYS[pool.way[row]],
            shift_minutes=int(pool.shift[row]) // 60,
            needs=pool.needs[row],
        )

    def _halts(self, group: _Group, trips: Trips, delay: int) -> Iterator[Halt]:
        """List the stops of some trips. A pick-up has no stop yet, so its id is below 0."""
        depots, stops = self._openings.depots, self._stops
        place, closes = depots.points.at(group.depot), depots.open_for[group.depot] - delay
        for number, trip in enumerate(trips, 1):
            yield Halt(-number, place, self._dwell, closes, is_pick_up=True)
            for row in group.rows[trip].tolist():
                latest = self._openings.home_for[row] - delay
                yield Halt(int(stops.id[row]), stops.points.at(row), self._dwell, latest, -number)

    def _trip(self, group: _Group, drops: list[int]) -> Trip:
        openings = self._openings
        items = [
            Item(
                need_id=int(openings.need_ids[group.rows[n], thing]),
                stop_id=int(self._stops.id[group.rows[n]]),
                thing=openings.things[thing],
                amount=int(group.amounts[n, thing]),
            )
            for n in drops
            for thing in np.flatnonzero(group.amounts[n])
        ]
        return Trip(site_id=int(openings.depots.id[group.depot]), items=items)

    def _costs(self, km: Floats, who: Ints | list[int] | slice) -> Ints:
        way: Ints = np.rint(self._rules["travel.km_cost"] * km).astype(int)
        return self._pool.fixed_cost[who] + way

    def _shortfalls(self) -> Iterator[Shortfall]:
        """Say who is needed for the things that are there and that nobody is to carry.

        A call brings unconfirmed people, so what is kept from them is left out.
        """
        plan, rows = self._plan, self._waiting()
        rows = rows[self._stops.least_standing[rows] == 0]
        stops = self._stops[rows[self._share_freely(rows, ~self._is_medicine)[1].any(axis=1)]]
        is_spent = plan.money is not None and plan.money < max(1, plan.least_cost())
        for region_id in np.unique(stops.region_id).tolist():
            there = stops[stops.region_id == region_id]
            drivers, near = math.ceil(len(there) / DROPS_FOR_A_NEWCOMER), there.points.at(0)
            in_pairs = bool(there.needs_company.any() or self._pool.needs_company.any())
            yield Shortfall(
                region_id=region_id,
                purpose=Purpose.REQUESTS,
                cause=Cause.MONEY if is_spent else Cause.PEOPLE,
                emergencies=0,
                people=drivers * (1 + in_pairs),
                professionals=0,
                drivers=drivers,
                in_pairs=in_pairs,
                skills=[],
                near=Position(round(near.lat, 2), round(near.lon, 2)),
            )
