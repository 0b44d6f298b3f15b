"""Run the paper's Yunlin, Haiti and Morakot experiments, and draw value ratios and times."""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean

from core.selection import Method, Problem, solve
from tests.benchmarks.selection.paper_cases import HAITI, LOOSE, MORAKOT, TIGHT, disaster, yunlin
from tests.benchmarks.selection.paper_figures import Run, draw
from tests.benchmarks.selection.solvers import SOLVERS, run_solver

Maker = Callable[[int, int], Problem]

GAP = 1e-4  # The solvers may stop this close to their bound.
EXPERIMENTS: dict[str, tuple[dict[str, Maker], tuple[int, ...]]] = {
    "yunlin": (
        {
            "Yunlin, tight budget": partial(yunlin, TIGHT),
            "Yunlin, loose budget": partial(yunlin, LOOSE),
        },
        (1000, 2000, 4000, 6000, 8000),
    ),
    "disasters": (
        {"Haiti": partial(disaster, HAITI), "Morakot": partial(disaster, MORAKOT)},
        (5000, 7500, 10_000),
    ),
}


def measure(case: str, problem: Problem, seconds: float, presolve: bool) -> list[Run]:
    greedy, improved = solve(problem), solve(problem, Method.IMPROVE, seconds=0.5)
    results = {"PSP-G": greedy, "improve": improved}
    results |= {name: run_solver(name, problem, seconds, presolve, GAP) for name in SOLVERS}
    bound = min(result.bound for result in results.values())
    cells = (
        f"{100 * result.value / bound:.2f}% in {result.seconds:.3g} s"
        for result in results.values()
    )
    print(f"| {case} | {problem.volunteers:,} |", " | ".join(cells), "|", flush=True)
    return [
        Run(case, problem.volunteers, name, result.value / bound, result.seconds)
        for name, result in results.items()
    ]


def spread(case: str, make: Maker, volunteers: int, seeds: range) -> str:
    """The solvers are too slow to run on many seeds, but Muster's own methods are not."""
    problems = [make(volunteers, seed) for seed in seeds]
    greedy = [solve(problem) for problem in problems]
    improved = [solve(problem, Method.IMPROVE, seconds=0.5) for problem in problems]
    cells = []
    for plans in (greedy, improved):
        shares = [100 * plan.value / best.bound for plan, best in zip(plans, improved, strict=True)]
        cost = mean(plan.cost for plan in plans)
        cells.append(f"{mean(shares):.3f}% ({min(shares):.3f}%) | {cost:,.0f}")
    return f"| {case} | {volunteers:,} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="for each general solver")
    parser.add_argument("--presolve", action="store_true", help="leave it on in the solvers")
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--out", type=Path, default=Path("bench-out"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)

    print("| Case | Volunteers | PSP-G | improve |", " | ".join(SOLVERS), "|")
    print("|---|" + "--:|" * (3 + len(SOLVERS)))
    for name, (cases, sizes) in EXPERIMENTS.items():
        runs = [
            run
            for case, make in cases.items()
            for size in sizes
            for run in measure(case, make(size, options.seed), options.seconds, options.presolve)
        ]
        (options.out / f"paper-{name}.json").write_text(json.dumps([run._asdict() for run in runs]))
        draw(runs, options.seconds, options.out / f"paper-{name}.png")

    print("\n| Case | Volunteers | PSP-G, mean (worst) | Cost | improve, mean (worst) | Cost |")
    print("|---|" + "--:|" * 5)
    for cases, sizes in EXPERIMENTS.values():
        for case, make in cases.items():
            print(spread(case, make, sizes[0], range(options.seed, options.seed + 20)), flush=True)


if __name__ == "__main__":
    main()
