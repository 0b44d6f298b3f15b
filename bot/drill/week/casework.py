"""What the coordinator in charge does about cases: they read their chat, and press what it asks."""

import random
import re
from collections.abc import Callable
from datetime import datetime

from bot.drill.crowd import MOMENT, Life, Tell
from bot.drill.standin.chats import Message
from bot.drill.week.households import EVERY_DAY
from bot.drill.week.staff import Organiser
from storage.values import Position

DEPOT, FOR_BEDS, FOR_WORK = "Mill depot", "the Red Cross", "the county's road crew"
FEW = 2  # cards that are as quickly accepted one by one as from the list
STILL_WITH_THEM = 0.25  # the chance, when an organisation is rung


class Casework:
    def __init__(
        self, requests: int, local: Callable[[], datetime], tell: Tell, rng: random.Random
    ) -> None:
        self._requests, self._local, self._tell, self._rng = requests, local, tell, rng
        self.acts = 0  # on cases, their lists and the depot's stock
        self._read: dict[Organiser, int] = {}
        self._done: set[tuple[str, str]] = set()
        self._ran_out: datetime | None = None
        self._listed: datetime | None = None
        self._to_accept: dict[int, Message] = {}
        self._wants_list = False
        self._roll_calls: dict[Organiser, Message] = {}

    def open_depot(self, boss: Organiser, place: Position) -> Life:
        """Add the depot, with less water than the week will ask for."""
        yield from boss.add_depot(DEPOT, place)
        yield from self._counted(boss, self._write_stock(boss, 9 * (1 + self._requests // 15)))

    def look(self, boss: Organiser, until: datetime) -> Life:
        """Deal with what has come since the last look, or with as much as there is time for."""
        yield from self._counted(boss, self._look(boss, until))
        if roll := self._roll_calls.pop(boss, None):  # they ring a volunteer who has gone quiet
            yield from boss.steps(roll, " is safe")

    def _counted(self, boss: Organiser, life: Life) -> Life:
        before = len(boss.acts)
        yield from life
        self.acts += len(boss.acts) - before

    def _look(self, boss: Organiser, until: datetime) -> Life:
        chat, today = boss.phone.chat, self._local()
        while (read := self._read.get(boss, 0)) < len(chat.history) and self._local() < until:
            self._read[boss] = read + 1
            if chat.history[read].from_bot and not chat.history[read].edited:
                yield from self._answer(boss, chat.shown[chat.history[read].id])
        if self._ran_out and self._ran_out.date() < today.date():
            self._ran_out = None
            yield from self._write_stock(boss, 9 * self._requests)
        is_first_look = self._listed is None or self._listed.date() < today.date()
        cards, self._to_accept = list(self._to_accept.values()), {}
        if is_first_look or self._wants_list or len(cards) > FEW:
            self._listed, self._wants_list = today, False
            since = len(chat.history)
            yield from boss.steps("Waiting work", "Accept all")
            listed = "\n".join(each.text for each in chat.history[since:])
            for case in dict.fromkeys(re.findall(r"^(R\d+) .*been reopened", listed, re.M)):
                yield from boss.steps(case, "Needs", "Accept: ")
        else:
            for card in cards:
                yield from boss.steps(card, "Accept: ")

    def _answer(self, boss: Organiser, message: Message) -> Life:
        text, labels = message.text, message.labels
        heading, named = text.partition("\n")[0], re.search(r"\bR\d+", text)
        case = named[0] if named else ""
        if heading == "Nothing to deliver":
            self._ran_out = self._ran_out or self._local()
            self._tell(f"{DEPOT} has run out. Muster: “{text.splitlines()[1].lstrip('• ')}”")
        elif heading.startswith("Not known to be safe"):
            self._roll_calls[boss] = message
        elif "Work through them" in labels:
            self._wants_list = True
        elif "Still with them" in labels:
            is_met = self._rng.random() > STILL_WITH_THEM
            yield from boss.steps(message, "Met" if is_met else "Still with them")
        elif "Passed to emergency services" in labels:
            yield from boss.steps(message, "Passed to emergency services")
        elif "How it went" in labels:  # they ring the leader, who had only forgotten to say
            yield from boss.steps(message, "How it went", ("All finished", "Finished"))
        elif "beyond them" in text and self._is_first("handed", case):
            yield from self._hand_over(boss, message, case, FOR_WORK)
        elif "until you accept it again" in text and not self._is_first("again", case):
            yield from boss.steps(message, "Needs", "Drop: ", "Done by others")
        elif "until you accept it again" in text:
            yield from boss.steps(message, "Needs", "Accept: ")
        elif heading.startswith("No answer from"):  # they ring, and the household is there
            yield from boss.steps(message, ("They agree", "They still need help"))
        elif heading.startswith("A volunteer has been") and "until you resolve it" in text:
            yield from boss.steps(message, "Resolve")
        elif re.search("• Shelter: (to do|crew going)", text) and self._is_first("handed", case):
            yield from self._hand_over(boss, message, case, FOR_BEDS)
        elif EVERY_DAY in text and f"Open {case}" in labels and self._is_first("daily", case):
            yield from boss.steps(message, f"Open {case}", "Deliveries", "Every day")
        elif case and any(each.startswith("Accept: ") for each in labels):
            self._to_accept[int(case[1:])] = message

    def _hand_over(self, boss: Organiser, message: Message, case: str, to: str) -> Life:
        opening = () if "Hand over…" in message.labels else (f"Open {case}",)
        if (yield from boss.steps(message, *opening, "Hand over…")):
            yield from boss.steps(to)
            self._tell(f"{case} is handed to {to}.")

    def _write_stock(self, boss: Organiser, litres: int) -> Life:
        meals, packs = 3 * self._requests + 9, self._requests // 5 + 1
        yield from boss.steps(f"water {litres}\nmeals {meals}\nmedicine {packs}")
        yield MOMENT
        self._tell(f"{DEPOT} has {litres} litres of water, {meals} meals and {packs} of medicine.")

    def _is_first(self, what: str, case: str) -> bool:
        is_new = (what, case) not in self._done
        self._done.add((what, case))
        return is_new
