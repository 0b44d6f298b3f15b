"""Recording how each stop ended, and whatever else a volunteer sends from the field."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import update
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, rota, work_kinds
from core.assignments import lifecycle
from core.assignments.notices import StandDownReason
from core.authority import Actor, Forbidden
from core.field import endings, roll_call, tours
from core.field.notices import FromTheField, OutcomeNoted, StopNews, TourOver
from core.incidents import current, stops
from core.needs import results
from core.stock import parcels
from storage.db import changed
from storage.tables import Assignment, FieldFile, LocationFix, Person, Stop, Tour, Visit
from storage.values import AT_WORK, AssignmentState, Medium, Outcome, Position

# Words typed with no signal may arrive this long after the tour was due to end.
ARRIVES_WITHIN = timedelta(hours=24)
PLACE_FOLLOWS_WITHIN = timedelta(minutes=30)
# A file that follows their last message this soon needs no heading of its own.
ONE_MESSAGE_WITHIN = timedelta(minutes=1)


def last_out(db: Session, actor: Actor, now: datetime, *conditions: Any) -> Assignment | None:
    """Return the actor's last outing, if it is recent or they are not yet known to be safe."""
    person = db.get_one(Person, actor.person_id)
    if person.concern is None and not roll_call.open_sos(db, person.id):
        conditions += (Assignment.ends_at > now - ARRIVES_WITHIN,)
    return roll_call.last_out(db, actor.person_id, *conditions)


def record(
    db: Session, actor: Actor, number: int, outcome: Outcome, note: str, now: datetime
) -> tuple[Visit, bool]:
    """Record a stop's outcome, even late or as a correction. Also returns whether it is new."""
    assignment, visit = own_visit(db, actor, number, now)
    is_news, held = visit.outcome is not outcome, visit.claim is not None
    corrects = is_news and visit.outcome is not None and not visit.outcome.closes_stop
    if corrects or (note and note != visit.note) or (is_news and not outcome.closes_stop):
        news = StopNews(visit_id=visit.id, note=note, corrects=corrects)
        notices.send_or_park(db, news, now)
    if note or is_news:
        visit.note = note
    stop = db.get_one(Stop, visit.stop_id)
    if is_news:
        if outcome.closes_stop or (visit.outcome and visit.outcome.closes_stop):
            stops.set_done(db, stop, now if outcome.closes_stop else None)
        visit.outcome, visit.at, visit.claim = outcome, now, None
        results.of_visit(db, visit, assignment, now)
        if stop.done_at:
            take_off_tour(db, stop, now)
    answer(db, assignment, visit, now, is_news=is_news, held=held)
    return visit, is_news


def own_visit(db: Session, actor: Actor, number: int, now: datetime) -> tuple[Assignment, Visit]:
    """Return the tour that the actor leads or lately led, and its stop with this number."""
    assignment = last_out(db, actor, now, work_kinds.HAS_STOPS) or tours.require(db, actor)
    if not lifecycle.leads(db, assignment):
        raise Forbidden(_("Your leader closes the stops for the crew. Please tell them."))
    visit = next((v for v in lifecycle.visits_of(db, assignment) if v.number == number), None)
    if visit is None:
        raise Refused(_("Your tour has no stop {n}. Send /tour to see your stops.", n=number))
    return assignment, visit


def answer(
    db: Session, assignment: Assignment, visit: Visit, now: datetime, *, is_news: bool, held: bool
) -> None:
    """Acknowledge an outcome, and send the crew on. `held` is whether the stop was still theirs."""
    if not is_news or assignment.state not in AT_WORK:
        if is_news:
            tours.update_card(db, assignment)
        noted = OutcomeNoted(assignment_id=assignment.id, visit_id=visit.id)
        notices.send(db, assignment.person_id, noted)
        return
    tours.start_work(db, assignment, now)
    if held:
        stop = db.get_one(Stop, visit.stop_id)
        lifecycle.tour_of(db, assignment).start = [stop.lat, stop.lon]
    _go_on(db, assignment.crew_id, visit, now)


def pass_on(
    db: Session,
    actor: Actor,
    text: str,
    file: tuple[Medium, str] | None,
    now: datetime,
    sent_at: datetime | None = None,
    stop: int | None = None,
) -> Assignment | None:
    """Send the admins a message from someone who is or was just out. Returns their work, if any.

    `stop` is the number of the stop whose outcome came as the file's caption.
    """
    assignment = last_out(db, actor, now)
    if assignment is None:
        return None
    just_spoke = assignment.spoke_at is not None and now < assignment.spoke_at + ONE_MESSAGE_WITHIN
    follows, assignment.spoke_at = just_spoke and not text, now
    if file:
        _keep(db, assignment, file, stop, follows, sent_at or now)
    message = FromTheField(
        assignment_id=assignment.id,
        text=text,
        file=file,
        at=sent_at or now,
        follows=follows or stop is not None,
        sos=roll_call.open_sos(db, actor.person_id) is not None,
    )
    notices.send_or_park(db, message, now, also=rota.dealing_with(db, assignment.person_id, now))
    return assignment


def _keep(
    db: Session,
    theirs: Assignment,
    file: tuple[Medium, str],
    stop: int | None,
    follows: bool,
    at: datetime,
) -> None:
    """Store a file for the console. The rest of an album is about the same stop as its first."""
    visit_id = None
    if stop is not None and work_kinds.of(theirs).has_stops:
        visit_id = next((v.id for v in lifecycle.visits_of(db, theirs) if v.number == stop), None)
    elif follows:
        last = select(FieldFile.visit_id).where(
            FieldFile.person_id == theirs.person_id, FieldFile.at > at - ONE_MESSAGE_WITHIN
        )
        visit_id = db.exec(last.order_by(col(FieldFile.id).desc())).first()
    sender = {"person_id": theirs.person_id, "assignment_id": theirs.id}
    db.add(FieldFile(**sender, visit_id=visit_id, medium=file[0], file_id=file[1], at=at))


def locate(
    db: Session, actor: Actor, position: Position, now: datetime, metres: int | None = None
) -> bool:
    """Record the position of someone who is out. True if admins are likely to be waiting for it."""
    assignment = last_out(db, actor, now)
    if assignment is None:
        return False
    spoke_at = assignment.spoke_at
    just_spoke = spoke_at is not None and now < spoke_at + PLACE_FOLLOWS_WITHIN
    awaited = just_spoke or db.get_one(Person, actor.person_id).concern is not None
    calling = roll_call.open_sos(db, actor.person_id)
    if awaited or calling or assignment.state in AT_WORK or assignment.homeward_since:
        # A pin that was long on its way may be older than their live location.
        if assignment.shared_at is None or assignment.shared_at <= now:
            assignment.shared, assignment.shared_at = [position.lat, position.lon], now
            assignment.shared_metres = metres
        lat, lon = position.lat, position.lon
        db.add(LocationFix(person_id=assignment.person_id, lat=lat, lon=lon, at=now))
    return awaited


def close_stop(db: Session, actor: Actor, stop_id: int, now: datetime) -> None:
    """Close a stop, so that nobody is sent there, and take it off any tour."""
    incident, stop = current.managed_by(db, actor), db.get(Stop, stop_id)
    if stop is None or stop.incident_id != incident.id:
        raise Refused(_("That stop is not part of this incident."))
    if stop.done_at is None:
        stop.done_at, stop.closed = now, True
        if stop.survey:
            stop.value = 0
        take_off_tour(db, stop, now)
        authority.record(db, actor, now, N_("closed a stop"), about=[stop])


def retry_unreachable(db: Session, actor: Actor, now: datetime) -> None:
    """Let rounds look once more for a way to the stops that had none."""
    incident = current.managed_by(db, actor)
    changed(db, update(Stop).filter_by(incident_id=incident.id, no_way=True).values(no_way=False))
    current.hasten_round(incident, now)


def take_off_tour(db: Session, stop: Stop, now: datetime) -> None:
    """Take a stop that needs no visit after all off the tour that holds it, if one does."""
    visit = db.exec(select(Visit).where(Visit.claim == stop.id)).first()
    if visit is None:
        return
    visit.claim = visit.turn = None
    _go_on(db, db.get_one(Tour, visit.tour_id).crew_id, visit, now)


def _go_on(db: Session, crew_id: int, after: Visit, now: datetime) -> None:
    parcels.tidy(db, crew_id)
    tours.retrace(db, lifecycle.crew_of(db, crew_id)[0], now)
    for each in lifecycle.crew_of(db, crew_id):
        if each.state in AT_WORK:
            tours.update_card(db, each)
        if lifecycle.claims_of(db, each):
            if each.state in AT_WORK:
                tours.send_next_stop(db, each, after)
        elif each.state in AT_WORK:
            # An admin may close the only stop before they have begun.
            began = each.state is AssignmentState.ON_SITE
            ending = AssignmentState.DONE if began else AssignmentState.RECALLED
            endings.finish(db, each, ending, now)
            over = TourOver(assignment_id=each.id, after_visit_id=after.id)
            notices.send(db, each.person_id, over)
            endings.send_home(db, each, now)
        else:
            endings.stand_down(db, each, StandDownReason.FEWER_NEEDED, now)
