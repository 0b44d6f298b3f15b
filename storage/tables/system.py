"""Tables for the queues, leases, preferences, forum topics and the address cache."""

from datetime import datetime
from typing import Any

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Row, big, choice, json, link
from storage.values import Lane, QueueState


class InboxRow(Row, table=True):
    __tablename__ = "inbox"
    __table_args__ = (
        Index(None, "state", "chat_id"),
        Index(None, "chat_id", "received_at"),
        IDS_NEVER_REUSED,
    )

    update_id: int = big(unique=True)
    chat_id: int = big()
    payload: str = Field(repr=False)  # Telegram's JSON, emptied once handled
    state: QueueState = choice(QueueState, default=QueueState.WAITING)
    attempts: int = 0
    received_at: datetime
    due_at: datetime
    sent_at: datetime | None = None  # by Telegram's clock; a button's press has none
    # Of a message or an edit, to tell what a later edit changes, and where an album went.
    message_id: int | None = big(default=None)
    checksum: str | None = None
    album: str | None = None
    thread: str | None = None
    refused: bool = False  # as one of a flood


class OutboxRow(Row, table=True):
    __tablename__ = "outbox"
    __table_args__ = (
        Index(None, "state", "priority", "id"),
        Index(None, "chat_id", "state"),
        IDS_NEVER_REUSED,
    )

    chat_id: int = big()
    person_id: int | None = link("person", default=None)
    priority: int
    kind: str
    payload: str = Field(repr=False)
    key: str | None = Field(default=None, index=True)
    state: QueueState = choice(QueueState, default=QueueState.WAITING)
    message_id: int | None = big(default=None)
    settled_at: datetime | None = None
    reported: bool = False  # to admins, if it failed
    lane: int = Lane.NOTICE
    place: int | None = None  # in the queue, if it took that of a row which it replaced


class Topic(SQLModel, table=True):
    """A topic of a forum group. Telegram lists none for a bot, so these are those seen."""

    chat_id: int = big(primary_key=True, sa_column_kwargs={"autoincrement": False})
    thread_id: int = big(primary_key=True, sa_column_kwargs={"autoincrement": False})
    name: str = ""
    closed: bool = False
    for_calls: bool = False


class TaskRow(Row, table=True):
    __tablename__ = "task"
    __table_args__ = IDS_NEVER_REUSED

    kind: str
    payload: str = Field(repr=False)
    person_id: int = link("person")  # who waits for it
    attempts: int = 0
    due_at: datetime


class Lease(SQLModel, table=True):
    name: str = Field(primary_key=True)
    holder: str
    until: datetime


class Preference(SQLModel, table=True):
    key: str = Field(primary_key=True)
    value: Any = json()


class Lookup(SQLModel, table=True):
    """The geocoder's answers, by a digest of the question."""

    digest: str = Field(primary_key=True)
    found: list[dict[str, Any]] = json(repr=False)
    at: datetime
