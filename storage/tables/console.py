"""What the web pages remember: changes to plans, and forms that have been sent."""

from datetime import datetime

from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Row, link


class PlanDrop(Row, table=True):
    """A person or a stop that an admin took out of a held plan. Rounds leave it out for a time."""

    __tablename__ = "plan_drop"
    __table_args__ = IDS_NEVER_REUSED

    round_id: int = link("round", ondelete="CASCADE")
    person_id: int | None = link("person", default=None, index=False, ondelete="CASCADE")
    stop_id: int | None = link("stop", default=None, ondelete="CASCADE")
    # The newest report at the stop when it was dropped. A later one brings the stop back.
    last_report_id: int = 0
    was_emergency: bool = False  # if it was not, becoming one brings it back too
    until: datetime


class SentForm(SQLModel, table=True):
    """The last form sent from one page of the console, so that a second click does nothing."""

    __tablename__ = "sent_form"

    page: str = Field(primary_key=True)  # a digest of the page's token
    content: str  # a digest of the address and the fields
    at: datetime
    outcome: str | None = Field(default=None, repr=False)  # NULL while it is being handled


class WebSignUp(SQLModel, table=True):
    """A sign-up form that was sent. It outlasts its walk-in, so that a reload adds nobody."""

    __tablename__ = "web_sign_up"

    code_digest: str = Field(primary_key=True)
    content: str  # a digest of its answers and its page's secret
