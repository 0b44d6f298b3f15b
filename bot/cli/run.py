"""`muster run`: start the bot, the schedule and the web server."""

import asyncio
import contextlib
import logging
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bot.cli import data, first_run
from bot.runtime import dask, logs
from bot.runtime.processes import Processes, warm_up_pages, warm_up_planner
from config.errors import Refused

if TYPE_CHECKING:
    from bot.app import App
    from storage.db import Database
    from storage.stores.store import Lead

log = logging.getLogger(__name__)


def run() -> None:
    """Run the bot and the schedule, until stopped."""
    from config import catalogues, settings

    chosen = settings.load()
    if chosen.token is None:
        first_run.ask_for_token()
        chosen = settings.load()
    catalogues.use_folder(chosen.locales)
    logs.set_up(as_json=chosen.log_format == "json")

    from bot.app import App
    from storage import private

    # A thread that comes back from the database waits this long for one that is computing.
    sys.setswitchinterval(0.001)
    # Two planners, so that a round does not keep someone in the field waiting for a route.
    with (
        data.database(guest=False) as database,
        _lead(database) as lead,
        Processes(2) as planners,
        dask.round_planner(chosen.dask_url, planners) as round_planner,
        Processes(1) as painters,
    ):
        data.say_if_new(database)
        private.protect([Path(".env"), *database.store.personal_files()])
        app = App(chosen, database, planners, painters, data.now, round_planner)
        with _web(app) as address, asyncio.Runner() as runner:
            planners.submit(warm_up_planner)
            with contextlib.suppress(KeyboardInterrupt, asyncio.CancelledError):
                runner.run(_serve(app, lead, address))
            round_planner.shutdown()  # or closing the loop would wait for a round to end
    log.info("Stopped")


async def _serve(app: "App", lead: "Lead", address: str | None) -> None:
    from bot.runtime.leader_election import run_while_leading

    _drain_on_signal(app)
    try:
        link = await app.start()
        print(f"Muster is running as @{app.bot.username}. Press Ctrl+C to stop.", flush=True)
        if address:
            print(f"Its map and forms are at {address}, and its API at {address}/docs", flush=True)
        if link:
            how = "Open this link to become its owner. It works once, for a day or until a restart:"
            print(f"{how}\n{link}", flush=True)
        await run_while_leading(lead, app.run)
    finally:
        await app.close()


def _drain_on_signal(app: "App") -> None:
    """On a stop signal, drain the bot, then cancel this task. A second signal cancels at once."""
    serving, draining = asyncio.current_task(), list[asyncio.Task[None]]()
    assert serving

    def stop() -> None:
        if draining:
            draining[0].cancel()
        else:
            draining.append(asyncio.create_task(app.drain()))
            draining[0].add_done_callback(lambda _done: serving.cancel())

    loop = asyncio.get_running_loop()

    def stop_soon(*_signal: object) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(stop)

    for each in (signal.SIGTERM, signal.SIGINT):
        try:
            loop.add_signal_handler(each, stop)
        except NotImplementedError:  # on Windows
            signal.signal(each, stop_soon)


@contextlib.contextmanager
def _web(bot: "App") -> Iterator[str | None]:
    """Serve the web pages, and yield their address.

    If the default port is taken, yield None: that is no reason to leave people without the bot.
    """
    from bot.telegram import hook
    from bot.web import app, health, server, site, webhook

    chosen, database = bot.settings, bot.database
    try:
        listener = server.listen(chosen.http)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        why = f"The web server cannot listen on {chosen.http}: {cause}."
        if chosen.webhook or "http" in chosen.model_fields_set:
            raise Refused(f"{why} Change MUSTER_HTTP.") from None
        log.warning("%s There is no map, console or API until you set MUSTER_HTTP.", why)
        if not database.store.is_shared:  # or it may be another replica that has the port
            _note_address(database, None)
        yield None
        return
    with Processes(1) as mapper:
        apart = site.CacheProcess(mapper, data.connect)
        pages: Any = app.build(database, data.now, apart=apart, settings=chosen)
        pages.include_router(health.routes(database, bot.vitals, chosen.metrics_key))
        if chosen.webhook:
            pages = webhook.Webhook(pages, hook.secret(chosen), database, data.now, bot.ring)
        with server.serving(pages, listener) as address:
            mapper.submit(warm_up_pages)
            _note_address(database, chosen.public_url or address)
            yield chosen.public_url or address


def _note_address(database: "Database", address: str | None) -> None:
    """Store the web server's address, waiting for a database that is locked or full."""
    from core import preferences
    from storage.db import is_transient

    while True:
        try:
            with database.write() as db:
                return preferences.note_web_address(db, address)
        except Exception as failure:
            if not is_transient(failure):
                raise
            log.warning("Starting failed, and will be tried again: %s", failure.__cause__)
            time.sleep(1)


@contextlib.contextmanager
def _lead(database: "Database") -> Iterator["Lead"]:
    """Open the leader's lock, refusing a second bot on SQLite: two would send everything twice."""
    with contextlib.closing(database.store.lead()) as lead:
        if not database.store.is_shared and not lead.take():
            raise Refused(
                f"Muster is already running on {database.folder}. Stop that one first. "
                "Several replicas need PostgreSQL."
            )
        yield lead
