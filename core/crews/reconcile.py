"""Reconciling a crew after anyone joins or leaves: it sets out, is refilled, or stands down."""

from datetime import datetime

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import notices
from core.assignments import (
    answer_offers,
    create_offers,
    job_slots,
    lifecycle,
    requirements,
    watch_shifts,
)
from core.assignments.notices import AwaitsCrew, StandDownReason
from core.assignments.proposals import Proposal
from core.crews import lifts, together
from core.crews.notices import CheckedIn, CrewHeldBack, NewLeader, NowLeads, TimeToGo
from core.field import endings, enforce_holds, tours, way_there
from core.holds import clearance
from core.holds.reasons import Reason
from core.jobs import board, home_lists, posting
from core.jobs.notices import JobCutShort, StillAtWork
from core.people import parties
from core.planning import partners
from storage.tables import Assignment, Crew, Incident, Job, Person, Volunteer
from storage.values import AT_WORK, AssignmentState, Role, VolunteerType, WorkKind

# People asked to join one tour, before its leader is let go.
MOST_ASKED = 3

_CHANGED = select(Crew).where(col(Crew.unsettled).is_(True)).order_by(col(Crew.id))


def reconcile_crews(db: Session, now: datetime) -> None:
    """Reconcile every crew that is marked as changed.

    Every turn and every sweep ends with this, so that no use case can forget it.
    """
    while crew := db.exec(_CHANGED).first():
        crew.unsettled = False
        if job := db.exec(select(Job).where(Job.crew_id == crew.id)).first():
            _reconcile_job(db, crew, job, now)
        elif members := lifecycle.crew_of(db, crew.id):
            is_watch = members[0].kind is WorkKind.WATCH
            (_reconcile_watch if is_watch else _reconcile_tour)(db, crew, members, now)


def make_leader(db: Session, crew: Crew, leader: Assignment) -> None:
    """Make someone the crew's leader, and tell the crew."""
    had_one, crew.leader_id = crew.leader_id is not None, leader.person_id
    notices.send(db, leader.person_id, NowLeads(assignment_id=leader.id))
    for each in lifecycle.crew_of(db, crew.id):
        if had_one and each is not leader and each.state in AT_WORK:
            notices.send(db, each.person_id, NewLeader(assignment_id=each.id))


def _reconcile_tour(db: Session, crew: Crew, members: list[Assignment], now: datetime) -> None:
    """Reconcile a tour's crew. A tour begins and ends at its leader's place, so it needs them."""
    if members[0].person_id != crew.leader_id:
        ground = StandDownReason.NO_LEADER
    elif len(members) < crew.least:
        if members[0].state not in AT_WORK and _find_partner(db, members[0], now):
            return
        ground = StandDownReason.TOO_FEW
    elif members[0].state in AT_WORK or not all(each.accepted_at for each in members):
        return
    elif found := [hold for each in clearance.obstacles_of(db, members) for hold in each]:
        for each in members:
            enforce_holds.halt(db, each, found, now)
        return
    elif answer_offers.minutes_for(db, members, now):
        answer_offers.set_out(db, members, now)
        return
    else:
        ground = StandDownReason.HOURS
    for each in members:
        endings.stand_down(db, each, ground, now)


def _reconcile_watch(db: Session, crew: Crew, members: list[Assignment], now: datetime) -> None:
    """Reconcile a pair of readers. One who has yet to set out waits for a round to find another."""
    crew.leader_id = members[0].person_id
    if members[0].state in AT_WORK:
        if len(members) < crew.least:
            endings.stand_down_crew(db, crew.id, StandDownReason.TOO_FEW, now)
    elif len(members) == crew.least and all(each.accepted_at for each in members):
        if found := [hold for each in clearance.obstacles_of(db, members) for hold in each]:
            for each in members:
                enforce_holds.halt(db, each, found, now)
        else:
            watch_shifts.set_out(db, members, now)


def _find_partner(db: Session, leader: Assignment, now: datetime) -> bool:
    plan = tours.itinerary(db, leader.id)
    asked = db.exec(select(func.count()).where(Assignment.crew_id == leader.crew_id)).one() - 1
    if asked >= MOST_ASKED or plan.incident.needs_approval or not plan.tour.start_position:
        return False
    tour = Proposal(
        **leader.model_dump(include=set(Proposal.model_fields)),
        stop_ids=[stop.id for _visit, stop in plan.ahead],
        minutes=plan.tour.minutes,
        start=plan.tour.start_position,
        travel=plan.crew.travel,
    )
    if clearance.obstacles(db, leader):
        return False
    # An admin who sent two people towards danger has not sent a third.
    held = clearance.at_stops(db, leader.incident_id, tour.stop_ids).values()
    frail = {hold.key for there in held for hold in there if hold.reason is Reason.FRAILTY}
    tour.cleared = sorted(frail.intersection(leader.cleared))
    if tour.cleared != sorted(leader.cleared):
        return False
    paired = partners.find(db, plan.incident, tour, now, leader.crew_id)
    if paired is None or paired.mate is None:
        return False
    for visit, stop in plan.ahead:
        if stop.id not in paired.stop_ids:
            visit.claim = visit.turn = None
    plan.tour.minutes, leader.value = paired.minutes, paired.value
    create_offers.invite(db, leader, paired, now)
    return True


def _reconcile_job(db: Session, crew: Crew, job: Job, now: datetime) -> None:
    incident = db.get_one(Incident, job.incident_id)
    requirements.count_on(db, job)
    together.follow_leaders(db, job, now)
    due = job.starts_at <= now + job_slots.SETS_OUT
    if due and job.need_ids and job_slots.is_open(job, now):
        home_lists.take_out_unwanted(db, job, now)  # consent may just have been withdrawn
    going = [each for each in _agreed(db, crew) if not due or _is_free_to_go(db, each, now)]
    if crew.unsettled:
        return  # someone was stood down, on whom the others' clearance may rest
    # Another crew would not know what this one has done at the homes.
    if job.need_ids and not _agreed(db, crew) and posting.was_worked(db, job):
        posting.end_early(db, job, now)
    led = _choose_leader(db, crew, going)
    there = [each for each in going if each.arrived_at]
    at_work = [each for each in going if each.state is AssignmentState.ON_SITE]
    # Once it is over, the last to check out is only packing up.
    if at_work and now < job.ends_at and (lifecycle.heads(there) < crew.least or not led):
        ground = StandDownReason.TOO_FEW if led else StandDownReason.NO_LEADER
        for each in at_work:
            endings.stand_down(db, each, ground, now)
        notices.send_admins(db, JobCutShort(job_id=job.id, by_leader=False))
        return  # and it is reconciled again
    if due and led and together.can_start(db, job, going):
        _send_out(db, going, together.can_start(db, job, there), now)
    elif due and now < job.ends_at:
        _hold_back(db, job, going, now)
    board.refill(db, incident, job, now)
    lifts.match(db, _agreed(db, crew))


def _agreed(db: Session, crew: Crew) -> list[Assignment]:
    return [each for each in lifecycle.crew_of(db, crew.id) if each.accepted_at]


def _is_free_to_go(db: Session, place: Assignment, now: datetime) -> bool:
    if place.state in AT_WORK:
        return True
    other = lifecycle.active_for(db, place.person_id)
    if other and other.state in AT_WORK:
        if place.chased_at is None:
            place.chased_at = now
            notices.send(db, place.person_id, StillAtWork(assignment_id=place.id))
        return False
    if found := clearance.obstacles(db, place):
        enforce_holds.halt(db, place, found, now)
        return False
    board.keep_qualified(db, place.person_id, now)
    endings.keep_within_hours(db, place.person_id, now)  # the limits may have been lowered
    return place.ended_at is None


def _choose_leader(db: Session, crew: Crew, going: list[Assignment]) -> bool:
    """Keep or choose the leader of a job's crew. False if the bot can reach none of the crew."""
    able = [each for each in going if db.get_one(Person, each.person_id).reachable]
    present = next((each for each in able if each.person_id == crew.leader_id), None)
    if present and (crew.appointed or present.state in AT_WORK):
        return True
    if not able:
        # Of a crew that has finished, it is still worth knowing who led it.
        crew.leader_id = None if going else crew.leader_id
        return False

    def merit(each: Assignment) -> tuple[bool, bool, bool, int]:
        kind = db.get_one(Volunteer, each.person_id).confirmed_type
        trusted = db.get_one(Person, each.person_id).role is Role.LEADER
        trusted = trusted or parties.led_by(db, each.person_id) is not None
        return bool(each.arrived_at), trusted, each is present, list(VolunteerType).index(kind)

    if (best := max(able, key=merit)) is not present:
        crew.appointed = False
        make_leader(db, crew, best)
    return True


def _send_out(db: Session, going: list[Assignment], enough_there: bool, now: datetime) -> None:
    for each in going:
        if each.state is AssignmentState.BOOKED:
            if offer := lifecycle.active_for(db, each.person_id):
                endings.stand_down(db, offer, StandDownReason.HOURS, now)
            each.chased_at, each.set_out_at = None, now
            lifecycle.move(db, each, AssignmentState.ACCEPTED, now)
            notices.send(db, each.person_id, TimeToGo(assignment_id=each.id))
            way_there.queue(db, each, now)
        if enough_there and each.arrived_at and each.state is AssignmentState.ACCEPTED:
            lifecycle.move(db, each, AssignmentState.ON_SITE, now)
            notices.send(db, each.person_id, CheckedIn(assignment_id=each.id))


def _hold_back(db: Session, job: Job, going: list[Assignment], now: datetime) -> None:
    for each in going:
        if each.state is AssignmentState.ACCEPTED:
            lifecycle.move(db, each, AssignmentState.BOOKED, now)
        elif each.chased_at:
            continue
        each.chased_at = now
        endings.tell(db, each, AwaitsCrew(assignment_id=each.id))
        notices.send_admins(db, CrewHeldBack(job_id=job.id))
