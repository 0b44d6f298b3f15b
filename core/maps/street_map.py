"""Reading the imported map. Its file never changes, so reading it is quick, and takes no lock."""

import json
import logging
import math
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from core.geometry import KM_PER_DEGREE, Bounds, Plane, Points
from core.maps import builds
from core.maps.features import RANKS, STREET_RANK, Feature, Layer, Trait
from storage.values import Position

MOST = 50_000  # features from one search of a box
_COLUMNS = "f.id, layer, rank, kind, shape, name, other_names, street, number, traits"
_TOUCHES = "east >= ? AND west <= ? AND north >= ? AND south <= ? AND top_level >= ? AND level <= ?"
_MOST_COMPARED = 200_000
_LAYERS = tuple(Layer)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StreetMap:
    build: Path

    @property
    def has_names(self) -> bool:
        """False for roads that the first release imported, which are bare lines."""
        return builds.map_file(self.build).exists()

    @property
    def bounds(self) -> Bounds | None:
        match builds.facts(self.build).get("bounds"):
            case [west, south, east, north]:
                return west, south, east, north
        return None

    @property
    def counts(self) -> dict[str, int]:
        """How many features it has, by their layer's name in lower case."""
        facts = builds.facts(self.build)
        return dict(facts.get("counts") or {"way": facts.get("ways", 0)})

    def is_sound(self) -> bool:
        """Whether its files are all there, and can be read. It reads the whole map."""
        if not (builds.is_whole(self.build) and self.has_names):
            return builds.is_whole(self.build)
        try:
            # Not the shared connection, which would answer from the pages that it has kept.
            with closing(_connection.__wrapped__(builds.map_file(self.build), 0)) as db:
                return db.execute("PRAGMA quick_check(1)").fetchall() == [("ok",)]
        except sqlite3.DatabaseError:
            return False

    def rows(self, sql: str, *values: object) -> list[Any]:
        """Run a query. A damaged or missing map gives nothing, so that Muster works without it."""
        try:
            db = _connection(builds.map_file(self.build), threading.get_ident())
            return db.execute(sql, values).fetchall()
        except sqlite3.DatabaseError as error:
            if self.has_names:
                _complain(self.build, str(error))
            return []

    def within(
        self, layer: Layer, bounds: Bounds, worst_rank: int = RANKS - 1, most: int = MOST
    ) -> list[Feature]:
        """Read the features whose boxes touch a box, which may span the date line."""
        west, south, east, north = bounds
        if west > east:
            halves = ((west, south, 180, north), (-180, south, east, north))
            return [each for half in halves for each in self.within(layer, half, worst_rank, most)]
        if layer is Layer.WAY and not self.has_names:
            return list(_bare_lines(self.build, bounds, most))
        found = self.rows(
            f"SELECT {_COLUMNS} FROM box CROSS JOIN feature f ON f.id = box.id "
            f"WHERE {_TOUCHES} LIMIT ?",
            *_searches(layer, bounds, worst_rank)[0],
            most,
        )
        return _features(found)

    def count(self, layer: Layer, bounds: Bounds, worst_rank: int, most: int) -> int:
        """Count what `within` would find, up to `most`, without reading it."""
        sql = f"SELECT count(*) FROM (SELECT 1 FROM box WHERE {_TOUCHES} LIMIT ?)"
        searches = _searches(layer, bounds, worst_rank)
        return sum(n for values in searches for (n,) in self.rows(sql, *values, most))

    def largest(self, layer: Layer, bounds: Bounds, worst_rank: int, most: int) -> list[Feature]:
        """Read as `within` does, but where there are too many, leave out the smallest."""
        sizes = f"SELECT id, east - west + north - south AS size FROM box WHERE {_TOUCHES} LIMIT ?"
        sql = f"SELECT id FROM ({sizes}) ORDER BY size DESC LIMIT ?"
        searches = _searches(layer, bounds, worst_rank)
        found = (row for each in searches for row in self.rows(sql, *each, _MOST_COMPARED, most))
        return self.by_ids([n for (n,) in found])

    def by_ids(self, ids: Sequence[int]) -> list[Feature]:
        chosen = "f.id IN (SELECT value FROM json_each(?))"
        return _features(
            self.rows(f"SELECT {_COLUMNS} FROM feature f WHERE {chosen}", json.dumps(ids))
        )

    def near(
        self, layer: Layer, position: Position, metres: float, worst_rank: int = RANKS - 1
    ) -> list[tuple[float, Feature]]:
        """List the features within so many metres, each after its distance, the nearest first."""
        found = self.within(layer, box_round(position, metres), worst_rank)
        away = shapely.distance(flattened(found, Plane(position)), shapely.Point(0, 0)) * 1000
        order = np.argsort(away, kind="stable").tolist()
        return [(float(away[n]), found[n]) for n in order if away[n] <= metres]


def find(data_folder: Path) -> StreetMap | None:
    build = builds.current(data_folder)
    return StreetMap(build) if build else None


def extent(data_folder: Path) -> Bounds | None:
    found = find(data_folder)
    return found.bounds if found else None


def box_round(position: Position, metres: float) -> Bounds:
    north = metres / 1000 / KM_PER_DEGREE
    east = min(179, north / max(0.01, math.cos(math.radians(position.lat))))
    west, east = ((position.lon + side + 180) % 360 - 180 for side in (-east, east))
    return west, position.lat - north, east, position.lat + north


def flattened(found: Sequence[Feature], plane: Plane) -> Any:
    """Return an array of the features' shapes on a plane, in km."""
    shapes = np.array([each.shape for each in found], dtype=object)
    return shapely.transform(shapes, lambda c: plane.project(Points(c[:, 1], c[:, 0])))


def _searches(layer: Layer, bounds: Bounds, worst_rank: int) -> list[tuple[float, ...]]:
    """Return the values for `_TOUCHES`: two sets of them, if the box spans the date line."""
    west, south, east, north = bounds
    spans = [(west, 180), (-180, east)] if west > east else [(west, east)]
    return [(*span, south, north, layer * RANKS, layer * RANKS + worst_rank) for span in spans]


def _features(rows: Sequence[Any]) -> list[Feature]:
    shapes = shapely.from_wkb(np.array([row[4] for row in rows], dtype=object), on_invalid="ignore")
    return [
        Feature(
            n,
            _LAYERS[layer],
            rank,
            kind,
            shape,
            name,
            json.loads(others) if others else [],
            street,
            number,
            _trait(traits),
        )
        for (n, layer, rank, kind, _wkb, name, others, street, number, traits), shape in zip(
            rows, shapes, strict=True
        )
        if shape is not None
    ]


_trait = lru_cache(Trait)


@lru_cache(maxsize=32)
def _connection(file: Path, _thread: int) -> sqlite3.Connection:
    return sqlite3.connect(
        f"{file.as_uri()}?mode=ro&immutable=1", uri=True, check_same_thread=False
    )


@lru_cache(maxsize=8)
def _complain(build: Path, why: str) -> None:
    """Log a fault once, and not for each of a picture's queries."""
    log.warning("The map in %s cannot be read (%s). Import it again.", build.name, why)


def _bare_lines(build: Path, bounds: Bounds, most: int) -> Iterator[Feature]:
    """Read the lines of roads as the first release stored them: main roads first, with no names."""
    try:
        points, spans, boxes = (
            np.asarray(np.load(build / f"{name}.npy", mmap_mode="r"))
            for name in ("points", "spans", "boxes")
        )
    except (OSError, ValueError, EOFError):
        return
    west, south, east, north = (np.clip(bounds, -180, 180) * 1e7).round().astype(np.int32)
    touches = (boxes[2] >= west) & (boxes[0] <= east) & (boxes[3] >= south) & (boxes[1] <= north)
    for n in np.flatnonzero(touches)[:most].tolist():
        line = shapely.LineString(points[slice(*spans[n])] / 1e7)
        yield Feature(n, Layer.WAY, STREET_RANK, "road", line)
