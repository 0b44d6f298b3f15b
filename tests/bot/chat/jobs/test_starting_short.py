"""A job that will start short: people who are free then are asked, and the admins are warned."""

import pytest

from core.assignments import ledger
from core.people import volunteers
from tests.support.site import at

ALARM, ASK = "will start short", "Still short of people"


def with_quiet_hours(world, **options):
    world.open(**options).region()
    with world.database.write() as db:
        db.merge(world.incident).sqlmodel_update({"quiet_from": 18, "quiet_until": 7})
    return world.owner()


def free_between(world, person, *hours):
    with world.database.write() as db:
        volunteers.set_free_times(db, person.actor, [], hours)


def owl(world, name, place=None):
    """Free at night, but with an answer of four hours, so no round offers a longer job."""
    person = world.volunteer(name, place or at(0))
    free_between(world, person, 20, 7)
    return person


@pytest.mark.long
def test_a_night_shift_is_filled_by_those_who_are_free_at_night(world):
    owner = with_quiet_hours(world)
    world.job(22, 6)
    ana, bao, eli = (owl(world, name) for name in ("Ana", "Bao", "Eli"))
    far, by_day = owl(world, "Far", at(30)), world.volunteer("Day", hours=8)
    free_between(world, by_day, 8, 18)
    world.until(18, 50)
    assert not ana.news(ASK)
    world.until(19)
    assert "You said that you are free then" in ana.last.text
    assert not far.news(ASK) and not by_day.news(ASK) and not owner.news(ALARM)
    ana.press("Take it")
    world.wait(16, step=4)
    [alarm] = owner.news(ALARM)
    assert "1/2" in alarm.text and "Asked: 3." in alarm.text
    bao.press("Take it")
    world.wait(1)
    assert ALARM not in owner.screen and "is full now" in owner.screen
    assert ASK not in eli.screen and len(eli.news(ASK)) == 1
    world.until(20)
    bao.go("I cannot come", "Yes")
    world.wait(20, step=4)
    assert len(owner.news(ALARM)) == 2 and len(bao.news(ASK)) == 1


@pytest.mark.long
def test_an_empty_job_rings_twice_and_the_admin_can_ask_more_widely(world):
    owner = with_quiet_hours(world)
    world.job(22, 6)
    ana = world.volunteer()
    world.until(19)
    world.wait(110, step=10)
    assert len(owner.news(ALARM)) == 1 and not ana.news(ASK)
    owner.press("Ask more people")
    assert "1 person" in owner.heard and "You said" not in ana.news(ASK)[0].text
    owner.press("Ask more people")
    assert "Nobody else" in owner.heard and len(ana.news(ASK)) == 1
    world.wait(120, step=20)
    assert len(owner.news(ALARM)) == 2 and "Started short" in owner.screen
    world.until(5, 30, days=1)
    assert ASK not in ana.screen and "Started short" not in owner.screen


@pytest.mark.long
def test_morning_jobs_share_one_alarm_on_the_evening_before(world):
    owner = world.open().region().pause().owner()
    first, second = world.job(8, 12, days=1), world.job(9, 12, days=1)
    ana = world.volunteer()
    world.until(20)
    world.wait(20, step=5)
    [alarm] = owner.news(ALARM)
    assert first.reference in alarm.text and second.reference in alarm.text
    assert "paused" in alarm.text and not ana.news(ASK)
    world.wait(600, step=60)
    assert len(owner.news(ALARM)) == 1


@pytest.mark.long
def test_an_offer_to_a_sleeper_does_not_keep_out_someone_who_was_asked(world):
    world.open().region().job(23, 5, people=2)
    world.until(19, 50)
    sleepers = [world.volunteer(name, hours=8) for name in ("Sam", "Sue")]
    world.round()
    ana = owl(world, "Ana")
    world.until(20)
    ana.press("Take it")
    assert "You have a place" in ana.heard
    assert sum("Can you help?" in each.screen for each in sleepers) == 1


@pytest.mark.long
def test_nobody_is_asked_while_the_budget_cannot_pay(world):
    owner = with_quiet_hours(world, budget=0)
    world.job(22, 6)
    ana = owl(world, "Ana")
    world.until(19)
    world.wait(16, step=4)
    assert "budget" in owner.news(ALARM)[0].text and not ana.news(ASK)
    world.do(ledger.set_budget, 9)
    world.wait(30, step=10)
    assert ana.news(ASK)
