"""Deadlines are rows. This looks at them."""

from datetime import datetime, timedelta

from sqlalchemy import delete, update
from sqlmodel import Session, col

from core.accounting import situation
from core.alerts import intake as alerts
from core.crews import mending
from core.dispatch import offers, standby
from core.exchange import held, imports
from core.field import absence, endings, roll_call, way_home
from core.incidents import current, stops
from core.jobs import attendance, board, posting
from core.people import passes
from core.reports import additions, emergencies, follow_up, placing, posted_jobs, votes
from core.safety import check_ins, news, sos, tracking
from core.sensing import devices
from core.services import geocoder
from storage.db import changed
from storage.queues import inbox, outbox
from storage.tables import Person, Progress

# An abandoned sign-up holds a name and a place.
CONVERSATIONS_KEPT = timedelta(days=7)


def deadlines(db: Session, now: datetime) -> None:
    if incident := current.find(db):
        offers.expire(db, now)
        posting.repeat(db, incident, now)
        posted_jobs.review(db, now)
        attendance.wake(db, now)
        absence.chase(db, now)
        check_ins.wake(db, incident, now)
        news.tell(db, now)
        board.refill_all(db, incident, now)
        situation.send_if_due(db, incident, now)
        standby.tell(db, incident, now)
        stops.reopen_stale_surveys(db, incident, now)
        votes.ask_neighbours(db, now)
        placing.steer_past_threats(db, now)
    mending.settle(db, now)
    endings.ask_if_home(db, now)
    way_home.lapse(db, now)
    roll_call.raise_again(db, now)
    additions.pass_on(db)
    emergencies.raise_again(db, now)
    follow_up.tell(db, now)


def watch_those_out(db: Session, now: datetime) -> None:
    sos.raise_again(db, now)
    tracking.follow(db, now)


def tidy_up(db: Session, now: datetime) -> None:
    inbox.purge(db, now)
    outbox.purge(db, now)
    geocoder.purge(db, now)
    imports.purge(db, now)
    held.purge(db, now)
    alerts.purge(db, now)
    devices.purge(db, now)
    tracking.purge(db, now)
    passes.purge(db, now)
    unread = update(Person).where(col(Person.unread_at) < now - timedelta(hours=1))
    changed(db, unread.values(unread="", unread_at=None))
    changed(db, delete(Progress).where(col(Progress.touched_at) < now - CONVERSATIONS_KEPT))
