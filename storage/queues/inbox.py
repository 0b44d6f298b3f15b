"""Telegram's updates, stored before they are confirmed and handled in each chat's order."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import bindparam, delete, func, insert, update
from sqlmodel import Session, col, select

from storage.db import changed
from storage.tables import InboxRow
from storage.values import QueueState

ATTEMPTS = 3
# A row that is due further off than this was written before the clock was set back.
LONGEST_WAIT = timedelta(seconds=ATTEMPTS)
# Longer than Telegram repeats an update (a day), shorter than it takes to reuse an id (a week).
KEPT = timedelta(days=3)

# Built once, because these run for every update, and building one costs more than running it.
_WAITING = col(InboxRow.state) == QueueState.WAITING
# By Telegram's numbers, since a webhook's requests may overtake each other.
_HEADS = select(func.min(InboxRow.update_id)).where(_WAITING).group_by(col(InboxRow.chat_id))
_DUE = (
    select(InboxRow)
    .where(col(InboxRow.update_id).in_(_HEADS))
    .where((col(InboxRow.due_at) <= bindparam("now")) | (col(InboxRow.due_at) > bindparam("far")))
    .order_by(col(InboxRow.id))
    .limit(100)
)
_KNOWN = select(InboxRow.update_id).where(
    col(InboxRow.update_id).in_(bindparam("ids", expanding=True))
)
_FINISH = (
    update(InboxRow)
    .where(col(InboxRow.update_id) == bindparam("which"), _WAITING)
    .values(state=QueueState.DONE, payload="")
)
_OF_CHAT = (col(InboxRow.chat_id) == bindparam("chat"), ~_WAITING)
_HANDLED = select(func.count(), func.count().filter(col(InboxRow.refused))).where(
    *_OF_CHAT,
    col(InboxRow.received_at) > bindparam("since"),
    col(InboxRow.received_at) <= bindparam("now"),
    func.coalesce(InboxRow.sent_at, InboxRow.received_at) > bindparam("since"),
)


class Arrival(NamedTuple):
    update_id: int
    chat_id: int
    payload: str
    sent_at: datetime | None = None
    message_id: int | None = None
    checksum: str | None = None
    album: str | None = None


def store(db: Session, arrivals: Sequence[Arrival], now: datetime) -> None:
    new = {arrival.update_id: arrival for arrival in arrivals}
    for known in db.exec(_KNOWN, params={"ids": list(new)}):
        del new[known]
    if new:
        rows = [{**each._asdict(), "received_at": now, "due_at": now} for each in new.values()]
        db.connection().execute(insert(InboxRow), rows)


def due(db: Session, now: datetime) -> Sequence[InboxRow]:
    """List the oldest waiting update of each chat, so that a busy chat delays no other."""
    return db.exec(_DUE, params={"now": now, "far": now + LONGEST_WAIT}).all()


def finish(db: Session, update_id: int) -> bool:
    """Mark an update as handled. False if it already was, and the caller must then do nothing."""
    return db.connection().execute(_FINISH, {"which": update_id}).rowcount == 1


def fail(db: Session, update_id: int, now: datetime) -> bool:
    """Count a failed attempt. True once the update is set aside."""
    row = db.exec(select(InboxRow).where(InboxRow.update_id == update_id, _WAITING)).first()
    if row is None:
        return False
    row.attempts += 1
    row.due_at = now + timedelta(seconds=row.attempts)
    if row.attempts >= ATTEMPTS:
        row.state = QueueState.FAILED
    return row.state is QueueState.FAILED


def handled_since(db: Session, chat_id: int, since: datetime, now: datetime) -> tuple[int, int]:
    """Count a chat's handled updates that were sent in that time, and those of them refused."""
    return db.exec(_HANDLED, params={"chat": chat_id, "since": since, "now": now}).one()


def before(db: Session, row: InboxRow, **same: object) -> InboxRow | None:
    """Return the chat's last handled update before this one, among those with these values."""
    earlier = select(InboxRow).filter_by(**same).where(*_OF_CHAT, InboxRow.id != row.id)
    newest = earlier.order_by(col(InboxRow.received_at).desc(), col(InboxRow.update_id).desc())
    return db.exec(newest.limit(1), params={"chat": row.chat_id}).first()


def note(db: Session, row: InboxRow, **values: object) -> None:
    changed(db, update(InboxRow).filter_by(id=row.id).values(**values))


def backlog(db: Session) -> tuple[int, datetime | None]:
    """Return how many updates are waiting, and since when."""
    return db.exec(select(func.count(), func.min(InboxRow.received_at)).where(_WAITING)).one()


def failed(db: Session) -> int:
    return db.exec(select(func.count()).where(InboxRow.state == QueueState.FAILED)).one()


def forget(db: Session, chat_id: int) -> None:
    """Erase a chat's handled updates, all but their ids, which guard against repeats."""
    handled = update(InboxRow).where(col(InboxRow.chat_id) == chat_id, ~_WAITING)
    changed(db, handled.values(chat_id=0, payload="", checksum=None, thread=None))


def has_any(db: Session, chat_id: int) -> bool:
    return db.exec(select(InboxRow.id).filter_by(chat_id=chat_id).limit(1)).first() is not None


def forget_numbers(db: Session) -> None:
    """Make way for another bot's updates, whose ids would otherwise be taken for repeats."""
    changed(db, delete(InboxRow).where(~_WAITING))
    # Those that wait keep their order, below any id that Telegram gives.
    ends = select(func.min(InboxRow.update_id), func.max(InboxRow.update_id))
    lowest, highest = db.exec(ends).one()
    if highest is not None:
        shift = abs(highest) + abs(lowest) + 1
        changed(db, update(InboxRow).values(update_id=col(InboxRow.update_id) - shift))


def purge(db: Session, now: datetime) -> None:
    changed(db, delete(InboxRow).where(~_WAITING, col(InboxRow.received_at) < now - KEPT))
