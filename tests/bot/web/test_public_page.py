"""What the public page and its map say."""

import html
import re

import httpx

from bot.web import app, server
from bot.web.limits import RateLimit
from config.language import _, speaking
from core import overview, preferences
from core.accounting import closing
from core.reports import triage
from storage.tables import Report
from storage.tables.sites import SiteKind
from tests.support import maps, rows, sites
from tests.support.alerts import cap, circle, info
from tests.support.site import TOWN, at


def near(browser, **fields):
    return html.unescape(browser.post("/near", data=fields).text)


def test_no_picture_outlasts_its_incident(world):
    world.open().region("Old town").zone(TOWN, name="Old danger")
    shared = app.build(world.database, world.clock, fresh_seconds=600)
    with (
        server.serving(shared, server.listen("127.0.0.1:0")) as url,
        httpx.Client(base_url=url) as web,
    ):
        assert all("Old danger" in web.get(path).text for path in ("/", "/map.geojson"))
        world.do(closing.close_incident)
        world.open().region("New town").zone(TOWN)
        for path in ("/", "/lists", "/map.geojson"):
            assert "New town" in web.get(path).text and "Old" not in web.get(path).text


def test_every_danger_is_listed_and_other_lists_say_how_many_more(world, client, monkeypatch):
    world.open().region()
    for n in range(56):
        world.zone(at(n / 20), 0.01, name=f"Hole {n}")
    for n in range(3):
        sites.add(world, f"School {n}", at(n, 2))
    assert client().get("/").text.count("<h3>No entry: Hole") == 56
    monkeypatch.setattr("bot.web.public.MOST_SITES_LISTED", 1)
    assert "and 2 more" in client().get("/lists").text


def test_official_alerts_stay_when_the_map_is_off(world, client):
    world.open().region().zone(TOWN)
    sites.add(world, "School", at(2))
    world.alerts(cap("a", info(circle(TOWN, 4), event="Tsunami Warning")))
    assert "Deep water" in client().get("/").text
    world.do(preferences.set_public_map, False)
    for path in ("/", "/lists"):
        page = client().get(path).text
        assert "Tsunami" in page and "Deep water" not in page and "Town" not in page
    page = near(client(), place=str(TOWN))
    assert "Tsunami" in page and "Deep water" not in page and "School" not in page
    assert "No warning that we know of" in near(client(), place=str(at(20)))


def test_phone_numbers_in_jobs_and_zones_are_hidden_from_the_public(world, client):
    owner = world.open().region().pause().owner()
    world.job(title="Sandbags, ring Pat 319-555-0199", meeting_point="School (319) 555 0188")
    world.zone(at(-2), name="Gas leak, tel 3195550177")
    for path in ("/", "/map.geojson"):
        page = client().get(path).text
        assert "Sandbags" in page and "Gas leak" in page
        assert not any(end in page for end in ("555-0199", "555 0188", "5550177"))
    assert "3195550177" in client(owner).get("/console/map.geojson").text


def test_a_danger_has_its_words_its_place_and_its_time_and_coverage_is_not_shown(world, client):
    assert "No danger that we know of, at 17:00 UTC" in client().get("/").text
    with speaking("fr"):
        world.open().pin(sectors=4, name="").pause().zone(at(0, 1))
    more = "<headline>The dam may fail</headline>"
    world.alerts(cap("a", info(circle(TOWN, 4), instruction="Leave now.", more=more)))
    for path in ("/", "/map.geojson"):
        page = client().get(path).text
        for words in ("The dam may fail", "Leave now.", "Area: North", "Since 12:00", "Do not go"):
            assert words in page
        assert "covered" not in page and "Nord" not in page
    with speaking("ar"):
        assert _("North") in client().get("/?lang=ar").text
    world.do(closing.close_incident)
    assert "The dam may fail" in client().get("/").text


def test_admins_publish_an_announcement_and_a_contact_and_no_phone_unasked(world, client):
    owner = world.open().region().pause().owner()
    world.do(preferences.set_emergency_number, "911")
    page = client().get("/").text
    assert re.findall('href="tel:(.*?)"', page) == ["911"] and "5550100" not in page
    carl = world.coordinator(owner)
    carl.more("Web", "Announcement")
    carl.say("Boil <tap> water")
    carl.press("Public contact")
    carl.say("Town hall, 319 555 0142")
    page = client().get("/").text
    assert "Boil &lt;tap&gt; water" in page and 'href="tel:3195550142"' in page
    assert "\u2066319 555 0142\u2069" in client().get("/?lang=ar").text
    carl.go("Public contact", "Show none")
    world.do(closing.close_incident)
    assert not re.search("Boil|0142", client().get("/").text)


def test_a_resident_learns_what_is_near_and_is_never_told_that_it_is_safe(world, client):
    world.open().region(radius_km=20).pause().zone(TOWN)
    sites.add(world, "Flooded hall", at(0.1)), sites.add(world, "School", at(1))
    (
        sites.add(world, "Tap", at(2), SiteKind.WATER),
        sites.add(world, "Refuge", at(0.5), private=True),
    )
    browser = client()
    page = near(browser, fix=f"{at(0.05)} ±10")
    assert "danger at this place" in page and "Deep water" in page and "950 m east" in page
    assert "Tap" in page and "Refuge" not in page and "Flooded hall" not in page
    assert "800 m south" in near(browser, place=str(at(0, 1)))
    assert "may be inside" in near(browser, fix=f"{at(0, 1)} ±2000")
    page = near(browser, place=str(at(10)))
    assert "No danger that we know of" in page and "12:00" in page and "safe" not in page
    assert "outside the area" in near(browser, place=str(at(200)))

    world.person("Rita").report(at(10), "Flood")
    world.do(triage.verify, triage.Seen(1, world.rows(Report)[0].version))
    assert "danger near this place" in near(browser, place=str(at(10.2)))
    gauge = world.point("Gauge at the care home", at(-10))
    world.level(gauge, 3.9, 30), world.level(gauge, 4.1)
    page = near(browser, place=str(at(-10)))
    assert "High water" in page and "care home" not in page
    assert f"Its middle: {overview.cell_centre(at(-10))}" in page


def test_addresses_are_searched_within_a_limit_that_stops_no_request(world, client, web_app):
    maps.small_town(world.database.path.parent)
    world.open().region().pause().zone(TOWN, 2)
    browser, before = client(), rows.as_text(world.database)
    assert "danger at this place" in near(browser, place="642 Market Street")
    [choice] = re.findall('name="match" value="(.*?)"', near(browser, place="Oak Street"))
    assert "danger at this place" in near(browser, match=choice)
    assert "not on our map" in near(browser, place="Zzyzx")
    assert rows.as_text(world.database) == before

    browser.post("/report", data={"kind": "need.flooded", "place": "642 Market Street"})
    asked = browser.post("/report", data={"kind": "need.supplies", "place": "Oak Street"}).text
    placed, unplaced = world.rows(Report)
    assert placed.position and placed.private and placed.title == "My home is flooded"
    assert unplaced.kind == "vital_lines" and not unplaced.position and choice in asked
    browser.post("/" + re.search(r"report/\w+", asked)[0], data={"match": choice})
    assert choice.startswith(str(world.rows(Report)[1].position))
    assert choice in browser.post("/volunteer", data={"name": "Wim", "place": "Oak Street"}).text

    web_app.state.site.searches = RateLimit(0)
    for path in ("/near", "/places"):
        assert browser.post(path, data={"place": "Oak Street"}).status_code == 429
    assert "is R3" in browser.post("/report", data={"place": "Oak Street"}).text
