"""The readers' worst time and memory on damaged and hostile input, beside a plain lxml parse.

python -m tests.benchmarks.damaged [SHARE]

Each hostile input is tried at a sixteenth of its limit, a quarter and the whole. "Growth" is the
time at the whole over the time at a quarter, so 4 is linear and 16 is quadratic. SHARE scales the
limits: 0.1 makes a quick run. Each reading has a process of its own, and needs Linux.
"""

import multiprocessing
import random
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

from lxml import etree

from config.errors import Refused
from core.alerts.reading import threats_in
from storage.formats import feeds, phones, phones_in_text, safe_xml
from storage.formats.coordinates import read_place
from storage.formats.reports import LONGEST_TEXT, read_reports
from tests.storage.formats import test_damaged_alerts, test_damaged_inputs
from tests.storage.formats.test_other_tools import POINT, kml

THROUGH_CHAT = 20 << 20  # the largest file that Telegram passes to a bot
TOO_QUICK = 0.02  # seconds, below which a ratio of times is noise


def read_cap(data):
    return [threats_in(each) for each in feeds.read_alerts(data).messages]


def read_link(data):
    return read_place(data.decode())


def read_phone(data):
    cell = data.decode()
    return (
        phones_in_text.phone_number(cell),
        list(phones_in_text.find_phones(cell)),
        phones.read_phone(cell, "US"),
    )


def parse_plainly(data):
    with suppress(etree.XMLSyntaxError):
        etree.fromstring(data, etree.XMLParser(huge_tree=True, resolve_entities=False))


def described(flood):
    return kml(f"<name>A</name><description><![CDATA[{flood}]]></description>{POINT}")


def floods(wrap, *pieces):
    return [(wrap, piece) for piece in pieces]


def damaged_alerts(*seeds):
    chance = random.Random(1)
    return [
        test_damaged_alerts.damaged(test_damaged_alerts.SEEDS[seed], chance)
        for seed in seeds
        for _ in range(80)
    ]


def damaged_texts(samples, seed, count):
    return [each.encode() for each in test_damaged_inputs.damaged(samples, seed, count)]


# By name: the reader, its limit in bytes, the tests' damaged inputs, and the hostile ones.
READERS = {
    "CAP": (
        read_cap,
        safe_xml.LARGEST_DOCUMENT,
        damaged_alerts("alert", "signed", "UTF-16", "date line"),
        test_damaged_alerts.ALERT_FLOODS,
    ),
    "Feeds": (
        read_cap,
        safe_xml.LARGEST_DOCUMENT,
        damaged_alerts("Atom", "RSS"),
        test_damaged_alerts.FEED_FLOODS,
    ),
    "KML": (
        read_reports,
        THROUGH_CHAT,
        damaged_texts([test_damaged_inputs.POINTS], 1, 400),
        floods(described, *test_damaged_inputs.UNCLOSED)
        + floods(kml, "<a>", "<a/>", "&", "<a:b/>", POINT),
    ),
    "Links": (
        read_link,
        LONGEST_TEXT,
        damaged_texts(test_damaged_inputs.LINKS, 3, 2_000),
        floods(str.encode, "1", "1,", "1 ", "1°", "a.", "http://", "geo:", "86HCX8JH+")
        + floods(
            lambda flood: (test_damaged_inputs.LINKS[0] + flood).encode(),
            "!3d1",
            "/@1",
            "%25",
            "&q=",
        ),
    ),
    "Phones": (
        read_phone,
        LONGEST_TEXT,
        damaged_texts(test_damaged_inputs.PHONES, 4, 1_500),
        floods(str.encode, "1", "1 ", "+1", "(", "1-", " ext 1", ":::", "٣", "319 555 0101, ")
        + floods(lambda flood: f"1{flood}x".encode(), " ", "-", "."),
    ),
}


def _measure(read, inputs):
    worst, before = 0.0, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for data in inputs:
        began = time.process_time()
        with suppress(Refused):
            read(data)
        worst = max(worst, time.process_time() - began)
    return worst, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def measure(read, inputs):
    """The longest reading in seconds of CPU, and the MB by which the process grew."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        return process.submit(_measure, read, inputs).result()


def row(name, kind, ours, peers, growth=None, slowest=""):
    def worst(figures):
        seconds, megabytes = map(max, zip(*figures, strict=True))
        return f"{1000 * seconds:,.1f} ms, {megabytes:.0f} MB"

    cells = name, kind, worst(ours), worst(peers), f"{growth:.1f}" if growth else "–", slowest
    print("|", " | ".join(cells), "|", flush=True)


def compare(name, read, limit, damaged, hostile):
    def as_xml(data):
        return data if read in (read_cap, read_reports) else b"<a><![CDATA[%s]]></a>" % data

    for data in damaged[:100]:  # so that what is loaded on first use is not measured
        with suppress(Refused):
            read(data)
    peer = measure(parse_plainly, [as_xml(each) for each in damaged])
    row(name, f"{len(damaged):,} damaged", [measure(read, damaged)], [peer])
    ours, peers, growths = [], [], []
    for wrap, piece in hostile:
        room = max(limit - len(wrap("")), 0) // (len(wrap(piece)) - len(wrap("")))
        sized = [measure(read, [wrap(piece * (room // part))]) for part in (16, 4, 1)]
        ours += [(*each, piece) for each in sized]
        peers.append(measure(parse_plainly, [as_xml(wrap(piece * room))]))
        if sized[2][0] > TOO_QUICK:
            growths.append((sized[2][0] / sized[1][0], piece))
    growth, steepest = max(growths, default=(None, ""))
    pieces = f"`{max(ours)[2][:30]}`" + f", `{steepest[:30]}`" * bool(steepest)
    kind = f"{len(hostile)} hostile, to {limit:,} bytes"
    row(name, kind, [each[:2] for each in ours], peers, growth, pieces)


if __name__ == "__main__":
    share = float(sys.argv[1]) if sys.argv[1:] else 1
    print("| Reader | Inputs | Muster | lxml | Growth | Slowest, steepest |\n" + "|---" * 6 + "|")
    for name, (read, limit, damaged, hostile) in READERS.items():
        compare(name, read, int(limit * share), damaged, hostile)
