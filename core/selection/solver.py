"""Selection's entry point: run a method, check its plan, and fall back on PSP-G if need be."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from config.errors import Refused
from core.selection.aims import USUAL_COVERAGE, Aim, Goal
from core.selection.bounds import quick_bound
from core.selection.greedy import greedy
from core.selection.limits import Limits, OutOfTime
from core.selection.plan import BrokenPlan, Found, Method, Plan, check
from core.selection.problem import Problem, whole

log = logging.getLogger(__name__)

Search = Callable[[Goal, Found, Limits, int], Found]

EXACT_SECONDS = 30.0


def solve(
    problem: Problem,
    method: Method = Method.PSPG,
    aim: Aim = Aim.VALUE,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    coverage: float = USUAL_COVERAGE,
    covered: ArrayLike | None = None,
) -> Plan:
    """Choose who goes where. The plan keeps the three rules, and is never worse than PSP-G's.

    `improve` stops after `seconds` or `iterations`, whichever comes first, or at the bound. With
    no `seconds` it is repeatable for a `seed`; with neither limit it takes 1,000 iterations for
    each volunteer. `exact` starts from such a plan and has `seconds` in all, 30 by default.

    `covered` is the value that each region already has, beside the `problem.value` that it still
    lacks; the fair and thrifty aims count it as coverage. Thrifty brings each region to `coverage`.
    """
    method, goal = Method(method), _goal(problem, Aim(aim), coverage, covered)
    _check_limits(seconds, iterations, seed)
    started = time.perf_counter()
    pairs = greedy(goal)
    walked = time.perf_counter() - started
    check(problem, pairs)
    found = Found(pairs, Method.PSPG, quick_bound(problem, pairs))
    if method is Method.PSPG:
        return _plan(goal, found, walked)

    spent = time.perf_counter() - started
    try:
        search = _load(method, problem, iterations)
        started = time.perf_counter() - spent  # Loading and compiling are not the method's time.
        limits = _limits(method, problem, seconds, iterations, spent)
        better = search(goal, found, limits, seed)
        spent = time.perf_counter() - started
        _check_search(goal, better, found)
        found = better
    except OutOfTime:
        spent = time.perf_counter() - started
        found = replace(found, note=f"{method} ran out of time; PSP-G's plan stands.")
    except Exception as error:  # Whatever went wrong, people still have to be sent.
        log.exception("%s failed", method)
        found = replace(found, note=f"{method} failed ({error}); PSP-G's plan stands.")
    return _plan(goal, found, spent)


def _goal(problem: Problem, aim: Aim, coverage: float, covered: ArrayLike | None) -> Goal:
    claimed = np.zeros_like(problem.value) if covered is None else whole("covered", covered, 1)
    if len(claimed) != problem.regions:
        raise Refused(f"covered needs one entry for each of the {problem.regions} regions.")
    if not 0 <= coverage <= 1:
        raise Refused(f"coverage is {coverage:g}: it must be from 0 to 1, as in 0.9 for 90%.")
    return Goal(problem, aim, claimed, coverage)


def _check_limits(seconds: float | None, iterations: int | None, seed: int) -> None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise Refused(f"seconds is {seconds:g}: it must be a number above 0.")
    if iterations is not None and iterations < 1:
        raise Refused(f"iterations is {iterations}: it must be 1 or more.")
    if seed < 0:
        raise Refused(f"seed is {seed}: it must be 0 or more.")


def _usual_iterations(problem: Problem) -> int:
    return min(max(1000 * problem.volunteers, 200_000), 20_000_000)


def _limits(
    method: Method, problem: Problem, seconds: float | None, iterations: int | None, spent: float
) -> Limits:
    if method is Method.EXACT:
        return Limits((seconds or EXACT_SECONDS) - spent)
    if seconds is None:
        return Limits(iterations=iterations or _usual_iterations(problem))
    return Limits(seconds - spent, iterations or math.inf)


def _load(method: Method, problem: Problem, iterations: int | None) -> Search:
    """Import a method only when needed: Numba and OR-Tools take seconds, and PSP-G uses neither."""
    from core.selection.improve import improve, warm_up

    warm_up()
    if method is Method.IMPROVE:
        return improve
    from core.selection.exact import exact

    def warm_started(goal: Goal, start: Found, limits: Limits, seed: int) -> Found:
        first = limits.part(0.3, iterations or _usual_iterations(problem))
        return exact(goal, improve(goal, start, first, seed), limits, seed)

    return warm_started


def _check_search(goal: Goal, found: Found, start: Found) -> None:
    check(goal.problem, found.pairs)
    if goal.merit(found.pairs) < goal.merit(start.pairs):
        raise BrokenPlan("it is worse than the plan it started from")
    if goal.problem.benefit[found.pairs].sum() > found.bound:
        raise BrokenPlan("it is worth more than its bound")


def _plan(goal: Goal, found: Found, seconds: float) -> Plan:
    problem = goal.problem
    pairs = found.pairs[np.argsort(problem.volunteer[found.pairs])]
    value = int(problem.benefit[pairs].sum())
    return Plan(
        pairs=pairs,
        volunteer=problem.volunteer[pairs],
        region=problem.region[pairs],
        value=value,
        cost=int(problem.cost[pairs].sum()),
        bound=found.bound,
        seconds=seconds,
        method=found.method,
        optimal=found.proved or (goal.aim is Aim.VALUE and value == found.bound),
        note=found.note,
    )
