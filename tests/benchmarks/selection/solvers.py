"""The problem as it stands, handed to the general solvers that ship in OR-Tools."""

import time
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt

from core.selection import Problem
from core.selection.plan import check

SOLVERS = {
    "CP-SAT": mathopt.SolverType.CP_SAT,
    "SCIP": mathopt.SolverType.GSCIP,
    "HiGHS": mathopt.SolverType.HIGHS,
}


@dataclass(frozen=True)
class Result:
    value: int
    seconds: float  # Without building the model.
    bound: float


def run_solver(
    name: str, problem: Problem, seconds: float, presolve: bool, gap: float = 0
) -> Result:
    """One thread and no starting plan. Finding no plan counts as a value of 0."""
    model = _model(problem, whole=True)
    parameters = mathopt.SolveParameters(
        time_limit=timedelta(seconds=seconds), relative_gap_tolerance=gap
    )
    if not presolve:  # On problems this wide it can take all the time there is.
        parameters.presolve = mathopt.Emphasis.OFF
    if name == "HiGHS":
        parameters.highs.int_options["threads"] = 1
    else:
        parameters.threads = 1
    started = time.perf_counter()
    result = mathopt.solve(model, SOLVERS[name], params=parameters)
    took = time.perf_counter() - started
    if not result.has_primal_feasible_solution():
        return Result(0, took, np.inf)
    chosen = [variable.id for variable, x in result.variable_values().items() if x > 0.5]
    pairs = np.array(chosen, np.int64)
    check(problem, pairs)
    return Result(int(problem.benefit[pairs].sum()), took, result.dual_bound())


def lp_bound(problem: Problem) -> float:
    """The optimum when volunteers may be split, by HiGHS: it owes nothing to Muster's prices."""
    parameters = mathopt.SolveParameters(lp_algorithm=mathopt.LPAlgorithm.BARRIER)
    parameters.highs.int_options["threads"] = 1
    model = _model(problem, whole=False)
    return mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters).objective_value()


def _model(problem: Problem, whole: bool) -> mathopt.Model:
    size = len(problem.benefit)
    pairs = np.arange(size)
    proto = model_pb2.ModelProto()
    proto.variables.ids.extend(range(size))
    proto.variables.lower_bounds.extend([0] * size)
    proto.variables.upper_bounds.extend([1] * size)
    proto.variables.integers.extend([whole] * size)
    proto.objective.maximize = True
    proto.objective.linear_coefficients.ids.extend(range(size))
    proto.objective.linear_coefficients.values.extend(problem.benefit.tolist())

    limits = [1] * problem.volunteers + problem.value.tolist()
    rows = [problem.volunteer, problem.volunteers + problem.region]
    weights = [np.ones(size), problem.benefit]
    if problem.budget is not None:
        rows.append(np.full(size, len(limits)))
        weights.append(problem.cost)
        limits.append(problem.budget)
    proto.linear_constraints.ids.extend(range(len(limits)))
    proto.linear_constraints.lower_bounds.extend([-np.inf] * len(limits))
    proto.linear_constraints.upper_bounds.extend(limits)
    row, column = np.concatenate(rows), np.tile(pairs, len(rows))
    order = np.lexsort((column, row))
    proto.linear_constraint_matrix.row_ids.extend(row[order].tolist())
    proto.linear_constraint_matrix.column_ids.extend(column[order].tolist())
    proto.linear_constraint_matrix.coefficients.extend(np.concatenate(weights)[order].tolist())
    return mathopt.Model.from_model_proto(proto)
