import tempfile
from pathlib import Path
from typing import Annotated

import typer


def drill(
    scenario: Annotated[str, typer.Option(help="What to rehearse.")] = "flood",
    regions: Annotated[Path | None, typer.Option(help="Your own regions, as GeoJSON.")] = None,
    reports: Annotated[Path | None, typer.Option(help="Your own reports, as CSV.")] = None,
    volunteers: Annotated[int, typer.Option(min=0, max=5000, help="How many to simulate.")] = 40,
    seed: Annotated[int, typer.Option(help="The same seed gives the same drill.")] = 1,
    out: Annotated[Path, typer.Option(help="Where to leave chats and maps.")] = Path("drill-out"),
) -> None:
    """Rehearse an incident with simulated people. It needs no token, and touches no real data."""
    from rich.console import Console

    from bot.drill import director, keepsakes, scenarios
    from bot.drill.stage import staged
    from bot.drill.story import Story
    from bot.processes import Processes
    from core.dispatch import planner

    chosen = scenarios.prepare(scenario, regions, reports, seed)
    keepsakes.clear(out)
    print(f"{chosen.name}: a drill with {volunteers} simulated volunteers.\n", flush=True)
    with Processes(2) as workers, tempfile.TemporaryDirectory() as folder:
        workers.submit(planner.warm_up)
        with (
            staged(Path(folder), chosen.start, workers) as stage,
            Console(stderr=True).status("") as spinner,
        ):
            story = Story(stage, lambda line: print(line, flush=True))

            def watch() -> None:
                story.watch()
                hours = (stage.clock() - chosen.start).total_seconds() / 3600
                said = sum(len(chat.history) for chat in stage.telegram.chats.values())
                spinner.update(f"{hours:.1f} hours in, {said:,} messages")

            cast = director.perform(stage, chosen, volunteers, seed, watch)
            story.finish()
    first = keepsakes.write(out, cast, story, chosen.name)
    print(f"\nEvery chat, map and GPX file is in {out}. Open these first:")
    for path, what in first:
        print(f"  {path}  ({what})")
