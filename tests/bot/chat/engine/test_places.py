"""Address search, against a small Nominatim of the test's own."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from geopy.extra.rate_limiter import RateLimiter
from shapely.geometry import mapping

from core import geometry, preferences
from core.maps import search, street_map
from storage.tables import Lookup, Report, Volunteer
from storage.values import Position
from tests.support import maps
from tests.support.site import TOWN

STREET = {"display_name": "Oak Road, Town", "lat": "41.97", "lon": "-91.66", "place_rank": 26}
PLACES = {
    "22 oak road": [STREET],
    "4810 oak road": [STREET],
    "mill street": [
        {"display_name": "Mill Street, Elsewhere", "lat": "10.5", "lon": "20.5"},
        {"display_name": "Mill Street, Town", "lat": "41.97", "lon": "-91.66"},
    ],
    "old town": [
        {"display_name": "Old Town, Iowa", "lat": "41.98", "lon": "-91.67", "class": "boundary"}
        | {"geojson": mapping(geometry.circle(TOWN, 1))}
    ],
}


@pytest.fixture
def nominatim(world, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            words = parse_qs(urlsplit(self.path).query)["q"][0].lower()
            server.asked.append(words)
            self.send_response(503 if words == "outage" else 200)
            self.end_headers()
            self.wfile.write(json.dumps(PLACES.get(words, [])).encode())

        def log_message(self, *_arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.slept = [], []
        monkeypatch.setattr(RateLimiter, "_clock", lambda self: sum(server.slept))
        monkeypatch.setattr(
            RateLimiter, "_sleep", lambda self, seconds: server.slept.append(seconds)
        )
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        world.stage.settings.geocoder_url = f"http://127.0.0.1:{server.server_port}"
        world.stage.restart()
        yield server
        server.shutdown()


def test_no_address_leaves_until_the_owner_turns_search_on(world, nominatim):
    owner, ana = world.owner(), world.person("Ana")
    ana.reach_place_question()
    ana.say("Mill Street")
    ana.say("Turn on address search")
    assert "Only coordinators" in ana.heard and not nominatim.asked

    owner.more("Address search", "Turn it on")
    ana.say("Mill Street")
    assert "1. Mill Street, Elsewhere" in ana.heard and "© OpenStreetMap" in ana.heard
    ana.tap("2. Mill Street, Town")
    ana.finish_sign_up()
    assert world.rows(Volunteer)[0].position == Position(41.97, -91.66)


def test_searches_are_cached_and_spaced_and_failures_explained(world, nominatim):
    world.owner().more("Address search", "Turn it on")
    ana = world.person("Ana")
    ana.reach_place_question()
    ana.say("Mill Street")
    ana.say("mill  STREET")
    ana.say("nowhere")
    assert "could not find" in ana.heard
    ana.say("outage")
    assert "not answering" in ana.heard and "Share my location" in ana.keys
    assert nominatim.asked == ["mill street", "nowhere", "outage"]
    assert nominatim.slept == [1, 1]
    assert len(world.rows(Lookup)) == 2


def test_a_region_comes_from_a_place_name(world, nominatim):
    owner = world.owner()
    owner.press("Set up")
    for text in (
        "Spring flood",
        "flood",
        "555 0100",
        "112",
        "Turn on address search",
        "Old Town",
        "yes",
    ):
        owner.say(text)
    owner.go("No, one region", "usual", "Start")
    assert world.coverage()["Old Town"].value == pytest.approx(5 * 50, abs=5)


@pytest.mark.long
def test_a_file_s_addresses_are_looked_up_in_the_background(world, nominatim):
    owner = world.open().region().pause().owner()
    owner.upload("r.csv", b"address,type\nMill Street,Fire\nOld Town,Fire\nNowhere,Fire\n")
    assert "With no coordinates: 3" in owner.heard and "turn on" in owner.heard
    owner.press("Import")
    world.wait(0.2, 0.1)
    assert not nominatim.asked
    world.do(preferences.set_address_search, True)
    world.wait(0.4, 0.1)
    # The middle of a town is no place to send anyone.
    assert [each.position for each in world.rows(Report)] == [Position(41.97, -91.66), None, None]
    assert "not clearly one place: 2" in owner.heard and world.coverage()["Town"].value == 20

    owner.upload("s.csv", b"address\nOutage\n")
    owner.press("Import")
    world.wait(6)
    assert nominatim.asked.count("outage") == 2


def test_only_the_address_among_the_words_is_looked_up(world, nominatim):
    world.open().region().pause().owner().more("Address search", "Turn it on")
    ana = world.person("Ana")
    ana.reach_place_question()
    ana.say("Marie Joseph, diabetic, tel 3712 4455, behind the blue church")
    assert "could not find" in ana.heard and not nominatim.asked
    ana.say("Marie Joseph, 3712 4455, Mill Street https://maps.app.goo.gl/AbC")
    assert nominatim.asked == ["mill street"] and "Mill Street, Elsewhere" in ana.heard


def test_a_street_never_passes_for_a_house_on_it(world, nominatim):
    owner = world.open().region().pause().owner()
    owner.more("Address search", "Turn it on")
    ana = world.person("Ana")
    ana.reach_place_question()
    ana.say("22 Oak Road")
    assert "Approximate: I found only the street" in ana.heard

    owner.upload("r.csv", b"address,type\n22 Oak Road,Flood\n4810 Oak Road,Flood\n")
    owner.press("Import")
    world.wait(0.4, 0.1)
    assert [each.position for each in world.rows(Report)] == [None, None]
    assert "2. Please place them" in owner.heard and "only the street" in owner.heard


def on_the_map(world, text):
    return search.find(street_map.find(world.database.path.parent), text)[0].position


def test_the_map_answers_first_and_only_what_it_lacks_leaves(world, nominatim):
    maps.small_town(world.database.path.parent)
    ana = world.person("Ana")
    ana.reach_place_question()
    assert "an address" in ana.heard
    ana.say("nowhere")
    assert "could not find that on the map" in ana.heard
    world.do(preferences.set_address_search, True)
    ana.say("nowhere")
    ana.say("oak st and second")
    assert "Oak Street / 2nd Avenue" in ana.heard and nominatim.asked == ["nowhere"]
    ana.tap("Yes")
    ana.finish_sign_up()
    assert world.rows(Volunteer)[0].position == on_the_map(world, "Oak & 2nd")


def test_a_cry_is_filed_at_once_and_its_address_is_offered(world):
    maps.small_town(world.open().region().database.path.parent)
    eve = world.person("Eve")
    eve.say("HELP we are trapped at 502 Oak Street, second floor, 3 people")
    assert world.rows(Report)[0].position is None
    eve.tap("I am there")
    assert "502 Oak Street, Old Town" in eve.heard and "Share my location" in eve.keys
    eve.say("the blue door")
    eve.tap("Yes")
    (report,) = world.rows(Report)
    assert report.position == on_the_map(world, "502 Oak St")
    assert report.place == "502 Oak Street, Old Town, second floor; the blue door"


def test_a_refused_place_is_not_offered_again_and_typed_words_are_kept(world):
    maps.small_town(world.open().region().database.path.parent)
    eve = world.person("Eve")
    eve.say("HELP we are trapped at 502 Oak Street")
    eve.tap("I am there")
    eve.tap("No")
    assert "Where are you?" in eve.heard
    eve.say("602 Oak Street")
    assert world.rows(Report)[0].position == on_the_map(world, "602 Oak St")  # if she says no more
    eve.tap("No")
    assert world.rows(Report)[0].position is None
    eve.say("502 market st apt 3")
    eve.tap("Yes")
    (report,) = world.rows(Report)
    assert (report.position, report.place) == (
        on_the_map(world, "502 Market"),
        "602 Oak Street; 502 market st apt 3",
    )
