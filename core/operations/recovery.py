"""Backing up a deployment, restoring it, and moving it to another database."""

from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from sqlmodel import select

from config.errors import Refused
from core.privacy import retention_clock
from core.restores import carrying_over, losses
from core.restores.comparing import DatabasePair
from core.restores.losses import Restored
from storage import backups, migrations
from storage.db import Database
from storage.stores.sqlite import Sqlite
from storage.stores.store import Store
from storage.tables import Preference

EVERY = timedelta(hours=1)


def back_up_if_due(database: Database, now: datetime) -> None:
    store = database.store
    # A rehearsal is not worth one.
    if not database.durable or any(now - EVERY < each.at <= now for each in backups.kept(store)):
        return
    # Copies of a database that was begun afresh by mistake must not push out the real ones.
    if not store.is_empty():
        backups.keep(store, backups.HOURLY, now)
        with database.write() as db:
            believed = retention_clock.read(db, now)
        backups.prune(store, believed)


def restore(
    store: Store,
    file: Path,
    now: datetime,
    *,
    replace: bool,
    tell: Callable[[str], None] = lambda remark: None,
    tell_of_losses: Callable[[Restored], None] = lambda news: None,
) -> Path | None:
    """Put a backup in the place of the database. Returns the backup of what it replaced."""
    with (
        store.explaining(),
        store.stopped("restoring"),
        backups.unpacked(file, store.folder) as copy,
    ):
        is_damaged = store.check() is not None
        replaced = _set_aside(store, now, replace, is_damaged)
        news = _reconcile(copy, replaced, _made_at(file, copy), now)
        aside = None if replaced else store.folder / backups.name_for("replaced", now)[:-4]
        backups.put_back(copy, store, aside)
    if replaced:
        tell(f"What it held before is in {replaced}.")
    if aside and aside.exists():
        tell(f"The translations, roads and tiles that were here are in {aside}.")
    if is_damaged:
        tell(f"The damaged database is kept in {store.folder}, as damaged-….")
        tell("Anyone who erased their data after the backup was made may be in it again.")
    tell_of_losses(news)
    return replaced


def move(store: Store, now: datetime, *, replace: bool) -> Path:
    """Move the folder's SQLite database into `store`. Returns the old file's new path."""
    source = Sqlite(store.folder, store.backups)
    if source.retired.exists() and not source.path.exists():
        raise Refused(f"The database in {source.folder} has been moved already.")
    if not source.path.exists():
        raise Refused(f"There is no {source.path} to move. Check MUSTER_DATA.")
    Database(source.folder, None, source.backups).close()  # brings it up to date
    with store.explaining(), source.stopped("moving"), store.stopped("moving"):
        _set_aside(store, now, replace, store.check() is not None)
        store.fill_from(source.path)
        source.retire()
    return source.retired


def _made_at(file: Path, copy: Sqlite) -> datetime:
    """Return when a backup was made: by its name, or else by when its bot was last running."""
    if named := backups.named(file):
        return named.at
    written = datetime.fromtimestamp(copy.path.stat().st_mtime, UTC)
    with copy.plain() as connection:
        checked = connection.scalar(select(Preference.value).filter_by(key="checked_at"))
    return datetime.fromisoformat(checked) if checked else written


def _reconcile(copy: Sqlite, replaced: Path | None, made_at: datetime, now: datetime) -> Restored:
    """Carry into the unpacked backup what a restore must not undo, and list what is lost."""
    with ExitStack() as stack:
        db = stack.enter_context(stack.enter_context(closing(Database(copy.folder))).write())
        pair = None
        # It is refused if a newer Muster wrote it.
        with suppress(Refused):
            if replaced:
                rows = stack.enter_context(backups.unpacked(replaced, copy.folder, rows_only=True))
                later = stack.enter_context(closing(Database(rows.folder)))
                pair = DatabasePair(db, stack.enter_context(later.read()), made_at)
        carrying_over.skip_ids(db, pair, now - made_at)
        carrying_over.end_sign_ins(db)
        if pair:
            carrying_over.carry_over(pair, now)
        return losses.tell(db, pair, made_at, now)


def _set_aside(store: Store, now: datetime, replace: bool, is_damaged: bool) -> Path | None:
    if store.is_shared:
        # An SQLite file is replaced whole, but these tables stay, so they must be ours.
        with store.plain() as connection:
            migrations.is_current(connection, store.name)
    if not is_damaged and store.is_empty():
        return None
    if not replace:
        state = "damaged" if is_damaged else "not empty"
        raise Refused(f"{store.name} is {state}. Add --replace to set aside what it holds.")
    return None if is_damaged else backups.keep(store, "replaced", now)
