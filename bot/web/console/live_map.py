"""What the console's map shows."""

import pickle
from collections.abc import Hashable, Iterator, Sequence
from datetime import datetime
from functools import cache, partial

from fastapi import APIRouter, Response
from sqlmodel import Session, col, select

from bot.text import job_cards, question_lines, report_cards, terms, watch_lines
from bot.web import layers
from bot.web.public import GEOJSON, Box
from bot.web.sign_in import Admin
from config.language import _
from core import overview, work_kinds
from core.assignments import lifecycle
from core.authority import Actor
from core.field import tours
from core.incidents import coverage, current, stops
from core.jobs import board
from core.navigation.danger_areas import Area
from core.navigation.navigator import Leg
from core.needs import waiting
from core.needs.waiting import Waiting
from core.questions import counts, lists
from core.safety import tracking
from core.watch import board as watch_board
from storage.tables import Assignment, Incident, Person, QuestionList, Stop
from storage.values import AT_WORK, Level, Position

router = APIRouter(prefix="/console")

MOST_TOURS, MOST_BLIND_SPOTS, MOST_ANSWERS, MOST_CASES = 200, 1_000, 500, 200
# The lines that were last drawn, by the barred area and the way that they were checked for.
_CHECKED: dict[Hashable, list[Leg | None]] = {}


@router.get("/map.geojson")
def whole_map(visit: Admin) -> Response:
    return visit.site.shared(visit.request, "live", GEOJSON, partial(everything, visit.actor))


@router.get("/tours.geojson")
def tour_lines(visit: Admin) -> Response:
    return visit.site.shared(visit.request, "tours", GEOJSON, ways)


@router.get("/reports.geojson")
def reports_within(visit: Admin, box: Box) -> Response:
    with visit.site.database.read() as db:
        incident = current.find(db)
        found = overview.reports_within(db, visit.actor, incident, box) if incident else None
        if found is None:
            return Response(status_code=204)
        features = (
            layers.feature(
                *("report", each.position, report_cards.title(each)),
                metres=each.accuracy_m if (each.accuracy_m or 0) > report_cards.EXACT_M else None,
                urgent=each.is_emergency,
                link=f"console/reports/{each.id}",
            )
            for each in found
            if each.position
        )
        return Response(layers.collection(features, visit.site.now()), media_type=GEOJSON)


def mark_of(case: Waiting) -> str:
    """Name a waiting case's shape, which says whether anyone is going."""
    kind = "emergency" if case.report.is_emergency else "request"
    return f"{kind} {'crewed' if case.someone_is_going else 'alone'}"


def everything(actor: Actor, db: Session, now: datetime) -> str:
    return layers.collection(_features(db, actor, now), now)


def ways(db: Session, now: datetime) -> str:
    """Map the tours, apart from the rest, since checking each line against the zones is slow."""
    return layers.collection(_ways(db), now)


def crews_on_tour(db: Session) -> Sequence[int]:
    out = select(Assignment.crew_id).where(work_kinds.HAS_STOPS, col(Assignment.state).in_(AT_WORK))
    return db.exec(out.distinct().order_by(col(Assignment.crew_id))).all()


def blind_spots(db: Session, incident: Incident) -> list[tuple[int, Position]]:
    blind = select(Stop.id, Stop.lat, Stop.lon).where(
        Stop.incident_id == incident.id, Stop.blind_spot, stops.IS_PENDING
    )
    return [(id_, Position(lat, lon)) for id_, lat, lon in db.exec(blind.limit(MOST_BLIND_SPOTS))]


def regions(db: Session, incident: Incident) -> Iterator[layers.Feature]:
    covered = coverage.by_region(db, incident)
    for each, shape in zip(covered, layers.regions(db, incident, covered), strict=True):
        shape["properties"]["link"] = f"console/regions/{each.region_id}"
        yield shape


def _features(db: Session, actor: Actor, now: datetime) -> Iterator[layers.Feature]:
    yield from _points(db, now)  # which outlast incidents
    yield from layers.sites(db, now, public=False)
    incident = current.find(db)
    for case in waiting.listed(db, incident, MOST_CASES):
        if place := case.report.position:
            title, link = report_cards.title(case.report), f"console/reports/{case.report.id}"
            yield layers.feature("case", place, title, state=mark_of(case), link=link)
    if incident is None:
        return
    yield from regions(db, incident)
    yield from layers.dangers(db, incident, now)
    yield from layers.cells(overview.all_cells(db, actor, incident))
    for stop_id, place in blind_spots(db, incident):
        yield layers.feature("blind", place, _("Blind spot"), link=f"console/stops/{stop_id}")
    for job in board.current_jobs(db, actor, now):
        label = job_cards.label(db, incident, job)
        yield layers.feature(
            "job", job.position, terms.job(job), label, link=f"console/jobs/{job.id}"
        )
    yield from _answers(db, actor, incident, now)
    marks = tracking.marks(db, actor, now)
    people = select(Person).where(col(Person.id).in_([each.person_id for each in marks]))
    _loaded = db.exec(people).all()  # while they are held, naming each needs no query
    for mark in marks:
        seen = (
            _("Seen at {time}", time=terms.clock(incident, mark.at, now))
            if mark.at
            else _("Not seen: this is where they set out from, or for")
        )
        inexact = mark.metres if (mark.metres or 0) > tracking.INEXACT_METRES else None
        state = "sos" if mark.sos else "stale" if mark.stale else "live"
        name = terms.name_of(db, mark.person_id)
        off = _("Give or take {n} m", n=inexact) if inexact else None
        more = {"state": state, "metres": inexact, "link": f"console/people/{mark.person_id}"}
        yield layers.feature("person", mark.position, name, seen, off, **more)


def _answers(
    db: Session, actor: Actor, incident: Incident, now: datetime
) -> Iterator[layers.Feature]:
    questions_of = cache(partial(lists.questions_of, db))
    for each in counts.filled(db, actor, incident, MOST_ANSWERS)[::-1]:
        sheet, given = each.sheet, each.answers
        said = [
            f"{lists.words(question.label)} {question_lines.value(question, given[question.id])}"
            for question in questions_of(sheet.list_id)
            if question.id in given
        ]
        title = lists.name_of(db.get_one(QuestionList, sheet.list_id))
        when, case = terms.clock(incident, sheet.at, now), sheet.report_id
        link = {"link": f"console/reports/{case}"} if case else {}
        if place := each.place.position:
            yield layers.feature("answers", place, title, when, *said, urgent=bool(case), **link)


def _points(db: Session, now: datetime) -> Iterator[layers.Feature]:
    for each in reversed(watch_board.of(db, now)):  # the gravest last, and so on top
        point, state = each.point, "unknown" if each.is_stale or each.doubt else "calm"
        if point.closed_at or each.level is Level.DANGER:
            state = "danger"
        elif each.level is not Level.NORMAL:
            state = "over"
        line, link = watch_lines.level_line(each, now), f"console/points/{point.id}"
        yield layers.feature("point", point.position, point.name, line, state=state, link=link)


def _ways(db: Session) -> Iterator[layers.Feature]:
    earlier, barred = _CHECKED.copy(), dict[Hashable, Area]()
    _CHECKED.clear()
    for crew_id in crews_on_tour(db)[:MOST_TOURS]:
        leader = lifecycle.crew_of(db, crew_id)[0]
        link = f"console/tours/{leader.id}"
        plan = tours.itinerary(db, leader.id)
        title = _("Tour of {name}", name=terms.name_of(db, leader.person_id))
        to_go = _("{stops} to go", stops=terms.stops(len(plan.ahead)))
        if (kind := (*leader.cleared, plan.crew.least == 1)) not in barred:
            barred[kind] = tours.navigator(db, plan).barred
        key = barred[kind], pickle.dumps((tours.way(plan), plan.known_legs))
        legs = _CHECKED[key] = earlier.get(key) or tours.legs(db, plan)
        for leg in filter(None, legs[:-1]):
            yield layers.feature("tour", leg.positions, title, to_go, road=leg.by_road, link=link)
