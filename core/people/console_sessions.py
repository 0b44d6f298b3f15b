"""Sign-in links and sessions for the console.

Only digests are stored, and the role is checked at every request.
"""

import secrets
from datetime import datetime, timedelta

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.people.admins import digest
from storage.db import changed
from storage.tables import ConsoleSession, Person
from storage.values import Role

LINK_LASTS, SESSION_LASTS = timedelta(minutes=15), timedelta(hours=24)
PREFIX = "pass_"
_SORTS = col(Person.sorts).is_not(None) & ~col(Person.barred)


def require_entry(db: Session, actor: Actor) -> None:
    """Let in admins, the desk and sorters."""
    if db.exec(select(Person.id).where(Person.id == actor.person_id, _SORTS)).first() is None:
        authority.require_desk(db, actor)


def new_link(db: Session, actor: Actor, now: datetime) -> str:
    require_entry(db, actor)
    assert actor.person_id
    return _add(db, actor.person_id, now + LINK_LASTS, is_link=True)


def holder(db: Session, code: str, now: datetime, *, is_link: bool = False) -> Person | None:
    valid = (
        ConsoleSession.digest == digest(code),
        ConsoleSession.is_link == is_link,
        ConsoleSession.expires_at > now,
    )
    staff = authority.IS_ADMIN | (col(Person.role) == Role.DESK) | _SORTS
    return db.exec(select(Person).join(ConsoleSession).where(*valid, staff)).first()


def redeem(db: Session, code: str, now: datetime) -> str:
    """Use up a link, and return the secret of a session."""
    person = holder(db, code, now, is_link=True)
    if person is None or not revoke(db, code):
        raise Refused(_("That link was used already, or is too old. Send /console to the bot."))
    authority.record(db, Actor(person.id), now, N_("signed in to the console"))
    return _add(db, person.id, now + SESSION_LASTS, is_link=False)


def revoke(db: Session, code: str) -> bool:
    return changed(db, delete(ConsoleSession).filter_by(digest=digest(code))) == 1


def purge(db: Session, now: datetime) -> None:
    changed(db, delete(ConsoleSession).where(col(ConsoleSession.expires_at) < now))


def _add(db: Session, person_id: int, expires_at: datetime, *, is_link: bool) -> str:
    code = PREFIX + secrets.token_hex(20)
    key = digest(code)
    db.add(ConsoleSession(person_id=person_id, digest=key, is_link=is_link, expires_at=expires_at))
    return code
