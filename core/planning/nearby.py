"""A snapshot of one stop and the people nearest to it, whether they are free or on a tour."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from sqlmodel import Session, col, or_, select

from core import geometry, work_kinds
from core.assignments import lifecycle, whereabouts
from core.assignments.whereabouts import LastKnown
from core.geometry import Plane, Points
from core.incidents import current
from core.incidents.parameters import Rules
from core.planning import arrays, care, drops, snapshot, travel_times
from core.planning.arrays import PROFESSIONAL, TYPES, WAYS
from core.planning.care import Tier
from core.planning.snapshot import Snapshot
from core.stock import parcels
from storage.tables import (
    Assignment,
    Crew,
    Incident,
    Invitation,
    Person,
    Stop,
    Tour,
    Visit,
    Volunteer,
)
from storage.values import AT_WORK, AssignmentState, InvitationState, Position, Travel

# Of each way of travel, and of the crews that are out.
NEAREST = 30
_STOPS_FOR_A_CREW = 4


@dataclass(frozen=True)
class OnTour:
    """A crew that could add the stop to its tour, after the stops that are at least as pressing."""

    after: int  # stops
    leaves: Position
    delay: int  # seconds until it leaves from there
    has_company: bool


@dataclass(frozen=True)
class Nearby:
    """The keys are people's ids. Anyone who is not on a tour would go as a new crew."""

    snapshot: Snapshot
    is_cut: bool  # there are more people, further off
    on_tour: dict[int, OnTour] = field(default_factory=dict)
    # People who walk alone, and would give up their tour to go with a partner.
    leaving: set[int] = field(default_factory=set)
    refunds: dict[int, int] = field(default_factory=dict)  # the cost of an offer that they hold


def read(
    db: Session,
    incident: Incident,
    stop: Stop,
    now: datetime,
    *,
    only: Collection[int] | None = None,
    without: Collection[int] = (),
    most: int = NEAREST,
    by_hand: bool = False,
    cleared: Collection[str] = (),
) -> Nearby:
    """Read the people who could go to a stop. `only` names some who have said that they will.

    `by_hand` is for an admin's choice, which ranks as a request at least.
    """
    who = col(Person.reachable) & ~col(Person.barred) & ~col(Volunteer.paused)
    if only is None:
        who &= col(Person.id).not_in(without) & (by_hand or drops.keeps_person(incident.id, now))
        ids, is_cut = _nearest(db, incident, stop, who, most, now)
        ids -= _promised_elsewhere(db, stop)
    else:
        ids, is_cut = set(only), False
    work = {e.person_id: e for e in lifecycle.active(db, col(Assignment.person_id).in_(ids))}
    ahead = _stops_ahead(db, work.values())
    tiers = _tiers(db, incident, [stop, *(each for some in ahead.values() for each in some)], now)
    tier = min(tiers[stop.id], Tier.REQUEST)

    def is_spoken_for(held: Assignment) -> bool:
        theirs = ahead[held.crew_id]
        if tier > Tier.EMERGENCY and parcels.is_delivery(db, held):
            return True
        if held.state in AT_WORK:
            # An admin's choice goes first, so it is not for a crew whose next stop is as pressing.
            is_needed = by_hand and any(tiers[e.id] <= tier for e in theirs[:1] if e is not stop)
            return is_needed or not work_kinds.of(held).can_be_diverted(db, held)
        if stop in theirs:
            return False
        is_needed = only is None and any(tiers[each.id] <= tier for each in theirs)
        return is_needed or held.accepted_at is not None

    ids -= {each.person_id for each in work.values() if is_spoken_for(each)}
    people = arrays.people(db, who & col(Person.id).in_(ids), now, ~lifecycle.IS_ACTIVE)
    pool = arrays.pool(db, incident, people, now, by_hand=by_hand or bool(only), cleared=cleared)
    found = Nearby(snapshot.of_stop(db, incident, stop, pool, now, cleared), is_cut)
    if by_hand or only:
        found.snapshot.declined.clear()
    out = [work[n] for n in pool.id.tolist() if n in work and work[n].state in AT_WORK]
    found.refunds.update({n: e.cost for n, e in work.items() if e.state not in AT_WORK})
    known, crews = whereabouts.all_last_known(db, out), _crews(db, out)
    for each in out:
        rest = [other for other in ahead[each.crew_id] if other is not stop]
        first = [other for other in rest if tiers[other.id] <= tier]
        is_needed = any(tiers[other.id] <= Tier.REQUEST for other in rest)
        route = _Route(*crews[each.crew_id], known[each.id], rest, first)
        _place(found, each, route, now, may_leave=not is_needed)
    return found


@dataclass(frozen=True)
class _Route:
    crew: Crew
    tour: Tour
    members: list[Any]
    known: LastKnown
    ahead: list[Stop]
    first: list[Stop]  # of those ahead, the ones that would stay in front


def _place(
    found: Nearby, leader: Assignment, route: _Route, now: datetime, *, may_leave: bool
) -> None:
    """Put a leader's row of the pool where their tour has got to, with the time that is left."""
    pool, rules, crew = found.snapshot.pool, found.snapshot.rules, route.crew
    row = pool.id.tolist().index(leader.person_id)
    home, pace = route.tour.home_position, rules.seconds_per_km(crew.travel)
    assert home
    left = (leader.ends_at - now).total_seconds()
    left -= 60 * max(each.approach_minutes for each in route.members)
    if crew.least == 1 and found.snapshot.stops.needs_company.any() and may_leave:
        found.leaving.add(leader.person_id)
        if leader.state is AssignmentState.ON_SITE:
            pool.points.move(row, route.known.position)
            left -= geometry.km(route.known.position, home) * pace
        pool.shift[row] = max(0, min(pool.shift[row], left // 900 * 900))
        return
    leaves, delay = _free_from(rules, route, now)
    found.on_tour[leader.person_id] = OnTour(len(route.first), leaves, delay, crew.least > 1)
    pool.points.move(row, home)
    pool.way[row], pool.shift[row] = WAYS.index(crew.travel), max(0, left - delay)
    pool.needs_company[row] = False
    if any(TYPES.index(each.confirmed_type) < PROFESSIONAL for each in route.members):
        pool.standing[row] = min(pool.standing[row], PROFESSIONAL - 1)


def _free_from(rules: Rules, route: _Route, now: datetime) -> tuple[Position, int]:
    """Estimate where a crew could turn off its tour, and in how many seconds."""
    here, pace = route.known.position, rules.seconds_per_km(route.crew.travel)
    since = (now - max(route.known.at, route.crew.meet_at or route.known.at)).total_seconds()
    if route.first:
        walk = travel_times.km_along(here, Points.of(route.first)) * pace
        stays = [rules.dwell_seconds(each.reports) for each in route.first]
        return route.first[-1].position, round(max(walk + sum(stays) - since, stays[-1] / 2))
    if since <= 0 or not route.ahead:
        return here, round(max(0, -since))
    # They have walked on since they were last heard from.
    plane, towards = Plane(here), route.ahead[0].position
    share = min(1, since / max(1, geometry.km(here, towards) * pace))
    return plane.unproject(share * np.array([plane.xy(towards)])).at(0), 0


def _nearest(
    db: Session, incident: Incident, stop: Stop, who: Any, most: int, now: datetime
) -> tuple[set[int], bool]:
    """Return the ids of the people nearest to a stop, and whether any in reach were left out."""
    rules, place = current.rules(incident), stop.position
    rests_until = col(Volunteer.rests_until)
    at_home = select(Person.id).join(Volunteer).where(who, ~whereabouts.IS_AT_WORK)
    at_home = at_home.where(or_(rests_until.is_(None), rests_until <= now))
    groups: list[Sequence[Any]] = []
    for way in Travel:
        box = geometry.within_box(Volunteer, place, rules.reach_km(way))
        found = at_home.where(box, Volunteer.travel == way)
        groups.append(db.exec(found.order_by(geometry.far(Volunteer, place)).limit(most)).all())
    is_cut = any(len(each) == most for each in groups)
    out = select(Crew.leader_id).join(Tour).join(Visit).join(Stop, col(Stop.id) == Visit.claim)
    out = out.join(Assignment, col(Assignment.engaged) == Crew.leader_id)
    out = out.where(col(Assignment.state).in_(AT_WORK)).order_by(geometry.far(Stop, place))
    groups.append(list(dict.fromkeys(db.exec(out.limit(_STOPS_FOR_A_CREW * most))))[:most])
    waiting = whereabouts.waiting_for_more(db, now)
    groups.append(sorted(waiting, key=lambda n: geometry.km(waiting[n], place))[:most])
    return {person_id for each in groups for person_id in each}, is_cut


def _promised_elsewhere(db: Session, stop: Stop) -> set[int]:
    """Return the people who await a partner for another stop, which is at least as pressing."""
    found = select(Invitation.person_id).join(Stop).where(Stop.id != stop.id)
    found = found.where(
        col(Invitation.closes_at).is_not(None), col(Stop.emergency) | (not stop.emergency)
    )
    return set(db.exec(found.where(Invitation.state == InvitationState.WILLING)))


def _stops_ahead(db: Session, work: Collection[Assignment]) -> defaultdict[int, list[Stop]]:
    """Return the stops that these assignments still hold, in order, by crew."""
    found = select(Tour.crew_id, Stop).select_from(Tour).join(Visit)
    found = found.join(Stop, col(Stop.id) == Visit.claim)
    found = found.where(col(Tour.crew_id).in_({each.crew_id for each in work}))
    ahead = defaultdict(list)
    for crew_id, stop in db.exec(found.order_by(col(Visit.turn))):
        ahead[crew_id].append(stop)
    return ahead


def _tiers(db: Session, incident: Incident, stops: list[Stop], now: datetime) -> dict[int, int]:
    ids = [each.id for each in stops]
    tiers, _waited = care.read(db, incident, col(Stop.id).in_(ids), stops, now)
    return dict(zip(ids, tiers.tolist(), strict=True))


def _crews(db: Session, leaders: list[Assignment]) -> dict[int, tuple[Crew, Tour, list[Any]]]:
    """Return each crew with its tour, and a row for each of its members."""
    ids, members = [each.crew_id for each in leaders], defaultdict(list)
    found = select(Assignment.crew_id, Assignment.approach_minutes, Volunteer.confirmed_type)
    found = found.join(Volunteer, col(Volunteer.person_id) == Assignment.person_id)
    for member in db.exec(found.where(col(Assignment.crew_id).in_(ids), lifecycle.IS_LIVE)):
        members[member[0]].append(member)
    pairs = db.exec(select(Crew, Tour).join(Tour).where(col(Crew.id).in_(ids)))
    return {crew.id: (crew, tour, members[crew.id]) for crew, tour in pairs}
