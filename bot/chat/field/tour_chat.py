"""The words and keys that are particular to a tour."""

from datetime import datetime

from sqlmodel import Session

from bot.chat.assignments import notices as offers
from bot.chat.deliveries import stop_words
from bot.chat.engine.turn import Turn
from bot.chat.engine.work_chat import WorkChat
from bot.chat.engine.work_keyboard import BLOCKED, HERE, MY_TOUR, PIN, REPORT, WITHDRAW, row_of
from bot.chat.register import at_the_door
from bot.messages import Key
from bot.text import terms
from bot.text.buttons import Rows, button
from config.language import N_, _
from core.assignments import lifecycle
from core.field import tours
from storage.tables import Assignment, Stop
from storage.values import AssignmentState, Position, WorkKind


class TourChat(WorkChat, kind=WorkKind.TOUR):
    ask_to_withdraw = N_(
        "End your tour now? That is always fine. Someone else will get the other stops."
    )
    withdrawn = N_("Your tour has ended.")
    overdue = N_("{who} has not finished a tour in {work} that was to end an hour ago.")
    done_about_overdue = N_("I have ended the tour and freed its stops.")

    def keys(self, db: Session, work: Assignment, crew_key: list[str]) -> list[list[Key]]:
        if not lifecycle.leads(db, work):
            return [row_of(REPORT, BLOCKED), row_of(MY_TOUR, PIN, WITHDRAW)]
        visit = lifecycle.claims_of(db, work)[0]
        keys = [Key(f"{visit.number} {_(each)}") for each in terms.OUTCOMES.values()]
        outcomes = stop_words.keys(db, visit) or [keys[:2], keys[2:]]
        if db.get_one(Stop, visit.stop_id).resident_id:
            outcomes = at_the_door.keys(visit.number)
        here = [Key(_(HERE), "location"), *row_of(REPORT, BLOCKED)]
        return [*outcomes, here, row_of(MY_TOUR, PIN, *crew_key, WITHDRAW)]

    def how_to_answer(self, db: Session, work: Assignment) -> str | None:
        if not lifecycle.leads(db, work):
            return None
        visit = lifecycle.claims_of(db, work)[0]
        number = visit.number
        if db.get_one(Stop, visit.stop_id).resident_id:
            return at_the_door.how_to_answer(number)
        if hint := stop_words.how_to_answer(db, visit):
            return hint
        return _("To close a stop, send its number and how it went, such as “{n} done”.", n=number)

    def home_screen(self, turn: Turn, work: Assignment) -> tuple[str, Rows]:
        withdraw = button(_("Withdraw"), "withdraw")
        if work.accepted_at and work.state is AssignmentState.OFFERED:
            text = _("You have said yes to a tour. Please wait for your crewmate to do so too.")
            return text, [[withdraw]]
        plan = tours.itinerary(turn.db, work.id)
        if work.state is AssignmentState.OFFERED:
            text = terms.lines(offers.title(plan), offers.details(turn.db, plan, turn.now))
            return text, [offers.answer_buttons(work)]
        text = _(
            "You are on a tour in {region}, with {stops} to go. Next is stop {n}.",
            region=plan.region.name,
            stops=terms.stops(len(plan.ahead)),
            n=plan.ahead[0][0].number,
        )
        return text, [[button(_("My tour"), "tour"), withdraw]]

    def show(self, turn: Turn, work: Assignment) -> None:
        tours.show(turn.db, work)

    def carry_on(self, turn: Turn, work: Assignment) -> None:
        tours.send_next_stop(turn.db, work)

    def called_off(self, db: Session, work: Assignment, now: datetime) -> str:
        return _("Your tour in {region} is off.", region=terms.work(db, work))

    def landmarks(self, db: Session, work: Assignment, *, numbered: bool) -> dict[Position, str]:
        plan = tours.itinerary(db, work.id)
        stops = (*plan.behind, *plan.ahead)
        return {stop.position: str(visit.number) if numbered else "" for visit, stop in stops}
