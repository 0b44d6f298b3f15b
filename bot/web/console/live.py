"""The console's one live screen."""

from collections.abc import Iterator
from datetime import datetime

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse
from sqlmodel import Session, col, select

from bot.chat import terms
from bot.chat.notices import cards, distress, job_cards
from bot.chat.notices.status import money_left, schedule
from bot.chat.notices.wording import Reader
from bot.web import layers
from bot.web.public import GEOJSON, Box, backdrop
from bot.web.sign_in import Admin, Checked, Id
from bot.web.site import render
from config.language import _
from core import overview, preferences, status
from core.authority import Actor
from core.dispatch import assignments
from core.field import roll_call, tours
from core.incidents import coverage, current, stops
from core.jobs import board
from core.safety import sos, tracking
from storage.tables import Assignment, Incident, Stop
from storage.values import AT_WORK, Position, Role

router = APIRouter(prefix="/console")

MOST_LISTED, MOST_TOURS, MOST_BLIND_SPOTS = 12, 150, 1_000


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
    return visit.site.shared(
        visit.request, "text/html", lambda db: _panel(db, visit.actor, visit.site.now())
    )


@router.get("/map.geojson")
def everything(visit: Admin) -> Response:
    now = visit.site.now()
    return visit.site.shared(
        visit.request, GEOJSON, lambda db: layers.collection(_features(db, visit.actor, now), now)
    )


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


def _leaders(db: Session) -> list[Assignment]:
    out = assignments.active(db, assignments.IS_TOUR, col(Assignment.state).in_(AT_WORK))
    return [each for each in out[:MOST_TOURS] if assignments.leads(db, each)]


def _blind_spots(db: Session, incident: Incident) -> list[Position]:
    blind = select(Stop.lat, Stop.lon).where(
        Stop.incident_id == incident.id, Stop.blind_spot, stops.IS_PENDING
    )
    return [Position(*each) for each in db.exec(blind.limit(MOST_BLIND_SPOTS))]


def _panel(db: Session, actor: Actor, now: datetime) -> str:
    incident = current.find(db)
    if incident is None:
        return ""
    standing, enough = status.of(db, actor, incident, now), current.rules(incident).enough
    jobs = board.current_jobs(db, actor, now)
    return render(
        "console/panel",
        db=db,
        standing=standing,
        out=sum(standing.assignments[state] for state in AT_WORK),
        money=money_left(standing),
        schedule=schedule(incident, now),
        blind=len(_blind_spots(db, incident)),
        regions=[(each, *layers.standing(each, enough)) for each in standing.regions[:MOST_LISTED]],
        jobs=[job_cards.label(db, incident, job) for job in jobs[:MOST_LISTED]],
        tours=[
            (tours.itinerary(db, each.id), assignments.crew_of(db, each.crew_id))
            for each in _leaders(db)[:MOST_LISTED]
        ],
    )


def _features(db: Session, actor: Actor, now: datetime) -> Iterator[layers.Feature]:
    incident = current.find(db)
    if incident is None:
        return
    yield from layers.regions(db, incident, coverage.by_region(db, incident))
    yield from layers.dangers(db, incident, now, public=False)
    yield from layers.cells(overview.all_cells(db, actor, incident))
    for place in _blind_spots(db, incident):
        yield layers.feature("blind", place, _("Blind spot"), _("Nothing is known of it lately."))
    for job in board.current_jobs(db, actor, now):
        yield layers.feature(
            "job", job.position, terms.job(job), job_cards.label(db, incident, job)
        )
    for leader in _leaders(db):
        plan = tours.itinerary(db, leader.id)
        title = _("Tour of {name}", name=terms.name_of(db, leader.person_id))
        for leg in filter(None, tours.legs(db, plan)[:-1]):
            yield layers.feature(
                "tour",
                leg.positions,
                title,
                _("{stops} to go", stops=terms.stops(len(plan.ahead))),
                road=leg.by_road,
            )
    for mark in tracking.marks(db, actor, now):
        seen = (
            _("Seen at {time}", time=terms.clock(incident, mark.at, now))
            if mark.at
            else _("Not seen: this is where they set out from, or for")
        )
        inexact = mark.metres if (mark.metres or 0) > tracking.INEXACT_METRES else None
        state = "sos" if mark.sos else "stale" if mark.stale else "live"
        yield layers.feature(
            "person",
            mark.position,
            terms.name_of(db, mark.person_id),
            seen,
            _("Give or take {n} m", n=inexact) if inexact else None,
            state=state,
            metres=inexact,
        )
