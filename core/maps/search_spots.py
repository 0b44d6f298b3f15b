"""Where a house or a crossing is, and what lies round a point."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import shapely

from core.maps.features import RANKS, Layer
from core.maps.search_index import WITHIN_RANGE
from core.maps.search_names import Thing, metres
from core.maps.street_map import StreetMap, box_round
from storage.values import Position

ONE_PLACE_M = 150  # the doors and shops of one address, or the corners of one crossing
NEXT_DOOR_M = 40
SHORT_STREET_M = 100
FURTHEST_NEIGHBOURS_M = 600  # between which a missing number is placed
NEAR_NUMBERS, FAR_NUMBERS = 10, 50
MEETING_M = 25  # streets that come so close cross, as at a roundabout
# How far a place with no outline is taken to reach, by its rank: from a city to a farm.
PLACE_REACH_M = (25_000, 10_000, 4_000, 3_000, 2_000, 1_500, 1_000)
TOWN_LEVEL = 6  # a district of a lower level is too large to tell anybody where a street is


class Spot(NamedTuple):
    position: Position
    number: str = ""  # of the house, or of the nearest that the map has
    accuracy_m: int | None = None  # None if the map has that very house


def houses(street_map: StreetMap, street: Thing, number: int, tail: str) -> list[Spot]:
    """Find a house. If the map lacks it, give one spot near its neighbours or on its street."""
    sql = "SELECT tail, lat, lon FROM search_house WHERE street = ? AND number = ? LIMIT 200"
    rows = street_map.rows(sql, street.id, number)
    if not rows:
        # Its own side of the street is tried first, and then the other.
        near = (_among_neighbours(street_map, street, number, number + n) for n in (0, 1))
        return [next(filter(None, near), on_street(street))]
    tails = {row[0] for row in rows}
    # A letter that the map lacks is a stair of the house. Any other tail is another house.
    is_stair = len(tail) == 1
    ranges = {each for each in tails if each.startswith(("-", WITHIN_RANGE))}
    if tail in tails:
        wanted, shown, is_exact = {tail}, tail, True
    elif tail:
        whole = tails & {""} or ranges
        wanted, shown, is_exact = whole or tails, "", is_stair and bool(whole)
    else:
        wanted, shown, is_exact = tails, "", True
    points = [Position(lat, lon) for each, lat, lon in rows if each in wanted]
    off_m = None if is_exact else NEXT_DOOR_M
    return [Spot(each, written(number, shown), off_m) for each in _middles(points)]


def written(number: int, tail: str) -> str:
    return f"{number} {tail}" if tail in ("bis", "ter") else f"{number}{tail}"


def on_street(street: Thing) -> Spot:
    return Spot(street.position, "", max(SHORT_STREET_M, round(street.reach_m)))


def crossings(street_map: StreetMap, one: Thing, other: Thing) -> list[Position]:
    if metres(one.position, other.position) > one.reach_m + other.reach_m + MEETING_M:
        return []
    lines = shape_of(street_map, one), shape_of(street_map, other)
    if any(each is None or each.geom_type != "MultiLineString" for each in lines):
        return []
    points = _positions(shapely.intersection(*lines))
    if not points and metres(*(ends := _positions(shapely.shortest_line(*lines)))) <= MEETING_M:
        points = ends[:1]
    return _middles(points[:100])


def is_at(street_map: StreetMap, thing: Thing, position: Position) -> bool:
    """Whether a position is in an area, or beside a street or a landmark."""
    away = metres(thing.position, position)
    if thing.layer is Layer.PLACE:
        return away <= PLACE_REACH_M[thing.rank]
    if away > thing.reach_m + ONE_PLACE_M:
        return False
    if thing.layer is Layer.LANDMARK or (shape := shape_of(street_map, thing)) is None:
        return True
    line = shapely.shortest_line(shape, shapely.Point(position.lon, position.lat))
    return metres(*_positions(line)) <= ONE_PLACE_M


def runs_through(street_map: StreetMap, street: Thing, area: Thing) -> bool:
    if metres(street.position, area.position) > street.reach_m + area.reach_m:
        return False
    return bool(shapely.intersects(shape_of(street_map, street), shape_of(street_map, area)))


def shape_of(street_map: StreetMap, thing: Thing) -> Any:
    found = street_map.rows("SELECT shape FROM search_shape WHERE thing = ?", thing.id)
    return shapely.from_wkb(found[0][0], on_invalid="ignore") if found else None


def areas_round(street_map: StreetMap, position: Position) -> list[str]:
    """Name the neighbourhood and the town that a position is in, the smallest first."""
    point = shapely.Point(position.lon, position.lat)
    districts = _boxed(street_map, Layer.DISTRICT, TOWN_LEVEL, position, 0)
    outlines = ((_outline(street_map, n), name) for n, name, *_rest in districts)
    named = [
        (metres(Position(*each.bounds[1::-1]), Position(*each.bounds[:1:-1])) / 2, name)
        for each, name in outlines
        if each is not None and each.covers(point)
    ]
    places = [
        (away / PLACE_REACH_M[rank], rank, name, away)
        for _n, name, rank, lat, lon in _boxed(street_map, Layer.PLACE, 0, position, 10_000)
        if (away := metres(position, Position(lat, lon))) <= PLACE_REACH_M[rank]
    ]
    local = min(((away, rank, name) for _share, rank, name, away in places), default=None)
    if local and not any(reach <= PLACE_REACH_M[local[1]] for reach, _name in named):
        named.append((PLACE_REACH_M[local[1]], local[2]))
    if town := min((each for each in places if each[1] <= 2), default=None):
        named.append((math.inf, town[2]))
    return list(dict.fromkeys(name for _reach, name in sorted(named)))


def _boxed(street_map: StreetMap, layer: Layer, rank: int, at: Position, reach: int) -> list[Any]:
    west, south, east, north = box_round(at, reach)
    return street_map.rows(
        "SELECT f.id, name, rank, south, west FROM box CROSS JOIN feature f ON f.id = box.id "
        "WHERE east >= ? AND west <= ? AND north >= ? AND south <= ? "
        "AND top_level >= ? AND level < ?",
        *(west, east, south, north, layer * RANKS + rank, (layer + 1) * RANKS),
    )


@lru_cache(maxsize=64)
def _outline(street_map: StreetMap, feature_id: int) -> Any:
    return next((each.shape for each in street_map.by_ids([feature_id])), None)


def _among_neighbours(street_map: StreetMap, street: Thing, number: int, like: int) -> Spot | None:
    """Place a number by the houses that are odd, or even, as `like` is."""
    sql = (
        "SELECT number, lat, lon FROM search_house WHERE street = ? AND number {} ? "
        "AND number % 2 = ? ORDER BY number {} LIMIT 1"
    )
    sides = [
        (n, Position(lat, lon))
        for way in (("<", "DESC"), (">", "ASC"))
        for n, lat, lon in street_map.rows(sql.format(*way), street.id, number, like % 2)
    ]
    if not sides:
        return None
    nearest, position = min(sides, key=lambda side: abs(side[0] - number))
    (low, start), (high, end) = sides[0], sides[-1]
    if low < high and (apart := metres(start, end)) <= FURTHEST_NEIGHBOURS_M:
        share = (number - low) / (high - low)
        lon = start.lon + share * ((end.lon - start.lon + 180) % 360 - 180)
        between = Position(start.lat + share * (end.lat - start.lat), (lon + 180) % 360 - 180)
        return Spot(between, str(nearest), max(NEXT_DOOR_M, round(apart / 2)))
    if abs(nearest - number) <= NEAR_NUMBERS:
        return Spot(position, str(nearest), ONE_PLACE_M)
    if abs(nearest - number) <= FAR_NUMBERS:
        return Spot(position, str(nearest), FURTHEST_NEIGHBOURS_M // 2)
    return None


def _middles(points: Sequence[Position]) -> list[Position]:
    """Group the points that are one place, and return the most central point of each group."""
    groups: list[list[Position]] = []
    for point in points:
        near = (g for g in groups if any(metres(point, each) <= ONE_PLACE_M for each in g))
        if group := next(near, None):
            group.append(point)
        else:
            groups.append([point])
    return [min(g, key=lambda one: sum(metres(one, each) for each in g[:30])) for g in groups]


def _positions(shape: Any) -> list[Position]:
    return [Position(lat, lon) for lon, lat in shapely.get_coordinates(shape).tolist()]
