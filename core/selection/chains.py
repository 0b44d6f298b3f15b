"""The annealer's inner loop: chains of moves that keep every rule.

Each volunteer holds one *option*. Staying at home is an option too, in a last region that is
never full. A chain starts with a random move; each further move relieves the region that is now
overfull, or the budget, or else fills the gap left behind. The chain is kept as soon as it breaks
no rule and scores well enough, and undone otherwise.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.selection.compiled import compiled
from core.selection.problem import Ints

Records = NDArray[Any]

OPTION = np.dtype(
    [
        ("benefit", "i8"),
        ("cost", "i8"),
        ("regret", "f4"),
        ("volunteer", "i4"),
        ("region", "i4"),
        ("seat", "i4"),  # Its place in `seats`.
        ("first", "i4"),  # The same volunteer's options run from `first` up to `last`.
        ("last", "i4"),
    ],
    align=True,
)
REGION = np.dtype(
    [
        ("load", "i8"),
        ("need", "i8"),
        ("room", "i8"),
        ("reward", "f8"),  # The score of a unit of benefit, up to `need`.
        ("excess", "f8"),  # And beyond `room`, which only a chain in progress can reach.
        ("first", "i4"),  # Its `seats` hold options in use from `first` up to `split`,
        ("split", "i4"),  # and the others from there up to `last`.
        ("last", "i4"),
    ],
    align=True,
)
# A tally is (useful benefit, money left, people at home): the greater, the better.
USEFUL, MONEY, HOME = range(3)

LENGTH = 4  # Moves in a chain, at most.
LOOKS = 4  # Volunteers considered for each move after the first.


@compiled
def _pick(first: int, last: int) -> int:
    return first + int(np.random.random() * (last - first))


@compiled
def _change(region: Any, benefit: int) -> float:
    """How the score changes when a region's load does."""
    load, after = region.load, region.load + benefit
    useful = min(after, region.need) - min(load, region.need)
    excess = max(after, region.room) - max(load, region.room)
    return float(region.reward * useful + region.excess * excess)


@compiled
def _score(regions: Records, old: Any, new: Any, charge: float) -> float:
    paid: float = charge * (new.cost - old.cost)
    leaving = _change(regions[old.region], -old.benefit)
    return leaving + _change(regions[new.region], new.benefit) - paid


@compiled
def _shift(regions: Records, tally: Ints, option: Any, sign: int) -> None:
    region = regions[option.region]
    tally[USEFUL] -= min(region.load, region.need)
    region.load += sign * option.benefit
    tally[USEFUL] += min(region.load, region.need)
    tally[MONEY] -= sign * option.cost
    tally[HOME] += sign * (option.benefit == 0)


@compiled
def _move(options: Records, regions: Records, held: Ints, tally: Ints, new: int) -> None:
    _shift(regions, tally, options[held[options[new].volunteer]], -1)
    _shift(regions, tally, options[new], 1)
    held[options[new].volunteer] = new


@compiled
def _reseat(options: Records, regions: Records, seats: Ints, old: int, new: int) -> None:
    """Carry both options across the `split` of their regions."""
    left, joined = regions[options[old].region], regions[options[new].region]
    left.split -= 1
    for option, seat in ((old, left.split), (new, joined.split)):
        other = seats[seat]
        seats[seat], seats[options[option].seat] = option, other
        options[other].seat, options[option].seat = options[option].seat, seat
    joined.split += 1


@compiled
def _overfull(options: Records, regions: Records, taken: Ints, moves: int) -> int:
    """The last region that the chain has overfilled, or -1."""
    found = -1
    for step in range(moves):
        here = options[taken[step]].region
        if regions[here].load > regions[here].room:
            found = here
    return found


@compiled
def _next_move(
    options: Records,
    regions: Records,
    seats: Ints,
    held: Ints,
    taken: Ints,
    moves: int,
    region: Any,
    outward: bool,
    charge: float,
) -> int:
    """Return the best of a few options that take someone out of `region`, or into it; or -1."""
    low, high = (region.first, region.split) if outward else (region.split, region.last)
    best, top = -1, -math.inf
    if low == high:
        return best
    for _ in range(LOOKS):
        seen = seats[_pick(low, high)]
        old, moved = held[options[seen].volunteer], False
        for step in range(moves):
            moved |= taken[step] == old
        if moved:
            continue
        first, last = (options[seen].first, options[seen].last) if outward else (seen, seen + 1)
        for new in range(first, last):
            if new != old:
                gain = _score(regions, options[old], options[new], charge)
                if gain > top:
                    best, top = new, gain
    return best


@compiled
def run_chains(
    options: Records,
    regions: Records,
    seats: Ints,
    held: Ints,
    tally: Ints,
    best_held: Ints,
    best_tally: Ints,
    charge: float,
    heat: float,
    patience: float,
    chains: int,
    seed: int,
) -> None:
    """Try this many chains at one temperature, noting the best plan that is passed through.

    `charge` is the score of a unit of money. A chain whose moves regret more than `patience`
    is given up early.
    """
    np.random.seed(seed)
    left, taken = np.empty(LENGTH, np.int64), np.empty(LENGTH, np.int64)  # Options, move by move.
    for _ in range(chains):
        new = _pick(0, len(options))
        old = held[options[new].volunteer]
        if new == old or options[new].regret - options[old].regret > patience * np.random.random():
            continue
        bar = heat * math.log(1 - np.random.random())
        score, regret, moves, kept = 0.0, 0.0, 0, False
        gap = regions[options[old].region]  # The emptiest region that the chain has left.
        while new >= 0:
            old = held[options[new].volunteer]
            regret += options[new].regret - options[old].regret
            if regret > patience:
                break
            score += _score(regions, options[old], options[new], charge)
            _move(options, regions, held, tally, new)
            left[moves], taken[moves] = old, new
            moves += 1

            crowded = _overfull(options, regions, taken, moves)
            kept = crowded < 0 and tally[MONEY] >= 0 and score >= bar
            if kept or moves == LENGTH:
                break
            if crowded < 0 and tally[MONEY] < 0:  # Any region can give money back.
                crowded = options[_pick(0, len(options))].region
            source = regions[options[old].region]
            if source.need - source.load > gap.need - gap.load:
                gap = source
            at = regions[crowded] if crowded >= 0 else gap
            new = _next_move(options, regions, seats, held, taken, moves, at, crowded >= 0, charge)

        for step in range(moves):
            if kept:
                _reseat(options, regions, seats, left[step], taken[step])
            else:
                _move(options, regions, held, tally, left[step])
        if kept and (tally[0], tally[1], tally[2]) > (best_tally[0], best_tally[1], best_tally[2]):
            # Loops, because a slice assignment takes Numba seconds to compile.
            for index in range(len(tally)):
                best_tally[index] = tally[index]
            for index in range(len(held)):
                best_held[index] = held[index]
