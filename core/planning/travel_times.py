"""Travel times for the router: straight lines, with a detour factor and time to spare."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core import routing
from core.geometry import Floats, Points, cosine_to_km
from core.incidents.parameters import Rules
from core.planning import scoring
from core.planning.arrays import WAYS, Flags, Ints, Stops
from core.planning.snapshot import Snapshot
from storage.values import Position

# A matrix grows with the square of its stops, so a larger region is routed part by part.
MOST_STOPS = 2_500
CREWS_IN_A_PART = 100
IN_A_HURRY: dict[str, Any] = {"effort": 10, "polish": False}


@dataclass(frozen=True)
class Walker:
    """One crew as the router sees it, however it travels."""

    start: Position
    home: Position
    way: int
    seconds: int
    takes: Flags  # for each stop


@dataclass(frozen=True)
class Route:
    stops: Ints  # rows of the stops, in order
    minutes: int


def walker(snapshot: Snapshot, row: int, stops: Stops) -> Walker:
    """Describe a volunteer who sets out from their own place, and comes back to it."""
    pool = snapshot.pool
    place, way, shift = pool.points.at(row), int(pool.way[row]), int(pool.shift[row])
    near = km_from(place, stops) <= scoring.farthest_km(snapshot.rules, way, shift, stops)
    return Walker(place, place, way, shift, near & scoring.may_take(snapshot, pool, row, stops))


def route(
    rules: Rules, stops: Stops, walkers: Sequence[Walker], hurried: bool = False
) -> list[Route]:
    """Plan a route for each walker, perhaps empty. If not all are needed, the first are used."""
    routes = [Route(np.empty(0, int), 0)] * len(walkers)
    free = np.ones(len(stops), bool)
    wanted = np.any([each.takes for each in walkers], axis=0).sum()
    most = len(walkers) if wanted <= MOST_STOPS else CREWS_IN_A_PART
    for part in _parts(Points.of(each.start for each in walkers), np.arange(len(walkers)), most):
        crews = [walkers[n] for n in part]
        rows = _best_stops(stops, crews, free)
        problem = _problem(rules, stops[rows], crews, rows)
        tours = routing.plan_tours(problem, **(IN_A_HURRY if hurried else {}))
        for n, tour in zip(part, tours, strict=True):
            # The router counts whole seconds, so a tour that fills its time may round up past it.
            most_minutes = math.ceil(walkers[n].seconds / 60)
            likely = min(minutes(rules, stops[rows[tour]], walkers[n]), most_minutes)
            routes[n] = Route(rows[tour], likely if len(tour) else 0)
            free[rows[tour]] = False
    return routes


def minutes(rules: Rules, stops: Stops, walker: Walker) -> int:
    """Return how long a tour of all the stops takes, in the order given."""
    way = Points.of([walker.start, *map(stops.points.at, range(len(stops))), walker.home])
    km = float(cosine_to_km((way.vectors[:-1] * way.vectors[1:]).sum(axis=1)).sum())
    return math.ceil((km * rules.seconds_per_km(WAYS[walker.way]) + int(stops.dwell.sum())) / 60)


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
        order = np.lexsort(((1 + away) / stops.value[rows], ~stops.urgent[rows]))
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
    return routing.TourProblem(stops.value, stops.dwell, stops.urgent, travellers)


def _ends(rules: Rules, stops: Stops, walker: Walker, takes: Flags) -> NDArray[np.int32]:
    """Return the seconds allowed for the way out to each stop, and for the way home from it."""
    km = np.array([km_from(end, stops) for end in (walker.start, walker.home)])
    way = WAYS[walker.way]
    bare, allowed = km * rules.seconds_per_km(way), km * rules.allowed_per_km(way)
    allowed[0] += rules.allowed_per_stop
    room = walker.seconds - stops.dwell
    too_far = allowed.sum(axis=0) > room
    # Spare time must not put all of someone's emergencies, or stops, out of reach. Such a stop
    # gets what is left over, or half of that for an emergency, whose neighbours may be urgent too.
    tight = too_far & (stops.urgent & too_far[takes & stops.urgent].all() | too_far[takes].all())
    spare = (room - bare.sum(axis=0)).clip(0) / np.where(stops.urgent, 2, 1)
    allowed[:, tight] = (bare + spare / 2)[:, tight]
    allowed[0, ~takes] = routing.NO_WAY
    return allowed.astype(np.int32)
