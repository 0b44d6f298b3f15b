import re

import pytest

from core.assignments import ledger
from storage.tables import Assignment, Visit
from storage.values import Travel, VolunteerType
from tests.support.site import at


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


@pytest.mark.long
def test_an_unattended_emergency_is_raised_again_until_it_is_passed_on(world, owner):
    carl = world.coordinator(owner)
    (sam := world.person("Sam")).ask_for_help()
    began = world.clock()
    world.wait(40)
    again = [
        round((each.at - began).total_seconds() / 60) for each in carl.news("Still unattended")
    ]
    assert again == pytest.approx([5, 15, 35], abs=2)
    owner.press("Passed to emergency services")
    assert "passed it to the emergency services" in sam.last.text
    assert carl.last.edited and "Last changed by Olga" in carl.last.text
    carl.press("Passed to emergency services")  # on an older message
    world.wait(120, step=10)
    assert (
        len(carl.news("Still unattended")) == 3 and len(sam.news("A coordinator has passed")) == 1
    )


@pytest.mark.long
def test_many_unattended_emergencies_make_one_message(world, owner):
    for n in range(5):
        world.person(f"P{n}").ask_for_help(at(n / 2, 1))
    world.wait(6, step=6)
    assert owner.news("5 emergencies are unattended") and not owner.news("Still unattended")


@pytest.mark.long
def test_the_nearest_crew_is_diverted_once_and_keeps_its_stop_numbers(world, owner):
    ana = world.on_tour()
    world.volunteer("Bao", at(-2.5))
    world.person("Sam").ask_for_help(at(0, 0.6))
    owner.press("Send the nearest")
    assert "Ana (+12025550199) was on a tour" in owner.heard
    assert ana.news("Please change course") and ana.keys[0] == "4 done"
    assert sorted((v.turn, v.number) for v in world.rows(Visit)) == [(1, 4), (2, 1), (3, 2), (4, 3)]
    owner.press("Send the nearest")
    assert "has it already" in owner.heard and len(world.rows(Assignment)) == 1


def test_a_diversion_drops_what_no_longer_fits_the_shift(world, owner):
    ana = world.no_spare_time().on_tour(hours=2)
    world.person("Sam").ask_for_help(at(-1.5))
    owner.press("Send the nearest")
    assert "3 later stops no longer fit" in ana.screen
    assert world.coverage()["Town"].waiting == 24


@pytest.mark.long
def test_a_crew_on_its_way_to_one_emergency_is_not_taken_for_another(world, owner):
    world.person("Sam").ask_for_help(at(0, 0.5))
    ana = world.on_tour()
    bao = world.volunteer("Bao", at(-8), travel=Travel.CAR)
    world.person("Eve").ask_for_help(at(0, -0.2))
    owner.press("Send the nearest")
    assert "Bao" in owner.heard and bao.find("Accept") and not ana.news("change course")
    bao.press("Decline")
    world.wait(0.5)
    [raised] = owner.news("Still unattended. R5")
    assert (
        "Last asked: Bao (declined)" in raised.text
        and "Send the nearest suitable crew" in raised.labels
    )


def test_only_a_professional_is_sent_to_violence_and_the_budget_holds(world, owner):
    world.volunteer()
    world.person("Sam").ask_for_help(at(0.1, 0.5), "Violence")
    owner.go("Send the nearest", "Yes, send them")
    assert "Nobody who may go" in owner.heard
    pro = world.volunteer("Pia", at(2), confirmed=VolunteerType.PROFESSIONAL)
    world.do(ledger.set_budget, 1)
    owner.press("Yes, send them")
    assert "budget is spent" in owner.heard and not world.rows(Assignment)
    world.do(ledger.set_budget, 2)
    owner.press("Yes, send them")
    assert pro.find("Accept")


def test_an_emergency_outside_every_region_can_still_get_a_crew(world, owner):
    ana = world.volunteer(place=at(9))
    world.person("Sam").ask_for_help(at(10))
    assert "in no region" in owner.last.text
    owner.press("Send the nearest")
    ana.press("Accept")
    assert str(at(10)) in ana.heard


@pytest.mark.long
def test_a_threat_that_a_file_brings_to_a_claimed_stop_takes_it_off_the_tour(world, owner):
    ana = world.on_tour()
    world.report(at(1.0), category="Security")
    world.wait(1)
    assert "Do not go to stop 2" in ana.screen


@pytest.mark.long
def test_a_reporter_hears_of_the_wait_for_a_crew_and_of_a_visit_that_needs_more_help(world):
    world.open(company=["always"]).region().pause()
    (rita := world.person("Rita")).ask_for_help(at(0.1))
    crew = [world.volunteer("Ana"), world.volunteer("Bao", at(-2.5))]
    world.round()
    for each in crew:
        each.press("Accept")
    world.wait(1)
    assert int(re.search(r"may take (\d+) min", rita.last.text)[1]) >= 40
    next(each for each in crew if "1 done" in each.keys).tap("needs more help")
    world.wait(1)
    assert "has been there" in rita.last.text and "Do not wait" not in rita.last.text
