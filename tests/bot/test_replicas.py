"""Real `muster run` processes on one PostgreSQL server."""

import signal
import time
from contextlib import ExitStack, closing
from itertools import cycle

import httpx
import pytest

from bot.cli.data import now as wall_clock
from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.phone import Phone
from storage.db import Database
from storage.tables import Assignment, InboxRow, Round
from storage.values import QueueState
from tests.support import postgres
from tests.support.live import running, until, zone_at_midday
from tests.support.site import Site, at

pytestmark = pytest.mark.cluster


@pytest.fixture
def own_server():
    with closing(postgres.Server().start()) as started:
        yield started


def test_replicas_share_the_work_and_outlive_each_other_and_the_server(own_server, tmp_path):
    telegram, url = Telegram(wall_clock), postgres.new_database(own_server.url)
    writers, doors = [], {}

    def start(name):
        settings = {"database_url": url, "webhook": "true", "public_url": "https://muster.example"}
        settings["http"] = f"127.0.0.1:{postgres.free_port()}"
        bot = stack.enter_context(running(tmp_path, api, f"{name}.log", **settings))
        doors[bot] = f"http://{settings['http']}/telegram"
        return bot

    def write(count):
        """As Telegram through a load balancer: to each in turn, until one takes it."""
        for _ in range(count):
            writers.append(Phone(telegram, "Writer"))
            writers[-1].say("/start join")
            writers[-1].say("yes")
        secret = {"X-Telegram-Bot-Api-Secret-Token": telegram.webhook["secret_token"]}
        turns = cycle(doors.values())
        for update in telegram.take_for_webhook():
            tries = (client.post(next(turns), json=update, headers=secret) for _ in range(3))
            assert any(answer.is_success for answer in tries)

    def all_answered():
        # Had "yes" overtaken "/start join", they would be left at the first question.
        until(telegram, lambda: all(p.received and "2/10" in p.last.text for p in writers))

    def seconds_to_take_over(leader, how):
        del doors[leader]
        began = time.monotonic()
        leader.send_signal(how)
        write(1)
        all_answered()
        print(f"Answered {(seconds := time.monotonic() - began):.1f} s after {how.name}")
        return seconds

    with ExitStack() as stack:
        api = stack.enter_context(server.serving(telegram))
        client = stack.enter_context(httpx.Client(timeout=60))
        site = Site(stack.enter_context(closing(Database(tmp_path, url))), wall_clock, None)
        first = start("first")
        until(telegram, lambda: telegram.webhook)
        second = start("second")
        assert "is running" in second.stdout.readline()
        crew = [Phone(telegram, "Crew") for _ in range(6)]
        for n, phone in enumerate(crew):
            phone.chat.open_to_bot = True
            site.enrol(phone.name, at(n / 10), telegram_id=phone.id)
        site.open(time_zone=zone_at_midday()).pin(2, people=30)

        write(40)
        all_answered()
        assert all(len(phone.received) == len(writers[0].received) for phone in writers)
        until(telegram, lambda: all(phone.find("Accept") for phone in crew))
        assert len(site.rows(Assignment)) == len(crew) and len(site.rows(Round)) == 1
        assert "Standing by" in (tmp_path / "second.log").read_text()

        # Frozen is the worst death: as when a machine loses power, no connection is closed.
        first_door = doors[first]
        assert seconds_to_take_over(first, signal.SIGSTOP) < 30
        first.send_signal(signal.SIGCONT)
        doors[first] = first_door
        write(10)
        all_answered()
        assert seconds_to_take_over(second, signal.SIGKILL) < 30

        own_server.crash()
        own_server.start()
        write(2)
        all_answered()

        first.terminate()
        assert first.wait(60) == 0
        assert [row.state for row in site.rows(InboxRow)] == [QueueState.DONE] * 2 * len(writers)
    assert "stopped leading" in (tmp_path / "first.log").read_text()
    assert not [each.description for each in telegram.refusals if each.code == 429]
