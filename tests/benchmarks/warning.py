"""A warning to 1,000 followers and to 100,000, with an SOS and replies while it goes out.

python -m tests.benchmarks.warning

It runs the real `muster run`, within Telegram's limits, and watches the first three minutes.
"""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from bot.cli.data import now
from bot.drill.standin.phone import Phone
from storage.db import add_rows
from storage.tables import Follow, Person
from storage.values import Role
from tests.benchmarks import crowds
from tests.benchmarks.messages import LIMIT, started
from tests.support.live import until
from tests.support.site import at

WATCHED = 180  # seconds: long enough to take in the sweeps that come every minute
SPAN = 15


def answered(telegram, phone, act, words):
    """Act, and wait until these words have come. Returns the message."""
    seen = len(phone.received)
    act()
    until(telegram, lambda: any(words in each.text for each in phone.received[seen:]))
    return next(each for each in phone.received[seen:] if words in each.text)


def fill(site, phones):
    rng = random.Random(1)
    with site.database.write() as db:
        add_rows(db, Person, [{"telegram_id": e.id} for e in phones], name="F", created_at=now())
    people = site.rows(Person, Person.name == "F")
    places = (at(rng.uniform(-1.5, 1.5), rng.uniform(-1.5, 1.5)) for _person in people)
    rows = [
        {"person_id": e.id, "lat": p.lat, "lon": p.lon} for e, p in zip(people, places, strict=True)
    ]
    with site.database.write() as db:
        add_rows(db, Follow, rows, made_at=now())


def measure(count):
    watched = min(WATCHED, 1.3 * count / LIMIT)
    with started() as (telegram, _process, site), ThreadPoolExecutor(1) as site.executor:
        olga, ana = Phone(telegram, "Olga"), Phone(telegram, "Ana")
        phones = [Phone(telegram, "F") for _ in range(count)]
        for each in (olga, ana, *phones):
            each.chat.open_to_bot = True
        site.open().region().region("Hills", at(20)).report(at(20.5))
        site.enrol("Ana", at(20), telegram_id=ana.id)
        with site.database.write() as db:
            db.add(Person(telegram_id=olga.id, name="Olga", role=Role.OWNER, created_at=now()))
        fill(site, phones)
        olga.say("/round")  # a scheduled one may have come first
        until(telegram, lambda: any("Can you help" in each.text for each in ana.received))
        answered(telegram, ana, lambda: ana.press("Accept"), "Before you go")
        idle = crowds.reply_waits(telegram, lambda seconds: seconds > 5)
        answered(telegram, olga, lambda: olga.say("/warn"), "Where?")
        answered(telegram, olga, lambda: olga.press("Town"), "Where?")
        answered(telegram, olga, lambda: olga.press("Done"), "What must")
        answered(telegram, olga, lambda: olga.press("Leave now"), "What should")
        asked = now()
        preview = answered(telegram, olga, lambda: olga.say("The dyke is failing."), "It goes to")
        crowds.reply_waits(telegram, lambda seconds: seconds > 2)
        sent = now()
        olga.press("Send it")
        busy = crowds.reply_waits(telegram, lambda seconds: seconds > 15)
        cried = now()
        sos = answered(telegram, olga, lambda: ana.say("SOS"), "SOS")
        busy += crowds.reply_waits(telegram, lambda seconds: seconds > watched - 15)
        times = sorted(each.last.at for each in phones if each.chat.history)
        every = (message for chat in telegram.chats.values() for message in chat.history)
        left = [each.at for each in every if each.from_bot and times[0] < each.at <= times[-1]]
    messages, lasted = len(left), (times[-1] - times[0]).total_seconds()
    by_span = Counter((each - times[0]).total_seconds() // SPAN for each in left)
    slowest = min(by_span[n] for n in range(int(lasted // SPAN)))
    return {
        "The preview": f"{(preview.at - asked).total_seconds():.1f} s",
        "The first warning leaves": f"{(times[0] - sent).total_seconds():.1f} s",
        "Share of Telegram's limit": f"{messages / lasted / LIMIT:.1%}",
        f"The same, in its slowest {SPAN} s": f"{slowest / SPAN / LIMIT:.1%}",
        "Warnings a second, beside the replies": f"{(len(times) - 1) / lasted:.1f}",
        "Warned while it was watched": f"{len(times):,} in {lasted:.0f} s",
        "Refused by Telegram": sum(each.code == 429 for each in telegram.refusals),
        "An SOS reaches the admin": f"{(sos.at - cried).total_seconds():.2f} s",
        "Replies before": crowds.summary(idle),
        "Replies meanwhile": crowds.summary(busy),
    }


if __name__ == "__main__":
    small, large = measure(1_000), measure(100_000)
    print("| | 1,000 followers | 100,000 |\n|---|---|---|")
    for label in small:
        print(f"| {label} | {small[label]} | {large[label]} |")
