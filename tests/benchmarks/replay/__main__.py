"""The Haiti reports, replayed over three days, with Muster and with nearest-first dispatchers.

python -m tests.benchmarks.replay [--volunteers N] [--days N] [--seed N]

Waits are minutes from a report to someone's arrival, and one that nobody reaches counts as 300.
With fewer than three days, only the reports of those days arrive.
"""

import argparse
import time
from contextlib import closing

import numpy as np

from core.planning.care import Tier
from tests.benchmarks.replay import town
from tests.benchmarks.replay.muster import Muster
from tests.benchmarks.replay.nearest_first import NearestFirst
from tests.benchmarks.waits import UNREACHED


def row(name, played, seconds):
    cells = [name]
    for tier in (Tier.EMERGENCY, Tier.REQUEST):
        waits = np.array([each.wait for each in played.calls if each.tier == tier], float)
        counted = np.nan_to_num(waits, nan=UNREACHED)
        cells += [f"{np.mean(~np.isnan(waits)):.0%}"]
        cells += [f"{each:.1f}" for each in np.percentile(counted, (50, 90))]
    value = sum(each.value for each in played.calls if each.wait is not None)
    cells += [f"{value:,}", f"{played.hours:,.0f}", f"{value / played.hours:.1f}"]
    return f"| {' | '.join(cells)} | {seconds:.0f} s |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--volunteers", type=int, default=300)
    parser.add_argument("--days", type=float, default=3)
    parser.add_argument("--seed", type=int, default=101)
    options = parser.parse_args()
    print(
        "| Dispatcher | Emergencies reached | Median | 90% | Requests reached | Median | 90% "
        "| Value | Volunteer-hours | Value an hour | Processor |"
    )
    for name, make in (
        ("Nearest-first", lambda played: NearestFirst(played, jumps_queue=False)),
        ("Nearest-first, by urgency", lambda played: NearestFirst(played, jumps_queue=True)),
        ("Muster", Muster),
    ):
        began = time.process_time()
        with closing(town.Town(options.volunteers, options.days, options.seed)) as played:
            played.play(make(played))
        print(row(name, played, time.process_time() - began), flush=True)
