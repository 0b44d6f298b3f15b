"""Short work does not end a day, and a day's work does."""

import pytest

from core.incidents import settings
from storage.tables import Assignment, Person, Tour, Volunteer
from tests.support.site import TOWN, at
from tests.support.world import ASKED_FOR_MORE, HOMEWARD


def after_an_errand(world, minutes=23, **answers):
    world.open().region().report(at(1.5))
    ana = world.on_tour(**answers)
    world.wait(minutes, step=minutes)
    ana.say("1 done")
    return ana


@pytest.mark.long
@pytest.mark.parametrize(
    ("yes", "moves_to"), [("Yes, more today", None), ("yes", at(2.5)), ("/resume", None)]
)
def test_a_yes_is_planned_for_soon_from_where_they_are_and_ends_at_home(world, yes, moves_to):
    ana = after_an_errand(world)
    assert "More today?" in ana.heard and ana.keys == ASKED_FOR_MORE
    world.report(at(2))
    ana.say(yes)
    assert f"this place: {at(1.5)}" in ana.heard and ana.keys == HOMEWARD
    if moves_to:
        ana.share_location(moves_to)
    world.wait(4)
    ana.press("Accept")
    assert "1 done" in ana.keys
    tour = world.rows(Tour)[-1]
    assert str(tour.start_position) == str(moves_to or at(1.5))
    assert tour.home_position == world.rows(Volunteer)[0].position == TOWN
    assert not world.rows(Assignment)[0].home_by  # the new tour watches over them


@pytest.mark.long
@pytest.mark.parametrize("answers", [[], ["no"], ["Yes, more today", "No more today"]])
def test_without_a_yes_they_rest_and_their_way_home_is_watched(world, answers):
    ana = after_an_errand(world)
    for each in answers:
        ana.say(each)
    ana.share_location(at(1))
    world.report(at(2))
    assert not world.round() and world.rows(Volunteer)[0].position == TOWN
    world.wait(90, step=45)
    assert len(ana.news("More today?")) == 1 and world.rows(Person, Person.name == "Ana")[0].concern


def test_a_yes_that_brings_no_offer_lapses_to_their_own_place(world):
    ana = after_an_errand(world)
    ana.tap("Yes, more today")
    world.wait(21, step=21)
    assert world.rows(Assignment)[0].home_by
    world.report(at(2))
    world.round()
    assert world.rows(Tour)[-1].start_position == TOWN


def test_a_days_work_is_followed_by_rest_and_the_limit_on_hours_holds(world):
    ana = after_an_errand(world, minutes=200)
    assert "More today?" not in ana.heard and ana.keys == HOMEWARD
    world.do(settings.set_number, "work.day", 4)
    ana.say("Yes, more today")
    assert "limits on hours" in ana.heard and world.rows(Volunteer)[0].rests_until


@pytest.mark.long
def test_a_short_job_is_followed_by_the_question_too(world):
    [ana] = world.open().region().at_a_job("Ana")
    world.wait(30, step=30)
    ana.tap("Check out")
    ana.tap("Yes, more today")
    assert "Wait somewhere safe" in ana.heard and not world.rows(Volunteer)[0].rests_until


@pytest.mark.long
def test_other_words_bring_the_question_and_its_keys_back(world):
    world.open().region().report(at(0.3))
    world.owner()
    ana = world.on_tour()
    ana.say("1 done")
    ana.say("i can do more")
    assert "More today?" in ana.last.text and "Yes, more today" in ana.keys
