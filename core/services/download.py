"""One HTTP request, with a limit on its whole time and on the size of its answer."""

import ssl
import threading
import time
from concurrent.futures import Future
from functools import cache
from typing import Any

import httpx

from core.services.trust import certificates

# Nothing packed, since a small packed answer can unpack past any limit.
_HEADERS = {"User-Agent": "muster-volunteer-dispatch", "Accept-Encoding": "identity"}


class Failed(Exception):
    """The message goes on from "the server", and never holds the address, which may hold a key."""


def fetch(url: str, seconds: float, largest: int, json: Any = None) -> tuple[int, bytes]:
    """The status and body. Posts `json`, if given. A redirect is not followed."""
    answer: Future[tuple[int, bytes]] = Future()

    def run() -> None:
        try:
            answer.set_result(_fetch(url, seconds, largest, json))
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


def _fetch(url: str, seconds: float, largest: int, json: Any) -> tuple[int, bytes]:
    deadline, body = time.monotonic() + seconds, bytearray()
    method = "GET" if json is None else "POST"
    with _client().stream(method, url, json=json, timeout=seconds) as response:
        for chunk in response.iter_raw():
            body += chunk
            if len(body) > largest:
                raise Failed("gave an answer that was too large")
            if time.monotonic() > deadline:
                raise TimeoutError
        return response.status_code, bytes(body)


@cache
def _client() -> httpx.Client:
    return httpx.Client(headers=_HEADERS, verify=certificates())
