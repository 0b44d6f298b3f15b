"""The queue of slow tasks. A row stays until its result is committed, so a crash loses none."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from sqlalchemy import bindparam, delete, func
from sqlmodel import Session, col, select

from storage.db import changed
from storage.tables import TaskRow

ATTEMPTS = 3
# A row that is due further off than this was written before the clock was set back.
LONGEST_WAIT = timedelta(seconds=5 * ATTEMPTS)

# Built once, because it runs after every update.
_DUE = (
    select(TaskRow)
    .where((col(TaskRow.due_at) <= bindparam("now")) | (col(TaskRow.due_at) > bindparam("far")))
    .where(col(TaskRow.kind).not_in(bindparam("busy", expanding=True)))
    .order_by(col(TaskRow.id))
    .limit(50)
)


def add(db: Session, kind: str, payload: str, person_id: int, now: datetime) -> None:
    db.add(TaskRow(kind=kind, payload=payload, person_id=person_id, due_at=now))


def due(db: Session, now: datetime, busy_kinds: Collection[str]) -> Sequence[TaskRow]:
    values = {"now": now, "far": now + LONGEST_WAIT, "busy": list(busy_kinds)}
    return db.exec(_DUE, params=values).all()


def holds(db: Session, kind: str) -> bool:
    """Whether a task of this kind is waiting or running."""
    return db.exec(select(TaskRow.id).where(TaskRow.kind == kind).limit(1)).first() is not None


def finish(db: Session, task_id: int) -> bool:
    """Delete a finished task. False if it is already gone, and the caller must then do nothing."""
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
    """Return how many tasks are waiting, and since when."""
    return db.exec(select(func.count(), func.min(TaskRow.due_at))).one()


def forget(db: Session, person_id: int) -> None:
    changed(db, delete(TaskRow).where(col(TaskRow.person_id) == person_id))
