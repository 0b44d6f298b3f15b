"""Sites on the public map, in the console, and after signing up on the web."""

import pytest

from storage.tables import Site
from storage.tables.sites import SiteKind
from tests.bot.web.test_watch_page import send
from tests.support import sites
from tests.support.site import TOWN, at


@pytest.mark.long
def test_sites_are_public_and_exact_unless_private_and_are_updated_in_the_console(world, client):
    browser = client(world.owner())

    school = sites.add(world, "<b>School", contact="+12025550161")
    sites.add(world, "Refuge", at(2), private=True)
    [shown] = client().get("/map.geojson").json()["features"]
    assert shown["properties"]["layer"] == "site" and "555" not in str(shown)
    assert shown["geometry"]["coordinates"] == [school.lon, school.lat]
    home = client().get("/").text
    assert "&lt;b&gt;School" in home and 'id="map"' in home and "Refuge" not in home
    assert all("Refuge" in browser.get(f"/console/{e}").text for e in ("sites", "map.geojson"))

    assert send(browser, "/console/sites/1", do="count", people="many").status_code == 422
    assert "100 of 100" in send(browser, "/console/sites/1", do="count", people="100").text
    assert world.rows(Site)[0].state == "full"
    send(browser, "/console/sites/1", do="closed")
    assert not client().get("/map.geojson").json()["features"]
    assert client().get("/console/sites").status_code == 401


def test_whoever_signs_up_on_the_web_is_told_where_the_nearest_desk_is(world, client):
    (
        sites.add(world, "Far desk", at(9), SiteKind.DESK),
        sites.add(world, "Library", at(1), SiteKind.DESK),
    )
    form = {"name": "Wim", "place": str(TOWN), "type": "unregistered", "travel": "foot"}
    page = client().post("/volunteer", data=form | {"hours": "4", "consent": "yes"}).text
    assert page.index("Library") < page.index("Far desk") and str(at(1)) in page
