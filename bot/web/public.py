"""The public page and its map. Nothing here needs a sign-in, so nothing may point to a person."""

import re
import unicodedata
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

import shapely
from fastapi import APIRouter, Depends, HTTPException, Request, Response
from markupsafe import Markup
from sqlmodel import Session, select

from bot.text import resident_lines, site_lines, terms
from bot.text.resident_lines import Gravity
from bot.text.terms import JOIN
from bot.web import layers
from bot.web.map_tiles import backdrop
from bot.web.site import CurrentSite, WebApp, cache_scope, page, render
from config.language import N_, _
from core import overview, preferences
from core.geometry import Bounds
from core.incidents import current, public_notes, region_lookup, regions
from core.maps import street_map
from core.sites import directory, wants
from core.sites.conditions import Condition
from storage.db import folder_of
from storage.formats.phones_in_text import find_phones
from storage.tables import Site

router = APIRouter()

GEOJSON = "application/geo+json"
MOST_LISTED, MOST_SITES_LISTED = 20, 50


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


def ways_to_ring(db: Session) -> dict[str, Any]:
    """Return the emergency number and the public contact, each as words and a number to ring."""
    contact = public_notes.contact(db) or ""
    said = contact and _("Contact: {contact}", contact=contact)
    return {
        "emergency": (_in_order(terms.emergency_services(db)), preferences.emergency_number(db)),
        "contact": (_in_order(said), next(iter(find_phones(contact)), None)),
    }


def _in_order(text: str) -> str:
    """Keep the groups of a phone number in order, which right-to-left words would reverse."""
    if not any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text):
        return text
    return re.sub(r"\+?\d+(?:[ -]\d+)+", "\u2066\\g<0>\u2069", text)


def picker_map(db: Session) -> dict[str, Any] | None:
    """Return the settings of a map on which to choose a place, if there are streets to show."""
    known, under = region_lookup.known(db), backdrop(db)
    if not (under["under"] and preferences.public_map(db)):
        return None
    outlines = [region_lookup.outline(each) for each in known]
    bounds = shapely.total_bounds(outlines) if known else street_map.extent(folder_of(db))
    return None if bounds is None else under | {"box": ",".join(f"{e:.3f}" for e in bounds)}


@router.get("/")
def home(request: Request, site: CurrentSite) -> Response:
    answers = Markup(site.text("lists", _answers))
    with site.database.read() as db:
        shown = {"incident": current.find(db), "showing": cache_scope(db), "answers": answers}
        return page(request, "public", telegram=join_link(site, db), **shown)


@router.get("/map.geojson")
def public_map(request: Request, site: CurrentSite) -> Response:
    with site.database.read() as db:
        if not preferences.public_map(db):
            raise HTTPException(404, _("The public map is switched off."))
    return site.shared(request, "public", GEOJSON, _map)


@router.get("/lists")
def lists(request: Request, site: CurrentSite) -> Response:
    return site.shared(request, "lists", "text/html", _answers)


def _answers(db: Session, now: datetime) -> str:
    """Render all that the page says. Every visitor in one language shares it."""
    incident, is_public = current.find(db), preferences.public_map(db)
    dangers, sites = resident_lines.dangers(db, now), _sites(db, now) if is_public else []
    jobs = layers.public_jobs(db, incident, now) if incident and is_public else ()
    said, last = public_notes.announcement(db), current.latest(db)
    return render(
        "answers",
        root="./",
        incident=incident,
        is_public=is_public,
        time=terms.clock(last, now, now),
        announcement=said and (_in_order(said.text), terms.clock(last, said.at, now)),
        dangers=dangers,
        real_dangers=[each for each in dangers if each.gravity is not Gravity.DRILL],
        sites=sites,
        jobs=[each["properties"]["lines"][0] for each in jobs],
        most=MOST_LISTED,
        map=backdrop(db) if is_public and (incident or sites) else None,
        **ways_to_ring(db),
    )


def _sites(db: Session, now: datetime) -> list[dict[str, Any]]:
    """Group the public sites that are in use by what they have, the open ones first."""
    public = db.exec(select(Site).where(directory.IS_PUBLIC).order_by(Site.name)).all()
    unused = (Condition.CLOSED, Condition.UNCONFIRMED)
    used = [each for each in site_lines.judged(db, public, now) if each.condition not in unused]
    used.sort(key=lambda each: each.condition is not Condition.OPEN)
    has = [wants.met_by(each.site.kind, each.site.offers, each.site.lacks) for each in used]
    groups = []
    for want, label in (*resident_lines.WANTS.items(), (None, N_("Other help"))):
        found = [e for e, it in zip(used, has, strict=True) if (want in it if want else not it)]
        groups.append(
            {
                "want": want,
                "label": _(label),
                "count": len(found),
                "open": sum(each.condition is Condition.OPEN for each in found),
                "cards": [resident_lines.site(db, *e, now) for e in found[:MOST_SITES_LISTED]],
            }
        )
    return groups if used else []


def _map(db: Session, now: datetime) -> str:
    return layers.collection(_features(db, now), now)


def _features(db: Session, now: datetime) -> Iterator[layers.Feature]:
    yield from layers.sites(db, now, public=True)
    if incident := current.find(db):
        shapes = layers.region_shapes(db, incident)
        for region in region_lookup.regions_of(db, incident.id):
            yield layers.feature("region", shapes[region.id], regions.spoken_name(region))
        yield from layers.cells(overview.public_cells(db, incident))
        yield from layers.public_jobs(db, incident, now)
    for each in resident_lines.dangers(db, now):
        if each.outline:
            outline = each.outline.simplify(1e-4) if each.layer == "alert" else each.outline
            is_grave = each.gravity <= Gravity.GRAVE
            yield layers.feature(each.layer, outline, each.title, *each.lines, closed=is_grave)
