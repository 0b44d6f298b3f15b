"""What the public page and its map say."""

import httpx

from bot.web import app, server
from core import preferences
from core.accounting import closing
from tests.support.alerts import cap, circle, info
from tests.support.site import TOWN, at


def test_no_picture_outlasts_its_incident(world):
    world.open().region("Old town").zone(TOWN, name="Old danger")
    shared = app.build(world.database, world.clock, fresh_seconds=600)
    with (
        server.serving(shared, server.listen("127.0.0.1:0")) as url,
        httpx.Client(base_url=url) as web,
    ):
        assert all("Old danger" in web.get(path).text for path in ("/", "/map.geojson"))
        world.do(closing.close_incident)
        world.open().region("New town")
        for path in ("/", "/lists", "/map.geojson"):
            assert "New town" in web.get(path).text and "Old" not in web.get(path).text


def test_every_danger_is_listed_and_other_lists_say_how_many_more(world, client, monkeypatch):
    world.open().region().region("Farms", at(9)).region("Hills", at(18))
    for n in range(56):
        world.zone(at(n / 20), 0.01, name=f"Hole {n}")
    assert client().get("/").text.count("Hole") == 56
    monkeypatch.setattr("bot.web.public.MOST_LISTED", 1)
    assert "and 2 more" in client().get("/lists").text


def test_official_alerts_stay_when_the_map_is_off(world, client):
    world.open().region().zone(TOWN)
    world.alerts(cap("a", info(circle(TOWN, 4), event="Tsunami Warning")))
    assert "Deep water" in client().get("/").text
    world.do(preferences.set_public_map, False)
    for path in ("/", "/lists"):
        page = client().get(path).text
        assert "Tsunami" in page and "Deep water" not in page and "Town" not in page


def test_phone_numbers_in_jobs_and_zones_are_hidden_from_the_public(world, client):
    owner = world.open().region().pause().owner()
    world.job(title="Sandbags, ring Pat 319-555-0199", meeting_point="School (319) 555 0188")
    world.zone(at(-2), name="Gas leak, tel 3195550177")
    for path in ("/", "/map.geojson"):
        page = client().get(path).text
        assert "Sandbags" in page and "Gas leak" in page
        assert not any(end in page for end in ("555-0199", "555 0188", "5550177"))
    assert "3195550177" in client(owner).get("/console/map.geojson").text
