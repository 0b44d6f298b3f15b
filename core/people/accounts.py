"""The link between a person and a Telegram account."""

from datetime import datetime

from sqlmodel import Session, select

from storage.tables import Person


def find(db: Session, telegram_id: int) -> Person | None:
    return db.exec(select(Person).where(Person.telegram_id == telegram_id)).first()


def heard_from(db: Session, telegram_id: int, now: datetime) -> Person:
    """The person behind an account that has just written, and so can be reached."""
    person = find(db, telegram_id)
    if person is None:
        person = Person(telegram_id=telegram_id, created_at=now)
        db.add(person)
        db.flush()
    person.reachable = True
    return person
