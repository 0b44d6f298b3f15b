"""Why a volunteer was sent, or was not: from the round's own record, or else the facts now."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import Enum, auto

import numpy as np
from sqlmodel import Session, col, select

from core import work_kinds
from core.assignments import job_slots, lifecycle, proposals, work_limits
from core.assignments.work_limits import FreeTimes, Limits
from core.authority import Actor
from core.holds import clearance
from core.incidents import coverage, current, danger_zones
from core.incidents.stops import IS_OPEN
from core.people import parties, roster
from core.planning import drops, records, scoring, snapshot, travel_times
from core.planning.arrays import PROFESSIONAL
from core.planning.care import Tier
from core.rounds import runner
from core.selection import Aim
from storage.tables import Assignment, Incident, Person, Round, Stop, Volunteer
from storage.values import RoundState

SHORTEST_TOUR = 45  # minutes, with the time to answer


class Why(Enum):
    CHOSEN = auto()
    CHOSEN_FOR_THE_REST = auto()  # in a later pass, for stops that the first choices left
    FOR_AN_EMERGENCY = auto()
    FOR_A_REQUEST = auto()
    BY_HAND = auto()
    AS_COMPANY = auto()
    FOR_A_JOB = auto()
    FOR_THE_WATCH = auto()
    IN_HELD_PLAN = auto()
    DROPPED = auto()
    LEFT_OUT = auto()  # by an admin, who dropped them from a held plan
    BARRED = auto()
    UNREACHABLE = auto()
    PAUSED = auto()
    RESTING = auto()
    IN_A_PARTY = auto()
    IN_DANGER = auto()
    UNDER_ALERT = auto()
    NO_HOURS = auto()
    NOT_FREE = auto()
    NO_COMPANY = auto()
    IN_RESERVE = auto()
    SCARCE_SKILL = auto()
    TOO_DEAR = auto()
    NOT_NEEDED = auto()  # selected, but the others' tours held every stop
    PASSED_OVER = auto()
    NOTHING_WAITS = auto()
    TOO_FAR = auto()
    NOT_ALLOWED = auto()
    NOT_CONFIRMED = auto()
    ALL_HELD = auto()
    CAN_WAIT = auto()
    KEPT_FROM = auto()
    DECLINED = auto()
    COVERED = auto()
    NEXT_ROUND = auto()


@dataclass(frozen=True)
class Reason:
    why: Why
    round_id: int | None = None
    region_id: int | None = None
    benefit: int = 0
    cost: int = 0
    rank: int = 0  # by benefit for cost, among the rivals
    rivals: int = 0  # everyone who could go to that region, this person included
    km: float = 0
    value: int = 0  # of the tour itself


def of(db: Session, actor: Actor, person_id: int, now: datetime) -> Reason:
    incident = current.managed_by(db, actor)
    person, volunteer = roster.look_up(db, actor, person_id)
    if assignment := lifecycle.active_for(db, person_id):
        return replace(_sent(db, assignment), value=assignment.value)
    if why := _unavailable(person, volunteer, now):
        return Reason(why)
    if parties.of(db, person_id):
        return Reason(Why.IN_A_PARTY)
    if danger_zones.dangers(db, incident.id).any.has(volunteer.position):
        return Reason(Why.IN_DANGER)
    if clearance.at_home(db, incident.id, person_id):
        return Reason(Why.UNDER_ALERT)
    if why := _lacks_time(db, incident, volunteer, now):
        return Reason(why)
    for drop in drops.in_force(db, incident.id, now):
        if drop.person_id == person_id:
            return Reason(Why.LEFT_OUT, drop.round_id)
    if held := runner.awaiting_approval(db):
        for each in proposals.proposals_of(held):
            if person_id in each.people:
                return Reason(Why.IN_HELD_PLAN, held.id, each.region_id)
    return _left_out(db, incident, volunteer) or _as_things_stand(db, incident, person_id, now)


def _unavailable(person: Person, volunteer: Volunteer, now: datetime) -> Why | None:
    hindrances = {
        Why.BARRED: person.barred,
        Why.UNREACHABLE: not person.reachable,
        Why.PAUSED: volunteer.paused,
        Why.RESTING: volunteer.rests_until and volunteer.rests_until > now,
    }
    return next((why for why, applies in hindrances.items() if applies), None)


def _lacks_time(db: Session, incident: Incident, volunteer: Volunteer, now: datetime) -> Why | None:
    limits, held = Limits.of(incident), work_limits.spans_of(db, volunteer.person_id, now)
    if limits.minutes_from(held, now, SHORTEST_TOUR) < SHORTEST_TOUR:
        return Why.NO_HOURS
    free = work_limits.minutes_free(FreeTimes.of(volunteer), limits.zone, now, SHORTEST_TOUR)
    return Why.NOT_FREE if free < SHORTEST_TOUR else None


def _sent(db: Session, sent: Assignment) -> Reason:
    if work_kinds.job_of(db, sent):
        return Reason(Why.FOR_A_JOB)
    if work_kinds.points_of(db, sent):
        return Reason(Why.FOR_THE_WATCH)
    if not lifecycle.leads(db, sent):
        return Reason(Why.AS_COMPANY, region_id=sent.region_id)
    if sent.round_id is None:
        return Reason(Why.BY_HAND, region_id=sent.region_id)
    facts = (sent.round_id, sent.region_id, sent.benefit, sent.cost)
    record = records.of_round(db, sent.round_id)
    if sent.person_id in record.for_emergencies:
        return Reason(Why.FOR_AN_EMERGENCY, *facts)
    if sent.person_id in record.for_requests:
        return Reason(Why.FOR_A_REQUEST, *facts)
    for option in _options(record, sent.person_id):
        if option[:3] == facts[1:]:
            return Reason(Why.CHOSEN, sent.round_id, *option)
    return Reason(Why.CHOSEN_FOR_THE_REST, *facts)


def _left_out(db: Session, incident: Incident, volunteer: Volunteer) -> Reason | None:
    """Explain why the last round left the volunteer out, if they were among its candidates."""
    kept = (Round.incident_id == incident.id, Round.state != RoundState.DISCARDED)
    last = db.exec(select(Round).where(*kept).order_by(col(Round.id).desc())).first()
    person_id = volunteer.person_id
    if last is None or lifecycle.latest_for(db, person_id, Assignment.round_id == last.id):
        return None
    if person_id in proposals.Remarks(**last.remarks).void:
        return Reason(Why.DROPPED, last.id)
    record = records.of_round(db, last.id)
    if person_id in record.reserve:
        is_alone = person_id in proposals.Remarks(**last.remarks).lone_carriers
        return Reason(Why.NO_COMPANY if is_alone else Why.IN_RESERVE, last.id)
    options = _options(record, person_id)
    if not options:
        return None
    if person_id in record.unaccompanied:
        return Reason(Why.NO_COMPANY, last.id)
    if person_id in record.unaffordable:
        return Reason(Why.TOO_DEAR, last.id, *min(options, key=lambda option: option[2]))
    why = Why.SCARCE_SKILL if person_id in record.spared else Why.PASSED_OVER
    why = Why.NOT_NEEDED if person_id in record.released else why
    reason = Reason(why, last.id, *min(options, key=lambda option: option[3]))
    # Those who wait get whoever is soonest, so a rank by value for cost would explain nothing.
    for_waiting = len(record.for_emergencies) or len(record.for_requests)
    return replace(reason, rank=0, rivals=0) if for_waiting else reason


def _options(record: records.Record, person_id: int) -> list[tuple[int, int, int, int, int]]:
    """List (region id, benefit, cost, rank, rivals) for each region the person could go to."""
    problem, options = record.problem, []
    theirs = record.person_ids[problem.volunteer] == person_id
    for pair in np.flatnonzero(theirs & (problem.region < len(record.region_ids))):
        benefit, cost = int(problem.benefit[pair]), int(problem.cost[pair])
        there = problem.region == problem.region[pair]
        ahead = problem.benefit[there] * cost > benefit * problem.cost[there]
        region_id = int(record.region_ids[problem.region[pair]])
        options.append((region_id, benefit, cost, 1 + int(ahead.sum()), int(there.sum())))
    return options


def _as_things_stand(db: Session, incident: Incident, person_id: int, now: datetime) -> Reason:
    """Narrow the waiting stops by each rule in turn. The reason is the rule that leaves none."""
    kept = IS_OPEN & drops.keeps_stop(incident.id, now)
    taken = snapshot.take(db, incident, now, col(Person.id) == person_id, kept)
    pool, stops, rules = taken.pool, taken.stops, taken.rules
    if not len(stops):
        held = clearance.among(db, incident.id, (col(Stop.incident_id) == incident.id) & IS_OPEN)
        waits = any(hold.key for there in held.values() for hold in there)
        return Reason(Why.ALL_HELD if waits else Why.NOTHING_WAITS)
    km = travel_times.km_from(pool.points.at(0), stops)
    declined = [region_id for region_id, people in taken.declined.items() if person_id in people]
    short = [c.region_id for c in coverage.by_region(db, incident) if c.covered < rules.enough]
    always_wanted = stops.pressing if taken.aim == Aim.THRIFTY else stops.tier < Tier.SURVEY
    left = np.ones(len(stops), bool)
    for why, passes in (
        (Why.TOO_FAR, km <= scoring.farthest_km(rules, pool.way[0], pool.shift[0], stops)),
        (Why.NOT_ALLOWED, (pool.standing[0] == PROFESSIONAL) | ~stops.restricted),
        (Why.NOT_CONFIRMED, pool.standing[0] >= stops.least_standing),
        (Why.KEPT_FROM, scoring.may_take(taken, pool, 0, stops)),
        (Why.DECLINED, ~np.isin(stops.region_id, declined)),
        (Why.COVERED, np.isin(stops.region_id, short) | always_wanted),
        (Why.CAN_WAIT, stops.urgent | (not job_slots.is_night_or_quiet(incident, now))),
        (Why.NEXT_ROUND, False),
    ):
        nearest = np.where(left, km, np.inf).argmin()
        left &= passes
        if not left.any():
            return Reason(why, region_id=int(stops.region_id[nearest]), km=float(km[nearest]))
    raise AssertionError("the last rule leaves none")
