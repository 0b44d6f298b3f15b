"""Fetches updates, and stores them before the next request tells Telegram that they arrived."""

import json
import warnings
from datetime import datetime
from typing import Any

from sqlmodel import Session
from telegram import Bot
from telegram.warnings import PTBUserWarning

from bot.telegram import live
from core.dispatch.rounds import Now
from storage.db import Database
from storage.queues import inbox

KINDS = ("message", "edited_message", "callback_query", "my_chat_member")


class Poller:
    def __init__(self, bot: Bot, database: Database, now: Now) -> None:
        self._bot, self._database, self._now = bot, database, now
        # It follows the last batch, never the highest id stored: after an idle week ids restart.
        self._offset = 0

    async def step(self, wait_seconds: int) -> bool:
        # Raw JSON, because with `get_updates` one update that will not parse fails the batch.
        warnings.filterwarnings("ignore", "Please use 'Bot.getUpdates'", PTBUserWarning)
        updates = await self._bot.do_api_request(
            "getUpdates",
            {"offset": self._offset, "timeout": wait_seconds, "allowed_updates": KINDS},
            read_timeout=wait_seconds + 15,
        )
        if not updates:
            self._offset = 0
            return False
        await self._database.writing(lambda db: store(db, updates, self._now()))
        self._offset = updates[-1]["update_id"] + 1
        return True


def store(db: Session, updates: list[dict[str, Any]], now: datetime) -> None:
    rest = live.take_out(db, updates, now)
    inbox.store(db, [inbox.Arrival(u["update_id"], _chat_of(u), json.dumps(u)) for u in rest], now)


def _chat_of(update: dict[str, Any]) -> int:
    for event in update.values():
        for whose in ("chat", "from"):
            try:
                return int(event[whose]["id"])
            except (TypeError, LookupError, ValueError):
                continue
    return 0
