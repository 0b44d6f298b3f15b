"""Those who are warned, the keepers of their shelters, and the volunteers who check on them."""

import random
import re
from collections.abc import Generator
from dataclasses import dataclass
from datetime import timedelta

from bot.drill.crowd import A_LOOK, MOMENT, Habit, Life, Tell, Volunteer
from bot.drill.director import Lives
from bot.drill.stage import Stage
from bot.drill.standin.chats import Chat, Message
from bot.drill.standin.phone import Phone
from bot.drill.typhoon.people import Surveyor
from bot.drill.typhoon.terrain import Terrain
from bot.drill.typhoon.township import LOW_LYING, ON_TELEGRAM, ON_THE_HILL, Shelter, Township, Way
from storage.values import Position

VISITORS = ("Nurse Su", "Nurse Kuo")
WHERE_TO = "Where is the shelter?"
MINUTE, HOUSEHOLD, A_WALK = timedelta(minutes=1), 5, timedelta(minutes=25)
# For each follower in the two villages: the minutes until they read a warning, and their answer.
# Those in lower case are typed, and an empty one is never sent.
_FOLLOWERS = (
    *((2, "Leaving"), (3, "Leaving"), (5, "we are leaving"), (6, "Leaving"), (8, "Leaving")),
    *((12, "leaving"), (4, "Staying"), (7, "we are safe"), (9, "my mother will not come")),
    *((0, ""), (80, WHERE_TO), (95, WHERE_TO)),
)
FOLLOWERS_ON_THE_HILL = 3


def gather(stage: Stage, town: Township, tell: Tell) -> Lives:
    """Make the followers, the residents who have Telegram, and the keepers."""
    lives: Lives = []
    for n, (minutes, answer) in enumerate(_FOLLOWERS):
        village = LOW_LYING[n % 2]
        phone = Phone(stage.telegram, f"{village} villager {n // 2 + 1}")
        lives.append((phone, _follow(phone, town, village, minutes * MINUTE, answer, tell)))
    for n in range(FOLLOWERS_ON_THE_HILL):
        phone = Phone(stage.telegram, f"{ON_THE_HILL} villager {n + 1}")
        lives.append((phone, _open_link(phone, town, ON_THE_HILL)))
    for resident in (each for each in town.residents if each.way in ON_TELEGRAM):
        phone = Phone(stage.telegram, resident.name)
        lives.append((phone, _be_registered(phone, town, resident.way)))
    for shelter in town.shelters:
        phone = Phone(stage.telegram, f"{shelter.name} keeper")
        lives.append((phone, _keep(phone, town, shelter)))
    return lives


def say_safe(volunteer: Volunteer) -> Life:
    """Answer a warning, whatever else they are doing."""
    warning = yield from _hear(volunteer.phone, "Leave now")
    yield 4 * MINUTE
    if volunteer.habit not in (Habit.BLOCKS_THE_BOT, Habit.GOES_SILENT):
        volunteer.phone.press_if_on(warning, "Safe")


@dataclass(eq=False)
class Visitor(Surveyor):
    """Signs up on seeing the warning in the group, rings residents, and goes to their doors."""

    town: Township

    def __post_init__(self) -> None:
        super().__post_init__()
        self._travel = "By car"

    def live(self, group: Chat) -> Life:
        while not any("Leave now" in each.text for each in group.shown.values()):
            yield A_LOOK
        yield from self._join(group.history[0].text)
        yield from self._take_tours()

    def ring(self) -> Life:
        phone, read = self.phone, 0
        while True:
            while read == len(phone.chat.history):
                yield None
            message, read = phone.chat.history[read], read + 1
            resident = self.town.named_in(message.text)
            if "Can you ring" in message.text and not message.edited:
                yield self._minutes(0.5, 2)
                phone.press_if_on(message, "I can ring now")
            elif resident and "Please ring" in message.text:
                yield self._minutes(0.7, 1.5)
                if resident.way is Way.MISSES_THE_CALL:
                    phone.press_if_on(message, "not reached")
                elif " " in resident.says:
                    reference = re.findall(r"\bP\d+", message.text)[0]
                    phone.say(f"{reference} {resident.says}")
                else:
                    phone.press_if_on(message, resident.says)

    def _answer_offer(self) -> Life:
        """They stay by the phone until the wind has dropped."""
        offer = self.phone.find("Decline")
        goes = any("The wind has dropped" in each.text for each in self.phone.received)
        yield self._minutes(0.5, 2)
        if offer:
            self.phone.press_if_on(offer[0], "Accept" if goes else "Decline")
        yield A_LOOK

    def _close(self, number: str, stop: Position) -> Life:
        cards = (each.text for each in self.phone.chat.shown.values() if "ask for" in each.text)
        if resident := self.town.named_in("\n".join(cards)):
            found = "not reached" if resident.way is Way.AWAY else resident.says
            self.phone.answer(f"{number} {found}")
        else:
            yield from super()._close(number, stop)

    def _press(self, label: str) -> Life:
        """They are registered with the township, and have all day."""
        if label in ("public", "Professional"):
            label = "Registered"
        return super()._press("All day" if label.endswith(" hours") else label)


def recruit(stage: Stage, town: Township, terrain: Terrain, seed: int) -> list[Visitor]:
    visitors = []
    for name in VISITORS:
        phone, rng = Phone(stage.telegram, name), random.Random(f"{seed}/{name}")
        home = town.home_in(ON_THE_HILL)
        visitors.append(Visitor(phone, home, Habit.STEADY, 1, rng, terrain, town))
    return visitors


def _open_link(phone: Phone, town: Township, name: str) -> Life:
    while name not in town.links:
        yield 30 * MINUTE
    phone.open(town.links[name])


def _hear(phone: Phone, words: str) -> Generator[timedelta | None, None, Message]:
    while not (found := [each for each in phone.received if words in each.text]):
        yield None
    return found[0]


def _follow(
    phone: Phone, town: Township, village: str, delay: timedelta, answer: str, tell: Tell
) -> Life:
    home = town.home_in(village)
    yield from _open_link(phone, town, village)
    directions = yield from _hear(phone, "Leave now")
    yield delay
    if answer and not phone.press_if_on(directions, answer):
        phone.say(answer)
    if answer == WHERE_TO:
        yield MOMENT
        phone.share_location(home)
        directions = yield from _hear(phone, "\n1. ")
        first = re.findall(r"^1\. (.*)", directions.text, re.M)[0]
        tell(f"{phone.name} wakes, and asks for a shelter. Muster: “{first}”")
    elif "leaving" not in answer.lower():
        return
    named = [each for each in town.shelters if each.name in directions.text]
    yield A_WALK
    min(named, key=lambda each: directions.text.index(each.name)).people += HOUSEHOLD


def _be_registered(phone: Phone, town: Township, way: Way) -> Life:
    yield from _open_link(phone, town, phone.name)
    warning = yield from _hear(phone, "Leave now")
    yield 3 * MINUTE
    if way is Way.LEAVES:
        phone.press_if_on(warning, "Leaving")
        yield A_LOOK
        phone.say("To my son's flat")
    elif way is Way.TYPES:
        phone.say("we are staying")
    elif way is Way.NEEDS_HELP:
        phone.press_if_on(warning, "I need help")
        yield A_LOOK
        phone.say("I cannot carry my oxygen down the stairs")
    elif way is Way.ANSWERS_THE_CHECK:
        yield from _hear(phone, "Are you safe?")
        yield 2 * MINUTE
        phone.tap("I am safe")


def _keep(phone: Phone, town: Township, shelter: Shelter) -> Life:
    """Count heads every ten minutes, and send the number when it has changed."""
    yield from _open_link(phone, town, shelter.name)
    sent = None
    while True:
        yield 10 * MINUTE
        if shelter.people != sent:
            phone.say(str(sent := shelter.people))
