"""Walking a tour: what is ahead, and how each stop ended."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import geometry, notices
from core.authority import Actor
from core.dispatch import assignments, offers
from core.incidents import current
from storage.tables import Assignment, Crew, Incident, Region, Stop, Tour, Visit
from storage.values import AT_WORK, AssignmentState, Position


@dataclass(frozen=True)
class Itinerary:
    assignment: Assignment
    incident: Incident
    region: Region
    crew: Crew
    tour: Tour
    ahead: list[tuple[Visit, Stop]]
    behind: list[tuple[Visit, Stop]]


def itinerary(db: Session, assignment_id: int) -> Itinerary:
    assignment = db.get_one(Assignment, assignment_id)
    tour = assignments.tour_of(db, assignment)
    visits = select(Visit, Stop).join(Stop).where(Visit.tour_id == tour.id)
    rows = [(visit, stop) for visit, stop in db.exec(visits.order_by(col(Visit.turn)))]
    return Itinerary(
        assignment=assignment,
        incident=db.get_one(Incident, assignment.incident_id),
        region=db.get_one(Region, assignment.region_id),
        crew=db.get_one(Crew, assignment.crew_id),
        tour=tour,
        ahead=[(visit, stop) for visit, stop in rows if visit.turn and not visit.outcome],
        behind=sorted((row for row in rows if row[0].at), key=lambda row: (row[0].at, row[0].id)),
    )


def holder_of(db: Session, stop_id: int | None) -> Assignment | None:
    """Whose offer or tour has claimed the stop."""
    crews = select(Tour.crew_id).join(Visit).where(Visit.claim == (stop_id or 0))
    return next(iter(assignments.active(db, col(Assignment.crew_id).in_(crews))), None)


def minutes_along(plan: Itinerary, start: Position, stops: Sequence[Stop], end: Position) -> float:
    """From `start` to `end`, with the time spent at each stop between."""
    rules, way = current.rules(plan.incident), [start, *(stop.position for stop in stops), end]
    km = sum(itertools.starmap(geometry.km, itertools.pairwise(way)))
    dwell = sum(rules.dwell_seconds(stop.reports) for stop in stops)
    return (km * rules.seconds_per_km(plan.crew.travel) + dwell) / 60


def at_work(db: Session, actor: Actor) -> Assignment | None:
    assignment = assignments.active_for(db, actor.person_id)
    return assignment if assignment and assignment.state in AT_WORK else None


def require(db: Session, actor: Actor) -> Assignment:
    if assignment := at_work(db, actor):
        return assignment
    raise Refused(_("You have no tour now. Send /start to see where you stand."))


def show(db: Session, assignment: Assignment, *, changed: bool = False) -> None:
    about = {"assignment_id": assignment.id}
    notices.send(db, assignment.person_id, notices.TourText(**about, changed=changed))
    notices.send(db, assignment.person_id, notices.TourMap(**about))
    point_on(db, assignment)


def point_on(db: Session, assignment: Assignment, after: Visit | None = None) -> None:
    visit = assignments.claims_of(db, assignment)[0]
    notice = notices.NextStop(
        assignment_id=assignment.id, visit_id=visit.id, after_visit_id=after.id if after else None
    )
    notices.send(db, assignment.person_id, notice)


def start_work(db: Session, assignment: Assignment, now: datetime) -> None:
    if assignment.state is AssignmentState.ACCEPTED:
        assignments.move(db, assignment, AssignmentState.ON_SITE, now)


def withdraw(db: Session, actor: Actor, now: datetime) -> None:
    assignment = assignments.active_for(db, actor.person_id) or require(db, actor)
    if assignment.state is AssignmentState.OFFERED:
        offers.decline(db, actor, assignment.id, now)
        return
    began = assignment.state is AssignmentState.ON_SITE
    finish(db, assignment, AssignmentState.DONE if began else AssignmentState.DECLINED, now)
    notices.send_admins(db, notices.Withdrew(assignment_id=assignment.id))


def finish(db: Session, assignment: Assignment, state: AssignmentState, now: datetime) -> None:
    assignments.move(db, assignment, state, now)
    rules = current.rules(db.get_one(Incident, assignment.incident_id))
    rest = timedelta(hours=rules["work.rest"])
    assignments.rest(db, assignment.person_id, rest, now)
