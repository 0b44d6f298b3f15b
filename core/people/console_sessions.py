"""Sign-in links and sessions for the console. The role is checked at every request."""

import secrets
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import access_tokens, authority
from core.authority import Actor
from storage.tables import AccessToken, Person
from storage.tables.access import Purpose
from storage.values import Role

LINK_LASTS, SESSION_LASTS = timedelta(minutes=15), timedelta(hours=24)
PREFIX = "pass_"
_SORTS = col(Person.sorts).is_not(None) & ~col(Person.barred)
_SIGNS_IN = col(AccessToken.purpose).in_((Purpose.CONSOLE_LINK, Purpose.CONSOLE_SESSION))


def require_entry(db: Session, actor: Actor) -> None:
    """Let in admins, the desk and sorters."""
    if db.exec(select(Person.id).where(Person.id == actor.person_id, _SORTS)).first() is None:
        authority.require_desk(db, actor)


def new_link(db: Session, actor: Actor, now: datetime) -> str:
    require_entry(db, actor)
    assert actor.person_id
    return _add(db, Purpose.CONSOLE_LINK, actor.person_id, now + LINK_LASTS)


def holder(db: Session, code: str, now: datetime, *, is_link: bool = False) -> Person | None:
    purpose = Purpose.CONSOLE_LINK if is_link else Purpose.CONSOLE_SESSION
    person_id = access_tokens.subject_of(db, purpose, code, now)
    staff = authority.IS_ADMIN | (col(Person.role) == Role.DESK) | _SORTS
    return db.exec(select(Person).where(Person.id == person_id, staff)).first()


def redeem(db: Session, code: str, now: datetime) -> str:
    """Use up a link, and return the secret of a session."""
    person = holder(db, code, now, is_link=True)
    if person is None or not revoke(db, code):
        raise Refused(_("That link was used already, or is too old. Send /console to the bot."))
    authority.record(db, Actor(person.id), now, N_("signed in to the console"))
    return _add(db, Purpose.CONSOLE_SESSION, person.id, now + SESSION_LASTS)


def revoke(db: Session, code: str) -> bool:
    return access_tokens.revoke_all(db, AccessToken.digest == access_tokens.digest(code)) == 1


def sign_out(db: Session, person_id: int) -> None:
    access_tokens.revoke_all(db, _SIGNS_IN, AccessToken.subject_id == person_id)


def _add(db: Session, purpose: Purpose, person_id: int, until: datetime) -> str:
    code = PREFIX + secrets.token_hex(20)
    access_tokens.issue(db, purpose, person_id, code, until)
    return code
