"""Tables for watch points, their readings and crossings, and the circuits of their readers."""

from datetime import datetime, timedelta

from sqlalchemy import Index, text
from sqlmodel import Field

from storage.tables.columns import (
    IDS_NEVER_REUSED,
    Placed,
    Row,
    choice,
    index_of_some,
    json,
    link,
    where_set,
)
from storage.values import Condition, Evidence, Level, Quality, Source

HAS_NO_POINT = text("point_id IS NULL")
STANDS = text("ended_at IS NULL")


class WatchPoint(Row, Placed, table=True):
    """A place that is read again and again. Its position is where it is safe to stand."""

    __tablename__ = "watch_point"
    __table_args__ = IDS_NEVER_REUSED

    name: str
    instructions: str = ""
    question_list_id: int | None = link("question_list", default=None, index=False)
    measure: str = ""  # what is read there; empty for the level of water
    unit: str = ""
    scale: list[str] = json(default_factory=list)  # words in place of a unit; a value is an index
    every: int  # minutes between readings, while it is far from its levels
    warning: float | None = None
    danger: float | None = None
    code: str = Field(unique=True, repr=False)  # in the link on its sign
    removed: bool = False
    watched_since: datetime | None = None

    # These follow from its readings, and spare the board from reading them.
    value: float | None = None  # the newest that is believed
    read_at: datetime | None = None
    rate: float | None = None  # of change in an hour
    danger_from: datetime | None = None  # when it reaches danger, if it keeps rising as now
    danger_by: datetime | None = None
    pace: int  # minutes between readings now
    doubt_id: int | None = None  # the newest doubtful reading, while nothing has settled it
    queried_until: datetime | None = None  # while its sender has time to correct that reading
    device_at: datetime | None = None  # of the newest value from a device
    device_doubted: bool = False  # a person has read something else

    # Nobody is sent from when a reading is at the danger level until an admin says that it is safe.
    closed_at: datetime | None = None
    closed_by: int | None = None  # that reading
    safe_below: float | None = None  # the admin's word holds up to this value

    def may_be_flooded(self, now: datetime) -> bool:
        """Whether its last rise, if it has gone on, has taken it to its danger level by now."""
        if not (self.danger_from and self.read_at and self.rate) or self.safe_below is not None:
            return False
        hours = (now - self.read_at) / timedelta(hours=1)
        return hours < 6 and (self.value or 0) + self.rate * hours >= (self.danger or 0)

    def is_unknown(self, now: datetime) -> bool:
        """Whether it has no reading from within its pace."""
        return self.read_at is None or now > self.read_at + timedelta(minutes=self.pace)


class Reading(Row, table=True):
    """One value from a person or a device. A device's that has no point is kept for only a day."""

    __table_args__ = (
        Index("ix_reading_point_id_at", "point_id", "at"),
        index_of_some("ix_reading_device_id_key", text("key IS NOT NULL"), "device_id", "key"),
        index_of_some("ix_reading_passing", HAS_NO_POINT, "received_at"),
        where_set("person_id"),
        IDS_NEVER_REUSED,
    )

    point_id: int | None = link("watch_point", default=None, index=False)
    source: Source = choice(Source)
    device_id: int | None = link("device", default=None, index=False)
    key: str | None = None  # the device's own name for it
    state: Condition | None = choice(Condition, default=None)  # the device's own judgement
    person_id: int | None = link("person", default=None, index=False)
    at: datetime  # when it was taken
    received_at: datetime
    value: float | None = None  # in its point's unit
    evidence: Evidence = choice(Evidence, default=Evidence.ONE_SOURCE)
    photo: str | None = Field(default=None, repr=False)  # the file itself stays with Telegram

    @property
    def quality(self) -> Quality:
        return self.evidence.quality


class Crossing(Row, table=True):
    """A point's passing of a level, which is raised until an admin takes it."""

    __table_args__ = (index_of_some("ix_crossing_stands", STANDS, "point_id"), IDS_NEVER_REUSED)

    point_id: int = link("watch_point", index=False)
    level: int  # a `Level`
    reading_id: int = link("reading", index=False)
    doubtful: bool  # only a doubtful reading says so
    made_at: datetime
    raise_at: datetime | None  # NULL once it is taken or has ended
    raised: int = 0
    taken_by: int | None = link("person", default=None, index=False)
    ended_at: datetime | None = None  # the point has fallen back, or the reading was wrong

    @property
    def passed(self) -> Level:
        return Level(self.level)


class Circuit(Row, table=True):
    """The points that one crew reads during one shift, in their order."""

    __table_args__ = IDS_NEVER_REUSED

    crew_id: int = link("crew", unique=True)
    point_ids: list[int] = json()
    asked: list[int] = json(default_factory=list)  # the points that are left of this lap
    asked_at: datetime | None = None  # when the crew was sent to the first of those
    chased_at: datetime | None = None
    last_point_id: int | None = link("watch_point", default=None, index=False)
    last_read_at: datetime | None = None
