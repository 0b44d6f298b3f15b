"""Runs a drill: moves the clock, lets each person act, and lets the bot answer."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypeVar

from bot.drill import crowd, neighbours, residents, scenarios
from bot.drill.coordinator import RECRUITS_FOR, Coordinator
from bot.drill.crowd import Life, Tell
from bot.drill.mishaps import Deputy
from bot.drill.scenarios import Scenario
from bot.drill.stage import Stage
from bot.drill.standin.chats import Chat, Message
from bot.drill.standin.phone import Phone

# People who act within one tick reach the bot together.
TICK = timedelta(seconds=10)
# Jobs are woken this often. They look at the database, so those that came due meanwhile run once.
MINUTE = timedelta(minutes=1)

_IDLE_IN_A_FLOOD = ("watch", "sites", "shelters", "checks", "doors", "feeds", "wedges", "groups")

V = TypeVar("V", bound=crowd.Volunteer)
Lives = list[tuple[Phone | None, Life]]  # each with the phone whose messages wake it, if any
Pace = Callable[[], timedelta]  # how long until the jobs are woken again


@dataclass
class Cast:
    coordinator: Phone
    group: Chat
    volunteers: Sequence[crowd.Volunteer]
    others: Sequence[Phone] = ()
    deputy: Phone | None = None
    residents: Sequence[Phone] = ()
    watch_chart: Message | None = None  # as the coordinator was sent it


@dataclass
class Part:
    phone: Phone | None  # a sensor has none
    life: Life
    wakes: datetime | None
    heard: int = 0
    over: bool = False

    def is_due(self, now: datetime) -> bool:
        return self.wakes <= now if self.wakes else self._said > self.heard

    @property
    def _said(self) -> int:
        return len(self.phone.chat.history) if self.phone else 0

    def act(self, now: datetime) -> None:
        try:
            pause = next(self.life)
        except StopIteration:
            self.over = True
        else:
            self.wakes, self.heard = None if pause is None else now + pause, self._said


def perform(
    stage: Stage,
    scenario: Scenario,
    size: int,
    seed: int,
    watch: Callable[[], None],
    tell: Tell = lambda line: None,
) -> Cast:
    """Play the flood, from the owner's link to the close. `watch` is called every minute."""
    assert stage.owner_link
    coordinator = Coordinator(Phone(stage.telegram, "Coordinator"), scenario)
    setting_up = coordinator.set_up_in_a_locked_group(stage.owner_link, tell)
    for life in setting_up, coordinator.import_contacts(tell):
        play(stage, [(coordinator.phone, life)], watch)
    assert coordinator.group
    volunteers = recruit(crowd.Volunteer, stage, scenario, size, seed)
    phone, rng = Phone(stage.telegram, neighbours.SORTER), random.Random(f"{seed}/sorter")
    sorter = neighbours.Sorter(phone, scenario.homes[0], crowd.Habit.STEADY, 1, rng)
    play(stage, [(phone, sorter.sign_up(coordinator.group))], watch)
    play(stage, [(coordinator.phone, coordinator.listen_with(phone, tell))], watch)
    deputy = Deputy(Phone(stage.telegram, "Deputy"), scenario)
    lives: Lives = [(coordinator.phone, coordinator.live(deputy.phone))]
    lives += [(None, deputy.keep_watch(volunteers, tell))]
    lives += [(each.phone, each.live(coordinator.group)) for each in volunteers]
    lives += [(each.phone, each.answer_roll_call()) for each in volunteers]
    askers = [Phone(stage.telegram, name) for name, *_request in residents.REQUESTS]
    lives += [(each, residents.ask(each, scenario, n, seed)) for n, each in enumerate(askers)]
    lives += [(None, sorter.sort())]
    for said in neighbours.POSTS:
        poster = Phone(stage.telegram, said.forwarded_by or said.name)
        lives += [(None, neighbours.post(poster, said, coordinator.group, scenario, seed))]
        askers += [poster] if said.follows_link or said.forwarded_by else []
    # To keep the drill quick, jobs are woken seldom where there is little for them to do.
    winds_down = stage.clock() + RECRUITS_FOR + 15 * MINUTE
    stage.rest = lambda job: timedelta() if job not in _IDLE_IN_A_FLOOD else 30 * MINUTE
    play(stage, lives, watch, lambda: MINUTE if stage.clock() < winds_down else 5 * MINUTE)
    return Cast(coordinator.phone, coordinator.group, volunteers, [phone], deputy.phone, askers)


def recruit(
    make: Callable[..., V], stage: Stage, scenario: Scenario, size: int, seed: int
) -> list[V]:
    volunteers = []
    for n in range(size):
        rng = random.Random(f"{seed}/{n}")
        phone = Phone(stage.telegram, f"{crowd.NAMES[n % len(crowd.NAMES)]} {n + 1}")
        home = scenarios.near(rng.choice(scenario.homes), scenario.scatter_km, rng)
        call = 1 if n < size * scenario.first_wave else 2
        volunteers.append(make(phone, home, crowd.HABITS[n % len(crowd.HABITS)], call, rng))
    return volunteers


@dataclass
class Play:
    stage: Stage
    parts: list[Part]
    watch: Callable[[], None]
    pace: Pace = lambda: MINUTE
    tick: timedelta = TICK
    _jobs_due: datetime | None = None

    def step(self) -> datetime:
        """Let everyone act who is due, and the bot answer. Returns when there is more to do."""
        stage, began = self.stage, self.stage.clock()
        for part in self.parts:
            if part.is_due(began):
                part.act(began)
        self.parts = [part for part in self.parts if not part.over]
        if stage.telegram.has_news:
            stage.settle()
        if self._jobs_due is None or began >= self._jobs_due:
            self._jobs_due = began + self.pace()
            stage.wake_jobs()
            stage.settle()
            self.watch()
        soonest = min((part.wakes for part in self.parts if part.wakes), default=began)
        return min(max(soonest, began + self.tick), self._jobs_due)


def play(
    stage: Stage,
    lives: Lives,
    watch: Callable[[], None],
    pace: Pace = lambda: MINUTE,
    tick: timedelta = TICK,
) -> None:
    """Play until the first of the lives is over."""
    parts = [Part(*each, stage.clock()) for each in lives]
    lead, running = parts[0], Play(stage, parts, watch, pace, tick)
    while not lead.over:
        stage.clock.move_to(running.step())
