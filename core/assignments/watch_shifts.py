"""Shifts on the watch: who reads which points until when, and offering and accepting one."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import geometry, notices, work_kinds
from core.assignments import buddy_rule, ledger, lifecycle, work_limits
from core.assignments.notices import Briefing, CircuitChanged
from core.assignments.proposals import Shift
from core.assignments.work_limits import FreeTimes, Limits
from core.holds import clearance
from core.incidents import current
from core.incidents.parameters import Rules
from storage.tables import Assignment, Circuit, Crew, Incident, Person, Volunteer, WatchPoint
from storage.values import AT_WORK, AssignmentState, Travel

# Readers are sought this long before a reading is due, which leaves time to ask several in turn.
SOUGHT_BEFORE = timedelta(minutes=75)
TO_READ = timedelta(minutes=4)
SPARE = 1.2  # times the likely travel, since a late reader makes every later point late
# A pair that goes together only because of the dark is relieved once it is light for this long.
LIGHT_FOR = timedelta(hours=2)


class Watching(NamedTuple):
    """A circuit that is offered or under way."""

    circuit: Circuit
    crew: list[Assignment]  # the leader first

    @property
    def leader(self) -> Assignment:
        return self.crew[0]

    @property
    def is_at_work(self) -> bool:
        return self.leader.state in AT_WORK


def live(db: Session) -> list[Watching]:
    """List the circuits that are offered or under way, the oldest first."""
    found = select(Circuit, Assignment).join(Assignment, col(Assignment.circuit_id) == Circuit.id)
    crews: dict[int, Watching] = {}
    for circuit, each in db.exec(found.where(lifecycle.IS_ACTIVE).order_by(col(Assignment.id))):
        crews.setdefault(circuit.id, Watching(circuit, [])).crew.append(each)
    return list(crews.values())


def by_point(circuits: Sequence[Watching]) -> defaultdict[int, list[Watching]]:
    found = defaultdict(list)
    for each in circuits:
        for point_id in each.circuit.point_ids:
            found[point_id].append(each)
    return found


def seconds_per_km(rules: Rules, travel: Travel) -> float:
    return SPARE * rules.seconds_per_km(travel)


def offer(
    db: Session, incident: Incident, shift: Shift, round_id: int, start: datetime, now: datetime
) -> bool:
    """Offer a planned shift, or change the circuit that it names. False if it no longer holds."""
    points = [db.get_one(WatchPoint, each) for each in shift.point_ids]
    able = select(Volunteer).join(Person).where(lifecycle.is_available(now))
    found = {e.person_id: e for e in db.exec(able.where(col(Person.id).in_(shift.people)))}
    if len(found) < len(shift.people) or not all(each.watched_since for each in points):
        return False
    if not ledger.balance(db, incident, now).allows(shift.crew_cost):
        return False
    people = [found[each] for each in shift.people]
    try:
        with db.begin_nested():
            if shift.circuit_id and not people:
                return _extend(db, shift)
            return _offer(db, incident, shift, people, points[0], round_id, max(start, now), now)
    except clearance.Held:
        return False


def secure(db: Session, offer: Assignment, now: datetime) -> bool:
    """Make sure of a shift that is being accepted. False if too little of it is left."""
    if offer.state is not AssignmentState.OFFERED:
        _take_back(db, offer, now)
    clearance.require(db, offer)
    return now + timedelta(minutes=offer.approach_minutes) + TO_READ < offer.ends_at


def set_out(db: Session, crew: Sequence[Assignment], now: datetime) -> None:
    """Begin a shift that its whole crew has accepted."""
    end = min(each.ends_at for each in crew)
    for each in crew:
        lifecycle.move(db, each, AssignmentState.ACCEPTED, now)
        lifecycle.book(db, each, min(max(each.starts_at, now), end), end)
        notices.send(db, each.person_id, Briefing(assignment_id=each.id))


def _offer(
    db: Session,
    incident: Incident,
    shift: Shift,
    people: Sequence[Volunteer],
    first: WatchPoint,
    round_id: int,
    start: datetime,
    now: datetime,
) -> bool:
    rules, circuit = current.rules(incident), db.get(Circuit, shift.circuit_id or 0)
    waiting = lifecycle.crew_of(db, circuit.crew_id) if circuit else []
    if circuit and (len(waiting) != 1 or waiting[0].state is not AssignmentState.OFFERED):
        return False
    alone = len(people) + len(waiting) == 1
    ends = [_latest_end(db, incident, each, first, start, now, alone=alone) for each in people]
    end = min(ends + [each.ends_at for each in waiting])
    approach = [
        round(geometry.km(each.position, first.position) * rules.seconds_per_km(each.travel) / 60)
        for each in people
    ]
    if end < start + timedelta(minutes=max(approach)) + 3 * TO_READ:
        return False
    if circuit is None:
        db.add(crew := Crew(leader_id=people[0].person_id, travel=shift.travel, least=len(people)))
        db.flush()
        db.add(circuit := Circuit(crew_id=crew.id, point_ids=shift.point_ids))
        db.flush()
    offers = [
        Assignment(
            incident_id=incident.id,
            round_id=round_id,
            person_id=each.person_id,
            circuit_id=circuit.id,
            crew_id=circuit.crew_id,
            made_at=now,
            starts_at=start,
            ends_at=end,
            state=AssignmentState.OFFERED,
            cost=shift.costs[each.person_id],
            needs=each.needs,
            shift_minutes=work_limits.minutes(end - start),
            approach_minutes=minutes,
        )
        for each, minutes in zip(people, approach, strict=True)
    ]
    lifecycle.begin(db, incident, offers, now)
    return True


def _latest_end(
    db: Session,
    incident: Incident,
    volunteer: Volunteer,
    first: WatchPoint,
    start: datetime,
    now: datetime,
    *,
    alone: bool,
) -> datetime:
    """Return when someone's shift must end: by their own hours, the limits, and the dark."""
    limits, most = Limits.of(incident), 60 * volunteer.hours_free
    most = work_limits.minutes_free(FreeTimes.of(volunteer), limits.zone, start, most)
    most = limits.minutes_from(work_limits.spans_of(db, volunteer.person_id, now), start, most)
    if alone:
        return start + timedelta(
            minutes=buddy_rule.minutes_alone(incident, first.position, start, most)
        )
    light = work_limits.minutes(LIGHT_FOR)
    is_dark = buddy_rule.minutes_alone(incident, first.position, start, light) < light
    for minutes in range(light, most if is_dark else 0, 30):
        moment = start + timedelta(minutes=minutes)
        if buddy_rule.minutes_alone(incident, first.position, moment, light) == light:
            return moment + timedelta(minutes=min(30, most - minutes))
    return start + timedelta(minutes=most)


def _extend(db: Session, shift: Shift) -> bool:
    circuit = db.get_one(Circuit, shift.circuit_id)
    crew = lifecycle.crew_of(db, circuit.crew_id)
    if not crew or not set(circuit.point_ids) < set(shift.point_ids):
        return False
    circuit.point_ids = shift.point_ids
    clearance.require(db, *crew)
    for each in crew:
        notices.send(db, each.person_id, CircuitChanged(assignment_id=each.id))
    return True


def _take_back(db: Session, offer: Assignment, now: datetime) -> None:
    """Give a lapsed or declined offer its points again, unless someone else has accepted them."""
    incident, points = db.get_one(Incident, offer.incident_id), work_kinds.points_of(db, offer)
    ids = {each.id for each in points}
    later = (each for each in live(db) if each.leader.made_at > offer.made_at)
    rivals = [one for e in later if ids.intersection(e.circuit.point_ids) for one in e.crew]
    span = work_limits.Span(max(offer.starts_at, now), max(offer.ends_at, now))
    if (
        offer.state not in (AssignmentState.EXPIRED, AssignmentState.DECLINED)
        or offer.set_out_at is not None
        or db.get_one(Crew, offer.crew_id).least > 1
        or db.get_one(Person, offer.person_id).barred
        or not incident.is_open
        or lifecycle.active_for(db, offer.person_id)
        or any(each.accepted_at for each in rivals)
        or not all(each.watched_since for each in points)
        or not ledger.balance(db, incident, now).allows(offer.cost)
        or Limits.of(incident).breach(work_limits.spans_of(db, offer.person_id, now), span)
    ):
        raise Refused(_("That offer has closed. Thank you; I will write when you are needed."))
    for each in rivals:
        lifecycle.move(db, each, AssignmentState.RECALLED, now)
