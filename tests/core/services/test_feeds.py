import gzip
from contextlib import suppress
from http.server import BaseHTTPRequestHandler

import pytest

from config.errors import Refused
from core.services import feeds
from core.services.feeds import host_of, poll
from storage.formats.safe_xml import LARGEST_DOCUMENT
from tests.support import servers


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.logins.append(self.headers["Authorization"])
        page = self.server.pages.get(self.path.partition("?")[0], answer(404))
        with suppress(ConnectionError):
            (answer(200, page) if isinstance(page, bytes) else page)(self)

    def log_message(self, *_):
        pass


def answer(status, body=b"", **headers):
    def write(handler):
        handler.send_response(status)
        for name, value in {"content_length": len(body), **headers}.items():
            handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        handler.wfile.write(body)

    return write


def dripping(start):
    def write(handler):
        handler.wfile.write(start)
        while not handler.server.closing.wait(0.01):
            handler.wfile.write(b"a")

    return write


def serving():
    return servers.local(Handler, pages={}, logins=[])


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def home():
    with serving() as server:
        yield server


@pytest.fixture
def other():
    with serving() as server:
        yield server


def alert(identifier, scope="Public"):
    return (
        f'<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>{identifier}</identifier>'
        "<sender>met</sender><sent>2025-04-01T13:01:00Z</sent><status>Actual</status>"
        f"<msgType>Alert</msgType><scope>{scope}</scope></alert>"
    ).encode()


def feed(*links, updated="1"):
    entries = (f'<entry><link href="{url}"/><updated>{updated}</updated></entry>' for url in links)
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{"".join(entries)}</feed>'.encode()


def identifiers(polled):
    return [message.identifier for message in polled.messages]


@pytest.mark.parametrize(
    ("url", "host"),
    [
        ("HTTPS://Alerts.Example.org:443/a?b", "alerts.example.org"),
        ("http://example.org:443", "example.org:443"),
        ("http://good.example@other.example:80/", "other.example"),
        ("https://bücher.example/", "xn--bcher-kva.example"),
        ("http://[2001:db8::1]:8080/", "[2001:db8::1]:8080"),
    ],
)
def test_host_of(url, host):
    assert host_of(url) == host


@pytest.mark.parametrize(
    "url", ["", "example.org", "ftp://a/", "http://", "http://a:b/", "http://a:99999", "http://a b"]
)
def test_only_web_addresses_have_a_host(url):
    with pytest.raises(Refused, match="must start with http"):
        host_of(url)


def test_an_address_may_be_one_alert(home):
    home.pages["/a"] = alert("a")
    assert identifiers(poll(f"{home.url}/a", [], [])) == ["a"]


def test_a_link_is_fetched_once_until_its_entry_changes(home):
    home.pages = {"/feed": feed("a", "/b", "a"), "/a": alert("a"), "/b": alert("b")}
    first = poll(f"{home.url}/feed", [], ["gone"])
    assert (identifiers(first), len(first.seen), first.faults) == (["a", "b"], 2, [])
    second = poll(f"{home.url}/feed", [], first.seen)
    assert (second.messages, second.seen) == ([], first.seen)
    assert sorted(home.asked) == ["/a", "/b", "/feed", "/feed"]
    home.pages["/feed"] = feed("a", updated="2")
    third = poll(f"{home.url}/feed", [], first.seen)
    assert (identifiers(third), len(third.seen)) == (["a"], 1)


def test_links_are_relative_to_where_the_feed_moved(home):
    home.pages = {
        "/old": answer(301, location="/new/feed"),
        "/new/feed": feed("a"),
        "/new/a": answer(200, gzip.compress(alert("a")), content_encoding="gzip"),
    }
    assert identifiers(poll(f"{home.url}/old", [], [])) == ["a"]


def test_another_host_gets_no_request_until_it_is_allowed(home, other):
    home.pages = {
        "/feed": feed(f"{other.url}/a", "hop", f"http://{home.host}@{other.host}/c"),
        "/hop": answer(302, location=f"//{other.host}/b"),
    }
    other.pages = {"/a": alert("a"), "/b": alert("b"), "/c": alert("c")}
    polled = poll(f"{home.url}/feed", [], [])
    assert (polled.messages, polled.seen, polled.other_hosts) == ([], [], [other.host])
    with pytest.raises(Refused, match=f"redirects to {other.host}, which is not an allowed"):
        poll(f"{home.url}/hop", [], [])
    assert other.asked == []
    assert identifiers(poll(f"{home.url}/feed", [other.host], [])) == ["a", "b", "c"]


def test_a_password_stays_with_its_own_host(home, other):
    home.pages = {"/feed": feed("hop"), "/hop": answer(302, location=f"{other.url}/a")}
    other.pages["/a"] = alert("a")
    assert identifiers(poll(f"http://me:pw@{home.host}/feed", [other.host], [])) == ["a"]
    assert (home.logins, other.logins) == (["Basic bWU6cHc="] * 2, [None])


def test_a_link_to_a_file_is_not_followed(home, tmp_path):
    (tmp_path / "a.cap").write_bytes(alert("a"))
    home.pages["/feed"] = feed((tmp_path / "a.cap").as_uri(), "http://[broken")
    polled = poll(f"{home.url}/feed", [], [])
    assert (polled.messages, len(polled.seen), len(polled.faults)) == ([], 2, 2)


FAILURES = {
    "answered 503 Service Unavailable": (answer(503), False),
    "answered 404": (answer(404), False),
    "web page": (b"<html>Back soon</html>", False),
    "broken at line 1": (alert("a")[:99], False),
    "cut short": (answer(200, b"<a>", content_length=99), False),
    "malformed": (answer(200, b"\x1f\x8b not gzip"), False),
    "redirects over 5": (answer(302, location="/bad?key=SECRET"), False),
    "must start with http": (answer(302, location="ftp://127.0.0.1/?key=SECRET"), True),
    "answered 410": (answer(410), True),
    "has no <scope>": (alert("a", scope=""), True),
    "over the limit": (b" " * (LARGEST_DOCUMENT + 1), True),
    "limit of 16 MB": (gzip.compress(b" " * 2 * LARGEST_DOCUMENT, 1), True),
}


@pytest.mark.parametrize("cause", FAILURES)
def test_a_failure_is_named_without_secrets_and_retried_if_it_may_pass(home, cause):
    page, for_good = FAILURES[cause]
    home.pages = {"/feed": feed("bad?key=SECRET", "a"), "/bad": page, "/a": alert("a")}
    polled = poll(f"http://me:SECRET@{home.host}/feed", [], [])
    assert (identifiers(polled), len(polled.seen)) == (["a"], 1 + for_good)
    with pytest.raises(Refused, match=cause) as caught:
        poll(f"http://me:SECRET@{home.host}/bad?key=SECRET", [], [])
    assert polled.faults == [str(caught.value)]
    assert polled.faults[0].startswith(f"{home.host}/bad: ")
    assert "SECRET" not in polled.faults[0]


def test_a_server_that_does_not_speak_tls_is_refused(home):
    with pytest.raises(Refused, match="cannot be reached"):
        poll(f"https://{home.host}/feed", [], [])


def test_a_linked_feed_is_not_followed(home):
    home.pages = {"/feed": feed("feed", "more"), "/more": feed("a"), "/a": alert("a")}
    polled = poll(f"{home.url}/feed", [], [])
    assert polled.faults == [
        f"{home.host}/more: This is another feed, not an alert. Add it as a feed."
    ]
    assert "/a" not in home.asked


@pytest.mark.parametrize("start", [b"HTTP/1.0 200 OK\r\nX: ", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_a_dripping_server_is_cut_off(home, monkeypatch, start):
    monkeypatch.setattr(feeds, "REQUEST_SECONDS", 0.2)
    home.pages["/feed"] = dripping(start)
    with pytest.raises(Refused, match=r"took over 0\.2 seconds"):
        poll(f"{home.url}/feed", [], [])


@pytest.mark.long
def test_a_poll_ends_at_its_deadline_with_what_it_has(home, monkeypatch):
    monkeypatch.setattr(feeds, "POLL_SECONDS", 1.5)
    home.pages = {"/feed": feed("slow", "a"), "/slow": dripping(b"HTTP"), "/a": alert("a")}
    polled = poll(f"{home.url}/feed", [], [])
    assert (identifiers(polled), len(polled.seen), polled.faults) == (["a"], 1, [])


def test_links_over_the_limit_wait_for_the_next_poll(home, monkeypatch):
    monkeypatch.setattr(feeds, "MOST_LINKS", 4)
    home.pages = {"/feed": feed(*"abcdef"), **{f"/{name}": alert(name) for name in "abcdef"}}
    first = poll(f"{home.url}/feed", [], [])
    second = poll(f"{home.url}/feed", [], first.seen)
    assert (len(first.seen), len(second.seen)) == (4, 6)
    assert sorted(identifiers(first) + identifiers(second)) == list("abcdef")
