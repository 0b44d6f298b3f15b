"""The real bot on a clock that is moved by hand. Its parts take turns, so every run is the same."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from pydantic import SecretStr

from bot.app import App
from bot.drill.standin import server
from bot.drill.standin.api import TOKEN, Telegram
from config.settings import Settings
from storage.db import Database
from storage.queues import outbox


class Clock:
    def __init__(self, start: datetime) -> None:
        self._now = start

    def __call__(self) -> datetime:
        return self._now

    def move_to(self, moment: datetime) -> None:
        self._now = max(self._now, moment)


class _AtOnce(ThreadPoolExecutor):
    """On stage the parts take turns anyway, and handing work to a thread only costs time."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        done: Future[Any] = Future()
        try:
            done.set_result(fn(*args, **kwargs))
        except Exception as failure:
            done.set_exception(failure)
        return done


@dataclass(eq=False)
class Stage:
    settings: Settings
    database: Database
    telegram: Telegram
    clock: Clock
    planners: Executor
    painters: Executor

    def __post_init__(self) -> None:
        # How long a job, by its name, rests after a run. A drill's long quiet hours need few runs.
        self.rest: Callable[[str], timedelta] = lambda job: timedelta()
        self._start()

    def settle(self, within: timedelta = timedelta(minutes=5)) -> None:
        """Let the bot do all it can. The clock moves only while it waits for a rate limit."""
        self._runner.run(self._settle(self.clock() + within))

    def run(self, step: Coroutine[Any, Any, Any]) -> None:
        """One step of one part, out of turn."""
        self._runner.run(step)

    def wake_jobs(self, also: tuple[str, ...] = ()) -> None:
        """As APScheduler does: a job whose trigger has fired, however often, runs once."""
        for job in self.app.jobs:
            if self._due[job.name] <= self.clock() or job.name in also:
                job.run()
                after = self.clock() + max(self.rest(job.name), timedelta(microseconds=1))
                self._due[job.name] = job.trigger.get_next_fire_time(None, after)

    def check_up(self) -> None:
        """Run the health check. Only on request: after it, a jump of the clock is an outage."""
        self._runner.run(self.app.poller.step(0))
        self.settle()
        self._runner.run(self.app.check_up.step())
        self.settle()

    def restart(self) -> None:
        """Start the bot again, keeping nothing but the database."""
        self.close()
        self._start()

    def close(self) -> None:
        self._runner.run(self.app.close())
        self._runner.close()

    def _start(self) -> None:
        self._runner = asyncio.Runner()
        self._runner.get_loop().set_default_executor(_AtOnce())
        self.app = App(
            self.settings,
            self.database,
            self.planners,
            self.painters,
            self.clock,
            spare_process=lambda: nullcontext(self.planners),
        )
        self.owner_link = self._runner.run(self.app.start())
        self._due = {job.name: self.clock() for job in self.app.jobs}

    async def _settle(self, deadline: datetime) -> None:
        app = self.app
        await app.set_menu()
        while True:
            while self.telegram.has_news:
                await app.poller.step(0)
            while await app.updates.step():
                pass
            await app.updates.land()
            while await app.worker.step(alone=True):
                await app.worker.land()
            while self._has_post():
                if await app.sender.step():
                    await app.sender.land()
                elif (change := app.sender.pace.next_change(self.clock())) and change <= deadline:
                    self.clock.move_to(change)
                else:
                    break
            if not self.telegram.has_news:
                return

    def _has_post(self) -> bool:
        with self.database.read() as db:
            return outbox.any_waiting(db)


@contextmanager
def staged(
    database: Database, start: datetime, planners: Executor, painters: Executor
) -> Iterator[Stage]:
    clock = Clock(start)
    telegram = Telegram(clock)
    with server.serving(telegram) as url:
        # Not from the environment: a drill must never touch a real token, database or server.
        settings = Settings.model_construct(
            token=SecretStr(TOKEN),
            api_url=url,
            geocoder_url=url,
            overpass_url=url,
            data=database.path.parent,
        )
        with closing(Stage(settings, database, telegram, clock, planners, painters)) as stage:
            yield stage
