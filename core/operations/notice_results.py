"""Recording whether each notice was delivered, and acting on those that were not."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from pydantic import ValidationError
from sqlmodel import Session

from core import notices
from core.accounting import pinned_status
from core.assignments import answer_offers
from core.assignments.notices import Briefing, Offer
from core.authority import admins_in_reach
from core.crews import reconcile
from core.field import absence
from core.messages.overhearing import PostAnswered
from core.notices import Notice
from core.people import bot_change
from core.recruiting import call_groups, topics
from storage.queues import outbox
from storage.tables import Assignment, OutboxRow, Person
from storage.values import Priority

# Why a notice failed.
GONE, MUTED, REJECTED, TOPIC_CLOSED = "gone", "muted", "rejected", "topic closed"
UNOPENED = "unopened"  # gone, because the bot is a new one to them
MOST_NAMED = 20  # in one message
# Failures that are not urgent are gathered for this long.
GATHERED_FOR = timedelta(minutes=10)


class Undelivered(Notice):
    priority = Priority.URGENT
    row_ids: list[int]
    others: int  # of mass messages and calls, which are only counted


class VoiceForbidden(Notice):
    """Tells a recipient that their account refused a voice note or a round video."""

    priority = Priority.URGENT
    caption: str  # which says whose it was


class VoiceUnheard(Notice):
    """Tells the sender of a voice note or a round video that its recipient's account refused it."""

    priority = Priority.URGENT
    reader_id: int


class NotPassedOn(Notice):
    """Tells the author of a message that it did not reach one person, or any coordinator."""

    priority = Priority.URGENT
    reader_id: int | None
    at: datetime

    @property
    def key(self) -> str:
        """One message serves for all that failed in the same minute, such as an album."""
        return f"not-passed-on:{self.reader_id}:{self.at:%Y-%m-%d %H:%M}"


def sent(
    db: Session,
    row: OutboxRow,
    message_ids: Sequence[int],
    worded_at: datetime,
    refusal: str | None = None,
) -> None:
    """Record a notice as delivered: whole, or less a part that Telegram met with `refusal`."""
    if refusal:
        outbox.mark_failed(db, row, f"{REJECTED}: {refusal}", worded_at)
    else:
        outbox.drop(db, row)
    if row.kind == pinned_status.PinnedStatus.kind and message_ids:
        pinned_status.pin_if_new(db, row, message_ids[-1])
    outbox.note_message(db, row, message_ids[-1] if message_ids else None, worded_at)
    if row.chat_id < 0:
        call_groups.posted_in(db, row.chat_id)
    if row.priority <= Priority.REPLY:
        notice = Notice.load(row.kind, row.payload)
        if message_ids and (thread := notice.thread(db)):
            outbox.note_thread(db, row, message_ids, thread, worded_at)
        notice.delivered(db, worded_at)
    if row.kind == Offer.kind:
        answer_offers.start_clock(db, Offer.load(row.kind, row.payload).assignment_id, worded_at)
    elif row.kind == Briefing.kind:
        assignment_id = Briefing.load(row.kind, row.payload).assignment_id
        db.get_one(Assignment, assignment_id).briefed_at = worded_at


def moved(db: Session, row: OutboxRow, chat_id: int) -> None:
    call_groups.moved(db, row.chat_id, chat_id)


def gone(db: Session, row: OutboxRow, now: datetime) -> None:
    """Record that a notice failed because its recipient, or group, has dropped the bot."""
    if row.person_id:
        absence.mark_unreachable(db, db.get_one(Person, row.person_id), now)
        reconcile.reconcile_crews(db, now)
    else:
        call_groups.left(db, row.chat_id)
    _fail(db, row, GONE, now)


def muted(db: Session, row: OutboxRow, now: datetime) -> None:
    """Record that a notice failed because the bot may not post in that group."""
    call_groups.refused_in(db, row.chat_id)
    _fail(db, row, MUTED, now)


def rejected(db: Session, row: OutboxRow, why: str, now: datetime) -> None:
    _fail(db, row, f"{REJECTED}: {why}", now)


def topic_closed(db: Session, row: OutboxRow, thread_id: int, now: datetime) -> None:
    topics.note(db, row.chat_id, thread_id, closed=True)
    _fail(db, row, TOPIC_CLOSED, now)
    tell_admins(db, now)


def voice_forbidden(db: Session, row: OutboxRow, caption: str) -> None:
    if row.person_id:
        notices.send(db, row.person_id, VoiceForbidden(caption=caption))
        if author := Notice.load(row.kind, row.payload).author(db):
            notices.send(db, author, VoiceUnheard(reader_id=row.person_id))


def drop_unworded(db: Session, row: OutboxRow, now: datetime) -> bool:
    """Remove a notice that was worded as nothing: it is outdated, or its recipient is unreachable.

    Returns True in the second case, which is recorded as a failure.
    """
    reader = db.get_one(Person, row.person_id) if row.person_id else None
    is_gone = reader is not None and not reader.reachable
    if is_gone:
        _fail(db, row, GONE, now)
    else:
        if reader and not reader.is_admin:  # they may have lost the role while it waited
            notices.pass_to_other_admins(db, row)
        outbox.drop(db, row)
    return is_gone


def release_parked(db: Session) -> None:
    """Send admins the notices that were kept while no admin could be reached."""
    if (parked := outbox.parked(db)) and admins_in_reach(db):
        for row in parked:
            notices.send_admins(db, Notice.load(row.kind, row.payload))
            outbox.drop(db, row)


def tell_admins(db: Session, now: datetime) -> None:
    """Tell admins of failed notices: urgent ones at once, and others a few minutes later."""
    release_parked(db)
    failed = outbox.unreported(db)
    if not any(
        row.priority <= Priority.URGENT
        or (row.payload == TOPIC_CLOSED and row.priority == Priority.CALL)
        or abs(now - (row.settled_at or now)) >= GATHERED_FOR
        for row in failed
    ):
        return
    for row in failed:
        row.reported = True
    # Or one that failed would bring another, for ever. News of a change of bot is sent again.
    # A post whose reply failed is waiting for a person all the same.
    untold = (Undelivered.kind, bot_change.BotChanged.kind, PostAnswered.kind)
    failed = [row for row in failed if row.kind not in untold]
    named = [row.id for row in failed if row.priority <= Priority.OFFER or not row.person_id]
    for start in range(0, len(named) or bool(failed), MOST_NAMED):
        others = 0 if start else len(failed) - len(named)
        news = Undelivered(row_ids=named[start : start + MOST_NAMED], others=others)
        notices.send_admins(db, news)


def _fail(db: Session, row: OutboxRow, why: str, now: datetime) -> None:
    is_unopened = why == GONE and bot_change.has_yet_to_open(db, row.person_id)
    if why == GONE:
        notices.pass_to_other_admins(db, row)
    outbox.mark_failed(db, row, UNOPENED if is_unopened else why, now)
    if row.priority > Priority.REPLY:
        return
    try:
        notice = Notice.load(row.kind, row.payload)
    except (KeyError, ValidationError):  # which is why it failed
        return
    notice.failed(db, now)
    if why == GONE and row.person_id:
        _tell_author(db, notice, db.get_one(Person, row.person_id), now)


def _tell_author(db: Session, notice: Notice, reader: Person, now: datetime) -> None:
    """Tell an author that their message was not delivered. Admins get `Undelivered` instead."""
    author_id = notice.author(db)
    if not reader.is_admin:
        news = NotPassedOn(reader_id=reader.id, at=now)
    elif notice.waits_for_an_admin and not admins_in_reach(db):
        news = NotPassedOn(reader_id=None, at=now)
        notices.send_or_park(db, notice, now)
    else:
        return
    if author_id and not db.get_one(Person, author_id).is_admin:
        notices.send(db, author_id, news)
