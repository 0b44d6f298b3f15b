"""Opening the database, and its two kinds of transaction."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Executable, bindparam, create_engine, event, update
from sqlalchemy.exc import DatabaseError
from sqlmodel import Session

from config.errors import Refused
from storage import migrations

T = TypeVar("T")

BUSY_SECONDS = 15
CACHE_KB = 32_000  # for each connection, taken only as it is needed


# Another process polls for the write lock every 100 ms, and must find it free.
GUEST_PAUSE_SECONDS = 0.11


class _Turns:
    """First come, first served. With a plain lock, a loop of writes would shut chat out."""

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
    def __init__(self, folder: Path, *, durable: bool = True, guest: bool = False) -> None:
        """If not `durable` it is quicker, and may not survive a power cut.

        A `guest` works beside the bot's process, and pauses between writes to let it in.
        """
        self.path = folder / "muster.db"
        self._info = {"folder": folder}
        self._engine = create_engine(
            URL.create("sqlite", database=str(self.path)),
            connect_args={"timeout": BUSY_SECONDS, "isolation_level": None},
            hide_parameters=True,  # they hold phones and positions, and errors get logged
            pool_size=10,
            max_overflow=40,
        )
        event.listen(self._engine, "connect", partial(_prepare, durable))
        event.listen(self._engine, "begin", _begin)
        self._writer = self._engine.execution_options(writes=True)
        self._turns = _Turns(GUEST_PAUSE_SECONDS if guest else 0)
        try:
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            migrations.upgrade(self.path)
        except OSError as error:
            raise Refused(f"The data folder {folder} cannot be used: {error.strerror}.") from None
        except DatabaseError as error:
            raise Refused(f"The database {self.path} cannot be opened: {error.orig}.") from None

    @contextmanager
    def read(self) -> Iterator[Session]:
        """One consistent view, which never waits for a writer."""
        with Session(self._engine, autoflush=False, info=self._info) as db:
            yield db

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Commits at the end, or changes nothing. Keep it short, and off the network."""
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
    """The data folder, which also holds the roads and the map tiles."""
    folder: Path = db.info["folder"]
    return folder


def changed(db: Session, statement: Executable) -> int:
    """Run an UPDATE or DELETE, and count the rows it touched."""
    result: Any = db.exec(statement)  # type: ignore[call-overload]
    return int(result.rowcount)


def change_rows(db: Session, table: Any, rows: list[dict[str, Any]]) -> None:
    """Each row names its `id`, and the columns to change."""
    if rows:
        # Past the ORM, whose bookkeeping takes longer than the writing.
        db.flush()
        named = [{"which": row.pop("id"), **row} for row in rows]
        db.connection().execute(update(table).where(table.id == bindparam("which")), named)


def will_pass(failure: BaseException | None) -> bool:
    """Whether the database was locked, full or out of reach, which is no fault of the work."""
    name = getattr(getattr(failure, "orig", None), "sqlite_errorname", "")
    return name.startswith(("SQLITE_BUSY", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN"))


def _within(transaction: Callable[[], Any], work: Callable[[Session], T]) -> T:
    with transaction() as db:
        return work(db)


def _prepare(durable: bool, connection: Any, _record: object) -> None:
    # FULL, because Telegram forgets an update once told that it arrived, and power fails.
    connection.execute(f"PRAGMA synchronous={'FULL' if durable else 'OFF'}")
    for pragma in (
        "journal_mode=WAL",
        "foreign_keys=ON",
        "secure_delete=ON",
        f"cache_size=-{CACHE_KB}",
    ):
        connection.execute(f"PRAGMA {pragma}")


def _begin(connection: Connection) -> None:
    # A reader that later writes fails at once under WAL, so writers take the lock up front.
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
