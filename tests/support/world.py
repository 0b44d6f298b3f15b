"""The real bot, over HTTP, with people whose every act is answered before the test goes on."""

import re
from datetime import UTC, timedelta

from bot.drill.standin.phone import Phone
from core.incidents import current, settings
from core.watch import points
from tests.support.site import TOWN, Site, at

HOMEWARD = ["Home safe", "Talk", "🆘 SOS"]  # the keys of someone who is on their way home
ASKED_FOR_MORE = ["Yes, more today", "No more today", *HOMEWARD]

RECORDS = ("Day's report", "Hours", "Files", "Log")


class Person(Phone):
    def __init__(self, world, name):
        super().__init__(world.telegram, name)
        self._world, self._read = world, 0

    def __getattribute__(self, name):
        found = super().__getattribute__(name)
        in_groups = ("set_membership", "say_in", "edit_in", "open_topic")
        if name not in ("send", "edit", "press_on", *in_groups):
            return found

        def and_settle(*arguments, **options):
            self._read = len(self.chat.history)
            result = found(*arguments, **options)
            self._world.stage.settle()
            return result

        return and_settle

    @property
    def replies(self):
        """Since their last act."""
        return [message for message in self.chat.history[self._read :] if message.from_bot]

    @property
    def heard(self):
        return "\n".join(message.text for message in self.replies)

    @property
    def screen(self):
        return "\n".join(message.text for message in self.chat.shown.values() if message.from_bot)

    def go(self, *labels):
        for label in labels:
            self.press(label)

    def more(self, *labels):
        """Presses More, and then Settings or Records if the first label is folded under one."""
        self.say("/start")
        self.press("More")
        if labels and labels[0] in RECORDS:
            self.press("Records")
        elif labels and not any(labels[0] in each for each in self.last.labels):
            self.press("Settings")
        self.go(*labels)

    def forge(self, data):
        self.press_on(self.last, {"text": "forged", "callback_data": data})

    def reach_place_question(self):
        self.say("/start join")
        self.go("Yes, I am 18", self.name[:20])
        self.tap("Skip")

    def finish_sign_up(self):
        self.go("None of these", "public", "Nothing", "On foot", "4 hours", "None of these")

    def register(self, name="Walt", phone="+1 202 555 0177", skills=("None of these",)):
        """A walk-in, at the desk."""
        self.say("/desk")
        self.go("Register a walk-in", "They are 18")
        self.say(name)
        self.say(phone)
        self.go(*skills, "None of these")

    def sign_up(self, place=TOWN):
        self.reach_place_question()
        self.share_location(place)
        self.finish_sign_up()
        return self

    def ask_for_help(self, place=TOWN, kind="Trapped", command="/needhelp"):
        """Returns the reference."""
        self.say(command)
        self.tap("I am there")
        if isinstance(place, str):
            self.say(place)
        else:
            self.share_location(place)
        self.tap(kind)
        return next(iter(re.findall(r"reference is (R\d+)", self.heard)), None)

    def report(self, place=TOWN, kind="Damage", words=None):
        reference = self.ask_for_help(place, kind, "/report")
        if words:
            self.say(words)
        return reference

    def news(self, words):
        """The messages that hold these words, not counting edits."""
        return [each for each in self.received if words in each.text and not each.edited]


class World(Site):
    def __init__(self, stage, executor):
        super().__init__(stage.database, stage.clock, executor)
        self.stage, self.telegram = stage, stage.telegram
        self.expects_refusals = self.expects_errors = False

    def person(self, name):
        return Person(self, name)

    def owner(self):
        owner = self.person("Olga")
        owner.open(self.stage.owner_link)
        return owner

    def coordinator(self, owner, name="Carl"):
        owner.more("Admins", "Invite a coordinator")
        (person := self.person(name)).open(owner.last.text)
        return person

    def desk(self, owner, name="Dee"):
        owner.more("Admins", "Invite a desk worker")
        (person := self.person(name)).open(owner.last.text)
        return person

    def crew(self, job, *names, **answers):
        """Volunteers who have taken the job. The first leads."""
        people = [self.volunteer(name, **answers) for name in names]
        for person in people:
            person.say(job.reference)
            person.press("Take it")
        return people

    def at_a_job(self, *names):
        crew = self.crew(self.job(13, 21, people=len(names)), *names)
        self.until(13)
        for each in crew:
            each.tap("I have arrived")
        return crew

    def until(self, hour, minute=0, days=0):
        """In one step, to that time of the incident's day."""
        local = self.clock().astimezone(current.zone(self.incident)) + timedelta(days)
        self.clock.move_to(local.replace(hour=hour, minute=minute, second=0).astimezone(UTC))
        self.wait(0.5)

    def pause(self):
        """No rounds run by themselves."""
        self.do(settings.set_paused, True)
        return self

    def volunteer(self, name="Ana", place=TOWN, **answers):
        """Signed up, without the conversation."""
        person = self.person(name)
        person.chat.open_to_bot = True
        person.actor = self.enrol(name, place, telegram_id=person.id, **answers)
        return person

    def three_stops(self, **options):
        """An incident with one small tour's worth of work, in a row to the east."""
        self.open(**options).region().report(at(0.5), at(1.0), at(1.5))
        return self

    def on_tour(self, name="Ana", **answers):
        person = self.volunteer(name, **answers)
        self.round()
        person.press("Accept")
        return person

    def on_watch(self, name="Ana", **answers):
        """Starts the watch, and returns a reader who has been sent to their first point."""
        person = self.volunteer(name, **{"hours": 8} | answers)
        self.do(points.start)
        self.wait(0.5)
        person.press("Accept")
        self.wait(0.5)
        return person

    def round(self):
        made = super().round()
        self.stage.settle()
        return made

    def wait(self, minutes=0.1, step=1):
        end = self.clock() + timedelta(minutes=minutes)
        while self.clock() < end:
            self.clock.move_to(min(end, self.clock() + timedelta(minutes=step)))
            self.stage.wake_jobs()
            self.stage.settle()
