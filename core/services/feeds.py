"""Fetching a feed of CAP alerts, and the alerts that it links to, from allowed hosts only."""

import asyncio
import random
import re
import ssl
import time
import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import httpx

from config.errors import Refused
from config.language import _
from core.services import download
from core.services.pace import FIRST_GAP, Pace, retry_after
from storage.formats.cap import Message
from storage.formats.feeds import AlertFile, Link, read_alerts
from storage.formats.safe_xml import LARGEST_DOCUMENT, Garbled, too_large

REQUEST_SECONDS = 20.0  # for one document, from connecting to its last byte, with redirects
POLL_SECONDS = 60.0
MOST_LINKS = 100  # in one poll; the rest wait for the next
MOST_REDIRECTS = 5
AT_ONCE = 4
MOST_TRIES = 4  # of one address in one poll, while its server says to wait
HTTPS_SECONDS = 5.0  # to connect, where the address itself says http://

_USUAL_PORTS = {"http": 80, "https": 443}
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_HEADERS = {
    # Without the first two, some servers answer in JSON.
    "Accept": "application/atom+xml, application/cap+xml, application/rss+xml, "
    "application/xml;q=0.9, text/xml;q=0.9, */*;q=0.1",
    "Accept-Encoding": "gzip",
}


@dataclass(frozen=True)
class Polled:
    messages: list[Message]  # those embedded in the feed come again at every poll
    seen: list[str]  # keys of the present entries that need not be fetched again
    faults: list[str]
    other_hosts: list[str]  # pointed to, but not allowed
    lost: bool  # an alert was refused, and trying again will not help
    validators: dict[str, str]  # headers that ask for the feed only if it has changed
    gaps: dict[str, float]  # seconds to leave between requests, by host
    wait: float  # seconds for which the feed's server has asked to be left alone


@dataclass(frozen=True)
class _Page:
    url: str
    data: bytes | None  # None if it has not changed
    validators: dict[str, str]
    plain_http: bool = False


class _Transient(Refused):
    """A failure that is worth another try at the next poll."""


class Busy(_Transient):
    """The server has asked for a pause, of `wait` seconds."""

    wait = 0.0


class _NoTurn(Exception):
    """A link must wait for the next poll, which is no fault."""


def host_of(url: str) -> str:
    # Read by the library that will connect, so that the two cannot disagree about the host.
    with suppress(httpx.InvalidURL, ValueError):
        parts = httpx.URL(url.strip())
        host, port = parts.raw_host.decode("ascii").lower(), parts.port
        is_port_valid = port is None or 0 < port < 65536
        if parts.scheme in _USUAL_PORTS and re.fullmatch(r"[\w.:-]{1,253}", host) and is_port_valid:
            host = f"[{host}]" if ":" in host else host
            return host if port in (None, _USUAL_PORTS[parts.scheme]) else f"{host}:{port}"
    raise Refused(_("The address must start with http:// or https:// and name a host."))


def poll(
    url: str,
    hosts: Collection[str],
    seen: Collection[str],
    validators: Mapping[str, str] | None = None,
    gaps: Mapping[str, float] | None = None,
) -> Polled:
    """Fetch a feed and its new alerts. This blocks, so call it from a thread with no event loop."""
    allowed = {host_of(url), *(host.lower() for host in hosts)}
    return asyncio.run(_Poll(allowed, gaps or {}).run(url.strip(), seen, validators or {}))


class _Poll:
    def __init__(self, allowed: set[str], gaps: Mapping[str, float]) -> None:
        self._allowed = allowed
        self._other_hosts: set[str] = set()
        self._no_https: set[str] = set()
        self._paces = {host: Pace(gaps.get(host, 0)) for host in allowed}
        self._client = download.new_client()
        self._client.headers.update(_HEADERS)
        self._turns = asyncio.Semaphore(AT_ONCE)
        self._results: dict[str, AlertFile | Refused] = {}  # by the key of the first link to it
        self._unusable: list[str] = []  # keys of the links that are no web address
        self._is_behind = False
        self._deadline = time.monotonic() + POLL_SECONDS

    async def run(self, url: str, seen: Collection[str], validators: Mapping[str, str]) -> Polled:
        async with self._client:
            try:
                page = await self._get(url, validators)
                feed = None if page.data is None else _alerts_in(page)
            except Refused as fault:
                fault.args = (f"{_shown(url)}: {fault}",)
                raise
            if feed is None:
                return Polled([], list(seen), [], [], False, dict(validators), self._gaps(), 0)
            links, settled = {link.key: link for link in feed.links}, set(seen)
            due = self._due(page.url, [each for each in links.values() if each.key not in settled])
            with suppress(TimeoutError):
                async with asyncio.timeout(self._deadline - time.monotonic()):
                    await asyncio.gather(*(self._follow(*each) for each in due.items()))
        messages, faults, lost = list(feed.messages), list(feed.faults), bool(feed.faults)
        for address, keys in (*due.items(), *(("", [key]) for key in self._unusable)):
            if (result := self._results.get(keys[0])) is None:
                continue
            found = [str(result)] if isinstance(result, Refused) else result.faults
            faults += [f"{_shown(address)}: {fault}" for fault in found]
            if not isinstance(result, _Transient | Garbled):
                settled.update(keys)
                lost |= bool(found)
            if isinstance(result, AlertFile):
                messages += result.messages
        present = [key for key in links if key in settled]
        # "Not changed" would hide the links that are still to be fetched, and the faults.
        is_done = len(present) == len(links) and not feed.faults and not self._other_hosts
        validators = page.validators if is_done else {}
        other_hosts, wait = sorted(self._other_hosts), self._paces[host_of(url)].wait
        return Polled(messages, present, faults, other_hosts, lost, validators, self._gaps(), wait)

    def _gaps(self) -> dict[str, float]:
        """Return the gaps to keep for the next poll. None if links wait: they may be needless."""
        paces = {} if self._is_behind else self._paces
        return {host: min(pace.gap, FIRST_GAP) for host, pace in paces.items() if pace.gap}

    def _due(self, base: str, links: list[Link]) -> dict[str, list[str]]:
        """Choose the addresses to fetch now, each with the keys of the entries that share it."""
        sharing: dict[str, list[str]] = {}
        for link in links:
            try:
                url = _joined(base, link.url).partition("#")[0]
                if self._allows(url):
                    sharing.setdefault(url, []).append(link.key)
            except Refused as fault:
                self._results[link.key] = fault
                self._unusable.append(link.key)
        due = list(sharing.items())
        # A slow pace lets fewer through before the deadline.
        gap = max((self._paces[host_of(url)].gap for url in sharing), default=0)
        most = min(MOST_LINKS, max(2, int(POLL_SECONDS / gap))) if gap else MOST_LINKS
        self._is_behind = len(due) > most
        if self._is_behind:
            # Half are drawn by lot, or links that always fail could keep the rest out for ever.
            half = most // 2
            due = due[:half] + random.sample(due[half:], most - half)
        return dict(due)

    def _allows(self, url: str) -> bool:
        if (host := host_of(url)) not in self._allowed:
            self._other_hosts.add(host)
        return host in self._allowed

    async def _follow(self, url: str, keys: list[str]) -> None:
        async with self._turns:
            try:
                found = _alerts_in(await self._get(url, {}))
                # A feed with nothing to report may link to itself. No link is followed further.
                is_itself = any(link.key in keys for link in found.links)
                if found.links and not found.messages and not is_itself:
                    raise Refused(_("This is another feed, not an alert. Add it as a feed."))
                self._results[keys[0]] = found
            except _NoTurn:
                return
            except Refused as fault:
                # Without its traceback, which would keep the whole document in memory.
                self._results[keys[0]] = type(fault)(str(fault))

    async def _get(self, url: str, headers: Mapping[str, str]) -> _Page:
        """Fetch a document at the pace that its server allows."""
        pace, fault = self._paces[host_of(url)], None
        for _try in range(MOST_TRIES):
            if (turn := await pace.turn(self._deadline)) is None:
                break
            try:
                return await self._get_once(url, headers)
            except Busy as busy:
                fault = busy
                pace.slow_down(turn, busy.wait)
            finally:
                pace.answered()
        if fault is None:
            raise _NoTurn
        fault.wait = pace.wait
        raise fault

    async def _get_once(self, url: str, headers: Mapping[str, str]) -> _Page:
        try:
            async with download.time_limit(REQUEST_SECONDS):
                return await self._fetch(url, headers)
        except download.Failed as failure:
            raise _refusal(failure) from None

    async def _fetch(self, url: str, headers: Mapping[str, str]) -> _Page:
        plain_http = False
        for _hop in range(MOST_REDIRECTS + 1):
            response = await self._open(url, headers)
            plain_http |= response.url.scheme == "http"
            try:
                if not response.has_redirect_location:
                    unchanged = headers and response.status_code == httpx.codes.NOT_MODIFIED
                    data = None if unchanged else await _body(response)
                    return _Page(url, data, _validators(response), plain_http)
                url = _joined(url, response.headers["location"])
            finally:
                await response.aclose()
            if not self._allows(url):
                text = _("It redirects to {host}, which is not an allowed host.", host=host_of(url))
                raise _Transient(text)
        raise _Transient(_("It redirects over {n} times.", n=MOST_REDIRECTS))

    async def _open(self, url: str, headers: Mapping[str, str]) -> httpx.Response:
        """Send the request over HTTPS if the server has the document there, or else as written."""
        address, host = httpx.URL(url), host_of(url)
        if address.scheme == "http" and host not in self._no_https:
            secure = address.copy_with(scheme="https")
            timeout = httpx.Timeout(None, connect=HTTPS_SECONDS)
            request = self._client.build_request("GET", secure, headers=headers, timeout=timeout)
            try:
                response = await self._client.send(request, stream=True)
            except (httpx.HTTPError, ssl.SSLError):
                self._no_https.add(host)
            else:
                sent_back = response.headers.get("location", "").startswith("http://")
                # Some hosts have another site there, which answers every address with a page.
                is_page = response.is_success and "html" in response.headers.get("content-type", "")
                if _is_busy(response) or not (response.is_error or sent_back or is_page):
                    return response
                await response.aclose()
        request = self._client.build_request("GET", address, headers=headers)
        return await self._client.send(request, stream=True)


def _refusal(failure: download.Failed) -> Refused:
    match failure:
        case download.TooLarge():
            return too_large()
        case download.TimedOut():
            return _Transient(_("The server took over {n:g} seconds to answer.", n=REQUEST_SECONDS))
        case download.Untrusted():
            return _Transient(_("The server's certificate is not trusted."))
        case download.Unreachable():
            return _Transient(_("The server cannot be reached."))
    return _Transient(_("The server's answer was cut short or malformed."))


def _alerts_in(page: _Page) -> AlertFile:
    found = read_alerts(page.data or b"")
    return replace(found, messages=[replace(e, plain_http=page.plain_http) for e in found.messages])


def _validators(response: httpx.Response) -> dict[str, str]:
    given = ((asking, response.headers.get(name, "")) for name, asking in _VALIDATORS.items())
    return {asking: value for asking, value in given if re.fullmatch("[ -~]{1,200}", value)}


def _is_busy(response: httpx.Response) -> bool:
    status = response.status_code
    says_when = status == httpx.codes.SERVICE_UNAVAILABLE and "retry-after" in response.headers
    return status == httpx.codes.TOO_MANY_REQUESTS or says_when


async def _body(response: httpx.Response) -> bytes:
    if (status := response.status_code) != httpx.codes.OK:
        # Even 404 may pass: a feed can be published a moment before its alerts.
        kind = Refused if status == httpx.codes.GONE else _Transient
        answer = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
        fault = _("The server answered {answer}.", answer=answer)
        if _is_busy(response):
            busy = Busy(fault)
            busy.wait = retry_after(response.headers)
            raise busy
        raise kind(fault)
    data = await download.read_body(response, LARGEST_DOCUMENT)
    if data.startswith(b"\x1f\x8b") or response.headers.get("content-encoding") == "deflate":
        gzip_or_zlib = zlib.MAX_WBITS | 32
        return zlib.decompressobj(gzip_or_zlib).decompress(data, LARGEST_DOCUMENT + 1)
    return data


def _joined(base: str, link: str) -> str:
    try:
        return str(httpx.URL(base).join(link))
    except (httpx.InvalidURL, ValueError):
        raise Refused(_("The address is malformed.")) from None


def _shown(url: str) -> str:
    """Return an address for showing, without its query and credentials, which may hold a key."""
    if not url:
        return _("A link in the feed")
    path = httpx.URL(url).raw_path.decode("ascii")
    return (host_of(url) + re.split(r"[?;]", path)[0])[:200]
