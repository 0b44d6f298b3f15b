"""Issuing, finding and revoking the codes of links and sessions. The caller checks authority."""

import hashlib
from datetime import datetime
from typing import Any

from sqlalchemy import delete
from sqlmodel import Session, col, select

from storage.db import changed
from storage.tables import AccessToken, WalkIn
from storage.tables.access import Purpose

_IS_UNUSED = col(AccessToken.used_by).is_(None)


def digest(code: str) -> str:
    return hashlib.sha256(code.encode(errors="replace")).hexdigest()


def issue(
    db: Session, purpose: Purpose, subject_id: int | None, code: str, until: datetime | None = None
) -> AccessToken:
    token = AccessToken(digest=digest(code), purpose=purpose, subject_id=subject_id)
    token.expires_at = until
    return db.merge(token)


def replace(
    db: Session, purpose: Purpose, subject_id: int, code: str, until: datetime | None = None
) -> str:
    """Make this code the subject's only one for a purpose, and return it."""
    revoke(db, purpose, subject_id)
    issue(db, purpose, subject_id, code, until)
    return code


def subject_of(db: Session, purpose: Purpose, code: str, now: datetime | None = None) -> int:
    """Return the subject of a code that works, or 0. Without `now`, no expiring code does."""
    token = db.get(AccessToken, digest(code))
    if token is None or token.purpose is not purpose:
        return 0
    works = token.expires_at is None or (now is not None and now < token.expires_at)
    return (works and token.subject_id) or 0


def is_issued(db: Session, purpose: Purpose, subject_id: int) -> bool:
    found = select(AccessToken.digest).filter_by(purpose=purpose, subject_id=subject_id)
    return db.exec(found).first() is not None


def revoke(db: Session, purpose: Purpose, subject_id: int | None) -> None:
    revoke_all(db, AccessToken.purpose == purpose, AccessToken.subject_id == subject_id)


def revoke_all(db: Session, *which: Any) -> int:
    """Delete the tokens that the conditions pick, but no used invitation, and count them."""
    return changed(db, delete(AccessToken).where(_IS_UNUSED, *which))


def purge(db: Session, now: datetime) -> None:
    """Delete the tokens that have expired, and those of people who are no longer walk-ins."""
    revoke_all(db, col(AccessToken.expires_at) < now)
    gone = col(AccessToken.subject_id).not_in(select(WalkIn.person_id))
    revoke_all(db, AccessToken.purpose == Purpose.WALK_IN, gone)
