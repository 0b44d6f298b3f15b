"""The rules that every plan keeps.

This shares no code with the searches, so that it can judge them.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from core.routing.problem import NO_WAY, TourProblem, Tours, tour_seconds


def faults(problem: TourProblem, tours: Tours) -> Iterator[str]:
    """Yield each rule that these tours break."""
    stops = [stop for tour in tours for stop in tour]
    if len(set(stops)) < len(stops):
        yield "a stop is visited twice"
    for index, (traveller, tour) in enumerate(zip(problem.travellers, tours, strict=True)):
        if any(traveller.out[stop] >= NO_WAY for stop in tour):
            yield f"tour {index} holds a stop that its traveller may not take"
        if tour_seconds(problem, traveller, tour) > traveller.shift:
            yield f"tour {index} overruns its shift"
        if any(problem.urgent[b] and not problem.urgent[a] for a, b in pairwise(tour)):
            yield f"tour {index} keeps an emergency waiting"


def traded_emergency(problem: TourProblem, tours: Tours) -> tuple[int, list[int]] | None:
    """Find a left-out emergency that would fit if some tour gave up its ordinary stops.

    Returns that tour's index, and its emergencies with the new one in place.
    """
    left_out = problem.urgent.copy()
    left_out[[stop for tour in tours for stop in tour]] = False
    waiting = np.flatnonzero(left_out)
    if not waiting.size:
        return None
    waiting = waiting[np.argsort(problem.value[waiting], kind="stable")[::-1]]
    for index, (traveller, tour) in enumerate(zip(problem.travellers, tours, strict=True)):
        stops = waiting[traveller.out[waiting] < NO_WAY]
        held = np.array([stop for stop in tour if problem.urgent[stop]], dtype=np.intp)
        travel, out, back = traveller.travel, traveller.out, traveller.back
        # One row for each place in the tour, one column for each waiting emergency.
        arrive = np.vstack([out[stops], travel[held[:, None], stops]], dtype=np.int64)
        leave = np.vstack([travel[stops, held[:, None]], back[stops]], dtype=np.int64)
        legs = np.zeros(1, dtype=np.int64)
        if held.size:
            legs = np.hstack([out[held[0]], travel[held[:-1], held[1:]], back[held[-1]]])
        others = tour_seconds(problem, traveller, held.tolist()) - legs.astype(np.int64)
        seconds = others[:, None] + arrive + problem.dwell[stops] + leave
        for column in np.flatnonzero(seconds.min(axis=0) <= traveller.shift):
            return index, np.insert(held, seconds[:, column].argmin(), stops[column]).tolist()
    return None


def check(problem: TourProblem, tours: Tours) -> None:
    """Raise unless the plan keeps every hard rule."""
    broken = list(faults(problem, tours))
    if not broken and traded_emergency(problem, tours):
        broken.append("an emergency that fits is left out")
    if broken:
        raise RuntimeError(f"The tour planner broke its rules: {'; '.join(broken)}")
