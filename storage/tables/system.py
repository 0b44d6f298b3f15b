from datetime import datetime
from typing import Any

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Row, big, choice, json, link
from storage.values import QueueState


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


class OutboxRow(Row, table=True):
    __tablename__ = "outbox"
    __table_args__ = (Index(None, "state", "priority", "id"), IDS_NEVER_REUSED)

    chat_id: int = big(index=True)
    person_id: int | None = link("person", default=None)
    priority: int
    kind: str
    payload: str = Field(repr=False)
    key: str | None = Field(default=None, index=True)
    state: QueueState = choice(QueueState, default=QueueState.WAITING)
    message_id: int | None = big(default=None)
    settled_at: datetime | None = None
    reported: bool = False  # to admins, if it failed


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
