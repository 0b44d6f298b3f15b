"""What the pages share: the database, the rate limits, the templates and the cache of maps."""

import gzip
import re
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

import jinja2
from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse
from sqlmodel import Session
from starlette.exceptions import HTTPException

from bot.text import terms
from bot.web.limits import RateLimit, WrongGuesses
from bot.web.unchanged import Polls
from config import catalogues
from config.language import N_, _, carried, directed, number, spoken
from config.settings import Settings
from core import preferences
from core.clock import Now
from core.incidents import current
from storage.db import Database

# For one address, behind which a whole shelter may sit.
REQUESTS_A_MINUTE, SEARCHES_A_MINUTE, FORMS_IN_TEN_MINUTES = 6_000, 120, 40
WRONG_LINKS_IN_TEN_MINUTES = 20
# A response that is slow to make is cached this many times as long as it took.
KEPT_PER_EFFORT = 4
LANGUAGE_COOKIE = "muster-language"
_BETWEEN_TAGS = re.compile(r"(?<=>)[^<>]+(?=<(?!/textarea))")

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.globals |= {"_": _, "N_": N_, "number": number, "spoken": spoken, "terms": terms}
TEMPLATES.globals["catalogues"] = catalogues


T = TypeVar("T")
Make = Callable[[Session, datetime], str]


@dataclass(frozen=True)
class CacheProcess:
    """Another process for making cached responses, which would hold the GIL for seconds."""

    process: Executor
    open: Callable[[], Database]  # it must survive pickling


@dataclass
class _Cached:
    showing: str
    making: threading.Lock = field(default_factory=threading.Lock)
    packed: bytes | None = None
    made_at: float = 0
    until: float = 0


class WebApp:
    def __init__(
        self,
        database: Database,
        now: Now,
        fresh_seconds: float,
        apart: CacheProcess | None,
        settings: Settings | None,
    ) -> None:
        self.settings = settings
        self.chat_link: str | None = None  # in a rehearsal, in place of Telegram's
        self._apart, self.process = apart, apart.process if apart else None
        self.painter = self.process  # draws the maps' tiles
        self.database, self.now, self._fresh_seconds = database, now, fresh_seconds
        self.requests, self.searches = RateLimit(REQUESTS_A_MINUTE), RateLimit(SEARCHES_A_MINUTE)
        self._forms = RateLimit(FORMS_IN_TEN_MINUTES, 10)
        self.links = WrongGuesses(WRONG_LINKS_IN_TEN_MINUTES, 10)
        self._cache: dict[str, _Cached] = {}
        self.polls = Polls(1.25 * fresh_seconds)
        self._lately: dict[Hashable, tuple[float, Any]] = {}

    def admits_form(self, request: Request, name: str = "") -> bool:
        """Count a public form against its address's allowance, and say whether it is within it."""
        who = (request.client and request.client.host, name or request.url.path)
        try:
            self._forms.admit(who, datetime.now(UTC))
        except HTTPException:
            return False
        return True

    def admit_search(self, request: Request) -> None:
        """Count a search of the map against its address's allowance, and refuse one too many."""
        self.searches.admit(request.client and request.client.host, datetime.now(UTC))

    def admits_search(self, request: Request) -> bool:
        try:
            self.admit_search(request)
        except HTTPException:
            return False
        return True

    def shared(self, request: Request, name: str, kind: str, make: Make) -> Response:
        """Answer with the cached result of `make`, which all visitors in one language share."""
        packed, seconds, of = self._latest(name, make)
        age = {"X-Age": f"{seconds:.0f}", "X-Shared-For": f"{self._fresh_seconds + 1:.0f}"}
        age |= {"X-Showing": of, "Vary": "Accept-Encoding"}
        if "gzip" in request.headers.get("accept-encoding", ""):
            return Response(packed, headers=age | {"Content-Encoding": "gzip"}, media_type=kind)
        return Response(gzip.decompress(packed), headers=age, media_type=kind)

    def text(self, name: str, make: Make) -> str:
        return gzip.decompress(self._latest(name, make)[0]).decode()

    def _latest(self, name: str, make: Make) -> tuple[bytes, float, str]:
        """Return a cached body, its age and its scope. While it is remade, the last is served."""
        with self.database.read() as db:
            of, key = cache_scope(db), f"{spoken().code} {name}"
        cached = self._cache.setdefault(key, _Cached(of))
        if cached.showing != of:
            cached = self._cache[key] = _Cached(of)
        began = time.monotonic()
        is_usable = cached.packed is not None and began < cached.until + 2 * self._fresh_seconds
        if began >= cached.until and cached.making.acquire(blocking=not is_usable):
            try:
                if began >= cached.until:
                    self._make(cached, make)
            finally:
                cached.making.release()
        assert cached.packed
        return cached.packed, time.monotonic() - cached.made_at, of

    def lately(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return what `make` gave for this key a few seconds ago, or else call it."""
        now, key = time.monotonic(), (spoken().code, key)
        kept = self._lately = {k: v for k, v in self._lately.copy().items() if v[0] > now}
        if key not in kept:
            kept[key] = now + 2 * self._fresh_seconds, make()
        made: T = kept[key][1]
        return made

    def changed(self) -> None:
        """Empty the cache, so that an admin who has just acted sees the result."""
        self._cache.clear()
        self.polls.clear()
        self._lately = {}

    def _make(self, cached: _Cached, make: Make) -> None:
        began = time.monotonic()
        if self._apart:
            work = carried(partial(_pack_apart, self._apart.open, make, self.now()))
            packed = self._apart.process.submit(work).result()
        else:
            packed = _pack(self.database, make, self.now())
        cached.packed, cached.made_at = packed, began
        effort = KEPT_PER_EFFORT * (time.monotonic() - began)
        cached.until = began + (self._fresh_seconds and max(self._fresh_seconds, effort))


def cache_scope(db: Session) -> str:
    """Name the cache's scope: the incident, and whether the map is public.

    A response that was made in another scope is never served.
    """
    incident = current.find(db)
    return f"{incident.id if incident else 0}-{int(preferences.public_map(db))}"


def _pack(database: Database, make: Make, now: datetime) -> bytes:
    with database.read() as db:
        return gzip.compress(make(db, now).encode(), 5)


def _pack_apart(open_database: Callable[[], Database], make: Make, now: datetime) -> bytes:
    return _pack(_opened(open_database), make, now)


@cache
def _opened(open_database: Callable[[], Database]) -> Database:
    return open_database()


def site_of(request: Request) -> WebApp:
    site: WebApp = request.app.state.site
    return site


CurrentSite = Annotated[WebApp, Depends(site_of)]


def remember_language(response: Response, code: str) -> None:
    response.set_cookie(LANGUAGE_COOKIE, code, 365 * 24 * 3600, httponly=True, samesite="lax")


def render(name: str, /, **values: Any) -> str:
    html = TEMPLATES.get_template(f"{name}.html").render(**values)
    if not spoken().right_to_left:
        return html
    return _BETWEEN_TAGS.sub(lambda text: directed(text[0]), html)


def page(request: Request, name: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    """Render a template as a response.

    It is given `root`, the relative way to the top, so that pages work under a proxy's sub-path.
    """
    root = "../" * (request.url.path.count("/") - 1) or "./"
    query = {key: value for key, value in request.query_params.items() if key != "lang"}
    # `here` is where the page can be had again, in another language.
    usual = {"root": root, "path": request.url.path, "here": "", "query": query}
    return HTMLResponse(render(name, **usual | values), status)
