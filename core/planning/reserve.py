"""Who is kept from the survey: a few people while requests keep coming, and scarce skills."""

import numpy as np

from core.planning.arrays import WAYS, Flags
from core.planning.snapshot import Snapshot

SCARCE = 0.25  # a skill is scarce if no more than this share of the free people have it


def scarce_skills(snapshot: Snapshot) -> Flags:
    """Flag, by person and skill, the scarce skills that waiting stops or recent requests want."""
    pool = snapshot.pool
    categories = snapshot.stops.categories.any(axis=0) | snapshot.recent.categories.any(axis=0)
    free = pool.skills[pool.shift > 0]
    is_scarce = free.sum(axis=0) <= max(1, SCARCE * len(free))
    scarce: Flags = pool.skills & is_scarce & (snapshot.skill_helps @ categories)
    return scarce


def choose(snapshot: Snapshot, idle: Flags, scarce: Flags) -> list[int]:
    """Choose the idle people who would serve best if the next requests were like the recent ones.

    They are at most half of those in reach, so that the survey goes on.
    """
    pool, rules, recent = snapshot.pool, snapshot.rules, snapshot.recent
    rows = np.flatnonzero(idle & (pool.shift > 0))
    if not len(recent) or not len(rows):
        return []
    km = pool.points[rows].km_to(recent.points)
    in_reach = km <= np.array([rules.reach_km(way) for way in WAYS])[pool.way[rows], None]
    seconds = km * np.array([rules.seconds_per_km(way) for way in WAYS])[pool.way[rows], None]
    useful = in_reach.any(axis=1)
    count = min(int(rules["work.reserve"]), len(recent), int(useful.sum()) // 2)
    skill = (scarce[rows] * snapshot.skill_scores).max(axis=1, initial=0)
    best = np.lexsort((seconds.mean(axis=1), -skill, ~useful))
    chosen: list[int] = rows[best[:count]].tolist()
    return chosen
