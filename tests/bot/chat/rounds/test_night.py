"""Rounds at night and in quiet hours, and tours near dusk."""

from datetime import timedelta

import pytest

from core.incidents import current, settings
from storage.tables import Assignment, Stop, Visit, Volunteer
from tests.support.alerts import cap
from tests.support.site import at


@pytest.mark.long
@pytest.mark.parametrize(("hour", "quiet"), [(2, None), (2, (22, 7)), (14, (13, 18))])
def test_the_schedule_offers_only_emergencies_and_counts_no_lapse(world, hour, quiet):
    world.open().pin(0.4).report(at(0.5))
    world.do(settings.set_quiet, quiet)
    world.until(hour, 5, days=1)
    ana = world.volunteer()
    world.wait(11, step=11)
    assert not world.rows(Assignment)
    world.report(at(0.2), category="Emergency", title="Roof gone")
    for minutes in (11, 16, 61, 16, 61, 16):  # an offer, an invitation, and an offer again
        world.wait(minutes, step=minutes)
    [emergency] = world.rows(Stop, Stop.emergency)
    assert [each.stop_id for each in world.rows(Visit)] == [emergency.id] * 2
    assert {each.state for each in world.rows(Assignment)} == {"expired"}
    assert not world.rows(Volunteer)[0].paused and not ana.news("I have paused")


def test_a_round_that_an_admin_asks_for_at_night_plans_everything(world):
    owner = world.three_stops().owner()
    world.until(2, 5, days=1)
    job = world.job(14, 17, people=1)
    world.volunteer(), world.volunteer("Bao")
    world.wait(11, step=11)
    assert not world.rows(Assignment)
    owner.say("/round")
    world.wait()
    assert {each.job_id for each in world.rows(Assignment)} == {None, job.id}


def test_admins_are_not_told_at_night_that_rounds_are_surveying(world):
    owner = world.open().region(radius_km=0.35).owner()
    world.until(2, days=1)
    world.alerts(cap(hours=24))
    world.wait()
    assert "/round plans everything" in owner.news("People are needed")[0].text


def test_a_lone_tour_ends_an_hour_before_dark(world):
    world.open(company=["after_dark"]).pin(1).pause()
    world.until(16)
    world.on_tour()
    [tour] = world.rows(Assignment)
    dark = current.local(world.incident, world.clock()).replace(hour=20, minute=15)
    assert timedelta(hours=1) <= dark - tour.ends_at <= timedelta(minutes=100)


def test_a_second_accept_of_a_jobs_lapsed_offer_is_answered(world):
    world.open().region().pause().job(people=1)
    ana = world.volunteer()
    world.round()
    accept = ana.find("Accept")
    world.wait(40, step=40)
    ana.press_on(*accept)
    assert "You have a place" in ana.heard
    ana.press_on(*accept)
    assert "accepted that already" in ana.heard
