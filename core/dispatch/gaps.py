"""How many more people, with which skills and near where, would cover what a region lacks."""

from dataclasses import dataclass

import numpy as np

from core.dispatch import scoring
from core.dispatch.plans import Cause, Shortfall
from core.dispatch.snapshot import Snapshot, Stops
from core.geometry import cosine_to_km
from core.incidents.rules import Rules
from storage.values import Position, Travel

MOST_SKILLS = 3
# Newcomers do not live at their first stop.
APPROACH_KM = 0.5


@dataclass
class Hands:
    people: int = 0
    professionals: int = 0
    richest: tuple[int, int] = (0, 0)  # the best tour's value, and the stop where it starts


def shortfall(snapshot: Snapshot, stops: Stops, lacking: float) -> Shortfall:
    """`stops` are the region's unclaimed ones, of which `lacking` in value must still be taken."""
    hands = _hands(snapshot.rules, stops, lacking, Travel.FOOT)
    by_car = False
    if hands.people > 2:
        driving = _hands(snapshot.rules, stops, lacking, Travel.CAR)
        if by_car := 2 * driving.people <= hands.people:
            hands = driving
    wanted = scoring.skills_wanted(snapshot, stops)
    best = np.argsort(-wanted, kind="stable")[:MOST_SKILLS]
    near = stops.points.at(hands.richest[1])
    return Shortfall(
        region_id=int(stops.region_id[0]),
        cause=Cause.SKILL if hands.professionals == hands.people else Cause.PEOPLE,
        emergencies=int(stops.urgent.sum()),
        people=hands.people,
        professionals=hands.professionals,
        skills=[snapshot.skill_keys[n] for n in best if wanted[n]],
        by_car=by_car,
        near=Position(round(near.lat, 2), round(near.lon, 2)),
    )


def _hands(rules: Rules, stops: Stops, lacking: float, travel: Travel) -> Hands:
    """Send imagined newcomers, one by one, each to the most pressing stop and then the nearest."""
    pace, vectors = rules.seconds_per_km(travel), stops.points.vectors
    waiting = np.ones(len(stops), bool)
    hands = Hands()
    for first in np.lexsort((-stops.value, ~stops.urgent)):
        if not waiting[first]:
            continue
        if lacking <= 0 and not stops.urgent[first]:
            break
        home = cosine_to_km(vectors @ vectors[first])
        allowed = (home <= rules.reach_km(travel)) & (stops.restricted == stops.restricted[first])
        near = np.flatnonzero(waiting & allowed)
        seconds = 60 * rules.shift_minutes() - 2 * APPROACH_KM * pace - stops.dwell[first]
        tour, left = [first], near[near != first]
        while len(left):
            hops = cosine_to_km(vectors[left] @ vectors[tour[-1]])
            nearest = hops.argmin()
            seconds -= hops[nearest] * pace + stops.dwell[left[nearest]]
            if seconds < home[left[nearest]] * pace:
                break
            tour.append(left[nearest])
            left = np.delete(left, nearest)
        waiting[tour] = False
        value = int(stops.value[tour].sum())
        lacking -= value
        hands.people += 1
        hands.professionals += bool(stops.restricted[first])
        hands.richest = max(hands.richest, (value, int(first)))
    return hands
