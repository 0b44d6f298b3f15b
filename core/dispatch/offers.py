"""Making an offer, and the three ways in which it ends."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlalchemy import insert
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import geometry, notices
from core.authority import Actor
from core.dispatch import assignments, ledger
from core.dispatch.plans import Proposal
from core.incidents import current, stops
from core.people import volunteers
from storage.tables import Assignment, Crew, Incident, Person, Region, Stop, Tour, Visit, Volunteer
from storage.values import AT_WORK, AssignmentState

# Nobody who has just said no, or said nothing, is asked again at once.
BREATHER = timedelta(hours=1)
# An offer that could not be sent for this long, or was left this long, is stale.
UNSENT_FOR = timedelta(hours=1)
LATE_FOR = timedelta(hours=6)
MISSES_BEFORE_PAUSE = 2
MAY_HAVE_MOVED_KM = 0.5


def make(
    db: Session, incident: Incident, proposal: Proposal, round_id: int | None, now: datetime
) -> Assignment | None:
    """Offer what is still valid of a proposal. The caller has checked that the person is free."""
    volunteer = db.get_one(Volunteer, proposal.person_id)
    free = still_open(db, volunteer, proposal.region_id, proposal.stop_ids)
    if not free or not _still_fits(incident, volunteer, proposal):
        return None
    if incident.budget is not None and not ledger.balance(db, incident, now).allows(proposal.cost):
        return None
    crew = Crew(leader_id=proposal.person_id, travel=proposal.travel)
    db.add(crew)
    db.flush()
    start = [proposal.start.lat, proposal.start.lon]
    tour = Tour(crew_id=crew.id, start=start, home=start, minutes=proposal.minutes)
    assignment = Assignment(
        **proposal.model_dump(
            include={"person_id", "region_id", "cost", "benefit", "needs", "shift_minutes"}
        ),
        incident_id=incident.id,
        crew_id=crew.id,
        round_id=round_id,
        state=AssignmentState.OFFERED,
        value=sum(stop.value for stop in free),
        made_at=now,
    )
    db.add_all([tour, assignment])
    db.flush()
    _claim(db, tour.id, free)
    assignments.book(db, assignment, now, now + timedelta(minutes=proposal.shift_minutes))
    ledger.reserve(db, incident, assignment, now)
    volunteer.standby_incident_id = incident.id
    notices.send(db, proposal.person_id, notices.Offer(assignment_id=assignment.id))
    return assignment


def still_open(db: Session, volunteer: Volunteer, region_id: int, ids: Iterable[int]) -> list[Stop]:
    """Those of the stops that this person may still take, in the order given."""
    ids = list(ids)
    found = select(Stop).where(col(Stop.id).in_(ids), Stop.region_id == region_id, stops.IS_OPEN)
    free = (s for s in db.exec(found) if stops.may_go(volunteer.confirmed_type, s.categories))
    return sorted(free, key=lambda stop: ids.index(stop.id))


def start_clock(db: Session, assignment_id: int, worded_at: datetime) -> None:
    """The time to answer runs from when the offer was sent, however long it queued."""
    offer = db.get_one(Assignment, assignment_id)
    if offer.state is AssignmentState.OFFERED:
        offer.answer_by = deadline(db.get_one(Incident, offer.incident_id), offer, worded_at)


def deadline(incident: Incident, offer: Assignment, now: datetime) -> datetime:
    return offer.answer_by or now + current.rules(incident).time_to_answer


def accept(db: Session, actor: Actor, assignment_id: int, now: datetime) -> bool:
    """False if the tour no longer suits them, in which case it is taken back."""
    offer = _own(db, actor, assignment_id)
    if offer.state in AT_WORK:
        raise Refused(_("You have accepted that already. Send /tour to see your stops."))
    volunteers.resume(db, actor, now)
    if offer.starts_at is None and not _suits(db, offer):
        if offer.state is AssignmentState.OFFERED:
            assignments.move(db, offer, AssignmentState.RECALLED, now)
        return False
    if offer.state is not AssignmentState.OFFERED:
        _reclaim(db, offer, now)
    assignments.move(db, offer, AssignmentState.ACCEPTED, now)
    first = assignments.claims_of(db, offer)[0]
    for notice in (notices.Briefing, notices.TourText, notices.TourMap):
        notices.send(db, offer.person_id, notice(assignment_id=offer.id))
    notices.send(db, offer.person_id, notices.NextStop(assignment_id=offer.id, visit_id=first.id))
    return True


def decline(db: Session, actor: Actor, assignment_id: int, now: datetime) -> None:
    offer = _own(db, actor, assignment_id)
    if offer.state in AT_WORK:
        raise Refused(_("You have accepted that offer. If you cannot go, send /withdraw."))
    if offer.state is AssignmentState.OFFERED:
        assignments.move(db, offer, AssignmentState.DECLINED, now)
        assignments.rest(db, offer.person_id, BREATHER, now)
    volunteers.own(db, actor).missed_offers = 0


def expire(db: Session, now: datetime) -> None:
    offered = col(Assignment.state) == AssignmentState.OFFERED
    unsent = col(Assignment.answer_by).is_(None) & (col(Assignment.made_at) <= now - UNSENT_FOR)
    for offer in assignments.active(db, offered, (col(Assignment.answer_by) <= now) | unsent):
        assignments.move(db, offer, AssignmentState.EXPIRED, now)
        if offer.answer_by is None:
            continue  # they never saw it, so it is not held against them
        assignments.rest(db, offer.person_id, BREATHER, now)
        volunteer = db.get_one(Volunteer, offer.person_id)
        volunteer.missed_offers += 1
        if volunteer.missed_offers >= MISSES_BEFORE_PAUSE:
            volunteer.paused = True
            notices.send(db, offer.person_id, notices.PausedForSilence())


def _own(db: Session, actor: Actor, assignment_id: int) -> Assignment:
    offer = assignments.held_by(db, actor, assignment_id)
    if offer is None:
        raise Refused(_("That offer is not yours. Send /start to see where you stand."))
    return offer


def _still_fits(incident: Incident, volunteer: Volunteer, proposal: Proposal) -> bool:
    return (
        volunteer.travel is proposal.travel
        and volunteer.needs == proposal.needs
        and current.rules(incident).shift_minutes(volunteer.hours_free) >= proposal.shift_minutes
        and geometry.km(volunteer.position, proposal.start) <= MAY_HAVE_MOVED_KM
    )


def _suits(db: Session, offer: Assignment) -> bool:
    """Whether the volunteer is still where and how the tour was planned for."""
    volunteer, tour = db.get_one(Volunteer, offer.person_id), assignments.tour_of(db, offer)
    return (
        tour.start_position is not None
        and geometry.km(volunteer.position, tour.start_position) <= 2 * MAY_HAVE_MOVED_KM
        and volunteer.travel is db.get_one(Crew, offer.crew_id).travel
        and 60 * volunteer.hours_free >= offer.shift_minutes
    )


def _reclaim(db: Session, offer: Assignment, now: datetime) -> None:
    """Take a lapsed or declined offer's stops back, if at least half of them are still free."""
    closed = Refused(_("That offer has closed. Thank you; I will write when you are needed."))
    incident, volunteer = (
        db.get_one(Incident, offer.incident_id),
        db.get_one(Volunteer, offer.person_id),
    )
    if (
        offer.state not in (AssignmentState.EXPIRED, AssignmentState.DECLINED)
        or offer.starts_at is not None
        or now > offer.made_at + LATE_FOR
        or not incident.is_open
        or db.get_one(Person, offer.person_id).barred
        or db.get_one(Region, offer.region_id).removed
    ):
        raise closed
    if assignments.active_for(db, offer.person_id):
        raise Refused(_("That offer has closed, and you have a newer one. Send /start to see it."))
    visits = assignments.visits_of(db, offer)
    free = still_open(db, volunteer, offer.region_id, (visit.stop_id for visit in visits))
    if 2 * len(free) < len(visits) or not ledger.balance(db, incident, now).allows(offer.cost):
        raise Refused(_("That place has been filled. Thank you; I will write when you are needed."))
    # They have not seen the numbers yet, so the stops can be numbered afresh.
    for visit in visits:
        db.delete(visit)
    db.flush()
    _claim(db, visits[0].tour_id, free)
    offer.value = sum(stop.value for stop in free)


def _claim(db: Session, tour_id: int, in_order: list[Stop]) -> None:
    visits = [
        {"tour_id": tour_id, "stop_id": stop.id, "claim": stop.id, "number": n, "turn": n}
        for n, stop in enumerate(in_order, 1)
    ]
    db.connection().execute(insert(Visit), visits)
