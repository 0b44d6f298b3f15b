"""The console shows what is held, and asks before it sends anyone in."""

import re

import pytest

from storage.tables import Assignment, Report
from tests.support.alerts import cap
from tests.support.site import at


@pytest.mark.long
def test_the_console_shows_a_hold_and_sends_a_crew_only_after_showing_the_alert(world, client):
    browser = client(world.open().region().pause().owner())
    world.volunteer()
    world.alerts(cap(response="Evacuate"))
    (sam := world.person("Sam")).ask_for_help(at(1))
    sam.say("she is 84 and alone")
    panel = browser.get("/console/overview").text
    assert "Held by an official alert" in panel and "console/reports/1" in panel
    assert "Work here is on hold" in browser.get("/console/map.geojson").text
    assert "alone, frail or a child" in browser.get("/console/reports/1").text

    form = {"token": browser.token, "do": "send_crew", "version": world.rows(Report)[0].version}
    asked = browser.post("/console/reports/1", data=form).text
    assert "Move uphill." in asked and not world.rows(Assignment)
    shown = re.search(r'name="shown" value="(\w+)', asked)[1]
    browser.post("/console/reports/1", data=form | {"shown": shown})
    assert len(world.rows(Assignment)) == 1
