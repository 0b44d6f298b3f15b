"""The public map. Nothing here needs a sign-in, so nothing here may point to a person."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from markupsafe import Markup
from sqlmodel import Session, select

from bot.text import terms
from bot.text.terms import JOIN
from bot.web import layers
from bot.web.map_tiles import backdrop
from bot.web.site import CurrentSite, WebApp, cache_scope, page, render
from config.language import _
from core import overview, preferences
from core.geometry import Bounds
from core.incidents import coverage, current
from core.sites import directory
from storage.db import counted
from storage.tables import Site

router = APIRouter()

GEOJSON = "application/geo+json"
MOST_LISTED, MOST_SITES_LISTED = 50, 200


def _bounds(box: str) -> Bounds:
    try:
        west, south, east, north = map(float, box.split(","))
    except ValueError:
        raise HTTPException(422, "box is west,south,east,north.") from None
    if not all(abs(each) <= 1_000 for each in (west, south, east, north)):
        raise HTTPException(422, "box is not on the Earth.")
    return max(west, -180), max(south, -90), min(east, 180), min(north, 90)


Box = Annotated[Bounds, Depends(_bounds)]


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
