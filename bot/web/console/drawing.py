"""Drawing regions and danger zones. Clicks on the map only fill in a list that can be typed."""

from datetime import datetime
from functools import partial
from typing import Any

import shapely
from fastapi import APIRouter, Response
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.text import job_cards
from bot.text.typed_places import matches_for
from bot.web.console import panels
from bot.web.forms import LONGEST_PLACE, Form
from bot.web.sign_in import Admin, AdminRequest, Checked
from config.errors import Refused
from config.language import N_, _
from core import geometry
from core.authority import Actor
from core.geometry import Plane, Points
from core.incidents import current, region_lookup, regions
from core.safety import zones
from storage.formats.areas import LONGEST_NAME
from storage.formats.coordinates import read_place
from storage.formats.quantities import read_metres
from storage.values import Danger, Position

router = APIRouter(prefix="/console")

WIDEST_KM = 400
DANGERS = {
    Danger.NO_ENTRY: N_("No entry: nobody goes in or through"),
    Danger.CAUTION: N_("Caution: nobody goes in alone"),
}
KINDS: dict[str, str] = {**DANGERS, "region": N_("A region, to be surveyed")}  # type: ignore[dict-item]


@router.get("/draw")
@router.get("/draw/0")
def board(visit: Admin) -> Response:
    with visit.site.database.read() as db:
        if current.find(db) is None and not visit.part:
            return visit.go("console")  # which says so
    return _board(visit, Form(), None)


@router.post("/draw")
def draw(visit: Admin, form: Checked) -> Response:
    return panels.attempt(form, partial(_draw, visit, form), partial(_board, visit))


def read_outline(db: Session, form: Form) -> BaseGeometry | None:
    """Read the fields of `edits.outline`. Returns None, with a fault on the form, if it cannot."""
    try:
        outline = _outline(db, form)
    except Refused as fault:
        form.faults["corners"] = str(fault)
        return None
    form.doubt(db, "corners", geometry.centre(outline))
    return None if "corners" in form.faults else outline


def has_consent(db: Session, form: Form, marking: zones.Marking, now: datetime) -> bool:
    """Ask before a zone cancels jobs. Saving again is consent, for the jobs that were named."""
    jobs = zones.jobs_under(db, marking.danger, [marking.outline], now)
    if {job.reference for job in jobs} <= set(form["cancelling"].split()):
        return True
    warning = job_cards.cancel_warning(db, jobs, now)
    form.faults["kind"] = f"{warning} {_('To go ahead, press Save again.')}"
    form.fill(to_cancel=" ".join(job.reference for job in jobs))
    return False


def _draw(visit: AdminRequest, form: Form) -> Response | None:
    kind = form.one_of("kind", KINDS, _("Choose what it is."))
    name = form.words("name", LONGEST_NAME, _("Give it a name."))
    with visit.site.database.read() as db:
        if (outline := read_outline(db, form)) is None or form.faults:
            return None
        marking = zones.Marking(name, kind, outline) if isinstance(kind, Danger) else None
        if marking and not has_consent(db, form, marking, visit.site.now()):
            return None
    if marking:
        return visit.go(f"console/zones/{visit.do(_mark, marking)}?done=saved")
    region_id = visit.do(_add_region, regions.NewArea(name, outline))
    return visit.go(f"console/regions/{region_id}?done=saved")


def _mark(db: Session, actor: Actor, marking: zones.Marking, now: datetime) -> str:
    if not (made := zones.mark(db, actor, [marking], now)):
        raise Refused(_("That is marked already."))
    return str(made[0].id)


def _add_region(db: Session, actor: Actor, area: regions.NewArea, now: datetime) -> str:
    regions.add_area(db, actor, area, now)
    return str(max(each.id for each in region_lookup.known(db)))


def _corner(db: Session, line: str, n: int, near: Position | None) -> Position:
    corner = read_place(line, near)
    if corner.position:
        return corner.position
    # Few lines are searched for, since each takes a while and an address is seldom a corner.
    found = matches_for(db, line[:LONGEST_PLACE]) if n <= 10 else []
    if found and found[0].is_sure:
        return found[0].position
    raise Refused(corner.problem or _("Line {n} is not a latitude and a longitude.", n=n))


def _outline(db: Session, form: Form) -> BaseGeometry:
    lines, near = filter(str.strip, form["corners"].splitlines()), region_lookup.middle(db)
    corners = [_corner(db, line, n, near) for n, line in enumerate(lines, 1)]
    if len(corners) == 1 and 10 <= (metres := read_metres(form["radius"]) or 0) <= 500 * WIDEST_KM:
        return geometry.circle(corners[0], metres / 1000)
    if len(corners) < 3:
        raise Refused(_("Give three corners or more, or one point and a radius of 10 m or more."))
    plane = Plane(corners[0])
    flat = shapely.Polygon(plane.project(Points.of(corners)))
    if flat.hausdorff_distance(shapely.Point(0, 0)) > WIDEST_KM:
        raise Refused(_("That is over {n} km across. Is one corner mistyped?", n=WIDEST_KM))
    if not flat.is_valid or flat.area < 1e-4:
        raise Refused(_("That outline crosses itself, or has no area. Go round it in order."))
    return plane.lift(flat)


def _board(visit: AdminRequest, form: Form, fault: str | None) -> Response:
    with visit.site.database.read() as db:
        current.managed_by(db, visit.actor)
        title = _("Draw a zone or region")
        shown: dict[str, Any] = {"form": form, "fault": fault, "kinds": KINDS}
        return panels.show(visit, db, "draw", "console/draw/0", title, **shown)
