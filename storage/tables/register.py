"""Tables for the register of residents who may need help, and for checking on them."""

from datetime import datetime
from enum import IntEnum, StrEnum
from typing import Any

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Row, choice, json, link, where_set
from storage.values import Position


class Frailty(IntEnum):
    """How soon someone is checked on, the frailest last."""

    LOW = 0
    HIGH = 1  # cannot leave by themselves
    VITAL = 2  # their life depends on a machine or a treatment


class CheckOutcome(StrEnum):
    SAFE = "safe"
    EVACUATED = "evacuated"
    STAYING = "staying"
    NEEDS_TRANSPORT = "needs_transport"
    NEEDS_HELP = "needs_help"
    NOT_REACHED = "not_reached"

    @property
    def opens_a_request(self) -> bool:
        return self in (CheckOutcome.NEEDS_TRANSPORT, CheckOutcome.NEEDS_HELP)


class CheckStep(StrEnum):
    """How someone is being sought, in the order in which the ways are tried."""

    CHAT = "chat"
    CALL = "call"
    DOOR = "door"
    WAIT = "wait"  # for the next try


class Resident(Row, table=True):
    """Someone on the register. One who is removed leaves an empty row, for restores to see."""

    __table_args__ = (where_set("seek_at"), IDS_NEVER_REUSED)

    name: str = Field(repr=False)
    phone: str | None = Field(default=None, repr=False)
    address: str = Field(default="", repr=False)
    village: str = Field(default="", repr=False)  # in words, since regions end with an incident
    lat: float | None = Field(default=None, repr=False)
    lon: float | None = Field(default=None, repr=False)
    depends_on: str = Field(default="", repr=False)
    kin: str = Field(default="", repr=False)
    frailty: int = Field(default=0, repr=False)  # a `Frailty`
    seek_at: datetime | None = None  # when the address is to be looked up

    person_id: int | None = link("person", default=None, index=False, unique=True)

    # The import that last wrote the row, and what undoing it needs.
    import_id: int | None = link("import", default=None, index=False)
    earlier: dict[str, Any] | None = json(default=None, repr=False)
    created_at: datetime
    reviewed_at: datetime
    removed_at: datetime | None = None

    @property
    def position(self) -> Position | None:
        return None if self.lat is None or self.lon is None else Position(self.lat, self.lon)

    @property
    def reference(self) -> str:
        return f"P{self.id}"


class Check(Row, table=True):
    """One resident's line in an incident's tally. It has a step until they are accounted for."""

    __tablename__ = "resident_check"
    __table_args__ = (
        Index("ix_resident_check_whose", "incident_id", "resident_id", unique=True),
        *map(where_set, ("due", "stop_id", "report_id")),
        IDS_NEVER_REUSED,
    )

    incident_id: int = link("incident", index=False)
    resident_id: int = link("resident", index=False)
    region_id: int | None = link("region", default=None, index=False)
    began_at: datetime
    step: CheckStep | None = choice(CheckStep, default=None)
    due: datetime | None = None  # when the step is given up
    tries: int = 0  # how often every way has failed
    caller_id: int | None = link("person", default=None, index=False)  # who last rang
    stop_id: int | None = link("stop", default=None, index=False)
    held: str = ""  # why nobody can be sent to the door
    to_raise: bool = False

    outcome: CheckOutcome | None = choice(CheckOutcome, default=None)
    note: str = Field(default="", repr=False)  # such as where they have gone
    at: datetime | None = None
    report_id: int | None = link("report", default=None, index=False, ondelete="SET NULL")

    @property
    def is_accounted_for(self) -> bool:
        return self.outcome not in (None, CheckOutcome.NOT_REACHED)


class Errand(SQLModel, table=True):
    """The one resident whom a volunteer may see now: to ring them, or to go to their door.

    With no resident, the volunteer has been asked to make calls, and is left alone until `until`.
    """

    person_id: int = link("person", primary_key=True, index=False)
    check_id: int | None = link("resident_check", default=None, index=False)
    until: datetime | None = None  # NULL at a door, where it lasts while that is their next stop
