"""Tables for incidents, their regions, stops and holds, and the audit log."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import text
from sqlmodel import Field, SQLModel

from storage.tables.columns import (
    IDS_NEVER_REUSED,
    PUBLISHED,
    Placed,
    Row,
    big,
    choice,
    index_of_some,
    json,
    link,
    where_set,
)
from storage.values import Category, Company, Disaster

# The condition of an index: the stop has a security threat, and no visit has ended it.
HAS_A_THREAT = text(
    "(CAST(categories AS TEXT) LIKE '%security%' AND (done_at IS NULL OR closed)) IS TRUE"
)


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
    readers_wanted: int = 0  # about how many more people the last round needed for the watch
    # When admins were told that blind spots need people, until they are told that none do.
    blind_since: datetime | None = None

    company: list[str] = json(default_factory=lambda: [Company.AFTER_DARK, Company.TO_HOMES])
    situation_day: date | None = None  # of the last daily report


class Handover(Row, table=True):
    incident_id: int = link("incident")
    from_id: int = link("person", index=False)
    to_id: int = link("person", index=False)
    note: str = Field(repr=False)
    at: datetime
    taken_at: datetime | None = None


class DiaryEntry(Row, table=True):
    """A line that an admin wrote, or a figure that one entered for a region."""

    __tablename__ = "diary_entry"
    __table_args__ = IDS_NEVER_REUSED

    incident_id: int = link("incident")
    person_id: int | None = link("person", default=None, index=False)
    at: datetime
    text: str = Field(repr=False)  # of a figure, what it counts
    region_id: int | None = link("region", default=None, index=False)
    number: int | None = None


class Region(Row, table=True):
    incident_id: int = link("incident")
    name: str
    outline: bytes = Field(repr=False)  # WKB, longitude first
    hazards: str = ""
    task: str = ""
    question_list_id: int | None = link("question_list", default=None, index=False)
    phone: str = Field(default="", repr=False)  # its own coordinator's, in place of the incident's
    codes: list[str] = json(default_factory=list)  # by which alerts may name it
    removed: bool = False


class Stop(Row, Placed, table=True):
    """A place to visit: claimed while a tour has it, done once `done_at` is set, else open."""

    __table_args__ = (
        index_of_some("ix_stop_threats", HAS_A_THREAT, "incident_id", "lat", "lon"),
        where_set("ask_at"),
        where_set("resident_id"),
        # Coverage is summed from this alone.
        index_of_some(
            "ix_stop_work",
            PUBLISHED,
            "incident_id",
            "no_way",
            "region_id",
            "value",
            "emergency",
            "done_at",
        ),
    )

    incident_id: int | None = link(
        "incident", index=False
    )  # NULL while its import is being written
    import_id: int | None = link("import", default=None)
    region_id: int | None = link("region", default=None)
    survey: bool = False
    # Whose door it is. Such a stop has no reports, and its value follows their frailty.
    resident_id: int | None = link("resident", default=None, index=False)
    # Where one tour loads. Such a stop has no value, so nobody else is sent to it.
    site_id: int | None = link("site", default=None, index=False)
    # What an admin or a file made a survey stop worth, before alerts and sensors had their say.
    base: int = 0
    blind_spot: bool = False  # a survey stop that fusion laid
    missed: bool = False  # a blind spot that nobody had visited when its alert ended
    closed: bool = False  # an admin wants nobody sent there
    no_way: bool = False  # no road or safe way leads there
    stretch: dict[str, Any] | None = json(default=None, repr=False)  # a survey stop's `Stretch`
    fitted_to: str = ""  # the build of the map on which a survey stop was last given a street
    no_street: bool = False  # that map has none for it, so it has no value until another does
    # These four sum up its open reports, so that a round need not read them.
    value: int = 0
    reports: int = 0
    categories: list[Category] = json(default_factory=list)
    emergency: bool = False
    done_at: datetime | None = Field(default=None, index=True)
    ask_at: datetime | None = None  # when people are next invited, if nobody is going by then


class HoldState(SQLModel, table=True):
    """What has been done about a hold. The hold itself follows from an alert or from words."""

    __tablename__ = "hold_state"

    incident_id: int = link("incident", primary_key=True, index=False)
    key: str = Field(primary_key=True)
    stop_id: int | None = None  # whose words cause it
    violent: bool = False  # so that the stops near that one can find it
    enforced: str = ""  # for an alert, digests of the areas that people were called back from
    waits_since: datetime | None = None  # since when it has kept work waiting
    told_at: datetime | None = None  # when admins were last told so
    lifted: bool = False  # by an admin


class AuditEntry(Row, table=True):
    """An audit log entry. People are named by id, so that erasing one reaches the log too."""

    __tablename__ = "action"
    __table_args__ = (where_set("about"), where_set("also_about"))

    at: datetime
    incident_id: int | None = link("incident", default=None)
    actor_id: int | None = link("person", default=None)
    by_rule: bool = False
    sentence: str
    details: dict[str, Any] = json(default_factory=dict)
    subject_id: int | None = link("person", default=None)
    # What else it concerns, such as "R12" or "site 3", for that thing's history.
    about: str | None = None
    also_about: str | None = None
