"""Map tiles from the server that a setting names, kept on disk for a week."""

import hashlib
import io
import logging
import math
import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from core.geometry import Bounds
from core.services import download

if TYPE_CHECKING:
    from PIL.Image import Image

log = logging.getLogger(__name__)

SIDE = 256  # pixels
MOST_TILES = 16  # for one picture
DEEPEST_ZOOM = 18
PICTURE_SECONDS = 6.0
LARGEST_TILE = 1024 * 1024
FRESH_SECONDS = 7 * 24 * 3600
LARGEST_CACHE = 100 * 1024 * 1024
REST_SECONDS = 60.0
LONGEST_REST_SECONDS = 3600.0
AT_ONCE = 2

_LAST_LATITUDE = 85.05  # where the square map ends
_NO_SUCH_TILE = (204, 400, 404, 410)
_MOST_MISSING = 10_000
_resting_until: dict[str, float] = {}  # by server
_missing_at: dict[str, float] = {}  # by tile


class _Missing(download.Failed):
    """The server works, and lacks this one tile."""


class _Refused(download.Failed):
    def __init__(self, why: str, seconds: float) -> None:
        super().__init__(why)
        self.seconds = seconds  # for which it asks to be left alone


class Tile(NamedTuple):
    z: int
    x: int
    y: int


@dataclass(frozen=True)
class Sheet:
    """Tiles joined together, in the Mercator projection."""

    image: "Image"
    bounds: Bounds


def sheet(
    template: str, data_folder: Path | None, bounds: Bounds, contact: str = ""
) -> Sheet | None:
    """Join the tiles that cover the bounds, whose east may pass 180. A missing tile is blank.

    None if the server fails, or has none of them. `contact` is a link to whoever is asking.
    """
    from PIL import Image

    if max(abs(bounds[1]), abs(bounds[3])) > _LAST_LATITUDE:
        return None
    zoom, columns, rows = _grid(bounds)
    wanted = [Tile(zoom, x % 2**zoom, y) for y in rows for x in columns]
    cache = data_folder / "tiles" if data_folder else None
    deadline = time.monotonic() + PICTURE_SECONDS
    with ThreadPoolExecutor(AT_ONCE) as pool:
        found = list(pool.map(lambda tile: _tile(template, tile, cache, deadline, contact), wanted))
    if cache and any(is_new for _image, is_new in found):
        trim(cache)
    lacking = [tile for tile, (image, _is_new) in zip(wanted, found, strict=True) if image is None]
    if lacking == wanted or not all(_is_missing(_name(template, tile)) for tile in lacking):
        return None
    joined = Image.new("RGB", (SIDE * len(columns), SIDE * len(rows)), "white")
    for n, (image, _is_new) in enumerate(found):
        if image is not None:
            joined.paste(image, (SIDE * (n % len(columns)), SIDE * (n // len(columns))), image)
    west, east = (360 * x / 2**zoom - 180 for x in (columns.start, columns.stop))
    south, north = (latitude(y / 2**zoom) for y in (rows.stop, rows.start))
    return Sheet(joined, (west, south, east, north))


def one(template: str, data_folder: Path | None, tile: Tile, contact: str = "") -> "Image | None":
    cache = data_folder / "tiles" if data_folder else None
    image, is_new = _tile(template, tile, cache, time.monotonic() + PICTURE_SECONDS, contact)
    if cache and is_new:
        trim(cache)
    return image


def fault(template: str, around: Bounds | None, contact: str = "") -> str | None:
    """Try the server, and say why it gives no tile, if it gives none."""
    zoom, columns, rows = _grid(around) if around else (0, [0], [0])
    try:
        _fetch(template, Tile(zoom, columns[0] % 2**zoom, rows[0]), PICTURE_SECONDS, contact)
    except download.Failed as failure:
        return f"The tile server {failure}."
    return None


def mercator_y(lat: float) -> float:
    """Return how far down the world's map a latitude lies, from 0 to 1."""
    lat = max(-_LAST_LATITUDE, min(_LAST_LATITUDE, lat))
    return (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2


def latitude(share_down: float) -> float:
    return math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * share_down))))


def _grid(bounds: Bounds) -> tuple[int, range, range]:
    west, south, east, north = bounds
    for zoom in range(DEEPEST_ZOOM, -1, -1):
        left, right = (math.floor((lon + 180) / 360 * 2**zoom) for lon in (west, east))
        top, bottom = (math.floor(mercator_y(lat) * 2**zoom) for lat in (north, south))
        if (right - left + 1) * (bottom - top + 1) <= MOST_TILES:
            break
    return zoom, range(left, right + 1), range(top, bottom + 1)


def _tile(
    template: str, tile: Tile, cache: Path | None, deadline: float, contact: str
) -> tuple["Image | None", bool]:
    """Return a tile and whether it was just fetched. An old one serves while the server is down."""
    name, kept = _name(template, tile), None
    if cache:
        with suppress(OSError, download.Failed):
            kept = _image((cache / name).read_bytes())
            if time.time() - (cache / name).stat().st_mtime < FRESH_SECONDS:
                return kept, False
    now = time.monotonic()
    if now >= deadline or now < _resting_until.get(template, -math.inf) or _is_missing(name):
        return kept, False
    try:
        data, image = _fetch(template, tile, round(deadline - now + 0.05, 1), contact)
    except _Missing as failure:
        if len(_missing_at) >= _MOST_MISSING:
            _missing_at.clear()
        if not _missing_at:
            log.warning("The tile server %s for a tile, which is left blank.", failure)
        _missing_at[name] = time.monotonic()
        return kept, False
    except download.Failed as failure:
        asked = min(failure.seconds, LONGEST_REST_SECONDS) if isinstance(failure, _Refused) else 0
        _resting_until[template] = time.monotonic() + max(REST_SECONDS, asked)
        log.warning("The tile server %s.", failure)
        return kept, False
    if cache:
        keep(cache / name, data)
    return image, True


def _name(template: str, tile: Tile) -> str:
    """Name a tile's file by a digest, since its address may hold a key."""
    return hashlib.sha256(f"{template} {tile}".encode()).hexdigest()[:32]


def _is_missing(name: str) -> bool:
    return time.monotonic() - _missing_at.get(name, -math.inf) < REST_SECONDS


def _fetch(template: str, tile: Tile, seconds: float, contact: str) -> tuple[bytes, "Image"]:
    for letter, number in tile._asdict().items():
        template = template.replace(f"{{{letter}}}", str(number))
    # OpenStreetMap's tile policy asks for both. Before its first run Muster has no link to give.
    headers = {
        "Referer": contact or "http://localhost/",
        "User-Agent": f"{download.AGENT} (+{contact})" if contact else download.AGENT,
    }
    answer = download.fetch(template, seconds, LARGEST_TILE, headers=headers)
    if "x-blocked" in answer.headers:  # it comes with status 200, and a picture that says so
        raise _Refused("has blocked this client; read its usage policy", answer.retry_after)
    if answer.status in _NO_SUCH_TILE:
        raise _Missing(f"answered {answer.status}")
    if answer.status != 200:
        raise _Refused(f"answered {answer.status}", answer.retry_after)
    return answer.body, _image(answer.body)


def _image(data: bytes) -> "Image":
    from PIL import Image

    with suppress(OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "WEBP"))
        # Checked before it is unpacked: a small file can claim any size.
        if image.width == image.height <= 4 * SIDE:
            return image.convert("RGBA").resize((SIDE, SIDE), Image.Resampling.LANCZOS)
    raise download.Failed("sent something other than a square PNG, JPEG or WebP image")


def keep(path: Path, data: bytes) -> None:
    """Put a tile in a cache, if the disk allows."""
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        # Under a name of its own first, as two processes may want one tile.
        handle, partial = tempfile.mkstemp(dir=path.parent)
        with os.fdopen(handle, "wb") as file:
            file.write(data)
        Path(partial).replace(path)


def trim(cache: Path) -> None:
    """Delete the oldest tiles of a cache that has grown too large."""
    with suppress(OSError):
        files = [(path.stat(), path) for path in cache.iterdir()]
        total = 0
        for facts, path in sorted(files, key=lambda each: -each[0].st_mtime):
            total += max(facts.st_size, 4096)  # the least that a file takes on disk
            if total > LARGEST_CACHE:
                path.unlink(missing_ok=True)
