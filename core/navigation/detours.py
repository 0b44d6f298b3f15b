"""The shortest straight lines that go round obstacles, found with a visibility graph."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.geometry import Floats

# In km. A line keeps the first from an obstacle, and turns at least the second from it.
CLEARANCE, BERTH = 0.002, 0.015
MOST_CORNERS = 250
NEIGHBOURHOODS = 3  # how often obstacles near those in the way are added


@dataclass(frozen=True)
class Detours:
    """The shortest ways between some places, on a flat map in km."""

    places: Floats
    obstacles: BaseGeometry

    @property
    def km(self) -> Floats:
        """The distance between each two places; infinite where there is no way."""
        count = len(self.places)
        return self._shortest[1][:count, :count]

    def line(self, start: int, end: int) -> Floats | None:
        nodes, km, following = self._shortest
        if np.isinf(km[start, end]):
            return None
        path = [start, int(following[start, end])]
        while path[-1] != end:
            path.append(int(following[path[-1], end]))
        return nodes[path]

    @cached_property
    def _solid(self) -> BaseGeometry:
        solid = self.obstacles.buffer(CLEARANCE)
        shapely.prepare(solid)
        return solid

    @cached_property
    def _shortest(self) -> tuple[Floats, Floats, Floats]:
        nodes, km = self.places, self._in_sight(self.places)
        if np.isinf(km).any():
            nodes = np.vstack([nodes, self._corners()])
            km = self._in_sight(nodes)
        following = np.tile(np.arange(len(nodes)), (len(nodes), 1)).astype(float)
        for via in range(len(self.places), len(nodes)):  # Floyd and Warshall, turning at corners
            through = km[:, via, None] + km[via]
            better = through < km
            km = np.where(better, through, km)
            following = np.where(better, following[:, via, None], following)
        return nodes, km, following

    def _in_sight(self, nodes: Floats) -> Floats:
        km: Floats = np.linalg.norm(nodes[:, None] - nodes, axis=2)
        one, other = np.triu_indices(len(nodes), 1)
        lines = shapely.linestrings(np.stack([nodes[one], nodes[other]], axis=1))
        blocked = shapely.intersects(self._solid, lines)
        km[one[blocked], other[blocked]] = km[other[blocked], one[blocked]] = np.inf
        return km

    def _corners(self) -> Floats:
        """Return the turning points: corners of coarser, wider copies of nearby obstacles."""
        parts = shapely.get_parts(self.obstacles)
        around = shapely.MultiPoint(self.places).convex_hull
        for _ in range(NEIGHBOURHOODS):
            near = parts[shapely.dwithin(parts, around, 2 * BERTH)]
            around = shapely.union_all([around, *near]).convex_hull
        roughness = np.sqrt(shapely.area(near)).clip(max=4) / 100
        while True:
            plain = shapely.simplify(near, roughness)
            coarse = shapely.buffer(plain, roughness + BERTH, join_style="mitre", mitre_limit=2)
            corners = np.unique(shapely.get_coordinates(coarse), axis=0)
            if len(corners) <= MOST_CORNERS or roughness.min() > 1:
                break
            roughness = 2 * roughness + CLEARANCE
        corners = corners[~shapely.intersects_xy(self._solid, *corners.T)]
        away = np.linalg.norm(corners - self.places.mean(axis=0), axis=1)
        nearest: Floats = corners[np.argsort(away, kind="stable")[:MOST_CORNERS]]
        return nearest
