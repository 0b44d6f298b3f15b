"""The road engine: Valhalla, embedded or on a server. Polygons hold longitude first."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from core.geometry import Floats, Points
from core.maps import builds
from core.roads.road_search import WALKING_KM_H, Search
from core.roads.valhalla_embedded import Embedded
from core.roads.valhalla_link import EngineDown, Link, NoWay
from core.roads.valhalla_server import Server
from storage.values import Position, Travel

__all__ = ["Engine", "EngineDown", "Road", "find"]

REST_SECONDS = 60.0
GATE_METRES = 1_500

_failures: dict["Engine", tuple[float, str]] = {}  # when, and why
_MALFORMED = (NoWay, ValueError, LookupError, TypeError, AttributeError, OverflowError)


@dataclass(frozen=True)
class Road:
    """One leg, with the walks to and from the road."""

    line: tuple[Position, ...]
    seconds: int


@dataclass(frozen=True)
class Engine:
    """Finds ways by road, or raises EngineDown. `km_h` is the pace, or a car's top speed."""

    folder: Path | None = None  # one build of imported roads
    url: str | None = None

    def on_road(self, points: Points, travel: Travel) -> NDArray[np.bool_]:
        """Flag the points within 150 m of a road that this way of travel may use."""
        with self._link() as link:
            streets = Search(link, travel, WALKING_KM_H, ()).streets(points)
        return np.array([bool(edges) for edges in streets], bool)

    def gates(self, points: Points, travel: Travel) -> list[Position | None]:
        """Return each point itself if it is on a road, or else the nearest road within 1.5 km."""
        gates: list[Position | None] = [points.at(n) for n in range(len(points))]
        off = np.flatnonzero(~self.on_road(points, travel))
        if len(off):
            with self._link() as link:
                found = Search(link, travel, WALKING_KM_H, ()).streets(points[off], GATE_METRES)
                for n, edges in zip(off, found, strict=True):
                    gates[n] = None
                    if edge := min(edges, key=lambda each: each["distance"], default=None):
                        gates[n] = Position(edge["correlated_lat"], edge["correlated_lon"])
        return gates

    def matrix(
        self, points: Points, travel: Travel, km_h: float, avoid: Sequence[Polygon]
    ) -> Floats:
        """Return seconds from row to column: NaN if either has no road near, inf if no way."""
        with self._link() as link:
            return Search(link, travel, km_h, avoid).matrix(points)

    def road(
        self, start: Position, end: Position, travel: Travel, km_h: float, avoid: Sequence[Polygon]
    ) -> Road | None:
        """Find a leg by road. None if no way is clear of `avoid`, or an end has no road near."""
        with self._link() as link:
            if not (found := Search(link, travel, km_h, avoid).road(Points.of([start, end]))):
                return None
            points, seconds = found
            rounded = zip(points.lat.round(7).tolist(), points.lon.round(7).tolist(), strict=True)
            between = [Position(*pair) for pair, _repeats in groupby(rounded)]
            road = Road((start, *between, end), round(seconds))
        # The last word goes to the very line and the very zones, whatever was done on the way.
        line = np.array([(each.lon, each.lat) for each in road.line])
        drawn = shapely.Point(line[0]) if start == end else shapely.LineString(line)
        return None if any(zone.intersects(drawn) for zone in avoid) else road

    def check(self) -> None:
        """Raise EngineDown unless the engine is ready."""
        with self._link() as link:
            if "version" not in link.ask("status", {}):
                raise EngineDown("The road server does not seem to be Valhalla.")

    @contextmanager
    def _link(self) -> Iterator[Link]:
        when, why = _failures.get(self, (-np.inf, ""))
        # Or every leg of a round would wait for its own time-out.
        if time.monotonic() - when < REST_SECONDS:
            raise EngineDown(why)
        try:
            if self.url:
                yield Server(self.url)
            elif self.folder:
                yield Embedded(self.folder)
            else:
                raise EngineDown("No roads are imported, and no road server is named.")
        except EngineDown as failure:
            why = str(failure)
        except (*_MALFORMED, RecursionError, shapely.errors.ShapelyError) as failure:
            why = f"The road engine's answer cannot be used ({type(failure).__name__})."
        else:
            return
        _failures[self] = (time.monotonic(), why)
        raise EngineDown(why) from None


def find(data_folder: Path, url: str | None) -> Engine | None:
    """Return the engine: the server if one is named, or else the imported roads, if any."""
    if url:
        return Engine(url=url)
    build = builds.current(data_folder)
    return Engine(folder=build) if build and builds.has_routes(build) else None
