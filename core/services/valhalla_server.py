"""Valhalla on a server, which is taken to have the default limits."""

import json
from dataclasses import dataclass
from typing import Any

from core.services import download
from core.services.valhalla_link import NO_WAY_CODES, EngineDown, Json, Limits, NoWay

REQUEST_SECONDS = 10.0
LARGEST_ANSWER = 8 * 1024 * 1024


@dataclass(frozen=True)
class Server:
    url: str
    # A little under 10 km, as the server measures a perimeter in its own way.
    limits = Limits(places=50, fence_km=9.8, fence_vertices=100, barriers=50)

    def ask(self, action: str, request: Json) -> Any:
        base, mark, query = self.url.partition("?")
        address = f"{base.rstrip('/')}/{action}{mark}{query}"
        try:
            status, body = download.fetch(address, REQUEST_SECONDS, LARGEST_ANSWER, request)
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
