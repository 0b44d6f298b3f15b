"""One message in the Common Alerting Protocol, version 1.1 or 1.2.

What changes a warning's meaning is held to the schema. How it is spelled is not.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from xml.etree.ElementTree import Element

from shapely.geometry.base import BaseGeometry

from config.errors import Refused
from config.language import _
from storage.formats.cap_shapes import Drawn, close_commas, read_circle, read_polygon
from storage.formats.safe_xml import excerpt, name_of, namespace_of
from storage.formats.text import tidy
from storage.values import Position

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
    polygons = [read_polygon(text, drawn) for text in area.lines("polygon")]
    return Area(
        description=description,
        # Rounding flattens small islands to nothing. The rest of the warning stands.
        polygons=tuple(each for each in polygons if not each.is_empty),
        circles=tuple(read_circle(text) for text in area.lines("circle")),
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
    for piece in re.split(r",\d{4}-\d\d-\d\dT[^ ,]*+(?:[ ,]|$)", close_commas(text)):
        # Against the rules, some senders have spaces in their names.
        for reference in [piece] if piece.count(",") == 1 else piece.split():
            parts = reference.split(",") if "," in reference else [own_sender, reference]
            if parts[1]:
                yield (parts[0] or own_sender)[:LONGEST_LINE], parts[1][:LONGEST_LINE]
