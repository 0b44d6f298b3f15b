"""One compiled, random step: take stops out of a few neighbouring tours and fill them again."""

import numpy as np
from numpy.typing import NDArray

from core.routing.arrays import NOBODY, Bag, Plan, ProblemArrays
from core.routing.compiling import inner
from core.routing.edits import add, cheapest, cut, insert, swap_tours
from core.routing.problem import NO_WAY

MOST_RUNS = 3  # tours that lose a run of stops
LONGEST_RUN = 12
ONLOOKERS = 3  # further neighbouring tours, which may only gain
DRAWS = 24  # tries at finding open stops to offer beside those taken out


@inner
def rebuild(
    ground: ProblemArrays,
    plan: Plan,
    tours: Bag,
    pool: Bag,
    keys: NDArray[np.float64],
    thrift: float,
) -> None:
    """Change the plan, and leave in `tours` every traveller whose tour may differ."""
    centre = _centre(ground, plan)
    if plan.owner[centre] == NOBODY:
        add(pool, centre)
    elif chance(0.06):
        _hand_over(ground, plan, tours, pool, centre)
    _cut_neighbours(ground, plan, tours, pool, centre)
    if tours.size[0] == 0 or chance(0.35):
        _call_outsider(ground, plan, tours, pool, centre)
    if chance(0.4):
        idle = _able(ground, plan, tours, _anchor(pool, pool.size[0], centre), idle=True)
        if idle != NOBODY:
            add(tours, idle)
    _offer_open_stops(ground, plan, pool, centre)
    _sort_pool(ground, plan, tours, pool, keys, centre)
    insert(ground, plan, tours, pool, chance(thrift))


@inner
def below(limit: int) -> int:
    return int(np.random.random() * limit)


@inner
def chance(probability: float) -> bool:
    return np.random.random() < probability


@inner
def _centre(ground: ProblemArrays, plan: Plan) -> int:
    """Pick the stop to work around: on a tour, or anywhere with a leaning to those left out."""
    who = below(len(plan.length))
    if plan.length[who] and chance(0.5):
        return int(plan.stops[who, below(plan.length[who])])
    for _ in range(1 + below(40)):
        stop: int = ground.wanted[below(len(ground.wanted))]
        if plan.owner[stop] == NOBODY:
            break
    return stop


@inner
def _anchor(pool: Bag, removed: int, centre: int) -> int:
    """Pick a stop that was taken out, or the centre if none was."""
    return int(pool.items[below(removed)]) if removed else centre


@inner
def _hand_over(ground: ProblemArrays, plan: Plan, tours: Bag, pool: Bag, centre: int) -> None:
    """Swap the centre's tour, uncut, with that of anyone else who may come here."""
    owner = plan.owner[centre]
    add(tours, owner)
    who = _able(ground, plan, tours, centre, idle=False)
    if who != NOBODY:
        add(tours, who)
        swap_tours(ground, plan, pool, who, owner)


@inner
def _cut_neighbours(ground: ProblemArrays, plan: Plan, tours: Bag, pool: Bag, centre: int) -> None:
    runs = tours.size[0] + 1 + below(MOST_RUNS)
    for rank in range(ground.near.shape[1]):
        stop = ground.near[centre, rank]
        who = plan.owner[stop]
        if who == NOBODY or tours.holds[who]:
            continue
        add(tours, who)
        if tours.size[0] <= runs:
            place, length = 0, plan.length[who]
            while plan.stops[who, place] != stop:
                place += 1
            count = 1 + below(min(length, LONGEST_RUN))
            first = max(0, min(place - below(count), length - count))
            cut(ground, plan, pool, who, first, count)
        if tours.size[0] == runs + ONLOOKERS:
            return


@inner
def _call_outsider(ground: ProblemArrays, plan: Plan, tours: Bag, pool: Bag, centre: int) -> None:
    """Free some of the time of anyone else who may come here, or swap their tour for a cut one."""
    who = _able(ground, plan, tours, centre, idle=False)
    if who == NOBODY:
        return
    add(tours, who)
    if tours.size[0] > 1 and chance(0.25):
        swap_tours(ground, plan, pool, who, tours.items[0])
    else:
        count = below(plan.length[who] + 1)
        cut(ground, plan, pool, who, below(plan.length[who] - count + 1), count)


@inner
def _able(ground: ProblemArrays, plan: Plan, tours: Bag, stop: int, idle: bool) -> int:
    """Pick somebody not yet in `tours` who may take the stop, and is idle if that is asked."""
    people = len(plan.length)
    who = below(people)
    for _ in range(people):
        busy = tours.holds[who] or (idle and plan.length[who] > 0)
        if not busy and ground.out[who, stop] < NO_WAY:
            return who
        who = who + 1 if who + 1 < people else 0
    return NOBODY


@inner
def _offer_open_stops(ground: ProblemArrays, plan: Plan, pool: Bag, centre: int) -> None:
    removed = pool.size[0]
    for _ in range(DRAWS):
        # Nested draws favour the head of a list: the nearest stops, or the richest.
        if chance(0.7):
            rank = below(1 + below(ground.near.shape[1]))
            stop = ground.near[_anchor(pool, removed, centre), rank]
        else:
            stop = ground.wanted[below(1 + below(1 + below(len(ground.wanted))))]
        if plan.owner[stop] == NOBODY:
            add(pool, stop)


@inner
def _sort_pool(
    ground: ProblemArrays, plan: Plan, tours: Bag, pool: Bag, keys: NDArray[np.float64], centre: int
) -> None:
    """Sort the pool: emergencies first, then roughly by one of four rules, as none suits all."""
    rule = np.random.random()
    centre_leads = chance(0.25)  # draws a tour out to a place that no rule would favour
    way = ground.way[tours.items[0]]
    for index in range(pool.size[0]):
        stop = pool.items[index]
        key = 1 + 0.6 * np.random.random()
        if rule < 0.25:
            who, _, added = cheapest(ground, plan, tours, stop, False)
            key *= ground.value[stop] / max(added, 1) if who != NOBODY else 1e-9
        elif rule < 0.5:
            key *= ground.value[stop] / (1 + ground.dwell[stop] + ground.travel[way, centre, stop])
        elif rule < 0.85:
            key *= ground.value[stop]
        if centre_leads and stop == centre:
            key *= 1e30
        if ground.urgent[stop]:
            key *= 1e60
        place = index
        while place and keys[place - 1] < key:
            keys[place], pool.items[place] = keys[place - 1], pool.items[place - 1]
            place -= 1
        keys[place], pool.items[place] = key, stop
