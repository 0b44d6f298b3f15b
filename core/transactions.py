"""How a front end runs use cases: in a transaction that ends by reconciling crews.

A use case only marks the crews that it has changed, so none can forget what must follow.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime

from sqlmodel import Session

from core.crews import reconcile
from storage.db import Database
from storage.queues import outbox


@contextmanager
def write(
    database: Database, now: Callable[[], datetime], answering: int | None = None
) -> Iterator[Session]:
    """Open a write transaction for one change. It commits whole, or changes nothing.

    What it sends to the chat `answering` is queued as the answer to that chat's own message.
    """
    with database.write() as db, change(db, now, answering):
        yield db


@contextmanager
def change(
    db: Session, now: Callable[[], datetime], answering: int | None = None
) -> Iterator[None]:
    """Make one of several changes that share a transaction, as if it had its own."""
    with outbox.answering(db, answering):
        yield
        reconcile.reconcile_crews(db, now())
