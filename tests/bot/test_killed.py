import signal
from collections import Counter
from datetime import timedelta

import pytest

from bot.cli.data import now as wall_clock
from bot.drill.standin import server
from bot.drill.standin.api import TOKEN, Telegram
from bot.drill.standin.phone import Phone
from storage import leases
from storage.tables import Assignment, InboxRow, LedgerEntry
from storage.values import ACTIVE, QueueState
from tests.support.live import running, until, zone_at_midday
from tests.support.site import Site, at


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.long
def test_killed_in_mid_traffic_the_bot_answers_everyone_and_books_nobody_twice(folder, database):
    telegram, calls = Telegram(wall_clock), Counter()
    with server.serving(telegram) as url:
        site = Site(database, wall_clock, None).open(time_zone=zone_at_midday()).pin(2, people=30)
        crew = [Phone(telegram, f"Crew {n}") for n in range(12)]
        for n, phone in enumerate(crew):
            phone.chat.open_to_bot = True
            site.enrol(phone.name, at(n / 10), telegram_id=phone.id)
        writers = []

        def run_until_killed_at(method, count):
            """The request is carried out, and the bot dies before it hears so."""
            calls.clear()
            with running(folder, url) as bot:

                def inspect(name, request):
                    calls[name] += 1
                    if name == method and calls[name] == count:
                        bot.kill()

                telegram.inspect = inspect
                for n in range(10):
                    writers.append(Phone(telegram, f"Writer {n}"))
                    writers[-1].say("/start join")
                    writers[-1].say("yes")
                assert bot.wait(120) == -signal.SIGKILL
            # As if the dead process's lease had run out, without waiting for it to.
            with database.write() as db:
                leases.take(db, "round", "test", wall_clock() + timedelta(hours=1))
                leases.give_back(db, "round", "test")

        run_until_killed_at("getUpdates", 2)  # just as the first batch is confirmed
        run_until_killed_at("sendMessage", 45)  # among the offers
        for phone in crew:
            phone.say("accept")
            phone.say("accept")
        run_until_killed_at("sendMessage", 20)  # among the tours

        telegram.inspect = lambda method, request: None
        with running(folder, url) as bot:
            until(
                telegram,
                lambda: all(phone.received and "2/10" in phone.last.text for phone in writers),
            )
            until(telegram, lambda: all(phone.keys or phone.find("Accept") for phone in crew))
            # Told to stop with an answer still to give, it gives it.
            last = Phone(telegram, "Last")
            last.say("/help")
            last.say("/help")
            until(telegram, lambda: last.received)
            bot.terminate()
            assert bot.wait(60) == 0 and len(last.received) == 2
            assert "?start=admin_" in bot.stdout.read()

        assert [row.state for row in site.rows(InboxRow)] == [QueueState.DONE] * (2 * 31 + 2 * 12)
        held = [each.person_id for each in site.rows(Assignment) if each.state in ACTIVE]
        assert len(held) == len(set(held)) == len(site.rows(LedgerEntry)) == 12
        log = (folder / "log.txt").read_text()
        assert "ERROR" not in log and TOKEN not in log
