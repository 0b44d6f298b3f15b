"""The HTTP client for feeds, tiles and roads. It limits a request's whole time and its answer."""

import asyncio
import ssl
import threading
import zlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from typing import Any, NamedTuple

import httpx

from core.services import pace
from core.services.trust import certificates

AGENT = "muster-volunteer-dispatch"
# Nothing packed, since a small packed answer can unpack past any limit.
_HEADERS = {"User-Agent": AGENT, "Accept-Encoding": "identity"}
_starting = threading.Lock()


class Answer(NamedTuple):
    status: int
    body: bytes
    headers: httpx.Headers

    @property
    def retry_after(self) -> float:
        return pace.retry_after(self.headers)


class Failed(Exception):
    """A request failed. The message completes "The server …", and never holds the address."""


class TimedOut(Failed): ...


class Untrusted(Failed): ...


class Unreachable(Failed): ...


class TooLarge(Failed): ...


def new_client() -> httpx.AsyncClient:
    """Make a client that follows no redirect. Use it inside `time_limit`, as it has no timeout."""
    return httpx.AsyncClient(headers=_HEADERS, timeout=None, verify=certificates())


@asynccontextmanager
async def time_limit(seconds: float) -> AsyncIterator[None]:
    """Stop the requests inside after this long in all, and raise each failure as `Failed`."""
    # httpx's own timeouts restart at every byte. Its messages can repeat an address with a key.
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError:
        raise TimedOut(f"took over {seconds:g} seconds to answer") from None
    except httpx.ConnectError as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise Untrusted("has a certificate that is not trusted") from None
        raise Unreachable("cannot be reached") from None
    except (httpx.HTTPError, httpx.InvalidURL, ssl.SSLError, ValueError, zlib.error):
        raise Failed("gave an answer that was cut short or malformed") from None


async def read_body(response: httpx.Response, largest: int) -> bytes:
    """Read at most `largest` bytes, as they were sent: httpx would unpack them with no limit."""
    body = bytearray()
    async for chunk in response.aiter_raw():
        body += chunk
        if len(body) > largest:
            raise TooLarge("gave an answer that was too large")
    return bytes(body)


def fetch(
    url: str, seconds: float, largest: int, json: Any = None, headers: dict[str, str] | None = None
) -> Answer:
    """Get the address, or post `json` to it, and block until the answer has come."""

    async def request() -> Answer:
        method = "GET" if json is None else "POST"
        async with (
            time_limit(seconds),
            _client().stream(method, url, json=json, headers=headers) as response,
        ):
            body = await read_body(response, largest)
        return Answer(response.status_code, body, response.headers)

    with _starting:
        loop = _loop()
    return asyncio.run_coroutine_threadsafe(request(), loop).result()


_client = cache(new_client)


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """Start the one loop that serves `fetch`, so that its connections are used again."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return loop
