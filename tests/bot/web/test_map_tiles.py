import io
import re
import threading
from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
import pytest
from fastapi.testclient import TestClient
from PIL import Image, ImageColor

from bot.drill import town
from bot.pictures import base_map, tile_sheets
from bot.web import app, map_tiles
from core.services import tiles
from storage import backups
from tests.support import maps
from tests.support.site import TOWN, at


def address(place, z=17):
    """The address of the tile that holds a place, and the place's pixel in it."""
    x, y = (place.lon + 180) / 360 * 2**z, tiles.mercator_y(place.lat) * 2**z
    return f"/tiles/{z}/{int(x)}/{int(y)}", tuple(int(n % 1 * tile_sheets.SIDE) for n in (x, y))


def is_near(colour, wanted):
    return np.abs(np.subtract(colour, ImageColor.getrgb(wanted))).max() < 6


@pytest.fixture
def web(site):
    site.open().pin()
    return TestClient(app.build(site.database, site.clock, fresh_seconds=0))


def edition(web):
    return re.search(r'data-under="(.*?)"', web.get("/").text)[1]


def test_tiles_show_the_map_in_its_place_and_are_drawn_once(web, folder, monkeypatch):
    river, pixel = address(at((town.river_at(250) + 28) / 1000, 0.25))
    assert (edition(web), web.get(river).status_code) == ("", 204)
    maps.small_town(folder)
    backed_up = backups._files(folder, "roads")
    first = web.get(river, params={"edition": edition(web)})
    assert is_near(
        Image.open(io.BytesIO(first.content)).convert("RGB").getpixel(pixel), base_map.WATER
    )
    assert "max-age" in first.headers["cache-control"] and len(first.content) < 40_000
    assert backups._files(folder, "roads") == backed_up
    monkeypatch.delattr(tile_sheets, "draw")
    assert web.get(river).content == first.content
    assert web.get(address(at(30))[0]).status_code == 204


def test_a_new_import_shows_at_once(web, folder, tmp_path):
    seen = []
    for kind in ("primary", "residential"):
        street = ([at(-0.2), at(0.2)], {"highway": kind})
        maps.load(maps.write_osm(tmp_path / f"{kind}.pbf", [street]), folder)
        seen += [edition(web), web.get(address(TOWN)[0]).content]
    assert len(set(seen)) == 4


def test_the_first_releases_bare_roads_still_show(web, folder):
    build = maps.small_town(folder).build
    (build / "map.sqlite").unlink()
    points = np.array([[e.lon * 1e7, e.lat * 1e7] for e in (at(-0.2), at(0.2))]).astype(np.int32)
    np.save(build / "points.npy", points)
    np.save(build / "spans.npy", [[0, 2]])
    np.save(build / "boxes.npy", points.reshape(4, 1))
    street, pixel = address(TOWN)
    image = Image.open(io.BytesIO(web.get(street).content)).convert("RGB")
    assert is_near(image.getpixel(pixel), "white") and len(image.getcolors()) > 2


def test_a_busy_painter_means_a_refusal_and_not_a_held_thread(web, folder, monkeypatch):
    maps.small_town(folder)
    asked = []
    web.app.state.site.painter = SimpleNamespace(
        submit=lambda *_: asked.append(Future()) or asked[-1]
    )
    monkeypatch.setattr(map_tiles, "LONGEST_WAIT_SECONDS", 0)
    assert web.get(address(TOWN)[0]).status_code == 503 and asked[0].cancelled()
    monkeypatch.setattr(map_tiles, "_waiting", threading.Semaphore(0))
    assert web.get(address(TOWN)[0]).headers["retry-after"] and len(asked) == 1
