"""Regions and danger zones in the console: their list, and a panel for each."""

from datetime import datetime
from functools import partial

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import place_lines, question_lines, shortfalls, terms
from bot.web import layers, menu
from bot.web.console import drawing, panels
from bot.web.console.rows import Row
from bot.web.forms import Form
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, Page
from config.errors import Refused
from config.language import N_, _
from core import geometry, history
from core.assignments import proposals
from core.authority import Actor
from core.field import recalls
from core.incidents import coverage, current, danger_zones, region_lookup, regions, surveys
from core.incidents.coverage import Coverage
from core.safety import zones
from storage.formats.areas import LONGEST_INSTRUCTIONS, LONGEST_NAME
from storage.tables import Region
from storage.text import fold

router = APIRouter(prefix="/console")
_TABS = ("console/sites", "console/register", "console/draw")
menu.add(240, "console/areas", N_("Places"), "map-location-dot", also=_TABS)

PAGE = 50


@router.get("/areas")
def listed(visit: Admin, q: str = "", page: Page = 0) -> Response:
    with visit.site.database.read() as db:
        incident, now, rows = current.find(db), visit.site.now(), []
        if incident:
            for zone in danger_zones.zones(db, incident.id):
                since = _("Since {time}.", time=terms.clock(incident, zone.made_at, now))
                mark = "caution" if zone.danger == "caution" else "zone"
                rows.append(
                    Row(terms.zone_title(zone), f"console/zones/{zone.id}", "", since, mark=mark)
                )
            for each in _coverage(visit, db):
                mark, said = layers.coverage_state(each, current.rules(incident).enough)
                rows.append(
                    Row(each.name, f"console/regions/{each.region_id}", "", said, mark=mark)
                )
        rows = [each for each in rows if fold(q[:200]) in fold(each.title)]
        return visit.page(
            "areas",
            **{"incident": incident, "rows": rows[page * PAGE :][:PAGE], "q": q[:200]},
            **{"page": page, "size": PAGE, "total": len(rows)},
            **backdrop(db),
        )


@router.get("/regions/{region_id}")
def region(visit: Admin, region_id: Id) -> Response:
    return _region(visit, region_id, Form(), None)


@router.post("/regions/{region_id}")
def change_region(visit: Admin, region_id: Id, form: Checked) -> Response:
    act = partial(_change_region, visit, region_id, form)
    return panels.attempt(form, act, partial(_region, visit, region_id))


@router.get("/zones/{zone_id}")
def zone(visit: Admin, zone_id: Id) -> Response:
    return _zone(visit, zone_id, Form(), None)


@router.post("/zones/{zone_id}")
def change_zone(visit: Admin, zone_id: Id, form: Checked) -> Response:
    act = partial(_change_zone, visit, zone_id, form)
    return panels.attempt(form, act, partial(_zone, visit, zone_id))


def _coverage(visit: AdminRequest, db: Session) -> list[Coverage]:
    """Return each region's coverage, which is too slow to sum at every look."""
    incident = current.require(db)
    ids = tuple((each.id, each.name) for each in region_lookup.regions_of(db, incident.id))
    return visit.site.lately(("coverage", ids), partial(coverage.by_region, db, incident))


def _change_region(visit: AdminRequest, region_id: int, form: Form) -> Response | None:
    match form["form"]:
        case "details":
            name = form.words("name", LONGEST_NAME, _("Give it a name."))
            hazards = form.words("hazards", regions.LONGEST_HAZARDS)
            task = form.lines("task", LONGEST_INSTRUCTIONS)
            change = partial(visit.do, _describe, region_id, name, hazards, task)
        case "headcount":
            people = form.whole("people", 0, surveys.MOST_PEOPLE)
            change = partial(visit.do, regions.set_headcount, region_id, people)
        case "outline":
            with visit.site.database.read() as db:
                outline = drawing.read_outline(db, form)
            change = partial(visit.do, regions.set_outline, region_id, outline)
        case "remove":
            change = partial(visit.do, recalls.remove_region, region_id)
        case _:
            raise Refused(_("Press one of the buttons."))
    if form.faults:
        return None
    change()
    return visit.go(f"console/regions/{region_id}{'?done=saved' * (form['form'] != 'remove')}")


def _describe(
    db: Session, actor: Actor, region_id: int, name: str, hazards: str, task: str, now: datetime
) -> None:
    it = regions.managed_by(db, actor, region_id)
    if name != it.name:
        regions.rename(db, actor, it.id, name, now)
    if hazards != it.hazards:
        regions.set_hazards(db, actor, it.id, hazards, now)
    if task != it.task:
        regions.set_task(db, actor, it.id, task, now)


def _region(visit: AdminRequest, region_id: int, form: Form, fault: str | None) -> Response:
    with visit.site.database.read() as db:
        it, incident = panels.row(db, Region, region_id), current.require(db)
        address, outline = f"console/regions/{it.id}", region_lookup.outline(it)
        covered = next((e for e in _coverage(visit, db) if e.region_id == it.id), None)
        if covered is None:
            gone = _("That region is no longer part of the incident.")
            return panels.gone(visit, db, address, it.name, gone)
        short = [e for e in proposals.shortfalls_of(incident) if e.region_id == it.id]
        wanted = [each for each in short if each.people_would_help]
        counted = visit.site.lately("reports", partial(coverage.report_counts, db, incident))
        figures = vars(covered) | {"reports": counted.get(it.id, 0)}
        return panels.show(
            *(visit, db, "region", address, it.name),
            at=outline.simplify(1e-4),
            history=history.of_row(db, visit.actor, it),
            form=form.fill(name=it.name, hazards=it.hazards, task=it.task),
            fault=fault,
            facts=[
                layers.coverage_state(covered, current.rules(incident).enough)[1],
                _("{n:,.2f} km²", n=geometry.area_km2(outline)),
                _("Reports: {reports:,}. People sent: {assigned:,}.", **figures),
                it.hazards and _("Hazards: {hazards}", hazards=it.hazards),
                it.task and _("Task: {task}", task=it.task),
                question_lines.named(db, it.question_list_id),
                it.phone and _("Phone to ring: {phone}", phone=it.phone),
            ],
            short=list(shortfalls.wanted(db, wanted)) if wanted else [],
            region=it,
        )


def _change_zone(visit: AdminRequest, zone_id: int, form: Form) -> Response | None:
    if form["form"] == "lift":
        visit.do(zones.lift, zone_id)
        return visit.go(f"console/zones/{zone_id}?done=lifted")
    name = form.words("name", LONGEST_NAME, _("Give it a name."))
    kind = form.one_of("kind", drawing.DANGERS, _("Choose what it is."))
    with visit.site.database.read() as db:
        outline = danger_zones.area(zones.managed(db, visit.actor, zone_id)).outline
        drawn = drawing.read_outline(db, form) if form["corners"].strip() else outline
        if drawn is None or form.faults:
            return None
        marking = zones.Marking(name, kind, drawn)
        if not drawing.has_consent(db, form, marking, visit.site.now()):
            return None
    return visit.go(f"console/zones/{visit.do(_remark, zone_id, marking)}?done=saved")


def _remark(db: Session, actor: Actor, zone_id: int, marking: zones.Marking, now: datetime) -> str:
    return str(zones.change(db, actor, zone_id, marking, now).id)


def _zone(visit: AdminRequest, zone_id: int, form: Form, fault: str | None) -> Response:
    with visit.site.database.read() as db:
        it = zones.managed(db, visit.actor, zone_id)
        outline = danger_zones.area(it).outline
        size = _(
            "{n:,.2f} km² round {place}, since {time}.",
            n=geometry.area_km2(outline),
            place=geometry.centre(outline),
            time=terms.clock(current.latest(db), it.made_at, visit.site.now()),
        )
        streets = visit.site.lately(("streets", it.id), partial(place_lines.area, db, outline))
        return panels.show(
            *(visit, db, "zone", f"console/zones/{it.id}", terms.zone_title(it)),
            at=outline,
            history=history.of_row(db, visit.actor, it),
            form=form.fill(name=it.name, kind=it.danger),
            fault=fault,
            facts=[it.lifted_at and _("It has been lifted."), size, streets],
            zone=it,
            kinds=drawing.DANGERS,
        )
