"""Reading a typed place: words, with coordinates, a plus code or a map link among them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from pluscodes.openlocationcode import openlocationcode as plus_codes

from config.errors import Refused
from config.language import _
from storage.formats import angles, map_links
from storage.text import plain_digits, tidy
from storage.values import Position

SAME_PLACE = 0.001  # degrees, or about 100 m
NEARBY = 0.5  # degrees: a short plus code repeats at twice this

_WAYS = {
    "N": "north|nord|norte|北緯|北纬|شمالا?|N",
    "S": "south|sud|sur|南緯|南纬|جنوبا?|S",
    "E": "east|este?|東經|东经|شرقا?|E",
    "W": "west|ouest|oeste|西經|西经|غربا?|W|O",
}
_NS, _EW = (rf"(?<![a-z])(?:{_WAYS[a]}|{_WAYS[b]})(?![a-z])" for a, b in ("NS", "EW"))
_START, _END = r"(?<![a-z\d$€£#+-])(?<!\d[.,:/])", r"(?![.,:]?\d)"
_GAP = r"\s{0,3}[,;/]?\s{0,3}"
_PART = r"\d\d?(?:[.,]\d+)?"
_MARKED = rf"""\d{{1,3}} ?° ?{_PART}(?: ?'(?: ?{_PART} ?(?:"|''))?|(?<=[.,]\d\d)|(?<=\d{{3}}))"""
_DECIMAL = r"\d{1,3}[.,]\d+(?: ?°)?"
# Both angles have one shape, or a house number before the first would pass for its degrees.
_SHAPES = (
    rf"(?:{_MARKED}|\d{{1,3}}[.,]\d{{2,}}(?: ?°)?)",
    r"\d{1,3}[ :]\d\d?[.,]\d+'?",
    rf"\d{{1,3}}(?:[ :]|° ?)\d\d?(?:[ :]|' ?){_PART}",
)
_ANY = rf"(?:{_NS}|{_EW})? ?[-+]?(?:{_MARKED}|{_DECIMAL}){_END}(?: ?(?-i:[NSEW])(?![a-z]))?"
_IS = r"""\.?["']?\s{0,3}[:=]?\s{0,3}["']?"""
# By then, the 度 of 緯度 and 經度 has become a degree sign.
_LAT = rf"(?:(?<![a-z])lat(?:itude?|itid)?|[緯纬]°|(?:خط )?العرض){_IS}"
_LON = rf"(?:(?<![a-z])(?:lng|lon(?:g|gitude?|jitid)?)|[經经]°|(?:خط )?الطول){_IS}"


def _either_order(lat: str, gap: str, lon: str) -> list[str]:
    return [f"{lat}{gap}{lon}", f"{lon}{gap}{lat}"]


def _with_hemispheres(shape: str) -> list[str]:
    before = rf"(?P<lat>{_NS}:? ?{shape}){_END}", _GAP, rf"(?P<lon>{_EW}:? ?{shape}){_END}"
    after = rf"{_START}(?P<lat>{shape} ?{_NS})", _GAP, rf"(?<![\d.+-])(?P<lon>{shape} ?{_EW})"
    return [*_either_order(*before), *_either_order(*after)]


# Notations that nothing but coordinates has.
_CERTAIN = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?:SRID=4326;)?POINT ?Z? ?\( ?(?P<lon>[-+.\d]+) (?P<lat>[-+.\d]+)(?: [-+.\d]+)? ?\)",
        rf"{_LON}[/,] ?{_LAT}(?P<lon>{_ANY}){_GAP}(?P<lat>{_ANY})",
        *_either_order(
            rf"{_LAT}(?P<lat>{_ANY})",
            r"""[\s,;/&|"']{0,9}(?:\w{1,3} )?""",
            rf"{_LON}(?P<lon>{_ANY})",
        ),
        *(pattern for shape in _SHAPES for pattern in _with_hemispheres(shape)),
        rf"{_START}(?P<lat>[-+]?{_MARKED}){_GAP}(?P<lon>[-+]?{_MARKED}){_END}(?! ?{_EW})",
    )
]
_UNITS = r"(?:k?m|cm|mm|kg|g|ml|l|ft|mi|h|hrs?|[ap]m|[kmg]hz|usd|eur|htg|lit(?:re|er)s?|tons?)"
# Two bare numbers. It looks ahead only, so that a pair that is turned down hides no later one.
_TWO_NUMBERS = re.compile(
    rf"""(?=(?P<all>{_START}
    (?P<lat>(?:(?<!\w)[-+]|(?-i:[NS])\ ?)?(?:[1-9]\d{{0,2}}|0)(?P<mark>[.,])\d{{2,}}°?
        (?:\ ?(?-i:[NS]))?)
    (?P<gap>\s{{0,3}}[,;/]\s{{0,3}}|\s{{1,3}})
    (?P<lon>[-+]\d{{1,3}}(?P=mark)\d{{2,}}°?|\d{{1,3}}(?P=mark)\d{{2,}}°?(?:\ ?(?-i:[EW])\b)?))
    (?![.:]?\d|°|\ ?(?:[%$€£]|{_UNITS}(?![\w'’]))))""",
    re.VERBOSE | re.IGNORECASE,
)
_CODE = "[2-9CFGHJMPQRVWX]"
_PLUS_CODE = re.compile(
    rf"(?<![a-z\d+])(?=[\d+]*[a-z])(?:{_CODE}{{2}}){{2,4}}\+{_CODE}{{2,7}}(?![a-z\d+])",
    re.IGNORECASE,
)
_SETS_OFF = re.compile(r"^[\s,;.:)\]），。、،–—]+|^- |[\s,;:(\[（，：、،@–—-]{1,9}$")
_MAY_HOLD_A_POINT = re.compile(r"\d[.,:]\d|[°+]|\d \d")


@dataclass(frozen=True)
class TypedPlace:
    words: str  # what was written besides the point; with no point, all of it
    position: Position | None = None
    problem: str | None = None  # why coordinates or a link in it could not be used
    accuracy_m: int | None = None  # set for a link with no pin, which shows only a close view


@dataclass(frozen=True)
class _Found:
    start: int
    end: int
    lat: str = ""
    lon: str = ""
    problem: str | None = None
    target: map_links.Target | None = None

    def read(self) -> TypedPlace:
        try:
            at = None if self.problem else angles.position(self.lat, self.lon)
        except Refused as fault:
            return TypedPlace("", problem=str(fault))
        reach = self.target.reach_m(at.lat) if at and self.target else None
        return TypedPlace("", at, self.problem, reach)


def read_place(text: str, near: Position | None = None) -> TypedPlace:
    """Split a typed place into its words and its point. Never raises.

    `near` completes a short plus code, and vouches for coordinates that have few decimals.
    """
    read = [(each, each.read()) for each in _find(text, near)]
    points = [(each, place, place.position) for each, place in read if place.position]
    if not points:
        return TypedPlace(tidy(text), problem=read[0][1].problem if read else None)
    exact = [point for point in points if point[1].accuracy_m is None] or points
    _first, best, at = exact[0]
    if any(_apart(at, other) > SAME_PLACE for _each, _place, other in exact):
        return TypedPlace(tidy(text), problem=_("it holds more than one place"))
    spans = sorted((each.start, each.end) for each, _place, _at in points)
    return TypedPlace(_without(text, spans), at, None, best.accuracy_m)


def in_one_cell(text: str) -> tuple[str, str] | None:
    """Return a cell's latitude and longitude as text, for a caller that may swap them."""
    number = r"([+-]?\d{1,3}\.\d+)"
    # Kobo adds an altitude and a precision.
    if kobo := re.fullmatch(rf"{number} {number}(?: -?[\d.]+){{1,2}}", plain_digits(text[:300])):
        return kobo[1], kobo[2]
    found = [each for each in _find(text, None) if not each.problem]
    return (found[0].lat, found[0].lon) if len(found) == 1 else None


def _find(text: str, near: Position | None) -> Iterator[_Found]:
    if whole := angles.pair(text):
        yield _Found(0, len(text), *whole)
        return
    # One letter for each, so that a span here is the same span in the text.
    rest = text if text.isascii() else "".join(map(_plain_letter, text))
    for start, end in map_links.find_links(text):
        yield _in_link(text[start:end], start, end, near)
        rest = _blanked(rest, start, end)
    if not _MAY_HOLD_A_POINT.search(rest):
        return
    for pattern in _CERTAIN:
        for found in pattern.finditer(rest):
            yield _Found(*found.span(), _lettered(found["lat"]), _lettered(found["lon"]))
            rest = _blanked(rest, *found.span())
    for found in _PLUS_CODE.finditer(rest):
        yield _in_plus_code(found[0], *found.span(), near)
    for found in _TWO_NUMBERS.finditer(rest):
        if _are_coordinates(found, near):
            yield _Found(*found.span("all"), found["lat"], found["lon"])


def _are_coordinates(found: re.Match[str], near: Position | None) -> bool:
    """Whether two numbers in a sentence are a place, and not times, prices, dates or amounts."""
    lat, lon = angles.degrees(found["lat"], "NS"), angles.degrees(found["lon"], "EW")
    if lat is None or lon is None or max(abs(lat), abs(lon)) > 180:
        return False
    if near and max(abs(lat - near.lat), abs(lon - near.lon)) <= NEARBY:
        return True
    is_usual = found["mark"] == "." and "," in found["gap"]
    if is_usual and found["lon"].startswith("-"):
        return True
    fine = [each for each in (found["lat"], found["lon"]) if re.search(r"[.,]\d{4}", each)]
    if all(re.fullmatch(r"1?\d\.(19|20)\d\d", each) for each in fine):
        return False  # none is fine enough, or it is a month and its year
    return is_usual or len(fine) == 2


def _in_link(link: str, start: int, end: int, near: Position | None) -> _Found:
    target = map_links.target_of(link)
    if target and target.view_zoom is not None and target.view_zoom < map_links.CLOSE_ZOOM:
        problem = _("that link shows a wide map with no pin; drop a pin, and share that")
        return _Found(start, end, problem=problem)
    if target and (pair := angles.pair(target.text.replace("+", " "))):
        return _Found(start, end, *pair, target=target)
    if target and (code := _PLUS_CODE.match(target.text)):
        return _in_plus_code(code[0], start, end, near)
    problem = _("that link holds no coordinates for the place itself; open it, and share a pin")
    return _Found(start, end, problem=problem)


def _in_plus_code(code: str, start: int, end: int, near: Position | None) -> _Found:
    code = code.upper()
    if near and plus_codes.isShort(code):
        code = plus_codes.recoverNearest(code, near.lat, near.lon)
    if not plus_codes.isFull(code):
        problem = _("that plus code is not whole; it needs eight characters before the +")
        return _Found(start, end, problem=problem)
    area = plus_codes.decode(code)
    return _Found(start, end, f"{area.latitudeCenter:.6f}", f"{area.longitudeCenter:.6f}")


@lru_cache(maxsize=4096)
def _plain_letter(letter: str) -> str:
    plain = plain_digits(letter.translate(angles.LOOKALIKES))
    return plain if len(plain) == 1 else " "


def _lettered(angle: str) -> str:
    for letter, words in _WAYS.items():
        angle = re.sub(rf"(?i)(?<![a-z])(?:{words})(?![a-z]):?", letter, angle)
    return angle


def _blanked(text: str, start: int, end: int) -> str:
    return text[:start] + "\0" * (end - start) + text[end:]


def _apart(one: Position, other: Position) -> float:
    return math.hypot(one.lat - other.lat, one.lon - other.lon)


def _without(text: str, spans: list[tuple[int, int]]) -> str:
    """Return the text outside the spans, less the brackets and commas that only set those off."""
    edges = [0, *(edge for span in spans for edge in span), len(text)]
    parts = [tidy(text[start:end]) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    return ", ".join(filter(None, (_SETS_OFF.sub("", each) for each in parts)))
