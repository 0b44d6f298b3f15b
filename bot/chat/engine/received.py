"""A message on its way down the table of message rules."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bot.chat.engine import conversation
from bot.chat.engine.turn import Input, Turn
from core.assignments import lifecycle
from core.field import roll_call, tours
from core.messages import hearing
from core.reports import additions
from storage.tables import Assignment, Message, Report, Sos


@dataclass
class Received:
    """A message, and the facts about its sender that rules ask for. Each is looked up once."""

    turn: Turn
    said: Input
    question: dict[str, Any] | None  # the yes-or-no question that was open when it came
    command: str = ""  # without its slash; empty if the message is not a command
    rest: str = ""  # the words after the command

    @property
    def as_command(self) -> str:
        return f"/{self.command} {self.rest}".strip()

    @cached_property
    def talk(self) -> conversation.ConversationRun | None:
        return conversation.current(self.turn)

    @cached_property
    def sos(self) -> Sos | None:
        """The sender's own open SOS."""
        return roll_call.open_sos(self.turn.db, self.turn.person.id)

    @cached_property
    def report_in_hand(self) -> Report | None:
        """The report that the sender has just filed, or chosen to add to."""
        return additions.current_report(self.turn.db, self.turn.actor, self.turn.now)

    @cached_property
    def message_in_hand(self) -> Message | None:
        """The message that they have just sent or been asked about, unless a report is newer."""
        found = hearing.in_hand(self.turn.db, self.turn.actor, self.turn.now)
        if found and (report := self.report_in_hand) and report.id != found.report_id:
            # News of one forward's report does not turn its sender away from the others.
            at = report.wrote_at if found.batch and not report.awaits_answer else report.touched_at
            return found if found.in_hand_at and found.in_hand_at >= (at or self.turn.now) else None
        return found

    @cached_property
    def latest(self) -> Assignment | None:
        """The sender's latest offer, tour or job, even if it has ended."""
        return lifecycle.latest_for(self.turn.db, self.turn.person.id)

    @cached_property
    def at_work(self) -> Assignment | None:
        return self.latest and tours.at_work(self.turn.db, self.turn.actor)

    @property
    def is_filing(self) -> bool:
        """Whether the sender is answering the questions of a report or a request for help."""
        return bool(self.talk and self.talk.conversation.files_report)

    @property
    def is_edit_during_question(self) -> bool:
        """Whether it edits an earlier message, and so is no answer to the open question."""
        return bool(self.said.edited and self.talk and not self.is_filing)

    @property
    def may_be_an_answer(self) -> bool:
        """Whether it may be meant for an open question, or for the report or message in hand."""
        is_asked = self.message_in_hand and self.message_in_hand.awaits_answer
        is_open = self.talk or self.report_in_hand or is_asked
        return bool(is_open) and not self.is_edit_during_question
