"""One message in the Common Alerting Protocol, version 1.1 or 1.2.

What changes a warning's meaning is held to the schema. How it is spelled is not.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import groupby
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from config.errors import Refused
from config.language import _
from storage.formats.safe_xml import excerpt, name_of, namespace_of
from storage.formats.text import decimal, tidy
from storage.values import Position

# In characters. What is longer is clipped.
LONGEST_LINE = 300
LONGEST_VALUE = 2_000  # <web>, <note>, <areaDesc> and the values of codes and parameters
LONGEST_TEXT = 10_000  # <description> and <instruction>

MOST_POLYGON_POINTS = 20_000
# In a whole document.
MOST_POINTS = 200_000
MOST_POLYGONS = 5_000
MOST_CROSSINGS = 5_000
MOST_CLOSE_SIDES = 1_000_000  # pairs of sides whose bounding boxes overlap

LARGEST_RADIUS_KM = 20_040  # reaches the far side of the Earth
# Some senders write year 1 or 9999 for "always" and "never", which leaves no room for arithmetic.
EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)
LATEST = datetime(3000, 1, 1, tzinfo=UTC)

SIGNATURE = "{http://www.w3.org/2000/09/xmldsig#}Signature"
_NAMESPACES = ("urn:oasis:names:tc:emergency:cap:1.1", "urn:oasis:names:tc:emergency:cap:1.2")
_CHOICES = {
    "status": "Actual Exercise System Test Draft",
    "msgType": "Alert Update Cancel Ack Error",
    "scope": "Public Restricted Private",
    "category": "Geo Met Safety Security Rescue Fire Health Env Transport Infra CBRNE Other",
    "responseType": "Shelter Evacuate Prepare Execute Avoid Monitor Assess AllClear None",
    "urgency": "Immediate Expected Future Past Unknown",
    "severity": "Extreme Severe Moderate Minor Unknown",
    "certainty": "Observed Likely Possible Unlikely Unknown",
}
_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d([.,]\d+)?)?(Z|[+-]\d\d(:?\d\d)?)")


@dataclass(frozen=True)
class Area:
    description: str
    polygons: tuple[BaseGeometry, ...]  # longitude first
    circles: tuple[tuple[Position, float], ...]  # the radius is in km, and may be 0
    geocodes: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Info:
    language: str
    event: str
    urgency: str
    severity: str
    certainty: str
    sender_name: str
    headline: str
    description: str
    instruction: str
    web: str
    categories: tuple[str, ...]
    responses: tuple[str, ...]
    event_codes: tuple[tuple[str, str], ...]
    parameters: tuple[tuple[str, str], ...]
    effective: datetime | None
    onset: datetime | None
    expires: datetime | None
    areas: tuple[Area, ...]


@dataclass(frozen=True)
class Message:
    sender: str
    identifier: str
    sent: datetime
    status: str
    kind: str
    scope: str
    note: str
    references: tuple[tuple[str, str], ...]  # sender and identifier
    infos: tuple[Info, ...]
    signed: bool  # a signature is present; it is never verified


@dataclass
class Drawn:
    """A document's polygons so far. Each language repeats them, and they count only once."""

    polygons: dict[str, BaseGeometry] = field(default_factory=dict)
    tried: int = 0
    points: int = 0
    crossings: int = 0
    close_sides: int = 0


def message_from(element: Element, drawn: Drawn | None = None) -> Message:
    """Alerts from one document share `drawn`, and with it the limits on polygons."""
    _check_version(element)
    alert, drawn = _Fields(element), drawn or Drawn()
    sender = alert.required("sender")[:LONGEST_LINE]
    return Message(
        sender=sender,
        identifier=alert.required("identifier")[:LONGEST_LINE],
        sent=_time("sent", alert.required("sent")),
        status=alert.choice("status"),
        kind=alert.choice("msgType"),
        scope=alert.choice("scope"),
        note=alert.line("note", LONGEST_VALUE),
        references=tuple(_references(" ".join(alert.lines("references")), sender)),
        infos=tuple(_info(each, drawn) for each in alert.groups("info")),
        signed=element.find(SIGNATURE) is not None,
    )


def _check_version(element: Element) -> None:
    namespace = namespace_of(element)
    if namespace.endswith(("cap/1.0", "cap:1.0")):
        raise Refused(_("This is CAP 1.0. Only CAP 1.1 and 1.2 can be read."))
    if name_of(element) != "alert" or namespace not in _NAMESPACES:
        raise Refused(
            _(
                "This is not a CAP 1.1 or 1.2 alert: the namespace of <{name}> is “{namespace}”.",
                name=excerpt(name_of(element)),
                namespace=excerpt(namespace),
            )
        )


class _Fields:
    """An element's children, by name and in any order. An empty one counts as absent."""

    def __init__(self, element: Element) -> None:
        self._name = name_of(element)
        self._children: dict[str, list[Element]] = {}
        for child in element:
            if namespace_of(child) in ("", *_NAMESPACES):
                self._children.setdefault(name_of(child), []).append(child)

    def groups(self, name: str) -> list["_Fields"]:
        found = self._children.get(name, ())
        return [_Fields(each) for each in found if "".join(each.itertext()).strip()]

    def lines(self, name: str) -> list[str]:
        return list(dict.fromkeys(filter(None, map(tidy, self._texts(name)))))

    def line(self, name: str, longest: int = LONGEST_LINE) -> str:
        return next(iter(self.lines(name)), "")[:longest]

    def present(self, name: str, longest: int = LONGEST_LINE) -> str:
        """For the elements that the schema requires, but allows to be empty."""
        if name not in self._children:
            raise self._lacks(name)
        return self.line(name, longest)

    def paragraphs(self, name: str) -> str:
        lines = "\n".join(map(tidy, "\n".join(self._texts(name)).splitlines()))
        return re.sub(r"\n{3,}", "\n\n", lines).strip()[:LONGEST_TEXT]

    def single(self, name: str) -> str:
        # An alert that is both Test and Actual must not be taken for either.
        if len(found := self.lines(name)) > 1:
            raise Refused(_("<{parent}> has more than one <{name}>.", parent=self._name, name=name))
        return found[0] if found else ""

    def required(self, name: str) -> str:
        if not (text := self.single(name)):
            raise self._lacks(name)
        return text

    def choice(self, name: str) -> str:
        return _choice(name, self.required(name))

    def choices(self, name: str, required: bool = False) -> tuple[str, ...]:
        if not (found := self.lines(name)) and required:
            raise self._lacks(name)
        return tuple(dict.fromkeys(_choice(name, each) for each in found))

    def time(self, name: str) -> datetime | None:
        return _time(name, text) if (text := self.single(name)) else None

    def pairs(self, name: str, longest: int = LONGEST_VALUE) -> tuple[tuple[str, str], ...]:
        return tuple(
            (each.present("valueName"), each.line("value", longest)) for each in self.groups(name)
        )

    def _texts(self, name: str) -> list[str]:
        # Joined with spaces, so that a stray <br/> does not run two words together.
        found = (" ".join(each.itertext()) for each in self._children.get(name, ()))
        return [re.sub(r"[\x80-\x84\x86-\x9f\ufeff]", "", text) for text in found]

    def _lacks(self, name: str) -> Refused:
        return Refused(
            _("<{parent}> has no <{name}>, which CAP requires.", parent=self._name, name=name)
        )


def _info(info: _Fields, drawn: Drawn) -> Info:
    return Info(
        language=info.line("language", 35).replace("_", "-") or "en-US",
        event=info.present("event"),
        urgency=info.choice("urgency"),
        severity=info.choice("severity"),
        certainty=info.choice("certainty"),
        sender_name=info.line("senderName"),
        headline=info.line("headline"),
        description=info.paragraphs("description"),
        instruction=info.paragraphs("instruction"),
        web=info.line("web", LONGEST_VALUE),
        categories=info.choices("category", required=True),
        responses=info.choices("responseType"),
        event_codes=info.pairs("eventCode"),
        parameters=info.pairs("parameter"),
        effective=info.time("effective"),
        onset=info.time("onset"),
        expires=info.time("expires"),
        areas=tuple(_area(each, drawn) for each in info.groups("area")),
    )


def _area(area: _Fields, drawn: Drawn) -> Area:
    description = area.present("areaDesc", LONGEST_VALUE)
    polygons = [_polygon(text, drawn) for text in area.lines("polygon")]
    return Area(
        description=description,
        # Rounding flattens small islands to nothing. The rest of the warning stands.
        polygons=tuple(each for each in polygons if not each.is_empty),
        circles=tuple(_circle(text) for text in area.lines("circle")),
        geocodes=tuple(
            (name, code[:LONGEST_LINE])
            for each in area.groups("geocode")
            for name in [each.present("valueName")]
            for code in " ".join(each.lines("value")).split()
        ),
    )


def _choice(name: str, text: str) -> str:
    choices = _CHOICES[name].split()
    # CAP asks that the "Very Likely" of version 1.0 be read as "Likely".
    given = text.replace(" ", "").casefold().replace("verylikely", "likely")
    for choice in choices:
        if choice.casefold() == given:
            return choice
    raise Refused(
        _(
            "<{name}> is “{text}”, but must be one of: {choices}.",
            name=name,
            text=excerpt(text),
            choices=", ".join(choices),
        )
    )


def _time(name: str, text: str) -> datetime:
    if _TIME.fullmatch(written := text.upper()):
        with suppress(ValueError, OverflowError):
            # XML Schema allows 24:00:00 for the end of a day.
            moment = datetime.fromisoformat(written.replace("T24:00:00", "T00:00:00"))
            moment += timedelta(days="T24:00:00" in written)
            return min(max(moment, EARLIEST), LATEST).astimezone(UTC)
    raise Refused(
        _(
            "<{name}> is “{text}”, not a time with its offset, like 2025-01-31T13:05:00-05:00.",
            name=name,
            text=excerpt(text),
        )
    )


def _references(text: str, own_sender: str) -> Iterator[tuple[str, str]]:
    """Each should be sender,identifier,sent. A Cancel that gives less must still cancel."""
    for piece in re.split(r",\d{4}-\d\d-\d\dT[^ ,]*+(?:[ ,]|$)", _close_commas(text)):
        # Against the rules, some senders have spaces in their names.
        for reference in [piece] if piece.count(",") == 1 else piece.split():
            parts = reference.split(",") if "," in reference else [own_sender, reference]
            if parts[1]:
                yield (parts[0] or own_sender)[:LONGEST_LINE], parts[1][:LONGEST_LINE]


def _close_commas(text: str) -> str:
    return text.replace(", ", ",").replace(" ,", ",")


def _number(text: str) -> float | None:
    # No decimal commas: "1,500" could be one and a half, fifteen hundred, or two numbers.
    return decimal(text) if len(text) <= 60 and "," not in text else None


def _point(name: str, text: str) -> Position:
    first, _comma, second = text.partition(",")
    lat, lon = _number(first), _number(second)
    if lat is None or lon is None:
        fault = _("<{name}> holds “{text}”, which is not a point written as latitude,longitude.")
    else:
        with suppress(ValueError):
            return Position(lat, lon)
        fault = _("<{name}> holds “{text}”, but latitude ends at ±90 and longitude at ±180.")
    raise Refused(fault.format(name=name, text=excerpt(text)))


def _circle(text: str) -> tuple[Position, float]:
    centre, _space, rest = _close_commas(text).partition(" ")
    position, radius = _point("circle", centre), _number(rest)
    if radius is None or not 0 <= radius <= LARGEST_RADIUS_KM:
        raise Refused(
            _(
                "<circle> is “{text}”, but needs a radius from 0 to {n} km after its centre.",
                text=excerpt(text),
                n=LARGEST_RADIUS_KM,
            )
        )
    return position, radius


def _polygon(text: str, drawn: Drawn) -> BaseGeometry:
    if text in drawn.polygons:
        return drawn.polygons[text]
    written = _close_commas(text).split(maxsplit=MOST_POLYGON_POINTS)
    if len(written) > MOST_POLYGON_POINTS:
        raise Refused(_("A <polygon> has over {n:,} points.", n=MOST_POLYGON_POINTS))
    drawn.tried += 1
    drawn.points += len(written)
    if drawn.tried > MOST_POLYGONS:
        raise Refused(_("The document has over {n:,} polygons.", n=MOST_POLYGONS))
    if drawn.points > MOST_POINTS:
        raise Refused(_("The document's polygons have over {n:,} points.", n=MOST_POINTS))
    points = [_point("polygon", each) for each in written]
    if len(points) < 3:
        raise Refused(_("A <polygon> has fewer than three corners."))
    # The ring is closed if it was left open, and a point given twice in a row counts once.
    corners = [(each.lon, each.lat) for each, _same in groupby([*points, points[0]])]
    if len(corners) < 4:
        return shapely.Polygon()
    ring = np.array(corners)
    try:
        drawn.polygons[text] = _split_at_date_line(_mended(_unwrapped(ring), drawn))
    except ShapelyError:
        raise Refused(_("The points of a <polygon> do not make an outline.")) from None
    return drawn.polygons[text]


def _unwrapped(ring: NDArray[np.float64]) -> NDArray[np.float64]:
    """With longitudes that run on past ±180, so that each side takes the short way round."""
    steps = np.diff(ring[:, 0], prepend=ring[0, 0])
    leaps = np.where(abs(steps) > 180, np.sign(steps), 0)
    longitudes = ring[:, 0] - 360 * leaps.cumsum()
    # A band from -180 to 180, or a ring that goes right round the Earth, is meant as drawn.
    if (abs(steps[leaps != 0]) == 360).all() or leaps.sum() or np.ptp(longitudes) > 360:
        return ring
    return np.column_stack([longitudes, ring[:, 1]])


def _mended(ring: NDArray[np.float64], drawn: Drawn) -> BaseGeometry:
    # Checking takes time for each pair of sides that lie close, and mending for each crossing.
    # A scribble has millions of both, so they are counted first.
    for count in _meetings(ring, crossing=False):
        drawn.close_sides += count
        if drawn.close_sides > MOST_CLOSE_SIDES:
            raise Refused(_("The polygons are too tangled to check."))
    if (polygon := shapely.Polygon(ring)).is_valid:
        return polygon
    for count in _meetings(ring, crossing=True):
        drawn.crossings += count
        if drawn.crossings > MOST_CROSSINGS:
            raise Refused(_("The polygons cross themselves over {n:,} times.", n=MOST_CROSSINGS))
    return _joined([shapely.make_valid(polygon, method="structure", keep_collapsed=False)])


def _meetings(ring: NDArray[np.float64], crossing: bool) -> Iterator[int]:
    """In batches, how many pairs of sides cross, or only have boxes that overlap."""
    sides = np.asarray(shapely.linestrings(np.stack([ring[:-1], ring[1:]], axis=1)))
    tree = shapely.STRtree(sides)
    for start in range(0, len(sides), 20):
        batch = sides[start : start + 20]
        met = tree.query(batch, predicate="intersects" if crossing else None).shape[1]
        # A side meets itself and its two neighbours, and each pair is found from both sides.
        yield max(0, met - 3 * len(batch)) // 2


def _split_at_date_line(outline: BaseGeometry) -> BaseGeometry:
    west, _south, east, _north = outline.bounds
    if outline.is_empty or (west >= -180 and east <= 180):
        return outline
    world = shapely.box(-180, -90, 180, 90)
    return _joined(
        [shapely.make_valid(translate(outline, turn)) & world for turn in (-360, 0, 360)]
    )


def _joined(pieces: list[BaseGeometry]) -> BaseGeometry:
    return shapely.union_all([part for part in shapely.get_parts(pieces) if part.area > 0])
