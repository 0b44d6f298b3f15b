"""Reading a latitude and a longitude in any notation, strictly: a misread one misleads a crew."""

import re

from config.errors import Refused
from config.language import _
from storage.text import decimal, plain_digits
from storage.values import Position

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_SIZE = rf"""{_NUMBER}(?:\s*°(?:\s*{_NUMBER}\s*'(?:\s*{_NUMBER}\s*(?:"|''))?)?)?"""
_ANGLE = rf"(?:[NSEW]\s*{_SIZE}|{_SIZE}\s*[NSEW]|[+-]?{_SIZE})"
_PAIR = re.compile(rf"({_ANGLE})(?:\s*[;/,]\s*|\s+)({_ANGLE})")
LOOKALIKES = str.maketrans("′’‘´分″”“秒º˚度−–", "'''''\"\"\"\"°°°--")
# With spaces, colons or letters in place of the signs.
_PARTED = re.compile(
    rf"([NSEW+-]?) ?(\d{{1,3}})(?:[ :]|[°D] ?)({_NUMBER})"
    rf"(?:(?:[ :]|['M] ?)({_NUMBER})(?:S(?= ?[NSEW]))?)?"
    r" ?([NSEW]?)"
)
_WEST = re.compile(r"\bO\b|(?<=\d)O$")  # ouest, oeste
_HEMISPHERES = {"北緯": "N", "南緯": "S", "東經": "E", "西經": "W"}


def position(lat: str, lon: str) -> Position:
    """Read a position from two cells or words, in decimal degrees or degrees and minutes."""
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


def degrees(text: str, hemispheres: str) -> float | None:
    """Read one angle, or return None. `hemispheres` is NS or EW."""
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


def pair(text: str) -> tuple[str, str] | None:
    """Split a text that holds only coordinates into its latitude and its longitude."""
    plain = _WEST.sub("W", _plain(text[:300])).strip("()[] ")
    spaced = re.fullmatch(r"(\d[\d .,:]+[NS])[ ,;]+(\d[\d .,:]+[EW])", plain)
    found = spaced or _PAIR.fullmatch(plain)
    # Whole numbers are as likely a house number, a grid address or one number with a comma.
    if not found or any(re.fullmatch(r"[NSEW+-]? ?\d+ ?[NSEW]?", e) for e in found.groups()):
        return None
    lat, lon = found.groups()
    return (lon, lat) if set(lat) & set("EW") or set(lon) & set("NS") else (lat, lon)


def _plain(text: str) -> str:
    return plain_digits(text.translate(LOOKALIKES)).strip().upper()
