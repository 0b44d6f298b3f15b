"""Addresses that residents and admins type, on a real map."""

import pytest

from core import geometry
from core.authority import Actor
from core.warnings import issuing
from storage.tables import Follow, Person, Resident, Site
from storage.values import Order, Position
from tests.support import maps, register, shared

pytestmark = [shared.needs(shared.HELSINKI), pytest.mark.long]
MARKET = Position(60.1678, 24.9525)


@pytest.fixture
def olga(world, folder):
    maps.helsinki(folder)
    return world.open().region("Centre", MARKET, 1.5).pause().owner()


def test_whoever_asks_is_told_what_stands_and_their_address_is_followed(world, olga):
    [admin] = world.rows(Person, Person.telegram_id == olga.id)
    with world.database.write() as db:
        draft = issuing.Draft(Order.LEAVE, geometry.circle(MARKET, 0.15), "The sea is rising.")
        issuing.issue(db, Actor(admin.id), draft, world.clock())
    eve, sam = world.person("Eve"), world.person("Sam")
    eve.say("do we need to leave? im at pohjoisesplanadi 11 by the market square")
    assert "You follow: Pohjoisesplanadi 11" in eve.heard
    assert "inside that area" in eve.heard and "The sea is rising." in eve.screen
    world.wait(minutes=2)
    assert sum("The sea is rising." in each.text for each in eve.received) == 1

    sam.say("do we need to leave?")
    assert "Leave now: part of Centre" in sam.heard and "Which place" in sam.heard
    sam.say("unioninkatu 11")
    assert "You follow: " in sam.heard and "Unioninkatu 11" in sam.heard
    assert len(world.rows(Follow)) == 2
    sam.say("should we leave?")
    metres = 1000 * geometry.km(world.rows(Follow)[1].position, MARKET) - 150
    assert f"Your place is {round(metres, -1):.0f} m outside that area" in sam.heard


def test_an_admins_address_is_a_residents_home_or_a_shelters_place(world, olga):
    register.add(world, "Aino Virtanen", address="Old Lane")
    olga.forge("edit_resident:1:home")
    olga.say("unioninkatu 11")
    olga.tap("Yes")
    [aino] = world.rows(Resident)
    assert aino.position and aino.address.startswith("Unioninkatu 11")
    olga.forge("edit_resident:1:home")
    olga.share_location(MARKET)
    olga.say("/start")
    assert world.rows(Resident)[0].position == MARKET

    olga.say("open a shelter at kaisaniemen ala-aste")
    olga.tap("Yes")
    olga.say("80")
    olga.press("Anyone")
    [site] = world.rows(Site)
    assert (site.name, site.kind, site.capacity) == ("Kaisaniemen ala-aste", "shelter", 80)
    assert geometry.km(site.position, MARKET) < 1
