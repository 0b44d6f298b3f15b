"""Households that ask for help through the week, and answer what their phones ask of them."""

import random
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import httpx

from bot.drill import scenarios
from bot.drill.crowd import MOMENT, Life, Tell
from bot.drill.scenarios import Scenario
from bot.drill.standin.api import Telegram
from bot.drill.standin.chats import Message
from bot.drill.standin.phone import Phone
from storage.values import Position


class Request(NamedTuple):
    key: str
    words: str = ""
    is_frail: bool = False


EVERY_DAY = "every day"
# Dealt out in this order, so that even a small week has some of each.
REQUESTS = (
    Request("Clear mud"),
    Request("Drinking water", f"The tap runs brown. We will need water {EVERY_DAY}"),
    Request("Pump out"),
    Request("Shelter"),
    Request("Medicine or care", "My insulin is under water"),
    Request("Drinking water"),
    Request("Cover a roof", is_frail=True),
    Request("Something else", "Please check on my mother", is_frail=True),
    Request("Cut a tree"),
    Request("Food"),
    Request("Clear mud", is_frail=True),
    Request("Pump out", "The cellar is full of water, and there is mud in the kitchen"),
    Request("Drinking water", is_frail=True),
    Request("Clear mud"),
    Request("Food"),
    Request("Pump out"),
    Request("Cover a roof"),
    Request("Clear mud"),
    Request("Drinking water"),
    Request("Cut a tree"),
)
BY_DAY = (30, 28, 20, 12, 7, 3)  # of a hundred requests
SILENT_EVERY = 9  # each such household asks, and never answers again
REFUSES, NOT_DONE, IS_OVER = 0.03, 0.06, 0.2  # chances, when asked
TAP_IS_BACK = timedelta(days=2)


@dataclass(eq=False)
class Household:
    phone: Phone
    request: Request
    _home: Position
    _is_silent: bool
    _rng: random.Random
    _said_who: bool = False
    _refused: bool = False

    def live(self) -> Life:
        """Begin at about seven on the first morning."""
        phone, rng = self.phone, self._rng
        (day,) = rng.choices(range(len(BY_DAY)), BY_DAY)
        yield timedelta(days=day, hours=rng.uniform(2, 11))
        phone.say("/needhelp")
        yield MOMENT
        phone.tap("I am there")
        yield MOMENT
        phone.share_location(self._home)
        yield MOMENT
        phone.tap(self.request.key)
        if self.request.words:
            yield MOMENT
            phone.say(self.request.words)
        read = 0
        while not self._is_silent:
            while read == len(phone.chat.history):
                yield None
            message, read = phone.chat.history[read], read + 1
            if label := self._choice(message):
                yield TAP_IS_BACK if "No more" in label else timedelta(minutes=rng.uniform(1, 20))
                phone.press_if_on(phone.chat.shown[message.id], label)

    def _choice(self, message: Message) -> str | None:
        labels, luck = message.labels, self._rng.random
        if "No, they may not" in labels:
            self._refused = luck() < REFUSES
            return "No, they may not" if self._refused else "Yes, they may"
        if "Any hour" in labels:
            return "Any hour" if luck() < 0.8 else labels[0]
        if "None of these" in labels and not self._said_who:
            self._said_who = True
            return "Elderly" if self.request.is_frail else "None of these"
        if "Yes, all done" in labels:
            return "Not done" if luck() < NOT_DONE else "Yes, all done"
        if "Yes, I still need help" in labels:
            return "No, it is over" if self._refused or luck() < IS_OVER else "Yes, I still"
        return "No more, thank you" if "No more, thank you" in labels else None


def ask_on_the_web(browser: httpx.Client, home: Position, tell: Tell) -> Life:
    """Send the form, and come back to the private link now and then to say yes to its question."""
    yield timedelta(hours=3)
    form = dict(re.findall(r'name="(secret)" value="(\w+)"', browser.get("/report").text))
    form |= {"kind": "need.mud", "place": str(home)}
    receipt = browser.post("/report", data=form).text
    link = re.findall(r"http://[\w.:]+(/report/\w+)", receipt.partition("<textarea")[2])[0]
    tell("Someone with no Telegram asks on the web for mud to be cleared, and keeps the link.")
    while "It has been closed" not in (page := browser.get(link).text):
        if asked := re.search(r'id="question".*?value="(\w+)">\s*<p[^>]*>(.*?)<', page, re.S):
            browser.post(f"{link}/answer", data={"question": asked[1], "answer": "yes"})
            tell(f"On their private link they say yes to: “{asked[2]}”")
        yield timedelta(hours=12)


def invent(telegram: Telegram, scenario: Scenario, count: int, seed: int) -> Iterator[Household]:
    for n in range(count):
        rng = random.Random(f"{seed}/household/{n}")
        home = scenarios.near(rng.choice(scenario.homes), 0.05, rng)
        phone, is_silent = Phone(telegram, f"Household {n + 1}"), (n + 1) % SILENT_EVERY == 0
        yield Household(phone, REQUESTS[n % len(REQUESTS)], home, is_silent, rng)
