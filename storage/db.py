"""Opening the database, and its two kinds of transaction."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Executable, bindparam, func, update
from sqlalchemy.exc import OperationalError
from sqlmodel import Session, select

from storage import backups, migrations, stores
from storage.stores.store import FILE_NAME, Store

T = TypeVar("T")

# Another process polls for the write lock every 100 ms, and must find it free.
GUEST_PAUSE_SECONDS = 0.11


class _Turns:
    """A first-come, first-served lock. With a plain one, a loop of writes would shut chat out."""

    def __init__(self, pause: float) -> None:
        self._pause, self._free_at = pause, 0.0
        self._queue: deque[object] = deque()
        self._changed = threading.Condition()

    @contextmanager
    def take(self) -> Iterator[None]:
        ticket = object()
        try:
            with self._changed:
                self._queue.append(ticket)
                self._changed.wait_for(lambda: self._queue[0] is ticket)
            if (early := self._free_at - time.monotonic()) > 0:
                time.sleep(early)
            yield
        finally:
            with self._changed:
                self._queue.remove(ticket)
                self._free_at = time.monotonic() + self._pause
                self._changed.notify_all()


class Database:
    def __init__(
        self,
        folder: Path,
        url: str | None = None,
        backups: Path | None = None,
        *,
        durable: bool = True,
        guest: bool = False,
    ) -> None:
        """Open SQLite in `folder`, or else the PostgreSQL database that `url` names.

        If not `durable` it is quicker, and may not survive a power cut.
        A `guest` works beside the bot's process, and pauses between writes to let it in.
        """
        self.folder, self.path, self.durable = folder, folder / FILE_NAME, durable
        self.store = stores.find(folder, url, backups)
        self._info = {"folder": folder}
        self._engine = self.store.engine(durable=durable)
        self._writer = self._engine.execution_options(writes=True)
        # PostgreSQL's lock has a queue of its own.
        self._turns = _Turns(GUEST_PAUSE_SECONDS if guest and not url else 0)
        with self.store.explaining():
            self.is_new = _bring_up_to_date(self.store)

    @contextmanager
    def read(self) -> Iterator[Session]:
        """Open a read transaction: one consistent view, which never waits for a writer."""
        with Session(self._engine, autoflush=False, info={**self._info, "known": {}}) as db:
            yield db

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Open a write transaction, which commits whole or not at all. Keep it short."""
        with (
            self._turns.take(),
            Session(self._writer, expire_on_commit=False, info=self._info) as db,
            db.begin(),
        ):
            yield db

    async def reading(self, work: Callable[[Session], T]) -> T:
        return await asyncio.to_thread(_within, self.read, work)

    async def writing(self, work: Callable[[Session], T]) -> T:
        return await asyncio.to_thread(_within, self.write, work)

    def close(self) -> None:
        self._engine.dispose()


def folder_of(db: Session) -> Path:
    """Return the data folder, which also holds the roads and the map tiles."""
    folder: Path = db.info["folder"]
    return folder


def once(db: Session, ask: Callable[[Session], T]) -> T:
    """Cache `ask(db)` for a read transaction, whose view never changes. A writer asks each time."""
    known: dict[object, T] = db.info.get("known", {})
    if ask not in known:
        known[ask] = ask(db)
    return known[ask]


def counted(db: Session, rows: Any, most: int | None = None) -> int:
    """Count the rows that a query gives, stopping at `most` if that is given."""
    return db.exec(select(func.count()).select_from(rows.limit(most).subquery())).one()


def changed(db: Session, statement: Executable) -> int:
    """Run an UPDATE or DELETE, and count the rows it touched."""
    result: Any = db.exec(statement)  # type: ignore[call-overload]
    return int(result.rowcount)


def set_values(db: Session, table: Any, which: Any, **values: Any) -> None:
    """Update the rows that `which` picks, leaving any already loaded in the session as they are."""
    statement = update(table).where(which).values(values)
    changed(db, statement.execution_options(synchronize_session=False))


def add_rows(db: Session, table: Any, rows: Sequence[dict[str, Any]], **shared: Any) -> None:
    """Insert many rows, converting each distinct value once. SQLAlchemy's own way is slower."""
    if not rows:
        return
    connection, columns = db.connection(), {}
    dialect = connection.dialect
    for column in table.__table__.columns:
        if column.name in rows[0]:
            values = [row[column.name] for row in rows]
        elif column.name in shared:
            values = [shared[column.name]] * len(rows)
        elif column.default is not None:
            values = [column.default.arg] * len(rows)
        else:
            continue
        if convert := column.type.dialect_impl(dialect).bind_processor(dialect):
            distinct = {id(each): each for each in values}
            converted = {key: convert(each) for key, each in distinct.items()}
            values = [converted[id(each)] for each in values]
        columns[dialect.identifier_preparer.quote(column.name)] = values
    marks = ", ".join(["?" if dialect.paramstyle == "qmark" else "%s"] * len(columns))
    statement = f"INSERT INTO {table.__tablename__} ({', '.join(columns)}) VALUES ({marks})"
    connection.exec_driver_sql(statement, list(zip(*columns.values(), strict=True)))


def change_rows(db: Session, table: Any, rows: list[dict[str, Any]]) -> None:
    """Update many rows. Each names its `id`, and the columns to change."""
    if rows:
        # Past the ORM, whose bookkeeping takes longer than the writing.
        db.flush()
        named = [{"which": row.pop("id"), **row} for row in rows]
        db.connection().execute(update(table).where(table.id == bindparam("which")), named)


def is_transient(failure: BaseException | None) -> bool:
    """Whether the database was locked, full or out of reach, which is no fault of the work."""
    cause = getattr(failure, "orig", None)
    if name := getattr(cause, "sqlite_errorname", ""):
        return name.startswith(("SQLITE_BUSY", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN"))
    if not isinstance(failure, OperationalError) or not hasattr(cause, "sqlstate"):
        return False
    # PostgreSQL's class 54 is a statement or a row that is too large, and will stay so.
    return not str(getattr(cause, "sqlstate", "")).startswith("54")


def _within(transaction: Callable[[], Any], work: Callable[[Session], T]) -> T:
    with transaction() as db:
        return work(db)


def _bring_up_to_date(store: Store) -> bool:
    """Create or migrate the database, backing up an old one first. True if it is new."""
    with store.plain() as connection:
        if migrations.is_current(connection, store.name):
            return False
        # All steps or none, and one process at a time.
        store.begin_migration(connection)
        if migrations.is_current(connection, store.name):
            return False
        version = migrations.version(connection)
        with store.stopped("upgrading") if version else nullcontext():
            if version:
                backups.keep(store, f"before-upgrade-from-{version}", datetime.now(UTC))
            migrations.apply(connection)
            connection.commit()
        return not version
