"""Backing a deployment up, bringing it back, and moving it."""

from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from sqlalchemy.exc import DatabaseError
from sqlmodel import col, select

from config.errors import Refused
from core import erasure
from core.authority import Actor
from storage import backups, migrations
from storage.db import Database
from storage.stores.sqlite import Sqlite
from storage.stores.store import Store
from storage.tables import Person

EVERY = timedelta(hours=1)


def back_up_if_due(database: Database, now: datetime) -> None:
    store = database.store
    # A rehearsal is not worth one.
    if not database.durable or any(now - EVERY < each.at <= now for each in backups.kept(store)):
        return
    # Copies of a database that was begun afresh by mistake must not push out the real ones.
    if not store.is_empty():
        backups.keep(store, backups.HOURLY, now)
        backups.prune(store, now)


def restore(store: Store, file: Path, now: datetime, *, replace: bool) -> Path | None:
    """Returns the backup of what it replaced."""
    with (
        store.explaining(),
        store.stopped("restoring"),
        backups.unpacked(file, store.folder) as copy,
    ):
        replaced = _make_way(store, now, replace)
        _erase_again(copy, _erased(store), now)
        backups.put_back(copy, store)
    return replaced


def move(store: Store, now: datetime, *, replace: bool) -> Path:
    """From the SQLite database in the store's folder. Returns what that file is now called."""
    source = Sqlite(store.folder, store.backups)
    if not source.path.exists():
        raise Refused(f"There is no {source.path} to move. Check MUSTER_DATA.")
    Database(source.folder, None, source.backups).close()  # brings it up to date
    with store.explaining(), source.stopped("moving"), store.stopped("moving"):
        _make_way(store, now, replace)
        store.fill_from(source.path)
        source.retire()
    return source.retired


def _erased(store: Store) -> Sequence[Any]:
    wanted = select(Person.id, Person.created_at, Person.erased_at)
    try:
        with store.plain() as connection:
            return connection.execute(wanted.where(col(Person.erased_at).is_not(None))).all()
    except DatabaseError:  # it is new, or damaged
        return []


def _erase_again(copy: Sqlite, erased: Sequence[Any], now: datetime) -> None:
    """Whoever has erased their data since the backup stays erased."""
    with closing(Database(copy.folder)) as database:
        for person_id, created_at, erased_at in erased:
            # One who was calling for help at the time is for the coordinators to look into.
            with suppress(Refused), database.write() as db:
                person = db.get(Person, person_id)
                if person and person.created_at == created_at and person.erased_at != erased_at:
                    erasure.erase(db, Actor(person.id), now)
                    person.erased_at = erased_at


def _make_way(store: Store, now: datetime, replace: bool) -> Path | None:
    is_damaged = store.check() is not None
    if store.is_shared:
        # An SQLite file is replaced whole, but these tables stay, so they must be ours.
        with store.plain() as connection:
            migrations.is_current(connection, store.name)
    if not is_damaged and store.is_empty():
        return None
    if not replace:
        raise Refused(f"{store.name} is not empty. Add --replace to set aside what it holds.")
    return None if is_damaged else backups.keep(store, "replaced", now)
