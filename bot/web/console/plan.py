"""Reviewing a round's plan on the map, changing it, and approving it."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from fastapi import APIRouter, Response
from sqlalchemy import func
from sqlmodel import Session, col, select

from bot.text import report_cards, terms
from bot.text.status_lines import plan_decided, schedule
from bot.web import layers, menu
from bot.web.console import live_map
from bot.web.map_tiles import backdrop
from bot.web.public import GEOJSON
from bot.web.sign_in import Admin, AdminRequest, Checked, Id, number
from config.errors import Refused
from config.language import N_, _
from core import status
from core.assignments import proposals
from core.authority import Actor
from core.exchange import previews
from core.holds import terrain
from core.incidents import current, settings
from core.incidents.stops import REPORT_STANDS
from core.planning import drops
from core.rounds import plan_edits, runner
from storage.tables import Report, Round, Stop
from storage.values import Category

router = APIRouter(prefix="/console")
menu.add(120, "console/plan", N_("Plan"), "route")


@router.get("/plan")
def review(visit: Admin, tour: int = 0) -> Response:
    return _review(visit, tour)


@router.get("/plan.geojson")
def on_the_map(visit: Admin) -> Response:
    return visit.site.shared(visit.request, "plan", GEOJSON, _map)


@router.post("/plan")
def make(visit: Admin, form: Checked) -> Response:
    if form["do"] == "run":
        visit.do(runner.ask_for)
    elif form["do"] in ("pause", "resume"):
        visit.do(settings.set_paused, form["do"] == "pause")
    else:
        visit.do(settings.set_approval, form["do"] == "hold")
    return visit.go("console/plan")


@router.post("/plan/{round_id}")
def decide(visit: Admin, round_id: Id, form: Checked) -> Response:
    if form["do"] in ("approve", "discard"):
        seen = number(form["version"] or "0")
        try:
            visit.do(_decide, round_id, form["do"] == "approve", seen)
        except Refused as refusal:
            return _review(visit, fault=str(refusal))
        return visit.go_and_tell("console")
    person, _dot, stop = form["do"].partition(".")
    try:
        if stop:
            _drop_stop(visit, number(stop))
        else:
            visit.do(_drop_person, number(person))
    except Refused as refusal:
        return _review(visit, fault=str(refusal))
    return visit.go_and_tell("console/plan", tour=number(person))


@router.post("/drops/{drop_id}")
def put_back(visit: Admin, drop_id: Id, form: Checked) -> Response:
    visit.do(plan_edits.put_back, drop_id)
    return visit.go("console/plan")


def _decide(db: Session, actor: Actor, round_id: int, yes: bool, seen: int, now: datetime) -> str:
    return plan_decided(yes, runner.decide(db, actor, round_id, yes, now, seen))


def _drop_person(db: Session, actor: Actor, person_id: int, now: datetime) -> str:
    mates = plan_edits.drop_person(db, actor, person_id, now)
    other = terms.name_of(db, person_id)
    line = N_("{name} was to go with {other}, so this plan does not send {name} either.")
    return terms.lines(*(_(line, name=terms.name_of(db, each), other=other) for each in mates))


def _drop_stop(visit: AdminRequest, stop_id: int) -> None:
    """Plan the rest of its tour outside the transaction, and again if that changed meanwhile."""

    def drop(db: Session, actor: Actor, *arguments: Any) -> str:
        idle = plan_edits.drop_stop(db, actor, stop_id, *arguments)
        names = ", ".join(terms.name_of(db, each) for each in idle)
        return names and _("No stop is left, so this plan does not send {names}.", names=names)

    for attempts_left in reversed(range(3)):
        with visit.site.database.read() as db:
            work = plan_edits.shortening(db, visit.actor, stop_id, visit.site.now())
        after = previews.run_in_process(visit.site.process, work.plan) if work else None
        try:
            visit.do(drop, work.tour if work else None, after)
            return
        except plan_edits.TourChanged:
            if not attempts_left:
                raise


def _review(visit: AdminRequest, opened: int = 0, fault: str | None = None) -> Response:
    with visit.site.database.read() as db:
        if current.find(db) is None:
            return visit.go("console")  # which says so
        incident, held = current.managed_by(db, visit.actor), runner.awaiting_approval(db)
        tours = proposals.proposals_of(held) if held else []
        dropped = drops.in_force(db, incident.id, visit.site.now())
        ids = [id_ for tour in tours for id_ in tour.stop_ids]
        ids += [each.stop_id for each in dropped if each.stop_id]
        return visit.page(
            "plan",
            here="console/plan",
            fault=fault,
            db=db,
            incident=incident,
            held=held,
            version=runner.version(held) if held else 0,
            opened=opened,
            schedule=schedule(incident, visit.site.now()),
            reports=_reports(db, ids),
            sent=status.sent_by(db, visit.actor, held) if held else [],
            stops=_stops(db, ids),
            tours=tours,
            dropped=dropped,
            **backdrop(db),
        )


def _stops(db: Session, ids: list[int]) -> dict[int, Stop]:
    return {each.id: each for each in db.exec(select(Stop).where(col(Stop.id).in_(ids)))}


def _reports(db: Session, ids: list[int]) -> dict[int | None, tuple[int, str]]:
    """The first report at each stop, and what it says."""
    firsts = select(func.min(Report.id)).where(col(Report.stop_id).in_(ids), REPORT_STANDS)
    found = select(Report).where(col(Report.id).in_(firsts.group_by(col(Report.stop_id))))
    return {each.stop_id: (each.id, report_cards.gist(each, 50)) for each in db.exec(found)}


def _map(db: Session, now: datetime) -> str:
    features: list[layers.Feature] = []
    if incident := current.find(db):
        features += live_map.regions(db, incident)
        features += layers.dangers(db, incident, now)
        features += _features(db, held) if (held := runner.awaiting_approval(db)) else ()
    return layers.collection(features, now)


def _features(db: Session, held: Round) -> Iterator[layers.Feature]:
    tours, land = proposals.proposals_of(held), terrain.of(db, current.require(db))
    stops = _stops(db, [id_ for tour in tours for id_ in tour.stop_ids])
    for tour in tours:
        names = ", ".join(terms.name_of(db, each) for each in tour.people)
        way = [tour.start, *(stops[id_].position for id_ in tour.stop_ids)]
        ground, who = land.ground(tour.travel, alone=not tour.mate), tour.person_id
        for leg in filter(None, ground.along(way, tour.legs)):
            yield layers.feature("tour", leg.positions, names, road=leg.by_road, tour=who)
        starts = _("Starts here")
        link = f"console/people/{who}"
        yield layers.feature("person", tour.start, names, starts, state="stale", link=link)
        for n, id_ in enumerate(tour.stop_ids, 1):
            stop, title = stops[id_], _("Stop {n} of {names}", n=n, names=names)
            layer = "report" if stop.categories else "blind"
            kinds = map(terms.category, stop.categories)
            more = {"tour": who, "number": n, "urgent": Category.EMERGENCY in stop.categories}
            yield layers.feature(
                layer, stop.position, title, *kinds, link=f"console/stops/{id_}", **more
            )
