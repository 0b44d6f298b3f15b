"""Wires the parts together. Each has a `step`, which `run` loops and the drill calls in turn."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial
from typing import TypeVar

from sqlalchemy.exc import OperationalError
from sqlmodel import Session
from telegram import BotCommandScopeAllPrivateChats, error

from bot import chat, schedule
from bot.chat.engine import commands
from bot.chat.engine.task_handlers import SpareProcess
from bot.health_monitor import EVERY_SECONDS, CheckUp
from bot.runtime import processes
from bot.runtime.transcriber import Transcriber
from bot.runtime.vitals import Part, Vitals
from bot.telegram import client, hook
from bot.telegram.pace import back_off
from bot.telegram.poller import Poller
from bot.telegram.sender import Sender
from bot.telegram.updates import Updates
from bot.text import terms
from bot.worker import Worker
from config.errors import Refused
from config.settings import Settings
from core import preferences
from core.clock import Now
from core.people import admins, bot_change
from core.services.geocoder import Geocoder
from storage.db import Database
from storage.queues import inbox, outbox
from storage.values import Priority

chat.load_features()
log = logging.getLogger(__name__)

T = TypeVar("T")

LONG_POLL_SECONDS = 30
# How soon a part notices rows written by the schedule, or by a command in another process.
IDLE_SECONDS = 0.25
# Between the sender's steps in a rush, or it would go to the database for each message.
GATHER_SECONDS = 0.15
# With the three seconds for what is in flight, within the ten that Docker allows.
DRAIN_SECONDS = 5
# More than can be busy at once: one for each loop, and one for each kind of task.
THREADS = 32
MENU_AGAIN_SECONDS = 60
BAD_TOKEN = (
    "Telegram refused MUSTER_TOKEN. Copy it again from @BotFather (/mybots, API Token). "
    "If you set MUSTER_API_URL, check that too."
)
OTHER_BOT = (
    "MUSTER_TOKEN is for @%s, but this deployment last ran as @%s. Nobody can be reached until "
    "they open the new bot, and it must be added to each group. If that is a mistake, start "
    "again with the old token."
)


class App:
    def __init__(
        self,
        settings: Settings,
        database: Database,
        planners: Executor,
        painters: Executor,
        now: Now,
        round_planner: Executor | None = None,  # a Dask cluster; otherwise `planners` plan rounds
        spare_process: SpareProcess = processes.spare,
    ) -> None:
        self.settings, self.database, self.now = settings, database, now
        self._dispatcher = client.build(settings)
        self.bot = bot = self._dispatcher.bot
        self._mail, self._work, self._post = asyncio.Event(), asyncio.Event(), asyncio.Event()
        geocoder = Geocoder(settings.geocoder_url, database)
        self.vitals = Vitals(now)
        self._intake: list[asyncio.Task[None]] = []
        self.poller = Poller(bot, database, now)
        self.hook = hook.Hook(bot, settings, database, now)
        self.updates = Updates(self._dispatcher, database, now, self._wake_outputs)
        self._transcriber = Transcriber(settings.voice_model) if settings.voice_model else None
        self.worker = Worker(
            bot,
            database,
            planners,
            geocoder,
            now,
            self._wake_outputs,
            spare_process,
            self._transcriber,
        )
        self.sender = Sender(bot, database, painters, self.vitals, self._post.set)
        source = self.hook if self.hook.address else self.poller
        self.check_up = CheckUp(bot, database, self.vitals, lambda: source.caught_up_at)
        self.jobs = schedule.jobs(database, round_planner or planners, geocoder, now)
        self._menu_due: datetime | None = now()

    async def start(self) -> str | None:
        """Reach Telegram, however long that takes. Returns a link while there is no owner."""
        self.vitals.loop = asyncio.get_running_loop()
        await self._persist(Part.RECEIVING, "Reaching Telegram", self._connect)
        await self.set_menu()

        def settle_in(db: Session) -> str | None:
            if old := bot_change.note_bot(db, self.bot.id, self.bot.username, self.now()):
                log.warning(OTHER_BOT, self.bot.username, old)
            preferences.note_servers(db, self.settings)
            admins.appoint_owners(db, self.settings.admins, self.now())
            return admins.first_owner_code(db, self.now())

        step = partial(self.database.writing, settle_in)
        code = await self._persist(Part.DATABASE, "Starting", step)
        return code and terms.start_link(self.bot.username, code)

    async def run(self) -> None:
        """Loop every part's step until cancelled."""
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(THREADS))
        self._intake = [asyncio.create_task(each) for each in (self._receive(), self._keep_time())]
        others = (
            self._repeat(Part.HANDLING, "Handling updates", self.updates.step, self._mail),
            self._repeat(Part.TASKS, "Running tasks", self.worker.step, self._work),
            self._repeat(Part.SENDING, "Sending", self._send, self._post),
            self._set_menu_in_the_end(),
        )
        loops = self._intake + [asyncio.create_task(each) for each in others]
        self.vitals.running = True
        try:
            ended, _going = await asyncio.wait(loops, return_when=asyncio.FIRST_EXCEPTION)
            for loop in ended:
                if not loop.cancelled():
                    loop.result()
        finally:
            self.vitals.running = False
            for loop in loops:
                loop.cancel()
            await asyncio.gather(*loops, return_exceptions=True)
            # Booking what is on its way saves sending it again.
            with contextlib.suppress(OperationalError):
                await self.sender.land(seconds=3)

    async def drain(self) -> None:
        """Take on nothing new, and answer what has come. Whatever is left waits in the database."""
        self.vitals.stopping = True
        for loop in self._intake:
            loop.cancel()

        def is_owed(db: Session) -> bool:
            pressing = any(each <= Priority.REPLY for each in outbox.backlog(db))
            return pressing or bool(inbox.backlog(db)[0])

        with contextlib.suppress(TimeoutError, OperationalError):
            async with asyncio.timeout(DRAIN_SECONDS):
                while self.vitals.running:
                    await asyncio.sleep(IDLE_SECONDS)
                    if not await self.database.reading(is_owed):
                        return

    def ring(self) -> None:
        """Wake the handling of updates, as one has been stored. Any thread may call this."""
        if loop := self.vitals.loop:
            with contextlib.suppress(RuntimeError):  # it has stopped
                loop.call_soon_threadsafe(self._mail.set)

    async def close(self) -> None:
        if self._transcriber:
            self._transcriber.close()
        await self._dispatcher.shutdown()
        await self.bot.shutdown()

    async def set_menu(self) -> None:
        """Set the menu of commands, if that is due. Muster works without it meanwhile."""
        if self._menu_due is None or self.now() < self._menu_due:
            return
        menu = list(commands.menu(None).items())
        try:
            await self.bot.set_my_commands(menu, BotCommandScopeAllPrivateChats())
        except error.TelegramError as failure:
            result = client.read_failure(failure)
            seconds = result.seconds if isinstance(result, client.Wait) else MENU_AGAIN_SECONDS
            log.warning("The menu of commands will be set in %.0f s: %s", seconds, failure.message)
            self._menu_due = self.now() + timedelta(seconds=seconds)
            if isinstance(result, client.Wait):
                self.sender.pace.hold_method(client.SET_MENU, None, self._menu_due)
        else:
            self._menu_due = None

    async def _set_menu_in_the_end(self) -> None:
        while self._menu_due:
            await asyncio.sleep(1)
            await self.set_menu()

    async def _connect(self) -> None:
        try:
            await self._dispatcher.initialize()
        except error.InvalidToken:
            raise Refused(BAD_TOKEN) from None

    async def _receive(self) -> None:
        await self._persist(Part.RECEIVING, "Setting the webhook", self.hook.settle)
        if self.hook.address:
            await self._repeat(Part.RECEIVING, "Checking the webhook", self.hook.watch, None)
        else:
            await self._repeat(Part.RECEIVING, "Fetching updates", self._poll, None)

    async def _keep_time(self) -> None:
        scheduler = schedule.start(self.jobs, self.vitals)
        try:
            while True:
                # Soon after the start, since after an outage everything waits for the first.
                await asyncio.sleep(EVERY_SECONDS if self.check_up.is_in_touch else 1)
                schedule.follow_the_clock(scheduler, self.now())
                await self._persist(Part.SCHEDULE, "Checking up", self.check_up.step)
        finally:
            scheduler.shutdown(wait=False)

    async def _poll(self) -> bool:
        if arrived := await self.poller.step(LONG_POLL_SECONDS):
            self._mail.set()
        return arrived

    async def _send(self) -> bool:
        busy = await self.sender.step()
        if busy and self.updates.in_a_rush:
            await asyncio.sleep(GATHER_SECONDS)
        return busy

    def _wake_outputs(self) -> None:
        self._work.set()
        self._post.set()

    async def _repeat(
        self,
        part: Part,
        doing: str,
        step: Callable[[], Awaitable[bool]],
        bell: asyncio.Event | None,
    ) -> None:
        bell = bell or asyncio.Event()
        while True:
            bell.clear()
            if not await self._persist(part, doing, step):
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(self._idle_seconds(bell)):
                        await bell.wait()

    def _idle_seconds(self, bell: asyncio.Event) -> float:
        turn = self.sender.next_turn() if bell is self._post else None
        return min(IDLE_SECONDS, (turn - self.now()).total_seconds()) if turn else IDLE_SECONDS

    async def _persist(self, part: Part, doing: str, step: Callable[[], Awaitable[T]]) -> T:
        """Try a step until it works, logging each failure and waiting longer after each."""
        failures, again = 0, f"{doing} failed, and will be tried again"
        while True:
            asked = 0.0
            try:
                result = await step()
            except Refused:
                raise
            except (error.InvalidToken, error.EndPointNotFound):
                # It worked at the start, so this may be no more than a proxy's bad moment.
                log.error(BAD_TOKEN)
            except error.Conflict as conflict:
                log.error(hook.explain_conflict(conflict.message))
                self.vitals.clashes.append(self.now())
            except error.TelegramError as failure:
                log.warning(f"{again}: %s", failure.message)
                if isinstance(wait := client.read_failure(failure), client.Wait):
                    asked = wait.seconds
            except OperationalError as failure:
                log.warning(f"{again}: %s", failure.orig)
            except Exception:
                log.exception(again)
            else:
                if failures and not self.vitals.has_rival(timedelta(minutes=1)):
                    log.info("%s works again", doing)
                self.vitals.worked(part, doing)
                return result
            self.vitals.failed(part, doing)
            failures += 1
            await asyncio.sleep(max(asked, back_off(failures).total_seconds()))
