"""One round on the Haiti reports, beside a nearest-first dispatcher and release 4906f35.

python -m tests.benchmarks.waits [VOLUNTEERS ...] [--seeds N ...] [--spare PERCENT] [--households]

People may go alone, and travel times are the release's: a detour of 1.3 and no spare time.
Waits are planned minutes from setting out, and a stop that nobody reaches counts as 300.
The release makes one stop of all reports within 50 m, so every planner is given those stops.
With --households the other two get today's stops, where each household takes ten minutes.
The release is unpacked from this repository's history. Seconds are the processor's.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from bot.drill.stage import Clock
from config.defaults import SAME_STOP_KM
from core.geometry import Points
from core.incidents import settings, stops
from core.planning import care, planner, snapshot, travel_times
from core.planning.arrays import WAYS
from core.planning.care import Tier
from storage.db import Database
from storage.tables import Stop
from tests.benchmarks import haiti
from tests.support import shared
from tests.support.site import NOON, Site

RELEASE = "4906f35"
UNREACHED = 300

# Run inside the release, with the names that its modules had.
RELEASED_ROUND = """
import json, sys, tempfile, time
from pathlib import Path
from bot.drill.stage import Clock
from core.dispatch import planner, snapshot
from storage.db import Database
from tests.benchmarks import haiti
from tests.site import NOON, Site

with tempfile.TemporaryDirectory() as folder:
    site = haiti.fill(Site(Database(Path(folder)), Clock(NOON), None), *map(int, sys.argv[1:]))
    with site.database.read() as db:
        taken = snapshot.take(db, site.incident, NOON)
planner.warm_up()
began = time.process_time()
tours = planner.plan_round(taken).proposals
seconds, stops = time.process_time() - began, taken.stops
places = dict(zip(stops.id.tolist(), zip(stops.points.lat, stops.points.lon, stops.dwell.tolist())))
visits = {each.person_id: [places[n] for n in each.stop_ids] for each in tours}
print(json.dumps([visits, sum(each.value for each in tours), seconds]))
"""


def haiti_snapshot(size, seed, spare):
    with tempfile.TemporaryDirectory() as folder, closing(Database(Path(folder))) as database:
        site = haiti.fill(Site(database, Clock(NOON), None), size, seed)
        site.do(settings.set_number, "travel.spare", spare)
        with database.read() as db:
            return snapshot.take(db, site.incident, NOON)


def as_released(taken):
    """Merge the stops within 50 m of each other, with the time that the release allows there."""
    each, rules = taken.stops, taken.rules
    places = [
        Stop(region_id=n, lat=lat, lon=lon)
        for n, lat, lon in zip(each.region_id, each.points.lat, each.points.lon, strict=True)
    ]
    firsts, group = np.unique(stops.find_anchors(places, fixed=0), return_inverse=True)

    def merged(how, values):
        found = values[firsts].copy()
        how.at(found, group, values)
        return found

    reports = np.rint(1 + 10 * (each.dwell / rules.dwell_seconds(1) - 1))
    tier, waited = merged(np.minimum, each.tier), merged(np.maximum, each.waited)
    value = np.bincount(group, each.value).astype(int)
    together = replace(
        each[firsts],
        value=value,
        dwell=np.array([rules.dwell_seconds(n) for n in np.bincount(group, reports)]),
        least_standing=merged(np.maximum, each.least_standing),
        categories=merged(np.logical_or, each.categories),
        tier=tier,
        waited=waited,
        weight=care.weights(tier, value, waited),
    )
    return replace(taken, stops=together)


def muster(taken):
    tours = planner.plan_round(taken).proposals
    row = {person_id: n for n, person_id in enumerate(taken.pool.id.tolist())}
    return {row[each.person_id]: np.searchsorted(taken.stops.id, each.stop_ids) for each in tours}


def nearest_first(taken):
    """Tier by tier, send whoever can reach any stop soonest, after the stops that they have."""
    pool, stops, rules = taken.pool, taken.stops, taken.rules
    pace = np.array([rules.seconds_per_km(way) for way in WAYS])[pool.way]
    takes = np.array([travel_times.walker(taken, n, stops).takes for n in range(len(pool))])
    home = pool.points.km_to(stops.points) * pace[:, None]
    arrives, tours = home.copy(), {}
    for tier in Tier:
        rows = np.flatnonzero(stops.tier == tier)
        left = np.ones(len(rows), bool)

        def options(who, rows=rows, left=left):
            fits = arrives[who, rows] + stops.dwell[rows] + home[who, rows] <= pool.shift[who]
            return np.where(fits & takes[who, rows] & left, arrives[who, rows], np.inf)

        soonest = np.array([options(who) for who in range(len(pool))])
        while left.any() and np.isfinite(soonest.min()):
            who, column = np.unravel_index(soonest.argmin(), soonest.shape)
            stop = rows[column]
            tours.setdefault(who, []).append(stop)
            onward = stops.points[[stop]].km_to(stops.points)[0] * pace[who]
            arrives[who] = arrives[who, stop] + stops.dwell[stop] + onward
            left[column], soonest[:, column] = False, np.inf
            soonest[who] = options(who)
    return tours


def figures(taken, tours):
    """Return the people sent, the share reached and mean wait of each pressing tier, and value."""
    pool, stops = taken.pool, taken.stops
    wait = np.full(len(stops), np.nan)
    for who, rows in tours.items():
        wait[rows] = arrivals(taken, who, stops.points[rows], stops.dwell[rows])
    assert all(np.nanmax(wait[rows]) <= pool.shift[who] / 60 for who, rows in tours.items())
    return [len(tours), *by_tier(stops, wait), stops.value[~np.isnan(wait)].sum()]


def arrivals(taken, who, places, dwell):
    pace = taken.rules.seconds_per_km(WAYS[taken.pool.way[who]])
    start = taken.pool.points.at(who)
    km = np.array([travel_times.km_along(start, places[: n + 1]) for n in range(len(places))])
    return (km * pace + np.cumsum(dwell) - dwell) / 60


def by_tier(stops, wait):
    for tier in (Tier.EMERGENCY, Tier.REQUEST):
        waits = wait[stops.tier == tier]
        yield from (100 * np.mean(~np.isnan(waits)), np.nan_to_num(waits, nan=UNREACHED).mean())


def unpack_release(folder):
    """The release looks for the public data beside its own folder."""
    (folder / "shared").symlink_to(shared.DATA.parent)
    archive = subprocess.run(["git", "archive", RELEASE], capture_output=True, check=True).stdout
    (release := folder / "release").mkdir()
    subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
    return release


def released(release, taken, size, seed):
    """Measure the release's tours. Each of today's stops waits as long as its nearest there."""
    command = [sys.executable, "-c", RELEASED_ROUND, str(size), str(seed)]
    said = subprocess.run(command, cwd=release, stdout=subprocess.PIPE, check=True).stdout
    tours, value, seconds = json.loads(said)
    wait, nearest = np.full(len(taken.stops), np.nan), np.full(len(taken.stops), SAME_STOP_KM)
    for person_id, visits in tours.items():
        lat, lon, dwell = np.array(visits).T
        [who] = np.flatnonzero(taken.pool.id == int(person_id))
        km = Points(lat, lon).km_to(taken.stops.points)
        here = km.min(axis=0) <= nearest
        wait[here] = arrivals(taken, who, Points(lat, lon), dwell)[km.argmin(axis=0)[here]]
        nearest[here] = km.min(axis=0)[here]
    return [len(tours), *by_tier(taken.stops, wait), value, seconds]


def timed(plan, taken):
    began = time.process_time()
    tours = plan(taken)
    seconds = time.process_time() - began
    return [*figures(taken, tours), seconds]


def compare(release, size, seeds, spare, households):
    found = {"Release": [], "Nearest-first": [], "Muster": []}
    for seed in seeds:
        taken = haiti_snapshot(size, seed, spare)
        taken = taken if households else as_released(taken)
        found["Release"].append(released(release, taken, size, seed))
        found["Nearest-first"].append(timed(nearest_first, taken))
        found["Muster"].append(timed(muster, taken))
    row = "| {:,} | {} | {:,.0f} | {:.0f}% | {:.1f} | {:.0f}% | {:.1f} | {:,.0f} | {:.1f} s |"
    for name, runs in found.items():
        print(row.format(size, name, *np.mean(runs, axis=0)))
    old, nearest, ours = map(np.array, found.values())
    waits = ", ".join(f"{each:+.1%}" for each in ours[:, 2] / nearest[:, 2] - 1)
    values = ", ".join(f"{each:.1%}" for each in ours[:, 5] / old[:, 5])
    print(f"By seed: emergencies' wait {waits}; value {values} of the release's", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("sizes", nargs="*", type=int, default=[60, 300, 2_000])
    parser.add_argument("--seeds", nargs="+", type=int, default=[701, 702, 703])
    parser.add_argument("--spare", type=int, default=0, help="for Muster's planner only")
    parser.add_argument("--households", action="store_true")
    options = parser.parse_args()
    planner.warm_up()
    print(
        "| Volunteers | Planner | Sent | Emergencies reached | Mean wait "
        "| Requests reached | Mean wait | Value | Planning |"
    )
    with tempfile.TemporaryDirectory() as folder:
        release = unpack_release(Path(folder))
        for size in options.sizes:
            compare(release, size, options.seeds, options.spare, options.households)
