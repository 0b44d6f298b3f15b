"""Panels that only state facts: a region, a zone, a job, a resident and a watch point."""

from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Response

from bot.text import job_cards, register_lines, shortfalls, terms, watch_lines
from bot.web import layers
from bot.web.console import panels
from bot.web.sign_in import Admin, Id
from config.language import _
from core.assignments import lifecycle, proposals
from core.incidents import coverage, current, danger_zones, region_lookup, regions
from core.jobs import posting
from core.register import checks, residents
from core.safety import zones
from core.watch import board, points

router = APIRouter(prefix="/console")


@router.get("/regions/{region_id}")
def region(visit: Admin, region_id: Id) -> Response:
    with visit.site.database.read() as db:
        it, incident = regions.managed_by(db, visit.actor, region_id), current.require(db)
        covered = next((e for e in coverage.by_region(db, incident) if e.region_id == it.id), None)
        if covered is None:
            raise HTTPException(404)
        short = [e for e in proposals.shortfalls_of(incident) if e.region_id == it.id]
        facts = [layers.coverage_state(covered, current.rules(incident).enough)[1]]
        if wanted := [each for each in short if each.people_would_help]:
            facts += [_("What is short"), *shortfalls.wanted(db, wanted)]
        return panels.show(
            *(visit, db, "facts", f"console/regions/{it.id}", it.name),
            at=region_lookup.outline(it).simplify(1e-4),
            facts=facts,
            links={"console/draw": _("Draw a zone or region")},
        )


@router.get("/zones/{zone_id}")
def zone(visit: Admin, zone_id: Id) -> Response:
    with visit.site.database.read() as db:
        it = zones.managed(db, visit.actor, zone_id)
        since = terms.clock(current.latest(db), it.made_at, visit.site.now())
        return panels.show(
            *(visit, db, "facts", f"console/zones/{it.id}", terms.zone_title(it)),
            at=danger_zones.area(it).outline,
            facts=[_("The zone is lifted.") if it.lifted_at else _("Since {time}.", time=since)],
            links={"console/draw": _("Danger zones")},
        )


@router.get("/jobs/{job_id}")
def job(visit: Admin, job_id: Id) -> Response:
    with visit.site.database.read() as db:
        incident, it = posting.managed(db, visit.actor, job_id)
        facts = job_cards.facts(db, incident, it, job_cards.exactly_where(db, it), visit.site.now())
        return panels.show(
            *(visit, db, "facts", f"console/jobs/{it.id}", terms.job(it)),
            at=it.position,
            facts=[*facts, job_cards.filled(db, it)],
            crew=lifecycle.crew_of(db, it.crew_id),
            links={"console/people": _("Find people")},
        )


@router.get("/residents/{resident_id}")
def resident(visit: Admin, resident_id: Id) -> Response:
    with visit.site.database.read() as db:
        it = residents.look_up(db, visit.actor, resident_id)
        check = checks.find(db, it.id)
        state = register_lines.state(db, check, it) if check else ""
        how = _("To change an entry, or to record how someone is, send their reference to the bot.")
        return panels.show(
            *(visit, db, "facts", f"console/residents/{it.id}", register_lines.labelled(it)),
            at=it.position,
            facts=[state, register_lines.home(it), it.depends_on, it.kin, how],
            phone=it.phone,
            links={f"console/register?q={quote(it.name)}": _("Register")},
        )


@router.get("/points/{point_id}")
def point(visit: Admin, point_id: Id) -> Response:
    with visit.site.database.read() as db:
        it, now = points.look_up(db, visit.actor, point_id), visit.site.now()
        [standing] = board.of(db, now, it.id)
        notes = watch_lines.notes(db, standing, now)
        return panels.show(
            *(visit, db, "facts", f"console/points/{it.id}", it.name),
            at=it.position,
            facts=[watch_lines.level_line(standing, now), *notes, watch_lines.levels(it)],
            links={f"console/watch/points/{it.id}": _("Readings")},
        )
