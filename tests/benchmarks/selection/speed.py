"""PSP-G against a plain Python sort-and-walk, at 5,000 × 140. Target: 30 times faster."""

import argparse
import time
from statistics import median

from core.selection import solve
from tests.benchmarks.selection.field import CASES, field_problem
from tests.benchmarks.selection.plain import as_tuples, sort_and_walk


def measure(case: str, seed: int) -> tuple[float, float, float]:
    """Median seconds of the plain walk, of PSP-G, and of PSP-G with its check and bound."""
    problem = field_problem(case, 5000, 140, seed)
    pairs, value = as_tuples(problem), problem.value.tolist()
    runs = []
    for _ in range(3):
        started = time.perf_counter()
        plain = sort_and_walk(pairs, value, problem.purse)
        between = time.perf_counter()
        plan = solve(problem)
        runs.append((between - started, plan.seconds, time.perf_counter() - between))
        assert plain == list(zip(plan.volunteer.tolist(), plan.region.tolist(), strict=True))
    plain_seconds, tuned, whole = map(median, zip(*runs, strict=True))
    return plain_seconds, tuned, whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(100, 105))
    seeds = parser.parse_args().seeds
    print("| Case | Plain, ms | PSP-G, ms | With check and bound, ms | Times faster | At worst |")
    print("|---|--:|--:|--:|--:|--:|")
    for case in CASES:
        runs = [measure(case, seed) for seed in seeds]
        plain, tuned, whole = (1000 * median(column) for column in zip(*runs, strict=True))
        gains = [run[0] / run[1] for run in runs]
        print(
            f"| {case} | {plain:.0f} | {tuned:.1f} | {whole:.1f} "
            f"| {median(gains):.0f} | {min(gains):.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
