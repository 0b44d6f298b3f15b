import asyncio
import gzip
from concurrent.futures import BrokenExecutor
from datetime import timedelta
from http.server import BaseHTTPRequestHandler
from unittest.mock import Mock
from urllib.parse import parse_qs

import pytest
import shapely
from sqlmodel import select

from bot.drill import town
from core import geometry, preferences
from core.duty import changes as duty
from core.followers import follows
from core.incidents import map_imports, region_lookup, regions
from core.maps import builds, features, street_map
from core.roads import valhalla_embedded
from core.roads.incoming import Incoming
from core.services import overpass
from storage.tables import Assignment, CallGroup, Duty, Person, Region, Report, Stop
from storage.values import ACTIVE
from tests.support import maps, servers
from tests.support.site import TOWN, at


class Overpass(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.asked.append((parse_qs(body)["data"][0], self.headers))
        status, content, headers = self.server.answer
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *words):
        pass


@pytest.fixture(autouse=True)
def no_routes(monkeypatch):
    monkeypatch.setattr(valhalla_embedded, "lacking", lambda: "not wanted")


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    return town.write(tmp_path_factory.mktemp("town") / "town.osm.gz", TOWN, 1.0).read_bytes()


@pytest.fixture
def server(world, extract, monkeypatch):
    """It stands in for the public server, which no setting names."""
    with servers.local(Overpass, answer=(200, extract, {"Content-Encoding": "gzip"})) as made:
        monkeypatch.setattr(overpass, "PUBLIC_URL", made.url)
        with world.database.write() as db:
            preferences.put(db, "servers", {})
        yield made


def to_the_place(owner):
    owner.press("Set up")
    for words in ("River flood", "flood", "+1 202 555 0100", "911"):
        owner.say(words)
    return owner


def to_the_sectors(owner):
    owner.share_location(TOWN)
    owner.say("900 m")
    return owner


def live(world):
    return {each.name: each for each in world.rows(Region) if not each.removed}


def the_map(world):
    return street_map.find(world.database.folder)


def test_no_test_or_drill_can_reach_the_public_server(world):
    with world.database.read() as db:
        assert map_imports.server(db).startswith("http://127.0.0.1:")
    assert not overpass.PUBLIC_URL.startswith("http")


@pytest.mark.long
def test_one_press_at_set_up_brings_the_map_and_its_neighbourhoods(world, server):
    owner = to_the_sectors(to_the_place(world.owner()))
    assert "asks 127.0.0.1 for" in owner.last.text and "latitude 41.96 to 42.00" in owner.last.text
    owner.say("map")
    assert not server.asked
    button = owner.find("Download the map")
    owner.press_on(*button)
    owner.press_on(*button)
    [(query, headers)] = server.asked
    assert "[bbox:41.96,-91.70,42.00,-91.64]" in query and "t.me/" in headers["User-Agent"]
    assert all(f'["{key}"' in query for key in features.KEYS)
    assert owner.screen.count("The map is ready") == 1 and "Asking for" not in owner.screen
    assert "Old Town" in owner.last.text
    owner.go("neighbourhoods", "usual", "Start")
    assert "Old Town" in live(world) and len(live(world)) > 1
    assert not (builds.root(world.database.folder) / "incoming").exists()
    world.wait(2)
    assert "redraw" not in owner.screen


@pytest.mark.parametrize(
    ("answer", "cause", "minutes"),
    [
        ((429, b"", {"Retry-After": 300}), "too busy", 5),
        ((504, b"", {}), "too busy", 1),
        ((302, b"", {"Location": "/moved"}), "error 302", 1),
        ((200, b"<osm >", {"Content-Length": 999}), "broke off", 1),
        ((200, gzip.compress(b"<osm ><remark> runtime error: x</remark></osm>"), {}), "ran out", 1),
        ((200, b" " * (2 << 20), {}), "too much", 1),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_set_up_goes_on_after_a_failed_download(world, server, monkeypatch, answer, cause, minutes):
    monkeypatch.setattr(overpass, "LARGEST_MB", 1)
    server.answer, owner = answer, to_the_sectors(to_the_place(world.owner()))
    owner.press("Download the map")
    assert cause in owner.screen
    owner.press("Download the map")
    assert f"Try again in {minutes} min" in owner.last.text
    owner.go("4 sectors", "usual", "Start")
    world.wait(1)
    assert len(server.asked) == 1 and "North" in live(world) and the_map(world) is None


def test_only_an_owner_may_ask_a_server_that_no_setting_names(world, server):
    owner = world.open().pin(0.8).pause().owner()
    owner.more("Street map")
    carl = world.coordinator(owner)
    owner.more("Street map")
    old = owner.find("Download the map")[1]["callback_data"]
    carl.more("Street map")
    assert not carl.find("Download the map")
    carl.forge(old)
    assert "Only an owner" in carl.heard
    world.pin(1, name="Far", middle=at(40))
    owner.forge(old)  # it named a smaller box
    assert not server.asked


def test_a_restart_does_not_download_again(world, server, monkeypatch):
    owner = world.open().pin(0.8).pause().owner()
    owner.more("Street map")
    with monkeypatch.context() as patch, pytest.raises(asyncio.CancelledError):
        patch.setattr(Incoming, "build", Mock(side_effect=asyncio.CancelledError))
        owner.press("Download the map")
    world.clock.move_to(world.clock() + timedelta(seconds=10))
    world.stage.restart()
    world.stage.settle()
    assert "The map is ready" in owner.screen and len(server.asked) == 1


def test_an_import_that_dies_is_tried_only_once_more(world, extract, monkeypatch):
    monkeypatch.setattr(Incoming, "build", build := Mock(side_effect=BrokenExecutor))
    world.expects_errors, owner = True, world.owner()
    owner.upload("town.osm.gz", extract)
    owner.upload("town.osm.gz", extract)
    assert "getting a map already" in owner.heard
    world.wait(2)
    assert "lack of memory" in owner.screen and build.call_count == 2


@pytest.mark.long
def test_a_file_is_taken_at_the_place_question_and_for_a_later_area(world, extract):
    owner = to_the_place(world.owner())
    owner.upload("Town.OSM.gz", extract)
    assert "The map is ready" in owner.screen and "Where is it?" in owner.heard
    owner.share_location(at(-0.5))
    owner.say("400 m")
    assert not owner.find("Download the map")
    owner.go("4 sectors", "usual", "Start")
    owner.more("Regions", "Add a region")
    owner.share_location(at(0.3))
    owner.say("400 m")
    owner.go("4 sectors", "usual")
    assert len(live(world)) == 8 and "North" not in live(world)


def test_a_map_of_somewhere_else_replaces_the_old_only_if_asked(world, tmp_path):
    owner = world.open().pin(0.7).pause().owner()
    before = maps.small_town(world.database.folder)
    way = ([at(50), at(51)], {"highway": "primary"})
    far = maps.write_osm(tmp_path / "far", [way], format="osm").read_bytes()
    owner.upload("export.xml", far)
    assert "does not cover" in owner.last.text and the_map(world) == before
    late = owner.find("Use the new one")
    owner.press("Keep the old map")
    owner.press_on(*late)
    assert "no longer waiting" in owner.heard and the_map(world) == before
    owner.upload("far.osm", far)
    owner.press("Use the new one")
    assert the_map(world).counts["way"] == 1
    owner.send(
        "(file)",
        document={
            "file_id": "a",
            "file_unique_id": "a",
            "file_name": "a.pbf",
            "file_size": 21 << 20,
        },
    )
    assert "muster import roads" in owner.heard


@pytest.mark.long
def test_wedges_are_redrawn_with_all_that_hangs_on_them(world, extract):
    world.open().pin(0.9, sectors=4, name="").report(at(0.6))
    owner = world.owner()
    carl, ana = world.coordinator(owner), world.on_tour()
    east = live(world)["East"]
    [carl_id] = [each.id for each in world.rows(Person) if each.name == "Carl"]
    world.do(regions.set_hazards, east.id, "Live wires")
    world.do(duty.set_region, carl_id, east.id, True)
    with world.database.write() as db:
        db.add(CallGroup(chat_id=-5, title="East side", regions=["East"]))
        follows.follow_region(db, ana.actor, east.id, "Ana", world.clock())

    owner.upload("town.osm.gz", extract)
    world.wait(2)
    assert len(owner.news("I can redraw")) == len(carl.news("I can redraw")) == 1
    before = {each.id: (each.value, each.lat) for each in world.rows(Stop)}
    owner.press("Show me")
    button = owner.find("neighbourhoods")
    owner.press_on(*button)
    owner.press_on(*button)
    assert "have changed" in owner.heard

    new = {each.id: each for each in live(world).values()}
    assert "Old Town" in live(world) and "East" not in live(world)
    assert before == {each.id: (each.value, each.lat) for each in world.rows(Stop)}
    for each in (*world.rows(Stop), *world.rows(Report)):
        assert (
            region_lookup.outline(new[each.region_id]).distance(shapely.Point(each.lon, each.lat))
            < 1e-6
        )
    home = new[world.rows(Report)[0].region_id]
    assert home.hazards == "Live wires" and home.name in world.rows(CallGroup)[0].regions
    with world.database.read() as db:
        served = {each.region_id for each in db.exec(select(Duty))}
        assert follows.within(db, geometry.circle(at(0.6), 0.05))
    assert served and served <= set(new)
    [tour] = world.rows(Assignment)
    assert tour.state in ACTIVE and tour.region_id in new
    ana.say("1 done")
    assert any(each.done_at for each in world.rows(Stop))
