"""Chat's replies while a ragged outline is imported, beside a plain buffer of the same outline.

python -m tests.benchmarks.outlines
"""

import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import shapely

from bot.cli.data import now as wall_clock
from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.phone import Phone
from core.geometry import Plane
from storage.db import Database
from storage.tables import Zone
from tests.benchmarks.reports import muster
from tests.core.test_outlines import ragged
from tests.support import alerts, files
from tests.support.live import running, until
from tests.support.site import TOWN, Site, at

ROUGHNESS = 0.02  # each corner is up to 40 m off a circle of 2 km
CASES = (
    ("zones", 100_000, ROUGHNESS),
    ("zones", 200_000, ROUGHNESS),
    ("zones", 100_000, 0.2),
    ("zones", 2_000, 0.2),
    ("regions", 100_000, ROUGHNESS),
    ("alerts", 19_000, 0.002),
)
# The plain way to simplify outwards: buffer and simplify, with a doubling distance.
PEER = """
import resource, shapely, sys, time
flat, km, began = shapely.from_wkb(sys.stdin.buffer.read()), 0.005, time.monotonic()
while shapely.get_num_coordinates(flat) > 5_000:
    flat, km = flat.buffer(km, 2).simplify(0.9 * km), 2 * km
print(time.monotonic() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def content(kind, outline):
    if kind != "alerts":
        return files.geojson({"Flood": outline})
    corners = " ".join(f"{lat:.7f},{lon:.7f}" for lon, lat in shapely.get_coordinates(outline))
    now, area = wall_clock().replace(microsecond=0), f"<polygon>{corners}</polygon>"
    return alerts.cap(sent=now, start=now, area=area, response="Evacuate")


def wait_for_a_reply(telegram):
    stranger, began = Phone(telegram, "Sam"), time.monotonic()
    stranger.say("/help")
    until(telegram, lambda: stranger.received)
    return time.monotonic() - began


def measure(folder, kind, corners, roughness):
    outline = Plane(TOWN).lift(ragged(corners, roughness))
    (folder / "in").write_bytes(content(kind, outline))
    (data := folder / "data").mkdir()
    telegram = Telegram(wall_clock)
    with closing(Database(data)) as database, server.serving(telegram) as url:
        site = Site(database, wall_clock, None).open().pin(4, people=20)
        for n, (east, north) in enumerate(np.random.default_rng(1).uniform(-4, 4, (20, 2))):
            (phone := Phone(telegram, f"Crew {n}")).chat.open_to_bot = True
            site.enrol(phone.name, at(east, north), telegram_id=phone.id)
        with running(data, url), ThreadPoolExecutor(1) as thread:
            wait_for_a_reply(telegram)
            time.sleep(10)  # for the first round
            began, waits = time.monotonic(), []
            importing = thread.submit(muster, folder, "import", kind, "in")
            # The bot goes on to use the outline for a while after the command has ended.
            took = None
            while took is None or time.monotonic() < began + took + 25:
                waits.append(wait_for_a_reply(telegram))
                time.sleep(0.1)
                took = took or (time.monotonic() - began if importing.done() else None)
        stored = [shapely.from_wkb(each.outline) for each in site.rows(Zone)]
    assert len(stored) == (kind == "zones") and all(each.covers(outline) for each in stored)
    grown = f", area {stored[0].area / outline.convex_hull.area:.0%} of its hull" if stored else ""
    print(
        f"{kind}, {corners:,} corners, ±{2_000 * roughness:.0f} m: {took:.1f} s, "
        f"{importing.result()[1]:.0f} MB; replies {statistics.median(waits):.2f} s, "
        f"at worst {max(waits):.2f} s{grown}",
        flush=True,
    )


def peer(corners):
    flat = ragged(corners, ROUGHNESS).wkb
    seconds, memory = map(
        float, subprocess.check_output([sys.executable, "-c", PEER], input=flat).split()
    )
    print(f"A plain buffer, {corners:,} corners: {seconds:.1f} s, {memory:.0f} MB")


if __name__ == "__main__":
    for case in CASES:
        with tempfile.TemporaryDirectory() as name:
            measure(Path(name), *case)
    peer(100_000)
