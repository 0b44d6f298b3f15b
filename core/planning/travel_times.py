"""Travel times for the router: straight lines, with a detour factor and time to spare."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from core import routing
from core.assignments.proposals import Proposal
from core.geometry import EARTH_KM, Floats, Points
from core.incidents.parameters import Rules
from core.planning import scoring
from core.planning.arrays import WAYS, Flags, Ints, Stops
from core.planning.care import Tier
from core.planning.snapshot import Snapshot
from storage.tables.register import Frailty
from storage.values import Position

# A matrix grows with the square of its stops, so a larger region is routed part by part.
MOST_STOPS = 2_500
CREWS_IN_A_PART = 100
HURRIED_EFFORT = 10


@dataclass(frozen=True)
class Walker:
    """One crew as the router sees it, however it travels."""

    start: Position
    home: Position
    way: int
    seconds: int
    takes: Flags  # for each stop


def walker(snapshot: Snapshot, row: int, stops: Stops) -> Walker:
    """Describe a volunteer who sets out from their own place, and comes back to it."""
    pool = snapshot.pool
    place, way, shift = pool.points.at(row), int(pool.way[row]), int(pool.shift[row])
    near = km_from(place, stops) <= scoring.farthest_km(snapshot.rules, way, shift, stops)
    return Walker(place, place, way, shift, near & scoring.may_take(snapshot, pool, row, stops))


def route(
    rules: Rules, stops: Stops, walkers: Sequence[Walker], hurried: bool = False
) -> list[Ints]:
    """Choose stops, as rows, for each walker. If not all are needed, the first are used."""
    routes = [np.empty(0, int)] * len(walkers)
    free = np.ones(len(stops), bool)
    wanted = np.any([each.takes for each in walkers], axis=0).sum()
    most = len(walkers) if wanted <= MOST_STOPS else CREWS_IN_A_PART
    for part in _parts(Points.of(each.start for each in walkers), np.arange(len(walkers)), most):
        crews = [walkers[n] for n in part]
        rows = _best_stops(stops, crews, free)
        problem = _problem(rules, stops[rows], crews, rows)
        effort = HURRIED_EFFORT if hurried else routing.DEFAULT_EFFORT
        for n, tour in zip(part, routing.plan_tours(problem, effort=effort), strict=True):
            routes[n] = rows[tour]
            free[rows[tour]] = False
    return routes


def order(rules: Rules, stops: Stops, walker: Walker, worth_saving: int = 0) -> Ints:
    """Order all the stops, as rows, for the least waiting. The last are dropped if they must be.

    The present order is kept unless another saves `worth_saving` seconds.
    """
    pace, dwell = rules.seconds_per_km(WAYS[walker.way]), int(stops.dwell.sum())
    ends = Points.of([walker.start, walker.home]).km_to(stops.points)
    out, back = np.rint(ends * pace).astype(int)
    between = np.rint(stops.points.chords() * pace).astype(int)
    # A new order may not use up the spare time.
    travel = (walker.seconds - dwell - len(stops) * rules.allowed_per_stop) / (1 + rules.spare)
    traveller = routing.Traveller(between, out, back, max(0, int(travel + dwell)))
    rows = np.array(routing.order_tour(order_problem(stops, traveller), worth_saving), int)
    # The searches count whole seconds, so each leg may be out by one.
    while _seconds(rules, stops, rows, walker) > walker.seconds + len(rows) + 1:
        rows = rows[:-1]
    return rows


def order_problem(stops: Stops, traveller: routing.Traveller) -> routing.OrderProblem:
    """Emergencies lead a tour, then requests and doors. Nobody waits at the other stops.

    Doors go frailest first: those of first priority before the requests, and the least after them.
    """
    weight = stops.weight * stops.pressing
    if stops.urgent.any():  # the lightest emergency outweighs all the requests
        weight[stops.urgent] *= 1 + weight[~stops.urgent].sum() / weight[stops.urgent].min()
    is_door = (stops.frailty >= 0) & (stops.tier == Tier.REQUEST)
    turn = len(Frailty) * stops.tier.clip(max=Tier.REPORT) + is_door * (
        Frailty.HIGH - stops.frailty
    )
    return routing.OrderProblem(traveller, stops.dwell, turn, weight)


def tour_problem(stops: Stops, travellers: Sequence[routing.Traveller]) -> routing.TourProblem:
    """Value the stops so that the router gives up requests for emergencies, never the reverse."""
    value = np.where(stops.pressing, np.ceil(stops.weight), stops.value.clip(1)).astype(int)
    value[stops.urgent] *= 1 + value[stops.tier == Tier.REQUEST].sum()
    return routing.TourProblem(value, stops.dwell, stops.pressing, travellers)


def in_order(rules: Rules, tour: Proposal, stops: Stops) -> Proposal:
    """Return the tour with its stops, which are among `stops`, ordered for the least waiting."""
    if len(rows := np.searchsorted(stops.id, tour.stop_ids)) < 2:
        return tour
    return with_stops(rules, tour, stops, rows[order(rules, stops[rows], crew_of(tour))])


def with_stops(rules: Rules, tour: Proposal, stops: Stops, rows: Ints) -> Proposal:
    """Return the tour with these stops, on straight lines. Its region is that of the first."""
    crew = crew_of(tour)
    changes = {
        "stop_ids": stops.id[rows].tolist(),
        "region_id": int(stops.region_id[rows[0]]) if len(rows) else tour.region_id,
        "value": int(stops.value[rows].sum()),
        # A tour that fills its time may round up past it.
        "minutes": math.ceil(min(_seconds(rules, stops, rows, crew), crew.seconds) / 60),
        "legs": [],
    }
    return tour.model_copy(update=changes)


def crew_of(tour: Proposal) -> Walker:
    """Describe a tour's crew, whose time begins when the partner arrives."""
    minutes = tour.shift_minutes - 2 * (tour.mate.approach_minutes if tour.mate else 0)
    return Walker(tour.start, tour.start, WAYS.index(tour.travel), 60 * minutes, np.empty(0, bool))


def minutes(rules: Rules, stops: Stops, walker: Walker) -> int:
    """Return how long a tour of all the stops takes, in the order given."""
    return math.ceil(_seconds(rules, stops, np.arange(len(stops)), walker) / 60)


def _seconds(rules: Rules, stops: Stops, rows: Ints, walker: Walker) -> float:
    km = km_along(walker.start, stops.points[rows], walker.home) if len(rows) else 0
    return km * rules.seconds_per_km(WAYS[walker.way]) + int(stops.dwell[rows].sum())


def km_along(start: Position, places: Points, *then: Position) -> float:
    """Return the length of a way through the places. It avoids NumPy, which is slow on so few."""
    way = [start, *map(Position, places.lat.tolist(), places.lon.tolist()), *then]
    lines = pairwise((math.radians(each.lat), math.radians(each.lon)) for each in way)
    halves = (
        math.sin((b - a) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin((y - x) / 2) ** 2
        for (a, x), (b, y) in lines
    )
    return 2 * EARTH_KM * sum(math.asin(min(1, math.sqrt(each))) for each in halves)


def km_from(place: Position, stops: Stops) -> Floats:
    distances: Floats = Points.of([place]).km_to(stops.points)[0]
    return distances


def _parts(starts: Points, members: Ints, most: int) -> Iterator[Ints]:
    """Halve the group along its longer side until each part is small enough."""
    if len(members) <= most:
        yield np.sort(members)
        return
    spots = starts.vectors[members]
    order = np.argsort(spots[:, np.ptp(spots, axis=0).argmax()], kind="stable")
    for half in np.array_split(members[order], 2):
        yield from _parts(starts, half, most)


def _best_stops(stops: Stops, crews: Sequence[Walker], free: Flags) -> Ints:
    rows = np.flatnonzero(free & np.any([each.takes for each in crews], axis=0))
    if len(rows) > MOST_STOPS:
        away = Points.of(each.start for each in crews).km_to(stops.points[rows]).min(axis=0)
        order = np.lexsort(((1 + away) / stops.value[rows], stops.tier[rows]))
        rows = np.sort(rows[order[:MOST_STOPS]])
    return rows


def _problem(
    rules: Rules, stops: Stops, crews: Sequence[Walker], rows: Ints
) -> routing.TourProblem:
    between = stops.points.chords()
    paces = {each.way: rules.allowed_per_km(WAYS[each.way]) for each in crews}
    matrices = {
        way: (between * pace + rules.allowed_per_stop).astype(np.int32)
        for way, pace in paces.items()
    }
    travellers = []
    for each in crews:
        out, back = _ends(rules, stops, each, each.takes[rows])
        travellers.append(routing.Traveller(matrices[each.way], out, back, each.seconds))
    return tour_problem(stops, travellers)


def _ends(rules: Rules, stops: Stops, walker: Walker, takes: Flags) -> NDArray[np.int32]:
    """Return the seconds allowed for the way out to each stop, and for the way home from it."""
    km = np.array([km_from(end, stops) for end in (walker.start, walker.home)])
    way = WAYS[walker.way]
    bare, allowed = km * rules.seconds_per_km(way), km * rules.allowed_per_km(way)
    allowed[0] += rules.allowed_per_stop
    room = walker.seconds - stops.dwell
    too_far = allowed.sum(axis=0) > room
    # Spare time must not put all of someone's pressing stops, or all their stops, out of reach.
    # Such a stop gets what is left over, or half of it if pressing, as its neighbours may be too.
    tight = too_far & (
        stops.pressing & too_far[takes & stops.pressing].all() | too_far[takes].all()
    )
    spare = (room - bare.sum(axis=0)).clip(0) / np.where(stops.pressing, 2, 1)
    allowed[:, tight] = (bare + spare / 2)[:, tight]
    allowed[0, ~takes] = routing.NO_WAY
    return allowed.astype(np.int32)
