"""The feeds that admins have named, and polling them."""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.alerts import intake
from core.alerts.notices import FeedNews
from core.authority import Actor
from core.clock import Now
from core.services import feeds
from storage.db import Database
from storage.tables import Feed

log = logging.getLogger(__name__)

MOST = 20
EVERY = timedelta(minutes=2)
# Admins hear of a feed that has failed this many times in a row.
FAILURES_TOLD = 3
# They hear of alerts that are left out no more often than this.
FAULTS_TOLD_EVERY = timedelta(hours=6)


def listed(db: Session, actor: Actor) -> Sequence[Feed]:
    authority.require_admin(db, actor)
    return db.exec(select(Feed).order_by(col(Feed.id))).all()


def look_up(db: Session, actor: Actor, feed_id: int) -> Feed:
    for feed in listed(db, actor):
        if feed.id == feed_id:
            return feed
    raise Refused(_("That feed has been removed."))


def add(db: Session, actor: Actor, url: str, now: datetime) -> None:
    host, known = feeds.host_of(url), listed(db, actor)
    feed = next((each for each in known if each.url == url), None)
    if feed is None:
        if len(known) >= MOST:
            raise Refused(_("There can be {n} feeds at most. Remove one first.", n=MOST))
        db.add(feed := Feed(url=url, due_at=now))
        authority.record(db, actor, now, N_("added a feed from {host}"), host=host)
    feed.due_at, feed.asked_by = now, actor.person_id


def allow(db: Session, actor: Actor, feed_id: int, host: str, now: datetime) -> None:
    feed = look_up(db, actor, feed_id)
    feed.hosts = sorted({*feed.hosts, feeds.host_of(host if "://" in host else f"https://{host}")})
    feed.due_at, feed.asked_by = now, actor.person_id
    authority.record(db, actor, now, N_("let a feed link to {host}"), host=host[:80])


def remove(db: Session, actor: Actor, feed_id: int, now: datetime) -> None:
    feed = look_up(db, actor, feed_id)
    db.delete(feed)
    authority.record(db, actor, now, N_("removed a feed from {host}"), host=feeds.host_of(feed.url))


def poll_due(database: Database, now: Now) -> bool:
    """Poll the feeds that are due. True if any brought a new alert."""
    with database.read() as db:
        due = db.exec(select(Feed).where(Feed.due_at <= now()).order_by(col(Feed.due_at))).all()
    news = False
    for feed in due:
        result = _fetch(feed)
        with database.write() as db:
            news |= _record_poll(db, feed, result, now())
    return news


def _fetch(feed: Feed) -> feeds.Polled | Refused:
    try:
        # An admin who asks gets a full reading.
        validators = {} if feed.asked_by else feed.validators
        return feeds.poll(feed.url, feed.hosts, feed.seen, validators, feed.gaps)
    except Refused as fault:
        return fault
    except Exception:
        # One feed must not keep the others from being read.
        log.exception("A feed could not be read")
        return Refused(_("It could not be read."))


def _record_poll(db: Session, polled: Feed, result: feeds.Polled | Refused, now: datetime) -> bool:
    feed = db.get(Feed, polled.id)
    if feed is None:
        return False
    was_down, barred, taken = feed.failures >= FAILURES_TOLD, set(feed.other_hosts), []
    wait = timedelta(seconds=result.wait if isinstance(result, feeds.Polled | feeds.Busy) else 0)
    loses_alerts = False
    if isinstance(result, Refused):
        feed.failures, feed.fault = feed.failures + 1, str(result)
        feed.validators = {}
    else:
        taken = intake.take(db, result.messages, now)
        # A link that fails once may only be a moment behind its feed.
        loses_alerts = bool(result.faults and (result.lost or (feed.fault and not feed.failures)))
        feed.failures, feed.read_at, feed.seen = 0, now, result.seen
        feed.validators, feed.gaps = result.validators, result.gaps
        feed.fault, feed.other_hosts = " ".join(result.faults[:3]), result.other_hosts[:5]
    if wait > EVERY * FAILURES_TOLD and feed.failures:
        # Three failures would take too long to come.
        feed.failures = max(feed.failures, FAILURES_TOLD)
    loses_alerts |= bool(wait > EVERY and feed.fault and not feed.failures)
    told_at = feed.faults_told_at
    if tell := loses_alerts and not (told_at and told_at > now - FAULTS_TOLD_EVERY):
        feed.faults_told_at = now
    if feed.due_at == polled.due_at:  # or else an admin has asked again meanwhile
        asked_by, feed.asked_by, feed.due_at = feed.asked_by, None, now + max(EVERY, wait)
        changed = was_down != (feed.failures >= FAILURES_TOLD) or set(feed.other_hosts) - barred
        if tell or (changed and not asked_by):
            notices.send_admins(db, FeedNews(feed_id=feed.id))
        elif asked_by:
            notices.send(db, asked_by, FeedNews(feed_id=feed.id))
    return any(each.is_new for each in taken)
