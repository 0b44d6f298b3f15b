"""Changed and cut alerts and feeds give a result or a clear refusal."""

import random
import re
import tracemalloc
from collections import Counter
from contextlib import suppress
from xml.sax.saxutils import escape

import pytest
import shapely

from config.errors import Refused
from core.alerts import reading
from storage.formats import cap, feeds
from tests.storage.formats.test_cap import ALERT, atom, rss
from tests.support.alerts import geocode, parameter, signed

RICH = ALERT.replace(
    "<area>",
    parameter("eventEndingTime", "Tue, 01 Apr 2025 18:01:00 GMT")
    + parameter("VTEC", "/O.NEW.KDVN.FL.W.0012.250401T1700Z-250403T1700Z/")
    + parameter("EventMagnitude", "M6.5")
    + "<area>"
    + geocode("18.2,-72.8 18.2,-72.6 18.4,-72.6").replace("UGC", "EXCLUDE_POLYGON"),
)
SEEDS = {
    "alert": f'<?xml version="1.0" encoding="Big5"?>{RICH}'.encode(),
    "signed": signed(RICH.encode()),
    "UTF-16": RICH.encode("utf-16"),
    "date line": RICH.replace("-73", "-180.4").replace("-72", "-179").encode(),
    "Atom": atom(RICH, '<link href="a"/>'),
    "RSS": rss(escape(RICH), '<g:cap xmlns:g="g">http://a.example/1</g:cap>'),
}
SCRAPS = [
    *(b"", b" ", b" 0,-180 ", b" 90,360 ", b"9" * 400),
    *b"< & , - 0 9 180 1e99 nan \0 \xff &#0; &#xD800; <a/> <p:a/> <![CDATA[ Z 9999 0001".split(),
]


def before(tag, opening="", closing=""):
    return lambda flood: ALERT.replace(tag, opening + flood + closing + tag, 1).encode()


# Each is a way to wrap a flood, and the piece that is repeated to make it.
ALERT_FLOODS = [
    *((before("</info>"), each) for each in ("<a>", "<a/>", "<a ", "<!--", "&a", "<p:a/>")),
    (before("</info>"), parameter("VTEC", "/O.NEW.KDVN.FL.W.")),
    (before("</info>", "<description>", "</description>"), "a \n"),
    (before("</references>"), " a,b,2025-04-01T"),
    (before("</area>"), "<circle>18,-72 1</circle>"),
    (before("</area>", "<polygon>", "</polygon>"), "18,-72 19,-71 18,-71 19,-72 "),
    (before("</alert>"), "<info><event>Flood</event></info>"),
]
FEED_FLOODS = [
    *((atom, each) for each in ("<entry>", "<alert>", '<link href="a"/>', "&lt;alert ")),
    (atom, '</entry><entry><link href="a"/>'),
    (atom, "</entry><entry><alert><identifier/></alert>"),
    (atom, f"</entry><entry>{ALERT}"),
    (rss, "<a>&lt;alert emergency:cap:</a>"),
]


def peak_memory(documents):
    tracemalloc.start()
    try:
        for data in documents:
            with suppress(Refused):
                for message in feeds.read_alerts(data).messages:
                    reading.threats_in(message)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        pattern = chance.choice([rb"\d", rb"\d", rb"(?s).", rb"<(\w+)>[^<]*</\1>"])
        found = chance.choice([*re.finditer(pattern, bytes(data))] or [re.match(b"", b"")])
        start, end = found.span()
        data[start : chance.choice([start, end, end])] = chance.choice([*SCRAPS, found[0] * 2])
    return bytes(data[: chance.randrange(len(data))] if chance.random() < 0.15 else data)


@pytest.mark.parametrize("seed", SEEDS)
def test_it_is_read_within_the_limits_or_refused_with_a_cause(seed):
    chance, outcomes = random.Random(seed), Counter()
    for _ in range(80):
        try:
            found = feeds.read_alerts(damaged(SEEDS[seed], chance))
        except Refused as refusal:
            assert re.fullmatch(r".{15,400}\.", str(refusal))
            outcomes["refused"] += 1
            continue
        assert all(len(link.url) <= feeds.LONGEST_URL for link in found.links)
        for threat in (each for message in found.messages for each in reading.threats_in(message)):
            outcomes["read"] += 1
            assert min(threat.starts_at, threat.ends_at) >= cap.EARLIEST
            assert all(
                len(text) <= cap.LONGEST_TEXT for e in threat.texts.values() for text in e.values()
            )
            if threat.outline:
                outline = shapely.from_wkb(threat.outline)
                assert outline.is_valid and shapely.box(-180, -90, 180, 90).covers(outline)
    assert outcomes["read"] and outcomes["refused"]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_one_is_read_in_bounded_memory(seed):
    feeds.read_alerts(SEEDS[seed])  # loads what a signature needs
    chance = random.Random(seed)
    assert peak_memory(damaged(SEEDS[seed], chance) for _ in range(20)) < 3_000_000


@pytest.mark.parametrize(("wrap", "piece"), ALERT_FLOODS + FEED_FLOODS, ids=lambda e: f"{e}"[:9])
def test_a_flood_of_markup_takes_memory_in_proportion_to_its_size(wrap, piece):
    data = wrap(piece * (20_000 // len(piece)))
    assert len(data) > 18_000 and peak_memory([data]) < 150 * len(data)
