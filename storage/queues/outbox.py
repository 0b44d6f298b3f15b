"""The queue of notices to send. A sent row is deleted, unless it may be edited or replied to."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import bindparam, case, delete, func, insert, literal, union_all, update
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from storage.db import changed
from storage.tables import OutboxRow
from storage.values import Lane, Priority, QueueState

KEPT = timedelta(days=30)

_WAITING = col(OutboxRow.state) == QueueState.WAITING
_ANY = select(OutboxRow.id).where(_WAITING).limit(1)
# One probe of the index for each class, since DISTINCT would read the whole of a long queue.
_CLASSES = union_all(
    *(
        select(literal(int(each))).where(_ANY.where(OutboxRow.priority == int(each)).exists())
        for each in Priority
    )
)
_ADD = insert(OutboxRow)
_DROP = delete(OutboxRow).where(col(OutboxRow.id) == bindparam("which"))
_SAME_KEY = (
    col(OutboxRow.key) == bindparam("which"),
    col(OutboxRow.chat_id).in_(bindparam("chats", expanding=True)),
    _WAITING,
)
_PLACE = func.coalesce(OutboxRow.place, OutboxRow.id)
_REPLACED = select(OutboxRow.chat_id, _PLACE, OutboxRow.lane).where(*_SAME_KEY)
_REPLACE = delete(OutboxRow).where(*_SAME_KEY)
_NOT_PUT_OFF = col(OutboxRow.id).not_in(bindparam("put_off", expanding=True))
_NEXT = (
    select(OutboxRow)
    .where(_WAITING, OutboxRow.priority == bindparam("priority"), _NOT_PUT_OFF)
    .where(col(OutboxRow.chat_id).not_in(bindparam("held", expanding=True)))
    .order_by(col(OutboxRow.id))
    .limit(bindparam("most"))
)
# A chat's answers are one lane, whatever their classes.
_LANE = (
    col(OutboxRow.lane),
    case((col(OutboxRow.lane) == int(Lane.ANSWER), 0), else_=OutboxRow.priority),
)
_POSITION = func.row_number().over(
    partition_by=(col(OutboxRow.chat_id), *_LANE), order_by=(col(OutboxRow.priority), _PLACE)
)
_IN_LANES = (
    select(OutboxRow, _POSITION.label("position"))
    .where(col(OutboxRow.chat_id).in_(bindparam("chats", expanding=True)), _WAITING, _NOT_PUT_OFF)
    .subquery()
)
_HEADS = select(aliased(OutboxRow, _IN_LANES)).where(_IN_LANES.c.position == 1)
_ANSWERING = "answering"


class Address(NamedTuple):
    chat_id: int
    person_id: int | None = None


class Backlog(NamedTuple):
    depth: int
    oldest: int  # ids
    newest: int


@contextmanager
def answering(db: Session, chat_id: int | None) -> Iterator[None]:
    """Mark what is queued for this chat meanwhile as the answer to something that it sent."""
    outer, db.info[_ANSWERING] = db.info.get(_ANSWERING), chat_id
    try:
        yield
    finally:
        db.info[_ANSWERING] = outer


def asker(db: Session) -> int | None:
    """Return the chat whose message or press is being answered, if any."""
    chat_id: int | None = db.info.get(_ANSWERING)
    return chat_id


def add(db: Session, to: Sequence[Address], **notice: Any) -> None:
    """Queue one notice for several chats. It takes the place of a waiting one with its key."""
    if not to:
        return
    db.flush()
    inherited = {}
    if notice["key"]:
        same = {"which": notice["key"], "chats": [each.chat_id for each in to]}
        # Sent to the back of the queue at each change, a card that keeps changing would never go.
        for chat_id, place, lane in db.exec(_REPLACED, params=same):
            inherited[chat_id] = {"place": place, "lane": lane}
        if inherited:
            db.connection().execute(_REPLACE, same)
    add_new(db, [{**each._asdict(), **notice, **inherited.get(each.chat_id, {})} for each in to])


def add_new(db: Session, rows: Sequence[dict[str, Any]]) -> None:
    """Queue several notices at once, without replacing earlier ones."""
    answered = asker(db)
    for row in rows:
        row.setdefault("place", None)
        if row["chat_id"] == answered and row["priority"] <= Priority.REPLY:
            row["lane"] = int(Lane.ANSWER)
    if rows:
        db.connection().execute(_ADD, rows)


def waiting(
    db: Session, held: Collection[int], put_off: Collection[int], most: int
) -> dict[Priority, Sequence[OutboxRow]]:
    """List the oldest rows of each class, leaving out the chats `held` and the rows `put_off`."""
    found = {}
    for priority in db.connection().scalars(_CLASSES).all():
        values = {"priority": priority, "held": list(held), "put_off": list(put_off), "most": most}
        found[Priority(priority)] = db.exec(_NEXT, params=values).all()
    return found


def heads(
    db: Session, chats: Collection[int], put_off: Collection[int]
) -> dict[int, list[OutboxRow]]:
    """Return the first row of each lane, by chat."""
    found: dict[int, list[OutboxRow]] = {chat_id: [] for chat_id in chats}
    if chats:
        for row in db.exec(_HEADS, params={"chats": list(chats), "put_off": list(put_off)}):
            found[row.chat_id].append(row)
    return found


def any_waiting(db: Session) -> bool:
    return db.exec(_ANY).first() is not None


def backlog(db: Session) -> dict[Priority, Backlog]:
    sums = select(OutboxRow.priority, func.count(), func.min(OutboxRow.id), func.max(OutboxRow.id))
    rows = db.exec(sums.where(_WAITING).group_by(col(OutboxRow.priority)))
    return {Priority(priority): Backlog(*rest) for priority, *rest in rows}


def waits_for(db: Session, chat_id: int, lane: Lane | None = None) -> bool:
    in_lane = [] if lane is None else [OutboxRow.lane == int(lane)]
    return db.exec(_ANY.where(OutboxRow.chat_id == chat_id, *in_lane)).first() is not None


def park(db: Session, owner: Address, now: datetime, **notice: Any) -> None:
    """Keep a notice that has no reader yet. It is erased with `owner`, whose words it holds."""
    same = select(OutboxRow.id).filter_by(kind=notice["kind"], payload=notice["payload"])
    if db.exec(same.filter_by(state=QueueState.PARKED)).first() is None:
        db.add(OutboxRow(**owner._asdict(), **notice, state=QueueState.PARKED, settled_at=now))
        db.flush()


def parked(db: Session) -> Sequence[OutboxRow]:
    rows = select(OutboxRow).filter_by(state=QueueState.PARKED)
    return db.exec(rows.order_by(col(OutboxRow.id))).all()


def message_for(db: Session, chat_id: int, key: str) -> int | None:
    """Return the id of the message that a notice with this key should replace."""
    sent = select(OutboxRow.message_id).where(
        OutboxRow.key == key, OutboxRow.chat_id == chat_id, OutboxRow.state == QueueState.DONE
    )
    return db.exec(sent.order_by(col(OutboxRow.id).desc())).first()


def holders(db: Session, key: str) -> list[Address]:
    """List everyone who got, or is about to get, a notice with this key."""
    has_it = (OutboxRow.key == key, OutboxRow.state != QueueState.FAILED)
    rows = select(OutboxRow.chat_id, OutboxRow.person_id).where(*has_it)
    return [Address(*row) for row in db.exec(rows.distinct().order_by(col(OutboxRow.chat_id)))]


def note_message(db: Session, row: OutboxRow, message_id: int | None, now: datetime) -> None:
    """Remember which message a later notice with the same key should replace."""
    if row.key and message_id:
        # A new row, since a replacement may have deleted this one while it was on its way.
        kept = row.model_dump(include={"chat_id", "person_id", "priority", "kind", "key"})
        done = {"payload": "", "state": QueueState.DONE, "settled_at": now}
        db.connection().execute(insert(OutboxRow), kept | done | {"message_id": message_id})


def note_thread(
    db: Session, row: OutboxRow, ids: Sequence[int], thread: str, now: datetime
) -> None:
    """Remember where a reply to these messages should go."""
    kept = row.model_dump(include={"chat_id", "person_id", "priority", "kind"})
    done = {"payload": thread, "state": QueueState.DONE, "settled_at": now}
    db.connection().execute(insert(OutboxRow), [kept | done | {"message_id": each} for each in ids])


def thread_of(db: Session, chat_id: int, message_id: int) -> str | None:
    sent = select(OutboxRow.payload).filter_by(chat_id=chat_id, message_id=message_id, key=None)
    return db.exec(sent).first()


def mark_failed(db: Session, row: OutboxRow, why: str, now: datetime) -> None:
    failed = update(OutboxRow).where(col(OutboxRow.id) == row.id)
    changed(db, failed.values(state=QueueState.FAILED, payload=why, settled_at=now))


def unreported(db: Session) -> Sequence[OutboxRow]:
    """List the failed notices that admins have not been told of, the most urgent first."""
    rows = select(OutboxRow).filter_by(state=QueueState.FAILED, reported=False)
    return db.exec(rows.order_by(col(OutboxRow.priority), col(OutboxRow.id))).all()


def drop(db: Session, row: OutboxRow) -> None:
    db.connection().execute(_DROP, {"which": row.id})


def readdress(db: Session, old: int, new: int) -> None:
    # Message ids do not carry over to the new chat.
    changed(db, delete(OutboxRow).where(col(OutboxRow.chat_id) == old, ~_WAITING))
    changed(db, update(OutboxRow).where(col(OutboxRow.chat_id) == old).values(chat_id=new))


def forget(db: Session, chat_id: int) -> None:
    changed(db, delete(OutboxRow).where(col(OutboxRow.chat_id) == chat_id))


def forget_message(db: Session, key: str) -> None:
    """Make the next notice with this key a new message."""
    changed(db, delete(OutboxRow).filter_by(key=key, state=QueueState.DONE))


def forget_messages(db: Session) -> None:
    """Forget what another bot sent, since its message ids now name other messages."""
    changed(db, delete(OutboxRow).where(col(OutboxRow.state) == QueueState.DONE))


def purge(db: Session, now: datetime) -> None:
    changed(db, delete(OutboxRow).where(~_WAITING, col(OutboxRow.settled_at) < now - KEPT))
