"""Turns an outbox row into messages, from the facts as they stand at the moment of sending."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from sqlmodel import Session

from bot.chat import field_keys
from bot.chat.turn import Said
from bot.messages import Part, Text, split
from core.authority import Actor
from core.notices import Notice
from storage.queues import outbox
from storage.tables import OutboxRow, Person


@dataclass(frozen=True)
class Reader:
    db: Session
    now: datetime
    person: Person | None  # None for a group or channel
    bot_name: str

    @property
    def actor(self) -> Actor:
        assert self.person
        return Actor(self.person.id)


Wording = Callable[[Reader, Any], Iterable[Part]]

_WORDINGS: dict[type[Notice], tuple[Wording, bool]] = {}


def words(*kinds: type[Notice], for_admins: bool = False) -> Callable[[Wording], Wording]:
    """A wording yields nothing if its notice is no longer true."""

    def register(wording: Wording) -> Wording:
        _WORDINGS.update(dict.fromkeys(kinds, (wording, for_admins)))
        return wording

    return register


def word(db: Session, row: OutboxRow, bot_name: str, now: datetime) -> list[Part]:
    notice = Notice.load(row.kind, row.payload)
    wording, for_admins = _WORDINGS[type(notice)]
    person = db.get(Person, row.person_id) if row.person_id else None
    if person and (not person.reachable or (for_admins and not person.role)):
        return []
    parts: list[Part] = []
    for part in wording(Reader(db, now, person, bot_name), notice):
        if not isinstance(part, Text):
            parts.append(part)
            continue
        if row.key:
            part = replace(part, replaces=outbox.message_for(db, row.chat_id, row.key))
        if part.keys == [] and person:
            part = replace(part, keys=field_keys.usual(db, person.id))
        if part.replaces or not part.only_replaces:
            parts.extend(split(part))
    return parts


@words(Said)
def said(reader: Reader, notice: Said) -> Iterable[Part]:
    yield notice.part
