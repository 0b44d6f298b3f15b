"""What waits for what: within one chat, after a 429, and behind a flood."""

import asyncio
import threading
from datetime import UTC, datetime, timedelta

import pytest
from apscheduler.triggers.interval import IntervalTrigger

from bot import schedule
from bot.drill.standin.phone import Phone
from bot.runtime.vitals import Vitals
from bot.telegram import updates
from core import notices
from core.field.notices import FromTheField, Withdrew
from core.recruiting.notices import Broadcast
from core.safety.notices import SosRaised
from storage.tables import Assignment, Sos
from tests.support.site import NOON, at

SECOND = timedelta(seconds=1)


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


def queue(world, *waiting):
    with world.database.write() as db:
        for notice in waiting:
            notices.send_admins(db, notice)


def first(phone, words):
    return next(each for each in reversed(phone.received) if words in each.text)


def test_an_sos_its_words_and_the_admins_menu_overtake_any_backlog(world, owner):
    ana = world.on_tour()
    [theirs] = world.rows(Assignment)
    chatter = FromTheField(assignment_id=theirs.id, text="chatter")
    queue(world, *[chatter] * 40, *[Withdrew(assignment_id=theirs.id)] * 40)

    def within_3_seconds(act, reader, words):
        began, before = world.clock(), len(reader.received)
        act()
        world.stage.settle(within=3 * SECOND)
        [arrived] = [
            each for each in reader.received[before:] if words in each.text or words in each.labels
        ]
        assert arrived.at - began <= 3 * SECOND

    def says(person, text):
        return lambda: Phone.send(person, text, text=text)  # with no waiting for all answers

    within_3_seconds(says(owner, "/start"), owner, "Volunteers")
    within_3_seconds(says(ana, "SOS"), owner, "🆘 SOS from Ana")
    for _ in range(12):
        photo = ana._store("photo", b"") | {"width": 9, "height": 9}
        Phone.send(ana, "(photo)", photo=[photo])
    within_3_seconds(says(ana, "my leg is broken"), owner, "my leg is broken")
    within_3_seconds(says(owner, "/help"), owner, "/status")
    assert len(owner.news("chatter")) < 10  # so the backlog was there throughout


def test_a_card_that_keeps_changing_keeps_its_place(world, owner):
    world.on_tour()
    [theirs] = world.rows(Assignment)
    with world.database.write() as db:
        db.add(Sos(person_id=theirs.person_id, assignment_id=theirs.id, at=world.clock()))
        db.add(Sos(person_id=theirs.person_id, assignment_id=theirs.id, at=NOON, words="changing"))
    for second in range(8):  # two new cards a second, and only one can go
        others = [SosRaised(sos_id=1, times=2 * second + n) for n in (0, 1)]
        queue(world, *others, SosRaised(sos_id=2, times=1))
        world.stage.settle(within=SECOND)
    assert "changing" in owner.screen


def test_no_class_starves_within_one_chat(world, owner):
    world.on_tour()
    chatter = FromTheField(assignment_id=world.rows(Assignment)[0].id, text="chatter")
    queue(world, *[chatter] * 30, Broadcast(text="Boil water"))
    world.stage.settle(within=22 * SECOND)
    assert owner.news("Boil water") and len(owner.news("chatter")) < 30


@pytest.mark.long
def test_a_wait_for_the_menu_holds_nothing_else_and_is_honoured(world, owner):
    world.expects_refusals = True
    ana, began = world.on_tour(), world.clock()
    world.telegram.ask_to_wait("setMyCommands", 490)
    world.telegram.language = "fr"
    newcomers = [world.person("Luc"), world.person("Zoé")]
    for each in newcomers:
        each.say("/start")
    ana.say("SOS")
    assert first(owner, "SOS from Ana").at - began < 10 * SECOND
    assert all(each.received and each.chat.commands is None for each in newcomers)
    assert len(world.telegram.refusals) == 1
    world.wait(9, step=9)
    assert all(each.chat.commands for each in newcomers)


@pytest.mark.long
@pytest.mark.parametrize("method", ["sendMessage", "sendPhoto", "editMessageText"])
def test_a_wait_holds_one_method_in_one_chat(world, owner, method):
    world.expects_refusals = True
    carl, ana = world.coordinator(owner), world.on_tour()
    owner.say("/start")
    world.telegram.ask_to_wait(method, 490, owner.id)
    began = world.clock()
    ana.send_photo("the bridge")
    owner.press("More")
    ana.say("SOS")
    assert first(carl, "SOS from Ana").at - began < 15 * SECOND
    assert bool(owner.news("SOS from Ana")) == (method != "sendMessage")
    assert bool(owner.find("Records")) == (method != "sendMessage")
    assert len(world.telegram.refusals) == 1
    world.wait(9, step=9)
    assert owner.news("SOS from Ana") and [e.medium for e in owner.received].count("photo") == 1


def test_muster_starts_without_its_menu_and_sets_it_when_it_may(world):
    world.expects_refusals, world.telegram.commands = True, []
    world.telegram.ask_to_wait("setMyCommands", 490)
    world.stage.restart()
    ana = world.person("Ana")
    ana.say("/help")
    world.wait(8, step=2)
    assert ana.received and len(world.telegram.refusals) == 1 and not world.telegram.commands
    world.wait(1)
    assert world.telegram.commands


def test_jobs_that_all_hang_leave_chat_its_threads():
    begun, release = threading.Semaphore(0), threading.Event()

    def hang():
        begun.release()
        release.wait(20)

    async def main():
        now = datetime.now(UTC)
        hourly = IntervalTrigger(hours=1, timezone=UTC)
        jobs = [schedule.ScheduledJob(f"job {n}", hourly, hang) for n in range(40)]
        scheduler = schedule.start(jobs, Vitals(lambda: now))
        try:
            for job in scheduler.get_jobs():
                job.modify(next_run_time=now)
            await asyncio.sleep(0)
            for _ in jobs:
                assert await asyncio.wait_for(asyncio.to_thread(begun.acquire, timeout=10), 10)
        finally:
            release.set()
            scheduler.shutdown(wait=False)

    asyncio.run(main())


@pytest.mark.long
@pytest.mark.parametrize("hours", [0, 3])
def test_no_number_of_photos_before_it_drops_an_sos(world, owner, monkeypatch, hours):
    monkeypatch.setattr(updates, "MOST_A_MINUTE", 5)
    ana, stranger = world.on_tour(), Phone(world.telegram, "Sam")
    sent = f"{world.clock():%H:%M}"
    for phone in (ana, stranger):
        for _ in range(9):
            photo = phone._store("photo", b"") | {"width": 9, "height": 9}
            Phone.send(phone, "(photo)", photo=[photo])
    Phone.send(ana, "/sos", text="/sos")
    stranger.say("SOS we are trapped")
    world.clock.move_to(world.clock() + timedelta(hours=hours))
    before = len(ana.received)
    world.stage.settle()
    world.wait()
    [sos] = world.rows(Sos)
    assert f"{sos.at:%H:%M}" == sent and "at 12:00" in first(owner, "🆘 SOS from Ana").text
    assert "we are trapped" in owner.screen
    # The stranger's photos go with their request, as far as they were not refused as a flood.
    assert [each.medium for each in owner.received].count("photo") == 9 + (9 if hours else 5)
    assert len(ana.news("passing that")) == 1 and "too many" not in ana.screen
    assert "Your SOS is sent" in [each.text[:16] for each in ana.received[before:]]
    assert sum("too many" in each.text for each in stranger.received) == (hours == 0)


def test_a_pin_that_was_long_on_its_way_is_dated_and_replaces_no_newer_place(world, owner):
    ana = world.on_tour()
    live = ana.share_location(at(0.1), live=True)
    Phone.send(ana, "(pin)", location={"latitude": at(0.2).lat, "longitude": at(0.2).lon})
    Phone.send(ana, "the bank is cracking", text="the bank is cracking")
    world.clock.move_to(world.clock() + timedelta(minutes=8))
    moved = {"latitude": at(0.4).lat, "longitude": at(0.4).lon, "live_period": 900}
    Phone.edit(ana, live, location=moved)
    world.stage.run(world.stage.app.poller.step(0))
    world.stage.wake_jobs()
    world.stage.settle()
    told = first(owner, "cracking").text
    assert "Sent at 12:00" in told and f"At 12:08 they were at {at(0.4)}" in told
