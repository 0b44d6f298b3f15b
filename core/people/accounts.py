"""The link between a person and a Telegram account."""

from datetime import datetime

from sqlalchemy import bindparam
from sqlmodel import Session, select

from storage.tables import Person

_FIND = select(Person).where(Person.telegram_id == bindparam("account"))


def find(db: Session, telegram_id: int) -> Person | None:
    return db.exec(_FIND, params={"account": telegram_id}).first()


def heard_from(db: Session, telegram_id: int, now: datetime) -> Person:
    """The person behind an account that has just written, and so can be reached."""
    person = find(db, telegram_id)
    if person is None:
        person = Person(telegram_id=telegram_id, created_at=now)
        db.add(person)
        db.flush()
    person.reachable = True
    return person
