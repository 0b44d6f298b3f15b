"""The public map. Nothing here needs a sign-in, so nothing here may point to a person."""

import io
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Request, Response
from fastapi.responses import JSONResponse
from markupsafe import Markup
from sqlmodel import Session, select

from bot.text import terms
from bot.text.terms import JOIN
from bot.web import layers
from bot.web.site import CurrentSite, WebApp, cache_scope, page, render
from config.language import _
from core import overview, preferences
from core.geometry import Bounds
from core.incidents import coverage, current
from core.maps import street_map
from core.maps.features import Layer
from core.services import tiles
from core.sites import directory
from storage.db import counted, folder_of
from storage.tables import Site

router = APIRouter()

GEOJSON = "application/geo+json"
MOST_STREETS, MOST_LISTED, MOST_SITES_LISTED = 3_000, 50, 200


def _bounds(box: str) -> Bounds:
    try:
        west, south, east, north = map(float, box.split(","))
    except ValueError:
        raise HTTPException(422, "box is west,south,east,north.") from None
    if not all(abs(each) <= 1_000 for each in (west, south, east, north)):
        raise HTTPException(422, "box is not on the Earth.")
    return max(west, -180), max(south, -90), min(east, 180), min(north, 90)


Box = Annotated[Bounds, Depends(_bounds)]


def backdrop(db: Session) -> dict[str, Any]:
    """Return a page's settings for what lies under its map: tiles, streets or nothing."""
    servers = preferences.servers(db)
    if servers.get("tiles_url"):
        return {"under": "tiles", "credit": servers.get("tiles_credit") or ""}
    has_roads = street_map.extent(folder_of(db)) is not None
    return {"under": "streets" * has_roads, "credit": "© OpenStreetMap contributors" * has_roads}


def join_link(site: WebApp, db: Session, start: str = JOIN) -> str | None:
    if site.chat_link:
        return site.chat_link.format(start=start)
    name = preferences.bot_name(db)
    return terms.start_link(name, start) if name else None


@router.get("/")
def home(request: Request, site: CurrentSite) -> Response:
    listed = Markup(site.text("lists", _lists))
    with site.database.read() as db:
        incident = current.find(db)
        has_sites = bool(counted(db, select(Site.id).where(directory.IS_PUBLIC), 1))
        shows_map = (incident is not None or has_sites) and preferences.public_map(db)
        return page(
            request,
            "public",
            incident=incident,
            shows_map=shows_map,
            has_sites=has_sites,
            showing=cache_scope(db),
            listed=listed,
            telegram=join_link(site, db),
            emergency=terms.emergency_services(db),
            **(backdrop(db) if shows_map else {}),
        )


@router.get("/map.geojson")
def public_map(request: Request, site: CurrentSite) -> Response:
    with site.database.read() as db:
        if not preferences.public_map(db):
            raise HTTPException(404, _("The public map is switched off."))
    return site.shared(request, "public", GEOJSON, _map)


@router.get("/lists")
def lists(request: Request, site: CurrentSite) -> Response:
    return site.shared(request, "lists", "text/html", _lists)


@router.get("/streets.geojson")
def streets_within(site: CurrentSite, box: Box) -> Response:
    found = street_map.find(site.database.path.parent)
    ways = found.within(Layer.WAY, box, most=MOST_STREETS) if found else []
    lines = [list(way.shape.coords) for way in ways]
    return JSONResponse({"type": "MultiLineString", "coordinates": lines}, media_type=GEOJSON)


@router.get("/tiles/{z}/{x}/{y}")
def tile(
    site: CurrentSite, z: Annotated[int, Path(ge=0, le=tiles.DEEPEST_ZOOM)], x: int, y: int
) -> Response:
    """Proxy a map tile, so that the tile server does not learn who looks, nor visitors its key."""
    with site.database.read() as db:
        template = preferences.servers(db).get("tiles_url")
        contact = preferences.contact(db)
    if not (template and 0 <= x < 2**z and 0 <= y < 2**z):
        return Response(status_code=204)
    image = tiles.one(template, site.database.path.parent, tiles.Tile(z, x, y), contact)
    if image is None:
        return Response(status_code=204)
    out = io.BytesIO()
    image.save(out, "PNG", compress_level=3)
    kept = {"Cache-Control": "max-age=86400"}
    return Response(out.getvalue(), headers=kept, media_type="image/png")


def _lists(db: Session, now: datetime) -> str:
    """Render the map's facts as text, for anyone who cannot use the map."""
    found = _features(db, now, reports=False)
    return render(
        "lists",
        features=[each["properties"] for each in found],
        most=MOST_LISTED,
        most_sites=MOST_SITES_LISTED,
    )


def _map(db: Session, now: datetime) -> str:
    return layers.collection(_features(db, now), now)


def _features(db: Session, now: datetime, *, reports: bool = True) -> Iterator[layers.Feature]:
    """Yield what the public may see. Warnings and alerts stay when the map is off."""
    if preferences.public_map(db):
        yield from layers.sites(db, now, public=True)
    if (incident := current.find(db)) is None or not preferences.public_map(db):
        yield from layers.alerts(db, now, public=True)
        return
    yield from layers.regions(db, incident, coverage.by_region(db, incident))
    yield from layers.dangers(db, incident, now, public=True)
    yield from layers.cells(overview.public_cells(db, incident) if reports else ())
    yield from layers.public_jobs(db, incident, now)
