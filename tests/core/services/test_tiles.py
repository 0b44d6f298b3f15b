import io
import os

import pytest
from PIL import Image

from core.services import tiles
from tests.support.roads import serving

TOWN = (-91.68, 41.97, -91.66, 41.99)


def png(side=256):
    out = io.BytesIO()
    Image.new("RGB", (side, side), "green").save(out, "PNG")
    return out.getvalue()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(tiles, "_resting_until", {})
    monkeypatch.setattr(tiles, "_missing_at", {})
    with serving(lambda *_: (200, png())) as running:
        running.template = running.url + "/{z}/{x}/{y}.png?key=secret"
        yield running


def age(folder):
    for path in (folder / "tiles").iterdir():
        os.utime(path, (0, path.stat().st_mtime - tiles.FRESH_SECONDS - 1))


def test_a_few_tiles_cover_the_bounds_and_are_kept_for_a_week(server, tmp_path):
    west, south, east, north = tiles.sheet(server.template, tmp_path, TOWN).bounds
    assert west <= TOWN[0] and south <= TOWN[1] and east >= TOWN[2] and north >= TOWN[3]
    assert 4 <= (fetched := len(server.asked)) <= tiles.MOST_TILES
    assert server.agent.startswith("muster")
    assert tiles.sheet(server.template, tmp_path, TOWN) and len(server.asked) == fetched
    age(tmp_path)
    assert tiles.sheet(server.template, tmp_path, TOWN) and len(server.asked) == 2 * fetched


def test_old_tiles_serve_while_the_server_is_down(server, tmp_path):
    tiles.sheet(server.template, tmp_path, TOWN)
    age(tmp_path)
    server.answer = lambda *_: (503, b"")
    assert tiles.sheet(server.template, tmp_path, TOWN)


@pytest.mark.parametrize(
    "answer",
    [(500, b""), (200, b"<html>"), (200, png()[:99]), (200, png(1025)), (200, bytes(2**20 + 1))],
    ids=["broken", "page", "cut", "vast", "long"],
)
def test_a_bad_tile_fails_softly_and_the_server_is_left_alone(server, tmp_path, caplog, answer):
    server.answer = lambda *_: answer
    for _picture in range(2):
        assert tiles.sheet(server.template, tmp_path, TOWN) is None
    assert len(server.asked) <= tiles.AT_ONCE and not (tmp_path / "tiles").exists()
    assert "tile server" in caplog.text and "secret" not in caplog.text


def test_the_cache_is_bounded(server, tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "LARGEST_CACHE", 3 * 4096)
    assert tiles.sheet(server.template, tmp_path, TOWN)
    assert len(list((tmp_path / "tiles").iterdir())) == 3


def test_tiles_wrap_at_the_date_line_and_end_short_of_the_poles(server):
    assert tiles.sheet(server.template, None, (179.99, -17, 180.01, -16.98))
    asked = [path.split("/")[1:3] for path, _body in server.asked]
    assert {0, 2 ** int(asked[0][0]) - 1} <= {int(x) for _z, x in asked}
    assert tiles.sheet(server.template, None, (0, 86, 1, 87)) is None
