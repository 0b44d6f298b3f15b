"""Registers a handler for each kind of task.

A handler does the slow part outside any transaction, and returns a function to finish inside one.
"""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from bot.chat.turn import Turn
from config.language import carried
from core.authority import Actor
from core.dispatch.rounds import Now
from core.registry import Registry
from core.services.geocoder import Geocoder
from core.tasks import Task
from storage.db import Database

T = TypeVar("T")

Finish = Callable[[Turn], None]


@dataclass(frozen=True)
class Workshop:
    database: Database
    planners: Executor
    geocoder: Geocoder
    download: Callable[[str], Awaitable[bytes]]
    now: Now

    async def compute(self, work: Callable[..., T], *arguments: object) -> T:
        return await asyncio.wrap_future(self.planners.submit(carried(partial(work, *arguments))))


Errand = Callable[[Workshop, Actor, Any], Awaitable[Finish]]

ERRANDS: Registry[type[Task], Errand] = Registry("handler of")


def errand(kind: type[Task]) -> Callable[[Errand], Errand]:
    return lambda do: ERRANDS.add(kind, do)
