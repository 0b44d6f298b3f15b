"""Runs the tasks: the slow part outside any transaction, then the answer inside one."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

from sqlmodel import Session
from telegram import Bot

from bot.chat import router
from bot.chat.engine.task_handlers import TASK_HANDLERS, Finish, SpareProcess, TaskContext
from bot.chat.engine.turn import Turn
from bot.runtime.transcriber import Transcriber
from bot.telegram import downloads, group_posts
from config.errors import Refused
from config.language import _, speaking
from core import transactions
from core.authority import Actor
from core.clock import Now
from core.people import languages
from core.services.geocoder import Geocoder
from core.tasks import Task
from storage.db import Database, is_transient
from storage.queues import tasks
from storage.tables import Person, TaskRow

log = logging.getLogger(__name__)


class Worker:
    """Runs one task of each kind at a time, so that a long import does not hold up a route."""

    def __init__(
        self,
        bot: Bot,
        database: Database,
        planners: Executor,
        geocoder: Geocoder,
        now: Now,
        wake: Callable[[], None],
        spare_process: SpareProcess,
        transcriber: Transcriber | None,
    ) -> None:
        self._bot, self._database, self._now, self._wake = bot, database, now, wake
        download = partial(downloads.for_import, bot)
        hears_group = partial(group_posts.reach_the_bot, bot)
        self._context = TaskContext(
            database, planners, geocoder, download, now, spare_process, transcriber, hears_group
        )
        self._running: dict[str, asyncio.Task[None]] = {}

    async def step(self, *, alone: bool = False) -> bool:
        """Start what is due. With `alone`, one task only, for a drill that must repeat exactly."""
        busy = list(self._running)
        started = False
        for row in await self._database.reading(lambda db: tasks.due(db, self._now(), busy)):
            if row.kind not in self._running and not (alone and self._running):
                self._running[row.kind] = asyncio.create_task(self._run(row))
                started = True
        return started

    async def land(self) -> None:
        await asyncio.gather(*self._running.values())

    async def _run(self, row: TaskRow) -> None:
        language = None
        try:
            language, chat_id = await self._database.reading(partial(_whose, row))
            with speaking(language):
                await self._attempt(row, chat_id)
        except Exception as failure:
            log.exception("A task of kind %s failed", row.kind)
            if is_transient(failure):
                await asyncio.sleep(1)
            else:
                with speaking(language):
                    await self._database.writing(lambda db: self._count_failure(db, row))
        finally:
            del self._running[row.kind]
            self._wake()

    async def _attempt(self, row: TaskRow, chat_id: int | None) -> None:
        task = Task.load(row.kind, row.payload)
        try:
            finish = await TASK_HANDLERS[type(task)](self._context, Actor(row.person_id), task)
            await asyncio.to_thread(self._commit, row, chat_id, finish)
        except Refused as refusal:
            say_why = partial(router.refused, why=refusal)
            await asyncio.to_thread(self._commit, row, chat_id, say_why)

    def _commit(self, row: TaskRow, chat_id: int | None, finish: Finish) -> None:
        with transactions.write(self._database, self._now, chat_id) as db:
            if tasks.finish(db, row.id):
                finish(self._turn(db, row))

    def _count_failure(self, db: Session, row: TaskRow) -> None:
        if tasks.fail(db, row.id, self._now()):
            self._turn(db, row).say(_("Sorry, I could not finish that. Please try again."))

    def _turn(self, db: Session, row: TaskRow) -> Turn:
        person = db.get_one(Person, row.person_id)
        return Turn(db, self._now(), person, self._bot.username, person.name)


def _whose(row: TaskRow, db: Session) -> tuple[str, int | None]:
    """The language and the chat of the person who waits for a task."""
    person = db.get(Person, row.person_id)
    return languages.of(db, person), person.telegram_id if person else None
