"""What people and admins read as an alert goes on, is placed, and ends."""

from datetime import timedelta

import pytest

from core.alerts.intake import Verdict
from tests.core.alerts.test_as_agencies_send import coded, episode, load
from tests.support.alerts import cap, circle, info
from tests.support.site import TOWN, at


def later(world, hours):
    world.clock.move_to(world.clock() + timedelta(hours=hours))
    world.look()
    world.wait()


@pytest.mark.long
def test_only_those_in_the_cancelled_part_hear_of_it(world):
    ana, bo = world.volunteer(), world.volunteer("Bo", at(4))
    world.alerts(cap())
    world.wait()
    rest = cap("b", kind="Update", names="a", area=circle(TOWN, 2))
    world.alerts(cap("c", info(circle(at(4), 1)), kind="Cancel", names="a"), rest)
    world.wait()
    assert bo.news("Alert cancelled") and len(ana.received) == 1


@pytest.mark.long
def test_an_order_with_no_end_stands_until_an_admin_ends_it(world):
    owner, ana = world.open().region().pause().owner(), world.volunteer()
    world.alerts(cap(hours=None, response="Evacuate"))
    world.wait()
    assert "Until further notice" in ana.last.text
    later(world, 25)
    later(world, 1)
    assert len(owner.news("Is this alert still in force?")) == 1 and len(ana.received) == 1
    owner.go("It is over", "Yes, end it")
    later(world, 0)
    assert "no longer in force" in ana.last.text
    owner.press("Put it back in force")
    later(world, 0)
    assert "Move uphill." in ana.last.text and "on hold" in owner.last.text
    later(world, 25)
    assert len(owner.news("Is this alert still in force?")) == 2 and not ana.news("expired")


@pytest.mark.long
def test_the_episodes_of_an_event_are_one_warning(world):
    ana = world.volunteer()
    for n in range(3):
        figures = f"<description>Winds of {90 + n} km/h.</description>"
        world.alerts(episode(n, event="7", severity="Moderate", instruction="", more=figures))
        later(world, 20)
    assert len(ana.received) == 1
    world.alerts(episode(4, event="7", severity="Extreme"))
    world.wait()
    assert len(ana.received) == 2 and "extreme" in ana.last.text


@pytest.mark.long
def test_a_townships_alert_is_offered_for_its_county_and_its_update_stays_there(world):
    load(world, {"COUNTYNAME": "花蓮縣", "COUNTYCODE": "10015"})
    owner, ana = world.pause().owner(), world.volunteer()
    township = coded("Taiwan_Geocode_103", "1001507")
    world.alerts(cap(area=township))
    world.wait()
    assert not ana.received
    owner.press("Warn all of 花蓮縣")
    world.wait(2)
    assert world.alerts(cap("b", kind="Update", names="a", area=township)) == [Verdict.ACTIVE]
    world.wait()
    assert len(ana.received) == 1 and "Move uphill." in ana.last.text


@pytest.mark.long
def test_the_end_of_one_warning_names_it_and_those_that_go_on(world):
    owner, ana = world.open().region().pause().owner(), world.volunteer()
    river = "<headline>Cedar River</headline><description>At 18 feet.</description>"
    world.alerts(cap("a", info(more=river)), cap("b", info(event="Tornado")))
    world.wait()
    assert "Move uphill.\nAt 18 feet." in ana.screen
    world.alerts(cap("c", kind="Cancel", names="a"))
    world.wait()
    for each in (ana, owner):
        [ended] = each.news("Alert cancelled")
        assert "“Cedar River”" in ended.text and "Still in force: Tornado (severe)." in ended.text
