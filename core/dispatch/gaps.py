"""How many more people, with which skills and near where, would cover what a region lacks."""

import numpy as np

from core.dispatch import scoring
from core.dispatch.columns import Flags, Stops
from core.dispatch.plans import Cause, Shortfall
from core.dispatch.snapshot import Snapshot
from core.geometry import EARTH_KM, cosine_to_km
from core.incidents.rules import Rules
from storage.values import Position, Travel

MOST_SKILLS = 3
# Newcomers do not live at their first stop.
APPROACH_KM = 0.5
# Where a walker would fit in fewer stops than this, a driver is tried instead.
SPARSE = 4
MOST_CONSIDERED = 500  # the stops nearest to a tour's first, of which it takes a few dozen


def shortfall(snapshot: Snapshot, stops: Stops, lacking: float) -> Shortfall:
    """`stops` are the region's unclaimed ones, of which `lacking` in value must still be taken.

    Imagined newcomers are sent one by one, each to the most pressing stop and then the nearest.
    """
    waiting = np.ones(len(stops), bool)
    tours: list[list[int]] = []
    drivers = 0
    for first in np.lexsort((-stops.value, ~stops.urgent)).tolist():
        if not waiting[first]:
            continue
        if lacking <= 0 and not stops.urgent[first]:
            break
        tour = _tour(snapshot.rules, stops, waiting, first, Travel.FOOT)
        if len(tour) < SPARSE:
            driven = _tour(snapshot.rules, stops, waiting, first, Travel.CAR)
            if len(driven) >= 2 * len(tour):
                tour, drivers = driven, drivers + 1
        tours.append(tour)
        waiting[tour] = False
        lacking -= stops.value[tour].sum()
    professionals = sum(bool(stops.restricted[tour[0]]) for tour in tours)
    wanted = scoring.skills_wanted(snapshot, stops)
    best = np.argsort(-wanted, kind="stable")[:MOST_SKILLS]
    dark = snapshot.pool.needs_company.any()
    mates = sum(bool(dark or stops.needs_company[tour].any()) for tour in tours)
    near = stops.points.at(max(tours, key=lambda tour: stops.value[tour].sum())[0])
    return Shortfall(
        region_id=int(stops.region_id[0]),
        cause=Cause.SKILL if professionals == len(tours) else Cause.PEOPLE,
        emergencies=int(stops.urgent.sum()),
        people=len(tours) + mates,
        professionals=professionals,
        drivers=drivers,
        skills=[snapshot.skill_keys[n] for n in best if wanted[n]],
        near=Position(round(near.lat, 2), round(near.lon, 2)),
    )


def _tour(rules: Rules, stops: Stops, waiting: Flags, first: int, travel: Travel) -> list[int]:
    pace, vectors = rules.allowed_per_km(travel), stops.points.vectors
    cosines = vectors @ vectors[first]
    in_reach = cosines >= np.cos(rules.reach_km(travel) / EARTH_KM)
    near = np.flatnonzero(waiting & in_reach & (stops.restricted == stops.restricted[first]))
    if len(near) > MOST_CONSIDERED:
        near = np.sort(near[np.argpartition(-cosines[near], MOST_CONSIDERED)[:MOST_CONSIDERED]])
    seconds = 60 * rules.shift_minutes() - 2 * APPROACH_KM * pace - stops.dwell[first]
    tour, left = [first], near[near != first]
    while len(left):
        hops = cosine_to_km(vectors[left] @ vectors[tour[-1]])
        nearest = hops.argmin()
        seconds -= hops[nearest] * pace + stops.dwell[left[nearest]] + rules.allowed_per_stop
        if seconds < cosine_to_km(cosines[left[nearest]]) * pace:
            break
        tour.append(int(left[nearest]))
        left = np.delete(left, nearest)
    return tour
