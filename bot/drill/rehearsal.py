"""One drill from start to finish, told on the terminal."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from rich.console import Console

from bot.drill import director, keepsakes, playing_page, scenarios
from bot.drill.playing import Game
from bot.drill.scenarios import Scenario
from bot.drill.stage import Stage, staged
from bot.drill.story import Story
from bot.drill.typhoon import script
from bot.drill.typhoon.chronicle import Chronicle
from bot.drill.week import script as week
from bot.drill.week.diary import Diary
from config import catalogues, settings
from config.errors import Refused
from core.incidents import current
from storage.db import Database


def run(
    scenario: Scenario, size: int, seed: int, out: Path, planners: Executor, painters: Executor
) -> None:
    keepsakes.clear(out)
    print(f"{scenario.name}: a drill with {size} simulated volunteers.\n", flush=True)
    with (
        Console(stderr=True).status("Setting up") as spinner,
        _set(scenario, seed, planners, painters, spinner.update) as (stage, scenario),
    ):
        zone = ZoneInfo(current.time_zone_at(scenario.pin))
        teller = Chronicle if scenario.by_alert else Diary if scenario.days > 1 else Story
        story = teller(stage, lambda line: print(line, flush=True))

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
    print("\nTo play a part yourself, in a browser: muster drill --serve (or: make rehearse)")


def serve(
    scenario: Scenario,
    size: int,
    seed: int,
    port: int | None,
    planners: Executor,
    painters: Executor,
) -> None:
    if scenario.by_alert or scenario.days > 1:
        raise Refused("--serve plays the flood, or your own files. Leave out --scenario.")
    with ExitStack() as kept, suppress(KeyboardInterrupt):
        with Console(stderr=True).status("Setting up") as spinner:
            staging = _set(scenario, seed, planners, painters, spinner.update)
            game = Game(*kept.enter_context(staging), size, seed)
        with playing_page.serving(game, port) as address:
            print(f"Open {address} and play. Press Ctrl+C to stop; nothing is kept.", flush=True)
            game.run(lambda: False)


def in_language(scenario: Scenario, wanted: str) -> Scenario:
    # Of the settings, only the folder of translations: a drill is how they are tried.
    with suppress(Refused):
        catalogues.use_folder(settings.load().locales)
    if (code := catalogues.match(wanted)) is None:
        known = ", ".join(catalogues.codes())
        raise Refused(f"There is no language {wanted}. Choose from: {known}.")
    if code != catalogues.ENGLISH.code and (scenario.by_alert or scenario.days > 1):
        raise Refused("Only the flood, or your own files, can be played in another language.")
    return replace(scenario, language=code)


@contextmanager
def _set(
    scenario: Scenario,
    seed: int,
    planners: Executor,
    painters: Executor,
    progress: Callable[[str], None],
) -> Iterator[tuple[Stage, Scenario]]:
    """Start the bot in a temporary folder, with the scenario's map."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        scenario = scenarios.with_map(scenario, Path(folder), seed, progress)
        with (
            closing(Database(Path(folder), durable=False)) as database,
            staged(database, scenario.start, planners, painters) as stage,
        ):
            stage.telegram.language = scenario.language
            yield stage, scenario
