"""The tiles under every web map: from the owner's tile server, or drawn from the imported map."""

import io
import threading
from concurrent.futures import Executor
from typing import Annotated, Any

from fastapi import APIRouter, Path, Response
from sqlmodel import Session

from bot.pictures import tile_sheets
from bot.web.site import CurrentSite
from core import preferences
from core.incidents import roads
from core.maps import street_map
from core.maps.street_map import StreetMap
from core.place_match import CREDIT
from core.services import tiles
from storage.db import folder_of

router = APIRouter()

MOST_WAITING = 12  # of the 40 threads that serve every page
LONGEST_WAIT_SECONDS = 8.0
_FOR_A_DAY = "max-age=86400"
_waiting = threading.BoundedSemaphore(MOST_WAITING)
# One sheet at a time, so that the process's other work never waits behind many.
_drawing = threading.Lock()


def backdrop(db: Session) -> dict[str, Any]:
    """Return a page's settings for what lies under its map.

    `under` is empty if there are no tiles. Otherwise it names their edition, which the page puts
    in their addresses, so that a browser shows no old tile after an import.
    """
    servers = preferences.servers(db)
    if servers.get("tiles_url"):
        return {"under": "tiles", "credit": servers.get("tiles_credit") or ""}
    if (found := roads.map_of(db)) and found.bounds:
        return {"under": _edition(found), "credit": CREDIT}
    return {"under": "", "credit": ""}


@router.get("/tiles/{z}/{x}/{y}")
def tile(
    site: CurrentSite,
    z: Annotated[int, Path(ge=0, le=tiles.DEEPEST_ZOOM)],
    x: int,
    y: int,
    edition: str = "",
) -> Response:
    """Serve a tile. A server's is proxied, so that it learns no visitor, nor visitors its key."""
    if not (0 <= x < 2**z and 0 <= y < 2**z):
        return Response(status_code=204)
    with site.database.read() as db:
        template = preferences.servers(db).get("tiles_url")
        contact, folder = preferences.contact(db), folder_of(db)
    wanted = tiles.Tile(z, x, y)
    if template:
        if (image := tiles.one(template, folder, wanted, contact)) is None:
            return Response(status_code=204)
        out = io.BytesIO()
        image.save(out, "PNG", compress_level=3)
        return _png(out.getvalue(), _FOR_A_DAY)
    if not ((found := street_map.find(folder)) and tile_sheets.covers(found, wanted)):
        return Response(status_code=204)
    if data := tile_sheets.kept(found, wanted) or _draw(site.painter, found, wanted):
        return _png(data, _FOR_A_DAY if edition == _edition(found) else "no-cache")
    return Response(status_code=503, headers={"Retry-After": "2"})


def _edition(found: StreetMap) -> str:
    return f"{found.build.name}-{tile_sheets.STYLE}"


def _png(data: bytes, caching: str) -> Response:
    return Response(data, headers={"Cache-Control": caching}, media_type="image/png")


def _draw(painter: Executor | None, found: StreetMap, wanted: tiles.Tile) -> bytes | None:
    """Draw a tile in its turn. None if too many are waiting, or it takes too long."""
    if not _waiting.acquire(blocking=False):
        return None
    try:
        if not _drawing.acquire(timeout=LONGEST_WAIT_SECONDS):
            return tile_sheets.kept(found, wanted)
        try:
            # Its sheet may have been drawn while it waited.
            return tile_sheets.kept(found, wanted) or _draw_now(painter, found, wanted)
        finally:
            _drawing.release()
    finally:
        _waiting.release()


def _draw_now(painter: Executor | None, found: StreetMap, wanted: tiles.Tile) -> bytes | None:
    if painter is None:
        return tile_sheets.draw(found, wanted)
    work = painter.submit(tile_sheets.draw, found, wanted)
    try:
        return work.result(LONGEST_WAIT_SECONDS)
    except TimeoutError:
        work.cancel()
        return None
