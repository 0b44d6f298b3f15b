"""Keeping open pages current cheaply, since making them shares the processor with chat.

A poll is answered without making the page when that is unlikely to have changed.
A request, an addition to one, an SOS or an admin's action shows at the next poll. Anything else
shows within a few seconds more.
"""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from fastapi import Request, Response
from sqlalchemy import func
from sqlmodel import Session, select

from storage.tables import Addition, AuditEntry, Need, Sos

T = TypeVar("T")

PARTS = ("page", "panel")
_NEWS = select(
    *(select(func.max(e.id)).scalar_subquery() for e in (Need, Addition, Sos, AuditEntry))
)


class Unchanged(Exception):
    def __init__(self, digest: str, seconds: float, lasts: float) -> None:
        self.headers = {
            "X-Digest": digest,
            "X-Age": f"{seconds:.0f}",
            "X-Shared-For": f"{lasts:.0f}",
        }


class _Shown(NamedTuple):
    news: Hashable
    at: float
    digest: str


class _Made(NamedTuple):
    news: tuple[int, ...]
    at: float
    value: Any


class Polls:
    """Remembers what each open page was last sent, for `seconds`."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._shown = seconds, dict[Hashable, _Shown]()
        self._common, self._making = dict[Hashable, _Made](), threading.Lock()
        self._turn = asyncio.Lock()

    async def in_turn(
        self, request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        """Answer one poll at a time. Chat waits longer for each thread that is computing."""
        if not (self._seconds and _is_poll(request)):
            return await answer(request)
        async with self._turn:
            return await answer(request)

    def common(self, db: Session, key: Hashable, make: Callable[[], T]) -> T:
        """Return what `make` has just given for another page, unless there is news since."""
        if not self._seconds:
            return make()
        news = _news(db)
        with self._making:
            now = time.monotonic()
            kept = {k: v for k, v in self._common.items() if now < v.at + self._seconds / 2}
            self._common = kept
            if key not in kept or kept[key].news != news:
                kept[key] = _Made(news, now, make())
            value: T = kept[key].value
            return value

    def check(self, db: Session, request: Request, who: Hashable) -> None:
        """Raise `Unchanged` if this poll needs no page. Otherwise `note` the page that is made."""
        if not (self._seconds and _is_poll(request)):
            return
        part, seen = request.headers["hx-target"], request.headers["x-seen"]
        key, now = (who, part, str(request.url)), time.monotonic()
        news, last = _news(db), self._shown.get(key)
        if last and (last.news, last.digest) == (news, seen) and now < last.at + self._seconds:
            raise Unchanged(seen, now - last.at, self._seconds)
        request.state.poll = key, news, now

    def note(self, request: Request, digest: str) -> None:
        if poll := getattr(request.state, "poll", None):
            key, news, now = poll
            recent = {k: v for k, v in self._shown.copy().items() if now < v.at + self._seconds}
            self._shown = recent | {key: _Shown(news, now, digest)}

    def clear(self) -> None:
        self._shown, self._common = {}, {}


def _news(db: Session) -> tuple[int, ...]:
    return tuple(db.exec(_NEWS).one())


def _is_poll(request: Request) -> bool:
    is_part = request.headers.get("hx-target") in PARTS
    return request.method == "GET" and is_part and "x-seen" in request.headers


def answer(request: Request, unchanged: Unchanged) -> Response:
    return Response(None, 204, unchanged.headers)
