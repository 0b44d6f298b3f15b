"""Files that hold personal data or the token may be read by their owner alone."""

import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

OWNER_ONLY = 0o600


def create(path: Path) -> None:
    """Make an empty file, unless there is one."""
    # An existing file must not be opened: closing it would drop this process's locks on it.
    with suppress(FileExistsError):
        path.touch(OWNER_ONLY, exist_ok=False)


def exposed(paths: Iterable[Path]) -> list[Path]:
    """List the files that other users may read or write. Always empty on Windows."""
    found = []
    for path in paths if os.name == "posix" else ():
        with suppress(OSError):
            if path.is_file() and path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO):
                found.append(path)
    return found


def protect(paths: Iterable[Path]) -> None:
    """Close these files to other users, where this user may. `muster doctor` names the rest."""
    for path in exposed(paths):
        with suppress(OSError):
            path.chmod(OWNER_ONLY)
