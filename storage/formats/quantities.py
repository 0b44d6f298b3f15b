"""Reading a typed number with its unit, such as 12,500, 50 m, about 120 or half a mile."""

import re
from collections.abc import Mapping

from storage.text import decimal, plain_digits, tidy

_SPELLINGS = {
    "m": "m|met(?:re|er|ro)s?|mètres?|mèt|米|公尺|م|مترا?",
    "km": "kms?|kil[oó]m(?:et(?:re|er|ro)s?|ètres?|èt)|公里|千米|كم|كيلومترا?",
    "mi": "mi|miles?|millas?|milles?|英里|ميل|أميال",
    "yd": "yds?|yards?",
    "ft": "ft|feet|foot|pieds?|pies?|英尺|قدم",
}
_IN_KM = {"mi": 1.609344, "ft": 0.0003048, "yd": 0.0009144}
_ROUGHLY = re.compile(
    r"^(?:(?:about|around|roughly|approx(?:imately|\.)?|maybe|some|environ|à peu près|unos|unas"
    r"|aproximadamente|cerca de|anviwon|apeprè)\s|[~≈]|大[約约概]|[約约]|حوالي|نحو)\s*"
    r"|(?:\s+or so|-?ish|左右|\s*تقريبا)\.?$"
)
_SMALL = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_IN_WORDS = {
    **{word: str(n) for n, word in enumerate(_SMALL, 1)},
    r"(\d+) (?:and a half|1/2)": r"\1.5",
    r"(?:(?:a )?half|1[/⁄]2)(?: of)?(?: an?)?|medi[oa]|(?:une? )?demie?-?|demi|نصف": "0.5",
    r"(?:(?:a )?quarter|1[/⁄]4)(?: of)?(?: an?)?": "0.25",
    r"(?:a|1) hundred": "100",
    r"an?(?= \w)": "1",
}


def read_quantity(text: str, units: Mapping[str, float], whole: bool) -> float | None:
    """Read a number, or return None. `units` gives each unit's size in the one asked for."""
    text = _ROUGHLY.sub("", tidy(plain_digits(text)).lower())
    for words, figures in _IN_WORDS.items():
        text = re.sub(rf"^(?:{words})(?:(?<=-)|(?= |$))", figures, text)
    found = re.fullmatch(r"(\d[\d.,' ]*?) ?([^\W\d]*)\.?", text)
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
