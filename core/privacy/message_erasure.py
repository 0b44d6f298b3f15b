"""Erasing messages: with their sender, and as they age."""

from datetime import datetime, timedelta

from sqlalchemy import delete
from sqlmodel import Session, col, select

from core.messages import drafting, queue, sorters
from storage.db import changed
from storage.tables import Message, MessagePart, Person
from storage.tables.messages import MessageSource, MessageState

# Each counts from when the message last changed.
KEPT, KEPT_ASIDE, KEPT_FROM_A_GROUP = timedelta(days=90), timedelta(days=7), timedelta(days=1)


def forget(db: Session, person: Person) -> None:
    """Delete a person's messages. Other people's words that still wait stay, without their name."""
    sorters.remove(db, person)
    theirs = col(Message.sender_id) == person.id
    of_others = select(Message).where(theirs, Message.source == MessageSource.FORWARD)
    for message in db.exec(of_others.where(queue.IS_WAITING)).all():
        own_words = (col(MessagePart.message_id) == message.id) & col(MessagePart.key).is_(None)
        changed(db, delete(MessagePart).where(own_words))
        message.sender_id, message.batch, message.awaits_answer = None, None, False
        message.text = "\n".join(each.text for each in drafting.parts(db, message) if each.text)
    changed(db, delete(Message).where(theirs))


def purge(db: Session, now: datetime) -> None:
    touched = col(Message.touched_at)
    # A file's rows stay, or importing it again would add them again.
    aside = (col(Message.state) == MessageState.ASIDE) & (col(Message.source) != MessageSource.FILE)
    is_chatter = aside | (col(Message.state) == MessageState.DISMISSED)
    overheard = is_chatter & (col(Message.source) == MessageSource.GROUP)
    is_old = (touched < now - KEPT) | (aside & (touched < now - KEPT_ASIDE))
    changed(db, delete(Message).where(is_old | (overheard & (touched < now - KEPT_FROM_A_GROUP))))
