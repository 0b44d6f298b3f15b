"""The person or group for whom a message is worded."""

from dataclasses import dataclass
from datetime import datetime

from sqlmodel import Session

from core.authority import Actor
from storage.tables import Person


@dataclass(frozen=True)
class Recipient:
    db: Session
    now: datetime
    person: Person | None  # None for a group or channel
    bot_name: str

    @property
    def actor(self) -> Actor:
        assert self.person
        return Actor(self.person.id)
