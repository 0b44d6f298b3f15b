"""A large deployment against a small one, and a round on two Dask workers against one.

python -m tests.benchmarks.scale [--size N] [replies] [emergencies] [rounds] [workers]

There are as many reports as volunteers. `workers` needs Dask.
"""

import argparse
import os
import shutil
import statistics
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import timedelta
from pathlib import Path

import psutil
from sqlmodel import select

from bot.cli.data import now
from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.chats import Chat
from bot.drill.standin.phone import Phone
from bot.runtime import dask, processes
from core.assignments import ledger
from core.incidents import coverage, current, settings
from core.planning import planner, snapshot
from storage.db import Database
from storage.tables import Assignment, Invitation, Round, Volunteer
from storage.values import RoundState
from tests.benchmarks import crowds
from tests.support.live import running, until
from tests.support.site import Site, at

SMALL, BUDGET, ASKERS, EMERGENCIES = 1_000, 300, 20, 10
ASKS = {
    "/help": lambda phone: phone.say("/help"),
    "/needhelp": lambda phone: phone.say("/needhelp"),
    "I am there": lambda phone: phone.tap("I am there"),
    "a place": lambda phone: phone.share_location(at(phone.id % 40 - 20)),
    "a kind, which files it": lambda phone: phone.tap("Food"),
}


@contextmanager
def deployed(filled, size):
    """A running copy of that data folder."""
    telegram = Telegram(now)
    telegram.chats.update({n: Chat(n, "private", "V", open_to_bot=True) for n in range(size + 1)})
    with tempfile.TemporaryDirectory() as name, server.serving(telegram) as url:
        folder = shutil.copytree(filled, Path(name) / "data")
        with closing(Database(folder)) as database, running(folder, url) as bot:
            owner = Phone(telegram, "Owner")
            owner.open(next(line for line in bot.stdout if "?start=" in line))
            crowds.wait_until_warm(process := psutil.Process(bot.pid))
            yield telegram, process, Site(database, now, None), owner


def wait_for(telegram, phone, ask):
    before, began = len(phone.received), now()
    ask(phone)
    until(telegram, lambda: len(phone.received) > before)
    return (phone.received[before].at - began).total_seconds()


def replies(filled):
    """Both run at once, and are asked in turn."""
    print("| Reply to | " + " | ".join(f"{size:,}" for size in filled) + " | Ratio |")
    with ExitStack() as stack:
        both = [stack.enter_context(deployed(folder, size)) for size, folder in filled.items()]
        crowd = [[(each[0], Phone(each[0], "Asker")) for each in both] for _ in range(ASKERS)]
        owners = [[(each[0], each[3]) for each in both]] * ASKERS
        by_owner = {f"an admin's {c}": lambda p, c=c: p.say(c) for c in ("/start", "/status")}
        by_owner |= {"an admin's /reports": lambda p: p.say("/reports")}
        by_owner |= {"an admin's Volunteers": lambda p: p.press("Volunteers")}
        for asks, people, gap in ((ASKS, crowd, 0.1), (by_owner, owners[:11], 3)):
            for what, ask in asks.items():
                waits = []
                for pair in people:
                    time.sleep(gap)  # Telegram takes one message a second for a chat
                    waits.append([wait_for(telegram, phone, ask) for telegram, phone in pair])
                small, large = (1000 * statistics.median(each) for each in zip(*waits, strict=True))
                print(f"| {what} | {small:.0f} ms | {large:.0f} ms | {large / small:.1f} |")
                time.sleep(3)


def emergencies(filled):
    """Time from the press that files an emergency until its invitations are in the outbox."""
    print("| Volunteers | Emergencies | Median | Worst |")
    for size, folder in filled.items():
        with deployed(folder, size) as (telegram, _process, site, _owner):
            with site.database.write() as db:
                incident = current.require(db)
                incident.paused, incident.next_round_at = False, now() + timedelta(hours=1)
            waits = []
            for home in site.rows(Volunteer, Volunteer.person_id <= EMERGENCIES):
                phone, before = Phone(telegram, "Asker"), len(site.rows(Invitation))
                for step, key in (("/needhelp", "I am there"), ("I am there", "Share my location")):
                    ASKS[step](phone)
                    until(telegram, lambda phone=phone, key=key: key in phone.keys)
                phone.share_location(home.position)
                until(telegram, lambda phone=phone: "Food" in phone.keys)
                began = time.monotonic()
                phone.tap("Trapped")
                while len(site.rows(Invitation)) == before and time.monotonic() < began + 10:
                    time.sleep(0.02)
                waits.append(time.monotonic() - began)
            row = "| {:,} | {} | {:.2f} s | {:.2f} s |"
            print(row.format(size, len(waits), statistics.median(waits), max(waits)), flush=True)


def rounds(filled):
    print("| Size | Budget | Sent | Covered | Planned | Committed | CPU | Memory | Replies |")
    for size, budget in ((SMALL, None), (max(filled), BUDGET), (max(filled), None)):
        one_round(filled[size], size, budget)


def one_round(folder, size, budget):
    with deployed(folder, size) as (telegram, process, site, owner):
        site.do(ledger.set_budget, budget)
        family = [process, *process.children(recursive=True)]
        used, peak, planned = processor_seconds(family), 0, None

        def is_over(seconds):
            nonlocal peak, planned
            peak = max(peak, sum(each.memory_info().rss for each in family))
            with site.database.read() as db:
                state = db.exec(select(Round.state)).first()
            planned = planned or (state and seconds)
            took.append(seconds)
            return state is RoundState.COMMITTED

        took = []
        owner.say("/round")
        waits = crowds.reply_waits(telegram, is_over)
        used = processor_seconds(family) - used
        cells = (
            *(f"{size:,}", budget or "none", f"{len(site.rows(Assignment)):,}"),
            f"{coverage.total(site.coverage().values()).covered:.0%}",
            *(f"{each:.0f} s" for each in (planned, took[-1], used)),
            *(f"{peak / 1e6:,.0f} MB", crowds.summary(waits)),
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def workers(filled):
    from distributed import LocalCluster

    with closing(Database(filled[max(filled)])) as database, database.read() as db:
        taken = snapshot.take(db, current.require(db), now())
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    plans, seconds = [], []
    for count in (1, 2):
        with LocalCluster(n_workers=count, **options) as local, local.get_client() as client:
            client.run(planner.warm_up)
            each_one = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
            began, used = time.monotonic(), [processor_seconds([each]) for each in each_one]
            with dask.Cluster(local.scheduler_address, None) as cluster:
                plans.append(cluster.submit(planner.plan_round, taken).result().proposals)
            seconds.append(time.monotonic() - began)
            used = [round(processor_seconds([e]) - b) for e, b in zip(each_one, used, strict=True)]
        print(f"Workers: {count}. {seconds[-1]:.0f} s; of processor time {used}.", flush=True)
    assert plans[0] == plans[1]
    print(f"The same {len(plans[0]):,} tours, {seconds[0] / seconds[1]:.2f} times as fast.")


def processor_seconds(family):
    total = 0
    for each in family:
        with suppress(psutil.NoSuchProcess):
            total += sum(each.cpu_times()[:2])
    return total


def main(large, parts):
    processes.collect_garbage_less_often()
    planner.warm_up()  # so that the compiled router is on disk, as after any first start
    with tempfile.TemporaryDirectory() as name:
        filled = {size: Path(name) / str(size) for size in (SMALL, large)}
        for size, folder in filled.items():
            with closing(Database(folder, durable=False)) as database:
                crowds.fill(Site(database, now, None), size).do(settings.set_paused, True)
        for part in (replies, emergencies, rounds, workers):
            if part.__name__ in parts or not parts:
                part(filled)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--size", type=int, default=100_000)
    options = parser.parse_args()
    main(options.size, options.parts)
