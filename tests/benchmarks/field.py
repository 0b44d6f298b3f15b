"""An SOS behind 50,000 warnings, and replies among 1,000 live locations, in a real `muster run`.

python -m tests.benchmarks.field
"""

import random
import statistics
import tempfile
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from sqlalchemy import delete, insert, update

from bot.cli.data import now
from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.chats import Chat
from bot.drill.standin.phone import Phone
from core import notices
from core.assignments import answer_offers, create_offers
from core.assignments.proposals import Proposal
from core.incidents import current, settings
from core.recruiting.notices import Broadcast
from storage.db import Database
from storage.tables import LocationFix, OutboxRow, Person, Sos, Stop, Volunteer
from storage.values import Travel
from tests.support.live import running, until
from tests.support.site import Site, at

OUT, POOL, EVERY, LASTS, CALLS = 1_000, 50_000, 15, 45, 20


def send_out(site, phones, rng):
    """Each on a tour of five stops, in a town with twenty danger zones."""
    site.open().region(radius_km=15).do(settings.set_paused, True)
    for n in range(20):
        site.zone(at(n - 10, 11.5), 0.3)
    homes = [at(rng.uniform(-9, 9), rng.uniform(-9, 9)) for _ in phones]
    actors = [
        site.enrol(place=home, telegram_id=each.id)
        for home, each in zip(homes, phones, strict=True)
    ]
    with site.database.write() as db:
        incident = current.require(db)
        for actor, home in zip(actors, homes, strict=True):
            places = [at(n / 5, 0.3, home) for n in range(5)]
            stops = [
                Stop(incident_id=1, region_id=1, survey=True, value=5, lat=p.lat, lon=p.lon)
                for p in places
            ]
            db.add_all(stops)
            db.flush()
            facts = {
                "benefit": 1,
                "value": 25,
                "cost": 1,
                "minutes": 90,
                "shift_minutes": 240,
                "needs": [],
            }
            tour = Proposal(
                person_id=actor.person_id,
                region_id=1,
                stop_ids=[each.id for each in stops],
                start=home,
                travel=Travel.FOOT,
                **facts,
            )
            answer_offers.accept(db, actor, create_offers.make(db, incident, tour, now()).id, now())
        db.exec(delete(OutboxRow))
    return homes


def add_pool(site, telegram):
    ids, joined = range(OUT + 10, OUT + 10 + POOL), now() - timedelta(days=1)
    telegram.chats.update({n: Chat(n, "private", "V", open_to_bot=True) for n in ids})
    times = {"consented_at": joined, "free_since": joined}
    with site.database.write() as db:
        db.connection().execute(
            insert(Person), [{"id": n, "telegram_id": n, "created_at": joined} for n in ids]
        )
        db.connection().execute(
            insert(Volunteer), [{"person_id": n, "lat": 42, "lon": -91, **times} for n in ids]
        )


def replies(telegram, moving, rng):
    """The waits of strangers who send /help five times a second, while those phones move."""
    strangers, began, moved = [], time.monotonic(), 0
    while (passed := time.monotonic() - began) < LASTS:
        while moving and moved < passed * len(moving) / EVERY:
            phone, home = moving[moved % len(moving)]
            phone.move_live_location(1, at(rng.uniform(0, 0.8), rng.uniform(0, 0.2), home))
            moved += 1
        if len(strangers) < 5 * passed:
            strangers.append(Phone(telegram, "Stranger"))
            strangers[-1].say("/help")
        time.sleep(0.015)
    until(telegram, lambda: all(each.received for each in strangers))
    return [(each.last.at - each.chat.history[0].at).total_seconds() for each in strangers], moved


def sos_waits(telegram, owner, phones, rng):
    waits = []
    for phone in phones:
        time.sleep(1.2 + rng.random())  # Telegram takes one message a second for a chat
        before, began = len(owner.received), now()
        phone.say("SOS")
        until(telegram, lambda n=before: len(owner.received) > n)
        assert "SOS from" in owner.received[before].text
        waits.append((owner.received[before].at - began).total_seconds())
    return waits


def show(what, waits):
    p95 = statistics.quantiles(waits, n=20, method="inclusive")[-1]
    cells = (f"{1000 * each:.0f} ms" for each in (statistics.median(waits), p95, max(waits)))
    print(f"| {what} | {len(waits)} | {' | '.join(cells)} |", flush=True)


def main():
    telegram, rng = Telegram(now), random.Random(1)
    phones = [Phone(telegram, "V") for _ in range(OUT)]
    for each in phones:
        each.chat.open_to_bot = True
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder))) as database,
        server.serving(telegram) as url,
    ):
        site = Site(database, now, None)
        homes = send_out(site, phones, rng)
        add_pool(site, telegram)
        with running(Path(folder), url) as bot:
            owner = Phone(telegram, "Owner")
            owner.open(next(line for line in bot.stdout if "?start=" in line))
            time.sleep(15)  # its worker processes are warming up
            print("| Wait | Count | Median | 95% | Worst |")
            show("A reply, with nobody moving", replies(telegram, [], rng)[0])
            waits, moved = replies(telegram, list(zip(phones, homes, strict=True)), rng)
            show(f"A reply, among {moved / LASTS:.0f} moves a second", waits)
            time.sleep(3)
            assert len(site.rows(LocationFix, LocationFix.followed)) == moved
            show("An SOS, with nothing queued", sos_waits(telegram, owner, phones[:CALLS], rng))
            with database.write() as db:
                db.exec(update(Sos).values(raise_at=None))
                notices.send_all(db, Person.id > OUT + 5, Broadcast(text="Boil your water."))
            show(
                f"An SOS, behind {POOL:,} warnings",
                sos_waits(telegram, owner, phones[-CALLS:], rng),
            )
            print(f"Still queued: {len(site.rows(OutboxRow, OutboxRow.state == 'waiting')):,}.")


if __name__ == "__main__":
    main()
