"""The link between a person and a Telegram account."""

from datetime import datetime

from sqlalchemy import bindparam, null, update
from sqlmodel import Session, col, select

from storage.tables import Person

_FIND = select(Person).where(Person.telegram_id == bindparam("account"))
_FORGET_QUESTION = (
    update(Person)
    .where(col(Person.id) == bindparam("which"), col(Person.question).is_not(None))
    .values(question=null())
)


def find(db: Session, telegram_id: int) -> Person | None:
    return db.exec(_FIND, params={"account": telegram_id}).first()


def heard_from(db: Session, telegram_id: int, now: datetime) -> Person:
    """Find or add the person whose account has just written, and mark them reachable."""
    person = find(db, telegram_id)
    if person is None:
        person = Person(telegram_id=telegram_id, created_at=now)
        db.add(person)
        db.flush()
    person.reachable = True
    return person


def note_seen(person: Person, now: datetime) -> None:
    """Record that a person wrote or pressed today, which also tells us that they stay."""
    person.seen_on, person.asked_to_stay_at = now.date(), None


def forget_question(db: Session, person_id: int) -> None:
    """Forget the person's open question, since a bare yes may now answer a later message."""
    db.connection().execute(_FORGET_QUESTION, {"which": person_id})
