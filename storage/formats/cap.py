"""One message in the Common Alerting Protocol, version 1.1 or 1.2.

A message must say who sent it and when, whether it is real, and who may read it, and its shapes
must be readable. Any other field that is missing or unreadable is taken to be unknown.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from email.utils import parsedate_to_datetime
from xml.etree.ElementTree import Element

from shapely.geometry.base import BaseGeometry

from config.errors import Refused
from config.language import N_, _
from storage.formats.cap_shapes import Drawn, close_commas, read_circle, read_polygon, without
from storage.formats.safe_xml import excerpt, name_of, namespace_of
from storage.text import tidy
from storage.values import Position

MOST_BLOCKS = 5_000  # <info> elements in one document
# In characters. What is longer is clipped.
LONGEST_LINE = 300
LONGEST_VALUE = 2_000  # <web>, <note>, <areaDesc> and the values of codes and parameters
LONGEST_TEXT = 10_000  # <description> and <instruction>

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
_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d([.,]\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?")
# For a time with no offset: whichever makes the warning begin soonest, and end last.
_FIRST_ZONE, _LAST_ZONE = timezone(timedelta(hours=14)), timezone(timedelta(hours=-12))
# Germany's weather service sends a polygon's holes as geocodes of this name.
_HOLE = "EXCLUDE_POLYGON"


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
    signed: bool  # a signature is present
    incidents: str = ""  # the sender's names for the events that it is about
    broken_signature: bool = False
    plain_http: bool = False  # it was fetched without encryption


def message_from(element: Element, drawn: Drawn | None = None) -> Message:
    """Read one <alert>. Those of one document share `drawn`, and so the limits on polygons."""
    _check_version(element)
    alert, drawn = _Fields(element), drawn or Drawn()
    sender = alert.required("sender")[:LONGEST_LINE]
    if not (sent := _moment(written := alert.required("sent"))):
        why = N_(
            "<{name}> is “{text}”, not a time with its offset, like 2025-01-31T13:05:00-05:00."
        )
        raise Refused(_(why, name="sent", text=excerpt(written)))
    return Message(
        sender=sender,
        identifier=alert.required("identifier")[:LONGEST_LINE],
        sent=_in_utc(sent, _FIRST_ZONE),
        status=alert.choice("status"),
        kind=alert.choice("msgType"),
        scope=alert.choice("scope"),
        note=alert.line("note", LONGEST_VALUE),
        references=tuple(_references(" ".join(alert.lines("references")), sender)),
        infos=tuple(_info(each, drawn, sent.tzinfo) for each in alert.groups("info")),
        signed=element.find(SIGNATURE) is not None,
        incidents=alert.line("incidents"),
    )


def read_time(text: str) -> datetime | None:
    """Read a time that has no set form, as in a parameter, and return it in UTC."""
    return _in_utc(moment, _LAST_ZONE) if (moment := _moment(text)) else None


def _check_version(element: Element) -> None:
    namespace = namespace_of(element)
    if namespace.endswith(("cap/1.0", "cap:1.0")):
        raise Refused(_("This is CAP 1.0. Only CAP 1.1 and 1.2 can be read."))
    is_bare = not namespace and element.find("identifier") is not None
    if name_of(element) != "alert" or not (namespace in _NAMESPACES or is_bare):
        text = N_("This is not a CAP 1.1 or 1.2 alert: the namespace of <{name}> is “{namespace}”.")
        raise Refused(_(text, name=excerpt(name_of(element)), namespace=excerpt(namespace)))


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
            why = _("<{parent}> has no <{name}>, which CAP requires.", parent=self._name, name=name)
            raise Refused(why)
        return text

    def choice(self, name: str) -> str:
        text, choices = self.required(name), _CHOICES[name].split()
        for choice in choices:
            if choice.casefold() == _spelled(text):
                return choice
        why = N_("<{name}> is “{text}”, but must be one of: {choices}.")
        raise Refused(_(why, name=name, text=excerpt(text), choices=", ".join(choices)))

    def choices(self, name: str) -> tuple[str, ...]:
        """List the given values that CAP knows, in the schema's order: the gravest first."""
        given = {_spelled(word) for line in self.lines(name) for word in re.split("[,;]", line)}
        return tuple(each for each in _CHOICES[name].split() if each.casefold() in given)

    def level(self, name: str) -> str:
        return next(iter(self.choices(name)), "Unknown")

    def time(self, name: str, zone: tzinfo) -> datetime | None:
        return _in_utc(moment, zone) if (moment := _moment(self.line(name))) else None

    def pairs(self, name: str) -> tuple[tuple[str, str], ...]:
        groups = self.groups(name)
        return tuple((each.line("valueName"), each.line("value", LONGEST_VALUE)) for each in groups)

    def _texts(self, name: str) -> list[str]:
        # Joined with spaces, so that a stray <br/> does not run two words together.
        found = (" ".join(each.itertext()) for each in self._children.get(name, ()))
        return [re.sub(r"[\x80-\x84\x86-\x9f\ufeff]", "", text) for text in found]


def _info(info: _Fields, drawn: Drawn, zone: tzinfo | None) -> Info:
    drawn.blocks += 1
    if drawn.blocks > MOST_BLOCKS:
        raise Refused(_("The document has over {n:,} <info> blocks.", n=MOST_BLOCKS))
    has_words = any(map(info.lines, ("headline", "description", "instruction")))
    return Info(
        language=info.line("language", 35).replace("_", "-") or "en-US",
        event=info.line("event") if has_words else info.required("event")[:LONGEST_LINE],
        urgency=info.level("urgency"),
        severity=info.level("severity"),
        certainty=info.level("certainty"),
        sender_name=info.line("senderName"),
        headline=info.line("headline"),
        description=info.paragraphs("description"),
        instruction=info.paragraphs("instruction"),
        web=info.line("web", LONGEST_VALUE),
        categories=info.choices("category"),
        responses=info.choices("responseType"),
        event_codes=info.pairs("eventCode"),
        parameters=info.pairs("parameter"),
        effective=info.time("effective", zone or _FIRST_ZONE),
        onset=info.time("onset", zone or _FIRST_ZONE),
        expires=info.time("expires", zone or _LAST_ZONE),
        areas=tuple(_area(each, drawn) for each in info.groups("area")),
    )


def _area(area: _Fields, drawn: Drawn) -> Area:
    polygons = [read_polygon(text, drawn) for text in area.lines("polygon")]
    coded = [
        (each.line("valueName"), value)
        for each in area.groups("geocode")
        for value in each.lines("value")
    ]
    holes = []
    for name, value in coded:
        # A hole that cannot be read is left in: it is safer to warn too many.
        with suppress(Refused):
            holes += [read_polygon(value, drawn)] if name.upper() == _HOLE else []
    return Area(
        description=area.line("areaDesc", LONGEST_VALUE),
        # Rounding flattens small islands to nothing. The rest of the warning stands.
        polygons=tuple(each for each in without(polygons, holes) if not each.is_empty),
        circles=tuple(read_circle(text) for text in area.lines("circle")),
        geocodes=tuple(
            (name, code[:LONGEST_LINE])
            for name, value in coded
            if name.upper() != _HOLE
            for code in re.findall(r"[^\s,;]+", value)
        ),
    )


def _spelled(text: str) -> str:
    # CAP asks that the "Very Likely" of version 1.0 be read as "Likely".
    return re.sub("[ _-]", "", text).casefold().replace("verylikely", "likely")


def _moment(text: str) -> datetime | None:
    """Parse a time as XML Schema or RSS writes it. The result may have no offset."""
    with suppress(ValueError, OverflowError):
        if not _TIME.fullmatch(written := text.upper()):
            return parsedate_to_datetime(text[:100])
        # XML Schema allows 24:00:00 for the end of a day.
        moment = datetime.fromisoformat(written.replace("T24:00:00", "T00:00:00"))
        return moment + timedelta(days="T24:00:00" in written)
    return None


def _in_utc(moment: datetime, zone: tzinfo) -> datetime:
    return min(max(moment.replace(tzinfo=moment.tzinfo or zone), EARLIEST), LATEST).astimezone(UTC)


def _references(text: str, own_sender: str) -> Iterator[tuple[str, str]]:
    """Yield each reference's sender and identifier. An incomplete one must still cancel."""
    for piece in re.split(r",\d{4}-\d\d-\d\dT[^ ,]*+(?:[ ,]|$)", close_commas(text)):
        # Against the rules, some senders have spaces in their names.
        for reference in [piece] if piece.count(",") == 1 else piece.split():
            parts = reference.split(",") if "," in reference else [own_sender, reference]
            if parts[1]:
                yield (parts[0] or own_sender)[:LONGEST_LINE], parts[1][:LONGEST_LINE]
