"""A place that is typed in the console."""

import re

import pytest

from storage.tables import Report
from tests.support import maps


@pytest.mark.long
def test_an_address_moves_a_report_and_several_matches_are_a_choice(world, client):
    browser = client(world.open().region().owner())
    world.person("Rita").report()

    def move(place, **more):
        fields = {"token": browser.token, "version": world.rows(Report)[0].version, "do": "move"}
        return browser.post("/console/reports/1", data=fields | {"place": place} | more).text

    assert "Click the map, or type coordinates" in move("Oak and 2nd")
    maps.small_town(world.database.path.parent)
    [(corner, label)] = browser.get("/console/places?q=Oak and 2nd").json()["places"]
    assert "Oak" in label and "not on the map" in move("Zanzibar Crescent")
    move("Oak and 2nd")
    assert str(world.rows(Report)[0].position) == corner

    asked = move("Oak Street", **{"place-choice": "1.00000, 1.00000"})
    assert "Which of these" in asked and 'value="Oak Street"' in asked
    choice = re.search(r'name="place-choice" value="([^"]+)', asked)[1]
    assert str(world.rows(Report)[0].position) == corner != choice
    move("Oak Street", **{"place-choice": choice})
    assert str(world.rows(Report)[0].position) == choice


@pytest.mark.long
def test_later_words_are_in_the_row_and_their_place_is_offered(world, client):
    browser = client(world.open().region().owner())
    maps.small_town(world.database.path.parent)
    (sam := world.person("Sam")).say("we are trapped")
    sam.say("his insulin is out, we are at 502 Oak Street")
    assert "his insulin is out" in browser.get("/console").text
    offered = re.search(r'value="(502 Oak[^"]*)"', browser.get("/console/reports/1").text)[1]
    fields = {"token": browser.token, "version": world.rows(Report)[0].version, "do": "move"}
    browser.post("/console/reports/1", data=fields | {"place": offered})
    [(house, _label)] = browser.get("/console/places?q=502 Oak St").json()["places"]
    assert str(world.rows(Report)[0].position) == house


def test_writing_about_a_forward_says_who_gets_it(world, client):
    browser = client(world.open().region().owner())
    world.person("Sam").forward("we are trapped", "Ida")
    panel = browser.get("/console/reports/1").text
    assert "It goes straight to Sam" in panel and "cannot write to its author" in panel
