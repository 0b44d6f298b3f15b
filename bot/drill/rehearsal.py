"""One drill from start to finish, told on the terminal."""

import tempfile
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from rich.console import Console

from bot.drill import director, keepsakes, scenarios
from bot.drill.scenarios import Scenario
from bot.drill.stage import staged
from bot.drill.story import Story
from bot.drill.typhoon import script
from bot.drill.week import script as week
from bot.drill.week.diary import Diary
from core.incidents import current
from core.services import road_import, streets
from storage.db import Database


def run(
    scenario: Scenario, size: int, seed: int, out: Path, planners: Executor, painters: Executor
) -> None:
    keepsakes.clear(out)
    print(f"{scenario.name}: a drill with {size} simulated volunteers.\n", flush=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder), durable=False)) as database,
        staged(database, scenario.start, planners, painters) as stage,
        Console(stderr=True).status("Setting up") as spinner,
    ):
        if scenario.roads:
            road_import.build(scenario.roads, Path(folder), spinner.update)
            scenario = scenarios.on_roads(scenario, streets.extent(Path(folder)))
        zone = ZoneInfo(current.zone_at(scenario.pin))
        story = (Diary if scenario.days > 1 else Story)(stage, lambda line: print(line, flush=True))

        def watch() -> None:
            story.watch()
            hours = (stage.clock() - scenario.start).total_seconds() / 3600
            said = sum(len(chat.history) for chat in stage.telegram.chats.values())
            spinner.update(f"{hours:.1f} hours in, {said:,} messages")

        if scenario.by_alert:
            cast = script.perform(stage, scenario, size, seed, story, watch)
        elif scenario.days > 1:
            cast = week.perform(stage, scenario, size, seed, story, watch)
        else:
            cast = director.perform(stage, scenario, size, seed, watch, partial(story.note, zone))
            story.finish()
    first = keepsakes.write(out, cast, story, scenario.name)
    print(f"\nEvery chat, map and GPX file is in {out}. Open these first:")
    for path, what in first:
        print(f"  {path}  ({what})")
