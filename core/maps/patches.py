"""An area cut into patches by its roads, railways and water, to be joined again into regions."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.geometry import Bounds, Plane, Points
from core.maps.features import RANKS, STREET_RANK, Feature, Layer, Trait
from core.maps.street_map import StreetMap, flattened
from core.maps.writing import polygons_of

# What a km of border costs, by what it follows. The cheapest border is the easiest to recognise.
_ALONG_ROAD = (0.12, 0.2, 0.4, 1.0)  # by the road's rank
_ALONG_WATER, _ALONG_RAIL, _ALONG_NOTHING = 0.05, 0.3, 3.0
_GRID_KM = 1e-5  # corners are rounded to this, so that neighbours share theirs exactly
_MOST_ROAD_KM = 700  # in a larger area, the smaller roads are left out
_FEWEST_PATCHES = 60
_FEWEST_BUILDINGS = 100


class Patches:
    """Patches that fill an area with no gap or overlap, on a plane in km. Each has a number."""

    def __init__(
        self, found: StreetMap, outline: BaseGeometry, borders: Sequence[Feature] = ()
    ) -> None:
        self.plane = Plane.under(outline)
        self.area = self.plane.flatten(outline)
        self.bounds = bounds_of(self.area, self.plane)
        self.roads = _roads(found, self.bounds, self.plane)
        lines, prices = self._lines(found)
        self.shapes = _cut_up(self.area, [*lines, *shapely.boundary(self.flat(borders))])
        self.tree = shapely.STRtree(self.shapes)
        self.spots = shapely.point_on_surface(self.shapes)
        self.middles = shapely.get_coordinates(self.spots)
        self.sizes = shapely.area(self.shapes)
        self.weights = self._weigh(found)
        # For each patch, its neighbours, and the cost of a border between them.
        self.links: list[dict[int, float]] = [defaultdict(float) for _each in self.shapes]
        self._link(lines, prices)
        self._link_islands()

    def flat(self, features: Sequence[Feature]) -> Any:
        return flattened(features, self.plane)

    def outline(self, members: Iterable[int]) -> BaseGeometry:
        return self.plane.lift(shapely.union_all(self.shapes[list(members)]))

    def pieces(self, members: Collection[int]) -> list[set[int]]:
        """Group patches into the pieces that hang together, the heaviest first."""
        left, found = set(members), []
        while left:
            edge = [min(left)]
            piece = set(edge)
            while edge:
                new = [n for n in self.links[edge.pop()] if n in left and n not in piece]
                piece.update(new)
                edge += new
            left -= piece
            found.append(piece)
        return sorted(found, key=lambda piece: -self.weight(piece))

    def weight(self, members: Iterable[int]) -> float:
        return float(self.weights[list(members)].sum())

    def grow(self, seeds: Mapping[int, tuple[float, int]]) -> list[int]:
        """Give each patch its nearest seed's owner. A seed has a handicap in km, and an owner."""
        owners = [-1] * len(self.shapes)
        queue = sorted((km, n, owner) for n, (km, owner) in seeds.items())
        while queue:
            km, n, owner = heapq.heappop(queue)
            if owners[n] < 0:
                owners[n] = owner
                for other in (each for each in self.links[n] if each not in seeds):
                    step = math.dist(self.middles[n], self.middles[other])
                    heapq.heappush(queue, (km + step, other, owner))
        return owners

    def part(
        self, members: set[int], these: Collection[int], those: Collection[int]
    ) -> tuple[set[int], float]:
        """Find the cheapest border between some members and others.

        Returns the side of `these` and the border's cost. Each side is in one piece.
        """
        from ortools.graph.python import max_flow

        source, sink, flow = len(self.shapes), len(self.shapes) + 1, max_flow.SimpleMaxFlow()
        arcs = [
            (n, other, 1 + int(cost * 1e6))
            for n in members
            for other, cost in self.links[n].items()
            if other in members
        ]
        arcs += [(source, n, 1 << 40) for n in these] + [(n, sink, 1 << 40) for n in those]
        flow.add_arcs_with_capacity(*np.array(arcs).T)
        flow.solve(source, sink)
        side = self.pieces(members.intersection(flow.get_source_side_min_cut()))[0]
        rest = self.pieces(members - side)[0]
        side = members - rest
        return side, sum(c for n in rest for other, c in self.links[n].items() if other in side)

    def _lines(self, found: StreetMap) -> tuple[Any, Any]:
        """Return the lines that a border may follow, and the price of a km along each."""
        others = [
            *found.within(Layer.RIVER, self.bounds, 1),
            *found.within(Layer.WATER, self.bounds, 1),
            *found.within(Layer.RAIL, self.bounds, 0),
        ]
        others = [each for each in others if Trait.TUNNEL not in each.traits]
        prices = [_ALONG_ROAD[each.rank] for each in self.roads]
        prices += [_ALONG_RAIL if each.layer is Layer.RAIL else _ALONG_WATER for each in others]
        lines = self.flat([*self.roads, *others])
        is_area = shapely.get_dimensions(lines) == 2
        lines[is_area] = shapely.boundary(lines[is_area])
        return lines, np.array(prices)

    def _weigh(self, found: StreetMap) -> Any:
        """Return each patch's share of the buildings or, where few are mapped, of the streets."""
        spots = shapely.points(self.plane.project(_buildings(found, self.bounds)))
        counts = np.bincount(self.tree.query(spots, "within")[1], minlength=len(self.shapes))
        if counts.sum() < _FEWEST_BUILDINGS:
            roads = self.flat(self.roads)
            step = max(0.01, float(shapely.length(roads).sum()) / 50_000)
            starts, ends = _steps(shapely.segmentize(roads, step))[:2]
            which, holders = self.tree.query(shapely.points((starts + ends) / 2), "dwithin", 1e-4)
            lengths = np.hypot(*(ends - starts).T)[which] / np.bincount(which)[which]
            counts = np.bincount(holders, lengths, len(self.shapes))
        # A little for bare ground, so that it too is shared out.
        return counts / (counts.sum() or 1) + 0.01 * self.sizes / self.sizes.sum()

    def _link(self, lines: Any, prices: Any) -> None:
        rings, holders = shapely.get_rings(self.shapes, return_index=True)
        starts, ends, ring_numbers = _steps(rings)
        costs = np.full(len(starts), _ALONG_NOTHING)
        pieces = _steps(parts := shapely.get_parts(lines))
        owners = np.repeat(np.arange(len(lines)), shapely.get_num_geometries(lines))
        if len(parts):
            tree = shapely.STRtree(np.asarray(shapely.linestrings(np.stack(pieces[:2], axis=1))))
            steps, near = tree.query(shapely.points((starts + ends) / 2), "dwithin", 3 * _GRID_KM)
            np.minimum.at(costs, steps, prices[owners[pieces[2][near]]])
        costs *= np.hypot(*(ends - starts).T)
        seen: dict[frozenset[tuple[float, ...]], int] = {}
        sides = (starts.tolist(), ends.tolist(), holders[ring_numbers].tolist(), costs.tolist())
        for start, end, n, cost in zip(*sides, strict=True):
            if (other := seen.setdefault(frozenset((tuple(start), tuple(end))), n)) != n:
                self.links[n][other] += cost
                self.links[other][n] += cost

    def _link_islands(self) -> None:
        """Tie each separate part of the area to the nearest patch of the rest."""
        first, *islands = self.pieces(range(len(self.shapes)))
        joined = sorted(first)
        for island in islands:
            n = min(island)
            other = joined[np.hypot(*(self.middles[joined] - self.middles[n]).T).argmin()]
            self.links[n][other] = self.links[other][n] = 0
            joined += island


def bounds_of(flat: BaseGeometry, plane: Plane, margin_km: float = 0) -> Bounds:
    """Return the box round a shape on a plane. Across the date line, its west is the greater."""
    corners = np.reshape(flat.bounds, (2, 2)) + np.array([[-margin_km], [margin_km]])
    box = plane.unproject(corners)
    return float(box.lon[0]), float(box.lat[0]), float(box.lon[1]), float(box.lat[1])


def _roads(found: StreetMap, bounds: Bounds, plane: Plane) -> list[Feature]:
    kept: list[Feature] = []
    for rank in range(STREET_RANK + 1):
        roads = [e for e in found.within(Layer.WAY, bounds, rank) if Trait.TUNNEL not in e.traits]
        if kept and shapely.length(flattened(roads, plane)).sum() > _MOST_ROAD_KM:
            break
        kept = roads
    return kept


def _buildings(found: StreetMap, bounds: Bounds) -> Points:
    west, south, east, north = bounds
    spans = [(west, east)] if west <= east else [(west, 180), (-180, east)]
    sql = (
        "SELECT (south + north) / 2, (west + east) / 2 FROM box "
        "WHERE east >= ? AND west <= ? AND north >= ? AND south <= ? AND level = ?"
    )
    rows = [
        r for span in spans for r in found.rows(sql, *span, south, north, Layer.BUILDING * RANKS)
    ]
    return Points(*np.reshape(np.array(rows, dtype=float), (-1, 2)).T)


def _cut_up(area: BaseGeometry, lines: Sequence[Any]) -> Any:
    """Cut an area along lines, and then cut the patches that are still large along a grid."""
    lines = list(
        shapely.clip_by_rect(np.array(lines, dtype=object), *area.envelope.buffer(0.1).bounds)
    )
    patches = _enclosed(area, lines)
    largest = area.area / _FEWEST_PATCHES
    if not len(large := patches[shapely.area(patches) > 2 * largest]):
        return patches
    west, south, east, north = area.bounds
    step = max(math.sqrt(largest), (east - west + north - south) / 400)
    grid = [[(x, south), (x, north)] for x in np.arange(west + step / 2, east, step)]
    grid += [[(west, y), (east, y)] for y in np.arange(south + step / 2, north, step)]
    across = shapely.intersection(large, shapely.MultiLineString(grid))
    return _enclosed(area, [*shapely.boundary(patches), *across])


def _enclosed(area: BaseGeometry, lines: Sequence[Any]) -> Any:
    parts = shapely.get_parts(np.array([polygons_of(area).boundary, *lines], dtype=object))
    strokes: Any = shapely.multilinestrings(parts[shapely.length(parts) > 0])
    noded = shapely.union_all([strokes], grid_size=_GRID_KM)
    patches = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    shapely.prepare(area)
    return patches[shapely.contains(area, shapely.point_on_surface(patches))]


def _steps(lines: Any) -> tuple[Any, Any, Any]:
    """Return the start and the end of every straight step of some lines, and its line's number."""
    corners, owners = shapely.get_coordinates(lines, return_index=True)
    is_step = owners[1:] == owners[:-1]
    return corners[:-1][is_step], corners[1:][is_step], owners[1:][is_step]
