"""The watch with 1,000 points and a million readings, beside the same with ten and a hundred.

python -m tests.benchmarks.watch_scale
"""

import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from bot.chat.watch import admin_notices
from bot.drill.stage import Clock
from bot.text.recipient import Recipient
from core import transactions
from core.watch import points, sweep
from core.watch.notices import Board
from storage.db import Database, add_rows
from storage.tables import OutboxRow, Person, Reading, WatchPoint
from storage.values import Evidence, Role, Source, Travel
from tests.support.site import NOON, Site, at

TRIES = 7


def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def measure(count, each):
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder))) as database,
        ThreadPoolExecutor(1) as executor,
    ):
        site = Site(database, Clock(NOON), executor).open()
        admin = site.enrol("Olga")
        with database.write() as db:
            db.get(Person, admin.person_id).role = Role.OWNER
            for n in range(count):
                details = points.Details(f"Gauge {n}", at(n % 40, n // 40), warning=3, danger=4)
                point = points.create(db, details, NOON)
                times = (NOON - timedelta(minutes=90 + 10 * k) for k in range(each))
                rows = [{"at": t, "received_at": t, "value": 2.9} for t in times]
                usual = {"source": Source.FILE, "evidence": Evidence.ONE_SOURCE}
                add_rows(db, Reading, rows, point_id=point.id, **usual)
        for n in range(count // 2):
            site.enrol(f"V{n}", at(2 * n % 40 + 0.3, n // 20), travel=list(Travel)[n % 3], hours=8)
        start = timed(lambda: site.do(points.start))
        planned = timed(site.round)

        def cross(point):
            site.level(point, 3.3)
            assert site.rows(OutboxRow, OutboxRow.key.like("crossing:%"))

        def board():
            with database.read() as db:
                reader = Recipient(db, NOON, db.get(Person, admin.person_id), "bot")
                assert list(admin_notices.whole_board(reader, Board()))

        def check():
            with transactions.write(database, site.clock) as db:
                sweep.run(db, NOON)

        return {
            "A crossing is queued": [
                timed(lambda p=p: cross(p)) for p in site.rows(WatchPoint)[:TRIES]
            ],
            "The board is worded": [timed(board) for _ in range(TRIES)],
            "The check of deadlines": [timed(check) for _ in range(TRIES)],
            "Starting the watch": [start],
            "Its first round": [planned],
        }


def main():
    measure(10, 10)  # so that nothing is timed while it loads
    small, large = measure(10, 10), measure(1_000, 1_000)
    print(
        "| Seconds: median, worst | 10 points | 1,000 points, a million readings |\n|---|---|---|"
    )
    for label in small:
        cells = (f"{statistics.median(e[label]):.3f}, {max(e[label]):.3f}" for e in (small, large))
        print(f"| {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
