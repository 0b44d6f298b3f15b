"""The words and keys that are particular to a place in a job."""

from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.turn import Turn
from bot.chat.engine.work_chat import WorkChat
from bot.chat.engine.work_keyboard import ARRIVED, CHECK_OUT, MY_JOB, REPORT, WITHDRAW, row_of
from bot.chat.jobs import notices, taking
from bot.messages import Key
from bot.text import job_cards, terms
from bot.text.buttons import Rows
from config.language import N_, _
from storage.tables import Assignment, Incident, Job
from storage.values import AssignmentState, Position, WorkKind


class JobChat(WorkChat, kind=WorkKind.JOB):
    ask_to_withdraw = N_("Give up your place now? That is always fine.")
    withdrawn = N_("You have left the job.")
    overdue = N_("{who} has not been checked out of {work}, which ended an hour ago.")

    def keys(self, db: Session, work: Assignment, crew_key: list[str]) -> list[list[Key]]:
        if work.state is AssignmentState.ON_SITE:
            return [row_of(*crew_key, CHECK_OUT), row_of(REPORT, MY_JOB)]
        arrive = [] if work.arrived_at else [ARRIVED]
        return [row_of(*arrive, *crew_key), row_of(REPORT, MY_JOB, WITHDRAW)]

    def home_screen(self, turn: Turn, work: Assignment) -> tuple[str, Rows]:
        db = turn.db
        if work.accepted_at:
            text = terms.lines(terms.work(db, work), job_cards.as_booked(db, work, turn.now))
            return text, notices.own_buttons(db, work)
        offer = notices.offer_text(db, work, turn.now)
        return offer.whole, offer.buttons

    def show(self, turn: Turn, work: Assignment) -> None:
        taking.show(turn, turn.db.get_one(Job, work.job_id).id)

    def carry_on(self, turn: Turn, work: Assignment) -> None:
        turn.say(_("Good. Thank you."), keys=[])

    def called_off(self, db: Session, work: Assignment, now: datetime) -> str:
        when = terms.when(db.get_one(Incident, work.incident_id), work.starts_at, work.ends_at, now)
        return f"{terms.work(db, work)}, {when}."

    def landmarks(self, db: Session, work: Assignment, *, numbered: bool) -> dict[Position, str]:
        job = db.get_one(Job, work.job_id)
        return {job.position: terms.clip(f"{job.reference} {job.meeting_point}".strip(), 24)}
