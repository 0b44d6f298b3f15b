"""A round of deliveries beside a nearest-first dispatcher, and the search beside PyVRP.

python -m tests.benchmarks.deliveries [round | search] [--seeds N] [--first-seed N]
"""

import argparse
import heapq
import pickle
import resource
import tempfile
import time
import warnings
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from bot.drill.stage import Clock
from core import routing
from core.geometry import Points
from core.incidents import current
from core.planning import planner, snapshot
from core.planning.arrays import WAYS
from storage.db import Database
from storage.tables import Volunteer
from storage.values import Travel
from tests.support import deliveries
from tests.support.site import NOON, Site, at

HOUSEHOLDS, DRIVERS, TRUCKS, TOWN_KM = 500, 50, 5, 6
# PyVRP gets a run with each of these caps on its penalties, and the better one counts.
MAX_PENALTIES, MUCH_LONGER = (100, 100_000), 5
DEPOTS = [(-3, -2), (3, -2), (0, 3)]
WORDS = ["We need drinking water", "We need food", "We need water and food"]


def scattered(random, count):
    """Km east and north: half in ten neighbourhoods, and half anywhere in the town."""
    anywhere = random.uniform(-TOWN_KM, TOWN_KM, (count + 10, 2))
    near = anywhere[count + random.integers(10, size=count)] + random.normal(0, 0.5, (count, 2))
    return np.where(random.random((count, 1)) < 0.5, near, anywhere[:count])


def fill(site, random):
    site.open().region(radius_km=2 * TOWN_KM)
    for n, place in enumerate(DEPOTS):
        deliveries.depot(site, "water 2000, meals 2000", at(*place), f"Depot {n}")
    for place in scattered(random, HOUSEHOLDS):
        deliveries.ask(site, at(*place), str(random.choice(WORDS)), int(random.integers(1, 9)))
    for n, place in enumerate(scattered(random, DRIVERS)):
        driver = site.enrol(f"Driver {n}", at(*place), travel=Travel.CAR)
        with site.database.write() as db:
            db.get(Volunteer, driver.person_id).equipment = ["truck"] if n < TRUCKS else []


def nearest_first(taken):
    """Whoever is free first loads at the nearest depot, for the nearest household, and the next.

    It keeps the same limits, and the same time to spare. Returns each driver's way.
    """
    openings, pool, rules = taken.deliveries, taken.pool, taken.rules
    pace, dwell = rules.allowed_per_km(Travel.CAR), rules.dwell_seconds(0)
    homes, sites, stock = (
        openings.stops.points,
        openings.depots.points,
        openings.depots.stock.copy(),
    )
    waits, grams = np.ones(len(homes), bool), openings.wanted @ openings.grams
    ways, free = [[pool.points.at(n)] for n in range(len(pool))], [(0, n) for n in range(len(pool))]
    while free and waits.any():
        clock, n = heapq.heappop(free)
        back = pool.points[[n]].km_to(homes)[0] * pace
        has = (openings.wanted[:, None] <= stock).all(axis=2) & waits[:, None]
        away = np.where(has.any(axis=0), Points.of(ways[n][-1:]).km_to(sites)[0], np.inf)
        depot, room = away.argmin(), openings.most_grams[n]
        clock, trip = clock + away[depot] * pace + dwell, [sites.at(depot)]
        while True:
            done = clock + Points.of(trip[-1:]).km_to(homes)[0] * pace + dwell
            fits = waits & (grams <= room) & (openings.wanted <= stock[depot]).all(axis=1)
            if not (fits := fits & (done + back <= pool.shift[n])).any():
                break
            row = np.where(fits, done, np.inf).argmin()
            clock, room, waits[row] = done[row], room - grams[row], False
            stock[depot] -= openings.wanted[row]
            trip.append(homes.at(row))
        if len(trip) > 1:
            ways[n] += trip
            heapq.heappush(free, (clock, n))
    return [[*way, way[0]] for way in ways if len(way) > 1], int((~waits).sum())


def planned_ways(taken, draft):
    """Each tour's way, and the households that get all that they asked for."""
    openings, ways, brought = taken.deliveries, [], np.zeros_like(taken.deliveries.wanted)
    for tour in draft.proposals:
        way = [tour.start]
        for trip in tour.trips:
            way.append(openings.depots.points.at(openings.depots.id.tolist().index(trip.site_id)))
            rows = np.searchsorted(openings.stops.id, [each.stop_id for each in trip.items])
            way += map(openings.stops.points.at, dict.fromkeys(rows.tolist()))
            for row, item in zip(rows, trip.items, strict=True):
                brought[row, openings.things.index(item.thing)] += item.amount
        ways.append([*way, tour.start])
    return ways, int((brought == openings.wanted).all(axis=1).sum())


def km(ways, rules):
    legs = (Points.of(ends).chords()[0, 1] for way in ways for ends in pairwise(way))
    return sum(legs) * rules["travel.detour"]


def timed(work, *arguments):
    wall, cpu = time.perf_counter(), time.process_time()
    return work(*arguments), time.perf_counter() - wall, time.process_time() - cpu


def one_round(seed):
    def read_and_plan():
        with database.read() as db:
            taken = snapshot.take(db, current.require(db), NOON)
        return taken, planner.plan_round(pickle.loads(pickle.dumps(taken)))

    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder), durable=False)) as database,
    ):
        fill(Site(database, Clock(NOON), None), np.random.default_rng(seed))
        (taken, draft), wall, cpu = timed(read_and_plan)
    assert {WAYS[each] for each in taken.pool.way} == {Travel.CAR}
    (ours, served), (theirs, rival) = planned_ways(taken, draft), nearest_first(taken)
    far, further = km(ours, taken.rules), km(theirs, taken.rules)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(
        f"| {seed} | {cpu:.1f} s | {wall:.1f} s | {megabytes:.0f} MB | {served} / {rival} "
        f"| {len(ours)} / {len(theirs)} | {far:,.0f} / {further:,.0f} | {1 - far / further:.0%} |",
        flush=True,
    )


def one_depot(seed, drops, drivers, kg):
    """Cars at 25 km/h with a detour of 1.3, four-hour shifts, and ten minutes at each stop."""
    random = np.random.default_rng(seed)
    places, homes = np.vstack([scattered(random, drops), [0, 0]]), scattered(random, drivers)

    def seconds(these, those):
        return (np.linalg.norm(these[:, None] - those, axis=2) * 3600 * 1.3 / 25).astype(np.int64)

    travel, way = seconds(places, places), seconds(homes, places)
    way = way[np.argsort(way[:, -1])]
    carriers = [
        routing.Carrier(travel, int(each[-1]), each[:-1], 14_400, kg, np.ones(drops, bool))
        for each in way
    ]
    load, day = 5 * random.integers(1, 9, drops), np.full(drops, 86_400)
    worth, hurried = np.full(drops, 50_000), np.zeros(drops, bool)
    return routing.DeliveryProblem(load, worth, day, hurried, 600, 86_400, carriers)


def judged(problem, plan):
    """Check a plan, whoever made it. Returns its drops, and its seconds of travel."""
    depot, made, total = len(problem.load), [], 0
    for carrier, trips in zip(problem.carriers, plan, strict=True):
        if way := [place for trip in trips for place in (depot, *trip)]:
            travel = carrier.out + carrier.travel[way[:-1], way[1:]].sum() + carrier.back[way[-1]]
            assert travel + len(way) * problem.dwell <= carrier.shift
            assert all(problem.load[trip].sum() <= carrier.most for trip in trips)
            made, total = made + [each for each in way if each != depot], total + travel
    assert len(made) == len(set(made))
    return len(made), int(total)


def by_pyvrp(problem, seconds, seed, max_penalty):
    """From the same first plan. A driver starts at the depot, and the way there is a fixed cost."""
    n, carriers = len(problem.load), problem.carriers

    def visit(place):
        kinds = pyvrp.ActivityType
        return pyvrp.Activity(*((kinds.CLIENT, place) if place < n else (kinds.DEPOT, 0)))

    legs = np.full((n + 1 + len(carriers),) * 2, 100_000, np.int64)
    legs[: n + 1, : n + 1], legs[:n, n + 1 :] = (
        carriers[0].travel,
        np.array([e.back for e in carriers]).T,
    )
    legs[n, n + 1 :] = 0
    np.fill_diagonal(legs, 0)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in legs],
        clients=[
            pyvrp.Client(row, [int(load)], service_duration=problem.dwell)
            for row, load in enumerate(problem.load)
        ],
        depots=[
            pyvrp.Depot(n, service_duration=problem.dwell),
            *map(pyvrp.Depot, range(n + 1, len(legs))),
        ],
        vehicle_types=[
            pyvrp.VehicleType(
                *(1, [each.most], 0, home),
                fixed_cost=each.out,
                shift_duration=each.shift - each.out,
                reload_depots=[0],
            )
            for home, each in enumerate(carriers, 1)
        ],
        distance_matrices=[legs],
        duration_matrices=[legs],
    )
    routes = [
        pyvrp.Route(data, [visit(each) for trip in trips for each in (n, *trip)][1:], kind)
        for kind, trips in enumerate(routing.plan_deliveries(problem, effort=0))
        if trips
    ]
    began = time.process_time()
    best = pyvrp.solve(
        *(data, lambda _cost: time.process_time() - began >= seconds, seed),
        collect_stats=False,
        params=pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=max_penalty)),
        initial_solution=pyvrp.Solution(data, routes),
    ).best
    plan = [[] for _carrier in carriers]
    for route in best.routes():
        trips = [[]]
        for each in route:
            trips = [*trips[:-1], [*trips[-1], each.idx]] if each.is_client() else [*trips, []]
        plan[route.vehicle_type()] = [trip for trip in trips if trip]
    return plan


def search(seeds):
    warnings.simplefilter("ignore", PenaltyBoundWarning)
    routing.plan_deliveries(one_depot(0, 5, 2, 250))  # to load OR-Tools
    for drops, drivers, kg in ((40, 4, 250), (100, 14, 100), (167, 17, 250)):
        times, gaps = [], []
        for seed in seeds:
            problem = one_depot(seed, drops, drivers, kg)
            plan, _wall, cpu = timed(routing.plan_deliveries, problem)
            runs = [
                [judged(problem, by_pyvrp(problem, seconds, seed, cap)) for cap in MAX_PENALTIES]
                for seconds in (cpu, MUCH_LONGER * cpu)
            ]
            made, ours = judged(problem, plan)
            assert made == drops
            times.append(cpu)
            gaps.append([ours / min(far for n, far in each if n == drops) - 1 for each in runs])
        cells = (f"{e.mean():+.1%} ({e.min():+.1%} to {e.max():+.1%})" for e in np.array(gaps).T)
        cells = (drops, drivers, f"{kg} kg", f"{np.mean(times):.1f} s", *cells)
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("part", nargs="?", choices=("round", "search"))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=100)
    options = parser.parse_args()
    chosen = range(options.first_seed, options.first_seed + options.seeds)
    if options.part != "search":
        print("| Town | CPU | Wall | Peak memory | Served | Drivers | km | Less travel |")
        for each in chosen:
            one_round(each)
    if options.part != "round":
        print(
            "| Drops | Drivers | Load | CPU | More travel than PyVRP | Given five times as long |"
        )
        search(chosen)
