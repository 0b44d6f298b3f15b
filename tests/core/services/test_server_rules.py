"""Road, tile and address servers are used within their rules."""

import io
import time
from types import SimpleNamespace

import pytest
from PIL import Image

from core import preferences
from core.roads import valhalla_server
from core.roads.valhalla_link import EngineDown
from core.services import geocoder, tiles
from core.services.trust import certificates
from tests.support.roads import serving

TOWN = (-91.68, 41.97, -91.66, 41.99)


def reply(handler, status, body, headers):
    handler.send_response(status)
    for name, value in (headers | {"Content-Length": len(body)}).items():
        handler.send_header(name, value)
    handler.end_headers()
    handler.wfile.write(body)


@pytest.fixture
def slept(monkeypatch):
    waits = []
    clock = SimpleNamespace(monotonic=lambda: sum(waits), sleep=waits.append)
    monkeypatch.setattr(valhalla_server, "time", clock, raising=False)
    monkeypatch.setattr(valhalla_server, "_paces", {}, raising=False)
    return waits


@pytest.mark.parametrize(
    ("gap", "status", "headers", "refusals"),
    [(0, 429, {}, 0), (1, 429, {}, 1), (1, 503, {}, 1), (2, 429, {"Retry-After": "2"}, 2)],
)
def test_a_road_server_that_limits_calls_is_paced(slept, gap, status, headers, refusals):
    served = []

    def answer(handler, body):
        if served and sum(slept) - served[-1] < gap:
            return reply(handler, status, b"", headers)
        served.append(sum(slept))
        return 200, b"[1]"

    with serving(answer) as server:
        assert [valhalla_server.Server(server.url).ask("route", {}) for _ in range(6)] == [[1]] * 6
    assert len(server.asked) <= 6 + refusals and bool(sum(slept)) == bool(gap)


@pytest.mark.parametrize(("headers", "most"), [({}, 5), ({"Retry-After": "600"}, 1)])
def test_a_road_server_that_keeps_refusing_is_given_up(slept, headers, most):
    refusing = serving(lambda handler, _body: reply(handler, 429, b"", headers))
    with refusing as server, pytest.raises(EngineDown, match=r"429|limits its calls"):
        valhalla_server.Server(server.url).ask("route", {})
    assert len(server.asked) == most


@pytest.fixture
def tile_server(monkeypatch):
    monkeypatch.setattr(tiles, "_resting_until", {}, raising=False)
    monkeypatch.setattr(tiles, "_missing_at", {}, raising=False)
    Image.new("RGB", (256, 256), "green").save(png := io.BytesIO(), "PNG")

    def answer(handler, body):
        server.headers = handler.headers
        is_lacking = handler.path == server.asked[0][0] and server.lacks
        reply(handler, server.lacks if is_lacking else 200, png.getvalue(), server.says)

    with serving(answer) as server:
        server.template, server.lacks, server.says = server.url + "/{z}/{x}/{y}", None, {}
        yield server


@pytest.mark.parametrize("status", [404, 410])
def test_a_missing_tile_alone_is_blank_and_not_asked_for_again(tile_server, tmp_path, status):
    tile_server.lacks = status
    for _picture in range(2):
        image = tiles.sheet(tile_server.template, tmp_path, TOWN).image
        assert {colour: n for n, colour in image.getcolors()}[255, 255, 255] == 256 * 256
    assert len(tile_server.asked) == len(set(tile_server.asked))


def test_a_blocked_tile_is_neither_shown_nor_kept(tile_server, tmp_path, monkeypatch):
    tile_server.says, tile = {"X-Blocked": "Access denied"}, tiles.Tile(1, 0, 0)
    assert tiles.one(tile_server.template, tmp_path, tile) is None
    assert "blocked" in tiles.fault(tile_server.template, None) and not list(tmp_path.iterdir())
    tile_server.says, later = {}, time.monotonic() + tiles.REST_SECONDS
    monkeypatch.setattr(tiles, "time", SimpleNamespace(monotonic=lambda: later, time=time.time))
    assert tiles.one(tile_server.template, tmp_path, tile)


def test_a_tour_map_tells_the_tile_server_who_asks(world, tile_server):
    world.stage.settings.tiles_url = tile_server.template
    world.stage.restart()
    world.three_stops().on_tour().press("Map")
    link = "https://t.me/muster_drill_bot"
    assert tile_server.headers["Referer"] == link and link in tile_server.headers["User-Agent"]


@pytest.mark.long
@pytest.mark.parametrize(("hosts", "asked"), [(("127.0.0.1",), 4), ((), 6)])
def test_an_import_asks_the_public_geocoder_four_times_a_minute(world, monkeypatch, hosts, asked):
    monkeypatch.setattr(geocoder, "PUBLIC_HOSTS", hosts, raising=False)
    monkeypatch.setattr(geocoder.RateLimiter, "_clock", lambda self: world.clock().timestamp())
    with serving(lambda *_: (200, b"[]")) as server:
        world.stage.settings.geocoder_url = server.url
        world.stage.restart()
        owner = world.open().region().pause().owner()
        world.do(preferences.set_address_search, True)
        rows = "".join(f"{n} Mill Street,Fire\n" for n in range(1, 7))
        owner.upload("r.csv", f"address,type\n{rows}".encode())
        owner.press("Import")
        world.wait(1, 1 / 15)
    assert len(server.asked) == asked


def test_the_geocoder_trusts_the_same_certificates_as_the_rest(database):
    server = geocoder.Geocoder("https://geocoder.invalid", database)._ask.func.__self__
    assert server.ssl_context is certificates()
