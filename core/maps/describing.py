"""What a person would say of a position or an area: its address, its street, a landmark."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core import geometry
from core.geometry import Plane
from core.maps.features import MINOR_LANDMARK, STREET_RANK, Feature, Layer, Trait
from core.maps.street_map import StreetMap, flattened
from storage.values import Position

# In metres.
AT_THE_DOOR, NEAR_THE_DOOR = 4, 30
ON_THE_STREET, NEAR_THE_STREET = 35, 400
AT_THE_CORNER, NEAR_THE_CORNER = 20, 150
LANDMARK_SEEN = (300, 150, 50)  # by its rank
SETTLEMENT_KNOWN = 5_000
LARGEST_WITH_STREETS_KM2 = 1.0


@dataclass(frozen=True)
class Named:
    name: str
    position: Position  # its nearest point
    metres: float


@dataclass(frozen=True)
class Surroundings:
    address: Feature | None = None
    is_at_address: bool = False  # and not only near it
    street: Named | None = None
    crossing: Named | None = None  # the nearest other street
    landmark: Named | None = None  # failing any other, the middle of a village or neighbourhood


@lru_cache(4096)
def surroundings(found: StreetMap, position: Position) -> Surroundings:
    streets = _streets(found, position, NEAR_THE_CORNER)
    streets = streets or _streets(found, position, NEAR_THE_STREET)[:1]
    address, is_at = _address(found, position)
    landmark = _landmark(found, position, {each.name for each in streets})
    if not (address or landmark or len(streets) > 1):
        landmark = _settlement(found, position)
    street, crossing, *_rest = (*streets, None, None)
    return Surroundings(address, is_at, street, crossing, landmark)


@lru_cache(512)
def streets_in(found: StreetMap, outline: BaseGeometry) -> tuple[str, ...]:
    """Name the streets in a small area, the longest there first. A large area has too many."""
    if geometry.area_km2(outline) > LARGEST_WITH_STREETS_KM2:
        return ()
    ways = [
        each for each in found.within(Layer.WAY, outline.bounds, most=5_000) if _is_signed(each)
    ]
    inside = shapely.intersection(np.array([each.shape for each in ways], object), outline)
    lengths: Counter[str] = Counter()
    for way, length in zip(ways, shapely.length(inside).tolist(), strict=True):
        lengths[way.name] += round(length * 1e6)
    return tuple(name for name, length in lengths.most_common() if length)


@lru_cache(512)
def places_in(found: StreetMap, outline: BaseGeometry) -> tuple[str, ...]:
    """Name the towns and neighbourhoods whose middles lie in an area, the largest first."""
    places = found.within(Layer.PLACE, outline.bounds, most=2_000)
    is_inside = shapely.contains(outline, np.array([each.shape for each in places], object))
    inside = sorted((places[n] for n in np.flatnonzero(is_inside)), key=lambda each: each.rank)
    return tuple(dict.fromkeys(each.name for each in inside))


def _is_signed(way: Feature) -> bool:
    """Whether someone in the open could read this way's name."""
    return bool(way.name) and not way.traits & Trait.TUNNEL


def _streets(found: StreetMap, position: Position, metres: float) -> list[Named]:
    """List the named ways nearby, each once. A street comes before a path that is about as near."""
    ways = [pair for pair in found.near(Layer.WAY, position, metres) if _is_signed(pair[1])]
    ways.sort(key=lambda pair: pair[0] + 10 * (pair[1].rank > STREET_RANK + 1))
    first = list({way.name: (away, way) for away, way in reversed(ways)}.values())
    first.sort(key=ways.index)
    return [_named(way, position, away) for away, way in first[:2]]


def _address(found: StreetMap, position: Position) -> tuple[Feature | None, bool]:
    """Return the address, and whether it is certain: the only one at that point or building."""
    known = [pair for pair in found.near(Layer.ADDRESS, position, 80) if pair[1].street]
    if len({(each.street, each.number) for away, each in known if away < 0.5}) == 1:
        return known[0][1], True
    for _metres, building in found.near(Layer.BUILDING, position, AT_THE_DOOR)[:1]:
        own = [each for _away, each in known if building.shape.dwithin(each.shape, 1e-5)]
        if own:
            return own[0], len({(each.street, each.number) for each in own}) == 1
    if known and known[0][0] <= NEAR_THE_DOOR:
        return known[0][1], known[0][0] <= AT_THE_DOOR
    return None, False


def _landmark(found: StreetMap, position: Position, said: set[str]) -> Named | None:
    """Pick the landmark that is easiest to see: a school further off beats a kiosk."""
    near = [
        pair
        for rank in range(MINOR_LANDMARK + 1)
        for pair in found.near(Layer.LANDMARK, position, LANDMARK_SEEN[rank], rank)
        if pair[1].name not in said
    ]
    if not near:
        return None
    away, best = min(near, key=lambda pair: (pair[0] + 15) / math.sqrt(LANDMARK_SEEN[pair[1].rank]))
    return _named(best, position, away)


def _settlement(found: StreetMap, position: Position) -> Named | None:
    near = found.near(Layer.PLACE, position, SETTLEMENT_KNOWN)
    return _named(near[0][1], position, near[0][0]) if near else None


def _named(feature: Feature, position: Position, metres: float) -> Named:
    plane = Plane(position)
    link = shapely.shortest_line(flattened([feature], plane)[0], shapely.Point(0, 0))
    return Named(feature.name, plane.unproject(shapely.get_coordinates(link)).at(0), metres)
