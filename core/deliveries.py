"""What follows from a notice being sent, or from its chat having gone."""

from datetime import datetime

from sqlmodel import Session

from core.crews import mending
from core.dispatch import channels, offers
from core.field import absence
from core.notices import Briefing, Offer
from storage.queues import outbox
from storage.tables import Assignment, OutboxRow, Person


def sent(db: Session, row: OutboxRow, message_id: int | None, worded_at: datetime) -> None:
    outbox.mark_sent(db, row, message_id, worded_at)
    if row.kind == Offer.__name__:
        offers.start_clock(db, Offer.load(row.kind, row.payload).assignment_id, worded_at)
    elif row.kind == Briefing.__name__:
        assignment_id = Briefing.load(row.kind, row.payload).assignment_id
        db.get_one(Assignment, assignment_id).briefed_at = worded_at


def moved(db: Session, row: OutboxRow, chat_id: int) -> None:
    channels.moved(db, row.chat_id, chat_id)


def gone(db: Session, row: OutboxRow, now: datetime) -> None:
    outbox.mark_failed(db, row, now)
    if row.person_id:
        absence.lose(db, db.get_one(Person, row.person_id), now)
        mending.settle(db, now)
    else:
        channels.left(db, row.chat_id)
