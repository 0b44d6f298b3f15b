"""Writing features to a map's file, in batches."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.geometry import Bounds
from core.maps.features import RANKS, Layer

# `level` joins a layer and a rank, so that one search of the tree finds, say, only main roads.
_TABLES = """
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
PRAGMA cache_size = -100000;
CREATE TABLE feature (
    id INTEGER PRIMARY KEY, layer INTEGER, rank INTEGER, kind TEXT, shape BLOB,
    name TEXT, other_names TEXT, street TEXT, number TEXT, traits INTEGER
);
CREATE VIRTUAL TABLE box USING rtree(id, west, east, south, north, level, top_level);
"""
MOST_CORNERS = 1_000  # of one piece of water or green
# The diagonals, in degrees, above which water and green take each rank: about 2 km, and 300 m.
_SIZES = (0.02, 0.003)


class Draft(NamedTuple):
    """A feature without its shape."""

    layer: Layer
    rank: int
    kind: str
    name: str = ""
    other_names: Sequence[str] = ()
    street: str = ""
    number: str = ""
    traits: int = 0


class Writer:
    def __init__(self, db: sqlite3.Connection, within: Bounds | None = None) -> None:
        db.executescript(_TABLES)
        self.db, self.within = db, within
        self.counts: Counter[Layer] = Counter()
        self._last_id = 0

    def add(self, drafts: Sequence[Draft], shapes: Any) -> list[int | None]:
        """Store features, and return each one's id. None if it is empty, or outside `within`."""
        shapes = np.asarray(shapes, dtype=object)
        boxes = shapely.bounds(shapes).reshape(-1, 4)
        west, south, east, north = self.within or (-180, -90, 180, 90)
        is_kept = (boxes[:, :2] <= (east, north)).all(1) & (boxes[:, 2:] >= (west, south)).all(1)
        ids: list[int | None] = [None] * len(drafts)
        rows, entries = [], []
        kept = np.flatnonzero(is_kept).tolist()
        for n, wkb, box in zip(
            kept, shapely.to_wkb(shapes[kept]), boxes[kept].tolist(), strict=True
        ):
            layer, rank, kind, name, others, street, number, traits = drafts[n]
            ids[n] = self._last_id = self._last_id + 1
            level = int(layer) * RANKS + rank
            listed = json.dumps(others) if others else ""
            rows.append(
                (ids[n], int(layer), rank, kind, wkb, name, listed, street, number, int(traits))
            )
            entries.append((ids[n], box[0], box[2], box[1], box[3], level, level))
            self.counts[layer] += 1
        self.db.executemany("INSERT INTO feature VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
        self.db.executemany("INSERT INTO box VALUES (?, ?, ?, ?, ?, ?, ?)", entries)
        return ids

    def add_ground(self, draft: Draft, outline: BaseGeometry) -> None:
        """Store water or green, ranked by its size, in pieces that are quick to read."""
        if outline.is_empty:
            return
        west, south, east, north = outline.bounds
        rank = sum(np.hypot(east - west, north - south) < size for size in _SIZES)
        pieces = list(_pieces(outline))
        self.add([draft._replace(rank=int(rank))] * len(pieces), pieces)


def _pieces(outline: BaseGeometry, cuts: int = 24) -> Iterator[BaseGeometry]:
    if shapely.get_num_coordinates(outline) <= MOST_CORNERS or not cuts:
        yield outline
        return
    west, south, east, north = outline.bounds
    x, y = (west + east) / 2, (south + north) / 2
    # The halves overlap by about a metre, so that no seam is drawn.
    halves = [(west, south, x + 1e-5, north), (x, south, east, north)]
    if north - south > east - west:
        halves = [(west, south, east, y + 1e-5), (west, y, east, north)]
    for half in halves:
        if (piece := polygons_of(outline & shapely.box(*half))).area:
            yield from _pieces(piece, cuts - 1)


def polygons_of(shape: BaseGeometry) -> BaseGeometry:
    """Drop the stray lines and points that cutting or mending an outline leaves."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])
