"""Tables for official alerts and admins' warnings, the feeds, and the admins' rules about them."""

from datetime import datetime
from typing import Any

from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Placed, Row, choice, json, link
from storage.values import Disaster, Ending, Order, Response, Severity


class Alert(Row, table=True):
    """One CAP message that was meant for real, or one warning from an admin."""

    __table_args__ = IDS_NEVER_REUSED

    key: str = Field(unique=True)  # a digest of its sender and identifier
    # Shared with the messages that update or cancel it.
    thread: str = Field(index=True)
    sender: str
    sent_at: datetime
    cancels: bool = False
    public: bool = True
    signed: bool = False
    plain_http: bool = False  # it was fetched without encryption
    # Shared by the episodes of one event, which name no references. Empty for other alerts.
    series: str = Field(default="", index=True)
    ending: Ending | None = choice(Ending, default=None)


class Reference(SQLModel, table=True):
    """An update's or cancellation's link to an earlier message, which may arrive later or never."""

    alert_id: int = link("alert", primary_key=True, index=False)
    key: str = Field(primary_key=True, index=True)


class Threat(Row, table=True):
    """What an alert says of one area, in every language that it says it."""

    __table_args__ = IDS_NEVER_REUSED

    alert_id: int = link("alert")
    kind: Disaster = choice(Disaster)
    severity: Severity = choice(Severity)
    all_clear: bool = False
    # CAP's <urgency> and <responseType>. Both are empty for an alert that an older Muster stored.
    urgency: str = ""
    responses: list[str] = json(default_factory=list)
    # False once it is known to hold no work now. True is the safe side, so it starts there.
    may_hold: bool = Field(default=True, index=True)
    texts: dict[str, dict[str, Any]] = json()
    outline: bytes | None = Field(default=None, repr=False)  # WKB, longitude first
    # For the areas that have no shape: their geocodes and names, and the regions an admin chose.
    codes: list[str] = json(default_factory=list)
    region_ids: list[int] = json(default_factory=list)
    starts_at: datetime
    ends_at: datetime = Field(index=True)
    # Set if the alert gives no end: when admins are next asked whether it still stands.
    ask_at: datetime | None = None
    seen: bool = False  # the rules have been applied to it
    shown: bool = False  # admins were told of it, so they are told of its end

    # These are of an admin's warning.
    order: Order | None = choice(Order, default=None)
    drill: bool = False
    is_cut: bool = False  # a later warning or all clear has taken part of its area
    unsent: bool = False  # its first sending has yet to end


class Warned(SQLModel, table=True):
    threat_id: int = link("threat", primary_key=True, index=False)
    person_id: int = link("person", primary_key=True)


class Rule(Row, Placed, table=True):
    __table_args__ = IDS_NEVER_REUSED

    radius_km: float
    kind: Disaster | None = choice(Disaster, default=None)  # NULL for any
    least: Severity = choice(Severity)
    response: Response = choice(Response)


class Feed(Row, table=True):
    __table_args__ = IDS_NEVER_REUSED

    url: str = Field(unique=True, repr=False)
    hosts: list[str] = json(default_factory=list)  # besides its own, that its links may lead to
    other_hosts: list[str] = json(default_factory=list)  # that they lead to, and may not
    seen: list[str] = json(default_factory=list)
    validators: dict[str, str] = json(default_factory=dict)  # headers for a conditional request
    gaps: dict[str, float] = json(default_factory=dict)  # seconds between requests, by host
    faults_told_at: datetime | None = None  # when admins last heard of alerts left out
    due_at: datetime
    read_at: datetime | None = None
    failures: int = 0  # in a row
    fault: str = ""
    asked_by: int | None = link("person", default=None, index=False)  # waits for the next poll
