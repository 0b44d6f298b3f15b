"""Coordinates as people type or paste them. Strict: a misread place sends someone astray."""

import re
from dataclasses import dataclass
from urllib.parse import unquote_plus

from config.errors import Refused
from config.language import _
from storage.formats.text import decimal, plain_digits, tidy
from storage.values import Position

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_SIZE = rf"""{_NUMBER}(?:\s*°(?:\s*{_NUMBER}\s*'(?:\s*{_NUMBER}\s*(?:"|''))?)?)?"""
_ANGLE = rf"(?:[NSEW]\s*{_SIZE}|{_SIZE}\s*[NSEW]|[+-]?{_SIZE})"
_PAIR = re.compile(rf"({_ANGLE})(?:\s*[;/,]\s*|\s+)({_ANGLE})")
_LOOKALIKES = str.maketrans("′’‘´分″”“秒º˚度−–", "'''''\"\"\"\"°°°--")
# With spaces, colons or letters in place of the signs.
_PARTED = re.compile(
    rf"([NSEW+-]?) ?(\d{{1,3}})(?:[ :]|[°D] ?)({_NUMBER})"
    rf"(?:(?:[ :]|['M] ?)({_NUMBER})(?:S(?= ?[NSEW]))?)?"
    r" ?([NSEW]?)"
)
_WEST = re.compile(r"\bO\b|(?<=\d)O$")  # ouest, oeste
_HEMISPHERES = {"北緯": "N", "南緯": "S", "東經": "E", "西經": "W"}

_LINK = re.compile(r"https?://|\bgeo:|\bwww\.|goo\.gl/")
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


@dataclass(frozen=True)
class TypedPlace:
    words: str  # what was written besides the point
    position: Position | None = None
    problem: str | None = None  # why coordinates or a link in it could not be used


def read_place(text: str, near: Position | None = None) -> TypedPlace:
    """The words and the point in a typed place. Never raises."""
    link = re.search(r"(?:https?://|geo:)\S+", text)
    try:
        found = typed_position(link[0] if link else text)
    except Refused as fault:
        return TypedPlace(tidy(text), None, str(fault))
    rest = text.replace(link[0], " ") if link else ""
    return TypedPlace(tidy(rest if found else text), found)


def typed_position(text: str) -> Position | None:
    """None if the text is not coordinates or a link, and so may be an address."""
    if _LINK.search(text):
        return _from_link(unquote_plus(text))
    pair = _pair(_plain(text))
    return pair and position(*pair)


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
    north, east = degrees(lat, "NS"), degrees(lon, "EW")
    if north is None or east is None:
        wrong = lat if north is None else lon
        raise Refused(_("“{text}” is not a coordinate", text=wrong[:30]))
    if abs(north) > 90 or abs(east) > 180:
        raise Refused(_("latitude runs from -90 to 90 and comes first; longitude from -180 to 180"))
    if north == east == 0:
        raise Refused(_("0, 0 is in the ocean, and usually means that the place is unknown"))
    return Position(north, east)


def in_one_cell(text: str) -> tuple[str, str] | None:
    """The latitude and longitude, also as Kobo and well-known text write them."""
    plain, number = _plain(text[:300]), r"([+-]?\d{1,3}\.\d+)"
    if point := re.fullmatch(r"(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+)? ?\)", plain):
        return point[2], point[1]
    # An altitude and a precision may follow.
    if kobo := re.fullmatch(rf"{number} {number}(?: -?[\d.]+){{1,2}}", plain):
        return kobo[1], kobo[2]
    if _LINK.search(text):
        found = _in_link(unquote_plus(text))
        return found and (found["lat"], found["lon"])
    spaced = re.fullmatch(r"(\d[\d .,:]+[NS])[ ,;]+(\d[\d .,:]+[EWO])", plain)
    return (spaced[1], spaced[2]) if spaced else _pair(_WEST.sub("W", plain))


def degrees(text: str, hemispheres: str) -> float | None:
    """One angle. `hemispheres` is NS or EW."""
    if (number := decimal(text)) is not None:
        return number
    text = _WEST.sub("W", _plain(text[:60]))
    for word, letter in _HEMISPHERES.items():
        text = text.replace(word, letter)
    if parted := _PARTED.fullmatch(text):
        before, whole, minutes, seconds, after = parted.groups("")
        text = f"{before}{whole}°{minutes}'" + (f'{seconds}"' if seconds else "") + after
    if not re.fullmatch(_ANGLE, text) or set(text) & (set("NSEW") - set(hemispheres)):
        return None
    parts = [float(part.replace(",", ".")) for part in re.findall(_NUMBER, text)]
    if any(part >= 60 for part in parts[1:]):
        return None
    size = float(sum(part / 60**place for place, part in enumerate(parts)))
    return -size if text.startswith("-") or hemispheres[1] in text else size


def _pair(plain: str) -> tuple[str, str] | None:
    pair = _PAIR.fullmatch(plain.strip("()[] "))
    # Two bare whole numbers are as likely a house number, or one number with a decimal comma.
    if not pair or any(re.fullmatch(r"[+-]?\d+", angle) for angle in pair.groups()):
        return None
    lat, lon = pair.groups()
    return (lon, lat) if set(lat) & set("EW") or set(lon) & set("NS") else (lat, lon)


def _in_link(link: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.search(link) for pattern in _LINKS)), None)


def _from_link(link: str) -> Position:
    if found := _in_link(link):
        return position(found["lat"], found["lon"])
    raise Refused(_("that link holds no coordinates; open it and copy the numbers from the map"))


def _plain(text: str) -> str:
    return plain_digits(text.translate(_LOOKALIKES)).strip().upper()
