import math

import pytest

from core import geometry
from core.incidents import danger_zones
from storage.tables import Region, Zone
from tests.support.site import TOWN, at


def draw(browser, **form):
    return browser.post("/console/draw", data={"corners": str(TOWN), "token": browser.token} | form)


@pytest.mark.parametrize(("typed", "km"), [("12,500", 12.5), ("50 m", 0.05), ("1,5 km", 1.5)])
def test_a_radius_may_have_a_unit_or_a_thousands_mark(world, client, typed, km):
    browser = client(world.open().region(middle=at(1)).pause().owner())
    draw(browser, radius=typed, kind="no_entry", name="Gas")
    [zone] = world.rows(Zone)
    assert geometry.area_km2(danger_zones.area(zone).outline) == pytest.approx(
        math.pi * km**2, 0.05
    )


def test_an_outline_that_is_saved_again_under_another_name_is_refused(world, client):
    browser = client(world.open().pause().owner())
    draw(browser, radius="500", kind="region", name="Town")
    again = draw(browser, radius="500", kind="region", name="Copy")
    assert "same outline as Town" in again.text
    assert [each.name for each in world.rows(Region)] == ["Town"]
