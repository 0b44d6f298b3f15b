"""Fetching a feed of CAP alerts, and the alerts that it links to, from allowed hosts only."""

import asyncio
import random
import re
import ssl
import zlib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

import httpx

from config.errors import Refused
from config.language import _
from core.services.trust import certificates
from storage.formats.cap import Message
from storage.formats.feeds import AlertFile, Link, read_alerts
from storage.formats.safe_xml import LARGEST_DOCUMENT, Garbled, too_large

REQUEST_SECONDS = 20.0  # for one document, from connecting to its last byte, with redirects
POLL_SECONDS = 60.0
MOST_LINKS = 100  # in one poll; the rest wait for the next
MOST_REDIRECTS = 5
AT_ONCE = 4

_USUAL_PORTS = {"http": 80, "https": 443}
_HEADERS = {
    "User-Agent": "muster-volunteer-dispatch",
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


class _Passing(Refused):
    """Worth another try at the next poll."""


def host_of(url: str) -> str:
    # Read by the library that will connect, so that the two cannot disagree about the host.
    with suppress(httpx.InvalidURL, ValueError):
        parts = httpx.URL(url.strip())
        host, port = parts.raw_host.decode("ascii").lower(), parts.port
        if (
            parts.scheme in _USUAL_PORTS
            and re.fullmatch(r"[\w.:-]{1,253}", host)
            and (port is None or 0 < port < 65536)
        ):
            host = f"[{host}]" if ":" in host else host
            return host if port in (None, _USUAL_PORTS[parts.scheme]) else f"{host}:{port}"
    raise Refused(_("The address must start with http:// or https:// and name a host."))


def poll(url: str, hosts: Collection[str], seen: Collection[str]) -> Polled:
    """Blocks, so call it from a thread that runs no event loop."""
    allowed = {host_of(url), *(host.lower() for host in hosts)}
    # Only a coroutine can be stopped at a deadline; httpx's own timeouts restart at every byte.
    return asyncio.run(_Poll(allowed).run(url.strip(), set(seen)))


class _Poll:
    def __init__(self, allowed: set[str]) -> None:
        self._allowed = allowed
        self._other_hosts: set[str] = set()
        self._client = httpx.AsyncClient(headers=_HEADERS, timeout=None, verify=certificates())
        self._turns = asyncio.Semaphore(AT_ONCE)
        self._results: dict[str, AlertFile | Refused] = {}  # by the link's key

    async def run(self, url: str, seen: set[str]) -> Polled:
        deadline = asyncio.get_running_loop().time() + POLL_SECONDS
        async with self._client:
            try:
                base, feed = await self._read(url)
            except Refused as fault:
                raise Refused(f"{_shown(url)}: {fault}") from None
            links = {link.key: link for link in feed.links}
            due = self._due(base, [link for link in links.values() if link.key not in seen])
            with suppress(TimeoutError):
                async with asyncio.timeout_at(deadline):
                    await asyncio.gather(*(self._follow(*each) for each in due.items()))
        messages, faults, settled = list(feed.messages), list(feed.faults), set(seen)
        for key in links:
            if (result := self._results.get(key)) is None:
                continue
            if not isinstance(result, _Passing | Garbled):
                settled.add(key)
            found = [str(result)] if isinstance(result, Refused) else result.faults
            faults += [f"{_shown(due.get(key, ''))}: {fault}" for fault in found]
            if isinstance(result, AlertFile):
                messages += result.messages
        present = [key for key in links if key in settled]
        return Polled(messages, present, faults, sorted(self._other_hosts))

    def _due(self, base: str, links: list[Link]) -> dict[str, str]:
        """The addresses to fetch now, by key."""
        due: list[tuple[str, str]] = []
        for link in links:
            try:
                url = _joined(base, link.url)
                if self._allows(url):
                    due.append((link.key, url))
            except Refused as fault:
                self._results[link.key] = fault
        if len(due) > MOST_LINKS:
            # Half are drawn by lot, or links that always fail could keep the rest out for ever.
            half = MOST_LINKS // 2
            due = due[:half] + random.sample(due[half:], MOST_LINKS - half)
        return dict(due)

    def _allows(self, url: str) -> bool:
        if (host := host_of(url)) not in self._allowed:
            self._other_hosts.add(host)
        return host in self._allowed

    async def _follow(self, key: str, url: str) -> None:
        async with self._turns:
            try:
                _url, found = await self._read(url)
                # A feed with nothing to report may link to itself. No link is followed further.
                if found.links and not found.messages and key not in (x.key for x in found.links):
                    raise Refused(_("This is another feed, not an alert. Add it as a feed."))
                self._results[key] = found
            except Refused as fault:
                # Without its traceback, which would keep the whole document in memory.
                self._results[key] = type(fault)(str(fault))

    async def _read(self, url: str) -> tuple[str, AlertFile]:
        # The libraries' own messages can repeat the address, so none is passed on.
        try:
            async with asyncio.timeout(REQUEST_SECONDS):
                url, data = await self._fetch(url)
        except TimeoutError:
            raise _Passing(
                _("The server took over {n:g} seconds to answer.", n=REQUEST_SECONDS)
            ) from None
        except httpx.ConnectError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise _Passing(_("The server's certificate is not trusted.")) from None
            raise _Passing(_("The server cannot be reached.")) from None
        except (httpx.HTTPError, httpx.InvalidURL, ssl.SSLError, ValueError, zlib.error):
            raise _Passing(_("The server's answer was cut short or malformed.")) from None
        return url, read_alerts(data)

    async def _fetch(self, url: str) -> tuple[str, bytes]:
        for _hop in range(MOST_REDIRECTS + 1):
            async with self._client.stream("GET", url) as response:
                if not response.has_redirect_location:
                    return url, await _body(response)
                url = _joined(url, response.headers["location"])
            if not self._allows(url):
                raise _Passing(
                    _("It redirects to {host}, which is not an allowed host.", host=host_of(url))
                )
        raise _Passing(_("It redirects over {n} times.", n=MOST_REDIRECTS))


async def _body(response: httpx.Response) -> bytes:
    if (status := response.status_code) != httpx.codes.OK:
        # Even 404 may pass: a feed can be published a moment before its alerts.
        kind = Refused if status == httpx.codes.GONE else _Passing
        answer = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
        raise kind(_("The server answered {answer}.", answer=answer))
    # Unpacked here, because httpx would do it with no limit.
    data = bytearray()
    async for chunk in response.aiter_raw():
        data += chunk
        if len(data) > LARGEST_DOCUMENT:
            raise too_large()
    if data.startswith(b"\x1f\x8b") or response.headers.get("content-encoding") == "deflate":
        gzip_or_zlib = zlib.MAX_WBITS | 32
        return zlib.decompressobj(gzip_or_zlib).decompress(data, LARGEST_DOCUMENT + 1)
    return bytes(data)


def _joined(base: str, link: str) -> str:
    try:
        return str(httpx.URL(base).join(link))
    except (httpx.InvalidURL, ValueError):
        raise Refused(_("The address is malformed.")) from None


def _shown(url: str) -> str:
    """Without its query and credentials, which may hold a key."""
    if not url:
        return _("A link in the feed")
    path = httpx.URL(url).raw_path.decode("ascii")
    return (host_of(url) + re.split(r"[?;]", path)[0])[:200]
