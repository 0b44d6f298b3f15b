"""Drawing regions and danger zones. Clicks on the map only fill in a list that can be typed."""

import shapely
from fastapi import APIRouter, Response
from shapely.geometry.base import BaseGeometry

from bot.text import job_cards, terms
from bot.web import menu
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Id
from config.errors import Refused
from config.language import N_, _
from core import geometry
from core.geometry import Plane, Points
from core.incidents import current, danger_zones, region_lookup, regions
from core.safety import zones
from storage.formats.areas import LONGEST_NAME
from storage.formats.coordinates import read_place
from storage.formats.quantities import read_metres
from storage.values import Danger, Position

router = APIRouter(prefix="/console")
menu.add(240, "console/draw", N_("Draw"), "draw-polygon")

WIDEST_KM = 400
KINDS = {
    Danger.NO_ENTRY: N_("No entry: nobody goes in or through"),
    Danger.CAUTION: N_("Caution: nobody goes in alone"),
    "region": N_("A region, to be surveyed"),
}


@router.get("/draw")
def board(visit: Admin) -> Response:
    return _board(visit, Form())


@router.post("/draw")
def draw(visit: Admin, form: Checked) -> Response:
    kind = form.one_of("kind", KINDS, _("Choose what it is."))
    name = form.words("name", LONGEST_NAME, _("Give it a name."))
    try:
        with visit.site.database.read() as db:
            near = region_lookup.middle(db)
        outline = _outline(form, near)
        with visit.site.database.read() as db:
            form.doubt(db, "corners", geometry.centre(outline))
    except Refused as fault:
        form.faults["corners"] = str(fault)
    if form.faults:
        return _board(visit, form)
    if isinstance(kind, Danger):
        with visit.site.database.read() as db:
            jobs = zones.jobs_under(db, kind, [outline], visit.site.now())
            warning = job_cards.cancel_warning(db, jobs, visit.site.now())
        # Saving again is consent, but only for the jobs that were named.
        if {job.reference for job in jobs} - set(form["cancelling"].split()):
            form.faults["kind"] = f"{warning} {_('To go ahead, press Save again.')}"
            return _board(visit, form, " ".join(job.reference for job in jobs))
    try:
        if isinstance(kind, Danger):
            visit.do(zones.mark, [zones.Marking(name, kind, outline)])
        else:
            visit.do(regions.add_area, regions.NewArea(name, outline))
    except Refused as fault:
        form.faults["name"] = str(fault)
        return _board(visit, form)
    return visit.go("console/draw?done=saved")


@router.post("/zones/{zone_id}")
def lift(visit: Admin, zone_id: Id, form: Checked) -> Response:
    visit.do(zones.lift, zone_id)
    return visit.go("console/draw?done=lifted")


def _outline(form: Form, near: Position | None) -> BaseGeometry:
    corners = []
    for n, line in enumerate(filter(str.strip, form["corners"].splitlines()), 1):
        corner = read_place(line, near)
        if corner.position is None:
            raise Refused(corner.problem or _("Line {n} is not a latitude and a longitude.", n=n))
        corners.append(corner.position)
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


def _board(visit: AdminRequest, form: Form, cancelling: str = "") -> Response:
    with visit.site.database.read() as db:
        if current.find(db) is None:
            return visit.go("console")  # which says so
        standing = danger_zones.zones(db, current.managed_by(db, visit.actor).id)
        listed = {each.id: terms.zone_title(each) for each in standing}
        shown = {"form": form, "kinds": KINDS, "cancelling": cancelling, "zones": listed}
        return visit.page("draw", 422 if form.faults else 200, **shown, **backdrop(db))
