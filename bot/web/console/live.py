"""The console's one live screen."""

from datetime import datetime
from functools import partial

from fastapi import APIRouter, Response
from sqlmodel import Session

from bot.text import duty_lines, hold_cards, job_cards, report_cards, waiting_lines
from bot.text.status_lines import case_line, money_left, progress, schedule
from bot.web import layers
from bot.web.console import live_map, media
from bot.web.map_tiles import backdrop
from bot.web.public import GEOJSON, Box
from bot.web.sign_in import Admin, Checked
from bot.web.site import cache_scope, render
from config.language import _
from core import attachments, overview, preferences, status
from core.assignments import held_work, lifecycle
from core.authority import Actor
from core.field import tours
from core.incidents import current
from core.jobs import board
from core.reports import queue
from storage.tables import Report
from storage.values import AT_WORK, Role

router = APIRouter(prefix="/console")

MOST_LISTED, MOST_MEDIA = 12, 5


@router.get("")
def screen(visit: Admin) -> Response:
    with visit.site.database.read() as db:
        shown = {"incident": current.find(db), "public_map": preferences.public_map(db)}
        is_owner, scope = visit.person.role is Role.OWNER, cache_scope(db)
        return visit.page("live", is_owner=is_owner, showing=scope, **shown, **backdrop(db))


@router.get("/panel")
def panel(visit: Admin) -> Response:
    return visit.site.shared(visit.request, "panel", "text/html", partial(_panel, visit.actor))


@router.get("/map.geojson")
def everything(visit: Admin) -> Response:
    make = partial(live_map.everything, visit.actor)
    return visit.site.shared(visit.request, "live", GEOJSON, make)


@router.get("/tours.geojson")
def ways(visit: Admin) -> Response:
    return visit.site.shared(visit.request, "tours", GEOJSON, live_map.ways)


@router.get("/reports.geojson")
def reports_within(visit: Admin, box: Box) -> Response:
    with visit.site.database.read() as db:
        incident = current.find(db)
        found = overview.reports_within(db, visit.actor, incident, box) if incident else None
        if found is None:
            return Response(status_code=204)
        features = (
            layers.feature(
                "report",
                each.position,
                report_cards.title(each),
                report_cards.gist(each, 200),
                _("Give or take {n} m", n=metres) if (metres := _inexact(each)) else None,
                metres=metres,
                urgent=each.is_emergency,
                link=f"console/reports/{each.id}",
            )
            for each in found
            if each.position
        )
        return Response(layers.collection(features, visit.site.now()), media_type=GEOJSON)


@router.post("/public-map")
def switch_map(visit: Admin, form: Checked) -> Response:
    visit.do(preferences.set_public_map, form["on"] == "yes")
    return visit.go("console")


def _inexact(report: Report) -> int | None:
    return report.accuracy_m if (report.accuracy_m or 0) > report_cards.EXACT_M else None


def _panel(actor: Actor, db: Session, now: datetime) -> str:
    incident = current.find(db)
    if incident is None:
        return ""
    standing, enough = status.of(db, actor, incident, now), current.rules(incident).enough
    jobs = board.current_jobs(db, actor, now)
    held = held_work.listed(db, incident, 0, MOST_LISTED, now)
    regions = standing.regions[:MOST_LISTED]
    waits = status.waits(db, actor, incident, now)
    return render(
        "console/panel",
        db=db,
        totals=waits.totals,
        longest=waiting_lines.waited(waits.totals.since, now) if waits.totals.since else "–",
        waiting=[
            (e.case.report.id, case_line(e.case, now), waiting_lines.why(db, incident, e, now))
            for e in waits.first
        ],
        finished=waiting_lines.finished(waits.today),
        survey=progress(standing.whole),
        standing=standing,
        unattended=queue.count(db, queue.Pile.UNATTENDED),
        out=sum(standing.assignments[state] for state in AT_WORK),
        on_hold=hold_cards.summary(db, incident),
        short_jobs=[job_cards.label(db, incident, job) for job in jobs if job.alarmed_at][
            :MOST_LISTED
        ],
        held_reports=[each.report_id for each in held if each.report_id],
        media=media.links(db, attachments.from_the_field(db, actor, MOST_MEDIA), now),
        money=money_left(standing),
        schedule=schedule(incident, now),
        on_duty=duty_lines.summary(db),
        blind=len(live_map.blind_spots(db, incident)),
        regions=[(each, *layers.coverage_state(each, enough)) for each in regions],
        jobs=[job_cards.label(db, incident, job) for job in jobs[:MOST_LISTED]],
        tours=[
            (tours.itinerary(db, each.id), lifecycle.crew_of(db, each.crew_id))
            for each in live_map.leaders(db, MOST_LISTED)
        ],
    )
