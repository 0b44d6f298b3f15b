"""A compiled search that shares stops among crews so that people wait least.

Each step takes a few neighbouring stops out, and puts each back where it adds the least waiting.
"""

import math
from typing import NamedTuple

import numpy as np

from core.routing.arrays import NOBODY, Bag, Int64s, Plan, smallest
from core.routing.compiling import entry, inner
from core.routing.edits import add, clear, copy_tours, put
from core.routing.problem import NO_WAY, Tours, WaitingProblem
from core.routing.rebuild import below, chance

MOST_TAKEN_OUT = 10
NEIGHBOURS = 24
# A stop is tried with the crews that could be there soonest, with those of its nearest
# neighbours, and with a few at random.
SOONEST, NEXT_DOOR, AT_RANDOM = 10, 10, 3
HOT, COLD = 400.0, 10.0  # the temperatures, in seconds of typical waiting


class _Search(NamedTuple):
    near: Int64s  # [stop, rank]
    soonest: Int64s  # [stop, rank], crews
    wanted: Int64s  # the stops that some crew can reach, the heaviest first
    typical: float  # weight
    # Scratch space, since the compiled code allocates nothing.
    current: Plan
    trial: Plan  # the same as `current` between steps
    changed: Bag  # crews whose tours differ in `trial`
    unsaved: Bag  # crews whose tours in `current` differ from the best plan
    pool: Bag
    tried: Bag


def search(problem: WaitingProblem, effort: int) -> Tours:
    """Return each crew's stops in order. No stop is left out that would fit into some tour."""
    crews, stops = problem.out.shape
    reachable = np.flatnonzero(problem.out.min(axis=0) < NO_WAY)
    if not len(reachable):
        return [[] for _ in range(crews)]
    longest = min(stops, 1 + int(problem.room.max()) // max(1, int(problem.need.min())))
    lengths, owner = np.zeros(crews, np.int64), np.full(stops, NOBODY, np.int64)
    best = Plan(np.zeros((crews, longest), np.int64), lengths, lengths.copy(), owner)
    arrivals = problem.out + problem.handicap + problem.delay[:, None]
    state = _Search(
        near=smallest(1000 * problem.km, NEIGHBOURS),
        soonest=smallest(arrivals.T, SOONEST),
        wanted=reachable[np.lexsort((arrivals.min(axis=0)[reachable], -problem.weight[reachable]))],
        typical=float(np.median(problem.weight[reachable])),
        current=best.copy(),
        trial=best.copy(),
        changed=Bag.empty(crews),
        unsaved=Bag.empty(crews),
        pool=Bag.empty(stops),
        tried=Bag.empty(crews),
    )
    _anneal(problem, state, best, Bag.of(np.arange(crews), crews), effort * len(reachable))
    return best.tours()


@entry
def _anneal(problem: WaitingProblem, state: _Search, best: Plan, everyone: Bag, steps: int) -> None:
    current, trial, changed, unsaved = state.current, state.trial, state.changed, state.unsaved
    np.random.seed(0)
    _fill(problem, state, best, everyone)
    copy_tours(best, current, everyone)
    copy_tours(best, trial, everyone)
    heat, cooling = HOT * state.typical, (COLD / HOT) ** (1 / max(steps, 1))
    behind = 0.0  # the cost of `current` less that of the best plan
    for _ in range(steps):
        heat *= cooling
        clear(changed)
        _take_out(problem, state)
        _put_back(problem, state)
        worse = 0.0
        for index in range(changed.size[0]):
            who = changed.items[index]
            worse += _cost(problem, trial, who) - _cost(problem, current, who)
        if worse > -heat * math.log(1 - np.random.random()):
            copy_tours(current, trial, changed)
            continue
        copy_tours(trial, current, changed)
        for index in range(changed.size[0]):
            add(unsaved, changed.items[index])
        behind += worse
        if behind < -0.01 * state.typical:
            copy_tours(current, best, unsaved)
            clear(unsaved)
            behind = 0.0
    _fill(problem, state, best, everyone)


@inner
def _fill(problem: WaitingProblem, state: _Search, plan: Plan, everyone: Bag) -> None:
    for index in range(len(state.wanted)):
        if plan.owner[state.wanted[index]] == NOBODY:
            _insert(problem, state, plan, everyone, state.wanted[index])


@inner
def _take_out(problem: WaitingProblem, state: _Search) -> None:
    """Fill the pool with a stop's neighbours, and at times with a tour's end or a heavy stop."""
    plan, pool, wanted = state.trial, state.pool, state.wanted
    clear(pool)
    centre = wanted[below(len(wanted))]
    add(pool, centre)
    for rank in range(min(1 + below(MOST_TAKEN_OUT), state.near.shape[1])):
        add(pool, state.near[centre, rank])
    who = plan.owner[centre]
    if who == NOBODY:
        who = state.soonest[centre, below(state.soonest.shape[1])]
    if chance(0.4):
        for place in range(below(plan.length[who]), plan.length[who]):
            add(pool, plan.stops[who, place])
    for _ in range(4):
        stop = state.near[pool.items[below(pool.size[0])], below(state.near.shape[1])]
        stop = wanted[below(1 + below(len(wanted)))] if chance(0.3) else stop
        if plan.owner[stop] == NOBODY:
            add(pool, stop)
    for index in range(pool.size[0]):
        if plan.owner[pool.items[index]] != NOBODY:
            _remove_pooled(problem, state, plan.owner[pool.items[index]])


@inner
def _remove_pooled(problem: WaitingProblem, state: _Search, who: int) -> None:
    plan = state.trial
    add(state.changed, who)
    kept, seconds, before = 0, 0, NOBODY
    for place in range(plan.length[who]):
        stop = plan.stops[who, place]
        if state.pool.holds[stop]:
            plan.owner[stop] = NOBODY
            continue
        seconds += _leg(problem, who, before, stop) + problem.need[stop]
        plan.stops[who, kept] = before = stop
        kept += 1
    plan.length[who] = kept
    plan.seconds[who] = seconds + problem.back[who, before] if kept else 0


@inner
def _put_back(problem: WaitingProblem, state: _Search) -> None:
    """Insert the pool's stops in a random order, which half the time leans to the heaviest."""
    plan, pool, tried = state.trial, state.pool, state.tried
    by_weight = chance(0.5)
    for index in range(pool.size[0]):
        pick = index + below(pool.size[0] - index)
        for _ in range(3 * by_weight):
            other = index + below(pool.size[0] - index)
            if problem.weight[pool.items[other]] > problem.weight[pool.items[pick]]:
                pick = other
        stop = pool.items[pick]
        pool.items[pick], pool.items[index] = pool.items[index], stop
        clear(tried)
        for n in range(state.changed.size[0]):
            add(tried, state.changed.items[n])
        for rank in range(state.soonest.shape[1]):
            add(tried, state.soonest[stop, rank])
        for rank in range(min(NEXT_DOOR, state.near.shape[1])):
            if plan.owner[state.near[stop, rank]] != NOBODY:
                add(tried, plan.owner[state.near[stop, rank]])
        for _ in range(AT_RANDOM):
            add(tried, below(len(plan.length)))
        _insert(problem, state, plan, tried, stop)


@inner
def _insert(problem: WaitingProblem, state: _Search, plan: Plan, crews: Bag, stop: int) -> None:
    """Put a stop where it adds the least cost among these crews' tours, if it fits in any."""
    least, best, best_place, best_detour = math.inf, NOBODY, 0, 0
    weight = problem.weight[stop]
    for index in range(crews.size[0]):
        who = crews.items[index]
        room, length = problem.room[who] - plan.seconds[who] - problem.need[stop], plan.length[who]
        if room < 0 or problem.out[who, stop] >= NO_WAY:
            continue
        later = heaviest = 0.0  # the weight of the stops that it would delay
        for place in range(length):
            later += problem.weight[plan.stops[who, place]]
            heaviest = max(heaviest, problem.weight[plan.stops[who, place]])
        fixed = problem.hire[who] * max(0.0, weight - heaviest)
        clock, before = problem.delay[who] + problem.handicap[who, stop], NOBODY
        for place in range(length + 1):
            there = _leg(problem, who, before, stop)
            if fixed + weight * (clock + there) >= least:
                break  # a later place is only reached later
            if place < length:
                after = plan.stops[who, place]
                direct, onward = _leg(problem, who, before, after), _leg(problem, who, stop, after)
            else:
                after, onward = stop, problem.back[who, stop]
                direct = problem.back[who, before] if length else 0
            detour = there + onward - direct
            cost = fixed + weight * (clock + there) + later * (detour + problem.stay[stop])
            if detour <= room and cost < least:
                least, best, best_place, best_detour = cost, who, place, detour
            clock += direct + problem.stay[after]
            later, before = later - problem.weight[after], after
    if best != NOBODY:
        add(state.changed, best)
        put(plan, best, best_place, stop, best_detour + problem.need[stop])


@inner
def _cost(problem: WaitingProblem, plan: Plan, who: int) -> float:
    """Return a tour's weighted waiting and hire, less what leaving its stops out would cost."""
    clock, before, cost, heaviest = problem.delay[who], NOBODY, 0.0, 0.0
    for place in range(plan.length[who]):
        stop = plan.stops[who, place]
        clock += _leg(problem, who, before, stop)
        cost += problem.weight[stop] * (clock + problem.handicap[who, stop] - problem.left_out)
        clock += problem.stay[stop]
        before, heaviest = stop, max(heaviest, problem.weight[stop])
    return float(cost + problem.hire[who] * heaviest)


@inner
def _leg(problem: WaitingProblem, who: int, before: int, stop: int) -> int:
    if before == NOBODY:
        return int(problem.out[who, stop])
    return int(problem.km[before, stop] * problem.pace[who] + 0.5)
