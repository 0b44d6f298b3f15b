"""Elects the one replica on a database that handles updates, sends, and runs the schedule.

That gives one order for each chat, one send rate and one round at a time with nothing to agree on.
The others serve the web and the webhook, and stand by.
"""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from storage.stores.store import Lead

log = logging.getLogger(__name__)

ASK_EVERY_SECONDS = 1
# With no answer for this long a leader stops, well before the database would give its place away.
PATIENCE_SECONDS = 8


async def run_while_leading(lead: Lead, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Run `work` whenever this replica leads, and stand by otherwise, until cancelled."""
    # A thread of its own, since the loop's may all be waiting for the write lock.
    thread = ThreadPoolExecutor(1)

    def ask(question: Callable[[], bool]) -> asyncio.Future[bool]:
        return asyncio.wrap_future(thread.submit(question))

    try:
        while True:
            if not await ask(lead.take):
                log.info("Standing by: another replica leads, or the database is out of reach")
                while not await ask(lead.take):
                    await asyncio.sleep(ASK_EVERY_SECONDS)
                # What the last leader sent in its last second still counts towards the limits.
                await asyncio.sleep(1)
                log.info("This replica now leads")
            await _while_held(asyncio.create_task(work()), lambda: ask(lead.is_held))
            log.warning("Touch with the database was lost, so this replica has stopped leading")
    finally:
        thread.shutdown(wait=False, cancel_futures=True)


async def _while_held(
    working: asyncio.Task[None], is_held: Callable[[], asyncio.Future[bool]]
) -> None:
    try:
        while True:
            await asyncio.wait([working], timeout=ASK_EVERY_SECONDS)
            if working.done():
                return working.result()
            answered, _late = await asyncio.wait([is_held()], timeout=PATIENCE_SECONDS)
            if not answered or not answered.pop().result():
                return None
    finally:
        working.cancel()
        await asyncio.gather(working, return_exceptions=True)
