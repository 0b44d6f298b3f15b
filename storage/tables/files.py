"""Tables for imports and for files that wait for an admin."""

from datetime import datetime
from typing import Any

from sqlmodel import Field

from storage.tables.columns import IDS_NEVER_REUSED, Row, choice, json, link
from storage.values import Content


class Import(Row, table=True):
    __table_args__ = IDS_NEVER_REUSED

    name: str
    content: Content = choice(Content)
    incident_id: int | None = link("incident", default=None, index=False)
    actor_id: int | None = link("person", default=None, index=False)
    added: int = 0
    changed: int = 0
    undo: dict[str, Any] = json(default_factory=dict, repr=False)  # what it would take
    # True or NULL. An earlier version read the file, so its rows may have other keys now.
    outdated: bool | None = None
    started_at: datetime
    published_at: datetime | None = None
    undone_at: datetime | None = None


class HeldFile(Row, table=True):
    """An upload that is being previewed, or an export that is being sent."""

    __tablename__ = "held_file"
    __table_args__ = IDS_NEVER_REUSED

    person_id: int = link("person")
    name: str
    content: Content | None = choice(Content, default=None)
    choices: dict[str, Any] = json(default_factory=dict)
    headings: list[str] = json(default_factory=list)  # as it was last read
    version: int = 0  # a button names the one whose preview its admin saw
    at: datetime
    data: bytes = Field(repr=False)
