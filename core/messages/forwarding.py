"""Forwards: each author's go together, each household stands alone, and a repeat counts once."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import func
from sqlmodel import Session, col, select

from config.defaults import SAME_STOP_KM
from core import distress_words, geometry
from core.authority import Actor
from core.messages import drafting, filing, hearing, queue, raising, sorters
from core.messages.hearing import Arrival
from core.reports import cases
from storage.db import set_values
from storage.tables import Message, MessagePart, Person
from storage.tables.messages import MessageSource, MessageState
from storage.values import MessageKind

# Forwards that follow each other this closely get one answer, up to what fits in a message.
BURST, MOST_IN_A_BATCH = timedelta(seconds=20), 25
# An author who names a place this far from their first is writing of another household.
ELSEWHERE_KM = 4 * SAME_STOP_KM


def hear(db: Session, actor: Actor, arrival: Arrival, now: datetime) -> Message:
    """Store a forward, and return the actor's row for it. A call for help is filed at once."""
    number = _batch_number(db, actor, now)
    known = select(Message).join(MessagePart).where(MessagePart.key == (arrival.key or ""))
    if first := db.exec(known).first():
        row = _row_for(db, actor, first) or _repeat(db, actor, first, arrival, now)
    else:
        row = same_author(db, actor, arrival, now) or hearing.begin(
            db, actor.person_id, arrival, now
        )
        _add(db, actor, original(db, row), arrival, now)
    row.batch, row.batch_until, row.in_hand_at = number, now + BURST, now
    return row


def is_a_call(text: str) -> bool:
    """Whether forwarded words ask for help so plainly that they wait for nobody."""
    is_grave = distress_words.is_plea(text) or distress_words.tells_of_violence(text)
    return is_grave or distress_words.asks_for_help(text)


def same_author(db: Session, actor: Actor, arrival: Arrival, now: datetime) -> Message | None:
    """Find the actor's row that a forward belongs with: recent, by its author, and of its place."""
    recent = select(Message).where(
        Message.sender_id == (actor.person_id or 0),
        Message.source == MessageSource.FORWARD,
        Message.author_key == arrival.author_key,
        Message.touched_at > now - hearing.JUST_NOW,
    )
    row = db.exec(recent.order_by(col(Message.id).desc()).limit(1)).first()
    if row is None or not arrival.author_key:
        return None
    message = original(db, row)
    report = hearing.report_of(db, message)
    is_over = message.state is MessageState.ACCEPTED and not (report and cases.is_live(db, report))
    if is_over or not hearing.has_room(db, message):
        return None
    if message.position and message.place_is_sure:
        named = drafting.place_in(db, arrival.text)
        at = arrival.position or (named.position if named and named.is_sure else None)
        if at and geometry.km(at, message.position) > ELSEWHERE_KM:
            return None
    return row


def original(db: Session, row: Message) -> Message:
    return db.get_one(Message, row.repeats_id) if row.repeats_id else row


def batch(db: Session, actor: Actor, number: int | None) -> Sequence[Message]:
    """List the actor's rows in one batch of forwards."""
    theirs = select(Message).filter_by(sender_id=actor.person_id or 0, batch=number or 0)
    return db.exec(theirs.order_by(col(Message.id))).all()


def end_batch(db: Session, actor: Actor) -> None:
    """Make the actor's next forward begin a batch, since they have sent something else."""
    theirs = col(Message.sender_id) == (actor.person_id or 0)
    set_values(db, Message, theirs & col(Message.batch_until).is_not(None), batch_until=None)


def lacks_place(db: Session, message: Message) -> bool:
    if report := hearing.report_of(db, message):
        return cases.is_live(db, report) and cases.lead(db, report).position is None
    is_of_a_place = message.kind is not MessageKind.OFFER
    return message.state is MessageState.WAITING and is_of_a_place and not message.place_is_sure


def _add(db: Session, actor: Actor, message: Message, arrival: Arrival, now: datetime) -> None:
    hearing.store(db, message, arrival, now)
    if message.state is MessageState.DISMISSED:
        message.state, message.tell_at = MessageState.WAITING, None
    hearing.draft(db, message, now)
    if message.state is MessageState.WAITING and is_a_call(arrival.text):
        message.kind = MessageKind.REQUEST
        filing.file(db, message, now, as_guessed=False)
        return
    raising.note_change(db, message, now)
    is_free = message.state is MessageState.WAITING and not queue.holder(db, message, now)
    if is_free and sorters.may_sort(db.get_one(Person, actor.person_id)):
        queue.take(db, actor, message.id, now)


def _row_for(db: Session, actor: Actor, message: Message) -> Message | None:
    named = (col(Message.id) == message.id) | (col(Message.repeats_id) == message.id)
    return db.exec(select(Message).where(Message.sender_id == actor.person_id, named)).first()


def _repeat(db: Session, actor: Actor, first: Message, arrival: Arrival, now: datetime) -> Message:
    row = hearing.begin(db, actor.person_id, arrival, now)
    row.state, row.repeats_id = MessageState.REPEAT, first.id
    if first.state in (MessageState.DISMISSED, MessageState.ASIDE):  # a second person thinks not
        first.state, first.tell_at = MessageState.WAITING, None
        raising.note_change(db, first, now)
    return row


def _batch_number(db: Session, actor: Actor, now: datetime) -> int:
    theirs = select(func.max(Message.batch)).where(Message.sender_id == (actor.person_id or 0))
    last = db.exec(theirs).one() or 0
    rows = batch(db, actor, last)
    goes_on = any(each.batch_until and now <= each.batch_until for each in rows)
    return last if goes_on and len(rows) < MOST_IN_A_BATCH else last + 1
