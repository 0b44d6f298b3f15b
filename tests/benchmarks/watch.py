"""The watch on invented floods, beside a fixed rota of one person to a point.

python -m tests.benchmarks.watch [--floods 200] [--first-seed 1000] [--jobs 2]

Muster plans, asks and judges through its own code on a real database. The rota reads every point
on the dot every two hours, with the same slips, and is given Muster's checks and its forecast.
"""

import argparse
import random
import statistics
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from bot.drill.stage import Clock
from core import work_kinds
from core.watch import crossings, doubts, due, series
from storage.db import Database
from storage.tables import Assignment, Crossing, Need, WatchPoint
from storage.values import Closure, Evidence, Level
from tests.support import floods
from tests.support.site import NOON, Site

HOURS, EVERY = 24, 2
HOUR = timedelta(hours=1)
LOOKS_ON = 36  # hours, for the true crossing of a forecast made near the end


def one_flood(seed):
    """Counts and warning times, for Muster and for the rota."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder), durable=False)) as database,
        ThreadPoolExecutor(1) as executor,
    ):
        site, forecasts = Site(database, Clock(NOON), executor), {}
        watch, noted = floods.Watch(site, seed), [0]

        def note_forecasts():
            if noted[0] < len(watch.sent):
                noted[0] = len(watch.sent)
                for each in site.rows(WatchPoint, WatchPoint.danger_from.is_not(None)):
                    forecasts[each.id, each.read_at] = each.danger_from, each.danger_by

        watch.run(HOURS, note_forecasts)
        return _muster(site, watch, forecasts), _rota(watch, random.Random(seed))


def _muster(site, watch, forecasts):
    count, now = Counter(), site.clock()
    for need in site.rows(Need, Need.due.is_not(None)):
        is_late = (need.closed_at or now) > need.due + due.ON_TIME
        if need.closure is Closure.DONE or is_late:
            count.update({"due": 1, "on time": not is_late})
    with site.database.read() as db:
        for each in site.rows(Assignment, Assignment.set_out_at.is_not(None)):
            way_home = work_kinds.of(each).time_home(db, each)
            out = (each.ended_at or now) - max(each.starts_at, each.set_out_at)
            count["hours"] += (out + way_home) / HOUR if out > timedelta() else 0
    for each in watch.sent:
        _count_reading(count, each.slip, each.doubted)
    for (point_id, _read_at), span in forecasts.items():
        _count_forecast(count, watch.rivers[point_id], [(e - watch.began) / HOUR for e in span])
    alarms = site.rows(Crossing, Crossing.level >= Level.FORESEEN, ~Crossing.doubtful)
    told = {each.point_id: (each.made_at - watch.began) / HOUR for each in reversed(alarms)}
    return count, _warning_times(count, watch, told)


def _rota(watch, rng):
    count, told = Counter(), {}
    for point_id, river in watch.rivers.items():
        gauge, believed, until = series.Gauge("m", river.warning, river.danger), [], HOURS
        for hours in range(0, HOURS, EVERY):
            seen, typed, slip = floods.read(rng, river, hours)
            new = series.Sample(NOON + hours * HOUR, typed)
            doubted = doubts.judge(gauge, believed, new).evidence is not Evidence.ONE_SOURCE
            count.update({"due": 1, "on time": 1})
            _count_reading(count, slip, doubted)
            believed.append(new._replace(value=seen) if doubted else new)
            _rate, *span = series.outlook(gauge, believed)
            if span[0]:
                _count_forecast(count, river, [(each - NOON) / HOUR for each in span])
            is_over = believed[-1].value >= river.danger
            if is_over or (span[0] and span[0] <= new.at + crossings.FORESEEN_WITHIN):
                told.setdefault(point_id, hours)
            if is_over:  # its reader goes home, as Muster's does
                until = hours
                break
        count["hours"] += until
    return count, _warning_times(count, watch, told)


def _count_reading(count, slip, doubted):
    kind = "true" if slip is None else "feet" if slip == "feet" else "tenfold"
    count.update({kind: 1, f"{kind} doubted": doubted})


def _count_forecast(count, river, span):
    crossing = river.crossing(LOOKS_ON)
    count["ranges"] += 1
    if crossing is not None:
        count.update({"ranges with a crossing": 1, "held": span[0] <= crossing <= span[1]})


def _warning_times(count, watch, told):
    """The minutes from the first alarm to each true crossing. One never told counts as -120."""
    times = []
    for point_id, river in watch.rivers.items():
        if (crossing := river.crossing(HOURS - EVERY)) is not None:
            times.append(60 * (crossing - told.get(point_id, crossing + EVERY)))
        elif river.crossing(LOOKS_ON) is None:
            count.update({"calm points": 1, "false alarms": point_id in told})
    return times


def table(results):
    def share(part, whole):
        return lambda count, times: f"{count[part] / count[whole]:.1%} of {count[whole]:,}"

    rows = {
        "Due readings on time": share("on time", "due"),
        "Volunteer-hours for a flood": lambda count, times: f"{count['hours'] / len(results):.1f}",
        "Warning of danger, median minutes": lambda count, times: f"{statistics.median(times):.0f}",
        "Warning of danger, mean minutes": lambda count, times: f"{statistics.mean(times):.0f}",
        "Crossings foreseen": lambda count, times: (
            f"{sum(each > 0 for each in times) / len(times):.1%} of {len(times)}"
        ),
        "Danger foreseen where none came": share("false alarms", "calm points"),
        "Tenfold slips caught": share("tenfold doubted", "tenfold"),
        "Feet for metres caught": share("feet doubted", "feet"),
        "True readings doubted": share("true doubted", "true"),
        "Ranges that held the crossing, where one came": share("held", "ranges with a crossing"),
        "Ranges that held a crossing, of all": share("held", "ranges"),
    }
    sides = [
        (sum((each[0] for each in side), Counter()), [t for each in side for t in each[1]])
        for side in zip(*results, strict=True)
    ]
    print("| | Muster | Fixed rota |\n|---|---|---|")
    for label, figure in rows.items():
        print(f"| {label} | {' | '.join(figure(*side) for side in sides)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--floods", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.floods)
    with ProcessPoolExecutor(options.jobs) as pool:
        table(list(pool.map(one_flood, seeds)))


if __name__ == "__main__":
    main()
