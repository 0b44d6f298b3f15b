"""The topics of forum groups, and which of them calls are posted in."""

from collections.abc import Sequence

from sqlalchemy import delete
from sqlmodel import Session, col, select

from storage.db import changed
from storage.tables import Topic

GENERAL = 0


def of(db: Session, chat_id: int) -> Sequence[Topic]:
    """List the topics seen so far, the general one first. A group that is no forum has none."""
    return db.exec(select(Topic).filter_by(chat_id=chat_id).order_by(col(Topic.thread_id))).all()


def chosen(db: Session, chat_id: int) -> Topic | None:
    return db.exec(select(Topic).filter_by(chat_id=chat_id, for_calls=True)).first()


def name(db: Session, chat_id: int, thread_id: int) -> str:
    topic = db.get(Topic, (chat_id, thread_id))
    return topic.name if topic else ""


def note(
    db: Session, chat_id: int, thread_id: int, name: str = "", closed: bool | None = None
) -> Topic:
    """Record what has been learnt of a topic. No name, or no `closed`, leaves that as it was."""
    if thread_id != GENERAL:
        note(db, chat_id, GENERAL)
    topic = db.get(Topic, (chat_id, thread_id)) or Topic(chat_id=chat_id, thread_id=thread_id)
    topic.name = name or topic.name
    topic.closed = topic.closed if closed is None else closed
    db.add(topic)
    db.flush()
    return topic


def forget(db: Session, chat_id: int) -> None:
    """Delete the topics of a group that is no longer a forum."""
    changed(db, delete(Topic).filter_by(chat_id=chat_id))
