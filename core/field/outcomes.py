"""How each stop ended, and whatever else a volunteer sends from the field."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.dispatch import assignments
from core.field import tours
from core.incidents import current, stops
from storage.tables import Assignment, Person, Stop, Tour, Visit
from storage.values import AT_WORK, AssignmentState, Medium, Outcome, Position

# Words typed with no signal may arrive this long after the tour was due to end.
ARRIVES_WITHIN = timedelta(hours=24)
PLACE_FOLLOWS_WITHIN = timedelta(minutes=30)


def last_walked(db: Session, actor: Actor, now: datetime) -> Assignment | None:
    """Recently, or however long ago if they have not been known to be safe since."""
    recent = col(Assignment.ends_at) > now - ARRIVES_WITHIN
    if db.get_one(Person, actor.person_id).concern:
        recent = col(Assignment.ends_at).is_not(None)
    return assignments.latest_for(db, actor.person_id, recent)


def record(
    db: Session, actor: Actor, number: int, outcome: Outcome, note: str, now: datetime
) -> tuple[Visit, bool]:
    """Take an outcome in any order, late, or as a correction. Also says whether it was news."""
    assignment = last_walked(db, actor, now) or tours.require(db, actor)
    visit = next((v for v in assignments.visits_of(db, assignment) if v.number == number), None)
    if visit is None:
        raise Refused(_("Your tour has no stop {n}. Send /tour to see your stops.", n=number))
    is_news, held = visit.outcome is not outcome, visit.claim is not None
    corrects = is_news and visit.outcome is not None and not visit.outcome.closes_stop
    if corrects or (note and note != visit.note) or (is_news and not outcome.closes_stop):
        notices.send_admins(db, notices.StopNews(visit_id=visit.id, note=note, corrects=corrects))
    if note or is_news:
        visit.note = note
    stop = db.get_one(Stop, visit.stop_id)
    if is_news:
        if outcome.closes_stop or (visit.outcome and visit.outcome.closes_stop):
            stops.set_done(db, stop, now if outcome.closes_stop else None)
        visit.outcome, visit.at, visit.claim = outcome, now, None
        if stop.done_at:
            steer_past(db, stop, now)
    if not is_news or assignment.state not in AT_WORK:
        noted = notices.OutcomeNoted(assignment_id=assignment.id, visit_id=visit.id)
        notices.send(db, assignment.person_id, noted)
        return visit, is_news
    tours.start_work(db, assignment, now)
    if held:
        assignments.tour_of(db, assignment).start = [stop.lat, stop.lon]
    _go_on(db, assignment, visit, now)
    return visit, is_news


def pass_on(
    db: Session, actor: Actor, text: str, file: tuple[Medium, str] | None, now: datetime
) -> Assignment | None:
    """Words that the bot cannot read may be a cry for help. Returns the tour, if there was one."""
    assignment = last_walked(db, actor, now)
    if assignment:
        assignments.tour_of(db, assignment).spoke_at = now
        notices.send_admins(
            db, notices.FromTheField(assignment_id=assignment.id, text=text, file=file)
        )
    return assignment


def locate(db: Session, actor: Actor, position: Position, now: datetime) -> bool:
    """Note where someone out is. True if admins are likely to be waiting to know."""
    assignment = last_walked(db, actor, now)
    if assignment is None:
        return False
    tour = assignments.tour_of(db, assignment)
    just_spoke = tour.spoke_at is not None and now < tour.spoke_at + PLACE_FOLLOWS_WITHIN
    awaited = just_spoke or db.get_one(Person, actor.person_id).concern is not None
    if awaited or assignment.state in AT_WORK:
        tour.shared, tour.shared_at = [position.lat, position.lon], now
    return awaited


def close_stop(db: Session, actor: Actor, stop_id: int, now: datetime) -> None:
    """Send nobody else there. Whoever is on their way is steered past it."""
    incident, stop = current.managed_by(db, actor), db.get(Stop, stop_id)
    if stop is None or stop.incident_id != incident.id:
        raise Refused(_("That stop is not part of this incident."))
    if stop.done_at is None:
        stop.done_at, stop.closed = now, True
        if stop.survey:
            stop.value = 0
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
        elif not assignments.claims_of(db, assignment):
            assignments.move(db, assignment, AssignmentState.RECALLED, now)


def _go_on(db: Session, assignment: Assignment, after: Visit, now: datetime) -> None:
    if assignments.claims_of(db, assignment):
        tours.point_on(db, assignment, after)
        return
    # An admin may close the only stop before they have begun.
    began = assignment.state is AssignmentState.ON_SITE
    tours.finish(db, assignment, AssignmentState.DONE if began else AssignmentState.RECALLED, now)
    over = notices.TourOver(assignment_id=assignment.id, after_visit_id=after.id)
    notices.send(db, assignment.person_id, over)
