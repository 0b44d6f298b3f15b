"""Answering an open page's poll without making the page, when it is unlikely to have changed.

A request, an addition to one, an SOS or an admin's action shows at the next poll. Anything else
shows within a few seconds more.
"""

import time
from collections.abc import Hashable
from typing import NamedTuple

from fastapi import Request, Response
from sqlalchemy import func
from sqlmodel import Session, select

from storage.tables import Addition, AuditEntry, Need, Sos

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


class Polls:
    """Remembers what each open page was last sent, for `seconds`."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._shown = seconds, dict[Hashable, _Shown]()

    def check(self, db: Session, request: Request, who: Hashable) -> None:
        """Raise `Unchanged` if this poll needs no page. Otherwise `note` the page that is made."""
        part, seen = (request.headers.get(name) for name in ("hx-target", "x-seen"))
        if not self._seconds or request.method != "GET" or part not in PARTS or seen is None:
            return
        key, now = (who, part, str(request.url)), time.monotonic()
        news, last = tuple(db.exec(_NEWS).one()), self._shown.get(key)
        if last and (last.news, last.digest) == (news, seen) and now < last.at + self._seconds:
            raise Unchanged(seen, now - last.at, self._seconds)
        request.state.poll = key, news, now

    def note(self, request: Request, digest: str) -> None:
        if poll := getattr(request.state, "poll", None):
            key, news, now = poll
            recent = {k: v for k, v in self._shown.copy().items() if now < v.at + self._seconds}
            self._shown = recent | {key: _Shown(news, now, digest)}

    def clear(self) -> None:
        self._shown = {}


def answer(request: Request, unchanged: Unchanged) -> Response:
    return Response(None, 204, unchanged.headers)
