"""The words and keys that are particular to a shift on the watch."""

from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.turn import Turn
from bot.chat.engine.work_chat import WorkChat
from bot.chat.engine.work_keyboard import REPORT, WITHDRAW, row_of
from bot.chat.watch import reader_notices
from bot.messages import Key
from bot.text import terms, watch_lines
from bot.text.buttons import Rows, button, in_rows
from config.language import N_, _
from core import work_kinds
from core.watch import senders
from storage.tables import Assignment, Circuit
from storage.values import AssignmentState, Position, WorkKind

MY_POINTS, NOT_SAFE = N_("My points"), N_("Not safe here")


class WatchChat(WorkChat, kind=WorkKind.WATCH):
    ask_to_withdraw = N_("End your shift now? That is always fine. Someone else will be asked.")
    withdrawn = N_("Your shift has ended.")
    overdue = N_("{who} has sent no reading from {work}, and does not answer.")

    def keys(self, db: Session, work: Assignment, crew_key: list[str]) -> list[list[Key]]:
        words = in_rows([Key(each) for each in senders.points_for(db, work)[0].scale], 4)
        return [*words, row_of(MY_POINTS, NOT_SAFE), row_of(REPORT, WITHDRAW)]

    def keys_during_questions(self, db: Session, work: Assignment) -> list[list[Key]]:
        return self.keys(db, work, [])[:-1]

    def how_to_answer(self, db: Session, work: Assignment) -> str:
        point = senders.points_for(db, work)[0]
        way_out = _("If it is not safe, press Not safe here. If you cannot go on, press Withdraw.")
        if not db.get_one(Circuit, work.circuit_id).asked:
            return way_out
        return terms.lines(f"{point.name}: {watch_lines.what_to_read(point)}", way_out)

    def home_screen(self, turn: Turn, work: Assignment) -> tuple[str, Rows]:
        withdraw = [[button(_("Withdraw"), "withdraw")]]
        if work.state is not AssignmentState.OFFERED:
            return reader_notices.card(turn.db, work, turn.now), withdraw
        if work.accepted_at:
            return _(
                "Thank you. Please wait: I will write when your crewmate has said yes too."
            ), withdraw
        offer = reader_notices.offer_text(turn.db, work, turn.now)
        return offer.whole, offer.buttons

    def show(self, turn: Turn, work: Assignment) -> None:
        turn.say(reader_notices.card(turn.db, work, turn.now), keys=[])

    def carry_on(self, turn: Turn, work: Assignment) -> None:
        follows = reader_notices.what_next(turn.db, work, turn.now)
        turn.say(terms.lines(_("Good. Thank you."), follows), keys=[])

    def called_off(self, db: Session, work: Assignment, now: datetime) -> str:
        return _("Your shift at {names} is off.", names=terms.work(db, work))

    def landmarks(self, db: Session, work: Assignment, *, numbered: bool) -> dict[Position, str]:
        return {each.position: terms.clip(each.name, 24) for each in work_kinds.points_of(db, work)}
