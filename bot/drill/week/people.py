"""Volunteers through a week. They answer what their phones show, and are not always reliable."""

import re
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from bot.drill.crowd import MOMENT, SKILLS, Habit, Life, Volunteer
from bot.drill.standin.chats import Chat, Message
from storage.values import Position

A_WHILE = timedelta(minutes=10)
NO_SHOWS, DROP_OUT, CONFIRM = 0.08, 0.06, 0.8  # chances, at each job
EQUIPMENT = {"Shovel": 0.5, "Pump": 0.2, "Chainsaw": 0.15, "Ladder": 0.25, "truck": 0.1}
AT_A_HOME = {"Finished": 80, "More to do": 11, "Nobody home": 5, "Beyond us": 4}
AT_A_DROP = {"delivered": 85, "partly": 8, "nobody home": 7}


@dataclass
class Party:
    leader: "Regular"
    without_phones: int = 0
    link: str = ""  # once the leader has it to pass on


@dataclass(eq=False)
class Regular(Volunteer):
    local: Callable[[], datetime]  # the local time
    party: Party | None = field(default=None, repr=False)
    _busy: bool = False

    def live(self, group: Chat) -> Life:
        """Sign up on the first morning or, for those who miss the first call, by the second."""
        if self.party and self.party.leader is not self:
            while not self.party.link:
                yield 3 * A_WHILE
            yield from self.live_from(self.party.link)
            return
        is_early = self._call == 1 or self.party
        yield self._minutes(0, 120) + timedelta(days=0 if is_early else 1)
        calls = (each.text for each in reversed(group.history) if "?start=" in each.text)
        yield from self.live_from(next(calls))

    def live_from(self, link: str) -> Life:
        self._busy = True
        yield from self._join(link)
        if not self.party and self._rng.random() < 0.2:
            yield from self._try("Say which days", "Sat", "Sun", "Done", "07:00–19:00")
        if self.habit is Habit.BLOCKS_THE_BOT:
            self.phone.block_bot()
        read = 0
        while self.habit not in (Habit.BLOCKS_THE_BOT, Habit.IGNORES_OFFERS):
            self._busy = False
            if read == len(self.phone.chat.history):
                yield None
            message, read, self._busy = self.phone.chat.history[read], read + 1, True
            if message.from_bot and not message.edited:
                yield from self._answer(message)

    def _join(self, link: str) -> Life:
        party, phone = self.party, self.phone
        if party and party.leader is not self:  # the rest is copied from their leader
            yield from self._give_name(link)
            yield from self._tick(SKILLS)
            yield from self._tick(EQUIPMENT)
            return
        yield from super()._join(link)
        if party:
            phone.say("/party")
            yield from self._try("Start a party")
            yield MOMENT
            party.link = next(e.text for e in reversed(phone.received) if "?start=" in e.text)
        if party and party.without_phones:
            yield from self._try("People with no phone")
            yield MOMENT
            phone.say(str(party.without_phones))
            yield from self._try("They are 18")

    def _time_free(self) -> str:
        return "All day" if self.party else super()._time_free()

    def _equipment(self) -> dict[str, float]:
        return EQUIPMENT | ({"Shovel": 1, "Pump": 1} if self.party else {})

    def _wants_a_map(self) -> bool:
        return self._rng.random() < 0.1 and bool(self.phone.find("Map"))

    def _shares_live(self) -> bool:
        return False

    def browse(self) -> Life:
        """Some look for a job by themselves, on some evenings."""
        keen = self.habit is Habit.STEADY and not self.party and self._rng.random() < 0.15
        yield timedelta(hours=11) + self._minutes(0, 120)
        while keen:
            if self.phone.received and not self._busy and self._rng.random() < 0.5:
                self.phone.say("/jobs")
                yield MOMENT
                labels = self.phone.last.labels
                if jobs := [each for each in labels if each.endswith(("km)", "full)"))]:
                    yield from self._try(self._rng.choice(jobs))
                    yield from self._try("Take it")
                    yield from self._try("Join the waiting list")
            yield timedelta(days=1)

    def _answer(self, message: Message) -> Life:
        heading, rng = message.text.partition("\n")[0], self._rng
        if "Decline" in self.phone.chat.shown[message.id].labels:
            yield self._minutes(1, 12)
            willing = rng.random() < (0.3 if self.habit is Habit.DECLINES else 0.9)
            self._press_on(message, "Accept" if willing else "Decline")
        elif "Take it" in message.labels and self.habit is Habit.STEADY and rng.random() < 0.5:
            yield self._minutes(1, 12)
            self._press_on(message, "Take it")
        elif "Before you go" in heading and "My tour" in (yield from self._keys()):
            yield from self._walk(self.home)
        elif "Resume" in message.labels and self.habit is Habit.STEADY:
            self._press_on(message, "Resume")
        elif "Brought back" in message.labels:
            yield self._minutes(10, 20)
            self._press_on(message, "Brought back")
        elif "Not yet" in message.labels:
            self._press_on(message, "Yes, all done")
        elif "Please say how the work went" in message.text and self.habit is Habit.STEADY:
            yield from self._say_how_it_went(message.id - 1)
        elif heading.startswith("You have a place"):
            yield MOMENT
            if rng.random() < 0.3 and self._press_on(message, "Offer seats"):
                yield from self._try("3")
            elif rng.random() < 0.2 and self._press_on(message, "Ask for a lift"):
                yield from self._try("Yes, ask")
        elif "Yes, I am coming" in message.labels:
            yield self._minutes(1, 30)
            if rng.random() < DROP_OUT and self._press_on(message, "I cannot come"):
                yield from self._try("Yes, give it up")
            elif rng.random() < CONFIRM:
                self._press_on(message, "Yes, I am coming")
        elif heading.startswith("Time to go") and rng.random() > NO_SHOWS:
            yield from self._work(message.text)

    def _work(self, card: str) -> Life:
        phone, times = self.phone, re.search(r"(\d\d):(\d\d)–(\d\d):(\d\d)", card)
        assert times
        since = len(phone.chat.history)
        start, end = (
            self.local().replace(hour=int(times[n]), minute=int(times[n + 1])) for n in (1, 3)
        )
        yield max(start - self.local(), A_WHILE) + self._minutes(-8, 8)
        if "I have arrived" in phone.keys:
            phone.tap("I have arrived")
        for _ in range(0 if re.search(r"^R\d+:", card, re.M) else 2):  # no walk-in goes to homes
            yield A_WHILE
            yield from self._check_in_walk_ins()
        while self.local() < end and "My job" in phone.keys:
            yield min(end - self.local(), 3 * A_WHILE)
        yield MOMENT
        if self.habit is not Habit.GOES_SILENT:
            yield from self._say_how_it_went(since)
        if "My crew" in phone.keys:
            phone.tap("My crew")
            yield from self._try("Work is done", "Yes, all are safe")
        yield self._minutes(3, 10)
        if "Check out" in phone.keys and self.habit is not Habit.GOES_SILENT:
            phone.tap("Check out")

    def _say_how_it_went(self, since: int) -> Life:
        """Answer for each need that a leader has been asked about, since that far into the chat."""
        chat, rng = self.phone.chat, self._rng
        while asked := [each for each in chat.history[since:] if "Beyond us" in each.labels]:
            card, since = chat.shown[asked[-1].id], len(chat.history)
            if not (number := re.search(r"How is (\d+)\.", card.text)):
                return
            (word,) = rng.choices(list(AT_A_HOME), list(AT_A_HOME.values()))
            if word == "More to do" and rng.random() < 0.5:
                self.phone.say(f"{number[1]} half done, need a pump tomorrow")
            elif self._press_on(card, word) and word == "More to do":
                yield from self._try("Done »")
            yield MOMENT

    def _close(self, number: str, stop: Position) -> Life:
        phone = self.phone
        if f"{number} loaded" in phone.keys:
            phone.tap(f"{number} loaded")
        elif f"{number} delivered" in phone.keys:
            (word,) = self._rng.choices(list(AT_A_DROP), list(AT_A_DROP.values()))
            since = len(phone.chat.history)
            phone.tap(f"{number} {word}")
            yield MOMENT
            heard = " ".join(each.text for each in phone.chat.history[since:])
            if example := re.search(r"Say how much, like this: “(.+?)”", heard):
                phone.say(example[1])
        else:
            yield from super()._close(number, stop)

    def _check_in_walk_ins(self) -> Life:
        if "My crew" in self.phone.keys:
            self.phone.tap("My crew")
            yield MOMENT
            crew = self.phone.last.text
            for name in re.findall(r"^([^(:\n]+).*on the way, no Telegram", crew, re.M):
                yield from self._try(f"In: {name.strip()}")

    def _keys(self) -> Generator[timedelta | None, None, list[str]]:
        yield timedelta(minutes=1)
        return self.phone.keys

    def _try(self, *labels: str) -> Life:
        """Press each button in turn on the latest screen, and give up at one that is missing."""
        for label in labels:
            yield MOMENT
            if not any(self._press_on(each, label) for each in reversed(self.phone.received[-3:])):
                return

    def _press_on(self, message: Message, label: str) -> bool:
        return self.phone.press_if_on(self.phone.chat.shown[message.id], label)
