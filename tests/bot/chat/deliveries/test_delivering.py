"""Deliveries through the real bot: the whiteboard, the carrier, and those who wait."""

import pytest

from core.field import recalls
from core.people import roster
from core.sites import updates, whiteboard
from storage.formats.opening_hours import read_spans
from storage.tables import Assignment, Invitation, Need, Parcel, Report, Stop, Visit, Volunteer
from storage.tables.sites import SiteKind, SiteState
from storage.values import Closure, Company, NeedKind, Travel, VolunteerType
from tests.support import sites
from tests.support.deliveries import ask, ask_for_medicine, depot, stock
from tests.support.site import at


def closures(world):
    return [each.closure for each in world.rows(Need)]


def driver(world, name="Ana", **answers):
    return world.on_tour(name, **{"travel": Travel.CAR} | answers)


def in_order(world):
    """The stops ahead: "load" for a pick-up, and else the id of the request."""
    homes = {each.stop_id: each.id for each in world.rows(Report)}
    ahead = sorted(world.rows(Visit, Visit.claim > 0), key=lambda each: each.turn)
    return [homes.get(each.stop_id, "load") for each in ahead]


@pytest.mark.long
def test_water_goes_from_the_whiteboard_to_the_door_and_what_is_left_comes_back(world):
    owner = world.open().region().owner()
    kim = sites.keeper(world, sites.add(world, "Depot", at(0.3), SiteKind.DEPOT))
    kim.press("What it has")
    kim.say("water 400\nwidgets 3")
    assert "cannot read “widgets 3”" in kim.heard and not stock(world)
    kim.say("water 400\nmeals 120")
    assert "Drinking water (litres): 400" in kim.heard and "Food (meals): 120" in kim.heard

    ana, rita = world.volunteer("Ana", travel=Travel.CAR), world.person("Rita")
    reference = rita.ask_for_help(at(1), "Drinking water")
    ask(world, at(2), people=4), ask(world, at(1.5, 1))
    world.wait(0.5)
    assert not world.rows(Invitation)  # nobody is asked to go with empty hands
    owner.say(reference)
    assert not any("Send the nearest" in each for each in owner.last.labels)
    owner.forge(f"send_crew:1.{world.rows(Report)[0].version}.to_do.0")
    assert "empty hands" in owner.heard

    world.wait(2)
    assert "load at Depot, and deliver to 3 stops. You carry up to 27 kg" in ana.last.text
    ana.press("Accept")
    assert "Load at Depot (27 kg):\n• Drinking water (litres): 27" in ana.heard
    assert ana.keys[:2] == ["1 loaded", "1 had less"] and stock(world)["water"] == 400
    world.wait(0.5)
    assert "on the way" in rita.last.text
    number = {request: n for n, request in enumerate(in_order(world), 1)}

    ana.say("2 loaded")
    assert "“2 delivered”" in ana.heard and closures(world) == [None] * 3
    ana.tap("1 loaded")
    ana.say("1 loaded")
    assert stock(world)["water"] == 373 and ana.keys[:3] == [
        "2 delivered",
        "2 partly",
        "2 nobody home",
    ]
    ana.say(f"{number[1]} delivered")
    ana.say(f"{number[2]} partly")
    assert f"“{number[2]} partly drinking water 6”" in ana.heard
    ana.say(f"{number[2]} partly 5 litres")
    ana.say(f"{number[3]} nobody home")
    assert closures(world) == [Closure.DONE, None, None]
    assert "take this back to Depot" in ana.last.text and "(litres): 13" in ana.last.text
    ana.press("Brought back")
    ana.say("brought back")
    assert stock(world)["water"] == 386 and "nothing more" in ana.heard

    bao = driver(world, "Bao")  # the rest of the one, and not yet the one that was out
    assert "(litres): 7" in bao.heard and in_order(world) == ["load", 2]
    bao.say("2 done")  # he has forgotten to say that he loaded
    assert closures(world) == [Closure.DONE, Closure.DONE, None] and stock(world)["water"] == 379
    bao.say("2 nobody home")
    assert closures(world) == [Closure.DONE, None, None] and "(litres): 7" in bao.last.text
    world.pause().until(14, 30)
    driver(world, "Cem")
    assert sorted(map(str, in_order(world))) == ["2", "3", "load"]


@pytest.mark.long
def test_a_walker_reloads_and_first_hands_back_what_nobody_took(world):
    world.open().region().pause()
    depot(world), ask(world, at(0.5), people=4), ask(world, at(0.6), people=4)
    ana = world.on_tour()
    assert [each == "load" for each in in_order(world)] == [True, False, True, False]
    assert "You carry up to 12 kg" in ana.chat.history[0].text
    ana.say("1 loaded")
    ana.say("3 loaded")
    assert "First say how stop 2 went" in ana.heard and stock(world) == {"water": 388}
    ana.say("2 nobody home")
    assert "First hand back" in ana.heard
    ana.say("3 loaded 4 delivered")
    assert stock(world) == {"water": 388} and "take this back" not in ana.heard


@pytest.mark.long
def test_a_depot_runs_out_everyone_hears_once_and_it_goes_on_when_more_comes(world):
    owner, rita = world.open().region().owner(), world.person("Rita")
    depot(world, "water 100")
    ask(world, at(1))
    rita.ask_for_help(at(2), "Drinking water")
    ana = driver(world)
    ana.tap("1 had less")
    assert "“1 had less drinking water 7”" in ana.heard and stock(world) == {"water": 100}
    ana.say("1 had less water 6")
    assert stock(world) == {"water": 0} and in_order(world) == [1]  # which has waited longer
    ana.say(f"{world.rows(Visit, Visit.claim > 0)[0].number} delivered")
    ask(world, at(1.5))
    world.wait(1)
    ask(world, at(1.7))
    world.wait(1)
    assert len(owner.news("Nothing to deliver")) == len(rita.news("We have none of this")) == 1
    owner.say("R2")
    assert "No site within reach has what it needs" in owner.heard

    bao = world.volunteer("Bao", travel=Travel.CAR)
    world.wait(33, step=11)
    [call] = owner.news("please bring it to Depot")
    assert "Drinking water (litres): 21" in call.text and not bao.news("Can you help")
    owner.say("eau 50")
    world.wait(3)
    assert "deliver to 3 stops" in bao.last.text


@pytest.mark.long
def test_medicine_waits_for_stock_and_for_someone_trusted(world):
    owner = world.open().region().pause().owner()
    ask_for_medicine(world, at(1), "insulin")
    ask(world, at(2))
    ana = world.on_tour()  # no site keeps stock, so water gets a visitor as ever
    assert in_order(world) == [2]
    world.wait(0.5)
    assert "Medicine (packs): 1" in owner.news("Nothing to deliver")[0].text

    depot(world, "medicine 5, water 0")
    world.wait(0.5)
    assert not in_order(world) and "no longer needs a visit" in ana.heard
    bao = world.volunteer("Bao")
    assert not world.round()
    world.do(roster.confirm_type, bao.actor.person_id, VolunteerType.REGISTERED)
    world.round()
    bao.press("Accept")
    assert in_order(world) == ["load", 1] and "Stop 2: “insulin”" in bao.heard


@pytest.mark.long
def test_a_visit_meets_the_other_needs_and_leaves_the_things(world):
    world.open().region().pause()
    depot(world, "water 0")
    ask(world, at(1), "We need water and shelter")
    world.on_tour().say("1 done")
    assert {e.kind: e.closure for e in world.rows(Need)} == {"water": None, "shelter": "done"}
    world.volunteer("Bao")
    assert not world.round()
    world.do(whiteboard.write, 1, "water 9")
    assert world.round() and in_order(world) == ["load", 1]


@pytest.mark.long
def test_an_emergency_comes_first_and_diverts_a_carrier_who_keeps_the_order(world):
    owner = world.open().region().pause().owner()
    depot(world), ask(world, at(1)), ask(world, at(2))
    world.person("Eve").ask_for_help(at(-1))
    world.person("Eva").ask_for_help(at(-1.2))
    ana = driver(world)
    assert sorted(in_order(world)) == [3, 4] and not world.rows(Parcel)
    ana.say("1 done 2 done")

    bao = driver(world, "Bao")
    before = in_order(world)
    owner.say(world.person("Eli").ask_for_help(at(0, 1)))
    owner.press("Send the nearest")
    assert in_order(world) == [5, *before] and before[0] == "load"
    bao.say("4 delivered")
    assert "“4 done”" in bao.heard
    bao.say("4 done")
    bao.share_location(at(2))  # beside a household, with nothing loaded
    assert in_order(world) == before


@pytest.mark.long
def test_danger_a_closed_depot_and_a_recall_leave_no_drop_without_its_load(world):
    world.open().region().pause()
    site = depot(world, place=at(0, 1))
    ask(world, at(1)), ask(world, at(2))
    ana = driver(world)
    world.zone(at(0, 1))
    world.wait(0.5)
    assert not in_order(world) and "Home safe" in ana.keys
    world.volunteer("Bao", travel=Travel.CAR)
    assert not world.round()

    site = depot(world, place=at(0.3), name="Other")
    assert world.round()
    world.do(updates.set_state, site.id, SiteState.CLOSED)
    world.wait(0.5)
    assert not in_order(world)
    world.do(updates.set_state, site.id, SiteState.OPEN)
    cem = driver(world, "Cem", place=at(0.3))
    cem.say("1 loaded")
    world.zone(at(2))
    world.wait(0.5)
    assert in_order(world) == [1]
    world.do(recalls.recall, world.rows(Assignment)[-1].id)
    world.wait(0.1)
    assert "(litres): 12" in cem.news("take this back to Other")[0].text


@pytest.mark.long
def test_a_pair_delivers_to_homes_and_finds_another_partner(world):
    world.open(company=[Company.TO_HOMES]).region().pause()
    depot(world), ask(world, at(1)), ask(world, at(2))
    ana = world.volunteer("Ana", travel=Travel.CAR)
    assert not world.round()
    bao, cem = world.volunteer("Bao", at(0.1)), world.volunteer("Cem", at(0.4))
    assert len(world.round()) == 2
    ana.press("Accept"), bao.press("Decline"), cem.press("Accept")
    assert in_order(world)[0] == "load" and len(in_order(world)) == 3
    cem.say("1 loaded")
    assert "Your leader closes" in cem.heard and stock(world) == {"water": 400}


def test_an_offer_that_is_taken_up_late_promises_only_what_is_left(world):
    world.open().region().pause()
    depot(world, "water 12"), ask(world, at(1)), ask(world, at(2))
    ana = world.volunteer("Ana", travel=Travel.CAR)
    world.round()
    ana.press("Decline")
    world.do(whiteboard.write, 1, "water 6")
    ana.press("I can go after all")
    assert len(in_order(world)) == 2 and "Load at Depot (6 kg)" in ana.heard


def test_hours_and_trucks_and_cases_set_aside(site):
    site.open().region()
    depot(site, "water 9000", hours="13-18", spans=read_spans("13-18"))
    big = ask(site, at(1), people=200)
    ask(site, at(2), home_from=17, home_until=20), ask(site, at(2, 1), set_aside=True)
    tom = site.enrol("Tom", at(1), travel=Travel.CAR)
    site.enrol("Ana", travel=Travel.CAR)
    with site.database.write() as db:
        db.get(Volunteer, tom.person_id).equipment = ["truck"]
    assert not site.round()
    site.clock.move_to(site.clock().replace(hour=18))
    assert [each.person_id for each in site.round()] == [tom.person_id]
    assert in_order(site) == ["load", big] and site.rows(Parcel)[0].amount == 600
    assert site.rows(Stop, Stop.site_id == 1)[0].value == 0


def test_a_look_at_an_emergency_neither_meets_its_thirst_nor_calls_for_another(world):
    world.open().region().pause()
    depot(world)
    eve = world.person("Eve")
    eve.ask_for_help(at(1))
    with world.database.write() as db:
        whose = {"incident_id": 1, "report_id": 1, "case_id": 1, "since": world.clock()}
        db.add(Need(**whose, kind=NeedKind.WATER, urgency=1, added=True))
    driver(world).say("1 done")
    world.volunteer("Bao")
    assert closures(world) == [None, None] and not world.round()


@pytest.mark.long
def test_an_admin_sets_how_much_and_every_day_until_the_resident_ends_it(world):
    owner, rita = world.open().region().pause().owner(), world.person("Rita")
    depot(world)
    owner.say(rita.ask_for_help(at(1), "Drinking water"))
    owner.go("Other steps", "Deliveries")
    assert "Drinking water (litres): 9, 9 kg" in owner.last.text
    owner.press("How much")
    owner.say("20")
    owner.press("Every day")
    assert "20, 20 kg, every day" in owner.last.text

    for name in ("Ana", "Bao"):
        carrier = driver(world, name)
        assert "(litres): 20" in carrier.heard
        carrier.say("1 loaded 2 delivered")
        carrier.say("/pause")
        if name == "Bao":
            rita.press("No more, thank you")
        world.until(9, days=1)
    assert [(e.closure, e.daily) for e in world.rows(Need)] == [(Closure.DONE, None)] * 2
    assert world.rows(Need)[1].added and stock(world) == {"water": 360}
