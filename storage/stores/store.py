"""The interface to a database, which the SQLite and PostgreSQL stores each implement."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Protocol

from sqlalchemy import Connection, Engine, inspect, literal, select, table
from sqlalchemy.exc import DatabaseError

from config.errors import Refused

FILE_NAME = "muster.db"
# Statements that are kept compiled. Muster has several times the libraries' default.
STATEMENTS_KEPT = 4_000
BUSY_SECONDS = 15

# A bot that has only been started has written to these, and to no others.
_INCIDENTAL = {"alembic_version", "invite", "lease", "preference"}


class Lead(Protocol):
    """The right to run the bot. One process has it, and loses it if it dies."""

    def take(self) -> bool: ...

    def is_held(self) -> bool: ...

    def close(self) -> None: ...


class Store(ABC):
    name: str  # fit to be shown: it holds no password
    is_shared: bool  # whether several replicas may run on it

    def __init__(self, folder: Path, backups: Path | None = None) -> None:
        self.folder, self.backups = folder, backups or folder / "backups"

    @abstractmethod
    def engine(self, *, durable: bool) -> Engine:
        """Make an engine. With the option `writes`, a transaction first takes the write lock."""

    @abstractmethod
    def plain(self) -> AbstractContextManager[Connection]:
        """Open a connection outside the pool, in no transaction."""

    @abstractmethod
    def begin_migration(self, connection: Connection) -> None:
        """Begin a transaction that holds the write lock, however long it takes."""

    @abstractmethod
    def lead(self, *, watched: bool = True) -> Lead:
        """Make the leader's lock. If `watched`, its holder must keep checking it, or lose it."""

    @abstractmethod
    def size(self) -> int:
        """Return the database's size in bytes."""

    @abstractmethod
    def copy_to(self, folder: Path) -> None:
        """Write one moment's rows as an SQLite database in that folder. No writer has to wait."""

    @abstractmethod
    def fill_from(self, file: Path) -> None:
        """Replace every row with those of an SQLite database of this version, or change nothing."""

    @abstractmethod
    def check(self) -> str | None:
        """Check the database, and describe its damage if it has any."""

    @abstractmethod
    def drop_traces(self) -> None:
        """Remove from the database's own files whatever can be removed of deleted rows."""

    def personal_files(self) -> list[Path]:
        """List every file of Muster's that holds rows: databases, their logs, and backups."""
        return sorted({*self.folder.glob(f"*{FILE_NAME}*"), *self.backups.glob("muster-*.zip")})

    def is_empty(self) -> bool:
        with self.plain() as connection:
            names = set(inspect(connection).get_table_names()) - _INCIDENTAL
            rows = (select(literal(1)).select_from(table(name)).limit(1) for name in names)
            return not any(connection.scalar(each) for each in rows)

    @contextmanager
    def stopped(self, doing: str) -> Iterator[None]:
        """Keep the bot from starting during the block. Refuses if it is running."""
        # Connecting first tells a server that is out of reach from a bot that is running.
        # The connection is not kept, since Windows cannot rename a file that is open.
        with self.plain():
            pass
        with closing(self.lead(watched=False)) as lead:
            if not lead.take():
                which = "every replica" if self.is_shared else "it"
                raise Refused(f"Muster is running on {self.name}. Stop {which} before {doing}.")
            yield

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn a failure to open the database into a refusal that names the cause."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            yield
        except OSError as error:
            why = error.strerror
            raise Refused(f"The data folder {self.folder} cannot be used: {why}.") from None
        except DatabaseError as error:
            why = str(error.orig).partition("\n")[0].rstrip(".")
            is_damaged = "malformed" in why or "not a database" in why
            advice = " To go back to a backup, see: muster restore --help" if is_damaged else ""
            raise Refused(f"The database {self.name} cannot be opened: {why}.{advice}") from None
