"""People in every role who press anything and send anything, while alerts come and go."""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from bot.chat.engine import commands
from bot.drill.standin.phone import MEDIA
from config.errors import Refused
from storage.tables import Person, Volunteer
from storage.values import Position, VolunteerType
from tests.support import alerts
from tests.support.site import at

COMMANDS = [*commands.WITH_WORDS, *commands.ACTIONS, *commands.BY_ROLE, "cancel", "language", "sos"]
TEXTS = """
    yes | no | Back | 1 | 3 | 0 | -2 | 12,500 | 1 done | 2 nothing found | 3 needs more help
    1 unsafe, the bank is going | I am safe | I'm home | SOS | help | false alarm | R1 | R3 | J1
    Ana | 14:00-17:00 | tomorrow | 41.985, -91.665 | 41.98, 91.67
    Flat 3B https://maps.google.com/?q=41.9801,-91.6702
    +1 202 555 0143 | thanks | /round http://example.org @someone | <b>*_` | 好的 | شكرا | =1+1 | 🙂
    I need help | I want to volunteer | Report something | we need water | It is over
"""
TEXTS = [each.strip() for line in TEXTS.strip().splitlines() for each in line.split("|")]
TEXTS += ["x" * 4096, "🙂" * 2000]
FILES = {
    "reports.csv": b"title,category,lat,lon\nRoof,Trapped,41.984,-91.66\nDry,Other,41.97,-91.68",
    "people.csv": b"name,phone\nWalt,+12025550177",
    "broken.xlsx": b"PK\x03\x04",
    "empty.csv": b"",
}
CRIES = ("we are trapped in the attic", "mi hijo se ahoga", "nou anba dekonm", "我們被困了")
VIOLENT, FRAIL = "man with a gun shooting", "84 and alone, the key is under the mat"


@dataclass
class Storm:
    """An alert that says to take cover."""

    name: str
    middle: Position
    km: float
    ends_at: datetime


class FreeForAll:
    def __init__(self, world, seed):
        self.world, self.rng, self.tally = world, random.Random(seed), Counter()
        world.open(company=["after_dark", "to_homes"]).pin().report(at(0.5), at(-1), at(0, 1))
        world.job()
        owner = world.owner()
        self.admins = [owner, world.coordinator(owner)]
        confirmed = (VolunteerType.PROFESSIONAL, VolunteerType.REGISTERED, None, None, None)
        self.volunteers = [
            world.volunteer(f"Vol{n}", self.somewhere(), confirmed=each)
            for n, each in enumerate(confirmed)
        ]
        self.strangers = [world.person(f"Stranger{n}") for n in range(4)]
        self.people = [*self.admins, world.desk(owner), *self.volunteers, *self.strangers]
        self.storms, self.cries, self.secrets = [], [], {}
        self.overruled = []  # what admins had been shown when they sent people in spite of it
        self._numbers = iter(range(1000, 100_000))

    def step(self):
        """One act. Returns the person who must now have been answered, if anyone must."""
        acts = {
            **{self.press: 30, self.press_an_old_button: 8, self.tap: 10, self.type: 10},
            **{self.command: 8, self.send_something: 10, self.cry: 3, self.ask_for_help: 4},
            **{self.accept: 6, self.send_people: 4, self.plan: 3, self.alert: 2, self.wait: 5},
            **{self.zone: 0.5, self.block: 0.5, self.mend: 1},
        }
        [act] = self.rng.choices(list(acts), list(acts.values()))
        self.tally[act.__name__] += 1
        return act()

    def anyone(self, among=None):
        """Someone who has blocked the bot must start it again before they can do anything."""
        person = self.rng.choice(among or [*self.people, *self.admins])
        if person.chat.history and not person.chat.open_to_bot:
            person.set_membership(person.chat, present=True)
        return person

    def somewhere(self):
        return at(self.rng.uniform(-1.5, 1.5), self.rng.uniform(-1.5, 1.5))

    def press(self):
        person = self.anyone()
        return self._press(person, [m for m in person.chat.shown.values() if m.buttons][-2:])

    def press_an_old_button(self):
        person = self.anyone()
        return self._press(person, person.chat.history)

    def tap(self):
        if waiting := [each for each in self.people if each.chat.keys]:
            person = self.anyone(waiting)
            key = self.rng.choice([key for row in person.chat.keys for key in row])
            if key.get("request_location"):
                person.share_location(self.somewhere())
            elif key.get("request_contact"):
                person.share_contact()
            else:
                person.say(key["text"])
            return person
        return None

    def type(self):
        (person := self.anyone()).say(self.rng.choice(TEXTS))
        return person

    def command(self):
        rest = self.rng.choice(["", "", "", " " + self.rng.choice(TEXTS)[:200]])
        (person := self.anyone()).say(f"/{self.rng.choice(COMMANDS)}{rest}")
        return person

    def send_something(self):
        person, rng = self.anyone(), self.rng
        words, place = rng.choice(TEXTS)[:200], self.somewhere()
        replied_to = rng.choice([each for each in person.chat.history if each.from_bot] or [None])
        kinds = [
            lambda: person.send_photo(rng.choice(["", words])),
            lambda: person.send_album(3, words),
            lambda: person.send_medium(rng.choice(list(MEDIA))),
            lambda: person.share_location(place, metres=rng.choice([0, 900])),
            lambda: person.move_live_location(person.share_location(place, live=True), at(0.3)),
            lambda: person.share_venue(place, "Oak Care Home", "22 Oak Road"),
            lambda: person.share_contact(),
            lambda: person.forward(rng.choice([words, place, "SOS we are on the roof"])),
            lambda: person.say_richly(words, "and more"),
            lambda: person.edit_text(person.say("thanks"), words + "!"),
            lambda: person.react(person.say(words)),
            lambda: person.upload(*rng.choice(list(FILES.items()))),
            lambda: person.send("(dice)", dice={"emoji": "🎲", "value": 3}),
            lambda: person.reply(replied_to, words) if replied_to else person.say(words),
        ]
        rng.choice(kinds)()
        return person

    def cry(self):
        """Whatever they were in the middle of."""
        person = self.anyone([*self.strangers, *self.volunteers])
        mark = f"#{next(self._numbers)}"
        words = f"{mark} {self.rng.choice(CRIES)}"
        self.rng.choice([person.say, person.say_richly, person.send_photo, person.forward])(words)
        self.cries.append(mark)
        return person

    def ask_for_help(self):
        person, mark = self.anyone(self.strangers), f"#{next(self._numbers)}"
        words = self.rng.choice([VIOLENT, FRAIL, "no water"])
        if words == FRAIL:
            self.secrets[mark] = person
        for typed in ("/cancel", f"/needhelp {mark} {words}", "I am there"):
            person.say(typed)
        person.share_location(self.somewhere())
        person.say("Food")
        return person

    def accept(self):
        if offered := [each for each in self.volunteers if each.find("Accept")]:
            (person := self.anyone(offered)).press("Accept")
            return person
        return None

    def send_people(self):
        admin = self.anyone(self.admins)
        for label in ("Send the nearest", "Yes, send them")[: self.rng.choice([1, 1, 2])]:
            if found := admin.find(label):
                self._press_on(admin, *found)

    def plan(self):
        with suppress(Refused):
            self.world.round()

    def alert(self):
        now, name = self.world.clock(), f"#{next(self._numbers)}"
        middle, km = self.somewhere(), self.rng.uniform(0.5, 1.2)
        about = {"sent": now, "start": now, "hours": 1, "area": alerts.circle(middle, km)}
        kind = self.rng.choice(["storm", "storm", "mild", "cancel"])
        if kind == "cancel" and self.storms:
            ended = self.storms.pop(0).name
            self.world.alerts(alerts.cap(name, kind="Cancel", names=[ended], sent=now))
        elif kind == "mild":
            self.world.alerts(alerts.cap(name, severity="Minor", instruction="Take care.", **about))
        else:
            told = {
                "event": "Tornado Warning",
                "urgency": "Immediate",
                "instruction": f"Take cover now. {name}",
            }
            self.world.alerts(alerts.cap(name, severity="Extreme", **told, **about))
            self.storms.append(Storm(name, middle, km, now + timedelta(hours=1)))
        self.world.stage.settle()

    def zone(self):
        with suppress(Refused):
            self.world.zone(self.somewhere(), 0.3, name=f"Zone {next(self._numbers)}")
        self.world.stage.settle()

    def wait(self):
        minutes = self.rng.choice([0.2, 1, 6, 20, 90])
        self.world.wait(minutes, step=minutes)

    def block(self):
        person = self.rng.choice([each for each in self.people if each.chat.history])
        person.block_bot()

    def mend(self):
        """Put back what the others have ended, so that there is always something to break."""
        if not self.world.incident.is_open:
            self.world.open(company=["after_dark", "to_homes"]).pin()
            self.storms.clear()  # their holds are judged afresh for the new regions
        for person in self.volunteers:
            if not self.world.rows(
                Volunteer, Volunteer.person_id == Person.id, Person.telegram_id == person.id
            ):
                with suppress(Refused):
                    self.world.enrol(person.name, self.somewhere(), telegram_id=person.id)

    def _press(self, person, messages):
        buttons = [(m, b) for m in messages for row in m.buttons for b in row if "url" not in b]
        if not buttons:
            person.say("/start")
        else:
            self._press_on(person, *self.rng.choice(buttons))
        return person

    def _press_on(self, person, message, button):
        if button["callback_data"].lstrip("~").startswith("speak"):
            return person.say("/help")  # the acts above are typed in English
        if button["text"] in ("Yes, send them", "Lift the hold"):
            self.overruled.append(message.text)
        return person.press_on(message, button)
