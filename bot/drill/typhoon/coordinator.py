"""The coordinator in a typhoon, who prepares beforehand and then answers what comes."""

import re
from collections.abc import Callable, Generator, Sequence
from datetime import datetime, timedelta

from bot.drill.crowd import A_LOOK, MOMENT, Life, Tell
from bot.drill.scenarios import Scenario
from bot.drill.standin.chats import Message
from bot.drill.standin.phone import Phone
from bot.drill.typhoon.evacuation import Evacuator
from bot.drill.typhoon.instruments import RANGE_M, RIVER_EVERY_MINUTES
from bot.drill.typhoon.river import Point
from bot.drill.typhoon.township import Township
from core.clock import Now
from core.sensing.devices import KEY_PREFIX
from storage.values import Position

BUILDING, HAS_A_SIGN, READ_EVERY = "Care home", "Market Drain", "2 hours"
A_PHONE_CALL = timedelta(minutes=4)
# From the drill's start until just after 21:00, when rounds stop offering surveys for the night.
EVENING = timedelta(hours=14, minutes=5)


class Watchkeeper(Evacuator):
    def __init__(
        self, phone: Phone, scenario: Scenario, town: Township, river: Sequence[Point], now: Now
    ) -> None:
        super().__init__(phone, scenario, town)
        self._river, self._now, self._read = river, now, 0
        self._to_do: list[tuple[datetime, Life]] = []
        self._has_warned = self._has_surveyed = False
        self.has_enough = False  # of surveys, as Muster last said after the storm
        self.keys: dict[str, str] = {}  # of the devices, by the building's or the point's name
        self.sign = ""  # the link on it
        self.chart: Message | None = None  # of the whole watch

    def prepare(self, owner_link: str, feed: str, building: Position) -> Life:
        """Add two rules, a feed, a building and the river's points, with no incident yet."""
        yield from self._arrive(owner_link)
        yield from self._press("More", "Alerts", "Rules")
        yield from self._add_rule("Moderate or worse", "Start the watch")
        yield from self._add_rule("Moderate or worse", "Draft an incident")
        yield from self._press("« Back", "Feeds", "Add a feed")
        yield from self._say(feed)
        self.keys[BUILDING] = yield from self._add_device(BUILDING, building, None)
        for point in self._river:
            yield from self._add_point(point)

    def keep_watch(self, tell: Tell) -> Life:
        while not self.has_read("I have started the watch"):
            yield A_LOOK
        tell(f"A rule starts the watch at the {len(self._river)} points.")
        yield from self._call_for_readers()
        self._to_do.append((self._scenario.start + EVENING, self._prepare_villages(tell)))
        # Nobody is called out while the wind is at its height.
        yield from self._answer_until("The wind has dropped", self._answer_the_watch, tell)
        yield from self._end_the_watch(tell)
        yield from self._start(tell)
        yield from self._answer_until("All clear", self._answer, tell)
        yield from self._read_tally(tell)
        yield from self._give_all_clear(tell)
        yield from self._wind_down()
        yield from self._export("Readings", "No, leave them out")
        yield from self._export("Register", "Yes, I need them")

    def has_read(self, words: str) -> bool:
        return any(words in each.text for each in self.phone.received)

    def _add_rule(self, severity: str, response: str) -> Life:
        yield from self._press("Add a rule", "Storm", severity)
        yield MOMENT
        self.phone.share_location(self._scenario.pin)
        yield from self._say(f"{self._scenario.radius_km:g}")
        yield from self._press(response)

    def _add_device(
        self, name: str, place: Position, range_m: int | None
    ) -> Generator[timedelta | None, None, str]:
        """Register a device, and return its key. One with no range only raises alarms."""
        yield from self._menu("More", "Settings", "Sensors", "Add one")
        yield from self._say(name)
        yield MOMENT
        self.phone.share_location(place)
        if range_m:
            yield from self._say(str(range_m))
            yield from self._say(str(RIVER_EVERY_MINUTES))
        else:
            yield from self._press("It only raises alarms")
        yield MOMENT
        return str(re.findall(rf"{KEY_PREFIX}\w+", self.phone.last.text)[0])

    def _add_point(self, point: Point) -> Life:
        device = f"{point.name} gauge"
        if point.device_lasts:
            self.keys[point.name] = yield from self._add_device(device, point.place, RANGE_M)
        if not self.phone.press_if_on(self.phone.last, "Add a point"):
            yield from self._say("/watch")
            yield MOMENT
            self.phone.press_if_on(self.phone.last, "Points")
            yield from self._press("Add a point")
        yield from self._say(point.name)
        yield MOMENT
        self.phone.share_location(point.place)
        for answer in ("m", f"{point.warning:g}", f"{point.danger:g}", READ_EVERY):
            yield from self._say(answer)
        if point.device_lasts:
            yield from self._press("Change", "Device", device)
        elif point.name == HAS_A_SIGN:
            yield from self._press("Sign to print")
            yield MOMENT
            self.sign = self.phone.last.text
        yield MOMENT

    def _call_for_readers(self) -> Life:
        yield from self._menu("More", "Settings", "Incident", "Name")
        yield from self._say(self._scenario.name)
        yield from self._press("Kind", self._scenario.kind, "Phone")
        yield from self._say("+1 202 555 0100")
        yield from self._press("Emergency number", "119")
        yield from self._say("/call")
        yield from self._press("Post it")

    def _answer_until(
        self, words: str, answer: Callable[[Message, Tell], Life], tell: Tell
    ) -> Life:
        """Answer each new message, until one has these words. In between, do what is due."""
        history = self.phone.chat.history
        while True:
            while self._read == len(history):
                if due := next((each for each in self._to_do if each[0] <= self._now()), None):
                    self._to_do.remove(due)
                    yield from due[1]
                yield A_LOOK
            message, self._read = history[self._read], self._read + 1
            if message.from_bot and words in message.text:
                return
            if message.from_bot and not message.edited:
                yield from answer(message, tell)

    def _in(self, minutes: int, life: Life) -> None:
        self._to_do.append((self._now() + timedelta(minutes=minutes), life))

    def _answer_the_watch(self, message: Message, tell: Tell) -> Life:
        heading, *lines = message.text.splitlines() or [""]
        point = next((each for each in self._river if each.name in heading), None)
        if "Points that have gone unread" in heading:
            tell(f"Muster: “{heading.partition(' ')[2]}.”")
        elif heading.startswith("🚨") and (reports := re.findall(r"\bR\d+", heading)):
            yield from self._on_card(reports[0], "Passed to emergency services")
            tell(f"A resident needs help. The coordinator passes {reports[0]} to the fire brigade.")
            self._in(20, self._hear_from_brigade(reports[0], tell))
        elif "is full" in heading:
            tell(f"A keeper sends a count. Muster: “{heading}. {lines[-1].partition(', at ')[0]}.”")
        elif point and "That reading is right" in message.labels:
            yield from self._judge(message, point, tell)
        elif point and re.search("is (at|nearing) its", heading):
            said = [f"{heading.partition(' ')[2]}.", *(e for e in lines if "Reaches danger" in e)]
            takes = self.phone.press_if_on(self.phone.chat.shown[message.id], "I take it")
            tell(f"Muster: “{' '.join(said)}”{' The coordinator takes it.' * takes}")
            yield MOMENT
            if "danger" in heading.lower() and not self._has_warned:
                yield from self._evacuate(tell)

    def _evacuate(self, tell: Tell) -> Life:
        self._has_warned = True
        yield from self._warn(tell)
        self._in(15, self._check_everyone(tell))
        self._in(60, self._read_tally(tell))
        self._in(65, self._ring_kin(tell))

    def _hear_from_brigade(self, report: str, tell: Tell) -> Life:
        yield from self._resolve(report)
        for reference in re.findall(
            rf"(P\d+) .* {report}\b", "\n".join(self._latest("Residents: "))
        ):
            yield from self._say(f"{reference} evacuated to the hospital")
        tell(f"The fire brigade has taken them to hospital, and the coordinator resolves {report}.")

    def _judge(self, card: Message, point: Point, tell: Tell) -> Life:
        """Ring someone who can see the gauge, unless the doubt is settled meanwhile."""
        yield A_PHONE_CALL
        sent = float(re.findall(r"([\d.]+) m\b", card.text)[0])
        is_right = abs(sent - point.level(card.at)) < 0.2
        label = "That reading is right" if is_right else "It is wrong"
        if self.phone.press_if_on(self.phone.chat.shown[card.id], label):
            tell(
                f"Muster doubts {sent:g} m at {point.name}. The coordinator rings a neighbour, "
                f"and presses “{label}”."
            )

    def _end_the_watch(self, tell: Tell) -> Life:
        yield from self._say("/watch")
        yield from self._press("Chart")
        yield MOMENT
        self.chart = next(each for each in reversed(self.phone.received) if each.photo)
        yield from self._press("Points", "End the watch", "Yes, end it")
        tell("Nobody may go to the river now. The coordinator takes the chart, and ends the watch.")

    def _export(self, records: str, personal: str) -> Life:
        yield from self._menu("More", "Records", "Files", "Export")
        yield MOMENT
        if records not in self.phone.last.labels:
            yield from self._press("Next ›")
        yield from self._press(records, "CSV")
        yield MOMENT
        self.phone.press_if_on(self.phone.last, personal)
        yield A_LOOK

    def _start(self, tell: Tell) -> Life:
        yield from self._say("/call")
        yield from self._press("Post it")
        if self.has_read("Work in its area is on hold"):
            tell("The alert holds all work in its area, so no round sends anyone.")
        if regions := self._scenario.regions:
            self.phone.upload(regions.name, regions.content)
            yield from self._accept_preview()
        yield from self._send_reports()

    def _answer(self, message: Message, tell: Tell) -> Life:
        heading, _break, body = message.text.partition("\n")
        report = next(iter(re.findall(r"\bR\d+", heading)), "")
        # The villages that were told to leave cannot be surveyed, so the rest may end on hold.
        endings = ("Collecting can stop", "Surveys are on hold") if self._has_surveyed else ()
        if heading in ("People are needed", *endings):
            self.has_enough, self._has_surveyed = heading in endings, True
            tell(f"Muster: “{heading}. {body.splitlines()[0]}”")
        elif heading.startswith("🚨") and report:
            yield from self._attend(report, tell)
        elif heading.startswith("A volunteer has been"):
            if "Write to the reporter" in message.labels:
                yield from self._on_card(report, "Write to the reporter")
                yield from self._say("Our volunteer has seen them. The boat is close now.")
            yield from self._resolve(report)
            tell(f"A volunteer has been to {report}, and the coordinator resolves it.")

    def _attend(self, report: str, tell: Tell) -> Life:
        if (yield from self._on_card(report, "Merge with")):
            tell(f"{report} is suggested as a duplicate, and merged.")
            return
        yield from self._on_card(report, "Passed to emergency services")
        yield from self._on_card(report, "Send the nearest")
        yield MOMENT
        if self.phone.find("Yes, send them"):
            yield from self._press("Yes, send them")
            tell(f"{report} is held. The coordinator reads why, and overrules the hold.")
            yield MOMENT
        said = (each.text for each in reversed(self.phone.received) if "Next ›" in each.labels)
        card = next(said)
        sent = re.search(r"(.*) \(.*\) (was on a tour|has been offered it|is the nearest)", card)
        answer = f"sends the nearest crew: {sent[1]}, who {sent[2]}" if sent else "finds no crew"
        tell(f"{report} is an emergency. The coordinator passes it on, and {answer}.")

    def _resolve(self, report: str) -> Life:
        if (yield from self._on_card(report, "Resolve")):
            yield MOMENT
            asked = (e for e in reversed(self.phone.received) if "Only the danger" in e.labels)
            if question := next(asked, None):
                self.phone.press_if_on(question, "Everything is done")

    def _on_card(self, report: str, label: str) -> Generator[timedelta | None, None, bool]:
        """Press a button on a report's screen. False if it has no such button."""
        yield from self._say(report)
        yield MOMENT
        if self.phone.press_if_on(self._card(), label):
            return True
        if not self.phone.press_if_on(self._card(), "Other steps"):
            return False
        yield MOMENT
        return self.phone.press_if_on(self._card(), label)

    def _card(self) -> Message:
        return next(each for each in reversed(self.phone.received) if "Next ›" in each.labels)
