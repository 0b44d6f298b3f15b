"""Tours laid on Port-au-Prince's roads, beside straight-line tours, both timed on those roads.

python -m tests.benchmarks.roads    (with the roads extra)
"""

import tempfile
import time
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from bot.drill.stage import Clock
from core.incidents.parameters import Rules
from core.planning import planner, snapshot
from core.roads import road_import
from storage.db import Database
from storage.values import Travel
from tests.benchmarks import haiti
from tests.support import shared
from tests.support.site import NOON, Site

SEEDS = range(1, 6)


def walk(taken, tour):
    """Its real minutes, and the value that is visited by someone who turns back in time."""
    stops = taken.stops[np.searchsorted(taken.stops.id, tour.stop_ids)]
    places = [*map(stops.points.at, range(len(stops))), tour.start]
    times, home = taken.terrain.ground(tour.travel, alone=True).seconds(places), len(stops)
    spent, value, here = 0, 0, home
    for n in range(home):
        if spent + times[here, n] + stops.dwell[n] + times[n, home] <= 60 * tour.shift_minutes:
            spent, value, here = spent + times[here, n] + stops.dwell[n], value + stops.value[n], n
    whole = sum(times[leg] for leg in pairwise([home, *range(home), home])) + stops.dwell.sum()
    return whole / 60, value


def straight(taken, numbers):
    rules = Rules(numbers)
    return replace(taken, rules=rules, terrain=replace(taken.terrain, rules=rules, engine=None))


def measure(size, seed):
    with tempfile.TemporaryDirectory() as folder, closing(Database(Path(folder))) as database:
        road_import.build(shared.HAITI_ROADS, Path(folder), lambda step: None)
        site = haiti.fill(Site(database, Clock(NOON), None), 20 * size, seed)
        with database.read() as db:
            taken = snapshot.take(db, site.incident, NOON)
        engine = taken.terrain.engine
        on_roads = np.flatnonzero(engine.on_road(taken.pool.points, Travel.FOOT))[:size]
        stops = taken.stops[engine.on_road(taken.stops.points, Travel.FOOT)]
        taken = replace(taken, pool=taken.pool[on_roads], stops=stops)
        for plan in (straight(taken, {"travel.spare": 0}), straight(taken, {}), taken):
            began = time.perf_counter()
            tours = planner.plan_round(plan).proposals
            seconds = time.perf_counter() - began
            walked = [(tour, *walk(taken, tour)) for tour in tours]
            yield (
                len(tours),
                sum(minutes > tour.shift_minutes + 1 for tour, minutes, _value in walked),
                sum(minutes == np.inf for _tour, minutes, _value in walked),
                sum(minutes for _tour, minutes, _value in walked if minutes < np.inf),
                sum(tour.minutes for tour, minutes, _value in walked if minutes < np.inf),
                sum(value for _tour, _minutes, value in walked),
                seconds,
            )


if __name__ == "__main__":
    planner.warm_up()
    print(
        "| Volunteers | Tours | Sent | Run over | With no way | Real time, over promised | "
        "Value in time | Round |"
    )
    for size in (20, 60):
        sums = np.array([list(measure(size, seed)) for seed in SEEDS]).sum(axis=0)
        for name, (tours, late, no_way, real, said, value, seconds) in zip(
            ("straight, no spare", "straight", "on roads"), sums, strict=True
        ):
            cells = (
                f"{tours / len(SEEDS):.0f}",
                f"{late / tours:.0%}",
                f"{no_way / tours:.0%}",
                f"{real / said - 1:+.1%}",
                f"{value / len(SEEDS):,.0f}",
                f"{seconds / len(SEEDS):.1f} s",
            )
            print(f"| {size} | {name} | {' | '.join(cells)} |", flush=True)
