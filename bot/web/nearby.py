"""The dangers and sites near a resident, and the matches for a typed address.

A position or an address arrives only in the body of a POST, so that no log, cache or history of
addresses holds it. Nothing of it is stored.
"""

from datetime import datetime
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from sqlmodel import Session

from bot.text import resident_lines, terms
from bot.text.resident_lines import DangerCard, Gravity
from bot.web.forms import Form, Sent
from bot.web.public import ways_to_ring
from bot.web.site import CurrentSite, page
from config.language import _, number
from core import overview, preferences
from core.incidents import current, region_lookup
from core.navigation.danger_areas import Area
from core.sites import nearest
from core.sites.conditions import Condition
from storage.formats.coordinates import TypedPlace
from storage.values import Category, Position

router = APIRouter()

NEAR_KM = 3
_DANGEROUS = (Category.EMERGENCY, Category.HAZARD, Category.INFRASTRUCTURE)


@router.get("/near")
def blank() -> Response:
    return RedirectResponse("./", 303)


@router.post("/near")
def near(request: Request, site: CurrentSite, form: Sent) -> Response:
    with site.database.read() as db:
        place = form.match if form.match.position else form.fix
        place = place if place.position else _search(request, site, db, form)
        found = place.position and _around(db, place.position, place.accuracy_m or 0, site.now())
        shown = {"form": form, "place": place, "found": found, "fault": form.faults.get("place")}
        return page(request, "near", here="near", **shown, **ways_to_ring(db))


@router.post("/places")
def places(request: Request, site: CurrentSite, form: Sent) -> Response:
    """Answer a form's place picker with the matches for what has been typed."""
    site.admit_search(request)
    with site.database.read() as db:
        form.search(db)
    return page(request, "matches", form=form)


def _search(request: Request, site: CurrentSite, db: Session, form: Form) -> TypedPlace:
    """Return the one place that was typed, or else leave matches or a fault in the form."""
    typed = form.place(db, "place")
    if typed.position:
        return TypedPlace("", typed.position, accuracy_m=typed.accuracy_m)
    site.admit_search(request)
    if not (place := form.search(db)).position and not form.matches:
        form.faults["place"] = form.why_not_found(db, typed)
    return place


def _around(db: Session, at: Position, accuracy_m: int, now: datetime) -> dict[str, Any]:
    incident, is_public = current.find(db), preferences.public_map(db)
    dangers = _dangers_near(db, at, accuracy_m / 1000, now)
    real = [km for km, danger, _way in dangers if danger.gravity is not Gravity.DRILL]
    counts = overview.public_counts_near(db, incident, at) if incident and is_public else None
    reports = [
        f"{terms.category(e)}: {number(counts[e])}" for e in _DANGEROUS if counts and counts[e]
    ]
    sites = {
        _(label): [
            resident_lines.site(db, each, Condition.OPEN, now, at)
            for each in nearest.closest(db, want, at, now, 2)
        ]
        for want, label in resident_lines.WANTS.items()
        if is_public
    }
    return {
        "time": terms.clock(current.latest(db), now, now),
        "is_inside": 0 in real,
        "has_dangers": bool(real or reports),
        "is_far": region_lookup.far_away_km(db, at) is not None,
        "is_public": is_public,
        "dangers": dangers,
        "reports": reports,
        "sites": sites,
    }


def _dangers_near(
    db: Session, at: Position, off_km: float, now: datetime
) -> list[tuple[float, DangerCard, str]]:
    """List the dangers over a place, the gravest first, and then those near it by distance."""
    found = []
    for danger in resident_lines.dangers(db, now, anywhere=True):
        if (
            danger.outline
            and (km := (area := Area(danger.outline)).km_from(at)) <= NEAR_KM + off_km
        ):
            if km == 0:
                way = _("This place is inside it.")
            elif km <= max(off_km, 0.02):
                way = _("This place may be inside it.")
            else:
                way = _("{way} from here", way=terms.way_to(at, area.nearest(at)))
            found.append((km, danger, way))
    return sorted(found, key=lambda each: each[0])
