"""Where Telegram posts updates. It is told that one arrived only once it is stored."""

import hmac
import json
import logging
from collections.abc import Callable
from typing import Any

from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from bot.telegram import hook, poller
from core.clock import Now
from storage.db import Database, is_transient

log = logging.getLogger(__name__)

HEADER = "x-telegram-bot-api-secret-token"
# The longest message, in reply to another, comes to about 100 kB.
LARGEST_BODY = 1 << 20


class Webhook:
    """Stands before the pages, whose limits on size and rate are made for the public."""

    def __init__(
        self, pages: ASGIApp, secret: str, database: Database, now: Now, wake: Callable[[], None]
    ) -> None:
        self._pages, self._secret = pages, secret.encode()
        self._database, self._now, self._wake = database, now, wake

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] != hook.PATH:
            return await self._pages(scope, receive, send)
        status, words = await self._take(Request(scope, receive))
        return await PlainTextResponse(words, status)(scope, receive, send)

    async def _take(self, request: Request) -> tuple[int, str]:
        if request.method != "POST":
            return 405, "Telegram posts updates here."
        if not hmac.compare_digest(request.headers.get(HEADER, "").encode(), self._secret):
            return 403, "The secret header is missing or wrong."
        body = bytearray()
        try:
            async for chunk in request.stream():
                body += chunk
                if len(body) > LARGEST_BODY:
                    return 413, f"The body is over {LARGEST_BODY >> 20} MB."
        except ClientDisconnect:
            return 400, "The body was cut short."
        if (update := _update_in(body)) is None:
            return 400, "The body is not an update."
        try:
            await self._database.writing(lambda db: poller.store(db, [update], self._now()))
        except Exception as failure:
            if not is_transient(failure):
                log.exception("An update could not be stored")
            return 503, "It could not be stored. Send it again."
        self._wake()
        return 200, ""


def _update_in(body: bytearray) -> dict[str, Any] | None:
    try:
        update: dict[str, Any] = json.loads(body)
        number = update["update_id"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
    return update if type(number) is int and 0 <= number < 1 << 63 else None
