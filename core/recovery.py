"""Backing a deployment up, bringing it back, and moving it."""

from datetime import datetime, timedelta
from pathlib import Path

from config.errors import Refused
from storage import backups, migrations
from storage.db import Database
from storage.stores.sqlite import Sqlite
from storage.stores.store import Store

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
