"""How the incident stands, under Needs attention: its figures, regions, tours and jobs."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from fastapi import APIRouter, HTTPException, Response
from sqlmodel import Session

from bot.text import duty_lines, hold_cards, job_cards, terms, waiting_lines
from bot.text.status_lines import money_left, progress, schedule
from bot.web import layers
from bot.web.console import live_map, media
from bot.web.console.rows import Row
from bot.web.map_tiles import backdrop
from bot.web.sign_in import Admin, Checked, Page
from bot.web.site import render
from config.language import N_, _
from core import attachments, preferences, status
from core.assignments import held_work, lifecycle
from core.attention import Found, Window
from core.authority import Actor
from core.field import tours
from core.incidents import coverage, current
from core.jobs import board
from core.reports import queue
from storage.tables import Incident
from storage.values import AT_WORK

router = APIRouter(prefix="/console")

FIRST, PAGE, MOST_MEDIA, MOST_HELD = 6, 50, 5, 12
Listing = Callable[[Session, Actor, Incident, datetime, Window], Found]


@router.get("/overview")
def overview(visit: Admin) -> Response:
    return visit.shared("overview", partial(_overview, visit.actor))


@router.get("/overview/{name}")
def whole_list(visit: Admin, name: str, page: Page = 0) -> Response:
    if name not in _LISTS:
        raise HTTPException(404)
    with visit.site.database.read() as db:
        heading, listing = _LISTS[name]
        incident, window = current.managed_by(db, visit.actor), Window(page * PAGE, PAGE)
        found = listing(db, visit.actor, incident, visit.site.now(), window)
        return visit.page(
            "list", heading=heading, found=found, page=page, size=PAGE, **backdrop(db)
        )


@router.post("/public-map")
def switch_map(visit: Admin, form: Checked) -> Response:
    visit.do(preferences.set_public_map, form["on"] == "yes")
    return visit.go("console")


def _regions(db: Session, actor: Actor, incident: Incident, now: datetime, part: Window) -> Found:
    total, shown = part.of(coverage.by_region(db, incident))
    said = partial(layers.coverage_state, enough=current.rules(incident).enough)
    rows = [
        Row(e.name, f"console/regions/{e.region_id}", note=said(e)[1], mark=said(e)[0])
        for e in shown
    ]
    return Found(total, rows)


def _tours(db: Session, actor: Actor, incident: Incident, now: datetime, part: Window) -> Found:
    (total, shown), rows = part.of(live_map.crews_on_tour(db)), []
    for crew_id in shown:
        crew = lifecycle.crew_of(db, crew_id)
        plan = tours.itinerary(db, crew[0].id)
        names = ", ".join(terms.name_of(db, each.person_id) for each in crew)
        note = f"{plan.region.name}, " + _("{stops} to go", stops=terms.stops(len(plan.ahead)))
        rows.append(Row(names, f"console/tours/{crew[0].id}", note=note, mark="tour"))
    return Found(total, rows)


def _jobs(db: Session, actor: Actor, incident: Incident, now: datetime, part: Window) -> Found:
    total, shown = part.of(board.current_jobs(db, actor, now))
    rows = [
        Row(job_cards.label(db, incident, e), f"console/jobs/{e.id}", mark="job") for e in shown
    ]
    return Found(total, rows)


_LISTS: dict[str, tuple[str, Listing]] = {
    "tours": (N_("Tours"), _tours),
    "jobs": (N_("Jobs"), _jobs),
    "regions": (N_("Regions"), _regions),
}


def _overview(actor: Actor, db: Session, now: datetime) -> str:
    incident = current.find(db)
    if incident is None:
        return ""
    standing = status.of(db, actor, incident, now)
    held = held_work.listed(db, incident, 0, MOST_HELD, now)
    return render(
        "console/overview",
        root="./",
        now=now,
        standing=standing,
        finished=waiting_lines.finished(status.finished_today(db, incident, now)),
        unattended=queue.count(db, queue.Pile.UNATTENDED),
        out=sum(standing.assignments[state] for state in AT_WORK),
        blind=len(live_map.blind_spots(db, incident)),
        on_hold=hold_cards.summary(db, incident),
        held_reports=[each.report_id for each in held if each.report_id],
        facts=[progress(standing.whole), money_left(standing), schedule(incident, now)],
        on_duty=duty_lines.summary(db),
        media=media.links(db, attachments.from_the_field(db, actor, MOST_MEDIA), now),
        media_count=attachments.count_from_the_field(db, actor),
        lists=[
            (name, heading, listing(db, actor, incident, now, Window(0, FIRST)))
            for name, (heading, listing) in _LISTS.items()
        ],
    )
