"""A place that is typed in the console."""

import re

from storage.tables import Report
from tests.support import maps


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
