"""The two kinds of database. Both let one transaction write at a time, and any number read."""

from pathlib import Path

from storage.stores.store import Store


def find(folder: Path, url: str | None = None, backups: Path | None = None) -> Store:
    """Return the store that the settings name, without opening it."""
    if url:
        from storage.stores.postgres import Postgres

        return Postgres(folder, backups, url)
    from storage.stores.sqlite import Sqlite

    return Sqlite(folder, backups)
