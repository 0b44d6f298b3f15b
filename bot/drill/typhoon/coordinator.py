"""The coordinator in a typhoon, who prepares beforehand and then answers what comes."""

import re
from collections.abc import Generator
from datetime import timedelta

from bot.drill.coordinator import Coordinator
from bot.drill.crowd import A_LOOK, MOMENT, Life, Tell
from bot.drill.standin.chats import Message
from core.sensing.devices import KEY_PREFIX
from storage.values import Position


class Watchkeeper(Coordinator):
    building_key = ""

    def prepare(self, owner_link: str, feed: str, building: Position) -> Life:
        """Add a feed, a rule and a building, with no incident yet."""
        phone, scenario = self.phone, self._scenario
        yield from self._arrive(owner_link)
        yield from self._press("More", "Alerts", "Rules", "Add a rule", "Storm", "Severe or worse")
        yield MOMENT
        phone.share_location(scenario.pin)
        yield from self._say(f"{scenario.radius_km:g}")
        yield from self._press("Draft an incident", "« Back", "Feeds", "Add a feed")
        yield from self._say(feed)
        yield from self._menu("More", "Settings", "Sensors", "Add one")
        yield from self._say("Care home")
        yield MOMENT
        phone.share_location(building)
        yield from self._press("It only raises alarms")
        yield MOMENT
        self.building_key = re.findall(rf"{KEY_PREFIX}\w+", phone.last.text)[0]

    def keep_watch(self, tell: Tell) -> Life:
        # Nobody is called out while the wind is at its height.
        while not self.has_read("The wind has dropped"):
            yield A_LOOK
        yield from self._start(tell)
        read = 0
        while not self.has_read("All clear"):
            yield A_LOOK
            news, read = self.phone.chat.history[read:], len(self.phone.chat.history)
            for message in news:
                if message.from_bot and not message.edited:
                    yield from self._answer(message, tell)
        yield from self._wind_down()

    def _start(self, tell: Tell) -> Life:
        yield from self._press("Start this incident")
        tell("The coordinator starts the incident that the rule drafted, with one press.")
        if self.has_read("Work in its area is on hold"):
            tell("The alert holds all work in its area, so no round sends anyone.")
        yield from self._press("Set the phone")
        yield from self._say("+1 202 555 0100")
        yield from self._press("Emergency number", "119")
        if regions := self._scenario.regions:
            self.phone.upload(regions.name, regions.content)
            yield from self._accept_preview()
        yield from self._send_reports()

    def _answer(self, message: Message, tell: Tell) -> Life:
        heading, _break, body = message.text.partition("\n")
        report = next(iter(re.findall(r"\bR\d+", heading)), "")
        if heading in ("People are needed", "Collecting can stop"):
            tell(f"Muster: “{heading}. {body.splitlines()[0]}”")
        elif heading.startswith("🚨") and report:
            yield from self._attend(report, tell)
        elif heading.startswith("A volunteer has been"):
            if "Write to the reporter" in message.labels:
                yield from self._on_card(report, "Write to the reporter")
                yield from self._say("Our volunteer has seen them. The boat is close now.")
            yield from self._on_card(report, "Resolve")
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

    def has_read(self, words: str) -> bool:
        return any(words in each.text for each in self.phone.received)
