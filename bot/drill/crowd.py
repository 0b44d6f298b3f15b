"""Simulated volunteers. They know only what their phones show, and act only through them."""

import itertools
import random
import re
from collections.abc import Callable, Generator
from dataclasses import dataclass
from datetime import timedelta
from enum import Enum, auto

from bot.drill import scenarios
from bot.drill.standin.chats import Chat
from bot.drill.standin.phone import Phone
from core import geometry
from storage.values import Position

# A life yields how long it is busy, or None to wait for the next message.
Life = Generator[timedelta | None, None, None]
Tell = Callable[[str], None]  # adds a line to the drill's story

NAMES = ("Ana", "Bao", "Chidi", "Dara", "Emre", "Fatu", "Goran", "Hana", "Ines", "Jomo", "Kiri")
SKILLS = {"Medical": 0.2, "Mental": 0.1, "Driving": 0.3, "Languages": 0.3, "cultures": 0.1}
NEEDS = {"Meals": 0.3, "Water": 0.3, "A bed": 0.05, "A lift": 0.1}
KM_AN_HOUR = {"On foot": 4, "By bicycle": 12, "By car": 25}
OUTCOMES = {
    "done": 70,
    "nothing found": 25,
    "cannot reach": 2.5,
    "unsafe": 1,
    "needs more help": 1.5,
}
# By a word of a question: how likely each of its keys is, in their order.
ANSWERS = {
    "trapped": (0, 1),
    "How bad": (6, 3, 1.5, 0.5),
    "How many": (0, 5, 3, 2, 1, 1),
    "shelter": (1, 9),
    "car": (7, 3),
}
WANT_MORE = 0.7  # of the steady volunteers who are asked
MOMENT, A_LOOK, A_GLANCE = timedelta(seconds=5), timedelta(minutes=1), timedelta(minutes=2)
SAFE, ALL_WELL, MORE = "Home safe", "I am OK", "Yes, more today"


class Habit(Enum):
    STEADY = auto()
    MISTYPES = auto()
    DECLINES = auto()
    ANSWERS_LATE = auto()
    IGNORES_OFFERS = auto()
    BLOCKS_THE_BOT = auto()
    WITHDRAWS = auto()
    GOES_SILENT = auto()


# Dealt out in this order, so that even a small crowd has some of each.
HABITS = (*Habit, *[Habit.STEADY] * 10, Habit.MISTYPES, Habit.DECLINES)


def calls_in(group: Chat) -> list[str]:
    """List the posts that have a link to sign up by. A warning has none."""
    return [each.text for each in group.shown.values() if "?start=" in each.text]


@dataclass(eq=False)
class Volunteer:
    phone: Phone
    home: Position
    habit: Habit
    _call: int  # which call, counting from 1, is the first that they notice
    _rng: random.Random

    def __post_init__(self) -> None:
        self.here = self.home
        self.busy = False  # with something other than their tour
        self._waits = False  # for more work, where they finished
        self._travel = self._rng.choices(list(KM_AN_HOUR), (6, 2, 2))[0]

    def live(self, group: Chat) -> Life:
        while len(calls_in(group)) < self._call:
            yield timedelta(minutes=1)
        yield self._minutes(0, 12)
        yield from self._join(calls_in(group)[-1])
        if self.habit is Habit.BLOCKS_THE_BOT:
            self.phone.block_bot()
        yield from self._take_tours()

    def _take_tours(self) -> Life:
        while self.habit not in (Habit.BLOCKS_THE_BOT, Habit.IGNORES_OFFERS):
            while not (self.phone.find("Decline") or "My tour" in self.phone.keys):
                yield None
            if "My tour" not in self.phone.keys:
                yield from self._answer_offer()
            start, self._waits = self.here if self._waits else self.home, False
            if "My tour" in self.phone.keys:
                yield from self._walk(start)
                if not (yield from self._goes_again()):
                    return

    def answer_roll_call(self) -> Life:
        """Say that all is well when asked, and say so once home."""
        while self.habit is not Habit.GOES_SILENT:
            yield None
            for key, minutes in ((ALL_WELL, (1, 8)), (SAFE, (5, 20))):
                if key in self.phone.keys:
                    yield self._minutes(*minutes)
                while self._waits:
                    yield A_LOOK
                if key in self.phone.keys:
                    self.phone.tap(key)

    def _goes_again(self) -> Generator[timedelta | None, None, bool]:
        """Answer "More today?". After a yes, wait there for an offer as long as they are told."""
        yield MOMENT
        if MORE not in self.phone.keys or self.habit is not Habit.STEADY:
            return False
        if self._rng.random() >= WANT_MORE:
            self.phone.tap("No more today")
            return False
        self.phone.tap(MORE)
        self._waits = True
        for _minute in range(20):
            yield A_LOOK
            if self.phone.find("Decline"):
                break
        else:
            self._waits = False
        return True

    def _join(self, link: str) -> Life:
        rng = self._rng
        yield from self._give_name(link)
        yield from self._give_place()
        yield from self._tick(SKILLS)
        kind = rng.choices(("public", "Registered", "Professional"), (6, 3, 1.5))[0]
        yield from self._press(kind)
        yield from self._tick(NEEDS)
        yield from self._press(self._travel)
        yield from self._press(self._time_free())
        yield from self._tick(self._equipment())
        yield from self._reply()

    def _time_free(self) -> str:
        return self._rng.choices(("2 hours", "4 hours", "All day"), (2, 5, 3))[0]

    def _equipment(self) -> dict[str, float]:
        """Give the chance that they have each item."""
        return {}

    def _give_name(self, link: str) -> Life:
        phone, rng = self.phone, self._rng
        phone.open(link)
        yield from self._press("Yes, I am 18")
        yield from self._press(phone.name)
        yield from self._reply()
        if rng.random() < 0.8:
            phone.share_contact()
        else:
            phone.tap("Skip")
        yield from self._reply()

    def _give_place(self) -> Life:
        if self.habit is Habit.DECLINES:
            self.phone.forward(Position(self.home.lat, round(self.home.lon, 1)))
            yield from self._reply()
        if self.habit is Habit.WITHDRAWS:
            self.phone.share_venue(self.home, "Corner shop", "1 Mill Lane")
            return
        if self.habit is not Habit.MISTYPES:
            self.phone.react(self.phone.share_location(self.home))
            return
        self.phone.say("by the old bridge")
        yield from self._reply()
        self.phone.say(f"{self.home.lat:.4f} {self.home.lon:.4f}".replace(".", ","))
        while "Yes, that is right" not in self.phone.keys:
            yield MOMENT
        self.phone.tap("Yes")

    def _answer_offer(self) -> Life:
        yield self._minutes(16, 17) if self.habit is Habit.ANSWERS_LATE else self._minutes(0.5, 6)
        choice = "Decline" if self.habit is Habit.DECLINES else "Accept"
        if self.phone.find(choice):
            self.phone.press(choice)
        yield A_LOOK

    def _walk(self, start: Position) -> Life:
        phone, rng, here, seen = self.phone, self._rng, start, 0
        if self._wants_a_map():
            phone.press("Map")
        while "My tour" in phone.keys and not phone.keys[0][0].isdigit():
            yield None  # they follow their leader
        if "My crew" in phone.keys:
            yield self._minutes(5, 12)
        live = phone.share_location(here, live=True) if self._shares_live() else None
        while True:
            yield from self._free()
            if not (number := re.match(r"\d+", phone.keys[0] if phone.keys else "")):
                return
            stop = phone.next_stop
            hours = 1.3 * geometry.km(here, stop) / KM_AN_HOUR[self._travel]
            yield from self._go(timedelta(hours=hours * rng.uniform(0.85, 1.1)))
            yield from self._free()
            if not phone.keys or not phone.keys[0].startswith(f"{number[0]} "):
                continue  # they were told to change course
            arrives, here = here is start, stop
            self.here = here
            if live:
                phone.move_live_location(live, scenarios.near(stop, 0.01, rng))
            elif arrives and "My tour" in phone.keys:
                phone.share_location(scenarios.near(stop, 0.01, rng))
                yield timedelta(minutes=1)
                continue
            yield self._minutes(6, 11)
            yield from self._free()
            if seen == 2 and self.habit is Habit.GOES_SILENT:
                return
            if seen == 2 and self.habit is Habit.WITHDRAWS and "Withdraw" in phone.keys:
                phone.tap("Withdraw")
                yield from self._reply()
                phone.answer("Yes, withdraw")
                return
            if seen == 0 and self.habit is Habit.MISTYPES:
                slip = phone.say("finsihed here")
                yield from self._reply()
                phone.edit_text(slip, "finished here")
                yield from self._reply()
            yield from self._close(number[0], stop)
            seen += 1
            yield timedelta(seconds=30)

    def _wants_a_map(self) -> bool:
        return True

    def _shares_live(self) -> bool:
        is_willing = self.habit is Habit.STEADY and self._rng.random() < 0.4
        return is_willing and "My tour" in self.phone.keys

    def _answer_invitation(self) -> Life:
        if self.habit is Habit.STEADY and not self.busy and self.phone.find("Decline"):
            self.phone.press("Accept")
            yield MOMENT

    def _free(self) -> Life:
        yield MOMENT
        yield from self._answer_invitation()
        while self.busy:
            yield timedelta(minutes=1)

    def _go(self, time: timedelta) -> Life:
        """Walk for this long, or until their next stop changes."""
        heading = self.phone.keys[:1]
        while time > timedelta() and self.phone.keys[:1] == heading:
            yield min(time, A_GLANCE)
            time -= A_GLANCE
            yield from self._answer_invitation()

    def _close(self, number: str, stop: Position) -> Life:
        outcome = self._rng.choices(list(OUTCOMES), list(OUTCOMES.values()))[0]
        if outcome in ("unsafe", "cannot reach"):
            self.phone.send_album(2, f"{number} {outcome}")
        else:
            self.phone.answer(f"{number} {outcome}")
            yield from self._answer_questions(number)

    def _answer_questions(self, number: str) -> Life:
        """Answer what is asked at a stop, if anything. Those who mistype give up half way."""
        phone, rng = self.phone, random.Random(f"{self.home}/{self.here}")
        for asked in itertools.count():
            yield MOMENT
            keys = [key for key in phone.keys if re.match(rf"{number}[A-Z] ", key)]
            if not keys:
                return
            question = phone.last.text.partition(f"{number}, ")[2]
            chances = next((v for k, v in ANSWERS.items() if k in question), None)
            if asked == 2 and self.habit is Habit.MISTYPES:
                phone.tap("End questions")
            elif chances:
                phone.tap(rng.choices(keys[: len(chances)], chances)[0])
            elif "photo" in question:
                phone.send_photo()
            else:
                phone.tap(keys[-1])

    def _tick(self, chances: dict[str, float]) -> Life:
        for label, chance in chances.items():
            if self._rng.random() < chance:
                yield from self._press(label)
        yield from self._press("»")

    def _press(self, label: str) -> Life:
        history = self.phone.chat.history
        while not (history[-1].from_bot and any(label in each for each in self.phone.last.labels)):
            yield MOMENT
        self.phone.press(label)

    def _reply(self) -> Life:
        while not self.phone.chat.history[-1].from_bot:
            yield MOMENT

    def _minutes(self, least: float, most: float) -> timedelta:
        return timedelta(minutes=self._rng.uniform(least, most))
