"""Bringing messages to people's notice: danger at once, and the rest in one edited count."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import authority, notices, preferences
from core.messages import queue, sorters
from core.messages.notices import MessageFiles, MessageSorted, MessagesWait, SoundsLikeDanger
from core.reports.raising import RUSH, RUSH_WITHIN
from storage.db import counted, set_values
from storage.queues import outbox
from storage.tables import Message, MessageClaim
from storage.tables.messages import MessageSource, MessageState
from storage.values import MessageKind, Urgency

TOO_LONG = {
    Urgency.EMERGENCY.value: timedelta(minutes=5),
    Urgency.REQUEST.value: timedelta(minutes=15),
    Urgency.REPORT.value: timedelta(hours=1),
}
RAISED_AGAIN_AFTER = timedelta(hours=1)
# An edit rings no phone, so the count is sent anew for news, but no more often than this.
RINGS_FOR_DANGER, RINGS = timedelta(minutes=2), timedelta(minutes=10)

_TOLD = "messages told"


def note_change(db: Session, message: Message, now: datetime) -> None:
    """Outdate a message's buttons, set when it is overdue, and show admins any danger in it."""
    message.version, message.touched_at = message.version + 1, now
    is_waiting, due = message.state is MessageState.WAITING, now + TOO_LONG[message.urgency]
    message.raise_at = min(message.raise_at or due, due) if is_waiting else None
    card = SoundsLikeDanger(message_id=message.id)
    if message.raised_at:
        notices.post(db, outbox.holders(db, card.key), card)
    elif is_waiting and message.is_danger and message.source is not MessageSource.FILE:
        recent = select(Message.id).where(col(Message.raised_at) > now - RUSH_WITHIN)
        if counted(db, recent, RUSH) < RUSH:  # in a rush, the count says it
            message.raised_at = now
            told = notices.send_admins(db, card, but=[message.sender_id])
            notices.send_each(db, sorted(told), MessageFiles(message_id=message.id))


def run(db: Session, now: datetime) -> None:
    """Keep the count up to date, and tell senders of dismissals that were not undone."""
    for message in db.exec(select(Message).where(col(Message.tell_at) <= now)).all():
        message.tell_at = None
        if message.sender_id:
            notices.send(db, message.sender_id, MessageSorted(message_id=message.id))
    told, totals = preferences.get(db, _TOLD), queue.totals(db)
    if not (told or totals.waiting) or not sorters.any_in_reach(db):
        return
    told = told or {"figures": [0, 0, 0], "newest": 0}
    figures = [*totals[:3], authority.admins_in_reach(db)]
    if _must_ring(db, told, figures, now):
        outbox.forget_message(db, MessagesWait().key)
        newest = db.exec(select(func.max(Message.id))).one()
        told = told | {"rang": now.isoformat(), "newest": newest, "dangers": totals.dangers}
        _put_off_raising(db, now)
    elif figures == told["figures"]:
        return
    elif "rang" not in told:
        return  # whoever forwarded it is sorting it
    notices.send_admins(db, MessagesWait())
    notices.send_all(db, sorters.IS_SORTER, MessagesWait())
    dangers = min(told["dangers"], totals.dangers)
    preferences.put(db, _TOLD, told | {"figures": figures, "dangers": dangers})


def _must_ring(db: Session, told: dict[str, Any], figures: list[int], now: datetime) -> bool:
    """Whether there is news that someone should act on, and the last ring is long enough ago."""
    unclaimed = select(Message.id).where(
        queue.IS_WAITING,
        col(Message.id).not_in(select(MessageClaim.message_id).where(MessageClaim.until > now)),
    )

    def is_any(*which: Any) -> bool:
        return counted(db, unclaimed.where(*which), 1) > 0

    if "rang" not in told or figures[3] > told["figures"][3]:  # or an admin is back in reach
        return is_any()
    quiet_for = abs(now - datetime.fromisoformat(told["rang"]))
    if quiet_for >= RINGS_FOR_DANGER:
        is_danger = col(Message.urgency) == Urgency.EMERGENCY.value
        unshown = figures[2] > told["dangers"] and is_any(
            is_danger, col(Message.raised_at).is_(None)
        )
        if unshown or is_any(is_danger, col(Message.raise_at) <= now):
            return True
    if quiet_for < RINGS:
        return False
    is_new = col(Message.id) > told["newest"]
    is_news = is_new if not told["figures"][0] else is_new & (Message.kind == MessageKind.REQUEST)
    return is_any(is_news) or is_any(col(Message.raise_at) <= now)


def _put_off_raising(db: Session, now: datetime) -> None:
    """Raise an overdue request again later. Anything else, and a file's rows, are raised once."""
    overdue = col(Message.raise_at) <= now
    again = (col(Message.kind) == MessageKind.REQUEST) & (col(Message.source) != MessageSource.FILE)
    set_values(db, Message, overdue & again, raise_at=now + RAISED_AGAIN_AFTER)
    set_values(db, Message, overdue, raise_at=None)
