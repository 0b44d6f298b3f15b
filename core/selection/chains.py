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
def _reseat(options: Records, seats: Ints, option: int, seat: int) -> None:
    other = seats[seat]
    seats[seat], seats[options[option].seat] = option, other
    options[other].seat, options[option].seat = options[option].seat, seat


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
    trail = np.empty(2 * LENGTH, np.int64)  # The options left and taken, move by move.
    for _ in range(chains):
        new = _pick(0, len(options))
        old = held[options[new].volunteer]
        regret = options[new].regret - options[old].regret
        if new == old or regret > patience * np.random.random():
            continue
        bar = heat * math.log(1 - np.random.random())
        score, regret, moves, kept = 0.0, 0.0, 0, False
        gap = options[old].region
        while new >= 0:
            old = held[options[new].volunteer]
            regret += options[new].regret - options[old].regret
            if regret > patience:
                break
            score += _score(regions, options[old], options[new], charge)
            _shift(regions, tally, options[old], -1)
            _shift(regions, tally, options[new], 1)
            held[options[new].volunteer] = new
            trail[2 * moves], trail[2 * moves + 1] = old, new
            moves += 1

            crowded = -1
            for step in range(moves):
                here = options[trail[2 * step + 1]].region
                if regions[here].load > regions[here].room:
                    crowded = here
            kept = crowded < 0 and tally[MONEY] >= 0 and score >= bar
            if kept or moves == LENGTH:
                break
            if crowded < 0 and tally[MONEY] < 0:
                crowded = options[_pick(0, len(options))].region
            left = regions[options[old].region]
            if left.need - left.load > regions[gap].need - regions[gap].load:
                gap = options[old].region

            new, top = -1, -math.inf
            for _ in range(LOOKS):
                if crowded >= 0:  # Someone there goes elsewhere.
                    if regions[crowded].split == regions[crowded].first:
                        break
                    old = seats[_pick(regions[crowded].first, regions[crowded].split)]
                    first, last = options[old].first, options[old].last
                else:  # Someone comes to fill the gap.
                    if regions[gap].split == regions[gap].last:
                        break
                    first = seats[_pick(regions[gap].split, regions[gap].last)]
                    old, last = held[options[first].volunteer], first + 1
                moved = False
                for step in range(moves):
                    moved |= options[trail[2 * step]].volunteer == options[old].volunteer
                if moved:
                    continue
                for option in range(first, last):
                    if option != old:
                        gain = _score(regions, options[old], options[option], charge)
                        if gain > top:
                            new, top = option, gain

        for step in range(moves):
            old, new = trail[2 * step], trail[2 * step + 1]
            if kept:
                regions[options[old].region].split -= 1
                _reseat(options, seats, old, regions[options[old].region].split)
                _reseat(options, seats, new, regions[options[new].region].split)
                regions[options[new].region].split += 1
            else:
                _shift(regions, tally, options[new], -1)
                _shift(regions, tally, options[old], 1)
                held[options[old].volunteer] = old
        if kept and (tally[0], tally[1], tally[2]) > (best_tally[0], best_tally[1], best_tally[2]):
            for index in range(len(tally)):
                best_tally[index] = tally[index]
            for index in range(len(held)):
                best_held[index] = held[index]
