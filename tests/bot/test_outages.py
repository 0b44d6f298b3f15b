"""What Muster does about its own absence, its own ill health, and messages that do not arrive."""

import sqlite3
from datetime import timedelta

import pytest
from sqlalchemy.exc import OperationalError
from telegram.error import Conflict

from bot import health_monitor, schedule
from bot.drill.standin.limits import bad
from bot.drill.standin.phone import Phone
from bot.runtime.vitals import Part
from bot.telegram.pace import PER_SECOND, Pace
from core import preferences
from core.authority import COMMAND_LINE
from core.recruiting import broadcasts
from core.rounds import runner
from storage.tables import Assignment, Device, Volunteer
from storage.values import AssignmentState as State
from storage.values import Condition
from tests.support.site import NOON, at


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


def stay_up(world, minutes):
    """In touch all the while, without paying for a check-up every five seconds."""
    world.clock.move_to(world.clock() + timedelta(minutes=minutes))
    with world.database.write() as db:
        preferences.note_in_touch(db, world.clock())
    world.stage.wake_jobs()
    world.stage.settle()


@pytest.mark.long
def test_after_an_outage_nobody_is_blamed_nothing_stale_is_sent_and_admins_are_told(world, owner):
    silent = world.on_tour()
    stay_up(world, 61)
    assert silent.news("Are you all right?")
    world.report(at(-2.5), at(2, 2), at(-2, -2))
    late = world.volunteer("Bao", at(-2.5, 0.1), hours=1)
    hurt = world.on_tour("Cem", place=at(2, 2.1), hours=1)
    unseen = world.volunteer("Dan", at(-2, -2.1), hours=1)
    gauge, _key = world.device()
    world.reading(gauge)
    runner.run_now(world.database, world.executor, COMMAND_LINE, world.clock)
    assert late.find("Accept") and not unseen.received

    # The power fails, and comes back two hours later. The jobs wake before the first fetch.
    settle, world.stage.settle = world.stage.settle, lambda: None
    world.clock.move_to(world.clock() + timedelta(minutes=5))
    late.say("Accept")
    hurt.say("SOS")
    world.clock.move_to(world.clock() + timedelta(hours=2))
    world.stage.restart()
    world.stage.wake_jobs()
    world.stage.settle = settle
    world.stage.check_up()
    stay_up(world, 1)

    [told] = owner.news("out of touch for 2 h")
    assert "OPEN SOS from Cem (+12025550199), since 13:06" in told.text
    assert "Button presses were lost" in told.text and "1 offer ran out" in told.text
    assert not unseen.received and "reached me late" in late.screen
    assert [each.state for each in world.rows(Assignment)].count(State.EXPIRED) == 2
    assert not any(each.missed_offers for each in world.rows(Volunteer))
    assert not owner.news("No word from") and not owner.news("Gauge")
    assert world.rows(Device)[0].condition(world.clock()) is Condition.NORMAL
    stay_up(world, 10)
    assert owner.news("No word from Ana")


@pytest.mark.long
def test_with_the_clock_set_back_an_sos_is_still_repeated(world, owner):
    ana = world.on_tour()
    ana.tap("SOS")
    world.stage.check_up()
    world.clock._now -= timedelta(hours=1)
    world.telegram._rates._sent.clear()
    world.stage.restart()
    world.stage.check_up()
    stay_up(world, 2.1)
    assert len(owner.news("🆘 SOS from Ana")) == 2


def test_the_clock_set_back_during_a_request_does_not_use_up_the_send_rate():
    pace, now = Pace(), NOON - timedelta(hours=1)
    pace.room(NOON)
    pace.launched(NOON)
    pace.answered(NOON, now)
    pace.room(now)
    for _ in range(2 * PER_SECOND):
        now += timedelta(seconds=2)
        pace.launched(now)
        pace.answered(now, now)
    assert pace.room(now) == PER_SECOND - 1


@pytest.mark.long
def test_admins_see_what_could_not_be_delivered_the_urgent_at_once(world, owner):
    world.expects_refusals = world.expects_errors = True
    ana, bao, cem = world.on_tour(), world.volunteer("Bao", at(0, 9)), world.volunteer("Cem", at(9))

    def refuse(method, request):
        if request.get("chat_id") == cem.id:
            raise bad("no")

    world.tamper, bao.chat.open_to_bot = refuse, False
    world.do(broadcasts.send, None, "Boil water")
    world.wait(1)
    assert not owner.news("Not delivered")
    ana.chat.open_to_bot = False
    world.zone(at(1))
    world.wait(2)
    [told] = owner.news("Not delivered")
    assert "• Ana (+12025550199): an urgent message. They have blocked the bot" in told.text
    assert "2 copies of messages to many" in told.text
    cem.say("/start")
    world.wait(11, step=5.5)
    assert (
        "• Cem (+12025550199): an answer. It could not be sent" in owner.news("Not deliv")[1].text
    )


def test_owners_hear_when_muster_is_unwell_even_with_no_database(world, owner, monkeypatch):
    carl, vitals = world.coordinator(owner), world.stage.app.vitals

    def check_up_after(minutes):
        world.clock.move_to(world.clock() + timedelta(minutes=minutes))
        world.stage.run(world.stage.app.check_up.step())
        return [each.text for each in owner.news("Muster is")]

    async def full(work):
        raise OperationalError("", None, sqlite3.OperationalError("database or disk is full"))

    vitals.failed(Part.SCHEDULE, "deadlines")
    assert not check_up_after(1)
    vitals.worked(Part.SCHEDULE, "deadlines")
    with monkeypatch.context() as ailing:
        ailing.setattr(world.database, "writing", full)
        assert not check_up_after(1)
        [unwell] = check_up_after(2)
        assert "cannot write to my database" in unwell and len(check_up_after(30)) == 1
        ailing.setattr(health_monitor, "LEAST_FREE_BYTES", 1 << 60)
        assert "disk is nearly full" in check_up_after(1)[1]
    assert "well again" in check_up_after(1)[2] and len(check_up_after(300)) == 3
    assert not carl.news("Muster is")


def test_a_rush_of_updates_is_no_outage_until_they_are_far_behind(world, owner):
    stage = world.stage
    stage.check_up()
    world.clock.move_to(world.clock() + timedelta(seconds=1))
    Phone(world.telegram, "Sam").say("/start")
    stage.run(stage.app.poller.step(0))
    in_touch = []
    for _ in range(6):
        world.clock.move_to(world.clock() + timedelta(seconds=59))
        stage.run(stage.app.check_up.step())
        in_touch.append(stage.app.check_up.is_in_touch)
    assert in_touch == [True] * 5 + [False] and owner.news("waiting minutes before I read")


def test_owners_hear_of_a_second_poller_and_of_backups_that_fail(world, owner, monkeypatch):
    app, polls = world.stage.app, []

    def check_up_after(minutes):
        world.clock.move_to(world.clock() + timedelta(minutes=minutes))
        world.stage.run(app.poller.step(0))
        world.stage.run(app.check_up.step())
        return owner.news("Muster is")[-1].text

    async def every_other_one_is_cut_short():
        polls.append(1)
        if len(polls) % 2:
            raise Conflict("terminated by other getUpdates request")

    monkeypatch.setattr("bot.app.back_off", lambda failures: timedelta())
    world.expects_errors = True
    for _ in range(5):
        world.stage.run(app._persist(Part.RECEIVING, "Fetching", every_other_one_is_cut_short))
    assert "Another program has my token" in check_up_after(0.1)
    assert "well again" in check_up_after(11)

    monkeypatch.setattr(world.database, "durable", True)
    world.database.store.backups.touch()
    schedule._run(next(job for job in app.jobs if job.name == "backups"), app.vitals)
    unwell = check_up_after(3)
    assert "cannot write backups" in unwell and "Ring" not in unwell
