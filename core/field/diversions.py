"""Sending whoever can be at one stop soonest, off their tour if need be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import notices
from core.dispatch import assignments, ledger, offers, snapshot
from core.dispatch.plans import Proposal
from core.field import outcomes, replanning, tours, whereabouts
from core.incidents import atlas, current, stops
from core.people import traits
from storage.tables import Assignment, Incident, Person, Stop, Visit, Volunteer
from storage.values import AT_WORK, AssignmentState, Category, Travel

# Someone at home must first read the offer and get ready.
MINUTES_TO_SET_OUT = 10


class How(Enum):
    DIVERTED = auto()
    OFFERED = auto()
    ALREADY = auto()


@dataclass(frozen=True)
class Sent:
    person_id: int
    minutes: int
    how: How


def send_nearest(db: Session, incident: Incident, stop: Stop, now: datetime) -> Sent:
    if stop.region_id is None:
        regions = atlas.regions_of(db, incident.id)
        if not regions:
            raise Refused(_("The incident has no regions yet. Add or import some first."))
        stop.region_id = atlas.nearest(regions, stop.position)[1].id  # a tour is of a region
    holder, short_of_money = tours.holder_of(db, stop.id), False
    for minutes, km, volunteer, held in _candidates(db, incident, stop, now):
        who, soon = volunteer.person_id, math.ceil(minutes)
        if held and held is holder and assignments.claims_of(db, held)[0].stop_id == stop.id:
            return Sent(who, soon, How.ALREADY)
        if held and held.state in AT_WORK:
            if _divert(db, held, stop, now):
                return Sent(who, soon, How.DIVERTED)
        elif proposal := _proposal(db, incident, volunteer, stop, km):
            if ledger.balance(db, incident, now).allows(proposal.cost - (held.cost if held else 0)):
                _offer(db, incident, proposal, held, stop, now)
                return Sent(who, soon, How.OFFERED)
            short_of_money = True
    if holder:
        raise Refused(_("Nobody can get there sooner than the volunteer who has it already."))
    if short_of_money:
        raise Refused(_("Someone could go, but the budget is spent. Raise it, and press again."))
    raise Refused(
        _(
            "Nobody who may go there is free, in reach and has the time. "
            "Pass it to the emergency services, or post a call."
        )
    )


def _candidates(
    db: Session, incident: Incident, stop: Stop, now: datetime
) -> Iterator[tuple[float, float, Volunteer, Assignment | None]]:
    """Minutes and km away, soonest first, with the offer or tour that they have."""
    rules, kept_from = current.rules(incident), snapshot.kept_from(db, incident)
    active = select(Assignment.person_id).where(assignments.IS_ACTIVE)
    able = assignments.is_available(now) | col(Person.id).in_(active)
    out = set(db.exec(active.where(col(Assignment.state).in_(AT_WORK))))
    ranked = sorted(
        (km * rules.seconds_per_km(way) / 60 + MINUTES_TO_SET_OUT * (who not in out), km, who)
        for way in Travel
        for km, who in whereabouts.near(
            db, stop.position, rules.reach_km(way), able & (col(Volunteer.travel) == way), now
        )
    )
    for minutes, km, who in ranked:
        volunteer, held = db.get_one(Volunteer, who), assignments.active_for(db, who)
        if stop.id in kept_from.get(who, ()):
            continue
        if not stops.may_go(volunteer.confirmed_type, stop.categories):
            continue
        first = db.get_one(Stop, assignments.claims_of(db, held)[0].stop_id) if held else stop
        if first is stop or Category.EMERGENCY not in first.categories:
            yield minutes, km, volunteer, held


def _divert(db: Session, assignment: Assignment, stop: Stop, now: datetime) -> bool:
    """False if they could not be home in time, or have been there on this tour."""
    plan = tours.itinerary(db, assignment.id)
    here, home = whereabouts.of_tour(plan.tour, now), plan.tour.home_position
    assert home and assignment.ends_at
    minutes_left = (assignment.ends_at - now).total_seconds() / 60
    been = any(seen is stop for _visit, seen in plan.behind)
    if been or tours.minutes_along(plan, here, [stop], home) > minutes_left:
        return False
    order = [stop, *(each for _visit, each in plan.ahead if each is not stop)]
    wanted = len(order)
    while (minutes := tours.minutes_along(plan, here, order, home)) > minutes_left:
        order.pop()  # emergencies lead a tour, so they are the last to go
    if tours.holder_of(db, stop.id) is not assignment:
        outcomes.steer_past(db, stop, now)
        db.flush()
    replanning.reorder(db, plan, [each.id for each in order], now)
    plan.tour.start, plan.tour.minutes = [here.lat, here.lon], math.ceil(minutes)
    visit_id = db.exec(select(Visit.id).where(Visit.claim == stop.id)).one()
    notice = notices.Diverted(
        assignment_id=assignment.id, visit_id=visit_id, dropped=wanted - len(order)
    )
    notices.send(db, assignment.person_id, notice)
    tours.show(db, assignment, changed=True)
    return True


def _proposal(
    db: Session, incident: Incident, volunteer: Volunteer, stop: Stop, km: float
) -> Proposal | None:
    rules, prices = current.rules(incident), traits.needs(db)
    seconds = 2 * km * rules.seconds_per_km(volunteer.travel) + rules.dwell_seconds(stop.reports)
    shift = rules.shift_minutes(volunteer.hours_free)
    if seconds > 60 * shift:
        return None
    assert stop.region_id
    fixed = int(rules["work.base_cost"]) + sum(prices[key].cost for key in volunteer.needs)
    return Proposal(
        person_id=volunteer.person_id,
        region_id=stop.region_id,
        stop_ids=[stop.id],
        benefit=stop.value,
        value=stop.value,
        cost=fixed + round(rules["travel.km_cost"] * km),
        minutes=math.ceil(seconds / 60),
        start=volunteer.position,
        travel=volunteer.travel,
        shift_minutes=shift,
        needs=volunteer.needs,
    )


def _offer(
    db: Session,
    incident: Incident,
    proposal: Proposal,
    earlier: Assignment | None,
    stop: Stop,
    now: datetime,
) -> None:
    if earlier:
        assignments.move(db, earlier, AssignmentState.RECALLED, now)
    outcomes.steer_past(db, stop, now)
    made = offers.make(db, incident, proposal, None, now)
    assert made
