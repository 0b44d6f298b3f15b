"""Tables for the secrets that let their holders in, and for what a private link may read."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from storage.tables.columns import choice, link
from storage.values import Role


class Purpose(StrEnum):
    """What a token is for. Each comment names its subject."""

    INVITE = "invite"  # the admin who made it; none for the first owner's
    CONSOLE_LINK = "console_link"  # a person
    CONSOLE_SESSION = "console_session"  # a person
    WALK_IN = "walk_in"  # a person
    RESIDENT = "resident"
    KEEPER = "keeper"  # a site
    CASE = "case"  # a report


class AccessToken(SQLModel, table=True):
    """The digest of a code in a link or a cookie. The code itself is not stored."""

    __tablename__ = "access_token"
    __table_args__ = (Index(None, "purpose", "subject_id"),)

    digest: str = Field(primary_key=True, repr=False)
    purpose: Purpose = choice(Purpose)
    subject_id: int | None = None
    expires_at: datetime | None = None  # NULL if it lasts until it is revoked
    # Only for an invitation. One that was used stays, as the record of who was given a role.
    role: Role | None = choice(Role, default=None)
    used_by: int | None = link("person", default=None, index=False)


class Reply(SQLModel, table=True):
    """An admin's message, and a report whose private link shows it.

    Its addition is on the lead of the case, which a merge or a split may change.
    """

    report_id: int = link("report", primary_key=True, index=False, ondelete="CASCADE")
    addition_id: int = link("addition", primary_key=True, ondelete="CASCADE")
