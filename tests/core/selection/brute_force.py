"""Small problems, and their answers worked out from the definitions alone."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from core.selection import Aim, Problem


@st.composite
def problems(draw: st.DrawFn) -> Problem:
    """Rich in ties, zeros and, half the time, billions that differ in their last digit."""
    regions, volunteers = draw(st.integers(1, 3)), draw(st.sampled_from([5, 4, 3, 2, 1, 0]))
    scale = draw(st.sampled_from([1, 10**10]))

    def amount(most: int) -> int:
        return draw(st.integers(0, most)) * scale + draw(st.integers(0, 2))

    value = [amount(12) for _ in range(regions)]
    places = draw(st.permutations(list(itertools.product(range(volunteers), range(regions)))))
    rows = [(*place, amount(6), amount(3)) for place in places[draw(st.integers(0, 2)) :]]
    volunteer, region, benefit, cost = np.array(rows, np.int64).reshape(-1, 4).T
    budget = draw(st.sampled_from([amount(8), amount(8), None, 0]))
    return Problem(np.array(value), volunteer, region, benefit, cost, volunteers, budget)


def sent(problem: Problem, pairs: Sequence[int]) -> list[int]:
    return [
        sum(int(problem.benefit[pair]) for pair in pairs if problem.region[pair] == region)
        for region in range(problem.regions)
    ]


def cost(problem: Problem, pairs: Sequence[int]) -> int:
    return sum(int(problem.cost[pair]) for pair in pairs)


def keeps_the_rules(problem: Problem, pairs: Sequence[int]) -> bool:
    return (
        all(problem.benefit[pair] > 0 for pair in pairs)
        and len({problem.volunteer[pair] for pair in pairs}) == len(pairs)
        and all(sent(problem, pairs) <= problem.value)
        and (problem.budget is None or cost(problem, pairs) <= problem.budget)
    )


def every_plan(problem: Problem) -> Iterator[list[int]]:
    choices = [
        [None, *np.flatnonzero(problem.volunteer == who)] for who in range(problem.volunteers)
    ]
    for choice in itertools.product(*choices):
        pairs = [pair for pair in choice if pair is not None]
        if keeps_the_rules(problem, pairs):
            yield pairs


def score(
    problem: Problem, pairs: Sequence[int], aim: Aim, covered: Sequence[int], coverage: Fraction
) -> tuple[int, ...]:
    """Greater is better."""
    regions = list(zip(sent(problem, pairs), covered, problem.value.tolist(), strict=True))
    ties = -cost(problem, pairs), -len(pairs)
    if aim is Aim.THRIFTY:
        short = (math.ceil(coverage * (had + lacks)) - had - new for new, had, lacks in regions)
        return -sum(max(0, gap) for gap in short), *ties
    levels = sorted(
        10_000 * (had + new) // (had + lacks) if had + lacks else 10_000
        for new, had, lacks in regions
    )
    return *(levels if aim is Aim.FAIR else []), sum(sent(problem, pairs)), *ties


def pspg(problem: Problem) -> list[int]:
    """PSP-G word for word, in exact fractions."""

    def rank(pair: int) -> tuple[Fraction, int, int, int]:
        benefit = int(problem.benefit[pair])
        price = Fraction(int(problem.cost[pair]), benefit)
        return price, -benefit, problem.volunteer[pair], problem.region[pair]

    taken: list[int] = []
    for pair in sorted(np.flatnonzero(problem.benefit).tolist(), key=rank):
        if keeps_the_rules(problem, [*taken, pair]):
            taken.append(pair)
    return sorted(taken)
