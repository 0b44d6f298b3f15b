"""Scoring volunteers against stops, to give the benefits and costs that selection works on."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from core.geometry import EARTH_KM, Floats, Plane, cosine_to_km
from core.incidents.parameters import FITNESS_FROM_SKILLS, Rules
from core.planning import parallel
from core.planning.arrays import TYPES, WAYS, Flags, Ints, Pool, Stops
from core.planning.snapshot import Snapshot

# Volunteers × stops compared at once: small enough to stay in the processor's cache.
BLOCK = 250_000
# With more volunteers × stops in one region, the stops are gathered into at most so many cells.
MOST_PAIRS, MOST_CELLS = 20_000_000, 250
SHARED_FROM = 50_000  # volunteers × regions, for which a cluster is worth the sending
_NEVER = 2.0  # no cosine reaches it


@dataclass(frozen=True)
class Scores:
    """The volunteers who could go to one region, with the benefit and cost of each."""

    who: Ints  # rows of the pool
    benefit: Ints
    cost: Ints


def score_regions(snapshot: Snapshot, stops: dict[int, Ints]) -> dict[int, Scores]:
    """Score the whole pool for each region that has any stops, which are given as rows."""
    some = {id_: rows for id_, rows in stops.items() if len(rows)}
    # A part goes to another process, so it has only the people who are near enough to matter.
    near = [_close(snapshot, snapshot.stops[rows]) for rows in some.values()]
    bare = replace(snapshot, pool=snapshot.pool[:0], stops=snapshot.stops[:0], openings=[])
    pool = replace(snapshot.pool, needs=np.zeros(len(snapshot.pool), bool))
    parts = [
        (bare, pool[who], snapshot.stops[rows])
        for who, rows in zip(near, some.values(), strict=True)
    ]
    run = parallel.run_parts if sum(map(len, near)) > SHARED_FROM else parallel.in_threads
    found = zip(some, near, run(score, parts), strict=True)
    return {id_: replace(scores, who=who[scores.who]) for id_, who, scores in found}


def _close(snapshot: Snapshot, stops: Stops) -> Ints:
    """Return the rows of the pool that may be in reach of any of the stops."""
    pool, middle = snapshot.pool, stops.points[:1]
    spread = middle.km_to(stops.points).max()
    reach = np.array([snapshot.rules.reach_km(way) for way in WAYS])[pool.way]
    return np.flatnonzero(middle.km_to(pool.points)[0] <= spread + reach + 0.001)


def score(snapshot: Snapshot, pool: Pool, stops: Stops) -> Scores:
    """Score the pool for one region, whose unclaimed stops are `stops`."""
    rules = snapshot.rules
    count, worth, nearest_km = _in_reach(snapshot, pool, stops)
    who = np.flatnonzero(count)
    count, worth, nearest_km = count[who], worth[who], nearest_km[who]
    pace = np.array([rules.allowed_per_km(way) for way in WAYS])[pool.way[who]]
    each_stop = stops.dwell.mean() + rules.allowed_per_stop + _typical_hop_km(stops) * pace
    fit = np.clip((pool.shift[who] - 2 * nearest_km * pace) // each_stop, 1, count)
    benefit = fit * worth / count * fitness(snapshot, pool[who], stops)
    cost = pool.fixed_cost[who] + np.rint(rules["travel.km_cost"] * nearest_km).astype(int)
    return Scores(who, np.rint(benefit).clip(1, stops.value.sum()).astype(int), cost)


def fitness(snapshot: Snapshot, pool: Pool, stops: Stops) -> Floats:
    """Rate each volunteer from 0.6 to 1, by confirmed type and their share of the wanted skills."""
    wanted = skills_wanted(snapshot, stops)
    held: Floats = pool.skills @ wanted / (wanted.sum() or 1)
    return pool.type_fitness + FITNESS_FROM_SKILLS * held


def skills_wanted(snapshot: Snapshot, stops: Stops) -> Floats:
    """Weigh each skill: its score, times the value of the stops where it helps."""
    helps_at = stops.categories @ snapshot.skill_helps.T
    wanted: Floats = snapshot.skill_scores * (stops.value @ helps_at)
    return wanted


def may_take(snapshot: Snapshot, pool: Pool, row: int, stops: Stops) -> Flags:
    """Flag the stops that one volunteer is allowed to take, whatever the distance."""
    kept_from = list(snapshot.kept_from.get(int(pool.id[row]), ()))
    allowed: Flags = (pool.standing[row] >= stops.least_standing) & ~np.isin(stops.id, kept_from)
    return allowed


def farthest_km(rules: Rules, way: int, shift: int, stops: Stops) -> Floats:
    """Return how far off each stop may be: within reach, with time to get there and back."""
    in_time = (shift - stops.dwell) / (2 * rules.seconds_per_km(WAYS[way]))
    return np.minimum(rules.reach_km(WAYS[way]), in_time)


def _in_reach(snapshot: Snapshot, pool: Pool, stops: Stops) -> tuple[Floats, Floats, Floats]:
    """For each volunteer, return the count, value and nearest km of the stops they can take."""
    count, worth, nearest = np.zeros((3, len(pool)))
    special = np.isin(pool.id, list(snapshot.kept_from))
    weights = np.column_stack([np.ones(len(stops)), stops.value])
    if len(pool) * len(stops) > MOST_PAIRS:
        stops, weights = _gathered(stops, weights)
    # People alike in these three share one limit for each stop.
    kinds = (pool.shift * len(WAYS) + pool.way) * len(TYPES) + pool.standing
    for kind in np.unique(kinds):
        alike = np.flatnonzero(kinds == kind)
        one = alike[0]
        farthest = farthest_km(snapshot.rules, pool.way[one], pool.shift[one], stops)
        possible = (farthest >= 0) & (pool.standing[one] >= stops.least_standing)
        least_cosine = np.where(possible, np.cos(farthest / EARTH_KM), _NEVER)
        for rows in np.array_split(alike, 1 + len(alike) * len(stops) // BLOCK):
            cosines = pool.points.vectors[rows] @ stops.points.vectors.T
            takes = cosines >= least_cosine
            for n in np.flatnonzero(special[rows]):
                takes[n] &= may_take(snapshot, pool, rows[n], stops)
            count[rows], worth[rows] = (takes @ weights).T
            nearest[rows] = (cosines * takes).max(axis=1)
    return count, worth, cosine_to_km(nearest)


def _gathered(stops: Stops, weights: Floats) -> tuple[Stops, Floats]:
    """Let one stop stand for each cell of a grid, with the summed weights of the cell's stops."""
    xy, km = Plane(stops.points.at(0)).project(stops.points), 0.1
    while True:
        east, north = ((xy - xy.min(axis=0)) // km).astype(int).T
        keys = (east * (north.max() + 1) + north) * len(TYPES) + stops.least_standing
        _keys, firsts, cell = np.unique(keys, return_index=True, return_inverse=True)
        if len(firsts) <= MOST_CELLS:
            return stops[firsts], np.column_stack([np.bincount(cell, each) for each in weights.T])
        km *= 1.25


def _typical_hop_km(stops: Stops) -> float:
    """Return the median distance from a stop to its nearest neighbour."""
    spots = np.asarray(shapely.points(Plane(stops.points.at(0)).project(stops.points)))
    hops = shapely.STRtree(spots).query_nearest(spots, exclusive=True, return_distance=True)[1]
    return float(np.median(hops)) if len(hops) else 0.0
