"""The messages that wait for a person, the most urgent first, and who has each."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import case, delete, func, true
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import authority
from core.authority import Actor
from core.messages import sorters
from storage.db import changed, counted
from storage.tables import Message, MessageClaim, Person
from storage.tables.messages import MessageSource, MessageState
from storage.values import MessageKind, Urgency

CLAIM_LASTS = timedelta(minutes=5)
PUT_OFF_FOR = timedelta(minutes=15)

IS_WAITING = col(Message.state) == MessageState.WAITING
_IS_ASIDE = col(Message.state).in_((MessageState.ASIDE, MessageState.DISMISSED))


class Totals(NamedTuple):
    waiting: int
    requests: int
    dangers: int
    since: datetime | None


def count(db: Session, most: int | None = None) -> int:
    return counted(db, select(Message.id).where(IS_WAITING), most)


def totals(db: Session) -> Totals:
    requests = func.count().filter(col(Message.kind) == MessageKind.REQUEST)
    dangers = func.count().filter(col(Message.urgency) == Urgency.EMERGENCY.value)
    figures = select(func.count(), requests, dangers, func.min(Message.received_at))
    return Totals(*db.exec(figures.where(IS_WAITING)).one())


def look_up(db: Session, actor: Actor, message_id: int) -> Message:
    """Return a message for someone who sorts. Once it is accepted, only admins see it."""
    sorters.require(db, actor)
    message = db.exec(select(Message).where(Message.id == message_id, _open_to(db, actor))).first()
    if message is None or message.repeats_id:
        raise Refused(_("That message is no longer kept."))
    if message.state is MessageState.ACCEPTED:
        if message.report_id:
            raise Refused(_("That message is R{n} now.", n=message.report_id))
        raise Refused(_("That message has been dealt with."))
    return message


def take_next(db: Session, actor: Actor, now: datetime) -> Message | None:
    """Claim the most urgent message that nobody else has. Those that they put off come last."""
    sorters.require(db, actor)
    release(db, actor, now)
    free = select(Message).where(
        IS_WAITING, col(Message.id).not_in(select(MessageClaim.message_id))
    )
    put_off = (col(Message.put_off_by) == actor.person_id) & (col(Message.put_off_until) > now)
    in_turn = free.where(case((put_off, 0), else_=1) == 1)
    message = (
        db.exec(in_turn.order_by(col(Message.rank), col(Message.id)).limit(1)).first()
        or db.exec(free.order_by(col(Message.put_off_until), col(Message.id)).limit(1)).first()
    )
    return message and take(db, actor, message.id, now)


def take(db: Session, actor: Actor, message_id: int, now: datetime) -> Message:
    """Claim a message, in place of any that the actor had. Refuses if someone else has it."""
    message = look_up(db, actor, message_id)
    if (other := holder(db, message, now)) and other.id != actor.person_id:
        raise Refused(_("{name} is sorting that message. Try again in a while.", name=other.name))
    release(db, actor, now)
    if actor.person_id:
        db.add(
            MessageClaim(message_id=message.id, person_id=actor.person_id, until=now + CLAIM_LASTS)
        )
        db.flush()
    return message


def holder(db: Session, message: Message, now: datetime) -> Person | None:
    theirs = select(Person).join(MessageClaim).where(MessageClaim.message_id == message.id)
    return db.exec(theirs.where(MessageClaim.until > now, ~col(Person.barred))).first()


def held_by(db: Session, actor: Actor) -> Message | None:
    """Return the message that the actor has claimed, even long ago if nobody has sorted since."""
    sorters.require(db, actor)
    theirs = select(Message).join(MessageClaim).where(MessageClaim.person_id == actor.person_id)
    return db.exec(theirs.where(IS_WAITING)).first()


def is_any_free(db: Session, now: datetime) -> bool:
    claimed = select(MessageClaim.message_id).where(MessageClaim.until > now)
    free = select(Message.id).where(IS_WAITING, col(Message.id).not_in(claimed))
    return counted(db, free, 1) > 0


def release(db: Session, actor: Actor, now: datetime) -> None:
    """Drop the actor's claim, and all that have lapsed or whose holder has been barred."""
    barred = select(Person.id).where(Person.id == MessageClaim.person_id, Person.barred).exists()
    over = (col(MessageClaim.person_id) == actor.person_id) | (col(MessageClaim.until) <= now)
    changed(db, delete(MessageClaim).where(over | barred))


def put_off(db: Session, actor: Actor, message_id: int, now: datetime) -> None:
    """Leave a message for later, or for someone else. It goes on waiting."""
    sorters.require(db, actor)
    if message := db.get(Message, message_id):
        message.put_off_by, message.put_off_until = actor.person_id, now + PUT_OFF_FOR
    release(db, actor, now)


def count_aside(db: Session, actor: Actor, most: int | None = None) -> int:
    return counted(db, select(Message.id).where(_IS_ASIDE, _open_to(db, actor)), most)


def aside(db: Session, actor: Actor, skip: int, most: int) -> Sequence[Message]:
    """List what was set aside or dismissed, the newest first, so that nothing is hidden."""
    sorters.require(db, actor)
    newest = select(Message).where(_IS_ASIDE, _open_to(db, actor)).order_by(col(Message.id).desc())
    return db.exec(newest.offset(skip).limit(most)).all()


def _open_to(db: Session, actor: Actor) -> Any:
    """Return a condition for the messages that the actor may see. An admin's own are for admins."""
    if authority.is_admin(db, actor):
        return true()
    by_an_admin = select(Person.id).where(Person.id == Message.sender_id, authority.IS_ADMIN)
    return IS_WAITING | (col(Message.source) != MessageSource.CHAT) | ~by_an_admin.exists()
