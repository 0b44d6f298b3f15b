"""Compiled simulated annealing over rebuilt tours."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.routing.arrays import Bag, Int64s, Plan, ProblemArrays
from core.routing.compiling import entry, inner
from core.routing.edits import add, clear, copy_tours
from core.routing.rebuild import rebuild

# What is counted of a plan; more is better. Those before PACKING are its merit, in order.
EMERGENCY, VALUE, TRAVELLERS, PLACES, TRAVEL, PACKING = range(6)
COUNTS = PACKING + 1


class Weights(NamedTuple):
    """The weights and temperatures of one run. The plan kept is always the one of most merit."""

    hot: float  # the temperature at the first step, in the unit of the weights
    cold: float  # and at the last
    value: float  # the weight of a unit of value
    second: float  # of a second's travel
    traveller: float = 0.0  # of sending somebody
    place: float = 0.0  # of each place that they stand down the list
    packing: float = 0.0  # of a tour's squared length, which drains short tours into long ones
    thrift: float = 1.0  # the share of steps that avoid idle travellers
    enough: float = math.inf  # the gain in value that ends the run


class Scratch(NamedTuple):
    """Scratch space for the annealer, since the compiled code allocates nothing."""

    current: Plan
    trial: Plan  # the same as `current` between steps
    tours: Bag  # where `trial` differs from `current`
    unsaved: Bag  # where `current` differs from the best plan
    pool: Bag
    keys: NDArray[np.float64]
    change: Int64s  # the counts of `trial` less those of `current`
    lead: Int64s  # the counts of `current` less those of the best plan

    @classmethod
    def of(cls, plan: Plan) -> "Scratch":
        people, stops = plan.stops.shape
        return cls(
            current=plan.copy(),
            trial=plan.copy(),
            tours=Bag.empty(people),
            unsaved=Bag.empty(people),
            pool=Bag.empty(stops),
            keys=np.zeros(stops),
            change=np.zeros(COUNTS, np.int64),
            lead=np.zeros(COUNTS, np.int64),
        )


@entry
def anneal(
    ground: ProblemArrays, best: Plan, desk: Scratch, aim: Weights, steps: int, seed: int
) -> int:
    """Improve `best` in place, and return the number of steps taken."""
    current, trial, tours, unsaved, pool, keys, change, lead = desk
    np.random.seed(seed)
    heat, cooling = aim.hot, (aim.cold / aim.hot) ** (1 / max(steps, 1))
    gained = 0
    for step in range(steps):
        if gained >= aim.enough:
            return step
        heat *= cooling
        clear(tours)
        clear(pool)
        rebuild(ground, trial, tours, pool, keys, aim.thrift)
        _compare(ground, trial, current, tours, change)
        if not _accepts(aim, change, heat):
            copy_tours(current, trial, tours)
            continue
        copy_tours(trial, current, tours)
        for index in range(tours.size[0]):
            who = tours.items[index]
            add(unsaved, who)
        verdict = 0
        for count in range(PACKING):
            lead[count] += change[count]
            verdict = verdict or lead[count]
        if verdict > 0:
            gained += lead[VALUE]
            copy_tours(current, best, unsaved)
            clear(unsaved)
            for count in range(PACKING):
                lead[count] = 0
    return steps


@inner
def _compare(ground: ProblemArrays, new: Plan, old: Plan, tours: Bag, change: Int64s) -> None:
    for count in range(COUNTS):
        change[count] = 0
    for index in range(tours.size[0]):
        who = tours.items[index]
        _count(ground, new, who, change, 1)
        _count(ground, old, who, change, -1)


@inner
def _count(ground: ProblemArrays, plan: Plan, who: int, counts: Int64s, sign: int) -> None:
    length = plan.length[who]
    emergency = value = dwell = 0
    for place in range(length):
        stop = plan.stops[who, place]
        emergency += ground.value[stop] * ground.urgent[stop]
        value += ground.value[stop]
        dwell += ground.dwell[stop]
    if length:
        counts[EMERGENCY] += sign * emergency
        counts[VALUE] += sign * value
        counts[TRAVELLERS] -= sign
        counts[PLACES] -= sign * who
        counts[TRAVEL] -= sign * (plan.seconds[who] - dwell)
        counts[PACKING] += sign * length * length


@inner
def _accepts(aim: Weights, change: Int64s, heat: float) -> bool:
    if change[EMERGENCY]:
        return bool(change[EMERGENCY] > 0)
    # More value is always welcome, or the price of travel would keep remote stops out for good.
    if change[VALUE] > 0:
        return True
    gain: float = (
        aim.value * change[VALUE]
        + aim.traveller * change[TRAVELLERS]
        + aim.place * change[PLACES]
        + aim.second * change[TRAVEL]
        + aim.packing * change[PACKING]
    )
    return gain >= heat * math.log(1 - np.random.random())
