"""Choosing stretches of street to survey, from a map's blocks."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.geometry import Plane, Points
from core.maps import builds, street_map
from core.maps.features import RANKS, Layer
from core.maps.street_map import StreetMap
from storage.values import Position, Stretch

# So many metres weigh as much as one building, so that a map without buildings goes by length.
STREET_METRES, LANE_METRES = 100, 400
# A network apart from the map's main one is used if it has this share of a region's largest.
LEAST_SHARE = 0.2
SAME_STREET_KM = 0.008  # two maps may draw one street this far apart
_IN_BOX = (
    "FROM box CROSS JOIN block b ON b.id = box.id WHERE east >= ? AND west <= ? AND north >= ? "
    f"AND south <= ? AND top_level >= {Layer.BLOCK * RANKS} AND level < {(Layer.BLOCK + 1) * RANKS}"
)


class Chosen(NamedTuple):
    position: Position  # on the street
    stretch: Stretch
    weight: float


def has_blocks(map_: StreetMap) -> bool:
    return bool(builds.facts(map_.build).get("counts", {}).get("block"))


def count_near(map_: StreetMap, outline: BaseGeometry, most: int) -> int:
    """Count the blocks in an outline's box, up to `most`."""
    west, south, east, north = outline.bounds
    some = f"SELECT count(*) FROM (SELECT 1 {_IN_BOX} LIMIT ?)"
    return sum(count for (count,) in map_.rows(some, west, east, south, north, most))


def covers(map_: StreetMap, points: Points) -> Any:
    """Flag the points of which the map knows: those among its roads, and those in its water."""
    is_known = np.ones(len(points), bool)
    for box in (map_.bounds, builds.facts(map_.build).get("within")):
        if box:
            is_known &= shapely.intersects_xy(shapely.box(*box), points.lon, points.lat)
    for n in np.flatnonzero(~is_known):
        lon, lat = float(points.lon[n]), float(points.lat[n])
        water = map_.within(Layer.WATER, (lon, lat, lon, lat))
        is_known[n] = any(shapely.intersects_xy(each.shape, lon, lat) for each in water)
    return is_known


class Streets:
    """The blocks whose middles lie in an outline. Each is given out once."""

    def __init__(self, map_: StreetMap, outline: BaseGeometry, longest_metres: float) -> None:
        self._map, self._longest, self.plane = map_, longest_metres, Plane.under(outline)
        west, south, east, north = outline.bounds
        columns = "b.id, lat, lon, run, network, metres, buildings, is_lane, has_name"
        found = map_.rows(f"SELECT {columns} {_IN_BOX} ORDER BY b.id", west, east, south, north)
        table = np.array(found, float).reshape(-1, 9)
        shapely.prepare(outline)
        table = table[shapely.contains_xy(outline, table[:, 2], table[:, 1])]
        ids, lat, lon, run, network, self._metres, buildings, is_lane, has_name = table.T
        self._ids, self.middles = ids.astype(int), Points(lat, lon)
        self._xy = self.plane.project(self.middles)
        self._weight = buildings + self._metres / np.where(is_lane, LANE_METRES, STREET_METRES)
        # A street with a name is far easier to find.
        self._appeal = np.sqrt(self._weight) * (1 + 2 * has_name) * (2 - is_lane)
        self._goes_on = np.r_[(np.diff(ids) == 1) & (np.diff(run) == 0), False]
        held = np.bincount(network := network.astype(int), self._weight, 1)
        self.is_free = (network == 0) | (held[network] >= LEAST_SHARE * held.max())

    def take_out(self, stretches: Sequence[Stretch], *, of_this_map: bool) -> None:
        """Give out no block that shares street with these."""
        if not stretches:
            return
        corners = Points.of(each for stretch in stretches for each in stretch.positions)
        owners = np.repeat(np.arange(len(stretches)), [len(each.line) for each in stretches])
        lines: Any = shapely.linestrings(self.plane.project(corners), indices=owners)
        spots = shapely.STRtree(np.asarray(shapely.points(self._xy)))
        self.is_free[spots.query(lines, "dwithin", SAME_STREET_KM)[1]] = False
        # Another map may have cut the street elsewhere, so that a block holds just an end.
        for km in () if of_this_map else (1.5 * SAME_STREET_KM, -1.5 * SAME_STREET_KM):
            ends = shapely.get_coordinates(shapely.line_interpolate_point(lines, km))
            for n in range(len(inside := self.plane.unproject(ends))):
                near = self._map.near(Layer.BLOCK, inside.at(n), 1000 * SAME_STREET_KM)
                self.is_free[np.isin(self._ids, [block.id for _away, block in near])] = False

    def km_from(self, position: Position) -> Any:
        return np.hypot(*(self._xy - self.plane.xy(position)).T)

    def are_nearer(self, these: Points, those: Points) -> Any:
        """Flag the blocks that are nearer to one of these points than to any of those."""
        if not len(those):
            return np.ones(len(self._ids), bool)
        spots: Any = shapely.points(np.r_[self.plane.project(these), self.plane.project(those)])
        nearest = shapely.STRtree(spots).query_nearest(shapely.points(self._xy), all_matches=False)
        return nearest[1] < len(these)

    def spread(self, count: int, among: Any) -> list[Chosen]:
        """Give out up to `count` stretches, each from an equal share of the flagged buildings."""
        spans: list[range] = []
        is_open = self.is_free & among
        while len(spans) < count and len(rows := np.flatnonzero(is_open)):
            for share in self._shares(rows, min(count - len(spans), len(rows))):
                if len(left := share[is_open[share]]):
                    spans.append(self._grow(self._best(left), is_open))
        return self._chosen(spans)

    def _shares(self, rows: Any, count: int) -> Iterator[Any]:
        """Halve blocks across their longer side, again and again, into shares of equal weight."""
        if count == 1:
            yield rows
            return
        xy, half = self._xy[rows], count // 2
        rows = rows[np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")]
        summed = np.cumsum(self._weight[rows])
        cut = int(np.searchsorted(summed, summed[-1] * half / count))
        cut = max(half, min(cut, len(rows) - (count - half)))
        yield from self._shares(rows[:cut], half)
        yield from self._shares(rows[cut:], count - half)

    def _best(self, rows: Any) -> int:
        """Pick a well-built block near the middle of a share."""
        xy, weight = self._xy[rows], self._weight[rows]
        away = np.hypot(*(xy - weight @ xy / weight.sum()).T)
        return int(rows[(self._appeal[rows] / (away + away.mean() + 1e-9)).argmax()])

    def _grow(self, row: int, is_open: Any) -> range:
        """Take a block, and its neighbours along the street for as long as they fit."""
        first, last, metres = row, row, self._metres[row]
        while fitting := [
            n
            for n, joint in ((first - 1, first - 1), (last + 1, last))
            if self._goes_on[joint] and is_open[n] and metres + self._metres[n] <= self._longest
        ]:
            added = max(fitting, key=self._weight.__getitem__)
            first, last, metres = min(first, added), max(last, added), metres + self._metres[added]
        is_open[first : last + 1] = self.is_free[first : last + 1] = False
        return range(first, last + 1)

    def _chosen(self, spans: Sequence[range]) -> list[Chosen]:
        rows = [row for span in spans for row in span]
        found = self._map.rows(
            "SELECT name, ends, shape FROM block JOIN feature USING (id) "
            "WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id",
            json.dumps(self._ids[rows].tolist()),
        )
        blocks, chosen = dict(zip(sorted(rows), found, strict=True)), []
        for span in spans:
            names, ends, shapes = zip(*(blocks[row] for row in span), strict=True)
            corners = shapely.get_coordinates(shapely.from_wkb(shapes)).round(6).tolist()
            line = [
                (lat, lon)
                for n, (lon, lat) in enumerate(corners)
                if n in (0, len(corners) - 1) or corners[n] != corners[n - 1]
            ]
            summed = np.cumsum(self._metres[span.start : span.stop])
            middle = self.middles.at(span[int(np.searchsorted(summed, summed[-1] / 2))])
            start, end = json.loads(ends[0])[0], json.loads(ends[-1])[1]
            stretch = Stretch(names[0], start, end, round(summed[-1]), line)
            chosen.append(Chosen(middle, stretch, self._weight[span.start : span.stop].sum()))
        return chosen


def usable(data_folder: Path) -> StreetMap | None:
    """Return the map in use, if it has blocks."""
    found = street_map.find(data_folder)
    return found if found and has_blocks(found) else None
