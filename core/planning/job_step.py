"""Filling jobs before selection does: with parties, then with people who have what they lack."""

from collections import Counter
from collections.abc import Collection

from core.assignments.proposals import Placement
from core.people.traits import Trait
from core.planning.job_openings import Bid, Opening
from core.planning.working_plan import WorkingPlan


def place_first(plan: WorkingPlan, job_ids: Collection[int]) -> None:
    """Place parties and the equipped in these jobs, and leave selection the places that remain."""
    openings = [each for each in plan.snapshot.openings if each.job_id in job_ids]
    _place_parties(plan, [each for each in openings if each.parties])
    for opening in (each for each in openings if each.holders):
        _place_holders(plan, opening)


def spared(plan: WorkingPlan) -> list[int]:
    """List the idle people who are kept from the survey, as open work needs their equipment."""
    can_go, kept = plan.idle & (plan.snapshot.pool.shift > 0), set(plan.reserve)
    placed = {each.person_id for each in plan.placements}
    for wanted, person_ids in plan.snapshot.owners:
        rows = (plan.row_of[each] for each in person_ids if each in plan.row_of)
        idle = sorted((n for n in rows if can_go[n]), key=lambda n: n not in kept)
        kept.update(idle[: max(0, wanted - len(placed.intersection(person_ids)))])
    return sorted(kept - set(plan.reserve))


def _place_parties(plan: WorkingPlan, openings: list[Opening]) -> None:
    bids = {leader: bid for each in openings for leader, bid in each.parties.items()}
    placed = {each.person_id for each in plan.placements}
    # A reservation comes first. Then the largest choose, since they fit in the fewest jobs.
    reserved = {leader for each in openings if each.is_reserved for leader in each.parties}
    for leader in sorted(
        bids.keys() - placed, key=lambda n: (n not in reserved, -bids[n].heads, n)
    ):
        options = []
        for opening in (each for each in openings if leader in each.parties):
            bid, (free, unmet) = opening.parties[leader], _standing(plan, opening)
            has_room = opening.is_reserved or free > unmet.total() or bid.has & unmet
            if has_room and _can_pay(plan, bid):
                merit = (not unmet - bid.has, min(free, bid.heads), -bid.cost)
                options.append((merit, opening))
        if options:
            opening = max(options, key=lambda each: each[0])[1]
            cost = opening.parties[leader].cost
            # A party is not in the pool, so it has no row for `plan.add` to mark.
            plan.placements.append(Placement(person_id=leader, job_id=opening.job_id, cost=cost))
            plan.money = None if plan.money is None else plan.money - cost
            _count_places(plan, opening)


def _place_holders(plan: WorkingPlan, opening: Opening) -> None:
    while unmet := _standing(plan, opening)[1]:
        able = [
            (
                -(bid.has & unmet).total(),
                person_id in opening.wanted_elsewhere,
                bid.cost,
                plan.row_of[person_id],
                person_id,
            )
            for person_id, bid in opening.holders.items()
            if plan.idle[plan.row_of[person_id]] and bid.has & unmet and _can_pay(plan, bid)
        ]
        if not able:
            return
        *_merits, cost, _row, person_id = min(able)
        plan.add(Placement(person_id=person_id, job_id=opening.job_id, cost=cost))
        _count_places(plan, opening)


def _standing(plan: WorkingPlan, opening: Opening) -> tuple[int, Counter[Trait]]:
    """Return a job's free places and what it lacks, with the people who are planned for it."""
    job_id, free, unmet = opening.job_id, opening.free, opening.unmet
    for each in (each for each in plan.placements if each.job_id == job_id):
        bid = opening.parties.get(each.person_id) or opening.holders.get(each.person_id)
        free, unmet = (free - bid.heads, unmet - bid.has) if bid else (free - 1, unmet)
    return free, unmet


def _count_places(plan: WorkingPlan, opening: Opening) -> None:
    free, unmet = _standing(plan, opening)
    plan.open_slots[opening.job_id] = max(0, free - unmet.total())


def _can_pay(plan: WorkingPlan, bid: Bid) -> bool:
    return plan.money is None or bid.cost <= plan.money
