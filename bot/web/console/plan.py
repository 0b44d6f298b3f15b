"""Reviewing a round's plan on the map, changing it, and approving it."""

from collections.abc import Iterator

from fastapi import APIRouter, Response
from sqlalchemy import func
from sqlmodel import Session, col, select

from bot.chat import terms
from bot.chat.notices import cards
from bot.web import layers
from bot.web.public import GEOJSON, backdrop
from bot.web.sign_in import Admin, Checked, Id, number
from config.language import _
from core import status
from core.dispatch import plans, rounds
from core.incidents import coverage, current, settings, terrain
from core.incidents.stops import REPORT_STANDS
from storage.tables import Report, Round, Stop
from storage.values import Category

router = APIRouter(prefix="/console")


@router.get("/plan")
def review(visit: Admin, tour: int = 0) -> Response:
    with visit.site.database.read() as db:
        if current.find(db) is None:
            return visit.go("console")  # which says so
        incident, held = current.managed_by(db, visit.actor), rounds.held(db)
        sent = status.sent_by(db, visit.actor, held) if held else []
        return visit.page(
            "plan",
            db=db,
            incident=incident,
            held=held,
            opened=tour,
            reports=_reports(db, held) if held else {},
            sent=sent,
            stops=_stops(db, held) if held else {},
            tours=plans.proposals_of(held) if held else [],
            **backdrop(db),
        )


@router.get("/plan.geojson")
def on_the_map(visit: Admin) -> Response:
    with visit.site.database.read() as db:
        incident, held = current.managed_by(db, visit.actor), rounds.held(db)
        features = [
            *layers.regions(db, incident, coverage.by_region(db, incident)),
            *layers.dangers(db, incident, visit.site.now(), public=False),
            *(_features(db, held) if held else ()),
        ]
    return Response(layers.collection(features, visit.site.now()), media_type=GEOJSON)


@router.post("/plan")
def make(visit: Admin, form: Checked) -> Response:
    if form["do"] == "run":
        visit.do(rounds.ask_for)
    else:
        visit.do(settings.set_approval, form["do"] == "hold")
    return visit.go("console/plan")


@router.post("/plan/{round_id}")
def decide(visit: Admin, round_id: Id, form: Checked) -> Response:
    if form["do"] in ("approve", "discard"):
        visit.do(rounds.decide, round_id, form["do"] == "approve")
        return visit.go(f"console?done={form['do']}")
    person, _dot, stop = form["do"].partition(".")
    visit.do(rounds.amend, round_id, number(person), number(stop) if stop else None)
    return visit.go(f"console/plan?tour={person}")


def _stops(db: Session, held: Round) -> dict[int, Stop]:
    ids = [id_ for tour in plans.proposals_of(held) for id_ in tour.stop_ids]
    return {each.id: each for each in db.exec(select(Stop).where(col(Stop.id).in_(ids)))}


def _reports(db: Session, held: Round) -> dict[int | None, tuple[int, str]]:
    """The first report at each stop, and what it says."""
    ids = [id_ for tour in plans.proposals_of(held) for id_ in tour.stop_ids]
    firsts = select(func.min(Report.id)).where(col(Report.stop_id).in_(ids), REPORT_STANDS)
    found = select(Report).where(col(Report.id).in_(firsts.group_by(col(Report.stop_id))))
    return {each.stop_id: (each.id, cards.gist(each, 50)) for each in db.exec(found)}


def _features(db: Session, held: Round) -> Iterator[layers.Feature]:
    stops, land = _stops(db, held), terrain.of(db, current.require(db))
    for tour in plans.proposals_of(held):
        names = ", ".join(terms.name_of(db, each) for each in tour.people)
        way = [tour.start, *(stops[id_].position for id_ in tour.stop_ids)]
        for leg in filter(
            None, land.ground(tour.travel, alone=not tour.mate).along(way, tour.legs)
        ):
            yield layers.feature(
                "tour", leg.positions, names, road=leg.by_road, tour=tour.person_id
            )
        yield layers.feature(
            "person", tour.start, names, _("Starts here"), state="stale", metres=None
        )
        for n, id_ in enumerate(tour.stop_ids, 1):
            title = _("Stop {n} of {names}", n=n, names=names)
            kinds = map(terms.category, stops[id_].categories)
            yield layers.feature(
                "report" if stops[id_].categories else "blind",
                stops[id_].position,
                title,
                *kinds,
                tour=tour.person_id,
                number=n,
                urgent=Category.EMERGENCY in stops[id_].categories,
            )
