"""The things on a map, and which OpenStreetMap tags make them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, IntFlag
from itertools import pairwise, starmap
from typing import Any

from shapely.geometry.base import BaseGeometry

from core.geometry import km
from storage.text import tidy
from storage.values import Position

Tags = Mapping[str, str]
LONGEST_NAME = 120
RANKS = 16  # a rank is below this. In every layer, 0 matters most


class Layer(IntEnum):
    """What kind of thing a feature is. The numbers are stored."""

    WAY = 0  # a line: a road or a path
    RAIL = 1  # a line
    RIVER = 2  # a line
    WATER = 3  # an area, or a piece of a large one
    GREEN = 4  # an area, or a piece of a large one
    BUILDING = 5  # an area
    ADDRESS = 6  # a point with a house number
    LANDMARK = 7  # a named point, such as a school, a shop or the middle of a park
    PLACE = 8  # a point: the middle of a town or a neighbourhood
    DISTRICT = 9  # an area: administrative, ranked by its level, or a neighbourhood
    BLOCK = 10  # a line: a street between two crossings


class Trait(IntFlag):
    WALKABLE = 1  # anybody may walk there
    BRIDGE = 2
    TUNNEL = 4  # or indoors
    SIDEWALK = 8  # or a crossing: it belongs to the street beside it


@dataclass(frozen=True, slots=True)
class Feature:
    id: int
    layer: Layer
    rank: int
    kind: str  # OpenStreetMap's own word, such as "residential" or "school"
    shape: BaseGeometry  # longitude first
    name: str = ""  # as on the signs
    other_names: list[str] = field(default_factory=list)  # in other languages, old, or short
    street: str = ""  # of an address
    number: str = ""
    traits: Trait = Trait(0)  # noqa: RUF009

    @property
    def position(self) -> Position:
        """The point itself, the middle of a line, or a point inside an area."""
        shape = self.shape
        is_line = shape.geom_type == "LineString"
        spot = shape.interpolate(0.5, normalized=True) if is_line else shape.representative_point()
        return Position(round(spot.y, 6), round(spot.x, 6))


def _ranked(*classes: str) -> dict[str, int]:
    return {kind: rank for rank, kinds in enumerate(classes) for kind in kinds.split()}


_ROADS = _ranked(
    "motorway trunk primary",
    "secondary",
    "tertiary",
    "unclassified residential living_street road",
    "service track pedestrian busway",
    "path footway cycleway bridleway steps",
)
WAY_RANKS = _ROADS | {f"{kind}_link": rank for kind, rank in _ROADS.items()}
_FOOTWAYS = ("pedestrian", "path", "footway", "cycleway", "steps")
LONGEST_UNDERPASS_KM = 0.06
STREET_RANK = WAY_RANKS["residential"]
RAIL_RANKS = _ranked("rail narrow_gauge", "light_rail")
RIVER_RANKS = _ranked("river", "canal", "stream")
PLACE_RANKS = _ranked(
    "city",
    "town",
    "borough village",
    "suburb",
    "quarter hamlet",
    "neighbourhood",
    "locality isolated_dwelling farm",
)
NEIGHBOURHOOD_LEVEL = 12  # the rank of a district that is no administrative area

# By how well a stranger can find one from the street. Any other named amenity or shop ranks last.
_LANDMARK_RANKS = _ranked(
    "hospital school university college place_of_worship townhall station bus_station "
    "fire_station police marketplace stadium square park mall",
    "library museum theatre cinema fuel supermarket department_store post_office pharmacy clinic "
    "community_centre kindergarten hotel cemetery sports_centre courthouse bridge ferry_terminal "
    "nursing_home social_facility",
)
MINOR_LANDMARK = 2
_UNSEEN_LANDMARK = 3  # an office upstairs, or a plaque: it can be searched for, but is no guide
_LANDMARK_KEYS = ("amenity", "shop", "tourism", "leisure", "healthcare", "historic", "office")
_FURNITURE = frozenset(
    {
        *("bench", "waste_basket", "vending_machine", "post_box", "atm", "information"),
        *("bicycle_parking", "bicycle_rental", "parking_entrance", "parking_space", "taxi"),
    }
)
_OTHER_LANDMARKS = {
    "railway": ("station", "halt"),
    "highway": ("bus_stop",),
    "place": ("square",),
    "man_made": ("bridge", "lighthouse", "water_tower"),
    "landuse": ("cemetery",),
}
_WATER = {
    "natural": ("water",),
    "waterway": ("riverbank", "dock"),
    "landuse": ("reservoir", "basin"),
}
_GREEN = {
    "leisure": ("park", "garden", "pitch", "golf_course", "playground"),
    "landuse": ("grass", "forest", "meadow", "cemetery", "recreation_ground", "village_green"),
    "natural": ("wood", "scrub", "wetland", "heath"),
}
# An object with none of these keys is of no use, and osmium leaves it out before Python sees it.
KEYS = (
    *_LANDMARK_KEYS,
    *("highway", "railway", "waterway", "natural", "landuse", "building", "place", "boundary"),
    *("man_made", "addr:housenumber"),
)
# The same in more detail, to ask a server for no more than is used. No values means any value.
Wanted = Sequence[tuple[str, Collection[str]]]
LINE_TAGS: Wanted = (
    *(("highway", WAY_RANKS), ("railway", RAIL_RANKS), ("waterway", RIVER_RANKS)),
    ("natural", ("coastline",)),
)
AREA_TAGS: Wanted = (("building", ()), *_WATER.items(), *_GREEN.items())
NAMED_TAGS: Wanted = (
    *((key, ()) for key in (*_LANDMARK_KEYS, "building")),
    *_OTHER_LANDMARKS.items(),
    ("place", PLACE_RANKS),
)
_OTHER_NAME = re.compile(r"name:[a-z]{2,3}([-_]\w+)?|(alt|old|loc|short|official|int)_name(:\w+)?")
_MOST_OTHER_NAMES = 12
_SPOKEN = ("en", "es", "fr", "ht", "ar", "zh")


def name_in(tags: Tags, key: str = "name") -> str:
    return tidy(tags[key])[:LONGEST_NAME] if key in tags else ""


def other_names(tags: Tags) -> list[str]:
    """List a thing's other names. A capital has hundreds, so Muster's languages come first."""
    keys = sorted(
        filter(_OTHER_NAME.fullmatch, tags),
        key=lambda key: key.startswith("name:") and key[5:7] not in _SPOKEN,
    )
    names = (each.strip() for key in keys for each in name_in(tags, key).split(";"))
    others = [each for each in dict.fromkeys(names) if each not in ("", tags.get("name"))]
    return others[:_MOST_OTHER_NAMES]


def traits_of(tags: Tags) -> Trait:
    traits = Trait(0)
    foot, is_fast = tags.get("foot"), tags.get("highway", "").startswith("motorway")
    is_barred = tags.get("access") in ("no", "private") or tags.get("motorroad") == "yes"
    if foot in ("yes", "designated", "permissive") or (
        foot not in ("no", "private") and not is_barred
    ):
        traits |= Trait(0) if is_fast or tags.get("highway") == "busway" else Trait.WALKABLE
    if tags.get("bridge", "no") != "no":
        traits |= Trait.BRIDGE
    if tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("indoor") == "yes":
        traits |= Trait.TUNNEL
    if tags.get("footway") in ("sidewalk", "crossing"):
        traits |= Trait.SIDEWALK
    return traits


def is_long_underpass(tags: Tags, corners: Any) -> bool:
    """Whether a footway runs indoors, or underground for more than the width of a road.

    Such ways flood first, and are locked or dark after a disaster, so no route takes them.
    """
    kind = tags.get("highway", "")
    if kind != "corridor" and not (kind in _FOOTWAYS and traits_of(tags) & Trait.TUNNEL):
        return False
    is_deep = tags.get("layer", "") in ("-2", "-3", "-4", "-5")
    if is_deep or kind == "corridor" or tags.get("indoor") == "yes":
        return True
    places = [Position(lat, lon) for lon, lat in corners]
    return sum(starmap(km, pairwise(places))) > LONGEST_UNDERPASS_KM


def line_kind(tags: Tags) -> tuple[Layer, int, str] | None:
    """Return the layer, rank and kind of a way that is drawn as a line."""
    for layer, key, ranks in (
        (Layer.WAY, "highway", WAY_RANKS),
        (Layer.RAIL, "railway", RAIL_RANKS),
        (Layer.RIVER, "waterway", RIVER_RANKS),
    ):
        if (kind := tags.get(key)) in ranks:
            return layer, ranks[kind], kind
    return None


def area_kind(tags: Tags) -> tuple[Layer, int, str] | None:
    """Return the layer, rank and kind of an outline that is drawn as an area."""
    if (kind := tags.get("building", "no")) != "no":
        return Layer.BUILDING, 0, kind
    for layer, table in ((Layer.WATER, _WATER), (Layer.GREEN, _GREEN)):
        if kind := _first(tags, table):
            return layer, 0, kind
    if "name" not in tags:
        return None
    level = tags.get("admin_level", "")
    if tags.get("boundary") == "administrative" and level.isascii() and level.isdigit():
        return Layer.DISTRICT, min(int(level[:2]), NEIGHBOURHOOD_LEVEL), "administrative"
    if (kind := tags.get("place", "")) in PLACE_RANKS:
        return Layer.DISTRICT, NEIGHBOURHOOD_LEVEL, kind
    return None


def landmark_kind(tags: Tags) -> tuple[int, str] | None:
    """Return the rank and kind of a named thing that people may give as a place."""
    if "name" not in tags:
        return None
    kind = _first(tags, _OTHER_LANDMARKS) or next(
        (tags[k] for k in _LANDMARK_KEYS if k in tags), ""
    )
    if kind in _FURNITURE or not (kind or "building" in tags):
        return None
    has_a_front = "amenity" in tags or "shop" in tags or kind == "bus_stop"
    rank = _LANDMARK_RANKS.get(kind, MINOR_LANDMARK if has_a_front else _UNSEEN_LANDMARK)
    # A name that is on a whole building is seen from further than one shop's.
    return min(rank, 1) if "building" in tags else rank, kind or "building"


def _first(tags: Tags, table: Mapping[str, tuple[str, ...]]) -> str:
    return next((tags[key] for key, kinds in table.items() if tags.get(key) in kinds), "")
