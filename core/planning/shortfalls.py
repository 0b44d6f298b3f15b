"""What a plan leaves short: how many more people, with which skills and where, would cover it."""

import numpy as np

from core.assignments.proposals import Cause, Purpose, Shortfall
from core.geometry import EARTH_KM, cosine_to_km
from core.incidents.parameters import Rules
from core.planning import scoring
from core.planning.arrays import WAYS, Flags, Stops
from core.planning.care import Tier
from core.planning.snapshot import Snapshot
from core.planning.working_plan import WorkingPlan
from core.selection import Problem
from storage.values import Position, Travel

MOST_SKILLS = 3
# Newcomers do not live at their first stop.
APPROACH_KM = 0.5
# Where a walker would fit in fewer stops than this, a driver is tried instead.
SPARSE = 4
MOST_CONSIDERED = 500  # the stops nearest to a tour's first, of which it takes a few dozen


def of_regions(plan: WorkingPlan, remaining: Problem) -> list[Shortfall]:
    """List what the plan leaves short in each region, and why, with the most pressing first."""
    snapshot, affordable, found = plan.snapshot, remaining.usable, []
    out_of_money = plan.money is not None and plan.money < snapshot.rules["work.base_cost"]
    alone = sorted(plan.unaccompanied - plan.tours.keys())
    for index, region_id in enumerate(plan.regions):
        stops, lacking = snapshot.stops[plan.open_stops(region_id)], plan.lacking(region_id)
        could_go = remaining.region == index
        if not could_go.any():
            # A call brings unconfirmed people. Admins hear of these stops as held.
            held = (stops.least_standing > 0) & ~stops.restricted
            stops, lacking = stops[~held], lacking - stops.value[held].sum()
        parts = (stops.pressing, stops.tier == Tier.REPORT, stops.tier == Tier.SURVEY)
        for purpose, part in zip(Purpose, parts, strict=True):
            if not part.any() or (lacking <= 0 and purpose is not Purpose.REQUESTS):
                continue
            short = _estimate(snapshot, purpose, stops[part], lacking, alone)
            lacking -= stops.value[part].sum()
            if (could_go & affordable).any():
                short.cause = Cause.TIME
            elif could_go.any():
                short.cause, short.idle = Cause.MONEY, int(could_go.sum())
                short.least_cost = int(remaining.cost[could_go].min())
            elif out_of_money:
                short.cause = Cause.MONEY
            found.append(short)
    for carriers in plan.delivery_shortfalls:
        alike = (e for e in found if e.purpose is Purpose.REQUESTS and e.cause is carriers.cause)
        if known := next((each for each in alike if each.region_id == carriers.region_id), None):
            known.people += carriers.people
            known.drivers += carriers.drivers
        else:
            found.append(carriers)
    order = list(Purpose)
    return sorted(found, key=lambda e: (order.index(e.purpose), -e.emergencies, -e.people))


def jobs_short_of_money(plan: WorkingPlan, remaining: Problem) -> list[int]:
    """List the jobs to which someone could still go, but only at a cost above the money left."""
    could_go, affordable = set(remaining.region), set(remaining.region[remaining.usable])
    jobs = enumerate(plan.open_slots, len(plan.regions))
    return [job_id for index, job_id in jobs if index in could_go - affordable]


def _estimate(
    snapshot: Snapshot, purpose: Purpose, stops: Stops, lacking: float, alone: list[int]
) -> Shortfall:
    """Estimate who is needed to take `lacking` in value from one region's unclaimed stops.

    Imagined newcomers are sent one by one, each to the most pressing stop and then the nearest.
    `alone` lists the free people who lack only a partner. Those who are counted on are removed.
    """
    waiting = np.ones(len(stops), bool)
    tours: list[list[int]] = []
    drivers = 0
    for first in np.lexsort((-stops.value, stops.tier)).tolist():
        if not waiting[first]:
            continue
        if lacking <= 0 and not stops.pressing[first]:
            break
        tour = _tour(snapshot.rules, stops, waiting, first, Travel.FOOT)
        if len(tour) < SPARSE:
            driven = _tour(snapshot.rules, stops, waiting, first, Travel.CAR)
            if len(driven) >= 2 * len(tour):
                tour, drivers = driven, drivers + 1
        tours.append(tour)
        waiting[tour] = False
        lacking -= stops.value[tour].sum()
    professionals = sum(bool(stops.restricted[tour[0]]) for tour in tours)
    wanted = scoring.skills_wanted(snapshot, stops)
    best = np.argsort(-wanted, kind="stable")[:MOST_SKILLS]
    dark = snapshot.pool.needs_company.any()
    paired = [tour for tour in tours if dark or stops.needs_company[tour].any()]
    mates = sum(not _use_one(snapshot, stops[tour[:1]], alone) for tour in paired)
    near = stops.points.at(max(tours, key=lambda tour: stops.value[tour].sum())[0])
    return Shortfall(
        region_id=int(stops.region_id[0]),
        purpose=purpose,
        cause=Cause.SKILL if professionals == len(tours) else Cause.PEOPLE,
        emergencies=int(stops.urgent.sum()),
        people=len(tours) + mates,
        professionals=professionals,
        drivers=drivers,
        in_pairs=bool(paired),
        skills=[snapshot.skill_keys[n] for n in best if wanted[n]],
        near=Position(round(near.lat, 2), round(near.lon, 2)),
    )


def _use_one(snapshot: Snapshot, stop: Stops, alone: list[int]) -> bool:
    """Remove from `alone` someone who may go to the stop. Return whether there was anyone."""
    if not alone:
        return False
    pool = snapshot.pool[alone]
    reach = np.array([snapshot.rules.reach_km(way) for way in WAYS])[pool.way]
    able = (stop.points.km_to(pool.points)[0] <= reach) & (pool.standing >= stop.least_standing[0])
    if able.any():
        del alone[able.argmax()]
    return bool(able.any())


def _tour(rules: Rules, stops: Stops, waiting: Flags, first: int, travel: Travel) -> list[int]:
    pace, vectors = rules.allowed_per_km(travel), stops.points.vectors
    cosines = vectors @ vectors[first]
    in_reach = cosines >= np.cos(rules.reach_km(travel) / EARTH_KM)
    near = np.flatnonzero(waiting & in_reach & (stops.restricted == stops.restricted[first]))
    if len(near) > MOST_CONSIDERED:
        near = np.sort(near[np.argpartition(-cosines[near], MOST_CONSIDERED)[:MOST_CONSIDERED]])
    seconds = 60 * rules.shift_minutes() - 2 * APPROACH_KM * pace - stops.dwell[first]
    tour, left = [first], near[near != first]
    while len(left):
        hops = cosine_to_km(vectors[left] @ vectors[tour[-1]])
        nearest = hops.argmin()
        seconds -= hops[nearest] * pace + stops.dwell[left[nearest]] + rules.allowed_per_stop
        if seconds < cosine_to_km(cosines[left[nearest]]) * pace:
            break
        tour.append(int(left[nearest]))
        left = np.delete(left, nearest)
    return tour
