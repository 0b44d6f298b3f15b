"""Generated reports and volunteers, as many as are asked for, and strangers who write meanwhile."""

import random
import statistics
import time

from bot.drill.standin.phone import Phone
from core.authority import COMMAND_LINE
from core.exchange import imports
from storage.formats.reports import read_reports
from storage.formats.tables import write_table
from tests.benchmarks import haiti
from tests.benchmarks.reports import invent
from tests.support.live import until
from tests.support.site import at


def fill(site, size, seed=1):
    """Sixty towns of very unequal size, in 16 regions. Volunteers live near the reports."""
    rng = random.Random(seed)
    site.open()
    for east in (-30, -10, 10, 30):
        for north in (-30, -10, 10, 30):
            site.region(f"{east} {north}", at(east, north), 15)
    invented, _repeats = invent(size, rng)
    rows = [(n, words, kind.value, place.lat, place.lon) for n, words, kind, place, _ in invented]
    file = read_reports(write_table(("id", "title", "category", "lat", "lon"), rows))
    imports.load(site.database, COMMAND_LINE, file, "generated", False, site.clock())
    return haiti.enrol(site, size, [each[3] for each in invented], rng)


def wait_until_warm(process):
    """A bot's worker processes import and compile for a while after it starts."""

    def used():
        return sum(sum(each.cpu_times()[:2]) for each in process.children(recursive=True))

    before = -1
    while (latest := used()) > before + 0.02:
        before = latest
        time.sleep(1)


def reply_waits(telegram, is_over, every=0.5):
    """Strangers send /help until `is_over`, which is given the seconds so far."""
    phones, began = [], time.monotonic()
    while not is_over(time.monotonic() - began):
        phones.append(Phone(telegram, "Stranger"))
        phones[-1].say("/help")
        time.sleep(every)
    until(telegram, lambda: all(phone.received for phone in phones))
    return [(phone.last.at - phone.chat.history[0].at).total_seconds() for phone in phones]


def summary(waits):
    return f"median {1000 * statistics.median(waits):.0f} ms, worst {1000 * max(waits):.0f} ms"
