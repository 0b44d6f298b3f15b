"""Sending the volunteer who can reach one stop soonest, off their tour if need be."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import notices, work_kinds
from core.assignments import buddy_rule, create_offers, ledger, lifecycle, whereabouts, work_limits
from core.assignments.notices import StandDownReason
from core.assignments.proposals import Proposal
from core.assignments.work_limits import Limits
from core.field import endings, outcomes, replanning, tours
from core.field.notices import Diverted
from core.holds import clearance, terrain
from core.holds.reasons import Hold
from core.incidents import current, danger_zones, region_lookup
from core.people import traits
from core.planning import partners, snapshot
from storage.tables import Assignment, Crew, Incident, Person, Stop, Visit, Volunteer
from storage.values import AT_WORK, Category, Travel, VolunteerType

# Someone at home must first read the offer and get ready.
MINUTES_TO_SET_OUT = 10


class How(Enum):
    DIVERTED = auto()
    OFFERED = auto()
    ALREADY = auto()


@dataclass(frozen=True)
class Diversion:
    person_id: int
    minutes: int
    how: How


class _NobodyFree(Refused):
    pass


def send_nearest(
    db: Session, incident: Incident, stop: Stop, now: datetime, shown: str = ""
) -> Diversion:
    """Divert or offer the stop to the volunteer who can be there soonest.

    Raises `clearance.Held` if the admin must first be shown a hold; `shown` is its token.
    """
    if stop.region_id is None:
        regions = region_lookup.regions_of(db, incident.id)
        if not regions:
            raise Refused(_("The incident has no regions yet. Add or import some first."))
        _km, nearest = region_lookup.nearest(regions, stop.position)
        stop.region_id = nearest.id  # a tour is of a region
    if danger_zones.dangers(db, incident.id).no_entry.has(stop.position):
        why = _(
            "It is in a no-entry zone, so no volunteer is sent. Pass it to the emergency services."
        )
        raise Refused(why)
    stop.no_way = False  # the admin wants it tried
    found = clearance.at_stops(db, incident.id, [stop.id])[stop.id]
    # Where a confirmed volunteer is free to go, there is nothing to overrule.
    confirmed = clearance.Party([VolunteerType.PROFESSIONAL])
    if not shown and any(each.key for each in found) and not clearance.blocking(found, confirmed):
        with contextlib.suppress(_NobodyFree):
            return _send(db, incident, stop, found, [], now)
    return _send(db, incident, stop, found, clearance.overrule(found, shown), now)


def _send(
    db: Session,
    incident: Incident,
    stop: Stop,
    found: list[Hold],
    cleared: list[str],
    now: datetime,
) -> Diversion:
    holder, short_of_money = tours.holder_of(db, stop.id), False
    at_home, lonely = buddy_rule.is_needed_at(db, incident, [stop.id]), False
    for minutes, km, volunteer, held in _candidates(db, incident, stop, found, cleared, now):
        who, soon = volunteer.person_id, math.ceil(minutes)
        if held and held is holder and lifecycle.claims_of(db, held)[0].stop_id == stop.id:
            return Diversion(who, soon, How.ALREADY)
        if held and held.state in AT_WORK:
            if at_home and db.get_one(Crew, held.crew_id).least == 1:
                lonely = True
            elif _divert(db, held, stop, cleared, now):
                return Diversion(who, soon, How.DIVERTED)
        elif alone := _proposal(db, incident, volunteer, stop, km, cleared, now):
            extra_cost = alone.cost - (held.cost if held else 0)
            if not ledger.balance(db, incident, now).allows(extra_cost):
                short_of_money = True
            elif proposal := partners.if_needed(db, incident, alone, now):
                _offer(db, incident, proposal, held, stop, now)
                return Diversion(who, soon, How.OFFERED)
            else:
                lonely = True
    if holder:
        raise _NobodyFree(_("Nobody can get there sooner than the volunteer who has it already."))
    if short_of_money:
        raise Refused(_("Someone could go, but the budget is spent. Raise it, and press again."))
    if lonely:
        raise _NobodyFree(
            _(
                "Nobody may go there alone, and no two people near are free. Pass it to the "
                "emergency services, or change that rule under More, Going alone."
            )
        )
    raise _NobodyFree(
        _(
            "Nobody who may go there is free, in reach and has the time. "
            "Pass it to the emergency services, or post a call."
        )
    )


def _candidates(
    db: Session,
    incident: Incident,
    stop: Stop,
    found: list[Hold],
    cleared: list[str],
    now: datetime,
) -> Iterator[tuple[float, float, Volunteer, Assignment | None]]:
    """Yield who may go, soonest first: minutes, km, the volunteer, and their offer or tour."""
    rules, kept_from = current.rules(incident), snapshot.kept_from(db, incident)
    active = select(Assignment.person_id).where(lifecycle.IS_ACTIVE)
    able = lifecycle.is_available(now) | col(Person.id).in_(active)
    out = set(db.exec(active.where(col(Assignment.state).in_(AT_WORK))))
    waiting = whereabouts.waiting_for_more(db, now)
    ranked = sorted(
        (km * rules.seconds_per_km(way) / 60 + MINUTES_TO_SET_OUT * (who not in out), km, who)
        for way in Travel
        for km, who in whereabouts.near(
            db, stop.position, rules.reach_km(way), able & (col(Volunteer.travel) == way), waiting
        )
    )
    for minutes, km, who in ranked:
        volunteer, held = db.get_one(Volunteer, who), lifecycle.active_for(db, who)
        if stop.id in kept_from.get(who, ()):
            continue
        if held and not work_kinds.of(held).can_be_diverted(db, held):
            continue
        crew = lifecycle.crew_of(db, held.crew_id) if held and held.state in AT_WORK else []
        party = clearance.party(db, {who, *(each.person_id for each in crew)}, cleared)
        if clearance.blocking(found + clearance.at_home(db, incident.id, who), party):
            continue
        ahead = lifecycle.claims_of(db, held) if held else []
        first = db.get_one(Stop, ahead[0].stop_id) if ahead else stop
        if first is stop or Category.EMERGENCY not in first.categories:
            yield minutes, km, volunteer, held


def _divert(
    db: Session, assignment: Assignment, stop: Stop, cleared: list[str], now: datetime
) -> bool:
    """Put a stop first on a tour. False if the crew has been there, or would be home late."""
    plan = tours.itinerary(db, assignment.id)
    start, home = plan.tour.start_position, plan.tour.home_position
    assert start and home
    here = whereabouts.of_one(db, assignment) or start
    minutes_left = (tours.back_by(db, assignment) - now).total_seconds() / 60
    been = any(seen is stop for _visit, seen in plan.behind)
    before, assignment.cleared = assignment.cleared, sorted({*assignment.cleared, *cleared})
    if been or tours.minutes_along(db, plan, here, [stop], home) > minutes_left:
        assignment.cleared = before
        return False
    for each in lifecycle.crew_of(db, assignment.crew_id):
        each.cleared = assignment.cleared
    order = [stop, *(each for _visit, each in plan.ahead if each is not stop)]
    wanted = len(order)
    while (minutes := tours.minutes_along(db, plan, here, order, home)) > minutes_left:
        order.pop()  # emergencies lead a tour, so they are the last to go
    if tours.holder_of(db, stop.id) is not assignment:
        outcomes.take_off_tour(db, stop, now)
        db.flush()
    replanning.reorder(db, plan, [each.id for each in order], now)
    plan.tour.start, plan.tour.minutes = [here.lat, here.lon], math.ceil(minutes)
    visit_id = db.exec(select(Visit.id).where(Visit.claim == stop.id)).one()
    for each in lifecycle.crew_of(db, assignment.crew_id):
        notice = Diverted(assignment_id=each.id, visit_id=visit_id, dropped=wanted - len(order))
        notices.send(db, each.person_id, notice)
    tours.show_change(db, assignment)
    tours.retrace(db, assignment, now, show=True)
    return True


def _proposal(
    db: Session,
    incident: Incident,
    volunteer: Volunteer,
    stop: Stop,
    km: float,
    cleared: list[str],
    now: datetime,
) -> Proposal | None:
    rules, held = current.rules(incident), lifecycle.active_for(db, volunteer.person_id)
    land = terrain.of(db, incident, cleared)
    alone = not buddy_rule.is_needed_at(db, incident, [stop.id])
    start = whereabouts.starts_of(db, volunteer, now)[0]
    leg = land.ground(volunteer.travel, alone=alone).straight(start, stop.position)
    if leg is None or land.dangers.any.has(start):
        return None
    seconds = 2 * leg.seconds + rules.dwell_seconds(stop.reports)
    others = work_limits.spans_of(db, volunteer.person_id, now, held.id if held else 0)
    shift = Limits.of(incident).minutes_from(others, now, rules.shift_minutes(volunteer.hours_free))
    if seconds > 60 * shift:
        return None
    assert stop.region_id
    return Proposal(
        person_id=volunteer.person_id,
        region_id=stop.region_id,
        stop_ids=[stop.id],
        benefit=stop.value,
        value=stop.value,
        cost=traits.cost_of(db, rules, volunteer.needs, km),
        minutes=math.ceil(seconds / 60),
        start=start,
        travel=volunteer.travel,
        shift_minutes=shift,
        needs=volunteer.needs,
        cleared=cleared,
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
        endings.stand_down(db, earlier, StandDownReason.FEWER_NEEDED, now)
    outcomes.take_off_tour(db, stop, now)
    made = create_offers.make(db, incident, proposal, now)
    assert made
    tours.retrace(db, made, now)
