"""Checks every few seconds that Muster works and reaches Telegram, and tells owners if not."""

import asyncio
import logging
import shutil
from collections.abc import Callable
from datetime import datetime, timedelta

from sqlalchemy.exc import DatabaseError
from sqlmodel import Session
from telegram import Bot

from bot.chat.operations import notices
from bot.runtime.vitals import Part, Trouble, Vitals
from bot.telegram import client
from config.language import speaking
from core import preferences
from core.operations import outages
from core.people import admins, languages
from storage.db import Database
from storage.queues import inbox, outbox
from storage.values import Priority

log = logging.getLogger(__name__)

EVERY_SECONDS = 5
PATIENCE_SECONDS = 20  # with the database
LEAST_FREE_BYTES = 200 << 20
# Anything shorter mends itself unnoticed.
LASTING = timedelta(minutes=2)
TOLD_AGAIN_AFTER = timedelta(hours=3)
BEHIND = timedelta(seconds=30)
# A rush must not stop rounds and check-ins, until an answer could be read too late to count.
FAR_BEHIND = timedelta(minutes=5)


class CheckUp:
    def __init__(
        self,
        bot: Bot,
        database: Database,
        vitals: Vitals,
        caught_up_at: Callable[[], datetime | None],
    ) -> None:
        """`caught_up_at` gives the time since which no update has waited at Telegram, or None."""
        self._bot, self._database, self._vitals = bot, database, vitals
        self._caught_up_at = caught_up_at
        self.is_in_touch = False
        self._probe: asyncio.Task[None] | None = None
        self._owners: dict[int, str | None] = {}  # each one's chat, and language
        self._told: dict[int, tuple[frozenset[Trouble], datetime]] = {}
        self._not_before: dict[int, datetime] = {}  # for a chat that Telegram said must wait
        self._oldest_notice: int | None = None

    async def step(self) -> bool:
        vitals = self._vitals
        # Behind a lock, every writer waits its turn, and the owners must not wait with them.
        if self._probe is None or self._probe.done():
            self._probe = asyncio.create_task(self._try_the_database())
        if (await asyncio.wait([self._probe], timeout=PATIENCE_SECONDS))[0]:
            self._probe.result()
        else:
            vitals.failed(Part.DATABASE)
        if (troubles := self._troubles()) != vitals.troubles:
            log.warning("Troubles now: %s", ", ".join(sorted(troubles)) or "none")
            vitals.troubles = troubles
        await self._tell_owners()
        return False

    async def _try_the_database(self) -> None:
        self.is_in_touch = False
        try:
            await self._database.reading(self._look)
            self.is_in_touch = await self._database.writing(self._note)
        except DatabaseError as failure:
            log.warning("The database cannot be written to: %s", failure.orig)
            self._vitals.failed(Part.DATABASE)
        else:
            self._vitals.worked(Part.DATABASE)

    def _look(self, db: Session) -> None:
        owners = admins.owners(db)
        self._owners = {e.telegram_id: languages.of(db, e) for e in owners if e.telegram_id}
        now = self._vitals.now()
        self._vitals.lags(Part.HANDLING, (inbox.backlog(db)[1] or now) <= now - BEHIND)
        self._vitals.lags(Part.RECEIVING, self._caught_up_at() is None)
        waiting = outbox.backlog(db)
        self._vitals.note_newest(max((each.newest for each in waiting.values()), default=0))
        pressing = (each.oldest for kind, each in waiting.items() if kind <= Priority.REPLY)
        self._oldest_notice = min(pressing, default=None)

    def _note(self, db: Session) -> bool:
        """Record the check, which tests writing too. Returns whether Muster is in touch."""
        vitals, now, caught_up = self._vitals, self._vitals.now(), self._caught_up_at()
        preferences.note_checked(db, now)
        oldest = inbox.backlog(db)[1]
        if caught_up is None or (oldest and oldest <= max(caught_up, now - FAR_BEHIND)):
            return False
        if any(vitals.failing_for(each) is not None for each in (Part.RECEIVING, Part.SENDING)):
            return False
        outages.note_in_touch(db, now)
        return True

    def _troubles(self) -> frozenset[Trouble]:
        vitals = self._vitals

        def lasts(part: Part) -> bool:
            return (vitals.failing_for(part) or timedelta()) >= LASTING

        waited = vitals.age_of(self._oldest_notice) if self._oldest_notice else timedelta()
        found = {
            Trouble.DISK: free_bytes(self._database) < LEAST_FREE_BYTES,
            Trouble.DATABASE: lasts(Part.DATABASE),
            Trouble.RECEIVING: lasts(Part.RECEIVING),
            Trouble.HANDLING: lasts(Part.HANDLING),
            Trouble.SENDING: lasts(Part.SENDING) or waited >= 5 * LASTING,
            Trouble.SCHEDULE: lasts(Part.SCHEDULE),
            Trouble.BACKUPS: lasts(Part.BACKUPS),
            Trouble.RIVAL: vitals.has_rival(5 * LASTING),
        }
        if found[Trouble.DATABASE]:  # everything else then fails too
            found = {each: found[each] for each in (Trouble.DISK, Trouble.DATABASE)}
        return frozenset(each for each, is_so in found.items() if is_so)

    async def _tell_owners(self) -> None:
        """Tell owners of troubles directly, as the outbox may be broken. Failures are retried."""
        troubles, now = self._vitals.troubles, self._vitals.now()
        for chat_id, language in self._owners.items():
            if now < self._not_before.get(chat_id, now):
                continue
            told, at = self._told.get(chat_id, (frozenset(), now))
            is_news = bool(troubles - told) or (bool(told) and not troubles)
            if is_news or (troubles and now >= at + TOLD_AGAIN_AFTER):
                with speaking(language):
                    text = notices.health_text(troubles)
                result = await client.deliver(self._bot, chat_id, text)
                if isinstance(result, client.Wait):
                    self._not_before[chat_id] = now + timedelta(seconds=result.seconds)
                elif not isinstance(result, client.Retry):
                    self._told[chat_id] = troubles, now


def free_bytes(database: Database) -> int:
    try:
        return shutil.disk_usage(database.folder).free
    except OSError:
        return 0
