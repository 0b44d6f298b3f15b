import json

import pytest

from core import selection
from core.assignments import ledger
from core.incidents import settings
from core.selection import Aim, Method, improve
from storage.formats.problem import read_problem
from storage.tables import Assignment
from storage.values import Travel
from tests.support.site import at


def why(owner, name):
    owner.say(f"/find {name}")
    owner.press("Why")
    return owner.heard


def test_why_each_person_was_sent_or_not(world):
    owner = world.three_stops().region("Mill", at(20)).owner()
    world.report(at(20), category="Security threats")
    world.volunteer("Ana")
    world.volunteer("Bao", needs=["shelter"])
    world.volunteer("Chidi", at(50))
    world.volunteer("Dara", at(21))
    world.volunteer("Emre").say("/pause")
    [offer] = world.round()

    assert why(owner, "Ana") == (
        f"Round 1 sent Ana to Town, on a tour worth 24 points ({offer.benefit} expected) "
        "that costs 1. "
        "In value for cost they ranked 1 of the 2 who could go there."
    )
    assert "others took the work. In value for cost they ranked 2 of the 2" in why(owner, "Bao")
    assert "30 km from Chidi, in Mill: too far on foot" in why(owner, "Chidi")
    assert "security threats" in why(owner, "Dara")
    assert "paused" in why(owner, "Emre")
    owner.more("Regions", "Mill")
    assert "no free, confirmed professional" in owner.heard


@pytest.mark.long
def test_reasons_follow_the_facts_as_they_change(world):
    owner = world.three_stops().owner()
    ana = world.volunteer("Ana")
    assert "next round will consider" in why(owner, "Ana")
    owner.more("Schedule", "Hold rounds")
    world.wait()
    assert "awaits approval" in why(owner, "Ana")
    world.round()
    ana.press("Decline")
    assert "resting" in why(owner, "Ana")
    world.do(settings.set_paused, True)
    world.wait(61, step=61)
    assert "declined Town" in why(owner, "Ana")
    owner.go("Assign", "Town")
    assert "by hand" in why(owner, "Ana")
    world.volunteer("Bao")
    assert "No stop is waiting" in why(owner, "Bao")


def test_someone_sent_for_an_emergency_is_explained(world):
    owner = world.open().pin(1, name="Rich").region("Poor", at(3), 0.5).owner()
    world.report(at(3), category="Emergency")
    world.volunteer("Ana", at(1.4))
    world.round()
    assert "to Poor for an emergency" in why(owner, "Ana")


def test_a_dropped_offer_hides_no_emergency_and_is_explained(world):
    owner = world.open().region().owner()
    world.report(at(1), category="Emergency")
    owner.more("Schedule", "Hold rounds")
    world.volunteer("Ana")
    world.wait()
    world.do(ledger.set_budget, 0)
    owner.press("Approve")
    world.wait()
    assert "1 emergency has nobody going" in owner.last.text
    assert "dropped the offer" in why(owner, "Ana")


def test_a_region_that_nobody_can_reach_is_not_called_short_of_money_alone(world):
    owner = world.three_stops(budget=0).region("Far", at(50)).owner()
    world.report(at(50))
    world.volunteer()
    world.round()
    assert "Short of money: Town." in owner.last.text
    assert "Short of people, and of money to send any: Far." in owner.last.text


def test_someone_whose_tour_came_out_empty_is_explained(world):
    owner = world.open().no_spare_time().pin(0.3).owner()
    world.volunteer("Ana", hours=4)
    world.volunteer("Bao", hours=1)
    assert len(world.round()) == 1
    assert "selected Bao, but other tours took" in why(owner, "Bao")


@pytest.mark.long
def test_what_if_tells_the_budget_that_does_close_the_gap(world):
    owner = world.open(budget=7).no_spare_time().pin(1).owner()
    for n in range(6):
        world.volunteer(f"V{n}", needs=["shelter"])
    world.round()
    assert "for about 5, but too little money" in why(owner, "V5")
    owner.more("Regions", "Town")
    assert "5 people could go, but the cheapest costs 5" in owner.heard

    owner.say("/status")
    owner.press("close the gap")
    assert "Only 2 is left, so the budget would have to rise by 13." in owner.heard
    assert "about 100%" in owner.heard and "No more people are needed" in owner.heard
    assert owner.last.photo and len(world.rows(Assignment)) == 1
    world.do(ledger.set_budget, 7 + 13)
    world.round()
    assert world.coverage()["Town"].covered == 1


def test_what_if_and_the_call_name_the_same_people(world):
    owner = world.open().no_spare_time().region(radius_km=30).owner()
    world.report(*(at(20, 6 * n - 9) for n in range(4)), category="Public health")
    world.round()
    wanted = "Town: 1 person (1 with a car), first in its south-east.\nMost useful: medical"
    owner.more("Budget", "What if")
    assert "More money would not raise it" in owner.heard and wanted in owner.heard
    owner.say("/call")
    assert wanted in owner.heard


def greedy_trap(world):
    """The driver is best in both regions, and PSP-G spends them where the walker could go."""
    world.open().region("Near", at(0), 1).region("Far", at(12), 1)
    world.report(*[at(0.2)] * 3)
    world.report(*[at(12)] * 2)
    world.volunteer("Driver", travel=Travel.CAR, skills=["driving"], hours=2)
    world.volunteer("Walker")
    return world.owner()


@pytest.mark.parametrize("method", ["improve", "exact"])
def test_a_better_method_sends_both(world, method):
    owner = greedy_trap(world)
    owner.more("Scores", "Method", method)
    assert sorted(each.value for each in world.round()) == [16, 24]


def test_a_solver_that_fails_leaves_the_quick_plan_and_says_so(world, monkeypatch):
    world.expects_errors = True
    owner = greedy_trap(world)
    world.do(settings.set_method, Method.IMPROVE)
    monkeypatch.setattr(improve, "improve", lambda *arguments: 1 / 0)
    assert len(world.round()) == 1
    assert "improve method failed or ran late" in owner.last.text


@pytest.mark.parametrize(("aim", "in_village"), [(Aim.VALUE, 0), (Aim.FAIR, 1)])
def test_fair_keeps_a_capital_from_starving_a_village(site, aim, in_village):
    site.open().pin(2, name="Capital").pin(0.3, name="Village", middle=at(4))
    site.do(settings.set_aim, aim)
    for name in "ABC":
        site.enrol(name, at(1))
    site.round()
    assert site.coverage()["Village"].assigned == in_village


def test_thrifty_stops_at_enough_but_still_takes_emergencies(site):
    site.open().pin(2).report(at(-1.9), category="Emergency")
    site.do(settings.set_aim, Aim.THRIFTY)
    site.do(settings.set_number, "work.enough", 30)
    for n in range(20):
        site.enrol(f"V{n}", at(n / 10 - 1))
    site.round()
    town = site.coverage()["Town"]
    assert 0.3 <= town.covered < 0.7 and not town.emergencies


def test_a_round_exports_as_the_problem_that_it_solved(world, tmp_path):
    owner = greedy_trap(world)
    [offer] = world.round()
    owner.go("Who needs what", "Problem file")
    content = owner.last.file[1]
    assert json.loads(content)["regions"] == ["Near", "Far"] and b"Driver" not in content
    (tmp_path / "round.json").write_bytes(content)
    file = read_problem(tmp_path / "round.json")
    plan = selection.solve(
        selection.Problem(
            file.value, file.volunteer, file.region, file.benefit, file.cost, file.volunteers
        )
    )
    assert (plan.value, plan.cost) == (offer.benefit, offer.cost)
