"""`muster backup`, `restore` and `move`."""

import sys
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bot.cli import data
from config.errors import Refused

if TYPE_CHECKING:
    from core.restores.losses import Restored

Replace = Annotated[
    bool, typer.Option("--replace", help="Go ahead though the database is not empty.")
]


def backup(
    file: Annotated[
        Path | None, typer.Argument(help="A .zip file. By default, among the hourly backups.")
    ] = None,
) -> None:
    """Back up the database and the files. The bot may be running."""
    from config import settings
    from storage import backups
    from storage.stores.store import FILE_NAME

    folder, url, _backups = settings.load().storage
    if not url and not (folder / FILE_NAME).exists():
        advice = "Check MUSTER_DATA and MUSTER_DATABASE_URL."
        raise Refused(f"There is no database in {folder}. {advice}")
    if file and file.is_dir():
        file /= backups.name_for(backups.MANUAL, data.now())
    if file and file.suffix.lower() != ".zip":
        raise Refused(f"A backup is a zip file. Name it {file.with_suffix('.zip')}.")
    if file and file.exists() and not backups.is_one(file):
        raise Refused(f"{file} is there already, and is not a backup. Choose another name.")
    with data.database() as database:
        data.say_if_new(database)
        if file:
            backups.write(database.store, file)
        print(file or backups.keep(database.store, backups.MANUAL, data.now()))


def restore(
    file: Annotated[Path, typer.Argument(help="A backup, from SQLite or PostgreSQL; - for stdin.")],
    replace: Replace = False,
) -> None:
    """Bring back the database and the files from a backup. Stop the bot first."""
    from config import settings
    from core.operations import recovery
    from storage import backups, stores

    store = stores.find(*settings.load().storage)
    is_piped = file == Path("-")
    if is_piped and sys.stdin.isatty():
        raise Refused("Pipe it in: muster restore - < FILE.zip. Under Docker, leave out -t.")
    tell = partial(print, file=sys.stderr)
    with backups.received(sys.stdin.buffer, store) if is_piped else nullcontext(file) as source:
        recovery.restore(
            store, source, data.now(), replace=replace, tell=tell, tell_of_losses=_list_losses
        )
    print(f"Restored {store.name} from {'the piped backup' if is_piped else file}.")


def _list_losses(news: "Restored") -> None:
    from bot.text import restore_losses

    print(f"The backup was made at {news.made_at:%Y-%m-%d %H:%M} UTC.", file=sys.stderr)
    with data.database() as database, database.read() as db:
        print(*restore_losses.listed(db, news), sep="\n", file=sys.stderr)


def move(replace: Replace = False) -> None:
    """Move the SQLite database to the PostgreSQL one in MUSTER_DATABASE_URL. Stop the bot first."""
    from config import database_url, settings
    from core.operations import recovery
    from storage import stores

    store = stores.find(*settings.load().storage)
    if not store.is_shared:
        raise Refused(f"Say where to move to: set MUSTER_DATABASE_URL={database_url.EXAMPLE}")
    retired = recovery.move(store, data.now(), replace=replace)
    print(f"Moved to {store.name}. Once all is well, delete the old database, {retired}.")
