"""What goes wrong in the field, and the deputy who looks after those who are out."""

import re
from collections.abc import Generator, Sequence
from datetime import timedelta

from bot.drill.coordinator import Coordinator
from bot.drill.crowd import A_LOOK, MOMENT, Habit, Life, Tell, Volunteer
from bot.drill.standin.phone import places_in
from core import geometry
from storage.values import Position


class Deputy(Coordinator):
    def keep_watch(self, crowd: Sequence[Volunteer], tell: Tell) -> Life:
        yield timedelta(minutes=30)
        forum = self.phone.add_bot_to_group("Town forum", forum=True)
        self.phone.open_topic(forum, "Help wanted")
        yield from self._press("Post calls there", "Help wanted")
        tell("The deputy adds the bot to a forum, and picks its topic for calls.")
        yield timedelta(minutes=5)
        yield from self._close_an_area(crowd, tell)
        yield timedelta(minutes=10)
        yield from _block_a_road(crowd, tell)
        yield timedelta(minutes=10)
        yield from self._answer_an_sos(crowd, tell)
        read = 0
        while True:
            yield 5 * A_LOOK
            news, read = self.phone.received[read:], len(self.phone.received)
            for message in news:
                if silent := re.match("No word from (.*)", message.text):
                    tell(f"Check-in overdue: {silent[1]}. The deputy gets their last known place.")

    def _close_an_area(self, crowd: Sequence[Volunteer], tell: Tell) -> Life:
        """Mark a zone round a stop that is still some way off for the volunteer who has it."""
        walker = yield from _someone_walking(crowd, least_stops=4)
        if walker is None:
            return
        flood = self._scenario.kind == "Flood"
        before = [len(each.phone.received) for each in crowd]
        yield from self._say("/field")
        yield from self._press("Mark a danger zone", "No entry")
        yield MOMENT
        self.phone.share_location(_stops(walker)[-2])
        yield from self._say("250")
        yield from self._press("Deep water" if flood else "Unstable buildings", "Mark it")
        yield A_LOOK
        heard = [
            "\n".join(m.text for m in each.phone.received[n:])
            for each, n in zip(crowd, before, strict=True)
        ]
        warned = sum("No entry" in each for each in heard)
        changed = sum("Your new tour" in each for each in heard)
        cause = "A bank gives way" if flood else "An aftershock strikes"
        tell(f"{cause}, and an area is closed. Warned: {warned}. Tours planned again: {changed}.")

    def _answer_an_sos(self, crowd: Sequence[Volunteer], tell: Tell) -> Life:
        hurt = yield from _someone_walking(crowd[::-1])
        if hurt is None:
            return
        phone, hurt.busy = hurt.phone, True
        place = phone.next_stop
        phone.tap("SOS")
        yield MOMENT
        phone.share_location(place)
        yield MOMENT
        phone.say_richly("I have twisted my ankle and cannot walk")
        yield MOMENT
        phone.send_video_note()
        tell(f"{phone.name} presses SOS.")
        yield timedelta(minutes=3)
        yield from self._press("I take it")
        yield MOMENT
        cry = next(each for each in reversed(self.phone.received) if "ankle" in each.text)
        self.phone.reply(cry, "Stay there. A car is coming.")
        tell(f"The SOS is repeated, the deputy takes it, and {phone.name} is told who has it.")
        yield from self._say("/field")
        yield from self._press("Map of who is out")
        yield timedelta(minutes=20)
        yield from self._press("It is over", "Yes, end the SOS")
        yield MOMENT
        phone.answer("Home safe")
        hurt.busy = False
        tell(f"{phone.name} has been fetched, and is home safe.")


def _block_a_road(crowd: Sequence[Volunteer], tell: Tell) -> Life:
    walker = yield from _someone_walking(crowd, least_stops=2)
    if walker is None:
        return
    phone, walker.busy = walker.phone, True
    here, stop = walker.here, phone.next_stop
    phone.tap("Road blocked")
    yield MOMENT
    phone.share_location(here if geometry.km(here, stop) > 0.1 else walker.home)
    yield A_LOOK
    walker.busy = False
    tell(f"{phone.name} finds a road blocked, marks it in two presses, and is sent round.")


def _someone_walking(
    crowd: Sequence[Volunteer], least_stops: int = 1
) -> Generator[timedelta | None, None, Volunteer | None]:
    for _ in range(60):
        for each in crowd:
            leads = "I'm here" in each.phone.keys
            if each.habit is Habit.STEADY and leads and _stops_left(each) >= least_stops:
                return each
        yield A_LOOK
    return None


def _stops_left(walker: Volunteer) -> int:
    last = next(each.text for each in reversed(walker.phone.received) if "Next: " in each.text)
    found = re.search(r"(\d+) stops to go", last)
    return int(found[1]) if found else 1


def _stops(walker: Volunteer) -> list[Position]:
    latest = reversed(walker.phone.received)
    tour = next(each.text for each in latest if "Stop " in each.text and "GPX" in str(each.labels))
    return places_in(tour)
