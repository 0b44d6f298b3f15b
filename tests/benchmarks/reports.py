"""Importing and valuing many reports with `muster import`, and searching them for duplicates.

python -m tests.benchmarks.reports [REPORTS ...]
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import numpy as np
from shapely.geometry import mapping

from bot.drill.scenarios import near
from bot.runtime import processes
from core import geometry
from core.geometry import Points
from core.reports import similarity
from storage.formats.tables import write_table
from storage.values import Category
from tests.support.site import NOON, at

THINGS = ["roof", "bridge", "wall", "road", "well", "school", "clinic", "pump", "cable", "tree"]
STATES = ["down", "cracked", "under water", "blocked", "on fire", "leaning", "cut off", "buried"]
REPEATED = 0.1
SAMPLED = 500  # reports that the all-pairs peer is timed on


def invent(count, rng):
    """Sixty towns over two weeks. A tenth repeat another, nearby, later and in other words."""
    towns = [at(rng.uniform(-40, 40), rng.uniform(-40, 40)) for _ in range(60)]
    sizes, rows, repeats = [1 / n for n in range(1, 61)], [], {}
    for n in range(1, count + 1):
        if rows and rng.random() < REPEATED:
            first, words, kind, place, when = rows[repeats.get(m := rng.randrange(1, n), m) - 1]
            repeats[n] = first
            kind = kind if rng.random() < 0.8 else rng.choice(list(Category))
            words = rng.sample(words, len(words) - 1)
            rows.append(
                (n, words, kind, near(place, 0.04, rng), when + timedelta(hours=rng.uniform(0, 6)))
            )
        else:
            street = "".join(rng.choice("bdklmnprst") + rng.choice("aeiou") for _ in range(3))
            words = [
                rng.choice(THINGS),
                rng.choice(STATES),
                f"{street} street",
                f"by the {rng.choice(THINGS)}",
            ]
            place, when = (
                near(rng.choices(towns, sizes)[0], 1.5, rng),
                NOON + timedelta(days=rng.uniform(0, 14)),
            )
            rows.append((n, words, rng.choice(list(Category)), place, when))
    return [(n, " ".join(words), *rest) for n, words, *rest in rows], repeats


def muster(folder, *words):
    """Its output, and its peak memory in MB."""
    command = [sys.executable, "-m", "bot.cli", *words]
    env = os.environ | {"MUSTER_DATA": str(folder / "data")}
    with subprocess.Popen(
        command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        out = process.stdout.read()
        _pid, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return out, usage.ru_maxrss / 1024


def import_and_value(rows):
    squares = [at(20 * x - 40, 20 * y - 40) for x in range(5) for y in range(5)]
    regions = [
        {"properties": {"name": str(n)}, "geometry": mapping(geometry.circle(each, 14))}
        for n, each in enumerate(squares)
    ]
    table = (
        (n, words, kind, place.lat, place.lon, when.isoformat())
        for n, words, kind, place, when in rows
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "regions.json").write_text(json.dumps(regions))
        (folder / "reports.csv").write_bytes(
            write_table(("id", "title", "category", "lat", "lon", "date"), table)
        )
        muster(folder, "open", "Benchmark")
        muster(folder, "import", "regions", "regions.json")
        began = time.perf_counter()
        memory = muster(folder, "import", "reports", "reports.csv")[1]
        status, more = muster(folder, "status", "--json")
        seconds = time.perf_counter() - began
    status = json.loads(status)
    assert status["reports"] == len(rows) and sum(r["value"] for r in status["regions"]) > 5 * len(
        rows
    )
    return seconds, max(memory, more)


def sketches(rows):
    return [
        similarity.Sketch(n, p.lat, p.lon, when.timestamp() / 3600, [kind], words)
        for n, words, kind, p, when in rows
    ]


def all_pairs_seconds(every):
    """The peer: NumPy distances from each report to every earlier one, with no scoring. Sampled."""
    ordered = sorted(every, key=lambda each: each.hour)
    points, began = Points.of(ordered), time.perf_counter()
    least, pairs = np.cos(similarity.FARTHEST_KM / geometry.EARTH_KM), []
    for n in np.linspace(1, len(every) - 1, SAMPLED).astype(int):
        pairs.append(np.flatnonzero(points.vectors[:n] @ points.vectors[n] >= least))
    return (time.perf_counter() - began) * len(every) / SAMPLED


def measure(count):
    rows, repeats = invent(count, random.Random(count))
    seconds, memory = import_and_value(rows)
    every, began = sketches(rows), time.perf_counter()
    found = similarity.twins(every)
    search = time.perf_counter() - began
    right = sum(repeats.get(one, one) == repeats.get(other, other) for one, other in found.items())
    heap, began = (
        sketches([(n, words, kind, rows[0][3], when) for n, words, kind, _p, when in rows]),
        time.perf_counter(),
    )
    similarity.twins(heap)
    cells = (
        *(f"{count:,}", f"{seconds:.1f} s", f"{memory:.0f} MB"),
        *(
            f"{search:.1f} s",
            f"{time.perf_counter() - began:.1f} s",
            f"{all_pairs_seconds(sketches(rows)):.1f} s",
        ),
        *(f"{right / len(repeats):.0%}", f"{right / len(found):.0%}"),
    )
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    processes.collect_garbage_less_often()
    print("| Reports | Import | Memory | Search | At one spot | All pairs | Found | Right |")
    for size in map(int, sys.argv[1:] or (12_500, 25_000, 50_000, 100_000)):
        measure(size)
