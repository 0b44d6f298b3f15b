"""The database, as commands use it."""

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

    with closing(connect(guest=guest)) as opened:
        try:
            yield opened
        except NoIncident as refusal:
            raise Refused(f'{refusal} Open one with: muster open "NAME"') from None
