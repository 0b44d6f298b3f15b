"""Opens the database for a command, and words its failures."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from config.errors import Refused

if TYPE_CHECKING:
    from storage.db import Database


def now() -> datetime:
    return datetime.now(UTC)


def connect(*, guest: bool = True) -> "Database":
    from config import settings
    from storage.db import Database

    return Database(*settings.load().storage, guest=guest)


@contextmanager
def database(*, guest: bool = True) -> Iterator["Database"]:
    from core.incidents.current import NoIncident
    from storage.db import is_transient

    with closing(connect(guest=guest)) as opened:
        try:
            yield opened
        except NoIncident as refusal:
            raise Refused(f'{refusal} Open one with: muster open "NAME"') from None
        except Exception as failure:
            if not is_transient(failure):
                raise
            raise Refused(unavailable_text(opened, failure)) from None


def unavailable_text(opened: "Database", failure: Exception) -> str:
    """Word the error for a database that is full, locked or out of reach."""
    why = str(getattr(failure, "orig", failure)).partition("\n")[0].rstrip(".")
    advice = " Make room on its disk." if "disk" in why else ""
    return f"The database {opened.store.name} cannot be used now: {why}.{advice}"


def say_if_new(opened: "Database") -> None:
    """Warn that the database is new, or a mistyped setting would look like the loss of all data."""
    if opened.is_new:
        print(
            f"This is a new, empty database: {opened.store.name}. If you expected your own, "
            "check MUSTER_DATA and MUSTER_DATABASE_URL.",
            file=sys.stderr,
        )
