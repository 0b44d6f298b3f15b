"""How fast messages go: against a bare echo bot, in whole sign-ups, and in a mass message.

python -m tests.benchmarks.messages

Each bot is a process of its own. For the first two, Telegram's limits are lifted on both sides.
"""

import sqlite3
import statistics
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import psutil

from bot.cli.data import now
from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.phone import Phone
from core import notices
from core.recruiting.notices import Broadcast
from storage.db import Database
from storage.tables import Person, Volunteer
from tests.benchmarks import crowds
from tests.support.live import running, until
from tests.support.site import TOWN, Site

UPDATES, SIGN_UPS, MASS, RUNS, LIMIT = 2_000, 150, 1_500, 3, 30
SIGN_UP = (
    lambda phone: phone.say("/start join"),
    *(lambda phone, label=label: phone.press(label) for label in ("Yes, I am 18", "Someone")),
    lambda phone: phone.tap("Skip"),
    lambda phone: phone.share_location(TOWN),
    *(
        lambda phone, label=label: phone.press(label)
        for label in ("None of these", "public", "Nothing", "On foot", "4 hours", "None of these")
    ),
)


@contextmanager
def started(kind=None):
    """`kind` is one of `unlimited.py`'s bots, or else it is `muster run` as it is."""
    telegram = Telegram(now)
    if kind:
        telegram._rates.admit = lambda chat_id, now: None
    command = ["tests.benchmarks.unlimited", kind] if kind else ["bot.cli", "run"]
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder))) as database,
        server.serving(telegram) as url,
        running(Path(folder), url, command=command) as bot,
    ):
        process, first = psutil.Process(bot.pid), Phone(telegram, "First")
        first.say("/help")
        until(telegram, lambda: first.received)
        crowds.wait_until_warm(process)
        yield telegram, process, Site(database, now, None)


def rates(telegram, process, phones, steps):
    """Messages for each second on the clock, and for each second of the bot's processor time."""
    began, used = time.monotonic(), sum(process.cpu_times()[:2])
    for step in steps:
        with telegram.changed:
            for phone in phones:
                step(phone)
        waiting = list(phones)
        while waiting := [each for each in waiting if not each.chat.history[-1].from_bot]:
            time.sleep(0.02)
        while len(steps) > 1 and has_post(process):
            time.sleep(0.02)
    sent = sum(len(phone.received) for phone in phones)
    return sent / (time.monotonic() - began), sent / (sum(process.cpu_times()[:2]) - used)


def has_post(process):
    with closing(sqlite3.connect(Path(process.cwd()) / "muster.db")) as connection:
        return connection.execute("SELECT 1 FROM outbox WHERE state = 'waiting'").fetchone()


def echoes():
    found = {"bare": [], "echo": [], "whole": []}
    for _ in range(RUNS):
        for kind, results in found.items():
            with started(kind) as (telegram, process, _site):
                phones = [Phone(telegram, "Someone") for _ in range(UPDATES)]
                results.append(rates(telegram, process, phones, [lambda each: each.say("/help")]))
    print("| Bot | A second | Of the bare one | A second of processor time | Of the bare one |")
    for kind, results in found.items():
        cells = []
        for n in (0, 1):
            shares = sorted(a[n] / b[n] for a, b in zip(results, found["bare"], strict=True))
            cells += [f"{statistics.median(each[n] for each in results):.0f}"]
            cells += [f"{statistics.median(shares):.0%} ({shares[0]:.0%} to {shares[-1]:.0%})"]
        print(f"| {kind} | {' | '.join(cells)} |", flush=True)


def sign_ups():
    with started("whole") as (telegram, process, site):
        site.open()
        phones = [Phone(telegram, "Someone") for _ in range(SIGN_UPS)]
        by_clock, by_processor = rates(telegram, process, phones, SIGN_UP)
        assert len(site.rows(Volunteer)) == SIGN_UPS
    print(
        f"Sign-ups of {len(phones[0].received)} replies each: {by_clock:.0f} replies a second, "
        f"and {by_processor:.0f} a second of processor time. Telegram lets out {LIMIT}.",
        flush=True,
    )


def mass_message():
    with started() as (telegram, _process, site):
        phones = [Phone(telegram, "V") for _ in range(MASS)]
        with site.database.write() as db:
            for phone in phones:
                phone.chat.open_to_bot = True
                db.add(Person(telegram_id=phone.id, name="V", created_at=now()))
        idle = crowds.reply_waits(telegram, lambda seconds: seconds > 10)
        with site.database.write() as db:
            notices.send_all(db, Person.name == "V", Broadcast(text="Boil your water."))
        busy = crowds.reply_waits(telegram, lambda _seconds: phones[-1].received)
        until(telegram, lambda: all(phone.received for phone in phones))
    first, last = (pick(phone.last.at for phone in phones) for pick in (min, max))
    every = (message for chat in telegram.chats.values() for message in chat.history)
    rate = sum(e.from_bot and first < e.at <= last for e in every) / (last - first).total_seconds()
    print(
        f"A message to {MASS:,}: {rate:.1f} a second with the replies, {rate / LIMIT:.1%} of the "
        f"limit; {sum(each.code == 429 for each in telegram.refusals)} refused. "
        f"Replies: {crowds.summary(busy)}, against {crowds.summary(idle)} before."
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("echoes", "sign_ups", "mass_message"):
        globals()[part]()
