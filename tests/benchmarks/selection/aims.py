"""What the fair and thrifty aims gain and give up, at 2,000 × 40."""

import argparse

import numpy as np

from core.selection import Aim, Method, solve
from tests.benchmarks.selection.field import CASES, field_problem

COVERAGE = 0.5


def measure(case: str, seed: int, aim: Aim, method: Method) -> list[float]:
    problem = field_problem(case, 2000, 40, seed)
    plan = solve(problem, method, aim, seconds=0.5, coverage=COVERAGE)
    sent, need = problem.sent(plan.pairs), np.ceil(COVERAGE * problem.value)
    worst = (sent / problem.value)[problem.attainable() > 0].min()
    return [plan.value, plan.cost, 100 * worst, 100 * np.minimum(sent, need).sum() / need.sum()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(100, 105))
    seeds = parser.parse_args().seeds
    print("| Case | Aim | Value | Cost | Worst reachable region, % | Need met, % |")
    print("|---|---|" + "--:|" * 4)
    for case in CASES:
        for aim in Aim:
            greedy, improved = (
                np.mean([measure(case, seed, aim, method) for seed in seeds], axis=0)
                for method in (Method.PSPG, Method.IMPROVE)
            )
            cells = (
                f"{before:,.{digits}f} → {after:,.{digits}f}"
                for before, after, digits in zip(greedy, improved, (0, 0, 1, 1), strict=True)
            )
            print(f"| {case} | {aim} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
