"""The simulated coordinator, who has only a phone and the link that `muster run` prints."""

from collections.abc import Generator
from datetime import timedelta

from bot.drill.crowd import MOMENT, NAMES, Life, Tell
from bot.drill.scenarios import Scenario
from bot.drill.standin.chats import Chat
from bot.drill.standin.phone import Phone

# After this long no more offers are made, and the tours under way are seen to their end.
RECRUITS_FOR = timedelta(hours=3)
LOOKS_EVERY = timedelta(minutes=30)
PATIENCE = 200  # moments to wait for a button before the drill is judged stuck

# Invented people, in the layout that Google Contacts exports.
CONTACTS = b"""Name,Given Name,Family Name,Group Membership,Phone 1 - Type,Phone 1 - Value
Wilma Oakes,Wilma,Oakes,Boat club ::: * myContacts,Mobile,+1 319-555-0171
Xavier Pruitt,Xavier,Pruitt,Boat club ::: * myContacts,Mobile,+1 319-555-0172 ::: +1 319-555-0173
Yvonne Tull,Yvonne,Tull,Boat club ::: * myContacts,Home,(319) 555-0174
"""


class Coordinator:
    def __init__(self, phone: Phone, scenario: Scenario) -> None:
        self.phone, self._scenario = phone, scenario
        self.group: Chat | None = None
        self._switched = scenario.method is not None

    def set_up(self, owner_link: str) -> Life:
        yield from self._arrive(owner_link)
        yield from self._open_and_call()

    def set_up_in_a_locked_group(self, owner_link: str, tell: Tell) -> Life:
        """Only admins may post in the town's group, so the first call is refused."""
        yield from self._arrive(owner_link)
        assert self.group
        self.group.only_admins_post = True
        yield from self._open_and_call()
        yield MOMENT
        cure = next(each.text for each in self.phone.received if "may not post" in each.text)
        tell(f"Only admins may post in the town's group. Muster: “{cure.splitlines()[-1]}”")
        self.phone.promote_bot(self.group)
        yield MOMENT
        if any(each.from_bot for each in self.group.history):
            tell("The coordinator makes the bot an admin, and the call appears in the group.")

    def import_contacts(self, tell: Tell) -> Life:
        self.phone.upload("contacts.csv", CONTACTS)
        yield from self._accept_preview()
        outcome = self.phone.last.text.splitlines()[0]
        tell(f"The coordinator sends a list from Google Contacts. Muster: “{outcome}”")

    def listen_with(self, sorter: Phone, tell: Tell) -> Life:
        """Have Muster listen in the town's group, and make a volunteer a sorter."""
        assert self.group
        yield from self._menu("More", "Settings", "Groups for calls", "Listen in a group")
        yield from self._press(self.group.title)
        yield from self._say(f"/find {sorter.name}")
        yield from self._press("Make a sorter")
        yield MOMENT
        tell(f"The coordinator has Muster listen in the group. {sorter.name} sorts from home.")

    def _open_and_call(self) -> Life:
        phone, scenario = self.phone, self._scenario
        yield from self._press("Set up an incident")
        yield from self._say(scenario.name)
        yield from self._press(scenario.kind)
        yield from self._say("+1 202 555 0100")
        yield from self._press("911")
        yield MOMENT
        if scenario.regions:
            phone.upload(scenario.regions.name, scenario.regions.content)
        else:
            phone.share_location(scenario.pin)
            yield from self._say(f"{scenario.radius_km:g} km")
            yield from (MOMENT, MOMENT)  # the map's neighbourhoods follow the question
            yield from self._press(
                "neighbourhoods" if phone.find("neighbourhoods") else "4 sectors"
            )
            yield from self._say(str(scenario.people))
        if scenario.budget:
            yield from self._press("Budget")
            yield from self._say(str(scenario.budget))
        yield from self._press("Start")
        yield MOMENT
        if scenario.regions:
            yield from self._accept_preview()
        yield from self._send_reports()
        if scenario.method:
            yield from self._menu("More", "Settings", "Scores", "Method", scenario.method)
        yield timedelta(minutes=3)
        yield from self._say("/call")
        yield from self._press("Post it")

    def invite(self, role: str) -> Generator[timedelta | None, None, str]:
        yield from self._menu("More", "Settings", "Admins", f"Invite a {role}")
        yield MOMENT
        links = (each.text for each in reversed(self.phone.received) if "?start=admin" in each.text)
        return next(links)

    def live(self, deputy: Phone) -> Life:
        yield from self._ask_about_damage()
        deputy.open((yield from self.invite("coordinator")))
        for look in range(RECRUITS_FOR // LOOKS_EVERY):
            yield LOOKS_EVERY
            yield from self._confirm_professionals()
            if self.phone.find("Use improve") and not self._switched:
                self._switched = True
                yield from self._press("Use improve")
            if look == 0:
                yield from self._ask_why()
            elif look % 2:
                yield from self._say("/status")
        yield from self._wind_down()

    def _arrive(self, owner_link: str) -> Life:
        self.phone.open(owner_link)
        yield MOMENT
        self.group = self.phone.add_bot_to_group("Neighbours")
        yield from self._press("Post calls there")

    def _ask_about_damage(self) -> Life:
        """Give the first region a built-in list of questions."""
        yield from self._menu("More", "Regions")
        yield MOMENT
        yield from self._press(self.phone.last.labels[0], "Questions", "Rapid damage assessment")

    def _fetch_answers(self) -> Life:
        """Look at the counts, and export the answers, if there are any."""
        yield from self._menu("More", "Regions")
        yield MOMENT
        if "Answers" in self.phone.last.labels:
            yield from self._press("Answers", "Export", "CSV", "No, leave them out")
            yield MOMENT

    def _send_reports(self) -> Life:
        if reports := self._scenario.reports:
            self.phone.upload(reports.name, reports.content)
            yield from self._accept_preview()

    def _accept_preview(self) -> Life:
        for label in ("The day is first", "They are right as they are", "Import"):
            yield MOMENT
            if self.phone.find(label):
                self.phone.press(label)
        yield MOMENT

    def _wind_down(self) -> Life:
        yield from self._menu("More", "Schedule", "Pause the schedule")
        while True:
            yield LOOKS_EVERY
            yield from self._menu("Volunteers")
            yield MOMENT
            if not self._sees("Offered or out"):
                break
        yield from self._fetch_answers()
        yield from self._say("/status")
        yield from self._close()

    def _close(self) -> Life:
        """Close the incident, first vouching for anyone who has not answered the roll call."""
        yield from self._menu("More", "Settings", "Close the incident")
        yield MOMENT
        if self._sees("call everyone home") or self._sees("Roll call"):
            label = "call everyone home" if self._sees("call everyone") else "Roll call"
            yield from self._press(label)
            yield timedelta(minutes=25)
            yield from self._say("/field")
            yield from self._press("Roll call")
            yield MOMENT
            while not any(" is accounted for" in each.text for each in self.phone.received[-2:]):
                yield from self._press(" is safe")
                yield MOMENT
            yield from self._menu("More", "Settings", "Close the incident")
        yield from self._press("Yes, close it")
        yield timedelta(minutes=2)

    def _ask_why(self) -> Life:
        yield from self._menu("More", "Settings", "Budget", "What if")
        for name in NAMES[0], NAMES[2]:
            yield from self._say(f"/find {name}")
            yield MOMENT
            if names := [label for label in self.phone.last.labels if " – " in label]:
                yield from self._press(names[0])
                yield MOMENT
            if any("Why" in label for label in self.phone.last.labels):
                yield from self._press("Why")
        yield from self._say("/cancel")

    def _confirm_professionals(self) -> Life:
        yield from self._menu("Volunteers")
        yield MOMENT
        if not self._sees("Say they are"):
            return
        yield from self._press("Say they are", " – ", "Confirm type")
        yield MOMENT
        while self._sees("Next to confirm"):
            yield from self._press("Next to confirm", "Confirm type")
            yield MOMENT

    def _sees(self, words: str) -> bool:
        """Whether a button on the last screen, the last edited message, has these words."""
        edits = (each for each in reversed(self.phone.received) if each.edited)
        screen = next(each for each in edits if any("« Back" in label for label in each.labels))
        return any(words in label for label in screen.labels)

    def _menu(self, *labels: str) -> Life:
        yield from self._say("/start")
        yield from self._press(*labels)

    def _say(self, text: str) -> Life:
        yield MOMENT
        self.phone.say(text)

    def _press(self, *labels: str) -> Life:
        for label in labels:
            yield MOMENT
            for _ in range(PATIENCE):
                if self.phone.find(label):
                    break
                yield MOMENT
            self.phone.press(label)
