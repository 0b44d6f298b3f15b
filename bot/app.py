"""Wires the parts together. Each has a `step`, which `run` loops and the drill calls in turn."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor

from sqlalchemy.exc import OperationalError
from telegram import BotCommandScopeAllPrivateChats, error

from bot import schedule
from bot.chat import commands
from bot.telegram import client, hook
from bot.telegram.pace import back_off
from bot.telegram.poller import Poller
from bot.telegram.sender import Sender
from bot.telegram.updates import Updates
from bot.worker import Worker
from config.errors import Refused
from config.settings import Settings
from core import preferences
from core.dispatch.rounds import Now
from core.people import admins
from core.services.geocoder import Geocoder
from storage.db import Database

log = logging.getLogger(__name__)

LONG_POLL_SECONDS = 30
# How soon a part notices rows written by the schedule, or by a command in another process.
IDLE_SECONDS = 0.25
BAD_TOKEN = (
    "Telegram refused MUSTER_TOKEN. Copy it again from @BotFather (/mybots, API Token). "
    "If you set MUSTER_API_URL, check that too."
)


class App:
    def __init__(
        self,
        settings: Settings,
        database: Database,
        planners: Executor,
        painters: Executor,
        now: Now,
    ) -> None:
        self.settings, self.database, self.now = settings, database, now
        self._dispatcher = client.build(settings)
        self.bot = bot = self._dispatcher.bot
        self._mail, self._work, self._post = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._loop: asyncio.AbstractEventLoop | None = None
        geocoder = Geocoder(settings.geocoder_url, database)
        self.poller = Poller(bot, database, now)
        self.hook = hook.Hook(bot, settings, database, now)
        self.updates = Updates(self._dispatcher, database, now, self._wake_outputs)
        self.worker = Worker(bot, database, planners, geocoder, now, self._wake_outputs)
        self.sender = Sender(bot, database, painters, now, self._post.set)
        self.jobs = schedule.jobs(database, planners, geocoder, now)

    async def start(self) -> str | None:
        """Reach Telegram, however long that takes. Returns a link while there is no owner."""
        await _persist("Reaching Telegram", self._connect)
        with self.database.write() as db:
            preferences.note_bot_name(db, self.bot.username)
            preferences.note_servers(db, self.settings)
            admins.appoint_owners(db, self.settings.admins, self.now())
            code = admins.first_owner_code(db, self.now())
        return code and commands.link(self.bot.username, code)

    async def run(self) -> None:
        """Until cancelled."""
        self._loop = asyncio.get_running_loop()
        scheduler = schedule.start(self.jobs)
        loops = [
            asyncio.create_task(loop)
            for loop in (
                self._receive(),
                self._repeat("Handling updates", self.updates.step, self._mail),
                self._repeat("Running tasks", self.worker.step, self._work),
                self._repeat("Sending", self.sender.step, self._post),
            )
        ]
        try:
            await asyncio.gather(*loops)
        finally:
            scheduler.shutdown(wait=False)
            for loop in loops:
                loop.cancel()
            await asyncio.gather(*loops, return_exceptions=True)
            # Booking what is on its way saves sending it again.
            await self.sender.land(seconds=3)

    def ring(self) -> None:
        """An update has been stored. Any thread may say so."""
        if self._loop:
            with contextlib.suppress(RuntimeError):  # it has stopped
                self._loop.call_soon_threadsafe(self._mail.set)

    async def close(self) -> None:
        await self._dispatcher.shutdown()
        await self.bot.shutdown()

    async def _connect(self) -> bool:
        try:
            await self._dispatcher.initialize()
        except error.InvalidToken:
            raise Refused(BAD_TOKEN) from None
        menu = list(commands.menu(None).items())
        return bool(await self.bot.set_my_commands(menu, BotCommandScopeAllPrivateChats()))

    async def _receive(self) -> None:
        await _persist("Setting the webhook", self.hook.settle)
        if self.hook.address:
            await self._repeat("Checking the webhook", self.hook.watch, None)
        else:
            await self._repeat("Fetching updates", self._poll, None)

    async def _poll(self) -> bool:
        if arrived := await self.poller.step(LONG_POLL_SECONDS):
            self._mail.set()
        return arrived

    def _wake_outputs(self) -> None:
        self._work.set()
        self._post.set()

    async def _repeat(
        self, doing: str, step: Callable[[], Awaitable[bool]], bell: asyncio.Event | None
    ) -> None:
        bell = bell or asyncio.Event()
        while True:
            bell.clear()
            if not await _persist(doing, step):
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(self._idle_seconds(bell)):
                        await bell.wait()

    def _idle_seconds(self, bell: asyncio.Event) -> float:
        now = self.now()
        change = self.sender.pace.next_change(now) if bell is self._post else None
        return min(IDLE_SECONDS, (change - now).total_seconds()) if change else IDLE_SECONDS


async def _persist(doing: str, step: Callable[[], Awaitable[bool]]) -> bool:
    failures = 0
    while True:
        try:
            result = await step()
        except Refused:
            raise
        except (error.InvalidToken, error.EndPointNotFound):
            # It worked at the start, so this may be no more than a proxy's bad moment.
            log.error(BAD_TOKEN)
        except error.Conflict as conflict:
            log.error(hook.explain_conflict(conflict.message))
        except error.TelegramError as failure:
            log.warning("%s failed, and will be tried again: %s", doing, failure.message)
        except OperationalError as failure:
            log.warning("%s failed, and will be tried again: %s", doing, failure.orig)
        except Exception:
            log.exception("%s failed, and will be tried again", doing)
        else:
            if failures:
                log.info("%s works again", doing)
            return result
        failures += 1
        await asyncio.sleep(back_off(failures).total_seconds())
