"""The SQLite store: one file in the data folder."""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from pydantic_core import from_json
from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event
from sqlalchemy.exc import DatabaseError

from config.errors import Refused
from storage import private
from storage.stores.store import BUSY_SECONDS, FILE_NAME, STATEMENTS_KEPT, Store

CACHE_KB = 32_000  # for each connection, taken only as it is needed
_DAMAGED = ("SQLITE_CORRUPT", "SQLITE_NOTADB")


class Sqlite(Store):
    is_shared = False

    def __init__(self, folder: Path, backups: Path | None = None) -> None:
        super().__init__(folder, backups)
        self.path = folder / FILE_NAME
        self.retired = folder / f"{FILE_NAME}.moved"
        self.name = str(self.path)

    def engine(self, *, durable: bool) -> Engine:
        # Or a command that lacks the setting would quietly begin a new, empty database.
        if self.retired.exists() and not self.path.exists():
            raise Refused(
                f"The database in {self.folder} has moved to PostgreSQL. Set MUSTER_DATABASE_URL."
            )
        # Last in, first out, since a write by one connection empties the cache of every other.
        engine = self._engine(BUSY_SECONDS, pool_size=10, max_overflow=40, pool_use_lifo=True)
        event.listen(engine, "connect", partial(_prepare, durable))
        event.listen(engine, "begin", _begin)
        return engine

    @contextmanager
    def plain(self) -> Iterator[Connection]:
        # Foreign keys are off. With them on, a migration that rewrites a table deletes children.
        self._claim()
        with self._engine(60, poolclass=NullPool).connect() as connection:
            yield connection

    def begin_migration(self, connection: Connection) -> None:
        connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def lead(self, *, watched: bool = True) -> "_Lead":
        return _Lead(self.folder / "run.lock")

    def size(self) -> int:
        return sum(file.stat().st_size for file in self._files())

    def copy_to(self, folder: Path) -> None:
        with self.plain() as connection:
            # Unlike a copy of the pages, this leaves deleted rows behind.
            connection.exec_driver_sql("VACUUM INTO ?", (str((folder / FILE_NAME).absolute()),))

    def fill_from(self, file: Path) -> None:
        if self.check():
            for damaged in self._files():
                damaged.rename(self.folder / f"damaged-{time.time():.0f}-{damaged.name}")
        self._claim()
        with (
            closing(sqlite3.connect(file)) as source,
            closing(sqlite3.connect(self.path, timeout=BUSY_SECONDS)) as target,
        ):
            _flush_fully(target)
            source.backup(target)

    def check(self) -> str | None:
        try:
            with self.plain() as connection:
                verdict = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()
        except DatabaseError as error:
            if not getattr(error.orig, "sqlite_errorname", "").startswith(_DAMAGED):
                raise
            verdict = error.orig
        return None if verdict == "ok" else " ".join(str(verdict).split())

    def drop_traces(self) -> None:
        # `secure_delete` blanks the file itself, but old pages linger in the log beside it.
        # Writers wait while this waits for readers, so it soon gives up until the next time.
        with closing(sqlite3.connect(self.path, timeout=0.2)) as connection:
            _flush_fully(connection)
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def retire(self) -> None:
        with self.plain() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        self.path.replace(self.retired)

    def _claim(self) -> None:
        """Close the file to other users. SQLite gives its log the same rights."""
        private.create(self.path)
        private.protect(self._files())

    def _files(self) -> list[Path]:
        named = (self.folder / f"{FILE_NAME}{ending}" for ending in ("", "-wal", "-shm"))
        return [file for file in named if file.exists()]

    def _engine(self, patience: int, **pool: Any) -> Engine:
        engine = create_engine(
            URL.create("sqlite", database=str(self.path)),
            connect_args={
                "timeout": patience,
                "isolation_level": None,
                "cached_statements": STATEMENTS_KEPT // 4,
            },
            query_cache_size=STATEMENTS_KEPT,
            hide_parameters=True,  # they hold phones and positions, and errors get logged
            json_deserializer=_from_json,
            **pool,
        )
        event.listen(engine, "connect", _flush_fully)
        return engine


class _Lead:
    """SQLite's lock on a file of its own, which dies with its process on every system."""

    def __init__(self, path: Path) -> None:
        self._lock = sqlite3.connect(path, timeout=2, check_same_thread=False)

    def take(self) -> bool:
        try:
            if not self.is_held():
                self._lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            return False
        return True

    def is_held(self) -> bool:
        return self._lock.in_transaction

    def close(self) -> None:
        self._lock.close()


def _from_json(stored: str) -> Any:
    """Parse JSON quickly. The slower `json` is for half an emoji, or very deep nesting."""
    try:
        return from_json(stored)
    except ValueError:
        return json.loads(stored)


def _flush_fully(connection: Any, _record: object = None) -> None:
    """Make commits flush the drive's cache, which a plain fsync on macOS does not."""
    connection.execute("PRAGMA fullfsync=ON")


def _prepare(durable: bool, connection: Any, _record: object) -> None:
    # FULL, because Telegram forgets an update once told that it arrived, and power fails.
    connection.execute(f"PRAGMA synchronous={'FULL' if durable else 'OFF'}")
    connection.execute(f"PRAGMA cache_size=-{CACHE_KB}")
    for pragma in ("journal_mode=WAL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin(connection: Connection) -> None:
    # A reader that later writes fails at once under WAL, so writers take the lock up front.
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
