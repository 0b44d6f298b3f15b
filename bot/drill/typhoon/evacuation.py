"""What the coordinator does for the residents: prepare, warn, check on each, and end it."""

import re
from collections.abc import Generator
from datetime import timedelta

from bot.drill.coordinator import Coordinator
from bot.drill.crowd import A_LOOK, MOMENT, Life, Tell
from bot.drill.scenarios import Scenario
from bot.drill.standin.phone import Phone
from bot.drill.typhoon.township import LOW_LYING, ON_TELEGRAM, ON_THE_HILL, VILLAGES, Township, Way
from bot.drill.typhoon.villagers import VISITORS


class Evacuator(Coordinator):
    def __init__(self, phone: Phone, scenario: Scenario, town: Township) -> None:
        super().__init__(phone, scenario)
        self._town = town

    def _prepare_villages(self, tell: Tell) -> Life:
        town = self._town
        yield from self._press("Add this area")
        for sector, village in VILLAGES.items():
            yield from self._menu("More", "Regions")
            yield MOMENT
            label = next(each for each in self.phone.last.labels if sector in each.lower())
            yield from self._press(label, "Name")
            yield from self._say(village)
        tell(
            "The coordinator adds the regions that a rule drafted, with one press, and names them."
        )
        self.phone.upload("register.csv", town.sheet())
        yield from self._accept_preview()
        tell(f"The coordinator sends the register. Muster: “{self._latest('Added ')[0]}”")
        for resident in (each for each in town.residents if each.way in ON_TELEGRAM):
            yield from self._menu("More", "Residents", "Register", "Find")
            yield from self._say(resident.name)
            town.links[resident.name] = yield from self._link("Change", "Their link")
        for shelter in town.shelters:
            yield from self._menu("More", "Residents", "Shelters and sites", "Add a site")
            yield from self._press("Shelter")
            yield from self._say(shelter.name)
            yield MOMENT
            self.phone.share_location(shelter.place)
            yield from self._say(str(shelter.capacity))
            town.links[shelter.name] = yield from self._link("Anyone", "Keepers", "A link to pass")
        for village in (*LOW_LYING, ON_THE_HILL):
            yield from self._menu("More", "Residents", "Posters and links")
            town.links[village] = yield from self._link(village)
        shelters = " and ".join(f"{each.name} ({each.capacity} places)" for each in town.shelters)
        tell(f"The coordinator adds {shelters}, and passes on the links.")

    def _warn(self, tell: Tell) -> Life:
        yield from self._say("/warn")
        yield from self._press(*LOW_LYING, "Done", "Leave now")
        yield from self._say("The river may top its bank at Old Bridge before dawn. Go uphill.")
        yield from self._press("Send it")
        goes = next(each for each in self._latest("LEAVE NOW") if "It goes to" in each)
        tell(f"The coordinator sends Leave now to {' and '.join(LOW_LYING)}. Muster: “{goes}”")
        yield from self._press("The hold", "Lift the hold")
        tell("The coordinator lifts the warning's hold, so that readers and crews can go there.")

    def _check_everyone(self, tell: Tell) -> Life:
        for name in VISITORS:
            yield from self._say(f"/find {name}")
            yield MOMENT
            self.phone.press_if_on(self.phone.last, name)
            yield from self._press("Confirm type")
        yield from self._press("Ask the silent again")
        yield from self._menu("More", "Residents", "Register", "Check everyone", *LOW_LYING, "Done")
        yield MOMENT
        yield from self._press(self.phone.last.labels[0])
        tell("The coordinator confirms two nurses, asks the silent again, and checks on everyone.")

    def _ring_kin(self, tell: Tell) -> Life:
        """Ring the families of those whom the tally names, and whom Muster has no way to reach."""
        for line in self._latest("Residents: "):
            resident = self._town.named_in(line)
            if resident and resident.way is Way.KIN:
                yield 3 * A_LOOK
                reference = re.findall(r"\bP\d+", line)[0]
                yield from self._say(f"{reference} {resident.says}")
                tell(f"The coordinator rings the family of {reference}, and records how they are.")

    def _read_tally(self, tell: Tell) -> Life:
        yield MOMENT
        tell(f"Muster: “{self._latest('Residents: ')[0]}.”")

    def _give_all_clear(self, tell: Tell) -> Life:
        yield from self._menu("More", "Residents", "Leave now", "All clear")
        yield from self._say("The river is back within its banks. You can go home.")
        yield from self._press("Send it")
        tell(f"The coordinator gives {' and '.join(LOW_LYING)} the all clear.")

    def _link(self, *labels: str) -> Generator[timedelta | None, None, str]:
        """Press these buttons, and return the message with the link that they bring."""
        yield from self._press(*labels)
        yield MOMENT
        return "\n".join(self._latest("?start="))

    def _latest(self, words: str) -> list[str]:
        """Return the lines of the last message that had these words."""
        return next(e.text for e in reversed(self.phone.received) if words in e.text).splitlines()
