"""Writing the tables by which a map is searched: its named things, their keys, and the houses."""

import json
import math
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import count, groupby, product
from typing import Any

import numpy as np
import shapely

from core.geometry import KM_PER_DEGREE
from core.maps import search_words
from core.maps.features import Layer
from core.maps.search_words import Name, joined, name_of, spelling, words_of

# Pieces of one name in the same or touching cells of this size are one street.
CELL_KM = 0.3
MOST_SHARING_A_PART = 8  # a word that more names have, such as "school", names none of them
_KINDS = """church school hospital hotel market bridge station house center clinic store river
    eglise ecole marche maison pharmacie iglesia escuela mercado puente مدرسه مسجد مستشفي"""
_NO_NAMES = frozenset(word.plain for word in words_of(_KINDS))  # however few have them
WIDEST_RANGE = 20  # 12-16 holds 14, but 12-160 is a number of another kind
WITHIN_RANGE = "~"  # the tail of a number that the map has only as a part of a range

# A street's `shape` is its lines, an area's its outline. `tail` is what follows a house's number.
_TABLES = """
CREATE TABLE search_thing (
    id INTEGER PRIMARY KEY, layer INTEGER, rank INTEGER, name TEXT, address TEXT,
    lat REAL, lon REAL, reach_m REAL
);
CREATE TABLE search_shape (thing INTEGER PRIMARY KEY, shape BLOB);
CREATE TABLE search_key (key TEXT, thing INTEGER, form INTEGER, is_other INTEGER);
CREATE TABLE search_house (street INTEGER, number INTEGER, tail TEXT, lat REAL, lon REAL);
CREATE TABLE search_slip (hash INTEGER, key INTEGER, PRIMARY KEY (hash, key)) WITHOUT ROWID;
CREATE TEMP TABLE slips (hash INTEGER, key INTEGER);
CREATE TEMP TABLE pieces (key TEXT, name TEXT, others TEXT, number TEXT, shape BLOB);
"""


class Form(IntEnum):
    """How much of a name a key holds. The numbers are stored."""

    WHOLE = 0
    BARE = 1  # without the street's type or direction
    PART = 2  # its first or last words


def write(db: sqlite3.Connection) -> None:
    """Add the search tables to a map whose features are written."""
    db.executescript(_TABLES)
    index = _Index(db)
    index.add_streets()
    index.add_landmarks()
    index.add_areas()
    db.execute("CREATE INDEX search_by_key ON search_key (key)")
    db.execute("CREATE INDEX search_by_number ON search_house (street, number)")
    db.execute(
        "DELETE FROM search_key WHERE form = :part AND key IN "
        "(SELECT key FROM search_key WHERE form = :part GROUP BY key HAVING count(*) > :most)",
        {"part": Form.PART, "most": MOST_SHARING_A_PART},
    )
    keys = db.execute(
        "SELECT key, min(rowid) FROM search_key WHERE form < ? GROUP BY key", [Form.PART]
    )
    slips = ((each, n) for key, n in keys for each in search_words.slip_hashes(key))
    db.executemany("INSERT INTO slips VALUES (?, ?)", slips)
    db.execute("INSERT INTO search_slip SELECT * FROM slips ORDER BY hash, key")
    db.executescript("DROP TABLE slips; DROP TABLE pieces;")


class _Index:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db, self._ids = db, count(1)

    def add_streets(self) -> None:
        """Add each street once, from the ways and the addresses that name it."""
        db = self._db
        ways = "SELECT name, other_names, '', shape FROM feature WHERE layer = ? AND name != ''"
        houses = "SELECT street, '', number, shape FROM feature WHERE layer = ? AND street != ''"
        for sql, layer in ((ways, Layer.WAY), (houses, Layer.ADDRESS)):
            rows = (_piece(*row) for row in db.execute(sql, [layer]))
            db.executemany("INSERT INTO pieces VALUES (?, ?, ?, ?, ?)", rows)
        in_order = db.execute("SELECT * FROM pieces WHERE key != '' ORDER BY key, rowid")
        for _key, group in groupby(in_order, lambda row: row[0]):
            pieces = list(group)
            shapes = shapely.from_wkb([row[4] for row in pieces])
            for members in _connected(shapes):
                self._add_street([pieces[n] for n in members], shapes[members])

    def _add_street(self, pieces: Sequence[Any], shapes: Any) -> None:
        is_house = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
        lines = shapes[~is_house]
        shape = shapely.multilinestrings(lines) if len(lines) else shapely.multipoints(shapes)
        middle = shapely.shortest_line(shape, shape.centroid).coords[0]
        names = list(dict.fromkeys(row[1] for row in pieces))
        others = [name for each in {row[2] for row in pieces} for name in _listed(each)]
        street = self._add(Layer.WAY, 0, names, others, middle, shape=shape)
        numbers = (row[3] for row, is_one in zip(pieces, is_house, strict=True) if is_one)
        spots = shapely.get_coordinates(shapes[is_house]).tolist()
        self._db.executemany(
            "INSERT INTO search_house VALUES (?, ?, ?, ?, ?)",
            (
                (street, number, tail, lat, lon)
                for written, (lon, lat) in zip(numbers, spots, strict=True)
                for number, tail in _numbers(written)
            ),
        )

    def add_landmarks(self) -> None:
        for rank, name, others, shape, address in self._named(Layer.LANDMARK):
            self._add(Layer.LANDMARK, rank, [name], others, (shape.x, shape.y), address=address)

    def add_areas(self) -> None:
        """Add districts and places. A place in a district of its name is that district's middle."""
        places = defaultdict(list)
        for place in self._named(Layer.PLACE):
            places[_key(place[1])].append(place)
        merged = set()
        for rank, name, others, outline, _address in self._named(Layer.DISTRICT):
            middle = outline.representative_point()
            for place in places.get(_key(name), ()):
                if outline.covers(place[3]):
                    middle, others = place[3], [*others, *place[2]]
                    merged.add(id(place))
            plain = outline.simplify(math.sqrt(outline.area) / 300)
            self._add(Layer.DISTRICT, rank, [name], others, (middle.x, middle.y), shape=plain)
        for place in (each for alike in places.values() for each in alike):
            if id(place) not in merged:
                rank, name, others, point, _address = place
                self._add(Layer.PLACE, rank, [name], others, (point.x, point.y))

    def _named(self, layer: Layer) -> Iterator[tuple[int, str, list[str], Any, str]]:
        sql = "SELECT rank, name, other_names, shape, street FROM feature WHERE layer = ?"
        for rank, name, others, wkb, street in self._db.execute(sql, [layer]):
            yield rank, name, _listed(others), shapely.from_wkb(wkb), street

    def _add(
        self,
        layer: Layer,
        rank: int,
        names: Sequence[str],
        others: Iterable[str],
        middle: Sequence[float],
        *,
        shape: Any = None,
        address: str = "",
    ) -> int:
        thing, (lon, lat), reach = next(self._ids), middle, 0.0
        if shape is not None:
            away = (shapely.get_coordinates(shape) - middle) * (math.cos(math.radians(lat)), 1)
            reach = float(np.hypot(*away.T).max()) * KM_PER_DEGREE * 1000
            self._db.execute("INSERT INTO search_shape VALUES (?, ?)", (thing, shape.wkb))
        row = (thing, layer, rank, names[0], address, lat, lon, reach)
        self._db.execute("INSERT INTO search_thing VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
        best: dict[str, tuple[Form, bool]] = {}
        for name in (*names, *others):
            for key, form in _keys(name, layer):
                found = form, name not in names
                best[key] = min(found, best.get(key, found))
        rows = ((key, thing, *found) for key, found in best.items() if key)
        self._db.executemany("INSERT INTO search_key VALUES (?, ?, ?, ?)", rows)
        return thing


def _keys(text: str, layer: Layer) -> Iterator[tuple[str, Form]]:
    words = words_of(text)
    if not words:
        return
    name, spelt = name_of(words), spelling(words)
    yield spelt, Form.WHOLE
    if not name.core:
        return
    yield name.key, Form.WHOLE
    if layer is Layer.WAY:
        for direction, kind in product((name.direction, ""), (name.type, "")):
            yield Name(name.core, direction, kind).key, Form.BARE
        for ending, short in search_words.ENDINGS.items():
            for whole in (spelt, name.key):
                if len(stem := whole.removesuffix(ending)) in range(3, len(whole)):
                    yield stem + short, Form.WHOLE
                    yield stem, Form.BARE
    if words[0].is_han:
        if layer is Layer.WAY:
            yield re.sub(r"\d+段$", "", spelt), Form.PART
        elif layer is Layer.LANDMARK:  # 臺北市立中山國小
            yield re.sub(r"^.{0,3}[市县国私]立", "", spelt), Form.BARE
        elif len(spelt) > 2:
            yield re.sub(r"[市县区乡镇里村]$", "", spelt), Form.BARE
    elif layer in (Layer.WAY, Layer.LANDMARK):
        # People drop a street's first names, and either end of a landmark's name.
        parts = [name.core[-1:], name.core[-2:]]
        parts += [name.core[:1], name.core[:2]] if layer is Layer.LANDMARK else []
        for part in (each for each in parts if len(joined(each)) > 4):
            if joined(part) not in _NO_NAMES:
                yield joined(part), Form.PART
                yield joined(part) + name.type, Form.PART


def _piece(name: str, others: str, number: str, shape: bytes) -> tuple[str, str, str, str, bytes]:
    # In Taiwan the lane is a street of its own, which some addresses put in the number.
    if not number.isascii() and (lane := re.fullmatch("(.+[巷弄])(.+)", number)):
        name, number = name + lane[1], lane[2]
    return _key(name), name, others, number, shape


@lru_cache(maxsize=50_000)
def _key(name: str) -> str:
    words = words_of(name)
    return parts.key if (parts := name_of(words)).core else spelling(words)


def _listed(names: str) -> list[str]:
    return json.loads(names) if names else []


@lru_cache(maxsize=20_000)
def _numbers(written: str) -> list[tuple[int, str]]:
    """List the houses that a map's number stands for, such as 12;14, 12-16 or 12 A, 2nd floor."""
    found = []
    is_list = re.fullmatch(r"\d+ ?\w?([,;] ?\d+ ?\w?)+", written)
    for each in re.split("[,;]" if is_list else ";", written):
        words = words_of(each)
        start = next((n for n, word in enumerate(words) if word.is_number), None)
        if start is None or not (readings := search_words.house_number(words, start)):
            continue
        number, tail, _end = readings[0]
        found.append((number, tail))
        last = int(tail[1:7]) if tail.startswith("-") and not re.search("[之號号/]", each) else 0
        if number < last <= number + WIDEST_RANGE:
            found += [(n, WITHIN_RANGE) for n in {*range(number + 2, last, 2), last}]
    return found


def _connected(shapes: Any) -> list[list[int]]:
    """Group the indexes of the shapes that lie in a chain of touching cells."""
    if len(shapes) == 1:
        return [[0]]
    side = CELL_KM / KM_PER_DEGREE
    spots, owners = shapely.get_coordinates(shapely.segmentize(shapes, side), return_index=True)
    cells = np.floor(spots * (math.cos(math.radians(spots[0, 1])), 1) / side).astype(int).tolist()
    held = defaultdict(set)
    for (x, y), owner in zip(cells, owners.tolist(), strict=True):
        held[x, y].add(owner)
    groups = []
    while held:
        cell, members = held.popitem()
        edge = [cell]
        while edge:
            x, y = edge.pop()
            for beside in product((x - 1, x, x + 1), (y - 1, y, y + 1)):
                if beside in held:
                    members |= held.pop(beside)
                    edge.append(beside)
        groups.append(sorted(members))
    return groups
