"""The proven optimum, by CP-SAT, which works in whole numbers however large they are."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from core.selection.aims import FULL, Aim, Goal
from core.selection.bounds import Relaxation
from core.selection.limits import Limits
from core.selection.plan import Found, Method
from core.selection.problem import Ints, grouped

MOST_PAIRS = 200_000  # Beyond this, building the model alone would take the time allowed.
TIE_EFFORT = 1.0  # CP-SAT's deterministic seconds for each tie-break, once the aim is proved.


def exact(goal: Goal, start: Found, limits: Limits, seed: int) -> Found:
    """Maximise the terms of `Goal.merit` one after another, holding each where it got to."""
    problem = goal.problem
    if start.prices is None:
        pairs = np.flatnonzero(problem.usable & (goal.need > 0)[problem.region])
    else:
        value = int(problem.benefit[start.pairs].sum())
        pairs = Relaxation(problem, start.prices).possible(value)
    if why := _too_large(goal, pairs):
        return replace(start, note=f"{why}; the plan of {start.method} stands.")

    model, found = _Model(goal, np.union1d(pairs, start.pairs)), start
    decisive = len(goal.merit(start.pairs)) - (1 if goal.aim is Aim.THRIFTY else 2)
    for stage, (term, ceiling) in enumerate(model.terms(start.bound)):
        if limits.reached:
            break
        if goal.merit(found.pairs)[stage] < ceiling:
            effort = math.inf if stage < decisive else TIE_EFFORT
            answer = model.maximise(term, found.pairs, limits, effort, seed)
            if answer is None:
                break
            pairs, ceiling = answer
            best = max(found.pairs, pairs, key=goal.merit)
            found = replace(found, pairs=best, method=Method.EXACT)
        reached = goal.merit(found.pairs)[stage]
        if goal.aim is Aim.VALUE and stage == 0:
            found = replace(found, bound=min(found.bound, ceiling))
        if reached < ceiling:
            break
        if stage + 1 == decisive:
            found = replace(found, method=Method.EXACT, proved=True)
        model.sat.add(term >= reached)
    if found.method is not Method.EXACT:
        return replace(found, note=f"exact ran out of time; the plan of {found.method} stands.")
    return found


def _too_large(goal: Goal, pairs: Ints) -> str | None:
    if len(pairs) > MOST_PAIRS:
        return f"{len(pairs):,} pairs are too many for exact, which takes {MOST_PAIRS:,}"
    # CP-SAT needs the terms of each constraint to sum within 62 bits.
    problem = goal.problem
    offered = np.bincount(problem.region[pairs], problem.benefit[pairs], problem.regions)
    if goal.aim is Aim.FAIR and FULL * (offered + goal.worth).max(initial=0) >= 2**61:
        return "The benefits are too large for exact to compare coverage"
    return None


class _Model:
    def __init__(self, goal: Goal, pairs: Ints) -> None:
        self.goal, self.pairs, problem = goal, pairs, goal.problem
        self.sat = sat = cp_model.CpModel()
        self.chosen = chosen = [sat.new_bool_var("") for _ in pairs]
        for own in grouped(problem.volunteer[pairs], problem.volunteers):
            if len(own) > 1:
                sat.add_at_most_one(chosen[index] for index in own)
        self.sent = []
        for own in grouped(problem.region[pairs], problem.regions):
            going, benefits = [chosen[index] for index in own], problem.benefit[pairs[own]].tolist()
            self.sent.append(cp_model.LinearExpr.weighted_sum(going, benefits))
        for sent, value in zip(self.sent, problem.value.tolist(), strict=True):
            sat.add(sent <= value)
        self.cost = cp_model.LinearExpr.weighted_sum(chosen, problem.cost[pairs].tolist())
        if problem.budget is not None:
            sat.add(self.cost <= problem.budget)

    def terms(self, bound: int) -> Iterator[tuple[Any, int]]:
        """Yield each term of the merit with its ceiling, building it only in its turn."""
        goal, sat = self.goal, self.sat
        if goal.aim is Aim.FAIR:
            yield from self._levels_from_worst()
        useful = self.sent
        if goal.aim is Aim.THRIFTY:
            useful = [sat.new_int_var(0, need, "") for need in goal.need.tolist()]
            for counted, sent, need in zip(useful, self.sent, goal.need.tolist(), strict=True):
                sat.add_min_equality(counted, [sent, need])
        yield cp_model.LinearExpr.sum(useful), min(bound, int(goal.need.sum()))
        yield -self.cost, 0
        yield -cp_model.LinearExpr.sum(self.chosen), 0

    def _levels_from_worst(self) -> Iterator[tuple[Any, int]]:
        goal, sat = self.goal, self.sat
        levels = [sat.new_int_var(0, FULL, "") for _ in self.sent]
        facts = zip(levels, self.sent, goal.covered.tolist(), goal.worth.tolist(), strict=True)
        for level, sent, covered, worth in facts:
            sat.add(level * worth <= FULL * (covered + sent))
        ceilings = np.sort(goal.levels(goal.problem.attainable()))
        for rank, ceiling in enumerate(ceilings.tolist()):
            floor = sat.new_int_var(0, ceiling, "")
            below = [sat.new_bool_var("") for _ in levels]
            sat.add(sum(below) <= rank)
            for level, excused in zip(levels, below, strict=True):
                sat.add(level >= floor).only_enforce_if(~excused)
            yield floor, ceiling

    def maximise(
        self, term: Any, start: Ints, limits: Limits, effort: float, seed: int
    ) -> tuple[Ints, int] | None:
        """Return the best pairs found and a ceiling on the term, or None if time ran out first."""
        self.sat.maximize(term)
        self.sat.clear_hints()
        for chosen, taken in zip(self.chosen, np.isin(self.pairs, start).tolist(), strict=True):
            self.sat.add_hint(chosen, taken)
        if (seconds := limits.seconds) <= 0:
            return None
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.max_deterministic_time = effort
        solver.parameters.random_seed = seed % 2**31
        solver.parameters.num_workers = 1
        solver.parameters.linearization_level = 2
        # With numbers in the billions, presolve in OR-Tools 9.15 "proves" plans that are not best.
        solver.parameters.cp_model_presolve = False
        solver.parameters.catch_sigint_signal = False  # It would not put Python's handler back.
        status = solver.solve(self.sat)
        if status == cp_model.UNKNOWN:
            return None
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError(f"CP-SAT answered {solver.status_name(status)}")
        pairs = self.pairs[np.array([solver.value(chosen) for chosen in self.chosen], np.bool_)]
        if status == cp_model.OPTIMAL:
            return pairs, solver.value(term)
        ceiling = solver.best_objective_bound  # A float, so not exact above 2**53.
        return pairs, math.floor(ceiling + 1e-15 * abs(ceiling) + 1e-6)
