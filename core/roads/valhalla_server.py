"""Valhalla on a server, which is taken to have the default limits."""

import json
import math
import threading
import time
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from core.roads.valhalla_link import NO_WAY_CODES, EngineDown, Json, Limits, NoWay
from core.services import download

REQUEST_SECONDS = 10.0
LARGEST_ANSWER = 8 * 1024 * 1024
# Between calls to a server that limits them. The public one allows one a second.
GAP_SECONDS = 1.1
PUBLIC_DOMAIN = ".openstreetmap.de"
ATTEMPTS = 5
LONGEST_WAIT_SECONDS = 15.0
PACED_FOR_SECONDS = 3600.0  # after a refusal


@dataclass
class _Pace:
    """Spaces the calls to one server. A server that never refuses is asked at full speed."""

    paced_until: float
    gap: float = 0.0  # what it has been found to need, if that is more than the usual
    answered_at: float = -math.inf
    next_at: float = -math.inf
    turn: threading.Lock = field(default_factory=threading.Lock)

    def fetch(self, address: str, request: Json) -> download.Answer:
        for attempt in range(ATTEMPTS):
            answer = self._in_turn(address, request)
            now = time.monotonic()
            # nginx refuses with 503 unless told otherwise, and so does a server that is down.
            was_up = attempt or now - self.answered_at < GAP_SECONDS or answer.retry_after
            if not (answer.status == 429 or (answer.status == 503 and was_up)):
                self.answered_at = now if answer.status < 500 else -math.inf
                break
            self.gap = max(attempt * GAP_SECONDS, min(answer.retry_after, ATTEMPTS * GAP_SECONDS))
            self.paced_until = max(self.paced_until, now + PACED_FOR_SECONDS)
            self.next_at = now + max(GAP_SECONDS, self.gap, answer.retry_after)
        return answer

    def _in_turn(self, address: str, request: Json) -> download.Answer:
        if time.monotonic() >= self.paced_until:
            return download.fetch(address, REQUEST_SECONDS, LARGEST_ANSWER, request)
        with self.turn:
            wait = self.next_at - time.monotonic()
            if wait > LONGEST_WAIT_SECONDS:
                raise download.Failed(f"limits its calls, and asks for a pause of {wait:.0f} s")
            time.sleep(max(0.0, wait))
            self.next_at = time.monotonic() + max(GAP_SECONDS, self.gap)
            return download.fetch(address, REQUEST_SECONDS, LARGEST_ANSWER, request)


_paces: dict[str, _Pace] = {}  # by server


@dataclass(frozen=True)
class Server:
    url: str
    # A little under 10 km, as the server measures a perimeter in its own way.
    limits = Limits(places=50, fence_km=9.8, fence_vertices=100, barriers=50)

    def ask(self, action: str, request: Json) -> Any:
        base, mark, query = self.url.partition("?")
        address = f"{base.rstrip('/')}/{action}{mark}{query}"
        is_public = (urlsplit(base).hostname or "").endswith(PUBLIC_DOMAIN)
        pace = _paces.setdefault(self.url, _Pace(math.inf if is_public else -math.inf))
        try:
            status, body, _headers = pace.fetch(address, request)
        except download.Failed as failure:
            raise EngineDown(f"The road server {failure}.") from None
        if status == 200:
            return json.loads(body)
        code = json.loads(body).get("error_code") if status == 400 and body[:1] == b"{" else None
        if code in NO_WAY_CODES:
            raise NoWay
        # The server's own words may repeat a position.
        detail = f", with Valhalla's error {code}" if isinstance(code, int) else ""
        raise EngineDown(f"The road server answered {status}{detail}.")
