"""The one way in: run a method, check its plan, and fall back on PSP-G if need be."""

import math
import time

import numpy as np
from numpy.typing import ArrayLike

from config.errors import Refused
from core.selection.aims import Aim, Goal
from core.selection.bounds import quick_bound
from core.selection.greedy import greedy
from core.selection.plan import Method, Plan, check
from core.selection.problem import Problem, whole


def solve(
    problem: Problem,
    method: Method = Method.PSPG,
    aim: Aim = Aim.VALUE,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    coverage: float = 0.9,
    covered: ArrayLike | None = None,
) -> Plan:
    """Choose who goes where."""
    claimed = np.zeros_like(problem.value) if covered is None else whole("covered", covered, 1)
    if len(claimed) != problem.regions:
        raise Refused(f"covered needs one entry for each of the {problem.regions} regions.")
    if not 0 <= coverage <= 1:
        raise Refused(f"coverage is {coverage}: it must be from 0 to 1.")
    if seconds is not None and not 0 < seconds < math.inf:
        raise Refused(f"seconds is {seconds}: it must be above 0.")
    goal = Goal(problem, Aim(aim), claimed, coverage)
    started = time.perf_counter()
    pairs = greedy(goal)
    took = time.perf_counter() - started
    check(problem, pairs)
    pairs = pairs[np.argsort(problem.volunteer[pairs])]
    value, bound = int(problem.benefit[pairs].sum()), quick_bound(problem, pairs)
    return Plan(
        pairs=pairs,
        volunteer=problem.volunteer[pairs],
        region=problem.region[pairs],
        value=value,
        cost=int(problem.cost[pairs].sum()),
        bound=bound,
        seconds=took,
        method=Method.PSPG,
        optimal=value == bound and goal.aim is Aim.VALUE,
        note=None if method == Method.PSPG else f"{method} is not available; PSP-G's plan stands.",
    )
