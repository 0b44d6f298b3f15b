"""Finding a partner for a tour's leader. They meet where the leader is, and travel as one."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlmodel import Session, col, select

from core import geometry
from core.assignments import buddy_rule, ledger, lifecycle, work_limits
from core.assignments.proposals import Mate, Proposal
from core.geometry import Points
from core.holds import terrain
from core.holds.terrain import Terrain
from core.incidents import current
from core.planning import arrays, drops, travel_times
from core.planning.arrays import PROFESSIONAL, WAYS, Flags, Ints, Pool, Stops
from storage.tables import Assignment, Incident, Person, Stop, Volunteer
from storage.values import Travel

# The leader waits for this long at most, which comes off the tour.
FARTHEST_MINUTES = 60
MOST_PATIENCE = 15  # minutes
MOST_CHECKED = 30  # for danger on their way


@dataclass(frozen=True)
class Choice:
    """The people who could be asked to be a partner, and the money for one."""

    terrain: Terrain
    pool: Pool
    idle: Flags
    money: int | None  # for the mate
    refunds: Ints | int = 0  # what taking each person off their offer would give back


def pair_up(
    choice: Choice, tour: Proposal, stops: Stops, wanted_elsewhere: Flags | None = None
) -> Proposal | None:
    """Add the nearest suitable partner, and drop last stops if meeting leaves no time for them.

    `stops` are the tour's, in order.
    """
    rules, pool = choice.terrain.rules, choice.pool
    km = Points.of([tour.start]).km_to(pool.points)[0]
    paces = np.array([rules.seconds_per_km(way) for way in WAYS])
    approach = np.ceil(km * paces[pool.way] / 60).astype(int)
    cost = pool.fixed_cost + np.rint(rules["travel.km_cost"] * km).astype(int)
    shift = np.minimum(pool.shift // 60, tour.shift_minutes)
    walker = travel_times.crew_of(tour)
    # A tour that is laid on roads may take longer than its straight lines.
    slower = max(1, tour.minutes / travel_times.minutes(rules, stops, walker)) if tour.legs else 1

    def lasts(some: Stops) -> int:
        return math.ceil(slower * travel_times.minutes(rules, some, walker) - 1e-9)

    suits = choice.idle & (pool.id != tour.person_id) & (approach <= FARTHEST_MINUTES)
    suits &= shift - 2 * approach >= lasts(stops[:1])
    suits &= (pool.standing == PROFESSIONAL) | ~stops.restricted.any()
    if tour.travel is Travel.BICYCLE:  # anyone can walk, or sit in a car
        suits &= pool.way == walker.way
    if choice.money is not None:
        suits &= cost - choice.refunds <= choice.money
    if barred := choice.terrain.barred(alone=True):  # they come alone, and with no route
        suits[np.argsort(np.where(suits, km, np.inf), kind="stable")[MOST_CHECKED:]] = False
        for n in np.flatnonzero(suits).tolist():
            suits[n] = not barred.is_crossed_by(Points.of([pool.points.at(n), tour.start]))
    if not suits.any():
        return None
    # Someone with a tour of their own is taken last, unless that keeps a request waiting long.
    patience = MOST_PATIENCE if stops.pressing.any() else FARTHEST_MINUTES + 1
    late = approach if wanted_elsewhere is None else approach + patience * wanted_elsewhere
    row = int(np.where(suits, late, np.inf).argmin())
    while (minutes := lasts(stops)) > shift[row] - 2 * approach[row]:
        stops = stops[:-1]  # emergencies lead a tour, so they are the last to go
    mate = Mate(
        person_id=int(pool.id[row]),
        cost=int(cost[row]),
        needs=pool.needs[row],
        approach_minutes=int(approach[row]),
    )
    kept = {"stop_ids": stops.id.tolist(), "value": int(stops.value.sum()), "minutes": minutes}
    return tour.model_copy(update={"mate": mate, "shift_minutes": int(shift[row]), **kept})


def find(
    db: Session, incident: Incident, tour: Proposal, now: datetime, crew_id: int = 0
) -> Proposal | None:
    """Find a partner between rounds. Nobody who has been asked to join the crew is asked again."""
    rules = current.rules(incident)
    farthest = max(60 * FARTHEST_MINUTES / rules.seconds_per_km(way) for way in Travel)
    asked = select(Assignment.person_id).where(Assignment.crew_id == crew_id)
    near = geometry.within_box(Volunteer, tour.start, farthest) & col(Person.id).not_in(asked)
    free = lifecycle.is_available(now) & drops.keeps_person(incident.id, now)
    people = arrays.people(db, free & near, now)
    pool = arrays.pool(db, incident, people, now, by_hand=False, cleared=tour.cleared)
    stops = arrays.stops_of(db, incident, col(Stop.id).in_(tour.stop_ids), now, tour.cleared)
    if len(stops) < len(tour.stop_ids):
        return None  # one has been closed or held since
    left = ledger.balance(db, incident, now).left
    # The leader of a crew that exists is paid for already.
    money = None if left is None else left - (0 if crew_id else tour.cost)
    choice = Choice(terrain.of(db, incident, tour.cleared), pool, np.ones(len(pool), bool), money)
    return pair_up(choice, tour, stops[np.searchsorted(stops.id, tour.stop_ids)])


def if_needed(db: Session, incident: Incident, tour: Proposal, now: datetime) -> Proposal | None:
    """Return the tour as it is if it may be made alone, or else with a partner, or None."""
    needed = tour.minutes + work_limits.minutes(current.rules(incident).time_to_answer)
    in_time = buddy_rule.minutes_alone(incident, tour.start, now, needed) == needed
    if in_time and not buddy_rule.is_needed_at(db, incident, tour.stop_ids):
        return tour
    return find(db, incident, tour, now)
