"""Tables for devices and their readings."""

from datetime import datetime

from sqlmodel import Field, SQLModel

from storage.tables.columns import Placed, Row, choice, link
from storage.values import Condition


class Device(Row, Placed, table=True):
    name: str
    digest: str | None = Field(unique=True, repr=False)  # of its key; NULL once revoked
    range_m: int  # how far it can tell that all is well
    every_minutes: int | None = None  # NULL if it speaks only when it has something to say
    heard_at: datetime | None = None  # when its newest reading was taken
    excused_at: datetime | None = None  # the end of an outage in which it could not be heard
    state: Condition = choice(Condition, default=Condition.UNHEARD)  # in that reading
    measure: str = ""
    shows: str = ""  # that reading's value and unit
    told: Condition = choice(Condition, default=Condition.NORMAL)  # what admins last heard
    told_at: datetime | None = None


class Reading(SQLModel, table=True):
    device_id: int = link("device", primary_key=True, index=False)
    key: str = Field(primary_key=True)
    at: datetime
    received_at: datetime = Field(index=True)
    state: Condition = choice(Condition)
    value: float | None = None
