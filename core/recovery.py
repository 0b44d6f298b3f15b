"""Backing a deployment up, bringing it back, and moving it."""

from collections.abc import Callable
from contextlib import closing, suppress
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import TypeAdapter
from sqlalchemy.exc import DatabaseError
from sqlmodel import col, select

from config.errors import Refused
from core import erasure
from core.authority import Actor
from storage import backups, migrations
from storage.db import Database
from storage.stores.sqlite import Sqlite
from storage.stores.store import Store
from storage.tables import Person, Preference

EVERY = timedelta(hours=1)

Erasure = tuple[int, datetime, datetime]  # a person's id, when they came, and when they erased
_ERASURES = TypeAdapter(list[Erasure])
# Of people who are not in the restored backup, in case a later backup is restored after it.
_CARRIED = "erasures carried over"


def back_up_if_due(database: Database, now: datetime) -> None:
    store = database.store
    # A rehearsal is not worth one.
    if not database.durable or any(now - EVERY < each.at <= now for each in backups.kept(store)):
        return
    # Copies of a database that was begun afresh by mistake must not push out the real ones.
    if not store.is_empty():
        backups.keep(store, backups.HOURLY, now)
        backups.prune(store, now)


def restore(
    store: Store,
    file: Path,
    now: datetime,
    *,
    replace: bool,
    tell: Callable[[str], None] = lambda remark: None,
) -> Path | None:
    """Returns the backup of what it replaced."""
    with (
        store.explaining(),
        store.stopped("restoring"),
        backups.unpacked(file, store.folder) as copy,
    ):
        is_damaged = store.check() is not None
        replaced = _make_way(store, now, replace, is_damaged)
        _erase_again(copy, _erased(store), now)
        aside = None if replaced else store.folder / backups.name_for("replaced", now)[:-4]
        backups.put_back(copy, store, aside)
    if replaced:
        tell(f"What it held before is in {replaced}.")
    if aside and aside.exists():
        tell(f"The translations, roads and tiles that were here are in {aside}.")
    if is_damaged:
        tell(f"The damaged database is kept in {store.folder}, as damaged-….")
        tell("Anyone who erased their data after the backup was made may be in it again.")
    return replaced


def move(store: Store, now: datetime, *, replace: bool) -> Path:
    """From the SQLite database in the store's folder. Returns what that file is now called."""
    source = Sqlite(store.folder, store.backups)
    if source.retired.exists() and not source.path.exists():
        raise Refused(f"The database in {source.folder} has been moved already.")
    if not source.path.exists():
        raise Refused(f"There is no {source.path} to move. Check MUSTER_DATA.")
    Database(source.folder, None, source.backups).close()  # brings it up to date
    with store.explaining(), source.stopped("moving"), store.stopped("moving"):
        _make_way(store, now, replace, store.check() is not None)
        store.fill_from(source.path)
        source.retire()
    return source.retired


def _erased(store: Store) -> list[Erasure]:
    people = select(Person.id, Person.created_at, Person.erased_at)
    try:
        with store.plain() as connection:
            rows = connection.execute(people.where(col(Person.erased_at).is_not(None))).all()
            carried = connection.scalar(select(Preference.value).filter_by(key=_CARRIED)) or []
    except DatabaseError:  # it is new, or damaged
        return []
    return _ERASURES.validate_python([*map(tuple, rows), *carried])


def _erase_again(copy: Sqlite, erased: list[Erasure], now: datetime) -> None:
    """Whoever has erased their data since the backup stays erased."""
    carried = []
    with closing(Database(copy.folder)) as database:
        for person_id, created_at, erased_at in erased:
            # One who was calling for help at the time is for the coordinators to look into.
            with suppress(Refused), database.write() as db:
                person = db.get(Person, person_id)
                if person is None or person.created_at != created_at:
                    carried.append((person_id, created_at, erased_at))
                elif person.erased_at != erased_at:
                    erasure.erase(db, Actor(person.id), now)
                    person.erased_at = erased_at
        if carried:
            with database.write() as db:
                value = _ERASURES.dump_python(carried, mode="json")
                db.merge(Preference(key=_CARRIED, value=value))


def _make_way(store: Store, now: datetime, replace: bool, is_damaged: bool) -> Path | None:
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
