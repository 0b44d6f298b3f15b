"""Volunteers through a week. They answer what their phones show, and are not always reliable."""

import re
from collections.abc import Callable, Generator
from dataclasses import dataclass
from datetime import datetime, timedelta

from bot.drill.crowd import MOMENT, Habit, Life, Volunteer
from bot.drill.standin.chats import Chat, Message

A_WHILE = timedelta(minutes=10)
NO_SHOWS, DROP_OUT, CONFIRM = 0.08, 0.06, 0.8  # chances, at each job


@dataclass(eq=False)
class Regular(Volunteer):
    local: Callable[[], datetime]  # the local time
    _busy: bool = False

    def live(self, group: Chat) -> Life:
        while len(group.shown) < self._call:
            yield 3 * A_WHILE
        yield self._minutes(0, 90)
        yield from self.live_from(list(group.shown.values())[-1].text)

    def live_from(self, link: str) -> Life:
        self._busy = True
        yield from self._join(link)
        if self._rng.random() < 0.2:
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

    def browse(self) -> Life:
        """Some look for a job by themselves, on some evenings."""
        keen = self.habit is Habit.STEADY and self._rng.random() < 0.4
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
        if "Decline" in message.labels:
            yield self._minutes(1, 12)
            willing = rng.random() < (0.3 if self.habit is Habit.DECLINES else 0.9)
            self._press_on(message, "Accept" if willing else "Decline")
        elif "Before you go" in heading and "My tour" in (yield from self._keys()):
            yield from self._walk(self.home)
        elif heading.startswith("You have a place"):
            yield MOMENT
            if rng.random() < 0.6 and self._press_on(message, "Offer seats"):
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
        start, end = (
            self.local().replace(hour=int(times[n]), minute=int(times[n + 1])) for n in (1, 3)
        )
        yield max(start - self.local(), A_WHILE) + self._minutes(-8, 8)
        if "I have arrived" in phone.keys:
            phone.tap("I have arrived")
        for _ in range(2):
            yield A_WHILE
            yield from self._check_in_walk_ins()
        while self.local() < end and "My job" in phone.keys:
            yield min(end - self.local(), 3 * A_WHILE)
        yield MOMENT
        if "My crew" in phone.keys:
            phone.tap("My crew")
            yield from self._try("Work is done", "Yes, all are safe")
        yield self._minutes(3, 10)
        if "Check out" in phone.keys and self.habit is not Habit.GOES_SILENT:
            phone.tap("Check out")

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
