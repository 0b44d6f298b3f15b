"""The town's group in the flood: residents who post in their own words, and a sorter."""

import random
import statistics
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from sqlmodel import Session, col, select

from bot.drill import scenarios
from bot.drill.crowd import A_LOOK, MOMENT, Life, Volunteer, calls_in
from bot.drill.scenarios import Scenario
from bot.drill.standin.chats import Chat
from bot.drill.standin.phone import Phone
from bot.text import terms
from storage.tables import Message
from storage.tables.messages import MessageState

SORTER = "Sol Sorter"
SORTS_EVERY = timedelta(minutes=4)
# Residents who ask the bot type the first of the scenario's addresses.
_FIRST_ADDRESS = 4


class Post(NamedTuple):
    name: str
    minutes: int  # after the first call
    words: str
    needs_help: bool = False  # then its address follows the words
    follows_link: bool = False
    forwarded_by: str = ""  # to the bot, and not posted
    is_offer: bool = False


POSTS = (
    Post("Mr Elm", 8, "Has anybody seen the news? They say more rain tomorrow"),
    Post("Ms Fern", 14, "We have no drinking water and three children here.", True, True),
    Post("Mr Gale", 19, "Stay safe everybody"),
    Post("Mrs Holly", 31, "My basement is dry so far, fingers crossed"),
    Post("Mr Ives", 38, "Nothing to eat since yesterday, please bring some food.", True),
    Post("Ms Juniper", 44, "I have a pump and a truck", is_offer=True),
    Post("Mr Kemp", 52, "Does anyone know if the match is still on tonight?"),
    Post("Mrs Larch", 61, "We have nowhere to sleep tonight.", True, forwarded_by="Mr Moss"),
    Post("Ms Nettle", 73, "Who has the key of the hall?"),
    Post("Mr Oakley", 88, "Our neighbour is 90 and has had no food since yesterday.", True),
)
PLEAS = [each for each in POSTS if each.needs_help]


def post(phone: Phone, said: Post, group: Chat, scenario: Scenario, seed: int) -> Life:
    yield timedelta(minutes=said.minutes)
    words = f"{said.words} {_place(said, scenario, seed)}" if said.needs_help else said.words
    if said.forwarded_by:
        phone.forward(words, said.name, minutes_ago=0)
        return
    number = phone.say_in(group, words)["message_id"]
    if not said.follows_link:
        return
    yield A_LOOK
    for reply in (each for each in group.history if each.quotes == number):
        phone.open(reply.buttons[0][0]["url"])
        yield A_LOOK
        if phone.find("I need help there"):
            phone.press("I need help there")


def _place(said: Post, scenario: Scenario, seed: int) -> str:
    """Give an address, or coordinates where there is no map."""
    if known := [*scenario.addresses.values()][_FIRST_ADDRESS + PLEAS.index(said) :]:
        return known[0]
    rng = random.Random(f"{seed}/{said.name}")
    return str(scenarios.near(rng.choice(scenario.homes), 0.02, rng))


class Sorter(Volunteer):
    """Sorts from home, and judges as the script does: by who really needs or offers help."""

    def sign_up(self, group: Chat) -> Life:
        yield from self._join(calls_in(group)[-1])
        self.phone.say("/pause")
        yield MOMENT

    def sort(self) -> Life:
        phone, read = self.phone, 0
        while True:
            yield SORTS_EVERY
            if not any("Sort messages" in " ".join(e.labels) for e in phone.received[read:]):
                continue
            phone.say("/sort")
            for _card in range(len(POSTS)):
                yield 4 * MOMENT
                card = next(e for e in reversed(phone.received) if _is_a_screen(e.labels))
                chatter = (e.words for e in POSTS if not (e.needs_help or e.is_offer))
                is_chatter = any(each in card.text for each in (*chatter, "Something else"))
                if not phone.press_if_on(card, "Dismiss" if is_chatter else "Accept"):
                    break
            read = len(phone.received)


def _is_a_screen(labels: list[str]) -> bool:
    return any("Back" in each for each in labels)


def summary(db: Session) -> Iterator[str]:
    """Say how many who asked in the group, or through a neighbour, were heard, and how soon."""
    kept = db.exec(select(Message).order_by(col(Message.id))).all()
    if not (posts := [each for each in kept if each.origin]):
        return
    heard = [e for e in kept if e.report_id and any(plea.words in e.text for plea in PLEAS)]
    counts = (
        f"Asked for help in the town's group or through a neighbour: {len(PLEAS)}. Heard: "
        f"{len(heard)}. Went on in private: {sum(bool(e.origin and e.sender_id) for e in heard)}."
    )
    # A message is last touched when it becomes a report.
    if minutes := [(e.touched_at - e.written_at) / timedelta(minutes=1) for e in heard]:
        median, longest = (terms.duration(round(f(minutes))) for f in (statistics.median, max))
        counts += f" From writing to a filed request: median {median}, longest {longest}."
    yield counts
    states = [each.state for each in posts]
    yield (
        f"Posts in the group: {len(posts)}. Set aside as chatter: "
        f"{states.count(MessageState.ASIDE)}. Dismissed by the sorter: "
        f"{states.count(MessageState.DISMISSED)}. Unread: {states.count(MessageState.WAITING)}."
    )
