"""Compiled edits to a plan. Each leaves every tour permitted, in order and within its shift."""

from core.routing.arrays import NOBODY, Bag, Plan, ProblemArrays
from core.routing.compiling import entry, inner
from core.routing.problem import NO_WAY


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
def copy_tours(source: Plan, target: Plan, tours: Bag) -> None:
    for index in range(tours.size[0]):
        who = tours.items[index]
        for place in range(target.length[who]):
            # The stop may already have passed to a tour that was copied before this one.
            if target.owner[target.stops[who, place]] == who:
                target.owner[target.stops[who, place]] = NOBODY
        for place in range(source.length[who]):
            target.stops[who, place] = source.stops[who, place]
            target.owner[source.stops[who, place]] = who
        target.length[who] = source.length[who]
        target.seconds[who] = source.seconds[who]


@inner
def cut(ground: ProblemArrays, plan: Plan, pool: Bag, who: int, first: int, count: int) -> None:
    """Move a run of stops to the pool, and any others that the traveller cannot keep."""
    way, length = ground.way[who], plan.length[who]
    while True:
        kept, seconds, previous = 0, 0, NOBODY
        for place in range(length):
            stop = plan.stops[who, place]
            if first <= place < first + count or ground.out[who, stop] >= NO_WAY:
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
        # The tour was somebody else's, or the leg across the gap is longer than the way round.
        length, first, count = kept, kept - 1, 1


@inner
def swap_tours(ground: ProblemArrays, plan: Plan, pool: Bag, one: int, other: int) -> None:
    longer = max(plan.length[one], plan.length[other])
    for place in range(longer):
        held = plan.stops[one, place]
        plan.stops[one, place] = plan.stops[other, place]
        plan.stops[other, place] = held
    plan.length[one], plan.length[other] = plan.length[other], plan.length[one]
    for who in (one, other):
        cut(ground, plan, pool, who, longer, longer)  # an empty run: only what must go


@inner
def cheapest(
    ground: ProblemArrays, plan: Plan, tours: Bag, stop: int, thrifty: bool
) -> tuple[int, int, int]:
    """Find the traveller (or NOBODY) and place with the least detour, and the seconds added.

    Thrift turns to an idle traveller only when no other has room, and then to the earliest.
    """
    least, best = 2**62, (NOBODY, 0, 0)
    dwell, urgent = ground.dwell[stop], ground.urgent[stop]
    travel = ground.travel
    for index in range(tours.size[0]):
        who = tours.items[index]
        room = ground.shift[who] - plan.seconds[who] - dwell
        if room < 0 or ground.out[who, stop] >= NO_WAY:
            continue
        way, length = ground.way[who], plan.length[who]
        hire = NO_WAY * (1 + who) if thrifty and not length else 0
        arrive, before = ground.out[who, stop], NOBODY
        for place in range(length):
            after = plan.stops[who, place]
            if urgent or not ground.urgent[after]:
                direct = travel[way, before, after] if place else ground.out[who, after]
                detour = arrive + travel[way, stop, after] - direct
                if detour <= room and detour < least:
                    least, best = detour, (who, place, detour + dwell)
                if urgent and not ground.urgent[after]:
                    break
            arrive, before = travel[way, after, stop], after
        else:
            detour = arrive + ground.back[who, stop] - (ground.back[who, before] if length else 0)
            if detour <= room and detour + hire < least:
                least, best = detour + hire, (who, length, detour + dwell)
    return best


@entry
def insert(ground: ProblemArrays, plan: Plan, tours: Bag, pool: Bag, thrifty: bool) -> None:
    """Put each stop of the pool in turn where it costs least in these tours, if it fits."""
    for index in range(pool.size[0]):
        stop = pool.items[index]
        who, place, added = cheapest(ground, plan, tours, stop, thrifty)
        if who != NOBODY:
            put(plan, who, place, stop, added)


@inner
def put(plan: Plan, who: int, place: int, stop: int, seconds: int) -> None:
    """Put a stop at this place in a tour, which it makes so many seconds longer."""
    for later in range(plan.length[who], place, -1):
        plan.stops[who, later] = plan.stops[who, later - 1]
    plan.stops[who, place] = stop
    plan.owner[stop] = who
    plan.length[who] += 1
    plan.seconds[who] += seconds
