"""Hidden damage found for each volunteer-hour: fusion against evenly spread survey points.

python -m tests.benchmarks.fusion [SEEDS]

Each is one real round on the typhoon drill's terrain, with the same volunteers, who walk it all.
"""

import random
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from bot.drill import scenarios
from bot.drill.stage import Clock
from bot.drill.typhoon.terrain import RANGE_KM, Fate, lay_waste
from core.field import tours
from storage.db import Database
from tests.support.alerts import cap, circle
from tests.support.site import NOON, Site

TYPHOON = scenarios.prepare("typhoon", None, None, 1)
CROWDS = (4, 8, 16)


def survey(terrain, homes, *, people=None, gauges=()):
    """Sites found, and hours walked. With no `people`, the area gets its usual 200 points."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder), durable=False)) as database,
        ThreadPoolExecutor(1) as executor,
    ):
        site = Site(database, Clock(NOON), executor)
        site.open().pin(TYPHOON.radius_km, people, middle=TYPHOON.pin)
        if gauges:
            storm(site, gauges)
        for home in homes:
            site.enrol(place=home)
        made = site.round()
        with database.read() as db:
            plans = [tours.itinerary(db, each.id) for each in made]
    stops = (stop.position for plan in plans for _visit, stop in plan.ahead)
    found = {each for stop in stops for each in terrain.seen_from(stop)}
    return len(found), sum(plan.tour.minutes for plan in plans) / 60


def storm(site, gauges):
    made = [
        site.device(f"G{n}", place, round(1000 * RANGE_KM))[0]
        for n, (place, _) in enumerate(gauges)
    ]
    for device in made:
        site.reading(device)
    site.clock.move_to(site.clock() + timedelta(minutes=40))
    for device, (_place, fate) in zip(made, gauges, strict=True):
        if fate is not Fate.DIES:
            site.reading(device, "alarm" if fate is Fate.ALARM else "normal")
    site.alerts(cap(area=circle(TYPHOON.pin, 10)))


def measure(size, seeds):
    results = []
    for seed in range(1, seeds + 1):
        rng, terrain = random.Random(seed), lay_waste(TYPHOON.pin, TYPHOON.radius_km, seed)
        homes = [scenarios.near(rng.choice(TYPHOON.homes), 0.8, rng) for _ in range(size)]
        places, fates = zip(*terrain.gauges, strict=True)
        # The control: the same fates, dealt out with no regard to the damage.
        unrelated = list(zip(places, rng.sample(fates, len(fates)), strict=True))
        ways = ({"people": size}, {}, {"gauges": terrain.gauges}, {"gauges": unrelated})
        results.append([survey(terrain, homes, **way) for way in ways])
    rates = [
        sum(f for f, _h in way) / sum(h for _f, h in way) for way in zip(*results, strict=True)
    ]
    better = rates.index(max(rates[:2]))
    gains = [each[2][0] / each[2][1] - each[better][0] / each[better][1] for each in results]
    error = 2 * statistics.stdev(gains) / len(gains) ** 0.5 / rates[better]
    gain, wins = rates[2] / rates[better] - 1, sum(each > 0 for each in gains)
    cells = (
        size,
        *(f"{rate:.2f}" for rate in rates),
        f"{gain:+.0%} ± {error:.0%}",
        f"{wins} of {seeds}",
    )
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    print("| Volunteers | Even, to fit | Even, 200 | Fusion | Control | Gain | Ahead in |")
    for crowd in CROWDS:
        measure(crowd, int(sys.argv[1]) if sys.argv[1:] else 30)
