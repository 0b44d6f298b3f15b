"""Registers a handler for each kind of task.

A handler does the slow part outside any transaction, and returns a function to finish inside one.
"""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from bot.chat.engine.turn import Turn
from config.language import carried
from core.authority import Actor
from core.clock import Now
from core.registry import Registry
from core.services.geocoder import Geocoder
from core.tasks import Task
from core.understanding.speech import Transcript
from storage.db import Database

T = TypeVar("T")

Finish = Callable[[Turn], None]
SpareProcess = Callable[[], AbstractContextManager[Executor]]


@dataclass(frozen=True)
class TaskContext:
    database: Database
    planners: Executor
    geocoder: Geocoder
    download: Callable[[str], Awaitable[bytes]]
    now: Now
    # Starts a process of low priority, for work of minutes that must not hold up a planner.
    spare_process: SpareProcess
    # Turns a recording into text in another process, if the owner has chosen a model for that.
    transcribe: Callable[[bytes], Awaitable[Transcript]] | None
    # Asks Telegram whether it passes on all the posts of the group with this id.
    hears_group: Callable[[int], Awaitable[bool]]

    async def compute(self, work: Callable[..., T], *arguments: object) -> T:
        return await asyncio.wrap_future(self.planners.submit(carried(partial(work, *arguments))))


TaskHandler = Callable[[TaskContext, Actor, Any], Awaitable[Finish]]

TASK_HANDLERS: Registry[type[Task], TaskHandler] = Registry("handler of")


def task_handler(kind: type[Task]) -> Callable[[TaskHandler], TaskHandler]:
    return lambda do: TASK_HANDLERS.add(kind, do)
