"""The admins' list of volunteers who have not answered a check-in.

A new name sends the list as a new message, so that the phone rings. Other changes are edits.
"""

from datetime import datetime, timedelta

from pydantic import BaseModel
from sqlmodel import Session

from core import notices, preferences
from core.field import roll_call
from core.safety.notices import OverdueList
from storage.queues import outbox
from storage.tables import Assignment
from storage.values import Concern, Silence

# A name that comes sooner than this after the last ring is edited in, and rings when it is over.
RINGS_EVERY = timedelta(minutes=3)
_STORED = "overdue_list"


class _Told(BaseModel):
    times: int = 0  # that the list has been sent as a new message
    rang_at: datetime | None = None
    rang_for: list[int] = []  # assignments
    shown: list[int] = []


def listed(db: Session) -> list[Assignment]:
    """List the assignments of those who are overdue, the latest to become so first."""
    silent = (each for each in roll_call.missing(db) if each.concern is Concern.SILENT)
    went = (roll_call.last_out(db, each.id) for each in silent)
    overdue = [each for each in went if each and each.silence == Silence.ADMINS_TOLD]
    return sorted(overdue, key=lambda each: each.heard_at or each.starts_at, reverse=True)


def is_replaced(db: Session, notice: OverdueList) -> bool:
    """Whether a newer message has the list now."""
    return notice.times < _told(db).times


def tell_admins(db: Session, now: datetime) -> None:
    told, ids = _told(db), [each.id for each in listed(db)]
    told.rang_for = [each for each in told.rang_for if each in ids]
    may_ring = told.rang_at is None or abs(now - told.rang_at) >= RINGS_EVERY
    rings = may_ring and len(ids) > len(told.rang_for)
    if not rings and ids == told.shown:
        return
    last = OverdueList(times=told.times)
    if rings:
        told.times, told.rang_at, told.rang_for = told.times + 1, now, ids
        notices.send_or_park(db, OverdueList(times=told.times), now)
    notices.post(db, outbox.holders(db, last.key), last)
    told.shown = ids
    preferences.put(db, _STORED, told.model_dump(mode="json"))


def _told(db: Session) -> _Told:
    return _Told.model_validate(preferences.get(db, _STORED, {}))
