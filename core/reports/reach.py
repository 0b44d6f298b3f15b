"""Whether there is any admin to tell."""

from sqlmodel import Session, col, select

from core.authority import IS_ADMIN
from storage.tables import Person

_ANY = select(Person.id).where(IS_ADMIN, Person.reachable, col(Person.telegram_id).is_not(None))


def admins_in_reach(db: Session) -> bool:
    """Whether the bot can write to at least one admin, as far as it knows."""
    return db.exec(_ANY.limit(1)).first() is not None
