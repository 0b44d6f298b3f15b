"""Walking a tour: what is ahead, and how each stop ended."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.dispatch import assignments, offers
from core.incidents import current, stops
from storage.tables import Assignment, Crew, Incident, Region, Stop, Tour, Visit
from storage.values import AT_WORK, AssignmentState, Outcome

# Outcomes typed with no signal may arrive this long after the tour was closed.
LATE_OUTCOMES = timedelta(hours=24)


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


def at_work(db: Session, actor: Actor) -> Assignment | None:
    assignment = assignments.active_for(db, actor.person_id)
    return assignment if assignment and assignment.state in AT_WORK else None


def require(db: Session, actor: Actor) -> Assignment:
    if assignment := at_work(db, actor):
        return assignment
    raise Refused(_("You have no tour now. Send /start to see where you stand."))


def last_walked(db: Session, actor: Actor, now: datetime) -> Assignment | None:
    recent = col(Assignment.ends_at) > now - LATE_OUTCOMES
    return assignments.latest_for(db, actor.person_id, recent)


def show(db: Session, assignment: Assignment, *, changed: bool = False) -> None:
    about = {"assignment_id": assignment.id}
    notices.send(db, assignment.person_id, notices.TourText(**about, changed=changed))
    notices.send(db, assignment.person_id, notices.TourMap(**about))
    point_on(db, assignment)


def point_on(db: Session, assignment: Assignment, after: Visit | None = None) -> None:
    visit = next(visit for visit in assignments.visits_of(db, assignment) if visit.claim)
    notice = notices.NextStop(
        assignment_id=assignment.id, visit_id=visit.id, after_visit_id=after.id if after else None
    )
    notices.send(db, assignment.person_id, notice)


def record(db: Session, actor: Actor, number: int, outcome: Outcome, now: datetime) -> bool:
    """Take an outcome in any order, late, or as a correction. True if a notice answers it."""
    assignment = last_walked(db, actor, now) or require(db, actor)
    visit = next((v for v in assignments.visits_of(db, assignment) if v.number == number), None)
    if visit is None:
        raise Refused(_("Your tour has no stop {n}. Send /tour to see your stops.", n=number))
    if visit.outcome is outcome:
        return False
    stop = db.get_one(Stop, visit.stop_id)
    if outcome.closes_stop:
        stops.set_done(db, stop, now)
    else:
        if visit.outcome and visit.outcome.closes_stop:
            stops.set_done(db, stop, None)
        notices.send_admins(db, notices.StopTrouble(visit_id=visit.id))
    held = visit.claim is not None
    visit.outcome, visit.at, visit.claim = outcome, now, None
    if stop.done_at:
        steer_past(db, stop, now)
    if assignment.state not in AT_WORK:
        return False
    start_work(db, assignment, now)
    if held:
        assignments.tour_of(db, assignment).start = [stop.lat, stop.lon]
    _go_on(db, assignment, visit, now)
    return True


def start_work(db: Session, assignment: Assignment, now: datetime) -> None:
    if assignment.state is AssignmentState.ACCEPTED:
        assignments.move(db, assignment, AssignmentState.ON_SITE, now)


def close_stop(db: Session, actor: Actor, stop_id: int, now: datetime) -> None:
    """Send nobody else there. Whoever is on their way is steered past it."""
    incident, stop = current.managed_by(db, actor), db.get(Stop, stop_id)
    if stop is None or stop.incident_id != incident.id:
        raise Refused(_("That stop is not part of this incident."))
    if stop.done_at is None:
        stop.done_at = now
        if stop.survey:
            stop.value = 0  # or it would open again as its news ages
        steer_past(db, stop, now)
        authority.record(db, actor, now, N_("closed a stop"))


def steer_past(db: Session, stop: Stop, now: datetime) -> None:
    """Take a stop that needs no visit after all off the tour that holds it, if one does."""
    visit = db.exec(select(Visit).where(Visit.claim == stop.id)).first()
    if visit is None:
        return
    visit.claim = visit.turn = None
    crew_id = db.get_one(Tour, visit.tour_id).crew_id
    for assignment in assignments.active(db, col(Assignment.crew_id) == crew_id):
        if assignment.state in AT_WORK:
            _go_on(db, assignment, visit, now)
        elif not any(each.claim for each in assignments.visits_of(db, assignment)):
            assignments.move(db, assignment, AssignmentState.RECALLED, now)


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


def _go_on(db: Session, assignment: Assignment, after: Visit, now: datetime) -> None:
    if any(visit.claim for visit in assignments.visits_of(db, assignment)):
        point_on(db, assignment, after)
        return
    # An admin may close the only stop before they have begun.
    began = assignment.state is AssignmentState.ON_SITE
    finish(db, assignment, AssignmentState.DONE if began else AssignmentState.RECALLED, now)
    over = notices.TourOver(assignment_id=assignment.id, after_visit_id=after.id)
    notices.send(db, assignment.person_id, over)
