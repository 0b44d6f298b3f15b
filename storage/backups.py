"""Writing, pruning and unpacking backups: zip files of an SQLite database and the data folders."""

import math
import os
import re
import shutil
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sqlalchemy.exc import DatabaseError

from config.errors import Refused
from storage import migrations
from storage.stores.sqlite import Sqlite
from storage.stores.store import FILE_NAME, Store

# What the data folder holds besides the database.
FOLDERS = ("locales", "roads", "tiles")
HOURLY, MANUAL = "hourly", "manual"
KEPT, NEWEST_KEPT = timedelta(days=7), 6
# A backup must not be what fills the disk.
SPARE_BYTES = 100 << 20

_PARTIAL = ".muster-partial-"
_STAMP = "%Y%m%dT%H%M%SZ"
_NAME = re.compile(r"muster-(\d{8}T\d{6}Z)-([\w-]+)\.zip")
_MEMBER = re.compile(rf"({'|'.join(FOLDERS)})(/[^./\\][^/\\]*)+")
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


class Kept(NamedTuple):
    at: datetime
    why: str
    path: Path


def name_for(why: str, now: datetime) -> str:
    return f"muster-{now.astimezone(UTC):{_STAMP}}-{why}.zip"


def keep(store: Store, why: str, now: datetime) -> Path:
    """Write a backup into the folder for backups, and return its path."""
    path = store.backups / name_for(why, now)
    with _writing(path):
        store.backups.mkdir(parents=True, exist_ok=True, mode=0o700)
    write(store, path)
    return path


def write(store: Store, path: Path) -> None:
    """Write a backup to `path`, whole and checked, or not at all."""
    with _writing(path), ExitStack() as stack:
        size, files = store.size(), sum(_files(store.folder, *FOLDERS).values())
        _require_room(path.parent, 2 * size + files, _spare(store, path.parent))
        beside = stack.enter_context(_scratch(path.parent))
        # The data folder is usually quicker, but a full disk is when a backup matters most.
        has_room = shutil.disk_usage(store.folder).free >= size + SPARE_BYTES
        rows = stack.enter_context(_scratch(store.folder if has_room else beside))
        store.copy_to(rows)
        if damage := Sqlite(rows).check():
            raise Refused(f"No backup was made, because the database is damaged: {damage}.")
        packed = beside / path.name
        while not _pack(rows / FILE_NAME, store.folder, packed):
            pass
        packed.replace(path)


def kept(store: Store) -> list[Kept]:
    """List the backups in the folder for backups, the newest first."""
    return sorted(filter(None, map(named, store.backups.glob("muster-*.zip"))), reverse=True)


def named(path: Path) -> Kept | None:
    """Read a backup's time and reason from its name. None if Muster did not name it."""
    with suppress(ValueError):
        if name := _NAME.fullmatch(path.name):
            return Kept(datetime.strptime(name[1], _STAMP).replace(tzinfo=UTC), name[2], path)
    return None


def prune(store: Store, now: datetime) -> None:
    """Delete what Muster made by itself over a week ago, and thin out the hourly backups.

    Manual backups and the newest few hourly ones always stay, as does the first of each day.
    """
    own = [each for each in kept(store) if each.why != MANUAL and each.at <= now]
    hourly = [each for each in own if each.why == HOURLY]
    daily = {each.at.date(): each for each in hourly}.values()
    for each in set(own) - set(hourly[:NEWEST_KEPT]):
        if now - each.at > KEPT or (each.why == HOURLY and each not in daily):
            each.path.unlink(missing_ok=True)
    # What a killed process left half-written.
    for left in (*store.folder.glob(f"{_PARTIAL}*"), *store.backups.glob(f"{_PARTIAL}*")):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > 6 * 3600:
                shutil.rmtree(left)


@contextmanager
def unpacked(path: Path, into: Path, *, rows_only: bool = False) -> Iterator[Sqlite]:
    """Unpack a backup inside `into`, and migrate it to this version. Refuses a damaged one."""
    with _scratch(into) as folder:
        _unpack(path, folder, rows_only)
        copy = Sqlite(folder)
        if damage := copy.check():
            raise Refused(f"{path} holds a damaged database: {damage}. Try an earlier backup.")
        with copy.plain() as connection:
            if migrations.version(connection) is None:
                raise Refused(f"{path} is not a backup of Muster's.")
            if not migrations.is_current(connection, str(path)):
                copy.begin_migration(connection)
                migrations.apply(connection)
                connection.commit()
        yield copy


@contextmanager
def received(stream: BinaryIO, store: Store) -> Iterator[Path]:
    """Save a backup that is piped in as a temporary file in the data folder."""
    with store.explaining(), _scratch(store.folder) as folder:
        with (path := folder / "piped.zip").open("wb") as file:
            shutil.copyfileobj(stream, file)
        yield path


def put_back(copy: Sqlite, store: Store, aside: Path | None) -> None:
    """Restore an unpacked backup. The folders that it displaces go into `aside`, or are deleted."""
    store.fill_from(copy.path)
    for name in FOLDERS:
        present, restored = store.folder / name, copy.folder / name
        if present.is_dir() and (present.is_symlink() or os.path.ismount(present)):
            # A volume that replicas share, which cannot be renamed.
            if restored.exists():
                shutil.copytree(restored, present, dirs_exist_ok=True)
            continue
        if present.exists():
            (old := aside or copy.folder / "old").mkdir(exist_ok=True)
            present.rename(old / name)
        with suppress(FileNotFoundError):
            restored.rename(present)


def is_one(path: Path) -> bool:
    with suppress(OSError, *_UNREADABLE), zipfile.ZipFile(path) as archive:
        return FILE_NAME in archive.namelist()
    return False


def check_folder(store: Store) -> None:
    """Refuse if no backup could be written to the folder for backups."""
    with _writing(store.backups / name_for(HOURLY, datetime.now(UTC))):
        store.backups.mkdir(parents=True, exist_ok=True, mode=0o700)
        with _scratch(store.backups):
            _require_room(store.backups, 2 * store.size(), _spare(store, store.backups))


def _pack(rows: Path, folder: Path, path: Path) -> bool:
    """Write the zip. False if roads were imported meanwhile, so it may mix two builds."""
    roads = _files(folder, "roads")
    path.touch(0o600)
    with path.open("wb") as file:
        with zipfile.ZipFile(
            file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            archive.write(rows, FILE_NAME)
            for name in _files(folder, *FOLDERS):
                with suppress(FileNotFoundError):
                    archive.write(folder / name, name)
        file.flush()
        os.fsync(file.fileno())
    return roads == _files(folder, "roads")


def _files(folder: Path, *within: str) -> dict[str, int]:
    """Return the sizes of the files to back up from these subfolders, by name."""
    found = {}
    for top in within:
        for parent, _folders, names in os.walk(folder / top):
            for path in (Path(parent, name) for name in sorted(names)):
                name = path.relative_to(folder).as_posix()
                if _MEMBER.fullmatch(name) and "/unfinished-" not in name:
                    with suppress(FileNotFoundError):
                        found[name] = path.stat().st_size
    return found


def _unpack(path: Path, folder: Path, rows_only: bool) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            if FILE_NAME not in archive.namelist():
                raise Refused(f"{path} is not a backup of Muster's: it holds no {FILE_NAME}.")
            files = () if rows_only else filter(_MEMBER.fullmatch, archive.namelist())
            wanted = {FILE_NAME, *files}
            members = [each for each in archive.infolist() if each.filename in wanted]
            _require_room(folder, 2 * sum(each.file_size for each in members), SPARE_BYTES)
            for each in members:
                written = archive.extract(each, folder)
                # A tile's age says when to fetch it again.
                os.utime(written, (made := time.mktime((*each.date_time, 0, 0, -1)), made))
    except _UNREADABLE:
        raise Refused(f"{path} is not a backup, or is damaged or cut short.") from None
    except PermissionError as error:
        raise Refused(
            f"{path} cannot be read: {error.strerror}. If it is another user's, as under Docker, "
            "pipe it in: muster restore - < FILE.zip"
        ) from None
    except OSError as error:
        raise Refused(f"{path} cannot be read: {error.strerror}.") from None


def _disk(folder: Path) -> int:
    return folder.stat().st_dev


def _spare(store: Store, folder: Path) -> int:
    """Return the bytes to leave free in a folder. Only the bot's own disk needs any."""
    return SPARE_BYTES if _disk(folder) == _disk(store.folder) else 0


def _require_room(folder: Path, size: int, spare: int) -> None:
    needed, free = size + spare, shutil.disk_usage(folder).free
    if free < needed:
        raise Refused(
            f"The disk that holds {folder} has {free >> 20} MB free, "
            f"and this needs {math.ceil(needed / 2**20)}."
        )


@contextmanager
def _scratch(inside: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=_PARTIAL, dir=inside) as folder:
        yield Path(folder)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Refused(f"The backup {path} cannot be written: {error.strerror}.") from None
    except DatabaseError as error:
        why = str(error.orig).partition("\n")[0]
        raise Refused(f"The backup {path} cannot be written: {why}.") from None
