"""Sending the volunteer who can reach one stop soonest, off their tour if need be."""

import contextlib
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from sqlmodel import Session, select

from config.errors import Refused
from config.language import _
from core import notices
from core.assignments import create_offers, lifecycle, whereabouts
from core.assignments.proposals import Proposal
from core.field import outcomes, replanning, tours
from core.field.notices import Diverted
from core.holds import clearance
from core.incidents import danger_zones, region_lookup
from core.needs import things
from core.planning import at_once, nearby
from core.planning.at_once import Candidate
from core.planning.nearby import Nearby
from core.stock import parcels
from storage.tables import Assignment, Incident, Stop, Visit
from storage.values import AssignmentState, VolunteerType

# How many people are read, in turn, until enough of them turn out to be suitable.
WIDENING = (nearby.NEAREST, 30 * nearby.NEAREST)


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
    if things.is_all_for(db, stop.id):
        why = _("It waits only for a delivery, which rounds plan. I send nobody with empty hands.")
        raise Refused(why)
    found = clearance.at_stops(db, incident.id, [stop.id])[stop.id]
    # Where a confirmed volunteer is free to go, there is nothing to overrule.
    confirmed = clearance.Party([VolunteerType.PROFESSIONAL])
    if not shown and any(each.key for each in found) and not clearance.blocking(found, confirmed):
        with contextlib.suppress(_NobodyFree):
            return _send(db, incident, stop, [], now)
    return _send(db, incident, stop, clearance.overrule(found, shown), now)


def _send(
    db: Session,
    incident: Incident,
    stop: Stop,
    cleared: list[str],
    now: datetime,
) -> Diversion:
    holder, short_of_money, lonely = tours.holder_of(db, stop.id), False, False
    for near, each in candidates(db, incident, stop, now, by_hand=True, cleared=cleared):
        if not each.may_lead:
            continue
        held = lifecycle.active_for(db, each.person_id)
        if held and held is holder and lifecycle.claims_of(db, held)[0].stop_id == stop.id:
            return Diversion(each.person_id, each.minutes, How.ALREADY)
        if each.tour is None:
            assert held
            if (dropped := divert(db, held, stop, each.after, cleared, now)) is not None:
                tell_of_diversion(db, held, stop, dropped)
                return Diversion(each.person_id, each.minutes, How.DIVERTED)
        elif not each.is_affordable:
            short_of_money = True
        elif tour := _with_company(near, each):
            offer(db, incident, tour.model_copy(update={"cleared": cleared}), stop, now)
            return Diversion(each.person_id, each.minutes, How.OFFERED)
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
                "emergency services, or change that rule under More, Settings, Going alone."
            )
        )
    raise _NobodyFree(
        _(
            "Nobody who may go there is free, in reach and has the time. "
            "Pass it to the emergency services, or post a call."
        )
    )


def _with_company(near: Nearby, who: Candidate) -> Proposal | None:
    """Return a free person's tour, with any partner. Only an invitation ends someone's tour."""
    if who.tour is None or who.person_id in near.leaving:
        return None
    return at_once.with_partner(near, who.tour, near.leaving) if who.needs_partner else who.tour


def candidates(
    db: Session,
    incident: Incident,
    stop: Stop,
    now: datetime,
    *,
    without: Collection[int] = (),
    by_hand: bool = False,
    cleared: Collection[str] = (),
) -> Iterator[tuple[Nearby, Candidate]]:
    """Yield who may go to a stop, the best placed first, each with the snapshot that found them."""
    seen = set[int]()
    for most in WIDENING:
        near = nearby.read(
            db, incident, stop, now, without=without, most=most, by_hand=by_hand, cleared=cleared
        )
        for each in at_once.best_placed(near):
            if each.person_id not in seen and not _home_is_held(db, incident, each, cleared):
                seen.add(each.person_id)
                yield near, each
        if not near.is_cut:
            return


def _home_is_held(
    db: Session, incident: Incident, who: Candidate, cleared: Collection[str]
) -> bool:
    found = clearance.at_home(db, incident.id, who.person_id)
    return bool(found and clearance.blocking(found, clearance.party(db, [who.person_id], cleared)))


def divert(
    db: Session, leader: Assignment, stop: Stop, after: int, cleared: list[str], now: datetime
) -> int | None:
    """Add a stop to a tour, behind its next `after` stops, and drop any that then do not fit.

    Returns how many were dropped, or None if the crew has been there or would be home late.
    """
    plan = tours.itinerary(db, leader.id)
    start, home = plan.tour.start_position, plan.tour.home_position
    assert start and home
    here = whereabouts.of_one(db, leader) or start
    minutes_left = (tours.back_by(db, leader) - now).total_seconds() / 60
    others = [each for _visit, each in plan.ahead if each is not stop]
    order = [*others[:after], stop]
    been = any(seen is stop for _visit, seen in plan.behind)
    # One visit cannot be both a drop and a look at an emergency.
    been |= any(drop.stop_id == stop.id for _parcel, drop in parcels.of_crew(db, leader.crew_id))
    before, leader.cleared = leader.cleared, sorted({*leader.cleared, *cleared})
    if been or tours.minutes_along(db, plan, here, order, home) > minutes_left:
        leader.cleared = before
        return None
    for each in lifecycle.crew_of(db, leader.crew_id):
        each.cleared = leader.cleared
    order += replanning.in_order(db, plan, others[after:], stop.position, now)
    while (minutes := tours.minutes_along(db, plan, here, order, home)) > minutes_left:
        order.pop()
    if tours.holder_of(db, stop.id) is not leader:
        outcomes.take_off_tour(db, stop, now)
        db.flush()
    replanning.reorder(db, plan, [each.id for each in order], now)
    plan.tour.start, plan.tour.minutes = [here.lat, here.lon], math.ceil(minutes)
    tours.retrace(db, leader, now, show=True)
    return len(others) + 1 - len(order)


def tell_of_diversion(db: Session, leader: Assignment, stop: Stop, dropped: int) -> None:
    """Tell a crew to change course, if the new stop is its next, and send it the new tour."""
    visit_id = db.exec(select(Visit.id).where(Visit.claim == stop.id)).one()
    for each in lifecycle.crew_of(db, leader.crew_id):
        notice = Diverted(assignment_id=each.id, visit_id=visit_id, dropped=dropped)
        notices.send(db, each.person_id, notice)
    tours.show_change(db, leader)


def offer(db: Session, incident: Incident, tour: Proposal, stop: Stop, now: datetime) -> Assignment:
    """Offer a tour of one stop, in place of any offer that its people or the stop are in."""
    for person_id in tour.people:
        if earlier := lifecycle.active_for(db, person_id):
            lifecycle.move(db, earlier, AssignmentState.RECALLED, now)
    if tours.holder_of(db, stop.id):
        outcomes.take_off_tour(db, stop, now)
    made = create_offers.make(db, incident, tour, now)
    if made is None:
        raise Refused(_("Things changed while I planned the tour. Please try again."))
    tours.retrace(db, made, now)
    return made
