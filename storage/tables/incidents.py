from datetime import datetime
from typing import Any

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from storage.tables.columns import Placed, Row, big, choice, json, link
from storage.values import Belief, Category, Disaster


class Incident(Row, table=True):
    name: str
    # True while open, then NULL: the unique index lets only one be open.
    is_open: bool | None = Field(default=True, unique=True)
    kind: Disaster = choice(Disaster, default=Disaster.OTHER)
    phone: str | None = Field(default=None, repr=False)
    provided: str = ""
    time_zone: str | None = None
    opened_at: datetime
    closed_at: datetime | None = None

    budget: int | None = big(default=None)
    budget_unit: str = ""
    budget_per_day: bool = False
    numbers: dict[str, float] = json(default_factory=dict)
    method: str = "pspg"
    aim: str = "value"

    every_minutes: int
    paused: bool = False
    needs_approval: bool = False
    quiet_from: int | None = None
    quiet_until: int | None = None
    next_round_at: datetime
    # Admins who pressed "Run a round" and wait for its summary.
    round_asked_by: list[int] = json(default_factory=list)
    last_round_at: datetime | None = None
    # What the last round left short, by region.
    shortfalls: list[dict[str, Any]] = json(default_factory=list)


class Region(Row, table=True):
    incident_id: int = link("incident")
    name: str
    outline: bytes = Field(repr=False)  # WKB, longitude first
    hazards: str = ""
    task: str = ""
    removed: bool = False


class Stop(Row, Placed, table=True):
    """Claimed while a visit holds it, done once `done_at` is set, otherwise open."""

    incident_id: int = link("incident")
    region_id: int | None = link("region", default=None)
    survey: bool = False
    # These three sum up its open reports, so that a round need not read them.
    value: int = 0
    reports: int = 0
    categories: list[Category] = json(default_factory=list)
    done_at: datetime | None = Field(default=None, index=True)


class Import(Row, table=True):
    name: str
    started_at: datetime
    published_at: datetime | None = None


class Report(Row, Placed, table=True):
    __table_args__ = (UniqueConstraint("incident_id", "key"),)

    # NULL while its import is being written, which hides it from every query by incident.
    incident_id: int | None = link("incident", default=None, index=False)
    import_id: int | None = link("import", default=None)
    key: str
    source_id: str = ""
    region_id: int | None = link("region", default=None)
    stop_id: int | None = link("stop", default=None)
    categories: list[Category] = json()
    title: str = Field(default="", repr=False)
    text: str = Field(default="", repr=False)
    place: str = Field(default="", repr=False)
    reported_at: datetime | None = None
    belief: Belief = choice(Belief, default=Belief.UNCHECKED)
    visited_at: datetime | None = None
    resolved_at: datetime | None = None


class Action(Row, table=True):
    """The log of what admins did. People are named by id, so that erasing one reaches it."""

    at: datetime
    incident_id: int | None = link("incident", default=None)
    actor_id: int | None = link("person", default=None)
    sentence: str
    details: dict[str, Any] = json(default_factory=dict)
    subject_id: int | None = link("person", default=None)
