"""The console's one live screen."""

from datetime import datetime
from functools import partial

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse
from sqlmodel import Session

from bot.chat.notices import cards, distress, holds, job_cards
from bot.chat.notices.status import money_left, schedule
from bot.chat.notices.wording import Reader
from bot.web import layers
from bot.web.console import live_map
from bot.web.public import GEOJSON, Box, backdrop
from bot.web.sign_in import Admin, Checked, Id
from bot.web.site import render
from core import overview, preferences, status
from core.authority import Actor
from core.dispatch import assignments, held_work
from core.field import roll_call, tours
from core.incidents import current
from core.jobs import board
from core.reports import queue
from core.safety import sos
from storage.tables import Assignment, Person
from storage.values import AT_WORK, Role

router = APIRouter(prefix="/console")

MOST_LISTED = 12


@router.get("")
def screen(visit: Admin) -> Response:
    with visit.site.database.read() as db:
        on, is_owner = preferences.public_map(db), visit.person.role is Role.OWNER
        return visit.page(
            "live", incident=current.find(db), public_map=on, is_owner=is_owner, **backdrop(db)
        )


@router.get("/alarms")
def alarms(visit: Admin, brief: bool = False) -> Response:
    """Never from a shared picture, since it must not wait."""
    with visit.site.database.read() as db:
        silent = assignments.active(db, Assignment.silence > 0)
        missing = roll_call.listed(db, visit.actor)
        asked = [each for each in silent if each.person_id not in {e.id for e in missing}]
        values = {
            "calls": sos.open_ones(db),
            "missing": missing,
            "asked": asked,
            "db": db,
            "token": visit.token,
        }
        return HTMLResponse(render("console/alarms", most=MOST_LISTED, brief=brief, **values))


@router.get("/panel")
def panel(visit: Admin) -> Response:
    return visit.site.shared(visit.request, "panel", "text/html", partial(_panel, visit.actor))


@router.get("/map.geojson")
def everything(visit: Admin) -> Response:
    return visit.site.shared(
        visit.request, "live", GEOJSON, partial(live_map.everything, visit.actor)
    )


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
                cards.title(each),
                cards.gist(each, 200),
                urgent=each.is_emergency,
                link=f"console/reports/{each.id}",
            )
            for each in found
            if each.position
        )
        return Response(layers.collection(features, visit.site.now()), media_type=GEOJSON)


@router.get("/sos/{sos_id}")
def call(visit: Admin, sos_id: Id) -> Response:
    with visit.site.database.read() as db:
        found = sos.look_at(db, visit.actor, sos_id)
        return visit.page(
            "sos",
            sos=found,
            phone=db.get_one(Person, found.person_id).phone,
            card=distress.card(Reader(db, visit.site.now(), visit.person, ""), found),
            **backdrop(db),
        )


@router.post("/sos/{sos_id}")
def answer(visit: Admin, sos_id: Id, form: Checked) -> Response:
    visit.do(sos.end if form["do"] == "end" else sos.take, sos_id)
    return visit.go(f"console/sos/{sos_id}")


@router.post("/safe/{person_id}")
def vouch(visit: Admin, person_id: Id, form: Checked) -> Response:
    visit.do(roll_call.vouch, person_id)
    return visit.go("console")


@router.post("/public-map")
def switch_map(visit: Admin, form: Checked) -> Response:
    visit.do(preferences.set_public_map, form["on"] == "yes")
    return visit.go("console")


def _panel(actor: Actor, db: Session, now: datetime) -> str:
    incident = current.find(db)
    if incident is None:
        return ""
    standing, enough = status.of(db, actor, incident, now), current.rules(incident).enough
    jobs = board.current_jobs(db, actor, now)
    return render(
        "console/panel",
        db=db,
        standing=standing,
        unattended=queue.count(db, queue.Pile.UNATTENDED),
        out=sum(standing.assignments[state] for state in AT_WORK),
        on_hold=holds.summed_up(db, incident),
        held_reports=[
            each.report_id
            for each in held_work.listed(db, incident, 0, MOST_LISTED, now)
            if each.report_id
        ],
        money=money_left(standing),
        schedule=schedule(incident, now),
        blind=len(live_map.blind_spots(db, incident)),
        regions=[(each, *layers.standing(each, enough)) for each in standing.regions[:MOST_LISTED]],
        jobs=[job_cards.label(db, incident, job) for job in jobs[:MOST_LISTED]],
        tours=[
            (tours.itinerary(db, each.id), assignments.crew_of(db, each.crew_id))
            for each in live_map.leaders(db, MOST_LISTED)
        ],
    )
