"""People who keep the bot busy, in ways that can be counted afterwards."""

import random
import re
from collections import Counter

from sqlmodel import select

from bot.drill.standin.chats import Message
from bot.drill.standin.phone import Phone
from core.people import accounts
from storage.queues import outbox
from storage.tables import OutboxRow, Person
from storage.values import Priority, Role
from tests.faults.network import POISON
from tests.support.site import at

BUDGET = 2_000


class Town:
    """Coordinators write numbered notes to readers; volunteers take tours and places in jobs."""

    def __init__(self, site, telegram, size, seed):
        self.site, self.telegram, self.rng = site, telegram, random.Random(seed)
        site.open(budget=BUDGET).region(radius_km=5)
        self.ids = {}
        self.owner = self._known("Owner", Role.OWNER)
        self.writers = [self._known(f"Writer {n}", Role.COORDINATOR) for n in range(size // 4)]
        self.readers = [self._known(f"Reader {n}") for n in range(12)]
        self.volunteers, self._threads = [], {}
        self.notes = []  # writer, reader, words
        self.jobs = []
        for _ in range(size):
            self.recruit()
        self.report(3 * size)

    def recruit(self):
        phone = Phone(self.telegram, f"Volunteer {len(self.volunteers)}")
        phone.chat.open_to_bot = True
        self.site.enrol(phone.name, self._somewhere(), telegram_id=phone.id, hours=2)
        self.volunteers.append(phone)

    def report(self, count):
        self.site.report(*(self._somewhere() for _ in range(count)))

    def post_job(self):
        """Tomorrow, with fewer places than takers."""
        start = self.rng.randint(9, 14)
        self.jobs.append(self.site.job(start, start + 3, people=3, days=1).reference)

    def write_to_one_who_has_left(self):
        leaver = self._known(f"Leaver {len(self.ids)}")
        leaver.chat.open_to_bot = False
        self._note(self.rng.choice(self.writers), leaver)

    def write_what_telegram_refuses(self):
        self._note(self.rng.choice(self.writers), self._known(f"Unlucky {len(self.ids)}"), POISON)

    def prepare(self):
        """Anything that writes to the database, which is not always to be had once the bot runs."""
        for writer in self.writers:
            for reader in self.readers:
                self._thread(writer, reader)

    def stir(self):
        with self.telegram.changed:
            if self.rng.random() < 0.3:
                self._note(self.rng.choice(self.writers), self.rng.choice(self.readers))
            busy = [each for each in self.volunteers if each.keys or each.find("Decline")]
            self._act(
                self.rng.choice(busy if busy and self.rng.random() < 0.8 else self.volunteers)
            )

    def notes_by_pair(self):
        return Counter(
            (self.ids[writer.id], self.ids[reader.id]) for writer, reader, _ in self.notes
        )

    def _act(self, phone):
        chance, done = self.rng.random(), [key for key in phone.keys if re.match(r"\d+ done", key)]
        if phone.find("Decline"):
            for _ in range(self.rng.choice((1, 2))):  # an impatient thumb
                (phone.press if chance < 0.5 else phone.say)(
                    "Accept" if chance > 0.15 else "Decline"
                )
        elif done:
            phone.say(done[0] if chance < 0.85 else "Home safe")
        elif "Home safe" in phone.keys:
            phone.say("Home safe")
        elif phone.find("Take it") and chance < 0.7:
            phone.press("Take it")
        else:
            phone.say(self.rng.choice(self.jobs[-2:]) if self.jobs and chance < 0.5 else "/resume")

    def _note(self, writer, reader, more=""):
        words = f"note {len(self.notes)}. {more}".strip()
        writer.reply(self._thread(writer, reader), words)
        self.notes.append((writer, reader, words))

    def _thread(self, writer, reader):
        """A message in the writer's chat, a reply to which goes to the reader."""
        if (writer.id, reader.id) not in self._threads:
            now = self.site.clock()
            message = writer.chat.add(Message(writer.chat.next_id, now, True, "Hello"))
            row = OutboxRow(chat_id=writer.id, priority=Priority.REPLY, kind="Relayed", payload="")
            with self.site.database.write() as db:
                outbox.note_thread(db, row, [message.id], f"person:{self.ids[reader.id]}", now)
            self._threads[writer.id, reader.id] = message
        return self._threads[writer.id, reader.id]

    def _known(self, name, role=None):
        phone = Phone(self.telegram, name)
        phone.chat.open_to_bot = True
        with self.site.database.write() as db:
            accounts.heard_from(db, phone.id, self.site.clock())
            person = db.exec(select(Person).filter_by(telegram_id=phone.id)).one()
            person.name, person.role, self.ids[phone.id] = name, role, person.id
        return phone

    def _somewhere(self):
        return at(self.rng.uniform(-2, 2), self.rng.uniform(-2, 2))
