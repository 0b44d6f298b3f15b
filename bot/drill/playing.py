"""A drill that someone plays in a browser, among the simulated crowd."""

import random
import time
from collections.abc import Callable
from datetime import timedelta
from zoneinfo import ZoneInfo

from bot.drill import crowd, director
from bot.drill.coordinator import Coordinator
from bot.drill.crowd import MOMENT, Life
from bot.drill.director import Part, Play
from bot.drill.mishaps import Deputy
from bot.drill.scenarios import Scenario
from bot.drill.stage import Stage
from bot.drill.standin.phone import Phone
from config.language import N_
from core.incidents import current
from storage.values import Position

ROLES = {"volunteer": N_("Volunteer"), "victim": N_("Victim"), "coordinator": N_("Coordinator")}
SPEEDS = {0: N_("Pause"), 1: N_("Real time"), 10: N_("10×"), 60: N_("60×")}
IDLE_SECONDS = 0.1
WHILE_PAUSED = ("rounds",)
HEAD_START = timedelta(minutes=16)  # so that there is something to see


class Game:
    def __init__(self, stage: Stage, scenario: Scenario, size: int, seed: int) -> None:
        assert stage.owner_link
        self.stage, self.speed, self.zone = stage, 1, ZoneInfo(current.time_zone_at(scenario.pin))
        self.phones = {role: Phone(stage.telegram, f"You ({role})") for role in ROLES}
        rng = random.Random(seed)
        self._homes = {role: rng.choice(scenario.homes) for role in ROLES}
        founder = Coordinator(Phone(stage.telegram, "Founder"), scenario)
        deputy = Deputy(Phone(stage.telegram, "Deputy"), scenario)
        director.play(stage, [(None, self._open(founder, deputy))], lambda: None)
        assert founder.group
        people = director.recruit(crowd.Volunteer, stage, scenario, size, seed)
        parts = [Part(None, deputy.keep_watch(people, lambda line: None), stage.clock())]
        for each in people:
            for life in (each.live(founder.group), each.answer_roll_call()):
                parts.append(Part(each.phone, life, stage.clock()))
        self._play = Play(stage, parts, lambda: None)
        self._next = stage.clock()
        self.advance(HEAD_START)
        for phone in self.phones.values():
            phone.say("/start")
        stage.settle()

    def place_of(self, role: str) -> Position:
        """Return where a player is: at home, or on a tour at the last place they were sent."""
        phone = self.phones[role]
        pins = (each.position for each in reversed(phone.received) if each.position)
        return next(pins, self._homes[role]) if "Talk" in phone.keys else self._homes[role]

    def advance(self, length: timedelta) -> None:
        stage, until = self.stage, self.stage.clock() + length
        while self._next <= until:
            stage.clock.move_to(self._next)
            self._next = self._play.step()
        stage.clock.move_to(until)
        # The player is answered at once, and so is whatever they did in the console.
        stage.wake_jobs(also=() if length else WHILE_PAUSED)
        stage.settle()

    def run(self, is_over: Callable[[], bool]) -> None:
        telegram, last = self.stage.telegram, time.monotonic()
        while not is_over():
            with telegram.changed:
                telegram.changed.wait_for(lambda: telegram.has_news, IDLE_SECONDS)
            # A slow machine falls behind, and does not race to catch up.
            passed, last = min(time.monotonic() - last, 1), time.monotonic()
            self.advance(timedelta(seconds=passed * self.speed))

    def _open(self, founder: Coordinator, deputy: Deputy) -> Life:
        assert self.stage.owner_link
        yield from founder.set_up(self.stage.owner_link)
        for phone in (self.phones["coordinator"], deputy.phone):
            phone.open((yield from founder.invite("coordinator")))
            yield MOMENT
