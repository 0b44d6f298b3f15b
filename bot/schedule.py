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

from bot.chat.reports import filing
from bot.runtime.processes import Stopping
from bot.runtime.vitals import Part, Vitals
from config.errors import Refused
from core import transactions
from core.accounting import pinned_status
from core.clock import Now
from core.deliveries import sweep as delivery_sweep
from core.exchange import addresses
from core.incidents import wedges
from core.invitations import asking
from core.operations import deadlines, recovery
from core.privacy import retention
from core.recruiting import call_groups, calls
from core.register import sweep as register_sweep
from core.rounds import runner
from core.sensing import alert_sweep, blind_spots
from core.services.geocoder import Geocoder
from core.sites import evacuees, reminders
from core.watch import sweep
from storage.db import Database, is_transient

log = logging.getLogger(__name__)

ROUNDS = "rounds"


@dataclass(frozen=True)
class ScheduledJob:
    name: str
    trigger: IntervalTrigger
    run: Callable[[], object]
    part: Part = Part.SCHEDULE


def jobs(
    database: Database, planners: Executor, geocoder: Geocoder, now: Now
) -> list[ScheduledJob]:
    def every(seconds: int, first: int = 0) -> IntervalTrigger:
        start = now() + timedelta(seconds=first)
        return IntervalTrigger(seconds=seconds, start_date=start, timezone=UTC)

    def write(work: Callable[[Session, datetime], None]) -> None:
        with transactions.write(database, now) as db:
            work(db, now())

    return [
        ScheduledJob("deadlines", every(20), partial(deadlines.run, database, now)),
        ScheduledJob("those who are out", every(2), partial(write, deadlines.watch_those_out)),
        ScheduledJob("requests", every(5), partial(write, deadlines.requests)),
        ScheduledJob("watch", every(20), partial(write, sweep.run)),
        ScheduledJob("warnings", every(1), partial(alert_sweep.send_new_warnings, database, now)),
        ScheduledJob("sites", every(60), partial(write, reminders.run)),
        ScheduledJob("shelters", every(10), partial(write, evacuees.review)),
        ScheduledJob("deliveries", every(15), partial(write, delivery_sweep.run)),
        ScheduledJob("checks", every(5), partial(write, register_sweep.run)),
        ScheduledJob("doors", every(60), partial(write, register_sweep.review)),
        ScheduledJob("feeds", every(5), partial(alert_sweep.poll_feeds, database, now)),
        ScheduledJob("alerts and sensors", every(60), lambda: alert_sweep.look(database, now())),
        ScheduledJob("unfinished requests", every(30), partial(write, filing.file_unfinished)),
        ScheduledJob(
            "addresses", every(2), lambda: addresses.look_up_next(database, geocoder, now())
        ),
        ScheduledJob("survey stops", every(5), lambda: blind_spots.follow_map(database, now())),
        ScheduledJob("invitations", every(1), partial(asking.ask_if_due, database, now)),
        ScheduledJob(ROUNDS, every(2), partial(runner.run_if_due, database, planners, now)),
        ScheduledJob("pinned status", every(30), partial(pinned_status.update, database, now)),
        ScheduledJob("wedges", every(60), partial(write, wedges.offer_redrawing)),
        ScheduledJob("calls", every(30), partial(write, calls.post_if_due)),
        ScheduledJob("groups", every(30), partial(write, call_groups.ask_about_namesakes)),
        # Soon after the start too, since on bad power Muster may never run for a whole hour.
        ScheduledJob("tidy up", every(3600, first=45), lambda: retention.enforce(database, now())),
        ScheduledJob(
            "backups", every(60), lambda: recovery.back_up_if_due(database, now()), Part.BACKUPS
        ),
    ]


def start(scheduled: list[ScheduledJob], vitals: Vitals) -> AsyncIOScheduler:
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
            fresh = IntervalTrigger(seconds=every.total_seconds(), start_date=now, timezone=UTC)
            job.reschedule(fresh)


def _run(job: ScheduledJob, vitals: Vitals) -> None:
    began = time.monotonic()
    try:
        did = job.run()
    except Stopping:
        return
    except Exception as failure:
        vitals.failed(job.part, job.name)
        if is_transient(failure):
            log.warning("The job %r waits for the database: %s", job.name, failure.__cause__)
        elif isinstance(failure, Refused):
            log.error("The job %r failed, and will run again: %s", job.name, failure)
        else:
            log.exception("The job %r failed, and will run again", job.name)
        return
    vitals.worked(job.part, job.name)
    if did and job.name == ROUNDS:
        vitals.rounds.observe(time.monotonic() - began)
