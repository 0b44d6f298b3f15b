"""Reading an extract's objects into the features of a map, as a stream."""

import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from config.errors import Refused
from config.language import _
from core.geometry import Bounds
from core.maps import coast, features, osm
from core.maps.features import Layer, Tags
from core.maps.writing import Draft, Writer, polygons_of

BATCH = 20_000
_OBJECTS_BETWEEN_NEWS = 100_000
_POINT = struct.Struct("<BIdd")  # WKB
_GROUND = (Layer.WATER, Layer.GREEN)


@dataclass
class Read:
    ways: int = 0  # roads and paths, with those that have no position
    suits_routing: bool = True  # as it is: no road lacks a node, and none must be left out
    bounds: Bounds | None = None  # of the roads that were kept


def read(
    extract: osm.Extract, writer: Writer, scratch: Path, progress: Callable[[str], None]
) -> Read:
    """Write an extract's features to a map."""
    import osmium

    reader = _Reader(writer, osmium.geom.WKBFactory())
    wanted = osmium.filter.KeyFilter(*features.KEYS)
    with extract.reader(scratch) as objects:
        if objects.header.has_multiple_object_versions:
            raise Refused(osm.not_a_map(extract.name))
        edge = objects.header.box()
        objects.with_areas(wanted)
        objects.with_filter(osmium.filter.KeyFilter(*features.KEYS, "type"))
        for count, each in enumerate(objects, 1):
            if each.id < 0:
                raise Refused(osm.not_uploaded(extract.name))
            reader.take(each)
            if count % _OBJECTS_BETWEEN_NEWS == 0:
                progress(_("Reading the map: {n:,} things so far…", n=count))
    reader.flush()
    corners = (edge.bottom_left, edge.top_right) if edge.valid() else None
    if frame := (*_xy(corners[0]), *_xy(corners[1])) if corners else reader.result.bounds:
        for sea in coast.seas(reader.coastlines, frame, writer):
            writer.add_ground(Draft(Layer.WATER, 0, "sea"), sea)
    return reader.result


def _xy(location: Any) -> tuple[float, float]:
    return location.lon, location.lat


@dataclass
class _Reader:
    writer: Writer
    factory: Any
    result: Read = field(default_factory=Read)
    coastlines: list[bytes] = field(default_factory=list)
    # Each with its WKB, whether that is a line to close into an area, and the object's key.
    _waiting: list[tuple[Draft, bytes, bool, str]] = field(default_factory=list)
    # Addresses that name no street, by their objects. A relation may name it later.
    _streetless: dict[str, int] = field(default_factory=dict)

    def take(self, each: Any) -> None:
        kind = each.type_str()
        if kind == "a" and each.from_way():
            return  # it came as a way, which is quicker and keeps one that the edge has cut
        tags = {tag.k: tag.v for tag in each.tags}
        if kind == "n" and each.location.valid():
            self._node(each, tags)
        elif kind == "w":
            self._way(each, tags)
        elif kind == "a" and each.num_rings()[0]:
            outline = bytes.fromhex(self.factory.create_multipolygon(each))
            self._outline(tags, outline, False, f"r{each.orig_id()}")
        elif kind == "r" and tags.get("type") in ("associatedStreet", "street"):
            self._name_street(each, features.name_in(tags))
        if len(self._waiting) >= BATCH:
            self.flush()

    def _node(self, node: Any, tags: Tags) -> None:
        point = _POINT.pack(1, 1, *_xy(node.location))
        if (kind := tags.get("place", "")) in features.PLACE_RANKS and "name" in tags:
            self._add(Layer.PLACE, features.PLACE_RANKS[kind], kind, tags, point)
        self._points(tags, point, False, f"n{node.id}")

    def _way(self, way: Any, tags: Tags) -> None:
        lines, is_whole = osm.lines(way, self.factory)
        if "highway" in tags:
            self.result.suits_routing &= is_whole and not osm.is_shunned(way, tags)
        if tags.get("natural") == "coastline":
            self.coastlines += lines
        if found := features.line_kind(tags):
            self.result.ways += found[0] is Layer.WAY
            for line in lines:
                self._add(*found, tags, line, traits=features.traits_of(tags))
        if len(way.nodes) > 3 and way.is_closed() and lines:
            if not is_whole:
                corners = shapely.get_coordinates(shapely.from_wkb(lines))
                lines = [shapely.LineString(corners).wkb]
            self._outline(tags, lines[0], True, f"w{way.id}", is_whole=is_whole)

    def _outline(
        self, tags: Tags, wkb: bytes, is_line: bool, key: str, *, is_whole: bool = True
    ) -> None:
        found = features.area_kind(tags)
        # Half of a border would put people in the wrong district.
        if found and (is_whole or found[0] is not Layer.DISTRICT):
            self._add(*found, tags, wkb, is_line)
        self._points(tags, wkb, is_line, key)

    def _points(self, tags: Tags, wkb: bytes, is_line: bool, key: str) -> None:
        street = features.name_in(tags, "addr:street") or features.name_in(tags, "addr:place")
        number = features.name_in(tags, "addr:housenumber")
        if number:
            draft = Draft(Layer.ADDRESS, 0, "house", street=street, number=number)
            self._waiting.append((draft, wkb, is_line, "" if street else key))
        if found := features.landmark_kind(tags):
            self._add(Layer.LANDMARK, *found, tags, wkb, is_line, street=street, number=number)

    def _add(
        self,
        layer: Layer,
        rank: int,
        kind: str,
        tags: Tags,
        wkb: bytes,
        is_line: bool = False,
        **more: Any,
    ) -> None:
        name = features.name_in(tags) or (
            features.name_in(tags, "ref") if layer is Layer.WAY else ""
        )
        others = features.other_names(tags) if name else []
        self._waiting.append((Draft(layer, rank, kind, name, others, **more), wkb, is_line, ""))

    def _name_street(self, relation: Any, street: str) -> None:
        if any(key for *_rest, key in self._waiting):
            self.flush()
        keys = (f"{member.type}{member.ref}" for member in relation.members)
        named = [(street, self._streetless[key]) for key in keys if key in self._streetless]
        self.writer.db.executemany("UPDATE feature SET street = ? WHERE id = ?", named)

    def flush(self) -> None:
        if not self._waiting:
            return
        drafts, wkbs, are_lines, keys = zip(*self._waiting, strict=True)
        self._waiting = []
        shapes = shapely.from_wkb(np.array(wkbs, dtype=object))
        layers = np.array([draft.layer for draft in drafts])
        _close(shapes, np.array(are_lines))
        as_points = np.isin(layers, (Layer.ADDRESS, Layer.LANDMARK))
        shapes[as_points] = shapely.point_on_surface(shapes[as_points])
        for n in np.flatnonzero(np.isin(layers, _GROUND)):
            self.writer.add_ground(drafts[n], shapes[n])
            shapes[n] = None
        ids = self.writer.add(drafts, shapes)
        self._streetless |= {key: to for key, to in zip(keys, ids, strict=True) if key and to}
        roads = shapes[(layers == Layer.WAY) & np.array([bool(each) for each in ids])]
        if len(roads):
            before = [shapely.box(*self.result.bounds)] if self.result.bounds else []
            west, south, east, north = shapely.total_bounds([*roads, *before]).tolist()
            self.result.bounds = west, south, east, north


def _close(shapes: Any, are_lines: Any) -> None:
    """Turn the chosen lines into valid areas, in place. One that encloses nothing becomes empty."""
    is_ring = are_lines & (shapely.get_num_coordinates(shapes) > 2)
    shapes[are_lines & ~is_ring] = shapely.Polygon()
    if is_ring.any():
        corners, owners = shapely.get_coordinates(shapes[is_ring], return_index=True)
        areas: Any = shapely.polygons(shapely.linearrings(corners, indices=owners))
        for n in np.flatnonzero(~shapely.is_valid(areas)):
            areas[n] = polygons_of(shapely.make_valid(areas[n]))
        shapes[is_ring] = areas
