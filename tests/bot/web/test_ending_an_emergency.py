"""Ending an emergency in the console, when its home has other needs."""

import pytest

from storage.tables import Report
from tests.support.home_work import open_needs
from tests.support.site import at


@pytest.mark.parametrize("step", ["not_emergency", "resolve_danger"])
def test_the_other_needs_stay_open(world, client, step):
    web = client(world.open().region().pause().owner())
    world.person("Raj").say(f"SOS a tree came down on the house {at(1)}")
    page = web.get("/console/reports/1").text
    assert f'value="{step}"' in page and "Still to do here: Cut a tree" in page
    token = page.split('name="token" value="')[1].split('"')[0]
    seen = {"token": token, "version": world.rows(Report)[0].version}
    web.post("/console/reports/1", data=seen | {"do": step})
    assert [each.kind for each in open_needs(world)] == ["tree"]
