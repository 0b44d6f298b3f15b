"""A PostgreSQL server, which several replicas may share.

Every use case reads, decides and writes as if it were alone, which under SQLite it is. Here one
advisory lock makes it so. Telegram's 30 messages a second run out long before that lock does.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.types.string import StrDumperUnknown
from sqlalchemy import Connection, Engine, NullPool, create_engine, event

from config.errors import Refused
from storage import migrations
from storage.stores import copying, dialect
from storage.stores.sqlite import Sqlite
from storage.stores.store import BUSY_SECONDS, STATEMENTS_KEPT, Store

# The server hangs up on a leader, or a writer, that has been silent this long. That frees its lock
# when its machine has frozen or lost power, and nothing has closed the connection.
LEADER_SILENCE_SECONDS, WRITER_SILENCE_SECONDS = 15, 20
OLDEST_SERVER = 14  # for idle_session_timeout

# Deployments in different schemas of one database have different locks.
_WRITE, _LEAD = (f"{key}, hashtext(current_schema())" for key in (0x4D555357, 0x4D55534C))
_LOCK = f"SELECT pg_advisory_xact_lock({_WRITE})"
# The level is named because only under it does a statement see what was committed during the wait.
_BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED"
_WATCH = f"SET LOCAL idle_in_transaction_session_timeout = '{WRITER_SILENCE_SECONDS}s'"
_BEGIN_WRITE = f"{_BEGIN}; {_WATCH}; {_LOCK}"
_BEGIN_READ = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
_UNLESS_NAMED = {
    "application_name": "muster",
    "connect_timeout": 10,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
}


class Postgres(Store):
    is_shared = True

    def __init__(self, folder: Path, backups: Path | None, url: str) -> None:
        super().__init__(folder, backups)
        try:
            named = conninfo_to_dict(url)
        except psycopg.Error as error:
            # Its other messages may quote the password.
            known = str(error).startswith(("invalid URI query parameter", "invalid connection opt"))
            why = f": {str(error).strip()}" if known else ""
            raise Refused(f"MUSTER_DATABASE_URL cannot be read{why}.") from None
        self._options: dict[str, Any] = {**_UNLESS_NAMED, **named, "client_encoding": "utf8"}
        self.name = f"{named.get('dbname') or 'PostgreSQL'} at {named.get('host') or 'localhost'}"

    def connect(self, *, durable: bool = True) -> psycopg.Connection[Any]:
        # Nothing is prepared: one plan for all values suits no queue, whose rows are mostly done.
        connection = psycopg.connect(autocommit=True, prepare_threshold=None, **self._options)
        version = connection.info.server_version // 10_000
        encoding = connection.info.parameter_status("server_encoding")
        if version < OLDEST_SERVER or encoding != "UTF8":
            connection.close()
            raise Refused(
                f"Muster needs PostgreSQL {OLDEST_SERVER} or later, and a database in UTF8. "
                f"{self.name} is version {version}, in {encoding}."
            )
        connection.adapters.register_dumper(str, _WithoutNul)
        connection.execute(
            f"SET TIME ZONE 'UTC'; SET DateStyle = ISO; SET lock_timeout = '{BUSY_SECONDS}s'; "
            "SET jit = off; SET extra_float_digits = 3"
            + ("" if durable else "; SET synchronous_commit = off")
        )
        return connection

    def engine(self, *, durable: bool) -> Engine:
        engine = self._engine(durable, pool_size=10, max_overflow=20, pool_pre_ping=True)
        event.listen(engine, "begin", _begin)
        return engine

    @contextmanager
    def plain(self) -> Iterator[Connection]:
        with self._engine(True, poolclass=NullPool).connect() as connection:
            yield connection

    def begin_migration(self, connection: Connection) -> None:
        connection.exec_driver_sql(f"{_BEGIN}; SET LOCAL lock_timeout = 0; {_LOCK}")

    def lead(self, *, watched: bool = True) -> "_Lead":
        return _Lead(self, LEADER_SILENCE_SECONDS if watched else 0)

    def size(self) -> int:
        tables = "pg_class WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace"
        with self.plain() as connection:
            total = connection.exec_driver_sql(f"SELECT sum(pg_table_size(oid)) FROM {tables}")
            return int(total.scalar() or 0)

    def copy_to(self, folder: Path) -> None:
        copy = Sqlite(folder)
        with self.plain() as source, copy.plain() as target:
            source.exec_driver_sql(_BEGIN_READ)
            target.exec_driver_sql("BEGIN")
            migrations.apply(target, migrations.version(source))
            copying.to_sqlite(source, target)
            target.commit()

    def fill_from(self, file: Path) -> None:
        with Sqlite(file.parent).plain() as source, self.plain() as target:
            self.begin_migration(target)
            source.exec_driver_sql("BEGIN")
            migrations.apply(target)
            try:
                copying.to_postgres(source, target)
            except psycopg.Error as error:
                why = error.diag.message_primary or "the connection was lost"
                raise Refused(f"{self.name} did not take the rows: {why}.") from None
            target.commit()

    def check(self) -> None:
        """Report no damage, since the server looks after its own files."""

    def drop_traces(self) -> None:
        """Do nothing, since autovacuum removes deleted rows."""

    def _engine(self, durable: bool, **pool: Any) -> Engine:
        connect = partial(self.connect, durable=durable)
        return create_engine(
            dialect.URL,
            creator=connect,
            hide_parameters=True,
            query_cache_size=STATEMENTS_KEPT,
            **pool,
        )


class _Lead:
    """A lock that lasts as long as its connection, so no two clocks need agree."""

    def __init__(self, store: Postgres, silence_seconds: int) -> None:
        self._store, self._silence_seconds = store, silence_seconds
        self._connection: psycopg.Connection[Any] | None = None

    def take(self) -> bool:
        if self._connection is None:
            with suppress(psycopg.Error):
                self._connection = self._store.connect()
            self._ask(f"set_config('idle_session_timeout', '{self._silence_seconds}s', false)")
        return self._ask(f"pg_try_advisory_lock({_LEAD})")

    def is_held(self) -> bool:
        """Check the connection of a lock already taken. Asking also keeps both alive."""
        return self._ask("true")

    def close(self) -> None:
        if self._connection:
            # The server would notice by itself, but a moment later.
            with suppress(psycopg.Error):
                self._connection.execute("SELECT pg_advisory_unlock_all()")
            self._connection.close()
        self._connection = None

    def _ask(self, what: str) -> bool:
        if self._connection is None:
            return False
        try:
            return bool(self._connection.execute(f"SELECT {what}").fetchall()[0][0])
        except psycopg.Error:
            self.close()
            return False


class _WithoutNul(StrDumperUnknown):
    """Replaces NUL, which PostgreSQL's text cannot hold, so that no message is lost over one."""

    def dump(self, obj: str) -> Any:
        return super().dump(obj.replace("\0", "\ufffd"))


def _begin(connection: Connection) -> None:
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql(_BEGIN_WRITE if writes else _BEGIN_READ)
