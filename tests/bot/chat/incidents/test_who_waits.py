"""Status says who is waiting, for how long, and why nobody is going."""

import pytest

from core.incidents import settings
from core.reports import emergencies
from core.rounds import delays
from storage.values import Company, VolunteerType
from tests.support.site import TOWN, at

HOME = at(0.5)


def asks(world, place=HOME, kind="Drinking water", name="Eve"):
    return world.person(name).ask_for_help(place, kind)


def status(owner):
    owner.say("/status")
    return owner.replies[0].text


def far_away(world):
    world.enrol("Far", at(9), telegram_id=900)


def free(world):
    world.volunteer()


def paused(world):
    free(world.pause())


def offered(world):
    free(world)
    world.round()


def tried(world):
    ana = world.on_tour()
    for words in ("1 cannot reach", "Home safe", "/resume"):
        ana.say(words)


def not_found(world):
    world.on_tour().say("1 nothing found")


def at_night(world):
    world.pause().until(23)
    free(world)
    world.do(settings.set_paused, False)


def in_a_held_plan(world):
    free(world)
    with world.database.write() as db:
        db.merge(world.incident).needs_approval = True
    world.wait(11, step=11)


@pytest.mark.long
@pytest.mark.parametrize(
    ("opening", "then", "why"),
    [
        ({}, far_away, "Nobody within reach is free"),
        ({}, free, "It waits for the next round, at "),
        ({}, paused, "Rounds are paused"),
        ({}, offered, "Offered to Ana, who has not answered"),
        ({}, tried, "Those within reach have declined"),
        ({}, not_found, "Visited, but not met"),
        ({}, at_night, "At this hour rounds serve only emergencies"),
        ({}, in_a_held_plan, "It waits until you approve or discard the plan"),
        ({}, lambda world: world.zone(HOME), "It is in a no-entry zone"),
        ({"company": [Company.TO_HOMES]}, free, "It needs a second person"),
        ({"budget": 0}, free, "There is too little money"),
    ],
)
def test_status_and_the_card_say_why_nobody_is_going(world, opening, then, why):
    owner = world.open(**opening).region().owner()
    reference = asks(world)
    then(world)
    lines = status(owner).splitlines()
    assert lines[1] == "Waiting for help: 1. With nobody going: 1."
    assert lines[3].startswith(f"• {reference}, ") and why in lines[4]
    owner.say(reference)
    assert owner.heard.count(why.split(",")[0]) == 1


@pytest.mark.long
def test_the_gravest_and_longest_waits_lead_and_the_survey_follows(world):
    owner = world.open().region().pause().owner()
    asks(world, "Behind the mill", name="Ida")
    world.wait(30, step=30)
    asks(world, at(20), name="Jo")
    asks(world, at(-1), "Trapped", "Kim")
    world.do(emergencies.pass_on, 3)
    asks(world, at(1), name="Lu")
    asks(world, at(-2), name="Mo")
    text = status(owner)
    words = (
        *("Waiting for help: 5. With nobody going: 5.", "Longest wait: 30 min.", "🚨 R3"),
        *("Passed to the emergency services", "R1", "It has no position", "R2", "in no region"),
        *("Finished today. Requests met: 0.", "Survey coverage: 0%"),
    )
    places = [text.index(each) for each in words]
    assert places == sorted(places)
    world.until(19, 1)
    [report] = owner.news("Situation report")
    assert report.text.splitlines()[1] == words[0]


def test_a_hold_is_named_until_someone_who_may_go_is_free(world):
    owner, eve = world.open().region().owner(), world.person("Eve")
    eve.ask_for_help(HOME, "Food")
    eve.say("I am 90 and live alone")
    world.volunteer()
    assert "Held: R1 is about someone alone" in status(owner) and "Confirm one" in owner.heard
    world.volunteer("Bao", confirmed=VolunteerType.PROFESSIONAL)
    assert "It waits for the next round" in status(owner)


def test_a_met_request_leaves_the_list_for_what_was_finished_today(world):
    owner = world.open().region().pause().owner()
    asks(world)
    ana = world.on_tour()
    assert "With nobody going: 0." in status(owner) and "Ana is going." in owner.heard
    ana.say("1 done")
    assert "Nobody is waiting for help.\n\nFinished today. Requests met: 1. Stops: 1." in status(
        owner
    )
    world.until(0, 30, days=1)
    assert "Requests met: 0. Stops: 0." in status(owner)


def test_someone_who_could_go_is_found_beyond_the_first_few(world, monkeypatch):
    monkeypatch.setattr(delays, "SAMPLE", 1)
    owner = world.open(company=[Company.TO_HOMES]).region().owner()
    asks(world)
    world.volunteer("Ana", TOWN), world.volunteer("Bao", TOWN)
    assert "It waits for the next round" in status(owner)
    assert len(world.round()) == 2


def test_someone_in_danger_still_waits_after_a_crew_has_looked(world):
    owner = world.open().region().pause().owner()
    world.person("Tom").ask_for_help(at(0.3))
    world.on_tour().say("1 done hes ok upstairs but needs a boat")
    owner.say("/status")
    assert "Waiting for help: 1" in owner.heard and "cannot rescue" in owner.heard
    assert "Requests met: 0" in owner.heard
    world.volunteer("Bao")
    assert not world.round()


@pytest.mark.parametrize(
    ("words", "waits"), [("still no water", True), ("thanks for the water", False)]
)
def test_a_household_that_still_lacks_something_after_a_visit_waits_again(world, words, waits):
    owner = world.open().region().pause().owner()
    (sam := world.person("Sam")).ask_for_help(at(0.3), "Drinking water")
    world.on_tour().say("1 done")
    sam.say(words)
    owner.say("/status")
    assert ("Waiting for help: 1" in owner.heard) == waits
    world.volunteer("Bao")
    assert len(world.round()) == waits


@pytest.mark.parametrize(
    "words",
    [
        "we have a baby and no drinking water",
        "need somewhere to sleep house flooded",
        "pa gen manje",
    ],
)
def test_words_of_a_lack_begin_a_request(world, words):
    world.open()
    (sam := world.person("Sam")).say(words)
    assert "I am there" in sam.keys
