"""Fetches updates, and stores them before the next request tells Telegram that they arrived."""

import json
from datetime import UTC, datetime
from typing import Any

from sqlmodel import Session
from telegram import Bot

from bot.telegram import client, content, fields, live
from core.clock import Now
from storage.db import Database
from storage.queues import inbox
from storage.text import tidy

KINDS = fields.having(fields.UPDATE, fields.Use.HANDLED)
BATCH = 100  # the most that Telegram hands over at once


class Poller:
    def __init__(self, bot: Bot, database: Database, now: Now) -> None:
        self._bot, self._database, self._now = bot, database, now
        # It follows the last batch, never the highest id stored: after an idle week ids restart.
        self._offset = 0
        # Since when Telegram has held nothing back. None at the start, and after a failure.
        self.caught_up_at: datetime | None = None

    async def step(self, wait_seconds: int) -> bool:
        try:
            # Until it has caught up it does not wait, so as to learn that at once.
            count = await self._fetch(wait_seconds if self.caught_up_at else 0)
        except Exception:
            self.caught_up_at = None
            raise
        if count < BATCH:
            self.caught_up_at = min(self.caught_up_at or self._now(), self._now())
        return bool(count)

    async def _fetch(self, wait_seconds: int) -> int:
        asked = {"offset": self._offset, "timeout": wait_seconds, "allowed_updates": KINDS}
        # Raw JSON, because with `get_updates` one update that will not parse fails the batch.
        updates = await client.ask(self._bot, "getUpdates", asked, read_timeout=wait_seconds + 15)
        if not updates:
            self._offset = 0
            return 0
        await self._database.writing(lambda db: store(db, updates, self._now()))
        self._offset = max(each["update_id"] for each in updates) + 1
        return len(updates)


def store(db: Session, updates: list[dict[str, Any]], now: datetime) -> None:
    rest = live.store_moves(db, updates, now)
    inbox.store(db, [_arrival(each) for each in rest], now)


def _arrival(update: dict[str, Any]) -> inbox.Arrival:
    arrival = inbox.Arrival(update["update_id"], _chat_of(update), json.dumps(update))
    try:
        message = update.get("message") or update["edited_message"]
        return arrival._replace(
            sent_at=datetime.fromtimestamp(message.get("edit_date") or message["date"], UTC),
            message_id=int(message["message_id"]) % 2**63,
            checksum=content.checksum(message),
            album=tidy(message.get("media_group_id", "")) or None,
        )
    except Exception:  # it is no message, or a malformed one, which must not hold up the batch
        return arrival


def _chat_of(update: dict[str, Any]) -> int:
    for event in update.values():
        for whose in ("chat", "from"):
            try:
                return int(event[whose]["id"])
            except (TypeError, LookupError, ValueError):
                continue
    return 0
