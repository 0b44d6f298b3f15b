"""A tour under way: its stops ahead and behind, its route, and showing it to the crew."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import notices, tasks, work_kinds
from core.assignments import lifecycle
from core.assignments.notices import NextStop, StopCard, TourFile, TourMap, TourProgress, TourText
from core.authority import Actor
from core.holds import terrain
from core.incidents import current
from core.navigation.navigator import Leg, Navigator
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

    @property
    def known_legs(self) -> list[Leg]:
        return [Leg.model_validate(each) for each in self.tour.legs]


def itinerary(db: Session, assignment_id: int) -> Itinerary:
    assignment = db.get_one(Assignment, assignment_id)
    tour = lifecycle.tour_of(db, assignment)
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


def way(plan: Itinerary) -> list[Position]:
    """List a tour's remaining places: the last known position, the stops ahead, and home."""
    start, home = plan.tour.start_position, plan.tour.home_position
    assert start and home
    return [start, *(stop.position for _visit, stop in plan.ahead), home]


def navigator(db: Session, plan: Itinerary) -> Navigator:
    land = terrain.of(db, plan.incident, plan.assignment.cleared)
    return land.ground(plan.crew.travel, alone=plan.crew.least == 1)


def legs(db: Session, plan: Itinerary) -> list[Leg | None]:
    """Return the remaining legs, checked against the zones. A leg is None if it has no safe way."""
    under, places = navigator(db, plan), way(plan)
    places[0] = under.barred.way_out(places[0])
    return under.along(places, plan.known_legs)


def retrace(db: Session, leader: Assignment, now: datetime, *, show: bool = False) -> None:
    """Have the road engine fill in the lines that a change of order has left straight."""
    plan = itinerary(db, leader.id)
    if plan.ahead and navigator(db, plan).engine and untraced(plan):
        tasks.add(db, leader.person_id, tasks.Retrace(assignment_id=leader.id, show=show), now)


def untraced(plan: Itinerary) -> list[tuple[Position, Position]]:
    """List the ends of each remaining leg that has no line along the roads yet."""
    known, pairs = plan.known_legs, itertools.pairwise(way(plan))
    return [ends for ends in pairs if not any(leg.joins(*ends) for leg in known)]


def holder_of(db: Session, stop_id: int | None) -> Assignment | None:
    """Return the assignment that has claimed a stop. For a crew, it is the leader's."""
    crew_id = db.exec(select(Tour.crew_id).join(Visit).where(Visit.claim == (stop_id or 0))).first()
    return lifecycle.crew_of(db, crew_id)[0] if crew_id else None


def minutes_along(
    db: Session, plan: Itinerary, start: Position, stops: Sequence[Stop], end: Position
) -> float:
    """Return the minutes from `start` to `end`, with the time spent at each stop between."""
    rules, places = current.rules(plan.incident), [start, *(stop.position for stop in stops), end]
    along = navigator(db, plan).along(places, plan.known_legs)
    seconds = sum(leg.seconds if leg else math.inf for leg in along)
    return (seconds + sum(rules.dwell_seconds(stop.reports) for stop in stops)) / 60


def back_by(db: Session, assignment: Assignment) -> datetime:
    """Return when the tour must end, for everyone in the crew to be home in time."""
    furthest = max(each.approach_minutes for each in lifecycle.crew_of(db, assignment.crew_id))
    return assignment.ends_at - timedelta(minutes=furthest)


def at_work(db: Session, actor: Actor) -> Assignment | None:
    """Return the tour or job that the actor is working on or heading to."""
    assignment = lifecycle.active_for(db, actor.person_id)
    return assignment if assignment and assignment.state in AT_WORK else None


def ahead_of(db: Session, work: Assignment) -> Sequence[tuple[Visit, Stop]]:
    """The stops still to be visited, which are none for work that has no stops."""
    return itinerary(db, work.id).ahead if work_kinds.of(work).has_stops else []


def walked_by(db: Session, actor: Actor) -> Assignment | None:
    assignment = at_work(db, actor)
    return assignment if assignment and work_kinds.of(assignment).has_stops else None


def require(db: Session, actor: Actor) -> Assignment:
    if assignment := walked_by(db, actor):
        return assignment
    raise Refused(_("You have no tour now. Send /start to see where you stand."))


def show(db: Session, assignment: Assignment) -> None:
    """Send a volunteer their tour's card and next stop again, at the foot of the chat."""
    notices.send(db, assignment.person_id, TourText(assignment_id=assignment.id, asked_for=True))
    send_next_stop(db, assignment)


def show_change(db: Session, assignment: Assignment) -> None:
    """Send the whole crew a changed tour. It is all new messages, since an edit rings no phone."""
    for each in lifecycle.crew_of(db, assignment.crew_id):
        notices.send(db, each.person_id, TourText(assignment_id=each.id, changed=True))
        send_next_stop(db, each)
        send_route(db, each)


def send_route(db: Session, assignment: Assignment) -> None:
    """Send a volunteer the map and the GPX file of a route that has changed."""
    for notice in (TourMap, TourFile):
        notices.send(db, assignment.person_id, notice(assignment_id=assignment.id))


def update_card(db: Session, assignment: Assignment) -> None:
    notices.send(db, assignment.person_id, TourProgress(assignment_id=assignment.id))


def send_next_stop(db: Session, assignment: Assignment, after: Visit | None = None) -> None:
    """Send a volunteer their next stop. A crewmate's is an edit, unless `after` went badly."""
    visit = lifecycle.claims_of(db, assignment)[0]
    went_well = after and after.outcome and after.outcome.closes_stop
    kind = StopCard if went_well and not lifecycle.leads(db, assignment) else NextStop
    after_id = after.id if after else None
    notice = kind(assignment_id=assignment.id, visit_id=visit.id, after_visit_id=after_id)
    notices.send(db, assignment.person_id, notice)


def start_work(db: Session, assignment: Assignment, now: datetime) -> None:
    """Mark the whole crew as on site. A leader whose partner has not come must not begin."""
    for each in lifecycle.crew_of(db, assignment.crew_id):
        if each.state is AssignmentState.ACCEPTED:
            each.arrived_at = each.arrived_at or now
            lifecycle.move(db, each, AssignmentState.ON_SITE, now)
