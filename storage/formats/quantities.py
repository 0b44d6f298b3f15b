"""Reading a typed number with its unit, such as 12,500 or 50 m."""

import re
from collections.abc import Mapping

from storage.text import decimal, plain_digits, tidy

_SPELLINGS = {
    "m": "m|met(?:re|er|ro)s?|mètres?|mèt|米|公尺|م|مترا?",
    "km": "kms?|kil[oó]m(?:et(?:re|er|ro)s?|ètres?|èt)|公里|千米|كم|كيلومترا?",
    "mi": "mi|miles?|millas?|milles?|英里|ميل|أميال",
    "ft": "ft|feet|foot|pieds?|pies?|英尺|قدم",
}
_IN_KM = {"mi": 1.609344, "ft": 0.0003048}


def read_quantity(text: str, units: Mapping[str, float], whole: bool) -> float | None:
    """Read a number, or return None. `units` gives each unit's size in the one asked for."""
    found = re.fullmatch(r"(\d[\d.,' ]*?) ?([^\W\d]*)\.?", tidy(plain_digits(text)).lower())
    if not found:
        return None
    digits, unit = found.groups()
    if unit not in units:
        unit = next((key for key, words in _SPELLINGS.items() if re.fullmatch(words, unit)), unit)
    if unit in _IN_KM and "km" in units:
        units = {**units, unit: _IN_KM[unit] * units["km"]}
    if unit and unit not in units:
        return None
    size = units.get(unit, 1)
    # 12,500 m and 12,500 km are both 12.5 km: only a small unit is counted in thousands.
    if (size < 1 or (whole and size == 1)) and re.fullmatch(r"[1-9]\d{0,2}([.,' ]\d{3})+", digits):
        digits = re.sub(r"\D", "", digits)
    number = decimal(digits)
    return None if number is None else round(number * size, 9)


def read_metres(text: str) -> float | None:
    """Read a distance that was asked for in metres."""
    return read_quantity(text, {"m": 1, "km": 1000}, whole=True)
