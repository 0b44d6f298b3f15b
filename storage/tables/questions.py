"""Tables for lists of questions, and for the answers that people give."""

from datetime import datetime
from typing import Any

from sqlalchemy import Index, UniqueConstraint
from sqlmodel import Field

from storage.tables.columns import IDS_NEVER_REUSED, Row, choice, json, link
from storage.values import QuestionKind, TallyKind

YES, NO = "yes", "no"  # the names of the options of a yes-or-no question
SOME = "some"  # stands for any number above zero, among the answers that call for help
# In `Question.label` and an option's, beside the codes of languages.
AS_WRITTEN, TO_TRANSLATE = "", "*"


class QuestionList(Row, table=True):
    """Questions that are asked together. They never change, so that answers keep their meaning."""

    __tablename__ = "question_list"
    __table_args__ = IDS_NEVER_REUSED

    name: str
    key: str = Field(unique=True)  # a built-in list's name, or a digest of the questions
    removed: bool = False


class Question(Row, table=True):
    __table_args__ = (UniqueConstraint("list_id", "number"), IDS_NEVER_REUSED)

    list_id: int = link("question_list", index=False)
    number: int  # from 0
    name: str  # its column in an export, and what conditions call it
    kind: QuestionKind = choice(QuestionKind)
    label: dict[str, str] = json()
    options: list[dict[str, Any]] = json(default_factory=list)  # each a name and a label
    required: bool = False
    # Trees that `storage.formats.conditions` reads: when it is asked, and which numbers it takes.
    relevant: list[Any] | None = json(default=None)
    allowed: list[Any] | None = json(default=None)
    # The answers that call for help, each with a key of `core.reports.kinds.NEEDS`.
    marks: dict[str, str] = json(default_factory=dict)

    @property
    def letter(self) -> str:
        return chr(ord("A") + self.number)


class Tally(Row, table=True):
    """One question that was put to many people. Each of them has a sheet."""

    __table_args__ = IDS_NEVER_REUSED

    question_id: int = link("question", index=False)
    kind: TallyKind = choice(TallyKind)
    text: str = Field(repr=False)  # of the message that carried the question
    thread: str | None = Field(default=None, index=True)  # a warning's, which its corrections share
    made_at: datetime
    asked_again_at: datetime | None = None
    closed_at: datetime | None = None
    cleared_by: int | None = None  # the threat that is its warning's all clear
    shown_at: datetime | None = None  # NULL while the admins' card is behind the answers


class AnswerSheet(Row, table=True):
    """One filling in of a list: at a stop, after a job or a reading, or for a tally."""

    __tablename__ = "answer_sheet"
    __table_args__ = (
        Index("ix_answer_sheet_tally", "tally_id", "person_id", unique=True),
        IDS_NEVER_REUSED,
    )

    list_id: int = link("question_list")
    incident_id: int | None = link("incident", default=None)
    region_id: int | None = link("region", default=None, index=False)
    person_id: int | None = link("person", default=None)
    assignment_id: int | None = link("assignment", default=None, index=False)
    visit_id: int | None = link("visit", default=None, unique=True, ondelete="CASCADE")
    job_id: int | None = link("job", default=None, unique=True, ondelete="CASCADE")
    point_id: int | None = link("watch_point", default=None, index=False)
    tally_id: int | None = link("tally", default=None, index=False)
    at: datetime
    asking: int | None = None  # the number of the question that its person was last asked
    asked_at: datetime | None = None
    skipped: list[int] = json(default_factory=list)
    complete: bool = False  # every required question that applies is answered
    # The case that its answers opened, or were added to.
    report_id: int | None = link("report", default=None, ondelete="SET NULL")


class Answer(Row, table=True):
    """One value. A question that takes several choices has a row for each."""

    __table_args__ = (UniqueConstraint("sheet_id", "question_id", "option"), IDS_NEVER_REUSED)

    sheet_id: int = link("answer_sheet", index=False, ondelete="CASCADE")
    question_id: int = link("question", index=False)
    option: str = ""
    number: float | None = None
    text: str = Field(default="", repr=False)
    file_id: int | None = link("field_file", default=None, ondelete="CASCADE")
