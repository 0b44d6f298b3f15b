"""The tour planner beside PyVRP, on stops made from the Haiti reports.

python -m tests.benchmarks.tours [REPORTS.csv] [--seeds N] [--first-seed N] [--effort N]
"""

import argparse
import csv
import re
import time
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
import pyvrp
from numpy.typing import NDArray
from pyvrp.exceptions import PenaltyBoundWarning

from core.routing import DEFAULT_EFFORT, NO_WAY, TourProblem, Traveller, plan_tours
from core.routing.problem import Tours
from core.routing.rules import faults

THREAT = {1: 20, 2: 8, 3: 15, 4: 18, 5: 12, 6: 10, 7: 13, 8: 5}  # by Ushahidi category
EMERGENCY, OTHER = 1, 8
WAYS = [(4, 5), (12, 15), (25, 40)]  # km/h and reach in km: foot, bicycle, car
WAY_SHARES = [0.6, 0.2, 0.2]
DETOUR = 1.3
SHIFT = 4 * 3600
# PyVRP can bar stops only by a matrix for each kind of vehicle, so people come in ten kinds.
BASES = 10

# PyVRP weighs everything in seconds of travel. These must put value far above travel, and an
# overrun shift above any prize.
PRIZE = 10_000
MAX_PENALTY = 1_000_000
EMERGENCY_WEIGHT = 100


@dataclass(frozen=True)
class Stops:
    km: NDArray[np.float64]  # east and north of Port-au-Prince
    value: NDArray[np.int64]
    dwell: NDArray[np.int64]
    urgent: NDArray[np.bool_]


def read_stops(path: Path) -> Stops:
    """Merge the reports in Haiti that lie within 50 m of an earlier stop."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    km = np.empty((0, 2))
    reports: list[list[set[int]]] = []
    for row in rows:
        latitude, longitude = float(row["LATITUDE"]), float(row["LONGITUDE"])
        if not (18 < latitude < 20.1 and -74.5 < longitude < -71.6):
            continue
        here = ((longitude + 72.3) * 105.5, (latitude - 18.55) * 111.2)
        numbers = re.findall(r"(?:^|, )(\d)[a-z]?\. ", row["CATEGORY"])
        categories = {int(number) for number in numbers} or {OTHER}
        close = np.flatnonzero(np.hypot(*(km - here).T) <= 0.05)
        if close.size:
            reports[close[0]].append(categories)
        else:
            km = np.vstack([km, here])
            reports.append([categories])
    return Stops(
        km,
        np.array([sum(max(THREAT[c] for c in each) for each in stop) for stop in reports]),
        np.array([min(600 + 60 * (len(stop) - 1), 1800) for stop in reports]),
        np.array([any(EMERGENCY in each for each in stop) for stop in reports]),
    )


def draw_problem(stops: Stops, n: int, people: int, bases: int, seed: int) -> TourProblem:
    """Draw n stops, and people who set out from bases about a kilometre from one of them."""
    random = np.random.default_rng([seed, n, people])
    drawn = random.choice(len(stops.km), n, replace=False)
    km = stops.km[drawn]
    apart = np.linalg.norm(km[:, None] - km, axis=2)
    travel = [np.rint(apart * DETOUR * 3600 / speed).astype(np.int32) for speed, _ in WAYS]
    kinds = []
    for way in random.choice(len(WAYS), bases, p=WAY_SHARES):
        speed, reach = WAYS[way]
        away = np.linalg.norm(km - random.normal(random.choice(km), 1), axis=1)
        back = np.rint(away * DETOUR * 3600 / speed).astype(np.int32)
        kinds.append(Traveller(travel[way], np.where(away <= reach, back, NO_WAY), back, SHIFT))
    travellers = [kinds[index % bases] for index in range(people)]
    return TourProblem(stops.value[drawn], stops.dwell[drawn], stops.urgent[drawn], travellers)


def greedy(problem: TourProblem) -> Tours:
    """Each in turn goes on to the stop with the most value a second, emergencies first."""
    free = np.ones(len(problem.value), dtype=np.bool_)
    tours: Tours = []
    for traveller in problem.travellers:
        tour: list[int] = []
        left, leg = traveller.shift, traveller.out
        for kind in (problem.urgent, ~problem.urgent):
            allowed = kind & (traveller.out < NO_WAY)
            while (fits := allowed & free & (leg + problem.dwell + traveller.back <= left)).any():
                stop = int(np.argmax(fits * problem.value / (leg + problem.dwell)))
                tour.append(stop)
                free[stop] = False
                left -= leg[stop] + problem.dwell[stop]
                leg = traveller.travel[stop]
        tours.append(tour)
    return tours


def pyvrp_data(problem: TourProblem, kinds: list[Traveller]) -> pyvrp.ProblemData:
    """The same problem: a barred stop, or an emergency after another stop, overruns the shift."""
    n, size = len(problem.value), len(problem.value) + len(kinds)
    matrices = []
    for kind in kinds:
        legs = np.zeros((size, size), dtype=np.int64)
        legs[:n, :n] = np.where(~problem.urgent[:, None] & problem.urgent, NO_WAY, kind.travel)
        legs[n:, :n], legs[:n, n:] = kind.out, kind.back[:, None]
        legs[:, np.flatnonzero(kind.out >= NO_WAY)] = NO_WAY
        np.fill_diagonal(legs, 0)
        matrices.append(np.minimum(legs, 10 * SHIFT))
    prizes = problem.value * PRIZE * np.where(problem.urgent, EMERGENCY_WEIGHT, 1)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(size)],
        clients=[
            pyvrp.Client(stop, service_duration=dwell, prize=prize, required=False)
            for stop, (dwell, prize) in enumerate(zip(problem.dwell, prizes, strict=True))
        ],
        depots=[pyvrp.Depot(location) for location in range(n, size)],
        vehicle_types=[
            pyvrp.VehicleType(
                problem.travellers.count(kind),
                start_depot=index,
                end_depot=index,
                shift_duration=kind.shift,
                profile=index,
            )
            for index, kind in enumerate(kinds)
        ],
        distance_matrices=matrices,
        duration_matrices=matrices,
    )


def pyvrp_tours(problem: TourProblem, seconds: float, seed: int) -> Tours:
    """Search from the greedy plan. The clock starts only once PyVRP is set up."""
    kinds = list(dict.fromkeys(problem.travellers))
    data = pyvrp_data(problem, kinds)
    routes = [
        pyvrp.Route(data, tour, kinds.index(traveller))
        for traveller, tour in zip(problem.travellers, greedy(problem), strict=True)
        if tour
    ]
    started = None

    def out_of_time(_best_cost: int) -> bool:
        nonlocal started
        started = started or time.process_time()
        return time.process_time() - started >= seconds

    result = pyvrp.solve(
        data,
        out_of_time,
        seed=seed,
        collect_stats=False,
        params=pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=MAX_PENALTY)),
        initial_solution=pyvrp.Solution(data, routes),
    )
    found: dict[Traveller, Tours] = {kind: [] for kind in kinds}
    for route in result.best.routes():
        found[kinds[route.vehicle_type()]].append([at.idx for at in route if at.is_client()])
    tours = [found[each].pop() if found[each] else [] for each in problem.travellers]
    if broken := list(faults(problem, tours)):
        raise RuntimeError(f"PyVRP was not given the same problem: {broken}")
    return tours


class Merit(NamedTuple):
    emergency_value: int
    value: int


def merit(problem: TourProblem, tours: Tours) -> Merit:
    stops = np.array([stop for tour in tours for stop in tour], dtype=np.intp)
    value = problem.value[stops]
    return Merit(int(value[problem.urgent[stops]].sum()), int(value.sum()))


def timed_plan(problem: TourProblem, effort: int, seed: int) -> tuple[Merit, float]:
    started = time.process_time()
    tours = plan_tours(problem, effort=effort, seed=seed)
    return merit(problem, tours), time.process_time() - started


def spread(ratios: list[float]) -> str:
    return f"{mean(ratios):.1%} ({min(ratios):.1%})"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def race(stops: Stops, seeds: range, effort: int, emergencies: bool) -> None:
    print(f"\nEmergencies {'first' if emergencies else 'as ordinary stops'}; mean (worst)\n")
    row("Stops × people", "Seconds", "÷ PyVRP", "Emergencies ÷ PyVRP", "Won–tied–lost", "÷ greedy")
    for n, people in [(200, 10), (200, 50), (1000, 10), (1000, 50)]:
        times, value, urgent, over_greedy = [], [], [], []
        won = lost = 0
        for seed in seeds:
            problem = draw_problem(stops, n, people, BASES, seed)
            problem = replace(problem, urgent=problem.urgent & emergencies)
            ours, seconds = timed_plan(problem, effort, seed)
            theirs = merit(problem, pyvrp_tours(problem, seconds, seed))
            times.append(seconds)
            won += ours > theirs  # by emergency value, then value
            lost += ours < theirs
            value.append(ours.value / theirs.value)
            over_greedy.append(ours.value / merit(problem, greedy(problem)).value)
            if theirs.emergency_value:
                urgent.append(ours.emergency_value / theirs.emergency_value)
        first = spread(urgent) if urgent else "–"
        record = f"{won}–{len(seeds) - won - lost}–{lost}"
        size = f"{n} × {people}"
        row(size, f"{mean(times):.2f}", spread(value), first, record, spread(over_greedy))


def main() -> None:
    parser = argparse.ArgumentParser(description="The tour planner beside PyVRP.")
    parser.add_argument("reports", nargs="?", type=Path, default="../shared/data/haiti/reports.csv")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=200, help="tuning used lower ones")
    parser.add_argument("--effort", type=int, default=DEFAULT_EFFORT)
    options = parser.parse_args()
    if not options.reports.is_file():
        parser.error(f"no reports file at {options.reports}")
    warnings.simplefilter("ignore", PenaltyBoundWarning)
    stops = read_stops(options.reports)
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    plan_tours(draw_problem(stops, 100, 5, 5, seed=0))  # compile before any clock starts
    race(stops, seeds, options.effort, emergencies=False)
    race(stops, seeds, options.effort, emergencies=True)


if __name__ == "__main__":
    main()
