"""Slow work. A row stays until its result is committed, so a crash only means doing it again."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from sqlalchemy import delete, func
from sqlmodel import Session, col, select

from storage.db import changed
from storage.tables import TaskRow

ATTEMPTS = 3
# A row that is due further off than this was written before the clock was set back.
LONGEST_WAIT = timedelta(seconds=5 * ATTEMPTS)


def add(db: Session, kind: str, payload: str, person_id: int, now: datetime) -> None:
    db.add(TaskRow(kind=kind, payload=payload, person_id=person_id, due_at=now))


def due(db: Session, now: datetime, busy_kinds: Collection[str]) -> Sequence[TaskRow]:
    is_due = (col(TaskRow.due_at) <= now) | (col(TaskRow.due_at) > now + LONGEST_WAIT)
    rows = select(TaskRow).where(is_due, col(TaskRow.kind).not_in(busy_kinds))
    return db.exec(rows.order_by(col(TaskRow.id)).limit(50)).all()


def finish(db: Session, task_id: int) -> bool:
    """False if it is gone already, in which case the caller must do nothing."""
    return changed(db, delete(TaskRow).where(col(TaskRow.id) == task_id)) == 1


def fail(db: Session, task_id: int, now: datetime) -> bool:
    """Count a failed attempt. True once the task is given up."""
    row = db.get(TaskRow, task_id)
    if row is None:
        return False
    row.attempts += 1
    row.due_at = now + timedelta(seconds=5 * row.attempts)
    return row.attempts >= ATTEMPTS and finish(db, task_id)


def backlog(db: Session) -> tuple[int, datetime | None]:
    """How many wait, and since when."""
    return db.exec(select(func.count(), func.min(TaskRow.due_at))).one()


def forget(db: Session, person_id: int) -> None:
    changed(db, delete(TaskRow).where(col(TaskRow.person_id) == person_id))
