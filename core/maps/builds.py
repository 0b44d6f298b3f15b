"""Where imported maps are kept: a folder for each build, and a file that names the one in use."""

import json
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from storage.formats.file_bytes import write_bytes

UNFINISHED = "unfinished-"
_ABANDONED_SECONDS = 24 * 3600
_BUILD = re.compile(r"build-\w+")


def root(data_folder: Path) -> Path:
    return data_folder.absolute() / "roads"


def current(data_folder: Path) -> Path | None:
    try:
        name = (root(data_folder) / "current").read_text("ascii").strip()
    except (OSError, ValueError):
        return None
    return root(data_folder) / name if _BUILD.fullmatch(name) else None


def graph(build: Path) -> Path:
    return build / "graph"


def map_file(build: Path) -> Path:
    return build / "map.sqlite"


def has_routes(build: Path) -> bool:
    """Whether a build has a road network. One that was made without Valhalla has only the map."""
    return bool(facts(build).get("routes", True))


def facts(build: Path | None) -> dict[str, Any]:
    """Read what the import noted about a build. Empty if there is no build, or it is damaged."""
    with suppress(OSError, ValueError):
        if build and isinstance(found := json.loads((build / "facts.json").read_bytes()), dict):
            return found
    return {}


def is_whole(build: Path) -> bool:
    return facts(build).get("bytes") == _size(build)


def _size(build: Path) -> int:
    kinds = ("*.gph", "*.npy", "*.sqlite")
    return sum(path.stat().st_size for kind in kinds for path in build.rglob(kind))


def publish(data_folder: Path, unfinished: Path, noted: dict[str, Any]) -> None:
    """Make a finished build the one in use, and delete older and abandoned builds."""
    (unfinished / "facts.json").write_text(json.dumps(noted | {"bytes": _size(unfinished)}))
    before = current(data_folder)
    build = unfinished.with_name(unfinished.name.replace(UNFINISHED, "build-"))
    unfinished.rename(build)
    write_bytes(root(data_folder) / "current", build.name.encode())
    # The build before stays, because a round may be half-way through reading it.
    kept = (build, before, current(data_folder))
    for folder in root(data_folder).iterdir():
        with suppress(OSError):
            is_old = time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS
            abandoned = is_old and folder.name.startswith(UNFINISHED)
            if abandoned or (_BUILD.fullmatch(folder.name) and folder not in kept):
                shutil.rmtree(folder)
