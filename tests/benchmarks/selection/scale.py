"""`improve` at 100,000 × 140. Target: 99.9% of its bound in 10 s, under 1 GB."""

import argparse
import multiprocessing
import resource
import sys

from core.selection import Method, solve
from tests.benchmarks.selection.field import CASES, field_problem

SECONDS = 9.8  # The last look at the clock comes a moment after the limit.


def measure(case: str, seed: int) -> str:
    problem = field_problem(case, 100_000, 140, seed)
    greedy, plan = solve(problem), solve(problem, Method.IMPROVE, seconds=SECONDS)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    return (
        f"| {case} | {seed} | {len(problem.cost) / 1e6:.1f} "
        f"| {100 * greedy.value / plan.bound:.2f} | {100 * plan.value / plan.bound:.3f} "
        f"| {plan.seconds:.1f} | {megabytes:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(100, 102))
    seeds = parser.parse_args().seeds
    print("| Case | Seed | Million pairs | PSP-G, % of bound | improve, % | Seconds | Peak MB |")
    print("|---|" + "--:|" * 6)
    # A process for each run, so that the peak is that run's own, problem and libraries included.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for case in CASES:
            for seed in seeds:
                print(pool.apply(measure, (case, seed)), flush=True)


if __name__ == "__main__":
    main()
