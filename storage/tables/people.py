"""Tables for people, their skills and needs, and their conversations."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import Index, text
from sqlmodel import Field, SQLModel

from storage.tables.columns import (
    IDS_NEVER_REUSED,
    Placed,
    Row,
    any_case,
    big,
    choice,
    index_of_some,
    json,
    link,
    where_set,
)
from storage.values import ADMINS, Concern, Role, Travel, VolunteerType

IS_UNREACHABLE = text("NOT reachable")
IS_UNCONFIRMED = text("claimed_type != confirmed_type")


class Person(Row, table=True):
    __table_args__ = (
        index_of_some("ix_person_unreachable", IS_UNREACHABLE, "id"),
        where_set("concern_raise_at"),
        where_set("sorts"),
    )

    telegram_id: int | None = big(default=None, unique=True)
    name: str = any_case(default="", repr=False, index=True)
    phone: str | None = Field(default=None, repr=False)
    role: Role | None = choice(Role, default=None, index=True)
    language: str = ""  # as their Telegram app gives it
    reachable: bool = True
    barred: bool = False
    off_duty: bool = False  # an admin who gets no routine notices now
    concern: Concern | None = choice(Concern, default=None)
    concern_raise_at: datetime | None = None
    safe_at: datetime | None = Field(default=None, index=True)  # when last struck off the roll call
    # How many messages they have sent to other volunteers, and since when.
    talked: int = 0
    talked_since: datetime | None = None
    sorts: bool | None = None  # True or NULL. A volunteer whom an admin has made a sorter.
    # If they were last asked to confirm something: when, and the actions for yes and for no.
    question: dict[str, Any] | None = json(default=None)
    created_at: datetime
    seen_on: date | None = None  # when they last wrote or pressed, in UTC
    asked_to_stay_at: datetime | None = None  # after a year away
    erased_at: datetime | None = None  # so that restoring an older backup can do it again

    @property
    def is_admin(self) -> bool:
        return self.role in ADMINS


class Duty(SQLModel, table=True):
    """A region that an admin serves. An admin with none serves all regions."""

    person_id: int = link("person", primary_key=True, index=False)
    region_id: int = link("region", primary_key=True, index=False, ondelete="CASCADE")


class Skilled(SQLModel):
    skills: list[str] = json(default_factory=list)
    # Of those that need proof.
    confirmed_skills: list[str] = json(default_factory=list)
    equipment: list[str] | None = json(default=None)  # NULL if they have not said


class Volunteer(Placed, Skilled, table=True):
    __table_args__ = (
        index_of_some("ix_volunteer_unconfirmed", IS_UNCONFIRMED, "person_id"),
        Index("ix_volunteer_place", "lat", "lon"),
        where_set("party_id"),
    )

    person_id: int = link("person", primary_key=True, index=False)
    consented_at: datetime = Field(index=True)
    # When they last said that they can go: at sign-up, or by resuming.
    free_since: datetime = Field(index=True)
    needs: list[str] = json(default_factory=list)
    claimed_type: VolunteerType = choice(VolunteerType, default=VolunteerType.UNREGISTERED)
    confirmed_type: VolunteerType = choice(VolunteerType, default=VolunteerType.UNREGISTERED)
    travel: Travel = choice(Travel, default=Travel.FOOT)
    hours_free: int = 4
    # When they may be offered work, in the incident's time. Monday is 0. NULL is any.
    free_days: list[int] | None = json(default=None)
    free_from: int | None = None
    free_until: int | None = None
    paused: bool = False
    rests_until: datetime | None = None
    missed_offers: int = 0
    to_ask: bool = False  # a new incident has paused them, and has yet to ask if they are there
    standby_incident_id: int | None = link("incident", default=None, index=False)
    party_id: int | None = link("party", default=None, index=False)  # NULL for its leader


class WalkIn(Skilled, table=True):
    """Someone with no Telegram, whom only a crew's leader can reach. No round selects them."""

    __tablename__ = "walk_in"

    person_id: int = link("person", primary_key=True, index=False)
    consented_at: datetime | None  # NULL for someone who is only named in a file
    # Who heard them consent; NULL on the web.
    witness_id: int | None = link("person", default=None, index=False)
    # Their other answers, if they signed up on the web.
    profile: dict[str, Any] | None = json(default=None, repr=False)
    # If a file named them: which, what else it said, and what it said before a later one.
    import_id: int | None = link("import", default=None, index=False)
    listing: dict[str, Any] | None = json(default=None, repr=False)
    earlier: dict[str, Any] | None = json(default=None, repr=False)


class Party(Row, table=True):
    """People who came together and stay together. It lasts until its leader splits it up."""

    __table_args__ = IDS_NEVER_REUSED

    leader_id: int = link("person", unique=True)  # a volunteer or a walk-in
    code: str = Field(unique=True, repr=False)  # of the link by which members join
    unlisted: int = 0  # people with no phone, who are only counted
    review_at: datetime  # when to see whether it sits idle


class Equipment(SQLModel, table=True):
    """An item of equipment that admins added."""

    key: str = Field(primary_key=True)
    name: str


class Skill(SQLModel, table=True):
    """A skill that admins added, or a built-in one whose score they changed."""

    key: str = Field(primary_key=True)
    name: str
    score: int
    categories: list[str] = json()


class Provision(SQLModel, table=True):
    """A need that admins added, or a built-in one whose cost they changed."""

    __tablename__ = "need"

    key: str = Field(primary_key=True)
    name: str
    cost: int


class Progress(Row, table=True):
    """How far a person has come in a conversation."""

    __table_args__ = IDS_NEVER_REUSED

    person_id: int = link("person", unique=True)
    conversation: str
    step: str
    answers: dict[str, Any] = json(default_factory=dict, repr=False)
    draft: dict[str, Any] = json(default_factory=dict, repr=False)
    begun_at: datetime
    touched_at: datetime
