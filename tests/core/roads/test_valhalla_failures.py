import json

import pytest

from core.geometry import Points
from core.maps import builds
from core.roads import valhalla, valhalla_embedded, valhalla_server
from core.roads.valhalla import Engine
from core.roads.valhalla_link import EngineDown
from storage.values import Position, Travel
from tests.support.roads import serving

HERE, THERE = Position(41.98765, -91.67891), Position(41.99, -91.67)
BOTH = Points.of([HERE, THERE])


@pytest.fixture(autouse=True)
def no_earlier_failures(monkeypatch):
    monkeypatch.setattr(valhalla, "_failures", {})


def located(body):
    street = {"distance": 0, "outbound_reach": 50, "inbound_reach": 50}
    return [
        {"edges": [street | {"correlated_lat": place["lat"], "correlated_lon": place["lon"]}]}
        for place in json.loads(body)["locations"]
    ]


def test_a_server_comes_before_imported_roads(tmp_path):
    assert valhalla.find(tmp_path, None) is None
    (unfinished := builds.root(tmp_path) / "unfinished-a").mkdir(parents=True)
    assert valhalla.find(tmp_path, None) is None
    builds.publish(tmp_path, unfinished, {})
    assert valhalla.find(tmp_path, None) == Engine(tmp_path / "roads" / "build-a")
    assert valhalla.find(tmp_path, "http://127.0.0.1") == Engine(url="http://127.0.0.1")


def test_imported_roads_without_the_extra_say_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(valhalla_embedded, "find_spec", lambda name: None)
    builds.graph(tmp_path).mkdir()
    with pytest.raises(EngineDown, match="`roads` extra"):
        Engine(tmp_path).matrix(BOTH, Travel.FOOT, 4, [])


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [
        (500, b"no road at 41.98765", "answered 500"),
        (302, b"", "answered 302"),
        (400, b'{"error_code": 150, "error": "41.98765"}', "error 150"),
        (400, b"{", "cannot be used"),
        (200, b"<html>", "cannot be used"),
        (200, b"[]", "cannot be used"),
        (200, b'[{"edges": 3}, null]', "cannot be used"),
        pytest.param(200, b"[" * 100_000, "cannot be used", id="nested"),
        pytest.param(200, b" " * (valhalla_server.LARGEST_ANSWER + 1), "too large", id="large"),
    ],
)
def test_a_bad_answer_is_named_without_a_position_or_key(status, body, cause):
    with serving(lambda *_: (status, body)) as server, pytest.raises(EngineDown) as failure:
        Engine(url=f"{server.url}/?key=secret").matrix(BOTH, Travel.FOOT, 4, [])
    assert cause in str(failure.value) and server.asked[0][0] == "/locate?key=secret"
    assert "41.9" not in str(failure.value) and "secret" not in str(failure.value)


@pytest.mark.parametrize(
    "answer",
    [
        {},
        {"trip": {"legs": [{"shape": "~" * 50, "summary": {"time": 1}}]}},
        {"trip": {"legs": [{"shape": "", "summary": {"time": None}}]}},
        {"sources_to_targets": {"durations": [[0]], "distances": [[0]]}},
        {"sources_to_targets": {"durations": [[0, -1], [1, 0]], "distances": [[0, 1], [1, 0]]}},
    ],
)
def test_nonsense_for_a_route_or_matrix_is_a_failure(answer):
    def reply(handler, body):
        return 200, json.dumps(located(body) if handler.path == "/locate" else answer).encode()

    with serving(reply) as server, pytest.raises(EngineDown):
        if "trip" in answer:
            Engine(url=server.url).road(HERE, THERE, Travel.FOOT, 4, [])
        else:
            Engine(url=server.url).matrix(BOTH, Travel.FOOT, 4, [])


@pytest.mark.parametrize("start", [b"HTTP/1.1 200 OK\r\nX: ", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_a_dripping_server_is_given_up_on(monkeypatch, start):
    def drip(handler, _body):
        handler.wfile.write(start)
        while not handler.server.closing.wait(0.01):
            handler.wfile.write(b"a")

    monkeypatch.setattr(valhalla_server, "REQUEST_SECONDS", 0.1)
    with serving(drip) as server, pytest.raises(EngineDown, match="took over"):
        Engine(url=server.url).check()


def test_after_a_failure_the_server_is_left_alone_for_a_while(monkeypatch):
    with serving(lambda *_: (503, b"")) as server:
        for _leg in range(3):
            with pytest.raises(EngineDown, match="503"):
                Engine(url=server.url).road(HERE, THERE, Travel.CAR, 25, [])
        assert len(server.asked) == 1
        server.answer = lambda _handler, body: (200, json.dumps(located(body)).encode())
        monkeypatch.setattr(valhalla, "REST_SECONDS", 0)
        assert Engine(url=server.url).on_road(BOTH, Travel.CAR).all()
