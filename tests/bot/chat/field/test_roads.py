import re
from xml.etree import ElementTree

import pytest

from core.roads import road_import
from storage.tables import Assignment, Preference
from tests.support import maps, roads
from tests.support.site import TOWN, at


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


@pytest.fixture
def town(folder):
    road_import.build(roads.town_pbf(folder / "town.osm.pbf", TOWN), folder, lambda step: None)


@roads.needs_engine
def test_a_tour_follows_the_streets_and_says_which_part_does_not(world, owner, town):
    world.report(at(0.6, 2.4), at(-0.4, 2.6), at(0, 3.25))
    ana = world.on_tour(place=at(0, 2))
    tour = ana.replies[0]
    assert "partly off the roads" in tour.text and "Dashed parts are straight lines" in tour.text
    legs = world.legs(world.rows(Assignment)[0])
    ana.say("GPX")
    track = ElementTree.fromstring(ana.last.file[1]).findall(".//{*}trkpt")
    assert all(leg.by_road for leg in legs)
    assert len(track) == 1 + sum(len(leg.line) - 1 for leg in legs) > 8


@roads.needs_engine
def test_lines_are_found_again_when_a_stop_is_left_out(world, owner, town):
    world.report(at(0.2, 0.2), at(0.6, 0.4), at(0.2, 0.8))
    ana = world.on_tour()
    ana.say("2 done")
    assert all(leg.by_road for leg in world.legs(world.rows(Assignment)[0]))


@pytest.mark.long
def test_with_the_engine_down_tours_are_straight_and_admins_are_told(world, owner):
    world.report(at(0.5))
    with roads.serving(lambda *request: (503, b"")) as server:
        with world.database.write() as db:
            db.merge(Preference(key="servers", value={"valhalla_url": server.url}))
        ana = world.on_tour()
    assert "straight lines, not roads" in ana.screen
    assert "The road engine did not answer" in owner.last.text


@roads.needs_engine
def test_a_stop_can_be_found_from_the_words_alone(world, owner, folder):
    maps.small_town(folder, routes=True)
    house = at(-0.3, 0.33)
    world.report(house)
    card = world.on_tour().replies[0].text
    assert "Near 442 Cedar Street, " in card and f"{house.lat:.5f},{house.lon:.5f}" in card
    assert re.search(r"Way: .*m north on \dth Avenue.*m (east|west) on Cedar Street", card)
