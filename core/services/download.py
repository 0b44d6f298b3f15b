"""One HTTP request, with a limit on its whole time and on the size of its answer."""

import ssl
import threading
import time
from concurrent.futures import Future
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any, NamedTuple

import httpx

from core.services.trust import certificates

AGENT = "muster-volunteer-dispatch"
# Nothing packed, since a small packed answer can unpack past any limit.
_HEADERS = {"User-Agent": AGENT, "Accept-Encoding": "identity"}


class Answer(NamedTuple):
    status: int
    body: bytes
    headers: httpx.Headers

    @property
    def retry_after(self) -> float:
        """The seconds that the server asks to be left alone for, or 0."""
        asked = self.headers.get("Retry-After", "")
        if asked.isdecimal():
            return float(asked)
        try:
            return max(0.0, parsedate_to_datetime(asked).timestamp() - time.time())
        except (ValueError, OverflowError):
            return 0.0


class Failed(Exception):
    """The message goes on from "the server", and never holds the address, which may hold a key."""


def fetch(
    url: str, seconds: float, largest: int, json: Any = None, headers: dict[str, str] | None = None
) -> Answer:
    """Get the address, or post `json`, if given. A redirect is not followed."""
    answer: Future[Answer] = Future()

    def run() -> None:
        try:
            answer.set_result(_fetch(url, seconds, largest, json, headers))
        except Exception as failure:
            answer.set_exception(failure)

    # In a thread that can be left behind: httpx's own timeouts restart at every byte.
    threading.Thread(target=run, daemon=True).start()
    try:
        return answer.result(seconds)
    except (TimeoutError, httpx.TimeoutException):
        raise Failed(f"took over {seconds:g} seconds to answer") from None
    except httpx.ConnectError as error:
        untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
        why = "has a certificate that is not trusted" if untrusted else "cannot be reached"
        raise Failed(why) from None
    except (httpx.HTTPError, httpx.InvalidURL, ssl.SSLError, ValueError):
        raise Failed("gave an answer that was cut short or malformed") from None


def _fetch(
    url: str, seconds: float, largest: int, json: Any, headers: dict[str, str] | None
) -> Answer:
    deadline, body = time.monotonic() + seconds, bytearray()
    method = "GET" if json is None else "POST"
    with _client().stream(method, url, json=json, headers=headers, timeout=seconds) as response:
        for chunk in response.iter_raw():
            body += chunk
            if len(body) > largest:
                raise Failed("gave an answer that was too large")
            if time.monotonic() > deadline:
                raise TimeoutError
        return Answer(response.status_code, bytes(body), response.headers)


@cache
def _client() -> httpx.Client:
    return httpx.Client(headers=_HEADERS, verify=certificates())
