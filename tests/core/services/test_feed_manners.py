"""Feeds are read at their servers' pace, securely where that can be, and failures are told."""

import time
from datetime import timedelta

import httpx
import pytest
from sqlmodel import select

from core.sensing import alert_sweep
from core.services import feeds, pace
from core.services.feeds import poll
from storage.tables import Feed
from tests.core.services.test_feeds import alert, answer, feed, identifiers, serving
from tests.support.alerts import cap


@pytest.fixture
def home(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with serving() as server:
        yield server


@pytest.mark.long
def test_a_server_that_refuses_haste_is_read_whole_and_its_pace_is_kept(home, monkeypatch):
    monkeypatch.setattr(pace, "FIRST_GAP", 0.05)
    last, refused = [0.0], []

    def strict(body):
        def write(handler):
            since, last[0] = time.monotonic() - last[0], time.monotonic()
            refused.extend([handler.path] * (since < 0.04))
            answer(*((429,) if since < 0.04 else (200, body)))(handler)

        return write

    names = list("abcdefghij")
    home.pages = {"/feed": strict(feed(*names)), **{f"/{n}": strict(alert(n)) for n in names}}
    first = poll(f"{home.url}/feed", [], [])
    assert (identifiers(first), first.faults) == (names, [])
    last[0], refused[:] = 0.0, []
    again = poll(f"{home.url}/feed", [], first.seen[2:], gaps={home.host: 0.05} | first.gaps)
    assert identifiers(again) == ["a", "b"] and not refused


def test_a_link_that_entries_share_is_fetched_once(home):
    entries = "".join(f'<entry><id>{n}</id><link href="a#{n}"/></entry>' for n in range(5))
    home.pages = {"/feed": f"<feed>{entries}</feed>".encode(), "/a": alert("a")}
    polled = poll(f"{home.url}/feed", [], [])
    assert (identifiers(polled), len(polled.seen), home.asked) == (["a"], 5, ["/feed", "/a"])


def test_an_unchanged_feed_is_not_sent_again_unless_a_link_still_waits(home):
    def tagged(handler):
        known = handler.headers["If-None-Match"] == '"1"'
        sent.append(not known)
        (answer(304) if known else answer(200, feed("a"), etag='"1"'))(handler)

    sent, home.pages = [], {"/feed": tagged}
    polled = poll(f"{home.url}/feed", [], [])
    home.pages["/a"] = alert("a")
    for expected in (["a"], [], []):
        polled = poll(f"{home.url}/feed", [], polled.seen, polled.validators)
        assert (identifiers(polled), len(polled.seen)) == (expected, 1)
    assert sent == [True, True, False, False]


@pytest.mark.parametrize(
    ("written", "seconds"),
    [("90", 90), ("Tue, 14 Apr 2026 16:10:00 GMT", 600), ("9" * 999, 3600), ("soon", 0), ("²", 0)],
    ids=range(5),
)
def test_retry_after(written, seconds):
    headers = {"retry-after": written, "date": "Tue, 14 Apr 2026 16:00:00 GMT"}
    assert pace.retry_after(headers) == seconds


@pytest.mark.parametrize(
    ("secure", "plain"),
    [
        ((200, {}), False),
        ((404, {}), True),
        ((200, {"content-type": "text/html"}), True),
        ((301, {"location": "http://alerts.example/a"}), True),
        (None, True),
    ],
)
def test_https_is_tried_first(monkeypatch, secure, plain):
    def serve(request):
        asked.append(request.url.scheme)
        if not (given := secure if request.url.scheme == "https" else (200, {})):
            raise httpx.ConnectError("refused")
        return httpx.Response(given[0], headers=given[1], stream=httpx.ByteStream(alert("a")))

    asked, real = [], httpx.AsyncClient
    monkeypatch.setattr(
        feeds.httpx, "AsyncClient", lambda **_: real(transport=httpx.MockTransport(serve))
    )
    (message,) = poll("http://alerts.example/a", [], []).messages
    assert message.plain_http is plain and asked == ["https", *["http"] * plain]


def follow(world, home):
    with world.database.write() as db:
        db.add(Feed(url=f"{home.url}/feed", due_at=world.clock()))


def polls(world, *minutes):
    for each in minutes:
        world.clock.move_to(world.clock() + timedelta(minutes=each))
        alert_sweep.poll_feeds(world.database, world.clock)
    world.wait()


def test_admins_hear_once_of_a_failing_link_and_that_an_alert_came_over_plain_http(world, home):
    owner = world.open().region().pause().owner()
    home.pages = {"/feed": feed("a", "missing"), "/a": cap()}
    follow(world, home)
    polls(world, 0, 2, 2, 2)
    assert len(owner.news("missing: The server answered 404")) == 1
    assert "plain HTTP" in owner.news("Official alert")[0].text


def test_a_long_retry_after_is_kept_and_told(world, home):
    owner = world.owner()
    home.pages["/feed"] = answer(429, retry_after=900)
    follow(world, home)
    polls(world, 0, 5, 5)
    assert home.asked == ["/feed"] and owner.news("alerts may be missed")
    home.pages["/feed"] = feed()
    polls(world, 5)
    with world.database.read() as db:
        assert db.exec(select(Feed)).one().failures == 0
