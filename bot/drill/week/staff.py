"""What coordinators and the desk do in a week, each through their own phone."""

import re
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from datetime import timedelta

from bot.drill.coordinator import Coordinator
from bot.drill.crowd import MOMENT, Life
from storage.values import Position

Finding = Generator[timedelta | None, None, str]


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


class Organiser(Coordinator):
    def settle_in(self) -> Life:
        yield from self._menu("More", "Schedule", "How often", "30 min")
        yield from self._press("Quiet hours", "22:00–06:00")
        yield from self._menu("More", "Settings", "Scores", "Shifts and offers")
        yield MOMENT
        if not self._sees("survey is stale"):
            yield from self._press("Next ›")
        yield from self._press("survey is stale")
        yield from self._say("96")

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
        yield MOMENT
        listed = next(each for each in reversed(self.phone.received) if "Post a job" in each.labels)
        yield from self._press(next(label for label in listed.labels if title in label))
        yield MOMENT
        return self._latest(rf"(J\d+) {title}\nWhen: today")

    def confirm_skills(self) -> Life:
        while True:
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


class Clerk(Coordinator):
    def print_poster(self) -> Life:
        yield from self._press("Poster")

    def register(self, name: str, number: str | None) -> Life:
        yield from self._menu("Register a walk-in", "They are 18")
        yield from self._say(name)
        yield from self._say(number) if number else self._press("No phone")
        yield from self._press("None of these")  # skills
        yield from self._press("None of these")  # equipment

    def put_in_crew(self, name: str, title: str) -> Generator[timedelta | None, None, bool]:
        """Put a walk-in in a job's crew. False if that job had no place for them."""
        yield from self._menu("Walk-ins", name, "Put in a crew")
        yield MOMENT
        if not self._sees(title):
            return False
        yield from self._press(self._label_with(title), "I have read it")
        return True

    def print_sheet(self, title: str) -> Life:
        yield from self._menu("Crews")
        yield MOMENT
        yield from self._press(self._label_with(title), "Sheet to print")

    def link_for(self, name: str) -> Finding:
        yield from self._menu("Walk-ins", name, "Link to Telegram")
        yield timedelta(minutes=1)
        latest = reversed(self.phone.received)
        return next(each.text for each in latest if "?start=desk" in each.text)

    def _label_with(self, words: str) -> str:
        screen = next(each for each in reversed(self.phone.received) if each.edited)
        return next(label for label in screen.labels if words in label)
