"""How far a map must reach for an area, and whether it does."""

import math

import shapely
from shapely.geometry.base import BaseGeometry

from core.geometry import KM_PER_DEGREE, Bounds, Plane
from core.maps import builds
from core.maps.features import Layer
from core.maps.patches import bounds_of
from core.maps.street_map import StreetMap

_PAST_THE_LAST_ROAD = 0.003  # degrees, about 300 m
_COVERED_SHARE = 0.5
SURVEYED_SHARE = 0.1  # of a region: with this much on the map, only its streets are surveyed


def surroundings(area: BaseGeometry, margin_km: float) -> Bounds:
    """Return a box round an area, rounded outwards to a hundredth of a degree."""
    plane = Plane.under(area)
    west, south, east, north = (100 * e for e in bounds_of(plane.flatten(area), plane, margin_km))
    return (
        math.floor(west) / 100,
        math.floor(south) / 100,
        math.ceil(east) / 100,
        math.ceil(north) / 100,
    )


def size_km2(box: Bounds) -> float:
    west, south, east, north = box
    squeeze = math.cos(math.radians((south + north) / 2))
    return (east - west) % 360 * (north - south) * squeeze * KM_PER_DEGREE**2


def spans(roads: Bounds, area: BaseGeometry) -> bool:
    """Whether the box round a map's roads holds most of an area."""
    box = shapely.box(*roads).buffer(_PAST_THE_LAST_ROAD, join_style="mitre")
    return bool(shapely.clip_by_rect(area, *box.bounds).area >= _COVERED_SHARE * area.area)


def share(found: StreetMap, area: BaseGeometry) -> float:
    """Return the share of an area that lies among a map's roads, or in the box that was fetched."""
    facts = builds.facts(found.build)
    box = (facts.get("downloaded") and facts["within"]) or found.bounds
    return float(shapely.clip_by_rect(area, *box).area / area.area) if box and area.area else 0


def covers(found: StreetMap | None, area: BaseGeometry) -> bool:
    """Whether a map has the streets of most of an area."""
    if not (found and found.bounds and found.within(Layer.WAY, area.bounds, most=1)):
        return False
    # A download has all that there is in its box, though most of that may be sea.
    facts = builds.facts(found.build)
    return spans((facts.get("downloaded") and facts["within"]) or found.bounds, area)
