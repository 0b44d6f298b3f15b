"""Accepting, declining and expiring offers, and pausing a volunteer who leaves them unanswered."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import geometry, notices, work_kinds
from core.assignments import (
    buddy_rule,
    create_offers,
    job_slots,
    ledger,
    lifecycle,
    watch_shifts,
    whereabouts,
    work_limits,
)
from core.assignments.create_offers import MAY_HAVE_MOVED_KM
from core.assignments.notices import (
    AwaitsCrew,
    Briefing,
    OfferClosed,
    PausedForSilence,
    TourFile,
    TourText,
)
from core.assignments.work_limits import BREATHER, TO_GET_READY, Limits
from core.authority import Actor, Forbidden
from core.holds import clearance
from core.incidents import current, danger_zones
from core.people import volunteers
from storage.tables import Assignment, Crew, Incident, Person, Region, Report, Volunteer
from storage.values import LIVE, AssignmentState, WorkKind

# An offer that could not be sent for this long, or was left this long, is stale.
UNSENT_FOR = timedelta(hours=1)
LATE_FOR = timedelta(hours=6)
LONGEST_TO_ANSWER = timedelta(hours=2)
MISSES_BEFORE_PAUSE = 2
EXPIRED_AT_ONCE = 100  # chat waits meanwhile; the rest can wait for the next sweep


def start_clock(db: Session, assignment_id: int, worded_at: datetime) -> None:
    """Start an offer's time to answer from when it was sent, however long it queued."""
    offer = db.get_one(Assignment, assignment_id)
    if offer.state is AssignmentState.OFFERED:
        offer.answer_by = deadline(db.get_one(Incident, offer.incident_id), offer, worded_at)


def deadline(incident: Incident, offer: Assignment, now: datetime) -> datetime:
    """Return when an offer must be answered by. A job that is far off can wait longer."""
    at_leisure = min((offer.starts_at - now) / 4, LONGEST_TO_ANSWER)
    return offer.answer_by or now + max(current.rules(incident).time_to_answer, at_leisure)


def accept(db: Session, actor: Actor, assignment_id: int, now: datetime) -> bool:
    """Accept an offer. If the tour no longer suits the volunteer, recall it and return False."""
    offer = own(db, actor, assignment_id)
    job = work_kinds.job_of(db, offer)
    # Accepting a job's lapsed offer books a new place, which a second press must find.
    place = (job and job_slots.assignment_of(db, job, offer.person_id)) or offer
    if place.state in LIVE and place.accepted_at:
        raise Refused(_("You have accepted that already. Send /start to see it."))
    if job:
        volunteers.own(db, actor).missed_offers = 0
        job_slots.take(db, db.get_one(Incident, offer.incident_id), job, offer.person_id, now)
        return True
    volunteers.resume(db, actor, now)
    is_shift = offer.kind is WorkKind.WATCH
    if not (watch_shifts.secure if is_shift else _secure)(db, offer, now):
        if offer.state is AssignmentState.OFFERED:
            lifecycle.move(db, offer, AssignmentState.RECALLED, now)
        return False
    offer.accepted_at = now
    if db.get_one(Crew, offer.crew_id).least == 1:
        (watch_shifts.set_out if is_shift else set_out)(db, [offer], now)
    else:
        notices.send(db, offer.person_id, OfferClosed(assignment_id=offer.id))
        notices.send(db, offer.person_id, AwaitsCrew(assignment_id=offer.id))
        lifecycle.mark_crew_changed(db, offer)
    return True


def minutes_for(db: Session, crew: Sequence[Assignment], now: datetime) -> int:
    """Return how long a crew can give its tour if it goes now, or 0 if that is too little."""
    tour, incident = lifecycle.tour_of(db, crew[0]), db.get_one(Incident, crew[0].incident_id)
    limits, most = Limits.of(incident), min(each.shift_minutes for each in crew)
    for each in crew:
        held = work_limits.spans_of(db, each.person_id, now, each.id)
        most = limits.minutes_from(held, now, most)
    if db.get_one(Crew, crew[0].crew_id).least == 1:
        assert tour.start_position
        most = buddy_rule.minutes_alone(incident, tour.start_position, now, most)
        stop_ids = (visit.stop_id for visit in lifecycle.visits_of(db, crew[0]))
        most = 0 if buddy_rule.is_needed_at(db, incident, stop_ids) else most
    return most if most >= tour.minutes + 2 * max(e.approach_minutes for e in crew) else 0


def set_out(db: Session, crew: Sequence[Assignment], now: datetime) -> None:
    """Start a tour, and send all that it needs with no signal. The whole crew has accepted."""
    ends = now + timedelta(minutes=minutes_for(db, crew, now))
    if len(crew) > 1:
        approach = timedelta(minutes=max(each.approach_minutes for each in crew))
        db.get_one(Crew, crew[0].crew_id).meet_at = now + approach + TO_GET_READY
    for each in crew:
        lifecycle.move(db, each, AssignmentState.ACCEPTED, now)
        each.news_seen = db.exec(select(func.max(Report.id))).one() or 0
        lifecycle.book(db, each, now, ends)
        for notice in (TourText, Briefing, TourFile):
            notices.send(db, each.person_id, notice(assignment_id=each.id))


def decline(db: Session, actor: Actor, assignment_id: int, now: datetime) -> None:
    offer = own(db, actor, assignment_id)
    if offer.state in LIVE and offer.state is not AssignmentState.OFFERED:
        raise Refused(_("You have accepted that offer. If you cannot go, send /withdraw."))
    if offer.state is AssignmentState.OFFERED:
        lifecycle.move(db, offer, AssignmentState.DECLINED, now)
        lifecycle.rest(db, offer.person_id, BREATHER, now)
    volunteers.own(db, actor).missed_offers = 0


def expire(db: Session, now: datetime) -> None:
    offered = col(Assignment.state) == AssignmentState.OFFERED
    offered &= col(Assignment.accepted_at).is_(None)
    unsent = col(Assignment.answer_by).is_(None) & (col(Assignment.made_at) <= now - UNSENT_FOR)
    due = select(Assignment).where(offered, (col(Assignment.answer_by) <= now) | unsent)
    for offer in db.exec(due.order_by(col(Assignment.id)).limit(EXPIRED_AT_ONCE)).all():
        lifecycle.move(db, offer, AssignmentState.EXPIRED, now)
        if offer.answer_by is None:
            continue  # they never saw it, so it is not held against them
        lifecycle.rest(db, offer.person_id, BREATHER, now)
        incident = db.get_one(Incident, offer.incident_id)
        stood = (offer.made_at, offer.answer_by)
        if any(job_slots.is_night_or_quiet(incident, moment) for moment in stood):
            continue
        volunteer = db.get_one(Volunteer, offer.person_id)
        volunteer.missed_offers += 1
        if volunteer.missed_offers >= MISSES_BEFORE_PAUSE:
            volunteer.paused = True
            notices.send(db, offer.person_id, PausedForSilence())


def is_stale(offer: Assignment, now: datetime) -> bool:
    """Whether an unsent offer is about to expire, and so must not be sent."""
    unsent = offer.state is AssignmentState.OFFERED and not (offer.answer_by or offer.accepted_at)
    return unsent and now >= min(offer.made_at + UNSENT_FOR, offer.ends_at)


def own(db: Session, actor: Actor, assignment_id: int) -> Assignment:
    offer = lifecycle.owned_by(db, actor, assignment_id)
    if offer is None:
        raise Forbidden(_("That offer is not yours. Send /start to see where you stand."))
    return offer


def _secure(db: Session, offer: Assignment, now: datetime) -> bool:
    """Make sure of a tour that is being accepted. False if it no longer suits the volunteer."""
    if is_late := offer.state is not AssignmentState.OFFERED:
        check_late(db, offer, now)
        offer.cleared = []  # an admin's word was for that moment
    clearance.require(db, offer)
    if not _suits(db, offer) or not minutes_for(db, [offer], now):
        return False
    if is_late:
        _reclaim(db, offer, now)
    return True


def _suits(db: Session, offer: Assignment) -> bool:
    """Whether the volunteer is still where and how the tour was planned for."""
    volunteer, tour = db.get_one(Volunteer, offer.person_id), lifecycle.tour_of(db, offer)
    if tour.start_position is None:
        return False
    starts = whereabouts.starts_of(db, volunteer, offer.made_at)
    km = min(geometry.km(each, tour.start_position) for each in starts)
    if not lifecycle.leads(db, offer):
        rules = current.rules(db.get_one(Incident, offer.incident_id))
        seconds = (km - MAY_HAVE_MOVED_KM) * rules.seconds_per_km(volunteer.travel)
        return seconds <= 60 * offer.approach_minutes
    return (
        not danger_zones.dangers(db, offer.incident_id).any.has(tour.start_position)
        and km <= 2 * MAY_HAVE_MOVED_KM
        and volunteer.travel is db.get_one(Crew, offer.crew_id).travel
        and 60 * volunteer.hours_free >= offer.shift_minutes
    )


def check_late(db: Session, offer: Assignment, now: datetime) -> None:
    """Refuse unless a lapsed or declined offer may still be accepted."""
    if (
        offer.state not in (AssignmentState.EXPIRED, AssignmentState.DECLINED)
        or offer.set_out_at is not None
        or db.get_one(Crew, offer.crew_id).least > 1
        or now > offer.made_at + LATE_FOR
        or not db.get_one(Incident, offer.incident_id).is_open
        or db.get_one(Person, offer.person_id).barred
        or db.get_one(Region, offer.region_id).removed
    ):
        raise Refused(_("That offer has closed. Thank you; I will write when you are needed."))
    if lifecycle.active_for(db, offer.person_id):
        raise Refused(_("That offer has closed, and you have a newer one. Send /start to see it."))


def _reclaim(db: Session, offer: Assignment, now: datetime) -> None:
    """Claim a lapsed or declined offer's stops again, if at least half are still free."""
    incident, visits = db.get_one(Incident, offer.incident_id), lifecycle.visits_of(db, offer)
    free = create_offers.still_open(db, offer, stop_ids := [visit.stop_id for visit in visits])
    if 2 * len(free) < len(visits) or not ledger.balance(db, incident, now).allows(offer.cost):
        clearance.require_stops(db, offer, stop_ids)  # so that they hear the true reason
        raise Refused(_("That place has been filled. Thank you; I will write when you are needed."))
    # They have not seen the numbers yet, so the stops can be numbered afresh.
    for visit in visits:
        db.delete(visit)
    db.flush()
    create_offers.claim(db, {visits[0].tour_id: free})
    offer.value = sum(stop.value for stop in free)
