"""Fitting a tour to real roads and round danger.

Rounds plan on straight lines, which is quick for thousands of stops. Each tour is then ordered
again by real travel times, cut to fit its shift, and given its legs.
"""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from core import routing
from core.assignments.proposals import Proposal
from core.geometry import Floats, Points
from core.holds.terrain import Terrain
from core.navigation.navigator import Leg, Navigator
from core.planning import travel_times
from core.planning.arrays import Stops
from storage.values import Position

# The order that people have been given is kept, unless another saves this many seconds.
WORTH_REORDERING = 5 * 60


@dataclass(frozen=True)
class Fitted:
    stop_ids: list[int]
    minutes: int
    legs: list[Leg] = field(default_factory=list)
    cut_off: list[int] = field(default_factory=list)  # stops to which there is no way


def needs_fitting(ground: Navigator, stops: Stops, start: Position, home: Position) -> bool:
    """Whether fitting could change the tour: there are roads, or danger on its straight lines."""
    if ground.engine or not ground.barred:
        return ground.engine is not None
    way = Points.of([start, *map(stops.points.at, range(len(stops))), home])
    return ground.barred.is_crossed_by(way)


def lay(ground: Navigator, stops: Stops, start: Position, home: Position, seconds: int) -> Fitted:
    """Order the stops by real travel times, and drop those that do not fit in `seconds`.

    `stops` are in the order planned.
    """
    count, places = len(stops), [*map(stops.points.at, range(len(stops))), start, home]
    times = ground.seconds(places)
    cut_off = np.isinf(times[count, :count] + times[:count, count + 1])
    order = _ordered(stops, times, seconds)
    known: dict[tuple[int, int], Leg | None] = {}
    while order:
        way = list(pairwise([count, *order, count + 1]))
        known |= {(a, b): ground.leg(places[a], places[b]) for a, b in way if (a, b) not in known}
        legs = [leg for ends in way if (leg := known[ends])]
        total = sum(leg.seconds for leg in legs) + int(stops.dwell[order].sum())
        if len(legs) < len(way):
            order.remove(next(b if b < count else a for a, b in way if known[a, b] is None))
        elif total > seconds:
            order.pop()  # emergencies lead a tour, so they are the last to go
        else:
            minutes = math.ceil(total / 60)
            return Fitted(stops.id[order].tolist(), minutes, legs, stops.id[cut_off].tolist())
    return Fitted([], 0, [], stops.id[cut_off].tolist())


@dataclass
class RoadFitter:
    """Fits the tours of one round, and remembers unreachable stops and road engine failures."""

    terrain: Terrain
    stops: Stops
    cut_off: list[int] = field(default_factory=list)
    engine_failed: bool = False

    def __call__(self, tour: Proposal) -> Proposal | None:
        """Return the fitted tour, the same object if it needs no fitting, or None."""
        stops = self.stops[np.searchsorted(self.stops.id, tour.stop_ids)]
        alone = tour.mate is None and not stops.needs_company.any()
        ground = self.terrain.ground(tour.travel, alone=alone)
        if not needs_fitting(ground, stops, tour.start, tour.start):
            return tour
        laid = lay(ground, stops, tour.start, tour.start, travel_times.crew_of(tour).seconds)
        self.engine_failed |= ground.engine_failed
        # If it can reach none, the fault may be with its start.
        if laid.stop_ids or len(laid.cut_off) < len(stops) or self._can_set_out(ground, tour):
            self.cut_off += laid.cut_off
        value = int(stops.value[np.isin(stops.id, laid.stop_ids)].sum())
        kept = {"stop_ids": laid.stop_ids, "minutes": laid.minutes, "legs": laid.legs}
        return tour.model_copy(update=kept | {"value": value}) if laid.stop_ids else None

    def _can_set_out(self, ground: Navigator, tour: Proposal) -> bool:
        """Whether there is a way from the tour's start to any of the stops nearest to it."""
        away = Points.of([tour.start]).km_to(self.stops.points)[0]
        near = [self.stops.points.at(n) for n in np.argsort(away, kind="stable")[:10]]
        reached = np.isfinite(ground.seconds([tour.start, *near])[0, 1:])
        return bool(reached.any()) or len(self.stops) <= len(tour.stop_ids)


def _ordered(stops: Stops, times: Floats, seconds: int) -> list[int]:
    count, whole = len(stops), np.minimum(times, routing.NO_WAY).astype(np.int32)
    between, out, back = whole[:count, :count], whole[count, :count], whole[:count, count + 1]
    traveller = routing.Traveller(between.copy(), out.copy(), back.copy(), seconds)
    problem, kept = travel_times.tour_problem(stops, [traveller]), list(range(count))
    if routing.tour_seconds(problem, traveller, kept) > seconds:
        [kept] = routing.plan_tours(problem)
    [traveller] = problem.part(kept, [0]).travellers
    order = routing.order_tour(travel_times.order_problem(stops[kept], traveller), WORTH_REORDERING)
    return [kept[n] for n in order]
