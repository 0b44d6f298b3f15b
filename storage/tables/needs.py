"""Tables for needs, and for what each visit or job did about them."""

from datetime import datetime

from sqlalchemy import text
from sqlmodel import Field, SQLModel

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
    # True or NULL. A person added it, so it stays whatever its report's categories and words say.
    added: bool | None = None
    accepted_at: datetime | None = None  # when an admin, or their rule, made it work
    job_id: int | None = link("job", default=None, index=False)  # the latest that was made for it
    # What is left to do, or which medicine. It is the household's own, like its report's words.
    note: str | None = Field(default=None, repr=False)
    quantity: int | None = None  # of things, in its template's unit
    daily: bool | None = None  # True or NULL. Once it is met, it comes again the next day.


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


class Result(Row, table=True):
    """What one visit or job did about one need. A correction replaces it."""

    __table_args__ = (where_set("visit_id"), where_set("job_id"), IDS_NEVER_REUSED)

    need_id: int = link("case_need", ondelete="CASCADE")
    visit_id: int | None = link("visit", default=None, index=False, ondelete="CASCADE")
    job_id: int | None = link("job", default=None, index=False, ondelete="CASCADE")
    outcome: Outcome = choice(Outcome)
    person_id: int | None = link("person", default=None, index=False)  # who said so
    at: datetime
