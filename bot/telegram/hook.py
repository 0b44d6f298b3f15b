"""Telling Telegram whether to post updates to a webhook, or to keep them for the poller."""

import asyncio
import hmac
import logging
from datetime import datetime, timedelta

from telegram import Bot, error

from bot.telegram.poller import KINDS
from config.errors import Refused
from config.settings import Settings
from core import preferences
from core.clock import Now
from storage.db import Database

log = logging.getLogger(__name__)

PATH = "/telegram"
CHECK_EVERY_SECONDS, WHILE_BEHIND_SECONDS = 60, 3

SECOND_POLLER = (
    "Another program is fetching this bot's updates, and gets some of its messages. It is most "
    "likely a second Muster with the same MUSTER_TOKEN and another database. Stop it, or revoke "
    "the token at @BotFather and give this one the new token."
)
FOREIGN_WEBHOOK = (
    "A webhook that this Muster did not set takes the bot's updates, so none arrive here. Stop "
    "whatever set it, and call the Bot API's deleteWebhook; or ask @BotFather for another bot."
)


def address(settings: Settings) -> str | None:
    return f"{settings.public_url}{PATH}" if settings.webhook else None


def secret(settings: Settings) -> str:
    """Derive the webhook's secret from the token, so that replicas share it with no setting."""
    return hmac.new(settings.require_token().encode(), b"webhook", "sha256").hexdigest()


def explain_conflict(message: str) -> str:
    return FOREIGN_WEBHOOK if "while webhook is active" in message else SECOND_POLLER


def complaint(when: datetime | None, why: str | None, now: datetime) -> str | None:
    """Describe Telegram's last failure to reach the webhook, if it is recent."""
    if when is None or now - when > timedelta(seconds=2 * CHECK_EVERY_SECONDS):
        return None
    return f"Telegram cannot deliver to the webhook ({why}). Check MUSTER_PUBLIC_URL and the proxy."


class Hook:
    def __init__(self, bot: Bot, settings: Settings, database: Database, now: Now) -> None:
        self._bot, self._settings, self._database, self._now = bot, settings, database, now
        self.address = address(settings)
        self.caught_up_at: datetime | None = None  # since when Telegram has held nothing back
        self._complained: str | None = None

    async def settle(self) -> bool:
        """Set the webhook, or remove the one that this deployment once set. Never another's."""
        if self.address:
            await self._note(self.address)
            try:
                await self._bot.set_webhook(
                    self.address, allowed_updates=KINDS, secret_token=secret(self._settings)
                )
            except error.BadRequest as refusal:
                if "resolve" in refusal.message:  # a new name may take a while to be known
                    raise
                raise Refused(
                    f"Telegram refused the webhook ({refusal.message}). MUSTER_PUBLIC_URL must be "
                    "a public https:// address, on port 443, 80, 88 or 8443."
                ) from None
        elif ours := await self._database.reading(preferences.webhook):
            if (await self._bot.get_webhook_info()).url == ours:
                await self._bot.delete_webhook()
            await self._note(None)
        return True

    async def watch(self) -> bool:
        await asyncio.sleep(CHECK_EVERY_SECONDS if self.caught_up_at else WHILE_BEHIND_SECONDS)
        return await self.check()

    async def check(self) -> bool:
        """Ask Telegram how the webhook does, since a broken one is as silent as a quiet night."""
        info, now = await self._bot.get_webhook_info(), self._now()
        was, self.caught_up_at = self.caught_up_at, None
        why = complaint(info.last_error_date, info.last_error_message, now)
        if info.url != self.address:
            log.error("Another program with this bot's token changed the webhook. Stop it.")
            await self.settle()
            return True
        if why and (was or why != self._complained):
            log.error(why)
        self._complained = why
        if not info.pending_update_count or (was and not why):
            self.caught_up_at = min(was or now, now)
        return True

    async def _note(self, url: str | None) -> None:
        await self._database.writing(lambda db: preferences.note_webhook(db, url))
