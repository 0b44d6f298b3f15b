"""What coordinators and the desk do in a week, each through their own phone."""

import itertools
import re
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from bot.drill.coordinator import Coordinator
from bot.drill.crowd import MOMENT, Life
from bot.drill.standin.chats import Message
from bot.drill.standin.limits import Json
from storage.values import Position

Finding = Generator[timedelta | None, None, str]
Trying = Generator[timedelta | None, None, bool]

BETWEEN_ACTS = timedelta(minutes=1)


@dataclass(frozen=True)
class Posting:
    title: str
    point: str
    place: Position | None  # None if it is known already
    day: str
    times: str
    people: int
    bring: str = "Nothing"
    options: Sequence[str] = ()  # presses, on the last screen


class _Staff(Coordinator):
    """News keeps coming into their chat, so they look for a button in the answer that they got."""

    def _answers(self) -> list[Message]:
        """List what has come since their last act, as it now stands."""
        chat = self.phone.chat
        since = itertools.takewhile(lambda each: each.from_bot, reversed(chat.history))
        return [chat.shown[each.id] for each in reversed(list(since))]

    def _button(self, words: str, among: Sequence[Message]) -> tuple[Message, Json] | None:
        found = [(m, b) for m in among for row in m.buttons for b in row if words in b["text"]]
        return min(found, key=lambda each: each[1]["text"] != words, default=None)

    def _sees(self, words: str) -> bool:
        return bool(self._button(words, self._answers()))

    def _press(self, *labels: str) -> Life:
        for label in labels:
            yield MOMENT
            if found := self._button(label, self._answers()):
                self.phone.press_on(*found)
            else:
                yield from super()._press(label)

    def _turn_to(self, words: str) -> Trying:
        """Turn a list's pages until a button has these words. False if none has."""
        yield MOMENT
        while not self._sees(words) and self._sees("Next ›"):
            yield from self._press("Next ›")
            yield MOMENT
        return self._sees(words)


class Organiser(_Staff):
    @property
    def acts(self) -> list[datetime]:
        """When they pressed, typed or sent anything."""
        return [each.at for each in self.phone.chat.history if not each.from_bot]

    def steps(self, start: Message | str, *labels: str | tuple[str, ...]) -> Trying:
        """Type these words or begin at this message, and press on. False if a button is missing.

        Of several labels, the first that is there is pressed.
        """
        if isinstance(start, str):
            yield from self._say(start)
        for n, label in enumerate(labels):
            yield MOMENT
            among = self._answers()[:3]
            if n == 0 and isinstance(start, Message):
                among = [self.phone.chat.shown[start.id]]
            either = [label] if isinstance(label, str) else label
            if not (found := next(filter(None, (self._button(e, among) for e in either)), None)):
                return False
            self.phone.press_on(*found)
        return True

    def add_depot(self, name: str, place: Position) -> Life:
        yield from self._say("Add a site")
        yield from self._press("Depot")
        yield from self._say(name)
        yield MOMENT
        self.phone.share_location(place)
        yield from self._press("08:00–18:00", "Anyone")

    def export_cases(self) -> Life:
        yield from self._menu("More", "Records", "Files", "Export", "Cases", "CSV", "No, leave")
        yield MOMENT

    def confirm_types(self, most: int) -> Life:
        """Check the papers of some who say that they are registered or professional."""
        for _ in range(most):
            yield MOMENT
            if self._sees("Next to confirm"):
                yield from self._press("Next to confirm", "Confirm type")
            elif not (
                yield from self.steps("/start", "Volunteers", "To confirm", " – ", "Confirm type")
            ):
                return

    def settle_in(self) -> Life:
        yield from self._menu("More", "Schedule", "How often", "30 min")
        yield from self._press("Quiet hours", "22:00–06:00")
        yield from self._menu("More", "Settings", "Scores", "Shifts and offers")
        yield MOMENT
        if not self._sees("survey is stale"):
            yield from self._press("Next ›")
        yield from self._press("survey is stale")
        yield from self._say("240")

    def post(self, job: Posting, report: str | None = None) -> Finding:
        """Post a job, and return its reference."""
        yield from self._say(report or "/jobs")
        yield from self._press(
            *(("Other steps", "Post a job for it") if report else ["Post a job"])
        )
        yield from self._say(job.title)
        if job.place:
            yield MOMENT
            self.phone.share_location(job.place)
        yield from self._say(job.point)
        yield from self._press(job.day)
        for answer in (job.times, str(job.people)):
            yield from self._say(answer)
        yield from self._press(job.bring) if job.bring == "Nothing" else self._say(job.bring)
        yield from self._press(*job.options, "Post it")
        yield MOMENT
        return self._latest(r"(J\d+) .*\nPosted")

    def change(self, reference: str, part: str, *answers: str) -> Life:
        yield from self._say(reference)
        yield from self._press("Change", part)
        for answer in answers:
            yield from self._say(answer)

    def cancel(self, reference: str) -> Life:
        yield from self._say(reference)
        yield from self._press("Cancel…", "Yes, cancel")

    def todays(self, title: str) -> Finding:
        yield from self._say("/jobs")
        yield from self._turn_to(title)
        yield from self._press(title)
        yield MOMENT
        return self._latest(rf"(J\d+) {title}\nWhen: today")

    def confirm_skills(self, most: int) -> Life:
        for _ in range(most):
            yield from self._menu("Volunteers")
            yield MOMENT
            if not self._sees("Skills to confirm"):
                return
            yield from self._press("Skills to confirm", " – ")
            yield MOMENT
            while self._sees("Confirm: "):
                yield from self._press("Confirm: ")
                yield MOMENT

    def go_off_duty(self) -> Life:
        yield from self._menu("More", "Duty", "Go off duty")

    def take_a_region(self, number: str) -> Finding:
        """Come on duty for the first region only, and give it a phone. Returns its name."""
        yield from self._menu("More", "Duty", "Choose regions")
        yield MOMENT
        screen = next(e for e in reversed(self.phone.received) if "✓ All regions" in e.labels)
        name = screen.labels[1]
        self.phone.press_on(screen, screen.buttons[1][0])
        yield from self._press("« Back", "Go on duty")
        yield from self._menu("More", "Regions", name, "Phone")
        yield from self._say(number)
        return name

    def hand_over(self, to: "Organiser", note: str) -> Life:
        yield from self._menu("More", "Duty", "Hand over", to.phone.name)
        yield from self._say(note)
        yield timedelta(minutes=5)
        yield from to._press("I take over", "Change the number")
        yield from to._say("+1 202 555 0101")

    def call_everyone_home(self) -> Life:
        yield from self._menu("More", "Settings", "Close the incident")
        yield MOMENT
        if self._sees("call everyone home"):
            yield from self._press("call everyone home")

    def close(self) -> Life:
        yield from self._close()
        yield from self._press("Hours")
        yield timedelta(minutes=5)

    def _latest(self, pattern: str) -> str:
        found = (re.match(pattern, each.text) for each in reversed(self.phone.received))
        return next(each[1] for each in found if each)


def one_act_a_minute(life: Life, who: Sequence[Organiser], now: Callable[[], datetime]) -> Life:
    """Hold a life up until a minute has passed since any of these coordinators last acted."""
    for pause in life:
        yield pause
        histories = (reversed(each.phone.chat.history) for each in who)
        acts = (next((each.at for each in said if not each.from_bot), None) for said in histories)
        if (last := max(filter(None, acts), default=None)) and now() < last + BETWEEN_ACTS:
            yield last + BETWEEN_ACTS - now()


class Clerk(_Staff):
    def print_poster(self) -> Life:
        yield from self._press("Poster")

    def register(self, name: str, number: str | None) -> Life:
        yield from self._menu("Register a walk-in", "They are 18")
        yield from self._say(name)
        yield from self._say(number) if number else self._press("No phone")
        yield from self._press("None of these")  # skills
        yield from self._press("None of these")  # equipment

    def put_in_crew(self, name: str, title: str) -> Trying:
        """Put a walk-in in a job's crew. False if that job had no place for them."""
        yield from self._menu("Walk-ins", name, "Put in a crew")
        if not (yield from self._turn_to(title)):
            return False
        yield from self._press(title, "I have read it")
        return True

    def print_sheet(self, title: str) -> Life:
        yield from self._menu("Crews")
        if (yield from self._turn_to(title)):
            yield from self._press(title, "Sheet to print")

    def link_for(self, name: str) -> Finding:
        yield from self._menu("Walk-ins", name, "Link to Telegram")
        yield timedelta(minutes=1)
        latest = reversed(self.phone.received)
        return next(each.text for each in latest if "?start=desk" in each.text)
