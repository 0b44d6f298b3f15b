"""Tables for needs, and for what each visit or job did about them."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import text
from sqlmodel import Field, SQLModel, col, select

from storage.tables.columns import (
    IDS_NEVER_REUSED,
    Row,
    choice,
    index_of_some,
    json,
    link,
    where_set,
)
from storage.values import Closure, NeedKind, Outcome

# The conditions of two indexes. An urgency below 2 is an emergency or a request for help.
IS_WAITING = text("(closure IS NULL AND urgency < 2) IS TRUE")
WAS_MET = text("(closure IN ('done', 'resolved') AND urgency < 2) IS TRUE")
# And of a third, which lets a watch point have only one reading due at a time.
IS_DUE = text("point_id IS NOT NULL AND closure IS NULL")
# And of two for the open needs that are accepted: those that have no job, and those that have.
IS_TO_PLAN = text("(accepted_at IS NOT NULL AND job_id IS NULL AND closure IS NULL) IS TRUE")
IS_IN_A_JOB = text("(job_id IS NOT NULL AND closure IS NULL) IS TRUE")

HOME_WORK = (NeedKind.PUMP, NeedKind.MUD, NeedKind.ROOF, NeedKind.TREE)


class Stall(StrEnum):
    """Why no further crew is sent for a need until an admin says so."""

    BEYOND_US = "beyond_us"
    NOBODY_HOME = "nobody_home"
    NO_WORD = "no_word"  # a crew worked on it, and did not say how it stands
    REOPENED = "reopened"  # after a crew had finished it


class Need(Row, table=True):
    """One thing that is waited for. It is open until it has a closure.

    Whether it is planned is not stored: that follows from the stop and the jobs of its case.
    """

    __tablename__ = "case_need"  # "need" holds the provisions
    __table_args__ = (
        index_of_some(
            "ix_case_need_waiting",
            IS_WAITING,
            *("incident_id", "case_id", "urgency", "since", "closure"),
        ),
        index_of_some("ix_case_need_met", WAS_MET, "incident_id", "closed_at"),
        index_of_some("ix_case_need_due", IS_DUE, "point_id", unique=True),
        index_of_some("ix_case_need_point", text("due IS NOT NULL"), "point_id", "due"),
        index_of_some("ix_case_need_to_plan", IS_TO_PLAN, "since"),
        index_of_some("ix_case_need_in_a_job", IS_IN_A_JOB, "job_id"),
        *map(where_set, ("resident_id", "job_id")),
        IDS_NEVER_REUSED,
    )

    incident_id: int | None = link("incident", default=None, index=False)  # as its report's
    # Its subject is a report, a watch point or a resident.
    report_id: int | None = link("report", default=None, ondelete="CASCADE")
    case_id: int | None = Field(default=None, index=True)  # the lead of that report's case
    point_id: int | None = link("watch_point", default=None, index=False)
    resident_id: int | None = link("resident", default=None, index=False)
    kind: NeedKind = choice(NeedKind)
    urgency: int  # an `Urgency`
    since: datetime
    due: datetime | None = None  # its deadline
    raised_at: datetime | None = None  # when admins were told that it is overdue
    closure: Closure | None = choice(Closure, default=None)
    closed_at: datetime | None = None

    template: str | None = None  # the key of a kind that admins added
    # True or NULL. A person added or named it, so it stays whatever its report's categories are.
    added: bool | None = None
    accepted_at: datetime | None = None  # when an admin, or their rule, made it work
    job_id: int | None = link("job", default=None, index=False)  # that holds it, or finished it
    not_before: datetime | None = None  # for one that a job has given back
    equipment: list[str] | None = json(default=None)  # that a crew asked for, to finish it
    stalled: Stall | None = choice(Stall, default=None)
    # What is left to do, or which medicine. It is the household's own, like its report's words.
    note: str | None = Field(default=None, repr=False)
    reached_at: datetime | None = None  # when its case was first reached, if a file said so
    quantity: int | None = None  # of things, in its template's unit
    daily: bool | None = None  # True or NULL. Once it is met, it comes again the next day.

    @property
    def has_a_job(self) -> bool:
        return self.job_id is not None

    @property
    def is_put_off(self) -> bool:
        """Whether it is open, and a job has left it for another day."""
        return not self.closure and (
            self.stalled is Stall.NOBODY_HOME if self.stalled else self.not_before is not None
        )


class NeedTemplate(SQLModel, table=True):
    """What a kind of need takes. It is one that admins added, or a built-in one they changed."""

    __tablename__ = "need_template"

    key: str = Field(primary_key=True)  # for a built-in one, the value of its `NeedKind`
    name: str
    people: int = 1
    minutes: int = 30
    skills: list[str] = json(default_factory=list)  # one of the crew must have each
    equipment: list[str] = json(default_factory=list)  # one of the crew must bring each
    instructions: str = ""
    automatic: bool = False  # its needs become work without a press
    # Only for things, which are delivered: what one is counted in, and what that weighs.
    unit: str | None = None
    grams: int | None = None


# A condition on Need. A welfare check is left to a tour, which is sooner, unless it is accepted.
GOES_BY_JOB = (
    col(Need.kind).in_(HOME_WORK)
    | col(Need.accepted_at).is_not(None)
    | col(Need.stalled).is_not(None)
    | (
        (col(Need.kind) == NeedKind.OWN)
        & col(Need.template).is_not(None)
        & col(Need.template).in_(select(NeedTemplate.key).where(col(NeedTemplate.unit).is_(None)))
    )
)


class Result(Row, table=True):
    """What one visit or job did about one need. A correction replaces it."""

    __table_args__ = (where_set("visit_id"), where_set("job_id"), IDS_NEVER_REUSED)

    need_id: int = link("case_need", ondelete="CASCADE")
    visit_id: int | None = link("visit", default=None, index=False, ondelete="CASCADE")
    job_id: int | None = link("job", default=None, index=False, ondelete="CASCADE")
    outcome: Outcome = choice(Outcome)
    person_id: int | None = link("person", default=None, index=False)  # who said so
    at: datetime
