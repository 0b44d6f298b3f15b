"""A sorter's decisions about a message. Each claims it, so that two people never decide one."""

from datetime import datetime, timedelta
from typing import NamedTuple

from sqlmodel import Session

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.messages import drafting, filing, queue, raising
from core.messages.notices import (
    ForwardsHeard,
    MessageAnswered,
    MessageFiles,
    MessageSorted,
    OfferPassedOn,
)
from core.place_match import Match
from core.reports import cases, merging
from storage.tables import Message, MessagePart, Person, Report
from storage.tables.messages import MessageSource, MessageState
from storage.values import MessageKind, NeedKind, Urgency

# A sender hears of a dismissal only after this long, so that a slip can be undone.
UNDONE_WITHIN = timedelta(minutes=2)


class Seen(NamedTuple):
    message_id: int
    version: int


class Changed(Refused):
    """The message is no longer as the sorter saw it. Nothing was done."""

    def __init__(self) -> None:
        super().__init__(_("It has changed since you saw it, so I have done nothing."))


def accept(db: Session, actor: Actor, seen: Seen, now: datetime) -> Report | None:
    """File a message's draft as a report. An offer makes none, and goes to the admins."""
    message = _as_seen(db, actor, seen, now)
    if message.kind is MessageKind.OFFER:
        filing.link(db, message, None, now)
        if not authority.is_admin(db, actor):
            notices.send_or_park(db, OfferPassedOn(message_id=message.id), now)
            notices.send_admins(db, MessageFiles(message_id=message.id))
        report = None
    else:
        report = _file(db, message, now)
    _conclude(db, actor, message, now, N_("accepted the message {message}"))
    return report


def merge(db: Session, actor: Actor, seen: Seen, report_id: int, now: datetime) -> Report:
    """Make a message part of an open case. A sorter may choose only the one that was suggested."""
    message = _as_seen(db, actor, seen, now)
    if authority.is_admin(db, actor):
        case = cases.managed(db, actor, report_id)
    elif (suggested := filing.repeated_case(db, message)) and suggested.id == report_id:
        case = suggested
    else:
        raise Changed
    if not case.is_open:
        raise Refused(_("{report} is closed. Reopen it first.", report=case.reference))
    if message.kind is not MessageKind.REQUEST:
        message.kind = MessageKind.REQUEST if cases.is_private(db, case) else MessageKind.REPORT
    # The case's own place stands against a guess.
    report = filing.file(db, message, now, as_guessed=case.position is None)
    lead = merging.merge(db, case, report, now)
    cases.note_change(db, lead, actor.person_id)
    _conclude(db, actor, message, now, N_("merged the message {message} into a report"))
    return lead


def dismiss(db: Session, actor: Actor, seen: Seen, now: datetime) -> None:
    """Take a message out of the queue. It can still be skimmed, and brought back."""
    message = _as_seen(db, actor, seen, now)
    if message.state is MessageState.WAITING and message.kind is MessageKind.REQUEST:
        # They may be waiting for help that will not come.
        message.tell_at = now + UNDONE_WITHIN if message.sender_id != actor.person_id else None
    message.state = MessageState.DISMISSED
    raising.note_change(db, message, now)
    queue.release(db, actor, now)
    authority.record(
        db, actor, now, N_("dismissed the message {message}"), message=message.reference
    )


def bring_back(db: Session, actor: Actor, message_id: int, now: datetime) -> Message:
    """Put a message that was dismissed or set aside in the queue, and claim it."""
    message = queue.take(db, actor, message_id, now)
    if message.state is not MessageState.WAITING:
        message.state, message.tell_at = MessageState.WAITING, None
        raising.note_change(db, message, now)
    return message


def reply(db: Session, actor: Actor, message_id: int, text: str, now: datetime) -> None:
    """Write to a message's sender. Their answer joins the message, which goes on waiting."""
    message = queue.take(db, actor, message_id, now)
    if not can_be_answered(db, message):
        raise Refused(_("I cannot reach whoever sent that message."))
    assert message.sender_id
    part = MessagePart(message_id=message.id, sorter_id=actor.person_id, text=text, at=now)
    db.add(part)
    db.flush()
    message.awaits_answer, message.in_hand_at = True, now
    notices.send(db, message.sender_id, MessageAnswered(part_id=part.id))
    raising.note_change(db, message, now)


def can_be_answered(db: Session, message: Message) -> bool:
    sender = db.get(Person, message.sender_id) if message.sender_id else None
    return bool(sender and sender.reachable and sender.telegram_id)


def set_kind(
    db: Session, actor: Actor, message_id: int, kind: MessageKind, is_danger: bool, now: datetime
) -> None:
    message = queue.take(db, actor, message_id, now)
    if kind is not message.kind:
        message.corrected_at = now
    message.kind = MessageKind.REQUEST if is_danger else kind
    others = [each for each in message.needs if each != NeedKind.RESCUE]
    message.needs = [NeedKind.RESCUE.value, *others] if is_danger else others
    _mended(db, message, now, "kind")


def set_needs(
    db: Session, actor: Actor, message_id: int, needs: list[NeedKind], now: datetime
) -> None:
    message = queue.take(db, actor, message_id, now)
    if {*needs} != {*message.needs}:
        message.corrected_at = now
    message.needs = [each.value for each in NeedKind if each in needs]
    if NeedKind.RESCUE in needs:
        message.kind = MessageKind.REQUEST
    _mended(db, message, now, "needs")


def set_people(db: Session, actor: Actor, message_id: int, people: int, now: datetime) -> None:
    message = queue.take(db, actor, message_id, now)
    message.people = people
    _mended(db, message, now, "people")


def set_phone(db: Session, actor: Actor, message_id: int, phone: str | None, now: datetime) -> None:
    message = queue.take(db, actor, message_id, now)
    message.phone = phone
    _mended(db, message, now, "phone")


def set_place(
    db: Session, actor: Actor, message_id: int, match: Match | None, now: datetime
) -> None:
    """Give a draft its place, or with None take away one that was guessed wrongly."""
    message = queue.take(db, actor, message_id, now)
    message.mended = [each for each in message.mended if each != "place"]
    message.lat = message.lon = message.accuracy_m = None
    message.place, message.place_is_sure = "", False
    drafting.put_at(message, match and match.model_copy(update={"is_sure": True}))
    _mended(db, message, now, *(["place"] if match else []))


def _mended(db: Session, message: Message, now: datetime, *fields: str) -> None:
    message.mended = sorted({*message.mended, *fields})
    if {"kind", "needs"} & {*fields}:
        plain = Urgency.REQUEST if message.kind is MessageKind.REQUEST else Urgency.REPORT
        message.urgency = int(Urgency.EMERGENCY if NeedKind.RESCUE in message.needs else plain)
        drafting.rank(message)
    raising.note_change(db, message, now)


def _as_seen(db: Session, actor: Actor, seen: Seen, now: datetime) -> Message:
    message = queue.take(db, actor, seen.message_id, now)
    if message.version != seen.version:
        raise Changed
    return message


def _file(db: Session, message: Message, now: datetime) -> Report:
    if message.kind is MessageKind.OTHER:  # a person has found a request where the guess saw none
        message.kind, message.corrected_at = MessageKind.REQUEST, now
        message.urgency = Urgency.REQUEST.value
    return filing.file(db, message, now, as_guessed=True)


def _conclude(db: Session, actor: Actor, message: Message, now: datetime, did: str) -> None:
    authority.record(db, actor, now, did, message=message.reference)
    if message.sender_id and message.source is MessageSource.FORWARD and message.batch:
        notices.send(db, message.sender_id, ForwardsHeard(batch=message.batch))
    elif message.sender_id and message.sender_id != actor.person_id:
        notices.send(db, message.sender_id, MessageSorted(message_id=message.id))
