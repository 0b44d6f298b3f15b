"""Writing an address as its own country does."""

import re
from functools import lru_cache

from babel.core import get_global

from storage.formats.places import zone_at
from storage.values import Position

_NUMBER_FIRST = frozenset(
    "AE AU BD CA DZ EG FR GB GH HT IE IN JM JO KE LB LK LU MA MY NG NZ PH PK PR SA SG SN TH TN US "  # noqa: SIM905
    "VN ZA".split()
)
_CHINESE = re.compile(r"[\u3400-\u9fff]$")


def written(street: str, number: str, position: Position) -> str:
    if not (street and number):
        return street or number
    country = _country(round(position.lat, 1), round(position.lon, 1))
    if _CHINESE.search(street):
        sign = {"TW": "號", "HK": "號", "MO": "號", "CN": "号"}.get(country, "")
        return street + number + sign * number[-1].isdigit()
    return f"{number} {street}" if country in _NUMBER_FIRST else f"{street} {number}"


@lru_cache(256)
def _country(lat: float, lon: float) -> str:
    return str(get_global("zone_territories").get(zone_at(Position(lat, lon)), ""))
