"""`muster select`: solve one problem file, with no database and no token."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from core.selection import Plan, Problem
    from storage.formats.problem import ProblemFile

MOST_REGIONS, MOST_NAMES = 20, 4  # In the readable result; --json has everything.


def select(
    file: Annotated[
        Path,
        typer.Argument(help="A JSON problem, or a table of volunteer, region, benefit and cost."),
    ],
    method: Annotated[
        Literal["pspg", "improve", "exact"],
        typer.Option(help="Greedy and instant; close to the best; or proved best, given time."),
    ] = "pspg",
    aim: Annotated[
        Literal["value", "fair", "thrifty"],
        typer.Option(help="The most value; the worst-covered region first; or the least cost."),
    ] = "value",
    coverage: Annotated[
        float | None,
        typer.Option(help="What thrifty must reach in each region, 0 to 1.", show_default="0.9"),
    ] = None,
    seconds: Annotated[float | None, typer.Option(help="Time limit for improve or exact.")] = None,
    iterations: Annotated[
        int | None, typer.Option(help="Limit for improve that gives the same plan every time.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed for improve and exact.")] = 0,
    values: Annotated[
        Path | None, typer.Option(help="A table of region and value, to go with a long table.")
    ] = None,
    budget: Annotated[int | None, typer.Option(help="In place of the file's budget.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole plan as JSON.")] = False,
) -> None:
    """Choose who goes where, for one problem in a file."""
    from core.selection import Aim, Method, Problem, solve
    from core.selection.aims import USUAL_COVERAGE
    from storage.formats.problem import read_problem

    if coverage is not None and aim != "thrifty":
        typer.echo("Warning: --coverage is ignored without --aim thrifty.", err=True)
    read = read_problem(file, values)
    for warning in read.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    columns = read.volunteer, read.region, read.benefit, read.cost
    budget = read.budget if budget is None else budget
    problem = Problem(read.value, *columns, read.volunteers, budget)
    plan = solve(
        problem,
        Method(method),
        Aim(aim),
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        coverage=USUAL_COVERAGE if coverage is None else coverage,
        covered=read.covered,
    )
    if plan.note:
        typer.echo(f"Warning: {plan.note}", err=True)
    if as_json:
        typer.echo(_json(plan, read))
    else:
        typer.echo(_summary(plan, problem, aim))
        _print_regions(plan, problem, read)


def _json(plan: "Plan", read: "ProblemFile") -> str:
    def assignment(volunteer: int, region: int) -> dict[str, int | str]:
        entry: dict[str, int | str] = {"volunteer": volunteer, "region": region}
        if read.volunteer_names:
            entry["volunteer_name"] = read.volunteer_names[volunteer]
        if read.region_names:
            entry["region_name"] = read.region_names[region]
        return entry

    result = {
        "method": plan.method,
        "value": plan.value,
        "cost": plan.cost,
        "bound": plan.bound,
        "seconds": round(plan.seconds, 6),
        "optimal": plan.optimal,
        "note": plan.note,
        "assignments": list(map(assignment, plan.volunteer.tolist(), plan.region.tolist())),
    }
    return json.dumps(result)


def _summary(plan: "Plan", problem: "Problem", aim: str) -> str:
    if plan.optimal:
        verdict = "proved best" if aim == "value" else f"proved best for the {aim} aim"
    else:
        verdict = f"not proved best; no plan is worth more than {plan.bound:,}"
    budget = "" if problem.budget is None else f" of {problem.budget:,}"
    return (
        f"Sent   {len(plan.pairs):,} of {problem.volunteers:,} volunteers, "
        f"by {plan.method} in {plan.seconds:.3f} s\n"
        f"Value  {plan.value:,} of {int(problem.value.sum()):,} ({verdict})\n"
        f"Cost   {plan.cost:,}{budget}\n"
    )


def _print_regions(plan: "Plan", problem: "Problem", read: "ProblemFile") -> None:
    from rich.console import Console
    from rich.table import Column, Table

    numbers = (Column(name, justify="right") for name in ("Value", "Sent", "Covered"))
    table = Table("Region", *numbers, "Who", box=None, pad_edge=False)
    sent = problem.sent(plan.pairs)
    for region in (-problem.value).argsort(kind="stable")[:MOST_REGIONS]:
        crew = plan.volunteer[plan.region == region]
        known = read.volunteer_names
        names = [known[who] if known else f"#{who}" for who in crew[:MOST_NAMES]]
        more = f" and {len(crew) - MOST_NAMES:,} more" if len(crew) > MOST_NAMES else ""
        covered = 0 if read.covered is None else read.covered[region]
        worth = covered + problem.value[region]
        table.add_row(
            read.region_names[region] if read.region_names else f"#{region}",
            f"{problem.value[region]:,}",
            f"{sent[region]:,}",
            f"{100 * (covered + sent[region]) // worth if worth else 100}%",
            ", ".join(names) + more,
        )
    Console(markup=False, emoji=False, highlight=False).print(table)
    if problem.regions > MOST_REGIONS:
        typer.echo(f"and {problem.regions - MOST_REGIONS:,} smaller regions; --json lists all.")
