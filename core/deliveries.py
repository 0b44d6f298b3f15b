"""What follows from a notice being sent, or from its chat having gone."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from core.crews import mending
from core.dispatch import channels, offers
from core.field import absence
from core.notices import Briefing, Notice, Offer
from storage.queues import outbox
from storage.tables import Assignment, OutboxRow, Person
from storage.values import Priority


def sent(db: Session, row: OutboxRow, message_ids: Sequence[int], worded_at: datetime) -> None:
    outbox.mark_sent(db, row, message_ids[-1] if message_ids else None, worded_at)
    is_bulk = row.priority > Priority.REPLY
    if message_ids and not is_bulk and (thread := Notice.load(row.kind, row.payload).thread(db)):
        outbox.note_thread(db, row, message_ids, thread, worded_at)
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
