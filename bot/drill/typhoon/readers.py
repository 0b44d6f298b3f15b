"""People who read the river: the wardens whom Muster sends, and those who pass a sign."""

import random
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import cycle

from bot.drill import scenarios
from bot.drill.crowd import A_LOOK, KM_AN_HOUR, MOMENT, Habit, Life, Tell, Volunteer
from bot.drill.stage import Stage
from bot.drill.standin.chats import Chat, Message
from bot.drill.standin.phone import Phone
from bot.drill.typhoon.river import HOUR, Point
from core import geometry

WARDENS = (
    *("Mei", "Wen", "Jun", "Ling", "Hao", "Yating"),
    *("Chen", "Shu", "Kai", "Pei", "Zhi", "Fang"),
)
_TRAVEL = ("By bicycle", "By car", "By bicycle", "On foot")
# Counted from the drill's start. Each befalls the first reader who can have it after that.
SLIPS_AFTER, SILENT_AFTER = (3 * HOUR, 19 * HOUR), 5 * HOUR
SILENT_FOR = 2 * HOUR
EYE_M = 0.02  # the standard error of reading a gauge


def _in_chinese(metres: float) -> str:
    whole, tenths, hundredths = ("零一二三四五六七八九"[int(n)] for n in f"{100 * metres:03.0f}")
    return f"{whole}米" + f"{tenths}{hundredths}".rstrip("零")


_WAYS: tuple[Callable[[Phone, float], object], ...] = (
    lambda phone, metres: phone.say(f"{metres:g}"),
    lambda phone, metres: phone.say(f"{metres:g} m".replace(".", ",")),
    lambda phone, metres: phone.say(f"{100 * metres:.0f} cm"),
    lambda phone, metres: phone.say(_in_chinese(metres)),
    lambda phone, metres: phone.send_photo(f"{metres:g}"),
)


@dataclass
class Riverside:
    """What the wardens share: the river, and the mishaps that are still to come."""

    points: Sequence[Point]
    now: Callable[[], datetime]
    tell: Tell
    slips_due: list[datetime]
    silence_due: list[datetime]
    slipped: list[tuple[str, float]] = field(default_factory=list)  # a point, and what was sent
    ways: Iterator[Callable[[Phone, float], object]] = field(default_factory=lambda: cycle(_WAYS))

    def befalls(self, due: list[datetime]) -> bool:
        """Whether the next of these mishaps is due, which uses it up."""
        return bool(due and due[0] <= self.now() and due.pop(0))


@dataclass(eq=False)
class Warden(Volunteer):
    """Lives by the river, and takes shifts on the watch until the typhoon lands."""

    riverside: Riverside
    travel: str

    def __post_init__(self) -> None:
        super().__post_init__()
        self._travel, self._read = self.travel, 0
        self._mate: str | None = None

    def live(self, group: Chat) -> Life:
        while not group.shown:
            yield A_LOOK
        yield self._minutes(0, 6)
        yield from self._join(group.history[0].text)
        history = self.phone.chat.history
        while True:
            while self._read == len(history):
                yield A_LOOK
            message, self._read = history[self._read], self._read + 1
            if "Stay indoors" in message.text:
                yield self._minutes(1, 5)
                self.phone.say("/pause")
                return
            if message.from_bot and not message.edited:
                yield from self._act_on(message)

    def answer_roll_call(self) -> Life:
        for pause in super().answer_roll_call():
            yield pause
            while self.busy:
                yield A_LOOK

    def _act_on(self, message: Message) -> Life:
        text, tell, name = message.text, self.riverside.tell, self.phone.name
        if "Decline" in message.labels:
            yield self._minutes(0.5, 4)
            is_a_shift = any(each.name in text for each in self.riverside.points)
            choice = "Accept" if is_a_shift else "Decline"
            self.phone.press_if_on(self.phone.chat.shown[message.id], choice)
        elif "Before you go" in text:
            self.here, self._mate = self.home, next(iter(re.findall(r"Meet (\w+)", text)), None)
        elif "Move away from the water now" in text:
            tell(f"{name} is called back. Muster: “{text.splitlines()[1]}”")
        elif "I have had no reading from you" in text:
            tell(f"{name}'s phone is on again. Muster had chased them, and asked someone else.")
        # Of a pair, one sends the readings.
        if (point := self._asked_for(text)) and (self._mate is None or name < self._mate):
            yield from self._go_and_read(point)

    def _asked_for(self, text: str) -> Point | None:
        ending = text.rpartition("\n\n")[2]
        named = (each for each in self.riverside.points if each.name in ending)
        return next(named, None) if "Read the gauge" in ending else None

    def _go_and_read(self, point: Point) -> Life:
        phone, side = self.phone, self.riverside
        if "My points" not in phone.keys:
            return
        if self._mate is None and side.befalls(side.silence_due):
            side.tell(f"{phone.name} is asked to read {point.name}, but their phone has died.")
            self.busy = True
            yield SILENT_FOR
            self.busy = False
            return
        hours = 1.3 * geometry.km(self.here, point.place) / KM_AN_HOUR[self._travel]
        yield hours * self._rng.uniform(0.85, 1.1) * HOUR + self._minutes(1, 4)
        if "My points" not in phone.keys:
            return  # they were called back on the way
        news, self._read = phone.chat.history[self._read :], len(phone.chat.history)
        self.here = point.place
        # Of what came on the way, only a request for another point changes anything.
        asked = [found for each in news if (found := self._asked_for(each.text))]
        if asked and asked[-1] is not point:
            yield from self._go_and_read(asked[-1])
            return
        metres = read(point, side.now(), self._rng)
        if side.befalls(side.slips_due):
            yield from self._slip(point, metres)
        else:
            next(side.ways)(phone, metres)

    def _slip(self, point: Point, metres: float) -> Life:
        phone, sent = self.phone, round(10 * metres, 1)
        self.riverside.slipped.append((point.name, sent))
        phone.say(f"{sent:g}")
        yield A_LOOK
        said = f"{phone.name} drops a decimal point, and sends {sent:g}."
        if "did you mean" in (question := phone.last.text):
            said += f" Muster: “{question.splitlines()[0]}” They correct it."
            phone.answer(f"{point.name} {metres:g} m")
        self.riverside.tell(said)

    def _press(self, label: str) -> Life:
        return super()._press("All day" if label.endswith(" hours") else label)


def recruit(stage: Stage, points: Sequence[Point], tell: Tell, seed: int) -> list[Warden]:
    start, wardens = stage.clock(), []
    slips = [start + each for each in SLIPS_AFTER]
    riverside = Riverside(points, stage.clock, tell, slips, [start + SILENT_AFTER])
    for name, point, travel in zip(WARDENS, cycle(points), cycle(_TRAVEL)):
        rng, phone = random.Random(f"{seed}/{name}"), Phone(stage.telegram, name)
        home = scenarios.near(point.place, 0.3, rng)
        wardens.append(Warden(phone, home, Habit.STEADY, 1, rng, riverside, travel))
    return wardens


def read(point: Point, now: datetime, rng: random.Random) -> float:
    """Read a gauge by eye, to the nearest 5 cm."""
    return round(20 * rng.gauss(point.level(now), EYE_M)) / 20


def pass_by(phone: Phone, link: str, metres: float, tell: Tell, what: str) -> Life:
    phone.open(link)
    yield A_LOOK
    phone.say(f"{metres:g}")
    yield MOMENT
    tell(f"A passer-by scans a sign, and {what}. Muster: “{phone.last.text.splitlines()[0]}”")
