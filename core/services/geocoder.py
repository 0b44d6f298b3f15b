"""Addresses and place names, from a Nominatim server: cached, and one request a second."""

import contextlib
import hashlib
import json
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import urlsplit
from urllib.request import getproxies

from geopy.adapters import BaseSyncAdapter
from geopy.exc import GeopyError
from geopy.extra.rate_limiter import RateLimiter
from geopy.geocoders import Nominatim
from sqlalchemy import delete
from sqlmodel import Session, col

from config.errors import Refused
from config.language import _
from core import geometry
from core.place_match import CREDIT, Match
from core.services import download
from core.services.address_words import address_in
from core.services.trust import certificates
from storage.db import Database, changed
from storage.formats.areas import read_outline
from storage.tables import Lookup
from storage.text import tidy
from storage.values import Position

KEPT = timedelta(days=30)
PUBLIC_HOSTS = ("nominatim.openstreetmap.org", "nominatim.osm.org")
MOST_MATCHES = 3
STREET_RANKS = (26, 27)  # Nominatim's; a house or a building ranks higher
SHORT_STREET_M = 200


class Geocoder:
    def __init__(self, url: str, database: Database) -> None:
        parts = urlsplit(url)
        server = Nominatim(
            user_agent=download.AGENT,
            domain=parts.netloc + parts.path,
            adapter_factory=_ThroughProxy if getproxies().keys() - {"no"} else None,
            scheme=parts.scheme,
            timeout=10,
            ssl_context=certificates(),
        )
        self.is_public = (parts.hostname or "").rstrip(".") in PUBLIC_HOSTS
        self._ask = RateLimiter(
            server.geocode, min_delay_seconds=1, max_retries=0, swallow_exceptions=False
        )
        self._database = database

    def search(self, words: str, near: Position | None, now: datetime) -> list[Match]:
        """Look up a typed place. Only its address is sent, with `near` rounded to a degree."""
        address = address_in(words)
        if address is None:
            return []
        around = near and (round(near.lat), round(near.lon))
        digest = hashlib.sha256(f"{address.casefold()}@{around}".encode()).hexdigest()
        with self._database.read() as db:
            if cached := db.get(Lookup, digest):
                return [Match.model_validate(each) for each in cached.found]
        box = around and [
            (max(-90, min(90, around[0] + side)), max(-180, min(180, around[1] + side)))
            for side in (-1, 1)
        ]
        try:
            found = self._ask(
                address, exactly_one=False, limit=MOST_MATCHES, viewbox=box, geometry="geojson"
            )
            matches = [_match(place) for place in found or ()]
        except (GeopyError, ValueError, TypeError, AttributeError):
            raise Refused(_("Address search is not answering.")) from None
        with self._database.write() as db:
            stored = [match.model_dump(mode="json") for match in matches]
            db.merge(Lookup(digest=digest, found=stored, at=now))
        return matches


class _ThroughProxy(BaseSyncAdapter):  # type: ignore[misc]
    """Sends geopy's requests with httpx. Its own client knows neither SOCKS nor ALL_PROXY."""

    def get_text(self, url: str, *, timeout: float, headers: object) -> str:
        try:
            answer = download.fetch(url, timeout, largest=20 << 20)
        except download.Failed as failure:
            raise GeopyError(f"The server {failure}") from None
        if answer.status != 200:
            raise GeopyError(f"The server answered {answer.status}")
        return answer.body.decode()

    def get_json(self, url: str, **options: Any) -> Any:
        return json.loads(self.get_text(url, **options))


def purge(db: Session, now: datetime) -> None:
    changed(db, delete(Lookup).where(col(Lookup.at) < now - KEPT))


def _match(place: Any) -> Match:
    position = Position(place.latitude, place.longitude)
    match = Match(label=tidy(place.address)[:200], position=position, credit=CREDIT)
    kind, rank = place.raw.get("class", place.raw.get("category")), place.raw.get("place_rank")
    if rank in STREET_RANKS or (kind == "highway" and rank is None):
        south, north, west, east = map(float, place.raw.get("boundingbox") or (0, 0, 0, 0))
        length = geometry.km(Position(south, west), Position(north, east))
        match.is_street, match.accuracy_m = True, max(SHORT_STREET_M, round(500 * length))
    elif kind in ("boundary", "place"):
        match.is_settlement = place.raw.get("type") not in ("house", "houses", "farm", "square")
        with contextlib.suppress(Refused):
            match.outline = read_outline(place.raw.get("geojson")).simplify(0.0005).wkb_hex
    return match
