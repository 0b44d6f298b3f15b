"""Runs the periodic jobs. What is due is in the database, so a late or extra run is harmless."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.asyncio import AsyncIOScheduler
from apscheduler.triggers.interval import IntervalTrigger
from sqlmodel import Session

from bot.chat import reporting
from bot.processes import Stopping
from bot.vitals import Part, Vitals
from config.errors import Refused
from core import recovery, retention, sweeps, transactions, watch
from core.dispatch import calls, channels, rounds
from core.dispatch.rounds import Now
from core.exchange import addresses
from core.services.geocoder import Geocoder
from storage.db import Database, will_pass

log = logging.getLogger(__name__)

ROUNDS = "rounds"


@dataclass(frozen=True)
class Job:
    name: str
    trigger: IntervalTrigger
    run: Callable[[], object]
    part: Part = Part.SCHEDULE


def jobs(database: Database, planners: Executor, geocoder: Geocoder, now: Now) -> list[Job]:
    def every(seconds: int, first: int = 0) -> IntervalTrigger:
        start = now() + timedelta(seconds=first)
        return IntervalTrigger(seconds=seconds, start_date=start, timezone=UTC)

    def write(work: Callable[[Session, datetime], None]) -> None:
        with transactions.write(database, now) as db:
            work(db, now())

    return [
        Job("deadlines", every(20), partial(write, sweeps.deadlines)),
        Job("those who are out", every(2), partial(write, sweeps.watch_those_out)),
        Job("requests", every(5), partial(write, sweeps.requests)),
        Job("feeds", every(5), partial(watch.poll_feeds, database, now)),
        Job("alerts and sensors", every(60), lambda: watch.look(database, now())),
        Job("unfinished requests", every(30), partial(write, reporting.filing.rescue)),
        Job("addresses", every(2), lambda: addresses.look_up_next(database, geocoder, now())),
        Job(ROUNDS, every(2), partial(rounds.wake, database, planners, now)),
        Job("calls", every(30), partial(write, calls.wake)),
        Job("groups", every(30), partial(write, channels.ask_about_namesakes)),
        # Soon after the start too, since on bad power Muster may never run for a whole hour.
        Job("tidy up", every(3600, first=45), lambda: retention.enforce(database, now())),
        Job("backups", every(60), lambda: recovery.back_up_if_due(database, now()), Part.BACKUPS),
    ]


def start(scheduled: list[Job], vitals: Vitals) -> AsyncIOScheduler:
    scheduler = AsyncIOScheduler(
        timezone=UTC,
        # By default a job that is over a second late is skipped.
        job_defaults={"misfire_grace_time": None},
        # A thread for each, so that a slow job holds up neither chat nor another job.
        executors={"default": ThreadPoolExecutor(len(scheduled))},
    )
    for job in scheduled:
        scheduler.add_job(partial(_run, job, vitals), job.trigger, name=job.name)
    scheduler.start()
    return scheduler


def follow_the_clock(scheduler: AsyncIOScheduler, now: datetime) -> None:
    """Reschedule jobs after the clock is set back, or they would sleep until it caught up."""
    for job in scheduler.get_jobs():
        every = job.trigger.interval
        if job.next_run_time and job.next_run_time > now + every + timedelta(seconds=1):
            job.reschedule(
                IntervalTrigger(seconds=every.total_seconds(), start_date=now, timezone=UTC)
            )


def _run(job: Job, vitals: Vitals) -> None:
    began = time.monotonic()
    try:
        did = job.run()
    except Stopping:
        return
    except Exception as failure:
        vitals.failed(job.part, job.name)
        if will_pass(failure):
            log.warning("The job %r waits for the database: %s", job.name, failure.__cause__)
        elif isinstance(failure, Refused):
            log.error("The job %r failed, and will run again: %s", job.name, failure)
        else:
            log.exception("The job %r failed, and will run again", job.name)
        return
    vitals.worked(job.part, job.name)
    if did and job.name == ROUNDS:
        vitals.time_round(began)
