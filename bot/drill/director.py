"""Runs a drill: moves the clock, lets each person act, and lets the bot answer."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from bot.drill import crowd, scenarios
from bot.drill.coordinator import Coordinator
from bot.drill.crowd import Life
from bot.drill.scenarios import Scenario
from bot.drill.stage import Stage
from bot.drill.standin.chats import Chat
from bot.drill.standin.phone import Phone

# People who act within one tick reach the bot together.
TICK = timedelta(seconds=10)
# Jobs are woken this often. They look at the database, so those that came due meanwhile run once.
MINUTE = timedelta(minutes=1)
# The share of the crowd that notices the first call. The rest notice the second.
FIRST_WAVE = 0.3


@dataclass
class Cast:
    coordinator: Phone
    group: Chat
    volunteers: list[crowd.Volunteer]


@dataclass
class _Part:
    phone: Phone
    life: Life
    wakes: datetime | None
    heard: int = 0
    over: bool = False

    def is_due(self, now: datetime) -> bool:
        return self.wakes <= now if self.wakes else len(self.phone.chat.history) > self.heard

    def act(self, now: datetime) -> None:
        try:
            pause = next(self.life)
        except StopIteration:
            self.over = True
        else:
            self.wakes, self.heard = (
                None if pause is None else now + pause,
                len(self.phone.chat.history),
            )


def perform(
    stage: Stage, scenario: Scenario, size: int, seed: int, watch: Callable[[], None]
) -> Cast:
    """From the owner's link to the close. `watch` is called every minute."""
    assert stage.owner_link
    coordinator = Coordinator(Phone(stage.telegram, "Coordinator"), scenario)
    _play(
        stage,
        [_Part(coordinator.phone, coordinator.set_up(stage.owner_link), stage.clock())],
        watch,
    )
    assert coordinator.group
    volunteers = [_volunteer(stage, scenario, n, size, seed) for n in range(size)]
    parts = [_Part(coordinator.phone, coordinator.live(), stage.clock())]
    parts += [_Part(each.phone, each.live(coordinator.group), stage.clock()) for each in volunteers]
    _play(stage, parts, watch)
    return Cast(coordinator.phone, coordinator.group, volunteers)


def _volunteer(stage: Stage, scenario: Scenario, n: int, size: int, seed: int) -> crowd.Volunteer:
    rng = random.Random(f"{seed}/{n}")
    phone = Phone(stage.telegram, f"{crowd.NAMES[n % len(crowd.NAMES)]} {n + 1}")
    home = scenarios.near(rng.choice(scenario.homes), 0.8, rng)
    call = 1 if n < size * FIRST_WAVE else 2
    return crowd.Volunteer(phone, home, crowd.HABITS[n % len(crowd.HABITS)], call, rng)


def _play(stage: Stage, parts: list[_Part], watch: Callable[[], None]) -> None:
    """Until the first part is over."""
    lead, jobs_due = parts[0], stage.clock()
    while not lead.over:
        began = stage.clock()
        for part in parts:
            if part.is_due(began):
                part.act(began)
        parts = [part for part in parts if not part.over]
        if stage.telegram.has_news:
            stage.settle()
        if began >= jobs_due:
            jobs_due = began + MINUTE
            stage.wake_jobs()
            stage.settle()
            watch()
        soonest = min((part.wakes for part in parts if part.wakes), default=began)
        stage.clock.move_to(min(max(soonest, began + TICK), jobs_due))
