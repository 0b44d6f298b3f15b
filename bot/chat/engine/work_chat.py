"""What each kind of work says and shows. Its rules are in `core/work_kinds.py`.

A notice that reads differently for one kind has its own `@renders(..., work=...)`.
"""

from abc import ABC, abstractmethod
from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.turn import Turn
from bot.messages import Key
from bot.text.buttons import Rows
from core.registry import Registry
from storage.tables import Assignment
from storage.values import Position, WorkKind

KINDS: Registry[WorkKind, "WorkChat"] = Registry("chat for the kind of work")


class WorkChat(ABC):
    # Sentences that are translated where they are used.
    ask_to_withdraw: str
    withdrawn: str
    overdue: str  # for admins, with {who} and {work}
    done_about_overdue: str | None = None

    def __init_subclass__(cls, kind: WorkKind) -> None:
        KINDS.add(kind, cls())

    def how_to_answer(self, db: Session, work: Assignment) -> str | None:
        """A hint for someone at work whose message Muster could not read."""
        return None

    @abstractmethod
    def keys(self, db: Session, work: Assignment, crew_key: list[str]) -> list[list[Key]]:
        """The keyboard of someone at work, above the row for Talk and SOS."""

    def keys_during_questions(self, db: Session, work: Assignment) -> list[list[Key]]:
        """The usual keys that stay under those of a question, so that the work can go on."""
        return self.keys(db, work, [])[:2]

    @abstractmethod
    def home_screen(self, turn: Turn, work: Assignment) -> tuple[str, Rows]: ...

    @abstractmethod
    def show(self, turn: Turn, work: Assignment) -> None:
        """Send the whole of the work again."""

    @abstractmethod
    def carry_on(self, turn: Turn, work: Assignment) -> None:
        """Answer someone who thought of withdrawing, and stays."""

    @abstractmethod
    def called_off(self, db: Session, work: Assignment, now: datetime) -> str:
        """The first line of the message that stands someone down."""

    @abstractmethod
    def landmarks(self, db: Session, work: Assignment, *, numbered: bool) -> dict[Position, str]:
        """Its places, each with a label, for the admins' map of the field."""


def of(work: Assignment) -> WorkChat:
    return KINDS[work.kind]
