"""Cutting a map's streets into blocks that people can survey on foot.

A block runs from one crossing to the next. The blocks of one unbroken piece of street are a run,
and have consecutive ids.
"""

import json
import sqlite3
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import shapely

from core.geometry import KM_PER_DEGREE
from core.maps.features import RANKS, STREET_RANK, Layer, Trait
from core.maps.writing import Draft, Writer

# All in metres.
LONGEST = 250  # a longer block is cut into equal parts
SHORTEST_NETWORK = 1_000  # a smaller one is a fragment, unless the map has nothing much larger
SIDEWALK_WITHIN = 20  # of a street that is itself closed to walkers
TWIN_WITHIN = 30  # the other half of a divided road
LANE_BEYOND = 50  # a path or a drive that is nearer to a street is seen from that street
BUILDINGS_WITHIN = 150
EDGE = 150  # a street that ends this near the map's edge may have been cut there

_METRES_PER_DEGREE = 1000 * KM_PER_DEGREE
_BATCH = 50_000
_TABLE = """
CREATE TABLE block (
    id INTEGER PRIMARY KEY, lat REAL, lon REAL, run INTEGER, network INTEGER, metres REAL,
    buildings INTEGER, is_lane INTEGER, has_name INTEGER, ends TEXT
)
"""


@dataclass(frozen=True)
class _Columns:
    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True)
class _Ways(_Columns):
    line: Any
    rank: Any
    kind: Any
    name: Any  # an index into the names; 0 for none
    traits: Any

    def are(self, trait: Trait) -> Any:
        return self.traits & int(trait) > 0

    @property
    def is_lane(self) -> Any:
        """Whether each is a path, a track or a drive. So is the outline of a square."""
        is_street = (self.kind == "pedestrian") & (self.name > 0) & ~shapely.is_closed(self.line)
        return (self.rank > STREET_RANK) & ~is_street


@dataclass(frozen=True)
class _Blocks(_Columns):
    line: Any
    flat: Any  # the line in metres
    way: Any  # one of the ways of its run
    run: Any
    metres: Any
    nodes: Any  # at its two ends; -1 where a long block was cut


def make(writer: Writer) -> None:
    """Add the blocks to a map that has its ways, water and buildings.

    The table `block` has each one's middle, and in `ends` the street at each end: "" if that has
    no name, and null at a dead end. Networks are numbered from the longest.
    """
    writer.db.execute(_TABLE)
    ways, names = _ways(writer.db)
    if not ways.are(Trait.WALKABLE).any():
        return
    graph = _Graph(ways)
    blocks = _cut(graph, *_runs(ways))
    blocks = blocks[_is_dry(writer.db, blocks)]
    networks = _networks_of(graph, blocks)
    blocks, networks = blocks[networks >= 0], networks[networks >= 0]
    for is_wanted in (_is_no_twin, _is_no_side_lane):
        kept = is_wanted(ways, blocks)
        blocks, networks = blocks[kept], networks[kept]
    if not len(networks):
        return
    own = ways[blocks.way]
    columns = zip(own.rank.tolist(), own.kind, own.name.tolist(), strict=True)
    drafts = [Draft(Layer.BLOCK, rank, kind, names[name]) for rank, kind, name in columns]
    ids = writer.add(drafts, blocks.line)
    lon, lat = shapely.get_coordinates(_along(blocks.line, 0.5)).round(6).T
    numbers = (lat, lon, blocks.run, networks, blocks.metres, _buildings(writer.db, graph, blocks))
    ends = [
        json.dumps([None if name < 0 else names[name] for name in pair])
        for pair in graph.names_at(blocks.nodes, own.name[:, None]).tolist()
    ]
    listed = (each.tolist() for each in (*numbers, ways.is_lane[blocks.way], own.name > 0))
    rows = (row for row in zip(ids, *listed, ends, strict=True) if row[0])
    writer.db.executemany("INSERT INTO block VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)


def _ways(db: sqlite3.Connection) -> tuple[_Ways, list[str]]:
    wanted = "SELECT shape, rank, kind, name, traits FROM feature WHERE layer = ?"
    shapes, ranks, kinds, called, traits = zip(*db.execute(wanted, (Layer.WAY,)), strict=True)
    names = {name: n for n, name in enumerate(dict.fromkeys(("", *called)))}
    ways = _Ways(
        shapely.from_wkb(np.array(shapes, object)),
        np.array(ranks),
        np.array(kinds, object),
        np.array([names[each] for each in called]),
        np.array(traits),
    )
    west, _south, east, _north = shapely.bounds(ways.line).T
    # One that steps over the date line would be measured the long way round.
    return ways[east - west < 180], list(names)


class _Graph:
    """Where ways meet, which is where they share a coordinate."""

    def __init__(self, ways: _Ways) -> None:
        self.ways = ways
        corners, way = shapely.get_coordinates(ways.line, return_index=True)
        self._middle = float(np.median(corners[:, 0]))
        self._keys, first, node = np.unique(_keys(corners), return_index=True, return_inverse=True)
        is_step = way[1:] == way[:-1]
        steps, step_way = np.column_stack([node[:-1], node[1:]])[is_step], way[1:][is_step]

        def degree(chosen: Any) -> Any:
            return np.bincount(steps[chosen[step_way]].ravel(), minlength=len(first))

        is_own = ~ways.are(Trait.SIDEWALK)
        self.street_degree, self.degree = degree(is_own & ~ways.is_lane), degree(is_own)
        spots = self.project(corners[first])
        is_inner = ((spots > spots.min(0) + EDGE) & (spots < spots.max(0) - EDGE)).all(1)
        self._is_dead_end = (np.bincount(node) == 1) & (self.degree == 1) & is_inner
        is_signed = (is_own & (ways.name > 0) & ~ways.are(Trait.TUNNEL))[way]
        self._names = self._two_names(node[is_signed], way[is_signed])
        is_walked = ways.are(Trait.WALKABLE)[step_way]
        network = _networks(len(first), steps[is_walked], _steps(corners)[is_step][is_walked])
        self.network = np.full(len(ways.line), -1)  # of each way
        self.network[step_way[is_walked]] = network[steps[is_walked, 0]]

    def _two_names(self, node: Any, way: Any) -> Any:
        """Return the names of the two largest streets at each node."""
        order = np.lexsort((self.ways.rank[way], node))
        node, name = node[order], self.ways.name[way[order]]
        found = np.zeros((2, len(self._keys)), int)
        for best in found:
            nodes, first = np.unique(node, return_index=True)
            best[nodes] = name[first]
            is_other = name != best[node]
            node, name = node[is_other], name[is_other]
        return found

    def nodes(self, corners: Any) -> Any:
        return np.searchsorted(self._keys, _keys(corners))

    def names_at(self, nodes: Any, own: Any) -> Any:
        """Return the other street's name at each node: 0 if there is none, -1 at a dead end."""
        first, second = self._names[:, nodes]
        names = np.where(self._is_dead_end[nodes], -1, np.where(first == own, second, first))
        return np.where(nodes < 0, 0, names)

    def project(self, corners: Any) -> Any:
        """Turn degrees into metres. Each latitude has its own scale, since a map may be tall."""
        lon, lat = corners.T
        east = (lon - self._middle) * np.cos(np.radians(lat))
        return np.column_stack([east, lat]) * _METRES_PER_DEGREE


def _keys(corners: Any) -> Any:
    lon, lat = (corners * 1e7).round().astype(np.int64).T
    return (lon << 32) + lat


def _steps(corners: Any) -> Any:
    """Return the metres from each corner to the next."""
    east, north = np.diff(corners, axis=0).T
    return np.hypot(east * np.cos(np.radians(corners[1:, 1])), north) * _METRES_PER_DEGREE


def _networks(count: int, steps: Any, metres: Any) -> Any:
    """Number each node's connected network, from the longest. A fragment's nodes get -1."""
    root, (one, other) = np.arange(count), steps.T
    while (is_apart := root[one] != root[other]).any():
        one, other = root[one[is_apart]], root[other[is_apart]]
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        while ((above := root[root]) != root).any():
            root = above
    lengths = np.bincount(root[steps[:, 0]], metres, count)
    numbers = np.argsort(np.argsort(-lengths, kind="stable"))
    return np.where(lengths >= min(SHORTEST_NETWORK, lengths.max() / 2), numbers, -1)[root]


def _runs(ways: _Ways) -> tuple[Any, Any]:
    """Join the ways of each street end to end. Returns the lines, longest first, and a way of each.

    Left out are the ways along which nobody is sent to look, although some may be walked.
    """
    is_fast = np.array([e.startswith(("motorway", "busway")) or "_link" in e for e in ways.kind])
    is_off = ways.are(Trait.BRIDGE | Trait.TUNNEL | Trait.SIDEWALK) | is_fast
    is_lane, is_open = ways.is_lane, ways.are(Trait.WALKABLE)
    chosen = np.flatnonzero(~is_off & (is_open | ~is_lane))
    if not len(chosen):
        return ways.line[chosen], chosen
    street = np.where(ways.name > 0, ways.name, -1 - np.arange(len(is_off)))
    keys = (4 * street + 2 * is_lane + is_open)[chosen]
    order = np.argsort(keys, kind="stable")
    _keys, first, group = np.unique(keys[order], return_index=True, return_inverse=True)
    merged = shapely.line_merge(shapely.multilinestrings(ways.line[chosen[order]], indices=group))
    lines, owner = shapely.get_parts(merged, return_index=True)
    longest = np.argsort(-shapely.length(lines), kind="stable")
    return lines[longest], chosen[order][first][owner][longest]


def _cut(graph: _Graph, runs: Any, way: Any) -> _Blocks:
    """Cut runs at their crossings. Every place is given by its metres along all of them."""
    if not len(runs):
        return _Blocks(runs, runs, way, way, way, way)
    corners, run = shapely.get_coordinates(runs, return_index=True)
    node, is_gap = graph.nodes(corners), run[1:] != run[:-1]
    along = np.r_[0, np.cumsum(np.where(is_gap, 1, _steps(corners)))]
    degree = np.where(graph.ways.is_lane[way][run], graph.degree[node], graph.street_degree[node])
    is_named = graph.names_at(node, graph.ways.name[way][run]) > 0
    cuts = np.flatnonzero((degree > 2) | is_named | np.r_[True, is_gap] | np.r_[is_gap, True])
    first, last = (each[run[cuts[:-1]] == run[cuts[1:]]] for each in (cuts[:-1], cuts[1:]))
    parts = np.ceil((along[last] - along[first]) / LONGEST).astype(int)
    whole, part = _counted(parts)
    first, last, parts = first[whole], last[whole], parts[whole]
    metres = (along[last] - along[first]) / parts
    start = along[first] + part * metres
    inner, beyond = np.searchsorted(along, (start + 1e-3, start + metres - 1e-3))
    sizes = (beyond - inner).clip(0) + 2
    block, n = _counted(sizes)
    at = along[(inner[block] + n - 1).clip(0, len(along) - 1)]
    at[n == 0], at[n == sizes[block] - 1] = start, start + metres
    placed = np.column_stack([np.interp(at, along, axis) for axis in corners.T]).round(7)
    ends = np.where(part == 0, node[first], -1), np.where(part == parts - 1, node[last], -1)
    lines = (shapely.linestrings(each, indices=block) for each in (placed, graph.project(placed)))
    return _Blocks(next(lines), next(lines), way[run[first]], run[first], metres, np.c_[ends])


def _counted(sizes: Any) -> tuple[Any, Any]:
    """List the members of groups of these sizes: each one's group, and its place in that."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]


def _along(lines: Any, share: float) -> Any:
    return shapely.line_interpolate_point(lines, share, normalized=True)


def _is_dry(db: sqlite3.Connection, blocks: _Blocks) -> Any:
    """Flag the blocks that keep out of the water, as a pier or a ford does not."""
    is_dry, tree = np.ones(len(blocks.run), bool), shapely.STRtree(blocks.line)
    water = db.execute("SELECT shape FROM feature WHERE layer = ?", (Layer.WATER,))
    while rows := water.fetchmany(_BATCH):
        shapes = shapely.from_wkb([shape for (shape,) in rows])
        is_dry[tree.query(shapes, predicate="intersects")[1]] = False
    return is_dry


def _networks_of(graph: _Graph, blocks: _Blocks) -> Any:
    """Return each block's network, or -1. A street closed to walkers takes its sidewalk's."""
    ways = graph.ways
    is_open = ways.are(Trait.WALKABLE)
    beside = np.flatnonzero(is_open & ~ways.are(Trait.TUNNEL | Trait.BRIDGE))
    tree = shapely.STRtree(shapely.transform(ways.line[beside], graph.project))

    def nearest(rows: Any, share: float, metres: float, among: Any) -> Any:
        spot, way = tree.query(_along(blocks.flat[rows], share), "dwithin", metres)
        is_fit = among[beside[way]] & (graph.network[beside[way]] >= 0)
        found = np.full(len(rows), -1)
        found[spot[is_fit]] = graph.network[beside[way[is_fit]]]
        return found

    networks = np.full(len(blocks.run), -1)
    walked, closed = np.flatnonzero(is_open[blocks.way]), np.flatnonzero(~is_open[blocks.way])
    networks[walked] = nearest(walked, 0.5, 0.2, is_open)
    is_path = ways.is_lane
    found = np.array([nearest(closed, e, SIDEWALK_WITHIN, is_path) for e in (0.5, 0.2, 0.8)])
    networks[closed] = np.where((found >= 0).all(0), found[0], -1)
    return networks


def _is_no_twin(ways: _Ways, blocks: _Blocks) -> Any:
    """Flag all but the second half of each divided road: a block beside an earlier namesake."""
    name = ways.name[blocks.way]
    named = np.flatnonzero((name > 0) & ~ways.is_lane[blocks.way])
    lines, name, run = blocks.flat[named], name[named], blocks.run[named]
    middles = _along(lines, 0.5)
    one, other = shapely.STRtree(lines).query(middles, "dwithin", TWIN_WITHIN)
    is_pair = (name[one] == name[other]) & (other < one - (run[one] == run[other]))
    one, other = one[is_pair], other[is_pair]
    # Where a street merely goes on, the nearest point of the other block is its end.
    share = shapely.line_locate_point(lines[other], middles[one], normalized=True)
    is_single = np.ones(len(blocks.run), bool)
    is_single[named[one[(share > 0) & (share < 1)]]] = False
    return is_single


def _is_no_side_lane(ways: _Ways, blocks: _Blocks) -> Any:
    is_kept = np.ones(len(blocks.run), bool)
    lanes = np.flatnonzero(is_lane := ways.is_lane[blocks.way])
    streets = shapely.STRtree(blocks.flat[~is_lane])
    beside, _street = streets.query(_along(blocks.flat[lanes], 0.5), "dwithin", LANE_BEYOND)
    is_kept[lanes[beside]] = False
    return is_kept


def _buildings(db: sqlite3.Connection, graph: _Graph, blocks: _Blocks) -> Any:
    """Count the buildings to which each block is the nearest."""
    counts, tree = np.zeros(len(blocks.run), int), shapely.STRtree(blocks.flat, node_capacity=4)
    middles = db.execute(
        "SELECT (west + east) / 2, (south + north) / 2 FROM box WHERE level = ?",
        (Layer.BUILDING * RANKS,),
    )
    while rows := middles.fetchmany(_BATCH):
        spots = shapely.points(graph.project(np.array(rows)))
        (_spot, nearest), away = tree.query_nearest(spots, return_distance=True, all_matches=False)
        counts += np.bincount(nearest[away <= BUILDINGS_WITHIN], minlength=len(counts))
    return counts
