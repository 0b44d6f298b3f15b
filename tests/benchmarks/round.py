"""One full round inside a real `muster run`, while people keep writing to it.

python -m tests.benchmarks.round [VOLUNTEERS ...]
"""

import statistics
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import psutil

from bot.cli.data import now
from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.chats import Chat
from bot.drill.standin.phone import Phone
from core.incidents import coverage, settings
from core.planning import planner
from storage.db import Database
from storage.tables import Assignment, Round
from storage.values import RoundState
from tests.benchmarks import haiti
from tests.support.live import running, until
from tests.support.site import Site

WRITES_EVERY = 0.2


def chatter(telegram, bot, is_over):
    """Strangers send /help until it is over. Returns their waits, and the peak memory."""
    phones, peak, process = [], 0, psutil.Process(bot.pid)
    while not is_over():
        phones.append(Phone(telegram, "Stranger"))
        phones[-1].say("/help")
        family = [process, *process.children(recursive=True)]
        peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(WRITES_EVERY)
    ended = now()
    until(telegram, lambda: all(phone.received for phone in phones))
    waits = [(phone.last.at - phone.chat.history[0].at).total_seconds() for phone in phones]
    return ended, waits, peak


def measure(size):
    telegram = Telegram(now)
    telegram.chats.update(
        {n: Chat(n, "private", "V", open_to_bot=True) for n in range(1, size + 1)}
    )
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder))) as database,
        server.serving(telegram) as url,
    ):
        site = haiti.fill(Site(database, now, None), size, seed=11)
        site.do(settings.set_paused, True)
        with running(Path(folder), url) as bot:
            owner = Phone(telegram, "Owner")
            owner.open(next(line for line in bot.stdout if "?start=" in line))
            began = time.monotonic()
            _, idle, _ = chatter(telegram, bot, lambda: time.monotonic() > began + 10)
            owner.say("/round")
            committed = Round.state == RoundState.COMMITTED
            ended, busy, peak = chatter(telegram, bot, lambda: site.rows(Round, committed))
        seconds = (ended - site.rows(Round)[0].at).total_seconds()
        covered = coverage.total(site.coverage().values()).covered
        if telegram.refusals:
            print(f"The stand-in refused {len(telegram.refusals)}: {telegram.refusals[0]}")
        waits = (
            f"{1000 * statistics.median(w):.0f} / {1000 * max(w):.0f} ms" for w in (idle, busy)
        )
        cells = (
            f"{size:,}",
            f"{seconds:.1f} s",
            f"{peak / 1e6:.0f} MB",
            len(site.rows(Assignment)),
        )
        print("|", " | ".join(map(str, (*cells, f"{covered:.0%}", *waits))), "|", flush=True)


if __name__ == "__main__":
    planner.warm_up()  # so that the compiled router is on disk, as after any first start
    print(
        "| Volunteers | Round | Peak memory | Sent | Coverage | Reply, idle | Reply, in the round |"
    )
    for size in map(int, sys.argv[1:] or (5_000, 50_000)):
        measure(size)
