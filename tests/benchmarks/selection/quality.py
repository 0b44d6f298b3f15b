"""`improve` in 0.5 s against general solvers in 5 s, at 2,000 × 40.

Targets: 99.6% of the LP bound at worst, 99.8% on average, and ahead of each solver.
"""

import argparse
import sys
from statistics import mean

from core.selection import Method, solve
from tests.benchmarks.selection.field import CASES, field_problem
from tests.benchmarks.selection.solvers import SOLVERS, lp_bound, run_solver

SECONDS = 0.5


def measure(case: str, seed: int, presolve: bool) -> dict[str, float]:
    """Each contender's value, as a percentage of the LP bound."""
    problem = field_problem(case, 2000, 40, seed)
    values = {
        "PSP-G": solve(problem).value,
        "improve": solve(problem, Method.IMPROVE, seconds=SECONDS).value,
        **{name: run_solver(name, problem, 10 * SECONDS, presolve).value for name in SOLVERS},
    }
    bound = lp_bound(problem)
    print(case, seed, values, f"LP {bound:.1f}", file=sys.stderr)
    return {name: 100 * value / bound for name, value in values.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(100, 105))
    parser.add_argument("--presolve", action="store_true", help="leave it on in the solvers")
    options = parser.parse_args()
    cases = {
        case: [measure(case, seed, options.presolve) for seed in options.seeds] for case in CASES
    }
    every = [run for runs in cases.values() for run in runs]
    print("| % of the LP bound, mean (worst) |", " | ".join(every[0]), "|")
    print("|---|" + "--:|" * len(every[0]))
    for case, runs in (cases | {"all": every}).items():
        shares = ([run[name] for run in runs] for name in every[0])
        print(f"| {case} |", " | ".join(f"{mean(s):.2f} ({min(s):.2f})" for s in shares), "|")
    for name in SOLVERS:
        ahead = sum(run["improve"] > run[name] for run in every)
        behind = sum(run["improve"] < run[name] for run in every)
        print(
            f"Against {name}: {ahead} ahead, {len(every) - ahead - behind} level, {behind} behind"
        )


if __name__ == "__main__":
    main()
