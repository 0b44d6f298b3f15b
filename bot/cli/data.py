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


@contextmanager
def database(*, guest: bool = True) -> Iterator["Database"]:
    from config import settings
    from core.incidents.current import NoIncident
    from storage.db import Database

    with closing(Database(settings.load().data, guest=guest)) as opened:
        try:
            yield opened
        except NoIncident as refusal:
            raise Refused(f'{refusal} Open one with: muster open "NAME"') from None
