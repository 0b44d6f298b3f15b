"""A solver's answer, and the check that it passes before anyone sees it."""

from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

from core.selection.problem import Floats, Ints, Problem


class Method(StrEnum):
    PSPG = "pspg"
    IMPROVE = "improve"
    EXACT = "exact"


@dataclass(frozen=True, eq=False)
class Plan:
    """Who goes where, in order of volunteer."""

    pairs: Ints  # Indices into the problem's pair arrays.
    volunteer: Ints
    region: Ints
    value: int
    cost: int
    bound: int  # No plan, of any aim, has a greater value.
    seconds: float  # The method's own time: no loading, compiling or checking.
    method: Method  # The one that really made it.
    optimal: bool  # Proved best for its aim; for `value`, that no plan has more.
    note: str | None = None  # Why another method's plan stands in for the one asked for.


@dataclass(frozen=True, eq=False)
class Found:
    """What a search hands back, as yet unchecked."""

    pairs: Ints
    method: Method
    bound: int
    proved: bool = False  # Best for its aim, by more than reaching the bound.
    note: str | None = None
    prices: Floats | None = None  # Those behind the bound.


class BrokenPlan(Exception):
    """A solver's answer breaks a rule."""


def check(problem: Problem, pairs: Ints) -> None:
    """Apply the three rules in plain integers, sharing no arithmetic with any solver."""
    if len(pairs) and not 0 <= pairs.min() <= pairs.max() < len(problem.benefit):
        raise BrokenPlan("it names a pair that does not exist")
    sent: Counter[int] = Counter()
    regions, benefits = problem.region[pairs].tolist(), problem.benefit[pairs].tolist()
    for region, benefit in zip(regions, benefits, strict=True):
        if benefit == 0:
            raise BrokenPlan("it uses a pair that is not allowed")
        sent[region] += benefit
    for region, benefit in sent.items():
        if benefit > problem.value[region]:
            raise BrokenPlan(f"region {region} gets more than its value")
    if len(set(problem.volunteer[pairs].tolist())) < len(pairs):
        raise BrokenPlan("a volunteer is sent twice")
    if problem.budget is not None and sum(problem.cost[pairs].tolist()) > problem.budget:
        raise BrokenPlan("it costs more than the budget")
