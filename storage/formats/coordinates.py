"""Coordinates as people type or paste them. Strict: a misread place sends someone astray."""

import re
import unicodedata
from urllib.parse import unquote_plus

from config.errors import Refused
from config.language import _
from storage.formats.text import decimal
from storage.values import Position

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_SIZE = rf"""{_NUMBER}(?:\s*°(?:\s*{_NUMBER}\s*'(?:\s*{_NUMBER}\s*(?:"|''))?)?)?"""
_ANGLE = rf"(?:[NSEW]\s*{_SIZE}|{_SIZE}\s*[NSEW]|[+-]?{_SIZE})"
_PAIR = re.compile(rf"({_ANGLE})(?:\s*[;/,]\s*|\s+)({_ANGLE})")
_LOOKALIKES = str.maketrans("′’‘″”“º˚−–", "'''\"\"\"°°--")

_LAT, _LON = (rf"(?P<{name}>-?\d+\.\d+)" for name in ("lat", "lon"))
# The pin comes before the centre of the view, which may be far from it.
_LINKS = [
    re.compile(pattern)
    for pattern in (
        rf"yandex\.\S*?[?&]pt={_LON},{_LAT}",
        rf"yandex\.\S*?[?&]ll={_LON},{_LAT}",
        rf"!3d{_LAT}!4d{_LON}",
        rf"[?&]mlat={_LAT}&mlon={_LON}",
        rf"[?&](?:q|query|destination|daddr|coordinate)=(?:loc:)?{_LAT},\s*{_LON}",
        rf"/(?:place|search)/{_LAT},\s*{_LON}",
        rf"(?:geo:|/@|[?&]ll=|[?&]center=){_LAT},\s*{_LON}",
        rf"map=\d+/{_LAT}/{_LON}",
        rf"[?&]cp={_LAT}~{_LON}",
    )
]


def typed_position(text: str) -> Position | None:
    """None if the text is not coordinates or a link, and so may be an address."""
    if re.search(r"https?://|\bgeo:|\bwww\.|goo\.gl/", text):
        return _from_link(unquote_plus(text))
    pair = _PAIR.fullmatch(_plain(text).strip("()[] "))
    # Two bare whole numbers are as likely a house number, or one number with a decimal comma.
    if not pair or any(re.fullmatch(r"[+-]?\d+", angle) for angle in pair.groups()):
        return None
    lat, lon = pair.groups()
    if set(lat) & set("EW") or set(lon) & set("NS"):
        lat, lon = lon, lat
    return position(lat, lon)


def is_position(text: str) -> bool:
    """Whether the text is coordinates or a link that can be used."""
    try:
        return typed_position(text) is not None
    except Refused:
        return False


def position(lat: str, lon: str) -> Position:
    """From two cells or words, in decimal degrees or in degrees and minutes."""
    if not lat.strip() or not lon.strip():
        raise Refused(_("the latitude or longitude is missing"))
    north, east = _degrees(lat, "NS"), _degrees(lon, "EW")
    if north is None or east is None:
        wrong = lat if north is None else lon
        raise Refused(_("“{text}” is not a coordinate", text=wrong[:30]))
    if abs(north) > 90 or abs(east) > 180:
        raise Refused(_("latitude runs from -90 to 90 and comes first; longitude from -180 to 180"))
    if north == east == 0:
        raise Refused(_("0, 0 is in the ocean, and usually means that the place is unknown"))
    return Position(north, east)


def _from_link(link: str) -> Position:
    for pattern in _LINKS:
        if found := pattern.search(link):
            return position(found["lat"], found["lon"])
    raise Refused(_("that link holds no coordinates; open it and copy the numbers from the map"))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).strip().upper()


def _degrees(text: str, hemispheres: str) -> float | None:
    if (number := decimal(text)) is not None:
        return number
    text = _plain(text)
    if not re.fullmatch(_ANGLE, text) or set(text) & (set("NSEW") - set(hemispheres)):
        return None
    parts = [float(part.replace(",", ".")) for part in re.findall(_NUMBER, text)]
    if any(part >= 60 for part in parts[1:]):
        return None
    size = float(sum(part / 60**place for place, part in enumerate(parts)))
    return -size if text.startswith("-") or hemispheres[1] in text else size
