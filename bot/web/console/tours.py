"""The panels of a tour and of a stop."""

from collections.abc import Iterator
from datetime import datetime

from fastapi import APIRouter, HTTPException, Response
from sqlmodel import Session

from bot.text import place_lines, report_cards, terms
from bot.web import layers
from bot.web.console import panels, person
from bot.web.console.rows import Row
from bot.web.sign_in import Admin, Checked, Id
from config.errors import Refused
from config.language import _
from core import history, work_kinds
from core.assignments import lifecycle
from core.authority import Actor
from core.field import outcomes, recalls, tours
from core.incidents import stops
from core.talk.threads import Circle, Thread
from storage.tables import Assignment, Stop

router = APIRouter(prefix="/console")


@router.get("/tours/{assignment_id}")
def tour(visit: Admin, assignment_id: Id) -> Response:
    with visit.site.database.read() as db:
        plan = _itinerary(db, assignment_id)
        crew = lifecycle.crew_of(db, plan.crew.id)
        ahead = plan.ahead if crew else []
        title = _("Tour of {name}", name=terms.name_of(db, plan.assignment.person_id))
        return panels.show(
            *(visit, db, "tour", f"console/tours/{assignment_id}", title),
            lit=_way(db, plan) if ahead else (),
            history=history.of_tour(db, visit.actor, plan.tour),
            plan=plan,
            crew=crew,
            ahead=[
                Row(
                    f"{at.number}. {_name(stop)}",
                    f"console/stops/{stop.id}",
                    stops.about(db, stop),
                    place_lines.stop_place(db, stop),
                )
                for at, stop in ahead
            ],
        )


@router.post("/tours/{assignment_id}")
def act(visit: Admin, assignment_id: Id, form: Checked) -> Response:
    with visit.site.database.read() as db:
        crew_id = _itinerary(db, assignment_id).crew.id
    if form["do"] == "write":
        person.write(visit, Thread(Circle.CREW, crew_id), form)
    elif form["do"] == "recall":
        visit.do(_recall, crew_id)
    else:
        raise Refused(_("Press one of the buttons."))
    return visit.go_and_tell(f"console/tours/{assignment_id}")


@router.get("/stops/{stop_id}")
def stop(visit: Admin, stop_id: Id) -> Response:
    with visit.site.database.read() as db:
        it = panels.row(db, Stop, stop_id)
        return panels.show(
            *(visit, db, "stop", f"console/stops/{it.id}", _name(it)),
            at=it.position,
            history=history.of_stop(db, visit.actor, it.id),
            stop=it,
            place=place_lines.stop_place(db, it),
            holder=tours.holder_of(db, it.id),
            reports=[
                Row(report_cards.title(e), f"console/reports/{e.id}", report_cards.gist(e, 120))
                for e in stops.reports_at(db, it.id)
            ],
        )


@router.post("/stops/{stop_id}")
def close(visit: Admin, stop_id: Id, form: Checked) -> Response:
    visit.do(outcomes.close_stop, stop_id)
    return visit.go(f"console/stops/{stop_id}")


def _itinerary(db: Session, assignment_id: int) -> tours.Itinerary:
    if not work_kinds.of(panels.row(db, Assignment, assignment_id)).has_stops:
        raise HTTPException(404)
    return tours.itinerary(db, assignment_id)


def _recall(db: Session, actor: Actor, crew_id: int, now: datetime) -> None:
    for each in reversed(lifecycle.crew_of(db, crew_id)):
        recalls.recall(db, actor, each.id, now)


def _name(it: Stop) -> str:
    if it.categories:
        return terms.category(it.categories[0])
    return _("Blind spot") if it.blind_spot else _("Survey stop") if it.survey else _("Stop")


def _way(db: Session, plan: tours.Itinerary) -> Iterator[layers.Feature]:
    for leg in filter(None, tours.legs(db, plan)[:-1]):
        yield layers.feature("lit", leg.positions, "")
    for at, it in plan.ahead:
        yield layers.feature("lit", it.position, "", number=at.number)
