"""Tables for danger zones, live locations, SOS calls and files from the field."""

from datetime import datetime

from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Placed, Row, choice, json, link
from storage.values import Danger, Medium


class Zone(Row, table=True):
    incident_id: int = link("incident")
    danger: Danger = choice(Danger)
    name: str  # what is wrong there
    outline: bytes = Field(repr=False)  # WKB, longitude first
    blocked_by: int | None = link("person", default=None, index=False)  # for a blocked road
    made_at: datetime
    lifted_at: datetime | None = None


class ZoneWarned(SQLModel, table=True):
    __tablename__ = "zone_warned"

    person_id: int = link("person", primary_key=True, index=False)
    zone_id: int = link("zone", primary_key=True, index=False)
    at: datetime
    inside: bool


class LocationFix(Row, Placed, table=True):
    """One point of the trail of someone who is out."""

    __tablename__ = "fix"
    __table_args__ = IDS_NEVER_REUSED

    person_id: int = link("person")
    at: datetime = Field(index=True)
    metres: int | None = None  # how far off it may be
    followed: bool = Field(default=False, index=True)


class Sos(Row, table=True):
    person_id: int = link("person")
    assignment_id: int = link("assignment", index=False)
    at: datetime
    words: str = Field(default="", repr=False)
    raised: int = 0
    raised_at: datetime | None = None
    raise_at: datetime | None = Field(default=None, index=True)  # NULL once over
    taken_by: int | None = link("person", default=None, index=False)
    taken_at: datetime | None = None  # or handed back, if nobody has it
    # Of whoever has it: their last word, and how far out they were when they took it.
    heard_at: datetime | None = None
    reach: int = 0
    in_zone: bool = False  # as it was last raised
    ended_by: int | None = link("person", default=None, index=False)
    ended_at: datetime | None = None
    told: list[int] = json(default_factory=list)
    in_touch: list[int] = json(default_factory=list)  # have written to its sender, so get answers
    reached: bool = False  # whether Telegram has accepted its card for anyone
    answer_by: datetime | None = None  # when its sender is told so, if it still has not


class FieldFile(Row, table=True):
    """A photo or other medium that someone out sent to the coordinators."""

    __tablename__ = "field_file"
    __table_args__ = IDS_NEVER_REUSED

    person_id: int = link("person")
    assignment_id: int = link("assignment", index=False)
    visit_id: int | None = link("visit", default=None, ondelete="SET NULL")
    medium: Medium = choice(Medium)
    file_id: str = Field(repr=False)  # the file itself stays with Telegram
    at: datetime
