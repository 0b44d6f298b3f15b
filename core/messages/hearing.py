"""Storing what people send as messages, and what a sender may do with their own."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import tasks
from core.authority import Actor
from core.messages import drafting, filing, queue, raising, sorters
from core.place_match import Match
from core.reports import additions, cases
from storage.db import counted, set_values
from storage.tables import Message, MessagePart, Person, Report
from storage.tables.messages import MessageSource, MessageState
from storage.values import SPOKEN, Medium, MessageKind, Position

# What a sender writes this soon after a message is about that message.
JUST_NOW = additions.JUST_NOW
MOST_PARTS = 30  # and then a new message begins
# From someone who does not sort. More are set aside, but never danger or a first request.
MOST_MESSAGES, MOST_FORWARDS, WITHIN = 5, 100, timedelta(hours=1)


@dataclass(frozen=True)
class Arrival:
    """One text, file or pin, as its channel gives it."""

    text: str = ""
    medium: Medium | None = None
    file_id: str = ""
    position: Position | None = None
    accuracy_m: int | None = None
    phone: str | None = None
    source: MessageSource = MessageSource.CHAT
    source_id: str = ""  # the channel's own id for it, which an edit names
    key: str | None = None  # the same however often, and by whomever, it is passed on
    author: str = ""
    author_key: str = ""
    origin: str = ""
    written_at: datetime | None = None


def hear(
    db: Session, sender_id: int | None, arrival: Arrival, now: datetime, *, aside: bool = False
) -> Message:
    """Store a new message. With `aside` it troubles nobody, unless it sounds like danger."""
    message = begin(db, sender_id, arrival, now)
    store(db, message, arrival, now)
    review(db, message, now, aside=aside)
    return message


def add(db: Session, message: Message, arrival: Arrival, now: datetime) -> None:
    """Add to a message. If it has become a report, the report gets the addition too."""
    store(db, message, arrival, now)
    if message.state is MessageState.DISMISSED or (message.awaits_answer and not message.report_id):
        message.state = MessageState.WAITING
    message.awaits_answer, message.tell_at, message.put_off_by = False, None, None
    review(db, message, now)


def edit(db: Session, actor: Actor, source_id: str, text: str, now: datetime) -> Message | None:
    """Give a part of the actor's message its new words. None if it is part of no message."""
    theirs = select(MessagePart).join(Message).where(Message.sender_id == (actor.person_id or 0))
    named = theirs.where(MessagePart.source_id == source_id).order_by(col(MessagePart.id))
    if not source_id or (part := db.exec(named).first()) is None:
        return None
    message = db.get_one(Message, part.message_id)
    reword(db, message, part, text)
    review(db, message, now)
    return message


def reword(db: Session, message: Message, part: MessagePart, text: str) -> None:
    """Give one part of a message new words. Call `review` afterwards."""
    part.text = text
    if message.state is MessageState.DISMISSED:
        message.state, message.tell_at = MessageState.WAITING, None
    drafting.raise_mended(db, message, text)
    drafting.put_at(message, drafting.place_in(db, text))


def begin(db: Session, sender_id: int | None, arrival: Arrival, now: datetime) -> Message:
    """Make a message with no parts yet."""
    message = Message(
        source=arrival.source,
        sender_id=sender_id,
        author=arrival.author,
        author_key=arrival.author_key,
        origin=arrival.origin,
        written_at=min(arrival.written_at or now, now),
        received_at=now,
        touched_at=now,
        state=MessageState.ASIDE,
    )
    db.add(message)
    db.flush()
    return message


def store(db: Session, message: Message, arrival: Arrival, now: datetime) -> None:
    """Store one part of a message. Call `review` afterwards."""
    was_asked = message.version > 0 and message.position is None
    if arrival.position:
        match = Match(label="", position=arrival.position, is_sure=True)
        found: Match | None = match.model_copy(update={"accuracy_m": arrival.accuracy_m})
    else:
        found = drafting.place_in(db, arrival.text, was_asked=was_asked)
    # A second pin is kept in words too, so that neither is lost.
    earlier = message.position if arrival.position and message.place_is_sure else None
    other = arrival.position if "place" in message.mended else earlier
    part = MessagePart(
        message_id=message.id,
        source_id=arrival.source_id,
        key=arrival.key,
        text=f"{arrival.text} {other or ''}".strip(),
        medium=arrival.medium,
        file_id=arrival.file_id,
        at=min(arrival.written_at or now, now),
    )
    db.add(part)
    db.flush()
    drafting.raise_mended(db, message, arrival.text)
    drafting.put_at(message, found)
    message.phone = message.phone if "phone" in message.mended else arrival.phone or message.phone
    message.in_hand_at = now
    if report := report_of(db, message):
        at = found.position if found and found.is_sure else None
        said = (arrival.text, arrival.medium, arrival.file_id, at, arrival.phone)
        addition = additions.Message(*said, accuracy_m=arrival.accuracy_m)
        additions.store(db, report, addition, now, loud=report.private)
    elif part.medium in SPOKEN and message.sender_id:
        tasks.add(db, message.sender_id, tasks.Transcribe(part_id=part.id), now)


def review(db: Session, message: Message, now: datetime, *, aside: bool = False) -> None:
    """Draft a message that has changed, and put it in front of whoever should see it."""
    draft(db, message, now, aside=aside)
    raising.note_change(db, message, now)


def draft(db: Session, message: Message, now: datetime, *, aside: bool = False) -> None:
    """Draft a message and decide whether it waits for a person, telling nobody yet."""
    is_trivial = drafting.redraft(db, message) or aside
    if message.state is MessageState.ASIDE and _needs_a_person(db, message, is_trivial, now):
        message.state = MessageState.WAITING


def report_of(db: Session, message: Message) -> Report | None:
    return db.get(Report, message.report_id) if message.report_id else None


def joins(db: Session, message: Message, arrival: Arrival) -> bool:
    """Whether a sender's next words go with their message that waits. A greeting stands alone."""
    is_only_words = not (arrival.medium or arrival.position or arrival.phone)
    if is_only_words and not message.awaits_answer and drafting.guess(db, arrival.text).is_greeting:
        return False
    return has_room(db, message)


def has_room(db: Session, message: Message) -> bool:
    theirs = select(MessagePart.id).where(MessagePart.message_id == message.id)
    return counted(db, theirs, MOST_PARTS + 1) <= MOST_PARTS


def in_hand(db: Session, actor: Actor, now: datetime) -> Message | None:
    """Return the message that the actor has just sent, or been asked about."""
    theirs = select(Message).where(Message.sender_id == (actor.person_id or 0))
    fresh = theirs.where((col(Message.in_hand_at) > now - JUST_NOW) | col(Message.awaits_answer))
    latest = (col(Message.in_hand_at).desc().nulls_last(), col(Message.id).desc())
    return db.exec(fresh.order_by(*latest).limit(1)).first()


def unread(db: Session, actor: Actor) -> Message | None:
    """Return the actor's latest own words that still wait for a person."""
    theirs = select(Message).filter_by(sender_id=actor.person_id or 0, source=MessageSource.CHAT)
    return db.exec(theirs.where(queue.IS_WAITING).order_by(col(Message.id).desc()).limit(1)).first()


def just_sent(db: Session, actor: Actor, now: datetime) -> Message | None:
    """Return the actor's own recent words that nobody has sorted, unless they only greet."""
    recent = select(Message).where(
        Message.sender_id == (actor.person_id or 0),
        Message.source == MessageSource.CHAT,
        col(Message.state).in_((MessageState.WAITING, MessageState.ASIDE)),
        Message.touched_at > now - JUST_NOW,
    )
    found = db.exec(recent.order_by(~queue.IS_WAITING, col(Message.id).desc()).limit(1)).first()
    is_aside = found and found.state is MessageState.ASIDE
    return None if found and is_aside and drafting.guess(db, found.text).is_greeting else found


def own(db: Session, actor: Actor, message_id: int) -> Message:
    """Return a message that the actor sent, or forwarded after someone else had."""
    named = (col(Message.id) == message_id) | (col(Message.repeats_id) == message_id)
    theirs = select(Message.id).where(Message.sender_id == (actor.person_id or 0), named)
    if db.exec(theirs).first() is None:
        raise Refused(_("That message is no longer kept."))
    return db.get_one(Message, message_id)


def confirm(
    db: Session, actor: Actor, message_id: int, version: int, now: datetime
) -> Report | None:
    """File a request whose sender agrees with its draft. None if the draft has changed since."""
    message = own(db, actor, message_id)
    if report := report_of(db, message):
        return report
    if message.version != version or not can_be_confirmed(message):
        return None
    return filing.file(db, message, now, as_guessed=True)


def disown_place(db: Session, actor: Actor, message_id: int, now: datetime) -> Message:
    """Drop a guessed place, since the sender says that the draft is wrong. The message stays."""
    message = own(db, actor, message_id)
    if message.position and not (message.place_is_sure or message.report_id):
        message.lat, message.lon, message.accuracy_m, message.place = None, None, None, ""
        raising.note_change(db, message, now)
    message.in_hand_at = now
    return message


def can_be_confirmed(message: Message) -> bool:
    is_open = message.state is MessageState.WAITING
    return is_open and message.kind is MessageKind.REQUEST and message.position is not None


def locate(db: Session, actor: Actor, message_id: int, match: Match, now: datetime) -> Message:
    """Give the actor's message, and any report from it that has none, a place that they chose."""
    message = own(db, actor, message_id)
    drafting.put_at(message, match.model_copy(update={"is_sure": True}))
    if (report := report_of(db, message)) and cases.is_live(db, report):
        report.place = report.place or match.label
        said = additions.Message(position=match.position, accuracy_m=match.accuracy_m)
        additions.store(db, report, said, now, loud=report.private)
    raising.note_change(db, message, now)
    return message


def hand_over(
    db: Session, actor: Actor, message_id: int | None, report: Report, now: datetime
) -> None:
    """Note that the actor has turned to a report, which holds the message with this id, if any."""
    message = db.get(Message, message_id) if message_id else None
    if message and message.sender_id == actor.person_id and not message.report_id:
        filing.link(db, message, report, now)
    theirs = col(Message.sender_id) == (actor.person_id or 0)
    set_values(db, Message, theirs & col(Message.in_hand_at).is_not(None), in_hand_at=None)


def _needs_a_person(db: Session, message: Message, is_trivial: bool, now: datetime) -> bool:
    sender = db.get(Person, message.sender_id) if message.sender_id else None
    if sender and sender.is_admin and message.source is MessageSource.CHAT:
        return False
    if message.is_danger:
        return True
    if is_trivial or (message.source is MessageSource.GROUP and message.kind is MessageKind.OTHER):
        return False
    if sender is None or sorters.may_sort(sender):
        return True
    lately = select(Message.id).where(
        Message.sender_id == sender.id,
        Message.source == message.source,
        Message.state != MessageState.ASIDE,
        Message.received_at > now - WITHIN,
    )
    most = MOST_FORWARDS if message.source is MessageSource.FORWARD else MOST_MESSAGES
    if counted(db, lately, most) < most:
        return True
    is_request = message.kind is MessageKind.REQUEST
    return is_request and not counted(db, lately.where(Message.kind == MessageKind.REQUEST), 1)
