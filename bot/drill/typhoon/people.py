"""Volunteers who report what they find and vote on what they know, and people who write in."""

import random
from collections.abc import Callable, Generator
from dataclasses import dataclass
from datetime import timedelta

from bot.drill.crowd import MOMENT, Habit, Life, Volunteer, calls_in
from bot.drill.scenarios import near
from bot.drill.standin.chats import Chat
from bot.drill.standin.phone import Phone
from bot.drill.typhoon.terrain import Terrain
from storage.values import Position

RUMOUR = "The big bridge has collapsed"
ROOF = "We are on the roof of the blue house"


@dataclass(eq=False)
class Surveyor(Volunteer):
    terrain: Terrain

    def live(self, group: Chat) -> Life:
        """They notice only the calls that come after they begin to look."""
        self._call += len(calls_in(group))
        yield from super().live(group)

    def vote(self) -> Life:
        """They know whether the bridge stands. Of other things, only some of them know."""
        read = 0
        while True:
            yield None
            news, read = self.phone.chat.history[read:], len(self.phone.chat.history)
            for asked in (each for each in news if "Not true" in each.labels):
                if RUMOUR in asked.text or self._rng.random() < 0.3:
                    yield self._minutes(0.5, 3)
                    self.phone.press_on(asked, asked.buttons[0][RUMOUR in asked.text])

    def _goes_again(self) -> Generator[timedelta | None, None, bool]:
        """Ask for more work, after a bite to eat."""
        if self.habit in (Habit.GOES_SILENT, Habit.WITHDRAWS):
            return False
        yield self._minutes(10, 20)
        self.phone.say("/resume")
        return True

    def _close(self, number: str, stop: Position) -> Life:
        phone, seen = self.phone, self.terrain.seen_from(stop)
        told = next((each.text for each in reversed(phone.received) if each.keys), "")
        if "Report" in phone.keys and not self.terrain.found.issuperset(seen):
            self.terrain.found.update(seen)
            yield from tap(phone, "Report", "At stop " + number, "Damage")
            yield MOMENT
        is_so = bool(seen) or "EMERGENCY" in told
        phone.say(f"{number} {'done' if is_so and RUMOUR not in told else 'nothing found'}")


def tap(phone: Phone, *labels: str) -> Life:
    for label in labels:
        yield MOMENT
        if not any(label in key for key in phone.keys):
            phone.say("/cancel")  # their tour has changed meanwhile
            return
        phone.tap(label)


def stranded(phone: Phone, place: Position, after: timedelta) -> Life:
    yield after
    yield from _open(phone, "I need help")
    yield from tap(phone, "I am there")
    yield MOMENT
    phone.share_location(place)
    yield from tap(phone, "Trapped")
    yield MOMENT
    phone.send_photo(ROOF)
    for label in ("How many people", "3"):
        yield MOMENT
        phone.press(label)


def relative(phone: Phone, place: Position, after: timedelta) -> Life:
    """Reports the same roof, from afar."""
    yield after
    yield from _open(phone, "I need help")
    yield from tap(phone, "For someone else")
    yield MOMENT
    phone.share_location(place)
    yield MOMENT
    phone.say("My parents are on the roof of a blue house")
    yield from tap(phone, "Trapped")


def gossip(phone: Phone, place: Callable[[], Position], after: timedelta) -> Life:
    yield after
    yield from _open(phone, "Report something")
    yield from tap(phone, "For someone else")
    yield MOMENT
    phone.share_location(near(place(), 0.1, random.Random(0)))
    yield from tap(phone, "Damage")
    yield MOMENT
    phone.say(RUMOUR)


def _open(phone: Phone, label: str) -> Life:
    phone.say("/start")
    yield MOMENT
    phone.press(label)
