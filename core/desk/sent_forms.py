"""The last form sent from each page of the console, so that a double click acts once."""

from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import delete
from sqlmodel import Session, col

from storage.db import changed
from storage.tables import SentForm

REPEAT_WITHIN = timedelta(minutes=2)
KEPT = timedelta(minutes=15)  # an outcome may name people


class Sending(NamedTuple):
    page: str  # a digest of the page's token
    content: str  # a digest of the form's address and fields


def earlier(db: Session, sending: Sending, now: datetime) -> SentForm | None:
    """Return the record of the form that this one repeats, if it repeats one."""
    last = db.get(SentForm, sending.page)
    is_repeat = last and last.content == sending.content and abs(now - last.at) < REPEAT_WITHIN
    return last if is_repeat else None


def note(db: Session, sending: Sending, outcome: str | None, now: datetime) -> None:
    """Record a form, with no outcome while it is still being handled."""
    db.merge(SentForm(page=sending.page, content=sending.content, at=now, outcome=outcome))


def forget(db: Session, sending: Sending) -> None:
    changed(db, delete(SentForm).filter_by(page=sending.page, content=sending.content))


def outcome_of(db: Session, page: str) -> str:
    last = db.get(SentForm, page)
    return (last.outcome if last else None) or ""


def purge(db: Session, now: datetime) -> None:
    changed(db, delete(SentForm).where(col(SentForm.at) < now - KEPT))
