"""Tables for jobs and their waiting lists."""

from datetime import datetime
from typing import Any

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from storage.tables.columns import Placed, Row, json, link


class Job(Row, Placed, table=True):
    """One day's work. A job that repeats is a row for each day."""

    incident_id: int = link("incident")
    crew_id: int = link("crew", unique=True)
    report_id: int | None = link("report", default=None)
    title: str
    meeting_point: str = Field(repr=False)
    at_home: bool = False
    starts_at: datetime
    ends_at: datetime = Field(index=True)
    headcount: int
    skills: list[str] = json(default_factory=list)
    # How many of the crew must have each skill, and must bring each item of equipment.
    among: dict[str, int] | None = json(default=None)
    equipment: dict[str, int] | None = json(default=None)
    supplied: list[str] | None = json(default=None)  # the items that nobody need bring after all
    party_id: int | None = link("party", default=None, index=False)  # that it is reserved for
    bring: str = ""
    instructions: str = Field(default="", repr=False)  # only for those who have a place
    question_list_id: int | None = link("question_list", default=None, index=False)
    cancelled_at: datetime | None = None
    # The first day's id, for a job that repeats.
    series_id: int | None = link("job", default=None)
    # What the day after will be. Only the last day of a series that goes on has it.
    next_day: dict[str, Any] | None = json(default=None, repr=False)
    # The last round could not fill it for want of money, so a call would not help.
    lacks_money: bool = False
    doubted: bool = False  # admins have been told that its report has closed
    alarmed_at: datetime | None = None  # when admins were last told that it will start short

    # For a job made from needs: their ids, in the order of working. The crew knows each by its
    # place in this list, so one that is taken out leaves a 0.
    need_ids: list[int] | None = json(default=None)
    led_by: list[int] | None = json(default=None)  # the people who led it as they checked out
    reminded_at: datetime | None = None  # when its leader was asked again how its needs stand

    @property
    def reference(self) -> str:
        return f"J{self.id}"


class WaitlistEntry(Row, table=True):
    """Someone on a full job's waiting list, which is in the order of the ids."""

    __tablename__ = "waiter"
    __table_args__ = (UniqueConstraint("job_id", "person_id"),)

    job_id: int = link("job", index=False)
    person_id: int = link("person")
