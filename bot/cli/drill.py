"""`muster drill`: rehearse an incident with simulated people."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bot.runtime.processes import Processes, warm_up_painter, warm_up_planner


def drill(
    scenario: Annotated[str, typer.Option(help="flood, typhoon or flood-week.")] = "flood",
    regions: Annotated[Path | None, typer.Option(help="Your own regions, as GeoJSON.")] = None,
    reports: Annotated[Path | None, typer.Option(help="Your own reports, as CSV.")] = None,
    roads: Annotated[Path | None, typer.Option(help="Roads to follow, as .osm.pbf.")] = None,
    volunteers: Annotated[
        int | None,
        typer.Option(min=0, max=5000, help="How many to simulate: 40, or 300 in flood-week."),
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same drill.")] = 1,
    out: Annotated[Path, typer.Option(help="Where to leave chats and maps.")] = Path("drill-out"),
    language: Annotated[str, typer.Option(help="en, fr, es, ht, zh_Hans, zh_Hant or ar.")] = "en",
    serve: Annotated[bool, typer.Option("--serve", help="Play a part, in a browser.")] = False,
    port: Annotated[int | None, typer.Option(min=0, max=65_535, help="For --serve.")] = None,
) -> None:
    """Rehearse an incident with simulated people. It needs no token, and touches no real data."""
    with Processes(1) as planners, Processes(1) as painters:
        # They load their libraries while this process loads its own.
        planners.submit(warm_up_planner)
        painters.submit(warm_up_painter)
        from bot.drill import rehearsal, scenarios

        chosen = replace(scenarios.prepare(scenario, regions, reports, seed), roads=roads)
        chosen = rehearsal.in_language(chosen, language)
        volunteers = chosen.volunteers if volunteers is None else volunteers
        if serve:
            rehearsal.serve(chosen, volunteers, seed, port, planners, painters)
        else:
            rehearsal.run(chosen, volunteers, seed, out, planners, painters)
