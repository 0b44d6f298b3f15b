"""What the console's map shows."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache, partial
from itertools import islice

from sqlmodel import Session, col, select

from bot.text import job_cards, question_lines, terms, watch_lines
from bot.web import layers
from config.language import _
from core import overview, work_kinds
from core.assignments import lifecycle
from core.authority import Actor
from core.field import tours
from core.incidents import coverage, current, stops
from core.jobs import board
from core.questions import counts, lists
from core.safety import tracking
from core.watch import board as watch_board
from storage.tables import Assignment, Incident, QuestionList, Stop
from storage.values import AT_WORK, Level, Position

MOST_TOURS, MOST_BLIND_SPOTS, MOST_ANSWERS = 200, 1_000, 500


def everything(actor: Actor, db: Session, now: datetime) -> str:
    return layers.collection(_features(db, actor, now), now)


def ways(db: Session, now: datetime) -> str:
    """Map the tours, apart from the rest, since checking each line against the zones is slow."""
    return layers.collection(_ways(db), now)


def leaders(db: Session, most: int) -> list[Assignment]:
    out = lifecycle.active(db, work_kinds.HAS_STOPS, col(Assignment.state).in_(AT_WORK))
    return list(islice((each for each in out if lifecycle.leads(db, each)), most))


def blind_spots(db: Session, incident: Incident) -> list[Position]:
    blind = select(Stop.lat, Stop.lon).where(
        Stop.incident_id == incident.id, Stop.blind_spot, stops.IS_PENDING
    )
    return [Position(*each) for each in db.exec(blind.limit(MOST_BLIND_SPOTS))]


def _features(db: Session, actor: Actor, now: datetime) -> Iterator[layers.Feature]:
    yield from _points(db, now)  # which outlast incidents
    yield from layers.sites(db, now, public=False)
    incident = current.find(db)
    if incident is None:
        return
    yield from layers.regions(db, incident, coverage.by_region(db, incident))
    yield from layers.dangers(db, incident, now, public=False)
    yield from layers.cells(overview.all_cells(db, actor, incident))
    for place in blind_spots(db, incident):
        yield layers.feature("blind", place, _("Blind spot"), _("Nothing is known of it lately."))
    for job in board.current_jobs(db, actor, now):
        label = job_cards.label(db, incident, job)
        yield layers.feature("job", job.position, terms.job(job), label)
    yield from _answers(db, actor, incident, now)
    for mark in tracking.marks(db, actor, now):
        seen = (
            _("Seen at {time}", time=terms.clock(incident, mark.at, now))
            if mark.at
            else _("Not seen: this is where they set out from, or for")
        )
        inexact = mark.metres if (mark.metres or 0) > tracking.INEXACT_METRES else None
        state = "sos" if mark.sos else "stale" if mark.stale else "live"
        name = terms.name_of(db, mark.person_id)
        off = _("Give or take {n} m", n=inexact) if inexact else None
        yield layers.feature("person", mark.position, name, seen, off, state=state, metres=inexact)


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
        line, link = watch_lines.level_line(each, now), f"console/watch/points/{point.id}"
        yield layers.feature("point", point.position, point.name, line, state=state, link=link)


def _ways(db: Session) -> Iterator[layers.Feature]:
    for leader in leaders(db, MOST_TOURS):
        plan = tours.itinerary(db, leader.id)
        title = _("Tour of {name}", name=terms.name_of(db, leader.person_id))
        to_go = _("{stops} to go", stops=terms.stops(len(plan.ahead)))
        for leg in filter(None, tours.legs(db, plan)[:-1]):
            yield layers.feature("tour", leg.positions, title, to_go, road=leg.by_road)
