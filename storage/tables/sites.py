"""Tables for shelters and other sites, and their keepers. They belong to no incident."""

from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Placed, Row, choice, json, link


class SiteKind(StrEnum):
    SHELTER = "shelter"
    WATER = "water"
    KITCHEN = "kitchen"
    CLINIC = "clinic"
    DEPOT = "depot"
    DESK = "desk"


class SiteState(StrEnum):
    OPEN = "open"
    FULL = "full"
    CLOSED = "closed"


class Site(Row, Placed, table=True):
    """A place that serves people."""

    __table_args__ = IDS_NEVER_REUSED

    name: str
    kind: SiteKind = choice(SiteKind)
    address: str = ""
    time_zone: str
    hours: str = ""  # as they were written
    # When it opens and shuts, in minutes from the start of Monday. Empty if it never shuts.
    spans: list[list[int]] = json(default_factory=list)
    contact: str = Field(default="", repr=False)
    offers: str = ""
    capacity: int | None = None
    private: bool = False
    removed: bool = False

    # What was last said of it, and when.
    state: SiteState = choice(SiteState, default=SiteState.OPEN)
    state_at: datetime | None = None  # NULL if nobody has confirmed it
    occupancy: int | None = None
    counted_at: datetime | None = None
    lacks: str = ""
    lacks_at: datetime | None = None
    # What the last imported sheet said of those, so that the same sheet again is not news.
    sheet_said: list[Any] = json(default_factory=list)

    asked_at: datetime | None = None  # when its keepers were last asked
    asks: int = 0  # that they have not answered
    told_full_at: datetime | None = None


class Keeper(SQLModel, table=True):
    """Someone who may say how a site stands, and is asked to."""

    site_id: int = link("site", primary_key=True, index=False)
    person_id: int = link("person", primary_key=True, ondelete="CASCADE")
