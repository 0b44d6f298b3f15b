"""Remove and reinsert."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.routing.arrays import NOBODY, Bag, Ground, Int64s, Plan
from core.routing.compiling import entry, inner
from core.routing.problem import NO_WAY


class Aim(NamedTuple):
    steps: int
    hot: float
    cold: float
    value: float
    traveller: float
    place: float
    second: float
    packing: float
    enough: int


@inner
def below(limit: int) -> int:
    return int(np.random.random() * limit)


@inner
def add(bag: Bag, item: int) -> None:
    if not bag.holds[item]:
        bag.holds[item] = True
        bag.items[bag.size[0]] = item
        bag.size[0] += 1


@inner
def clear(bag: Bag) -> None:
    for index in range(bag.size[0]):
        bag.holds[bag.items[index]] = False
    bag.size[0] = 0


@inner
def copy_tour(source: Plan, target: Plan, who: int) -> None:
    for place in range(target.length[who]):
        if target.owner[target.stops[who, place]] == who:
            target.owner[target.stops[who, place]] = NOBODY
    for place in range(source.length[who]):
        target.stops[who, place] = source.stops[who, place]
        target.owner[source.stops[who, place]] = who
    target.length[who] = source.length[who]
    target.seconds[who] = source.seconds[who]


@inner
def cut(ground: Ground, plan: Plan, pool: Bag, who: int, first: int, last: int) -> None:
    way, length = ground.way[who], plan.length[who]
    while True:
        kept, seconds, previous = 0, 0, NOBODY
        for place in range(length):
            stop = plan.stops[who, place]
            if first <= place < last or ground.out[who, stop] >= NO_WAY:
                plan.owner[stop] = NOBODY
                add(pool, stop)
                continue
            seconds += ground.travel[way, previous, stop] if kept else ground.out[who, stop]
            seconds += ground.dwell[stop]
            plan.stops[who, kept] = previous = stop
            plan.owner[stop] = who
            kept += 1
        if kept:
            seconds += ground.back[who, previous]
        if seconds <= ground.shift[who]:
            plan.length[who], plan.seconds[who] = kept, seconds
            return
        length, first, last = kept, kept - 1, kept


@inner
def cheapest(ground: Ground, plan: Plan, tours: Bag, stop: int, hire: int) -> tuple[int, int, int]:
    best, best_who, best_place, best_added = 2 * NO_WAY, NOBODY, 0, 0
    dwell, urgent = ground.dwell[stop], ground.urgent[stop]
    for index in range(tours.size[0]):
        who = tours.items[index]
        room = ground.shift[who] - plan.seconds[who] - dwell
        if room < 0 or ground.out[who, stop] >= NO_WAY:
            continue
        way, length = ground.way[who], plan.length[who]
        arrive, previous = ground.out[who, stop], NOBODY
        for place in range(length + 1):
            if place < length:
                following = plan.stops[who, place]
                if ground.urgent[following] and not urgent:
                    arrive, previous = ground.travel[way, following, stop], following
                    continue
                old = (
                    ground.travel[way, previous, following] if place else ground.out[who, following]
                )
                detour = arrive + ground.travel[way, stop, following] - old
                arrive, previous = ground.travel[way, following, stop], following
            else:
                detour = arrive + ground.back[who, stop]
                if length:
                    detour -= ground.back[who, previous]
            cost = detour if length else detour + hire
            if cost < best and detour <= room:
                best, best_who, best_place, best_added = cost, who, place, detour + dwell
            if urgent and place < length and not ground.urgent[previous]:
                break
    return best_who, best_place, best_added


@inner
def reinsert(ground: Ground, plan: Plan, tours: Bag, pool: Bag, hire: int) -> None:
    for index in range(pool.size[0]):
        stop = pool.items[index]
        who, place, added = cheapest(ground, plan, tours, stop, hire)
        if who != NOBODY:
            for later in range(plan.length[who], place, -1):
                plan.stops[who, later] = plan.stops[who, later - 1]
            plan.stops[who, place] = stop
            plan.owner[stop] = who
            plan.length[who] += 1
            plan.seconds[who] += added


@inner
def ruin(ground: Ground, plan: Plan, tours: Bag, pool: Bag) -> int:
    people = len(plan.length)
    who = below(people)
    if plan.length[who] and below(10) < 5:
        centre = np.int64(plan.stops[who, below(plan.length[who])])
    else:
        centre = ground.wanted[below(len(ground.wanted))]
    if plan.owner[centre] == NOBODY:
        add(pool, centre)
    strings = 1 + below(3)
    for rank in range(ground.near.shape[1]):
        stop = ground.near[centre, rank]
        who = plan.owner[stop]
        if who == NOBODY or tours.holds[who]:
            continue
        add(tours, who)
        length = plan.length[who]
        if tours.size[0] > strings:
            break
        place = 0
        while plan.stops[who, place] != stop:
            place += 1
        count = 1 + below(min(length, 8))
        first = max(0, min(place - below(count), length - count))
        cut(ground, plan, pool, who, first, first + count)
    if tours.size[0] == 0 or below(10) < 5:
        for _ in range(8):
            who = below(people)
            if not tours.holds[who] and ground.out[who, centre] < NO_WAY:
                other = tours.items[0]
                add(tours, who)
                if tours.size[0] > 1 and below(10) < 2:
                    mine, theirs = plan.length[who], plan.length[other]
                    for place in range(max(mine, theirs)):
                        held = plan.stops[who, place]
                        plan.stops[who, place] = plan.stops[other, place]
                        plan.stops[other, place] = held
                    plan.length[who], plan.length[other] = theirs, mine
                    cut(ground, plan, pool, who, mine, mine)
                    cut(ground, plan, pool, other, mine, mine)
                else:
                    count = below(plan.length[who] + 1)
                    first = below(plan.length[who] - count + 1)
                    cut(ground, plan, pool, who, first, first + count)
                break
    if pool.size[0]:
        removed = pool.size[0]
        for _ in range(24):
            if below(8):
                anchor = pool.items[below(removed)]
                stop = ground.near[anchor, below(1 + below(ground.near.shape[1]))]
            else:
                stop = ground.wanted[below(1 + below(len(ground.wanted)))]
            if plan.owner[stop] == NOBODY:
                add(pool, stop)
    return centre


@inner
def order(
    ground: Ground, plan: Plan, tours: Bag, pool: Bag, keys: NDArray[np.float64], centre: int
) -> None:
    rule = below(10)
    lead = below(4) == 0
    for index in range(pool.size[0]):
        stop = pool.items[index]
        key = 1.0 + np.random.random()
        if rule < 4:
            key *= ground.value[stop]
        elif rule < 8:
            who, _, added = cheapest(ground, plan, tours, stop, np.int64(0))
            key *= ground.value[stop] / max(added, 1) if who != NOBODY else 1e-9
        if lead and stop == centre:
            key *= 1e20
        if ground.urgent[stop]:
            key *= 1e60
        place = index
        while place and keys[place - 1] < key:
            keys[place], pool.items[place] = keys[place - 1], pool.items[place - 1]
            place -= 1
        keys[place], pool.items[place] = key, stop


@inner
def tally(ground: Ground, plan: Plan, tours: Bag, sign: int, sums: Int64s) -> None:
    for index in range(tours.size[0]):
        who = tours.items[index]
        length = plan.length[who]
        emergency = value = dwell = 0
        for place in range(length):
            stop = plan.stops[who, place]
            emergency += ground.value[stop] * ground.urgent[stop]
            value += ground.value[stop]
            dwell += ground.dwell[stop]
        if length:
            sums[0] += sign * emergency
            sums[1] += sign * value
            sums[2] -= sign
            sums[3] -= sign * who
            sums[4] -= sign * (plan.seconds[who] - dwell)
            sums[5] += sign * length * length


@entry
def fill(ground: Ground, plan: Plan, tours: Bag, pool: Bag, hire: int) -> None:
    for who in range(len(plan.length)):
        add(tours, who)
    for index in range(len(ground.wanted)):
        if plan.owner[ground.wanted[index]] == NOBODY:
            add(pool, ground.wanted[index])
    reinsert(ground, plan, tours, pool, hire)
    clear(tours)
    clear(pool)


@entry
def anneal(
    ground: Ground,
    best: Plan,
    plan: Plan,
    trial: Plan,
    tours: Bag,
    pool: Bag,
    stale: Bag,
    keys: NDArray[np.float64],
    change: Int64s,
    lead: Int64s,
    aim: Aim,
    seed: int,
) -> int:
    np.random.seed(seed)
    heat, cooling = aim.hot, (aim.cold / aim.hot) ** (1 / max(aim.steps, 1))
    gained = 0
    for step in range(aim.steps):
        if gained >= aim.enough:
            return step
        heat *= cooling
        centre = ruin(ground, trial, tours, pool)
        order(ground, trial, tours, pool, keys, centre)
        reinsert(ground, trial, tours, pool, NO_WAY * below(2))
        for part in range(6):
            change[part] = 0
        tally(ground, trial, tours, np.int64(1), change)
        tally(ground, plan, tours, np.int64(-1), change)
        gain = (
            aim.value * change[1]
            + aim.traveller * change[2]
            + aim.place * change[3]
            + aim.second * change[4]
            + aim.packing * change[5]
        )
        if change[0]:
            accepted = change[0] > 0
        else:
            accepted = change[1] > 0 or gain >= heat * math.log(1 - np.random.random())
        for index in range(tours.size[0]):
            if accepted:
                copy_tour(trial, plan, tours.items[index])
                add(stale, tours.items[index])
            else:
                copy_tour(plan, trial, tours.items[index])
        clear(tours)
        clear(pool)
        if accepted:
            decider = 0
            for part in range(5):
                lead[part] += change[part]
                decider = decider or lead[part]
            if decider > 0:
                gained += lead[1]
                for index in range(stale.size[0]):
                    copy_tour(plan, best, stale.items[index])
                clear(stale)
                for part in range(5):
                    lead[part] = 0
    return aim.steps
