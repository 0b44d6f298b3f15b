"""An invented town to route in, and a Valhalla server that stands on it."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from itertools import pairwise

import numpy as np
import pytest
import shapely

from core.geometry import Plane
from core.maps import builds
from core.roads import valhalla_embedded
from storage.values import Position
from tests.support import servers
from tests.support.maps import write_osm

_LACK = valhalla_embedded.lacking()
ENGINE_MARKS = [
    pytest.mark.roads,
    pytest.mark.skipif(bool(_LACK), reason="pyvalhalla is missing: run `make roads`"),
]


def needs_engine(test):
    """Marks a test for `make roads`, and skips it where the `roads` extra is missing."""
    for mark in ENGINE_MARKS:
        test = mark(test)
    return test


def at(middle: Position, east: float, north: float) -> Position:
    """The place so many metres from the middle."""
    return Plane(middle).unproject(np.array([[east, north]]) / 1000).at(0)


def block(middle: Position, west, south, east, north) -> shapely.Polygon:
    """A rectangular zone, in metres from the middle."""
    low, high = at(middle, west, south), at(middle, east, north)
    return shapely.box(low.lon, low.lat, high.lon, high.lat)


def town_pbf(path, middle: Position):
    """Writes a street grid as .osm.pbf, and returns the path.

    In metres east and north of `middle` (see `at`):
    - Streets run both ways every 200 m, from -3000 to 3000, so `middle` is a junction and nowhere
      in the grid is over 100 m from a street. The one along north = 0 is a primary road.
    - A river runs north and south at east = 1100. Its only bridge is on the primary road, from
      (1000, 0) to (1200, 0).
    - The street along north = 400 is one-way, eastwards, from east = -1000 to 1000.
    - An island of road, joined to nothing, runs from (-200, 3600) to (200, 3600).
    """
    lines = range(-3000, 3001, 200)
    street = {"highway": "residential"}
    ways = [([(x, y) for y in lines], street) for x in lines]
    for y in lines:
        tags = {"highway": "primary"} if y == 0 else street
        for west, east in pairwise((-3000, -1000, 1000, 1200, 3000)):
            if west != 1000 or y == 0:
                extra = {(-1000, 400): {"oneway": "yes"}, (1000, 0): {"bridge": "yes"}}
                spots = [(x, y) for x in range(west, east + 1, 200)]
                ways.append((spots, tags | extra.get((west, y), {})))
    ways.append(([(-200, 3600), (0, 3600), (200, 3600)], street))
    ways.append(([(1100, -3200), (1100, 3200)], {"waterway": "river"}))
    return write_osm(path, [([at(middle, *xy) for xy in spots], tags) for spots, tags in ways])


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        self.server.asked.append((self.path, body))
        self.server.agent = self.headers["User-Agent"]
        with suppress(ConnectionError):
            if answer := self.server.answer(self, body):
                self.send_response(answer[0])
                self.send_header("Content-Length", len(answer[1]))
                self.end_headers()
                self.wfile.write(answer[1])

    do_GET = do_POST

    def log_message(self, *_):
        pass


def serving(answer):
    """A local server. `answer(handler, body)` gives a status and bytes, or writes its own."""
    return servers.local(_Handler, answer=answer)


def valhalla_server(data_folder):
    """Serves the roads imported there, with Valhalla's default settings and limits."""
    import valhalla

    config = data_folder / "server.json"
    graph = builds.graph(builds.current(data_folder))
    config.write_text(json.dumps(valhalla.get_config("", graph)))
    actor, lock = valhalla.Actor(config), threading.Lock()

    def answer(handler, body):
        action = handler.path.partition("?")[0][1:].replace("sources_to_targets", "matrix")
        try:
            with lock:
                return 200, getattr(actor, action)(body.decode()).encode()
        except valhalla.ValhallaError as error:
            said = {"error_code": error.code, "error": error.message}
            return error.http_code, json.dumps(said).encode()

    return serving(answer)
