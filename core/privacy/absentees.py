"""Asking volunteers who have been away for a year whether they stay, and erasing the silent."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import exists
from sqlmodel import Session, col, select

from core import notices
from core.privacy import erasure
from storage.tables import Assignment, OutboxRow, Person, Sos, Volunteer, WalkIn
from storage.values import Priority, QueueState, Role

ASKED_AFTER, ERASED_AFTER = timedelta(days=365), timedelta(days=30)
# In one sweep, so that its transaction stays short.
MOST_ASKED, MOST_ERASED = 500, 25


class DoYouStay(notices.Notice):
    priority = Priority.CALL


class CannotAsk(notices.Notice):
    """Tells admins which absent volunteers have no Telegram, or have blocked the bot."""

    priority = Priority.MASS
    person_ids: list[int]


def ask(db: Session, now: datetime) -> None:
    unasked = select(Person).where(_is_absent(now), col(Person.asked_to_stay_at).is_(None))
    people = db.exec(unasked.order_by(col(Person.id)).limit(MOST_ASKED)).all()
    for person in people:
        person.asked_to_stay_at = now
    wanted = [each for each in people if not each.barred]
    notices.send_each(db, [each.id for each in wanted], DoYouStay())
    if others := [each.id for each in wanted if not (each.telegram_id and each.reachable)]:
        notices.send_admins(db, CannotAsk(person_ids=others))


def erase_silent(db: Session, now: datetime) -> None:
    asked = col(Person.asked_to_stay_at).is_not(None)
    for person in db.exec(select(Person).where(asked, ~_is_absent(now))).all():
        person.asked_to_stay_at = None
    # The month counts from when the question left.
    unsent = exists().where(
        col(OutboxRow.person_id) == Person.id,
        col(OutboxRow.kind) == DoYouStay.kind,
        col(OutboxRow.state) == QueueState.WAITING,
    )
    for person in db.exec(select(Person).where(asked, unsent)).all():
        person.asked_to_stay_at = now
    silent = select(Person).where(col(Person.asked_to_stay_at) < now - ERASED_AFTER)
    for person in db.exec(silent.order_by(col(Person.id)).limit(MOST_ERASED)).all():
        erasure.wipe(db, person, now)


def _is_absent(now: datetime) -> Any:
    since = now - ASKED_AFTER
    joined = select(Volunteer.person_id).where(Volunteer.free_since < since)
    walked_in = select(WalkIn.person_id).where(col(WalkIn.consented_at) < since)
    worked = select(Assignment.person_id).where(col(Assignment.accepted_at) >= since)
    calling = select(Sos.person_id).where(col(Sos.ended_at).is_(None))
    return (
        (col(Person.id).in_(joined) | col(Person.id).in_(walked_in))
        & (col(Person.seen_on).is_(None) | (col(Person.seen_on) < since.date()))
        & (col(Person.role).is_(None) | (col(Person.role) == Role.LEADER))
        & col(Person.concern).is_(None)
        & col(Person.id).not_in(worked)
        & col(Person.id).not_in(calling)
    )
