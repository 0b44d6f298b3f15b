"""What `improve` adds to a round's tours, and to the value that a drill's people really visit.

python -m tests.benchmarks.methods [rounds|drills]
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from bot.drill import director, scenarios
from bot.drill.stage import Clock, staged
from core.planning import planner, snapshot
from storage.db import Database
from tests.benchmarks import haiti
from tests.support.site import NOON, Site

METHODS = ("pspg", "improve")
SEEDS = range(21, 26)


def planned(size, budget, seed):
    with tempfile.TemporaryDirectory() as folder, closing(Database(Path(folder))) as database:
        site = haiti.fill(Site(database, Clock(NOON), None), size, seed, budget=budget)
        with database.read() as db:
            taken = snapshot.take(db, site.incident, NOON)
    drafts = (planner.plan_round(replace(taken, method=method)) for method in METHODS)
    return [sum(each.value for each in draft.proposals) for draft in drafts]


def visited(size, budget, seed):
    values = []
    for method in METHODS:
        scenario = replace(
            scenarios.prepare("flood", None, None, seed), budget=budget, method=method
        )
        with (
            tempfile.TemporaryDirectory() as folder,
            ThreadPoolExecutor(1) as worker,
            closing(Database(Path(folder), durable=False)) as database,
            staged(database, scenario.start, worker, worker) as stage,
        ):
            director.perform(stage, scenario, size, seed, lambda: None)
            regions = Site(stage.database, stage.clock, None).coverage().values()
        values.append(sum(region.done for region in regions))
    return values


def compare(name, measure, size, budget):
    pairs = [measure(size, budget, seed) for seed in SEEDS]
    plain, better = (sum(values) / len(pairs) for values in zip(*pairs, strict=True))
    gains = [b / a - 1 for a, b in pairs]
    print(
        f"| {name}, {size} volunteers, budget {budget or 'unlimited'} "
        f"| {plain:,.0f} | {better:,.0f} "
        f"| {better / plain - 1:+.1%} ({min(gains):+.1%} to {max(gains):+.1%}) |",
        flush=True,
    )


if __name__ == "__main__":
    which = sys.argv[1:] or ("rounds", "drills")
    print("| Case | pspg | improve | Gain (range) |")
    if "rounds" in which:
        for size, budget in ((60, None), (300, None), (300, 150)):
            compare("Haiti, one round's tours", planned, size, budget)
    if "drills" in which:
        for size, budget in ((10, None), (24, 12)):
            compare("Flood drill, visited", visited, size, budget)
