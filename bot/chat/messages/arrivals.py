"""Turns what a person sent into a part of a message, and words what they are told of it."""

from sqlmodel import Session

from bot.chat.engine.turn import Input, Turn
from bot.text import admin_reach
from config.language import _
from core.messages import hearing, sorters
from core.messages.hearing import Arrival
from storage.formats.phones_in_text import phone_number
from storage.tables import Message
from storage.tables.messages import MessageSource, MessageState


def arrival(turn: Turn, said: Input) -> Arrival | None:
    """Return what can be kept of an input, or None if that is nothing."""
    if not (said.text or said.media or said.position or said.phone):
        return None
    turn.person.name = turn.person.name or turn.profile_name
    shared = f"+{said.phone.lstrip('+')}" if said.phone and said.phone_is_own else said.phone
    origin = said.origin
    return Arrival(
        text=" ".join(filter(None, (said.text, said.venue, said.phone_of, shared))),
        medium=said.media.medium if said.media else None,
        file_id=said.media.file_id if said.media else "",
        position=said.position,
        accuracy_m=said.accuracy_m,
        phone=phone_number(shared or ""),
        source=MessageSource.FORWARD if said.forwarded else MessageSource.CHAT,
        source_id=said.source_id,
        key=(origin and origin.key) or None,
        author=origin.author if origin else "",
        author_key=origin.author_key if origin else "",
        written_at=origin.at if origin else turn.sent_at,
    )


def keep(turn: Turn, said: Input, *, aside: bool = False) -> Message | None:
    """Store someone's own words: with their message that still waits, or else as a new one."""
    db, found = turn.db, arrival(turn, said)
    if found is None:
        return None
    if (
        not aside
        and (earlier := hearing.unread(db, turn.actor))
        and hearing.joins(db, earlier, found)
    ):
        hearing.add(db, earlier, found, turn.now)
        return earlier
    return hearing.hear(db, turn.person.id, found, turn.now, aside=aside)


def keep_briefly(turn: Turn, said: Input) -> str | None:
    """Store someone's own words, and return a line that says who will read them, if anyone."""
    kept = keep(turn, said)
    is_waiting = kept and kept.state is MessageState.WAITING
    return who_reads(turn.db, kept, turn.person.id) if kept and is_waiting else None


def who_reads(db: Session, message: Message, sender_id: int) -> str:
    """Say truthfully whether a person will see a message, and how soon."""
    if message.state is MessageState.DISMISSED:
        return _("A person has read it, and nobody is being sent.")
    if message.state is MessageState.ASIDE:
        return _("It may not be read for a while.")
    if message.is_danger or not sorters.any_in_reach(db):
        return admin_reach.sending_line(db, sender_id)
    return _("A person will read it, though perhaps not at once.")
