"""Improving tours with OR-Tools, a district at a time, since a whole city would stall it."""

import logging
from collections.abc import Iterator

import numpy as np

from core.routing import solver
from core.routing.arrays import NOBODY, Int64s
from core.routing.problem import NO_WAY, TourProblem, Tours
from core.routing.rules import faults, merit

log = logging.getLogger(__name__)

MOST_TOURS = 4
MOST_STOPS = 60  # on those tours, unless one alone has more
OPEN_STOPS = 10  # offered beside them


def solve_districts(problem: TourProblem, start: Tours, near: Int64s) -> Tours:
    """Plan neighbouring tours together. Where the solver fails or does worse, the start stands."""
    tours = list(start)
    for people in _districts(start, near):
        held = [stop for who in people for stop in tours[who]]
        on_offer = np.any([problem.travellers[who].out < NO_WAY for who in people], axis=0)
        on_offer &= _owners(tours, len(near)) == NOBODY
        stops = held + [stop for stop in _around(held, near) if on_offer[stop]][:OPEN_STOPS]
        part = problem.part(stops, people)
        before = [[stops.index(stop) for stop in tours[who]] for who in people]
        try:
            after = solver.solve(part, before)
        except Exception:
            log.exception("OR-Tools failed; the remaining tours stand as they started")
            break
        if not any(faults(part, after)) and merit(part, after) > merit(part, before):
            for who, tour in zip(people, after, strict=True):
                tours[who] = [stops[stop] for stop in tour]
    return tours


def _districts(tours: Tours, near: Int64s) -> Iterator[list[int]]:
    """Split the travellers who have tours into small groups of neighbours."""
    owner = _owners(tours, len(near))
    waiting = {who for who, tour in enumerate(tours) if tour}
    while waiting:
        people = [min(waiting)]
        size = len(tours[people[0]])
        for who in dict.fromkeys(owner[_around(tours[people[0]], near)].tolist()):
            room = len(people) < MOST_TOURS and size + len(tours[who]) <= MOST_STOPS
            if room and who in waiting and who not in people:
                people.append(who)
                size += len(tours[who])
        waiting.difference_update(people)
        yield sorted(people)


def _around(stops: list[int], near: Int64s) -> list[int]:
    """List each stop's nearest neighbour, then each one's second nearest, and so on."""
    return list(dict.fromkeys(near[stops].T.ravel().tolist()))


def _owners(tours: Tours, stops: int) -> Int64s:
    owner = np.full(stops, NOBODY, dtype=np.int64)
    for who, tour in enumerate(tours):
        owner[tour] = who
    return owner
