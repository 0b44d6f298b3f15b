"""An invented town, written as an OpenStreetMap file: a river, named streets and addresses.

Avenues run north and south and are numbered from the west. Streets run east and west, and a house
between 2nd and 3rd Avenue has a number in the 200s.
"""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from pathlib import Path
from typing import Any

from core.geometry import KM_PER_DEGREE
from storage.values import Position

Spot = tuple[float, float]  # metres east and north of the middle
Tags = dict[str, str]

BLOCK = (140, 110)  # metres between avenues, and between streets
RIVER_HALF_WIDTH = 42
_MAIN_EVERY = 5  # each such street has a bridge
_DISTRICT = (9, 11)  # blocks
_NAMED_RUN = 31  # blocks, after which a street of a large town changes its name

_STREETS = (  # noqa: SIM905
    "Market Oak Church Maple Mill Cedar School Walnut Ferry Birch Bridge Willow Chapel Elm Orchard "
    "Spruce Garden Hazel Foundry Poplar Station Linden Quarry Alder Canal Juniper Depot Aspen "
    "Spring Hickory Meadow Laurel Prospect Sycamore Union Chestnut Summit Magnolia Harvest Pine"
).split()
_SYLLABLES = (
    "ash bel bram cal dun el fair glen har ken lang mar nor pem ros sel thorn wes",
    "a en er i ing le o",
    "bury by combe dale field ford gate ham ley mont ridge stead ton view wick worth",
)
_DISTRICTS = (  # noqa: SIM905
    "Old Town,Mill Flats,Ferryside,Chapel Hill,Tollgate,Millfield,Orchard Bank,Brickyard,"
    "Greenbank,Larchwood,Fairground,Tanner's End,Kingsmead,Lakeview,Highfield,Springhead"
).split(",")
_LANDMARKS = (
    ("amenity", "school", "{} School"),
    ("amenity", "place_of_worship", "{} Church"),
    ("amenity", "pharmacy", "{} Pharmacy"),
    ("shop", "supermarket", "{} Grocery"),
    ("amenity", "library", "{} Library"),
    ("amenity", "fire_station", "{} Fire Station"),
    ("amenity", "clinic", "{} Clinic"),
    ("amenity", "community_centre", "{} Hall"),
)


def write(path: Path, middle: Position, half_km: float = 1.9, seed: int = 0) -> Path:
    """Write a square town that reaches `half_km` from its middle each way, and return the path."""
    import osmium

    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        _Town(writer, middle, half_km, random.Random(seed)).write()
    return path


def river_at(north: float) -> float:
    """Return how many metres east of the town's middle the river flows, so far north."""
    return 330 + 190 * math.sin(north / 620)


def _ordinal(n: int) -> str:
    ending = "th" if n % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
    return f"{n}{ending}"


class _Town:
    def __init__(self, writer: Any, middle: Position, half_km: float, rng: random.Random) -> None:
        self._writer, self._middle, self._rng = writer, middle, rng
        east, north = (round(1000 * half_km / side) for side in BLOCK)
        self._columns, self._rows = range(-east, east + 1), range(-north, north + 1)
        self._nodes = 0
        self._junctions: dict[Spot, int] = {}
        self._ways: list[tuple[list[int], Tags]] = []
        self._spare = ["".join(each).title() for each in product(*map(str.split, _SYLLABLES))]
        rng.shuffle(self._spare)
        self._names: dict[object, str] = {}

    def write(self) -> None:
        from osmium.osm.mutable import Way

        self._river()
        self._streets()
        self._avenues()
        self._motorway()
        for column, row in product(self._columns[:-1], self._rows[:-1]):
            self._block(column, row)
        self._districts()
        for n, (nodes, tags) in enumerate(self._ways, 1):
            self._writer.add_way(Way(id=n, nodes=nodes, tags=tags))

    def _corner(self, column: float, row: float) -> Spot:
        """Return a junction's place. The grid is bent a little, as the land would bend it."""
        east, north = column * BLOCK[0], row * BLOCK[1]
        return east + 45 * math.sin(north / 900), north + 35 * math.sin(east / 700)

    def _is_dry(self, spot: Spot, margin: float) -> bool:
        return abs(spot[0] - river_at(spot[1])) > RIVER_HALF_WIDTH + margin

    def _river(self) -> None:
        reach = self._rows[-1] * BLOCK[1] + 400
        course = [(river_at(north), north) for north in range(reach, -reach, -40)]
        self._way(course, {"waterway": "river", "name": "Otter River"})
        west = [(east - RIVER_HALF_WIDTH, north) for east, north in course]
        east_bank = [(east + RIVER_HALF_WIDTH, north) for east, north in reversed(course)]
        self._area(west + east_bank, {"natural": "water", "water": "river"})

    def _streets(self) -> None:
        for row in self._rows:
            is_main = row % _MAIN_EVERY == 0
            kind = "primary" if row == 0 else "secondary" if is_main else "residential"
            dry = [n for n in self._columns if self._is_dry(self._corner(n, row), 15)]
            pieces = []
            for pair in pairwise(dry):
                ends = [self._corner(column, row) for column in pair]
                tags = {"highway": kind, "name": self._street(pair[0], row)}
                if len({east > river_at(north) for east, north in ends}) == 1:
                    pieces.append((ends, tags))
                elif is_main:
                    pieces.append((ends, tags | {"bridge": "yes", "layer": "1"}))
            self._joined(pieces)

    def _avenues(self) -> None:
        for column in self._columns:
            kind = "tertiary" if column % _MAIN_EVERY == 0 else "residential"
            pieces = []
            for row in self._rows[:-1]:
                ends = [self._corner(column, row), self._corner(column, row + 1)]
                if all(self._is_dry(end, 15) for end in ends):
                    pieces.append((ends, {"highway": kind, "name": self._avenue(column, row)}))
            self._joined(pieces)

    def _motorway(self) -> None:
        column = self._columns[0] - 1
        line = [self._corner(column, row) for row in self._rows]
        self._way(line, {"highway": "motorway", "ref": "M 9", "oneway": "no"}, joins=True)
        ramp = [self._corner(column, 0), self._corner(column + 1, 0)]
        self._way(ramp, {"highway": "motorway_link", "oneway": "no"}, joins=True)

    def _block(self, column: int, row: int) -> None:
        rng = self._rng
        corners = [self._corner(column + x, row + y) for x, y in product((0, 1), repeat=2)]
        is_whole = all(self._is_dry(each, 15) for each in corners)
        if not is_whole or len({east > river_at(north) for east, north in corners}) > 1:
            self._area(self._plot(column, row, 0, 0, 1, 1), {"landuse": "meadow"})
            return
        luck = rng.random()
        if luck < 0.05:
            name = f"{self._new_name()} Park"
            self._area(
                self._plot(column, row, 0.07, 0.09, 0.86, 0.82), {"leisure": "park", "name": name}
            )
            return
        # The town thins out towards its edge.
        built = 1.05 - 0.65 * math.hypot(column / self._columns[-1], row / self._rows[-1]) ** 2
        for side, lot in product((0, 1), range(5)):
            number = 100 * (self._place_in_run(column) + 1) + 10 * lot + 2 + side
            address = {
                "addr:street": self._street(column, row + side),
                "addr:housenumber": str(number),
            }
            tags = {"building": "house"} | address
            wide, deep = rng.uniform(0.08, 0.12), rng.uniform(0.11, 0.16)
            if luck > 0.87 and (side, lot) == (0, 0):
                key, kind, name = rng.choice(_LANDMARKS)
                tags |= {"building": "yes", key: kind, "name": name.format(self._new_name())}
                wide, deep = 0.15, 0.32
            elif rng.random() > built:
                continue
            south = 0.89 - deep if side else 0.11
            self._area(self._plot(column, row, 0.09 + 0.175 * lot, south, wide, deep), tags)

    def _districts(self) -> None:
        def cuts(lines: range, step: int) -> Iterator[tuple[int, int]]:
            inner = [n for n in lines[3:-3] if n % step == step // 2]
            return pairwise([lines[0], *inner, lines[-1]])

        cells = list(product(cuts(self._columns, _DISTRICT[0]), cuts(self._rows, _DISTRICT[1])))
        cells.sort(key=lambda cell: math.hypot(sum(cell[0]), sum(cell[1])))
        for n, ((west, east), (south, north)) in enumerate(cells):
            name = _DISTRICTS[n] if n < len(_DISTRICTS) else self._new_name()
            border = [
                *((x, south) for x in range(west, east)),
                *((east, y) for y in range(south, north)),
                *((x, north) for x in range(east, west, -1)),
                *((west, y) for y in range(north, south, -1)),
            ]
            tags = {"boundary": "administrative", "admin_level": "10", "name": name}
            self._area([self._corner(*each) for each in border], tags)
            middle = self._corner((west + east) // 2 + 0.5, (south + north) // 2 + 0.5)
            self._node(middle, {"place": "suburb", "name": name})
        self._node(self._corner(0.5, -0.5), {"place": "town", "name": "Riverside"})

    def _street(self, column: int, row: int) -> str:
        run, index = self._run(column), 2 * abs(row) - (row > 0)
        if run == 0 and index < len(_STREETS):
            return f"{_STREETS[index]} Street"
        return f"{self._name_of(('street', run, row))} Street"

    def _avenue(self, column: int, row: int) -> str:
        if self._run(column) == 0 == self._run(row // 2):
            return f"{_ordinal(self._place_in_run(column) + 1)} Avenue"
        return f"{self._name_of(('avenue', self._run(row // 2), column))} Avenue"

    def _run(self, block: int) -> int:
        return (block + _NAMED_RUN // 2) // _NAMED_RUN

    def _place_in_run(self, column: int) -> int:
        first = self._run(column) * _NAMED_RUN - _NAMED_RUN // 2
        return column - max(first, self._columns[0])

    def _name_of(self, key: object) -> str:
        if key not in self._names:
            self._names[key] = self._new_name()
        return self._names[key]

    def _new_name(self) -> str:
        """Return a name that is not in use. A city runs out, and then has namesakes."""
        self._spare.append(self._spare.pop(0))
        return self._spare[-1]

    def _plot(
        self, column: int, row: int, west: float, south: float, wide: float, deep: float
    ) -> list[Spot]:
        """Return a rectangle that is given in shares of a block."""
        steps = ((0, 0), (wide, 0), (wide, deep), (0, deep))
        return [self._corner(column + west + x, row + south + y) for x, y in steps]

    def _joined(self, pieces: Sequence[tuple[list[Spot], Tags]]) -> None:
        """Add pieces of road, as one way where they meet and have the same tags."""
        ways: list[tuple[list[Spot], Tags]] = []
        for (start, end), tags in pieces:
            if ways and ways[-1][1] == tags and ways[-1][0][-1] == start:
                ways[-1][0].append(end)
            else:
                ways.append(([start, end], tags))
        for line, tags in ways:
            self._way(line, tags, joins=True)

    def _way(self, line: Sequence[Spot], tags: Tags, *, joins: bool = False) -> None:
        known = self._junctions if joins else {}
        for spot in line:
            if spot not in known:
                known[spot] = self._node(spot)
        self._ways.append(([known[spot] for spot in line], tags))

    def _area(self, corners: Sequence[Spot], tags: Tags) -> None:
        self._way([*corners, corners[0]], tags)

    def _node(self, spot: Spot, tags: Tags | None = None) -> int:
        from osmium.osm.mutable import Node

        degree, middle = 1000 * KM_PER_DEGREE, self._middle
        lon = middle.lon + spot[0] / degree / math.cos(math.radians(middle.lat))
        self._nodes += 1
        location = ((lon + 180) % 360 - 180, middle.lat + spot[1] / degree)
        self._writer.add_node(Node(id=self._nodes, location=location, tags=tags))
        return self._nodes
