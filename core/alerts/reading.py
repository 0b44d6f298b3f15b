"""From a CAP message to the threats that it names. No database, no clock."""

import re
from collections.abc import Hashable
from datetime import timedelta

from shapely.geometry.base import BaseGeometry

from config.language import _
from core import geometry, outlines
from storage.formats.cap import Info, Message
from storage.formats.text import decimal, fold
from storage.tables import Threat
from storage.values import Disaster, Severity

# CAP leaves it to the reader how long an alert with no expiry stands.
STANDS_FOR = timedelta(hours=24)
# Earthquake alerts often give only an epicentre and a magnitude. From this magnitude up:
# the severity, and how many km are taken to be touched.
BY_MAGNITUDE = (
    (7, Severity.EXTREME, 100),
    (6, Severity.SEVERE, 50),
    (5, Severity.MODERATE, 20),
    (0, Severity.MINOR, 10),
)
AROUND_A_POINT_KM = 10
# Past this a flat map is too far off, and a circle is hardly a place.
WIDEST_KM = 2_000

# In the order in which they are tried. The three-letter words are SAME event codes.
_KINDS = {
    Disaster.EARTHQUAKE: r"quake|seisme|sismo|terremoto|地震|\beqw\b",
    Disaster.LANDSLIDE: r"landslide|mudslide|debris flow|glissement|deslizamiento|土石流",
    Disaster.FLOOD: r"flood|tsunami|inondation|inundaci|洪|淹水|\b(ff|fl|cf|ts)[aws]\b",
    Disaster.STORM: r"storm|typhoon|hurricane|cyclone|tornado|\bwind|ouragan|tempete|huracan|"
    r"tormenta|颱風|台风|\b(hu|tr|to|sv|hw)[awr]\b",
    Disaster.FIRE: r"fire|incendi|火",
}


def threats_in(message: Message) -> list[Threat]:
    """Blocks that differ only in language make one threat."""
    found: dict[Hashable, list[Threat]] = {}
    for info in message.infos:
        threat = _threat(message, info)
        codes = frozenset(code for area in info.areas for code in area.geocodes)
        twins = found.setdefault((threat.outline, codes, threat.severity, threat.all_clear), [])
        if twin := next((each for each in twins if info.language not in each.texts), None):
            twin.texts = twin.texts | threat.texts
            twin.codes = sorted({*twin.codes, *threat.codes})
            twin.responses = sorted({*twin.responses, *threat.responses})
            twin.urgency = "Immediate" if threat.urgency == "Immediate" else twin.urgency
            twin.kind = threat.kind if twin.kind is Disaster.OTHER else twin.kind
        else:
            twins.append(threat)
    return [threat for twins in found.values() for threat in twins]


def _threat(message: Message, info: Info) -> Threat:
    severity, radius_km = Severity(info.severity.lower()), AROUND_A_POINT_KM
    if (magnitude := _magnitude(info)) is not None:
        _least, felt, radius_km = next(row for row in BY_MAGNITUDE if magnitude >= row[0])
        severity = felt if severity is Severity.UNKNOWN else severity
    shapes: list[BaseGeometry] = []
    codes: set[str] = set()
    for area in info.areas:
        shapes += area.polygons
        shapes += (geometry.circle(at, min(km or radius_km, WIDEST_KM)) for at, km in area.circles)
        if not area.polygons and not area.circles:
            names = re.split(r"[;,、]", area.description)
            codes.update(
                map(fold, (*(code for _name, code in area.geocodes), area.description, *names))
            )
    starts_at = info.effective or message.sent
    words = {
        "event": info.event or info.headline or _("Alert"),
        "headline": info.headline,
        "description": info.description,
        "instruction": info.instruction,
        "area": "; ".join(area.description for area in info.areas)[:500],
        "sender": info.sender_name,
    }
    return Threat(
        alert_id=0,
        kind=_kind(info),
        severity=severity,
        all_clear="AllClear" in info.responses,
        urgency=info.urgency,
        responses=list(info.responses),
        texts={info.language: words},
        outline=outlines.joined(shapes).wkb if shapes else None,
        codes=sorted(codes - {""}),
        starts_at=starts_at,
        ends_at=info.expires or max(starts_at, info.onset or starts_at) + STANDS_FOR,
    )


def _magnitude(info: Info) -> float | None:
    given = (decimal(value) for name, value in info.parameters if fold(name) == "magnitude")
    return next((each for each in given if each is not None and 0 <= each <= 10), None)


def _kind(info: Info) -> Disaster:
    codes = " ".join(value for _name, value in info.event_codes)
    for words in (info.event, codes, info.headline):
        for kind, pattern in _KINDS.items():
            if re.search(pattern, fold(words)):
                return kind
    return Disaster.FIRE if "Fire" in info.categories else Disaster.OTHER
