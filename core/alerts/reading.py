"""Reading the threats that a CAP message names. No database, no clock."""

import re
from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from shapely.geometry.base import BaseGeometry

from config.language import _
from core import geometry, outlines
from core.alerts import kinds
from core.holds import advice
from storage.formats.cap import Area, Info, Message, read_time
from storage.tables import Threat
from storage.text import decimal, fold
from storage.values import Disaster, Severity

# CAP leaves it to the reader how long an alert with no expiry stands.
STANDS_FOR = timedelta(hours=24)
# One that may go on for longer is asked about instead. It lapses only if it concerns nobody.
OPEN_FOR = timedelta(days=30)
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

# These patterns are for folded text.
_MAGNITUDE_NAME = re.compile(r"magnitud|^m(ag|w|l)?$|規模|规模|震级")
_NOT_ITS_SIZE = re.compile(r"type|error|uncertain|station|source|unit")
_FURTHER_NOTICE = re.compile(
    r"further notice|nouvel (ordre|avis)|nuevo aviso|nouvo lod|另行通知|اشعار اخر"
)

_MAGNITUDE_IN_WORDS = re.compile(
    r"(?i)(?:magnitude?|\bM[wl]?|規模|规模)[ :=]{0,3}(?:of |de )?(\d[.,]\d)"
)
# The US weather service's code for an event: what this message does, and when the event ends.
_VTEC = re.compile(r"/O\.(?P<action>[A-Z]{3})\.[\w.]{1,30}Z-(?P<end>\d{6}T\d{4})Z/")
_US_CODE = re.compile(r"(SAME|FIPS6?) \d{5,6}|UGC [A-Z]{2}[CZ]\d{3}")


def threats_in(message: Message) -> list[Threat]:
    """Return a message's threats. Blocks that differ only in language make one threat."""
    found: dict[Hashable, list[Threat]] = {}
    blocks: Counter[Hashable] = Counter()
    for info in message.infos:
        threat = _threat(message, info)
        codes = frozenset(code for area in info.areas for code in area.geocodes)
        alike = threat.outline, codes, threat.severity, threat.all_clear
        # The second such block in one language goes with the second in each of the others.
        twins, nth = found.setdefault(alike, []), blocks[alike, info.language]
        blocks[alike, info.language] += 1
        if nth < len(twins):
            twin = twins[nth]
            twin.texts.update(threat.texts)
            twin.codes.extend(threat.codes)
            twin.responses = sorted({*twin.responses, *threat.responses})
            twin.urgency = "Immediate" if threat.urgency == "Immediate" else twin.urgency
            if threat.ends_at > twin.ends_at:
                twin.ends_at, twin.ask_at = threat.ends_at, threat.ask_at
            twin.kind = threat.kind if twin.kind is Disaster.OTHER else twin.kind
        else:
            twins.append(threat)
    threats = [threat for twins in found.values() for threat in twins]
    for threat in threats:
        threat.codes = sorted(set(threat.codes))
    return threats


def is_episode(message: Message) -> bool:
    """Whether a message is the latest word on a named event, with no references and no expiry."""
    is_first = message.kind != "Cancel" and not message.references
    return is_first and bool(message.incidents) and not any(e.expires for e in message.infos)


def _threat(message: Message, info: Info) -> Threat:
    severity, radius_km = Severity(info.severity.lower()), AROUND_A_POINT_KM
    kind = kinds.of(info)
    if (magnitude := _magnitude(info, kind)) is not None:
        _least, felt, radius_km = next(row for row in BY_MAGNITUDE if magnitude >= row[0])
        severity = felt if severity is Severity.UNKNOWN else severity
    shapes: list[BaseGeometry] = []
    codes: set[str] = set()
    for area in info.areas:
        shapes += area.polygons
        shapes += (geometry.circle(at, min(km or radius_km, WIDEST_KM)) for at, km in area.circles)
        codes.update(map(fold, _codes(area)))
    starts_at = info.effective or message.sent
    words = {
        "event": info.event or info.headline or _("Alert"),
        "headline": info.headline,
        "description": info.description,
        "instruction": info.instruction,
        "area": "; ".join(area.description for area in info.areas)[:500],
        "sender": info.sender_name,
    }
    threat = Threat(
        alert_id=0,
        kind=kind,
        severity=severity,
        all_clear="AllClear" in info.responses or _is_green(info),
        urgency=info.urgency,
        responses=list(info.responses),
        texts={info.language: words},
        outline=outlines.joined(shapes).wkb if shapes else None,
        codes=sorted(codes - {""}),
        region_ids=[],  # left to its default, it costs Pydantic 26 kB of garbage each time
        starts_at=starts_at,
        ends_at=max(starts_at, info.onset or starts_at) + STANDS_FOR,
    )
    _set_end(threat, message, info)
    return threat


def _codes(area: Area) -> list[str]:
    """List an area's geocodes, which add to its shapes. Its name counts if it has no shape."""
    if not area.polygons and not area.circles:
        names = re.split(r"[;,、，；]", area.description)
        return [*(code for _name, code in area.geocodes), area.description, *names]
    # Beside a polygon, US agencies list every county that it touches, and warn only the polygon.
    return [
        code
        for name, code in area.geocodes
        if not (area.polygons and _US_CODE.fullmatch(f"{name} {code}".upper()))
    ]


def _parameter(info: Info, name: str) -> list[str]:
    return [value for key, value in info.parameters if fold(key).replace(" ", "") == name]


def _is_green(info: Info) -> bool:
    """Whether the alert is at Meteoalarm's lowest level, which says that there is no danger."""
    levels = [fold(each).split() for each in _parameter(info, "awarenesslevel")]
    is_grave = info.severity in ("Severe", "Extreme") or {"Evacuate", "Shelter"} & {*info.responses}
    return bool(levels) and not is_grave and all("green" in e or e == ["1"] for e in levels)


def _set_end(threat: Threat, message: Message, info: Info) -> None:
    """Set when a threat ends. The event's own end counts too: <expires> may only mean renewal."""
    ends, is_open = list(filter(None, map(read_time, _parameter(info, "eventendingtime")))), False
    for code in _VTEC.finditer(" ".join(_parameter(info, "vtec"))):
        if code["action"] not in ("CAN", "EXP", "UPG"):
            is_open |= code["end"] == "000000T0000"
            with suppress(ValueError):
                ends.append(datetime.strptime(code["end"], "%y%m%dT%H%M").replace(tzinfo=UTC))
    # A message that expires before its event begins says nothing of the event's end.
    if info.expires and not (info.onset and threat.starts_at < info.expires <= info.onset):
        ends.append(info.expires)
    threat.ends_at = max(ends, default=threat.ends_at)
    if not threat.all_clear and (is_open or (not ends and _may_go_on(threat, message, info))):
        threat.ask_at = max(threat.ends_at, threat.starts_at + STANDS_FOR)
        threat.ends_at = threat.ask_at + OPEN_FOR


def _may_go_on(threat: Threat, message: Message, info: Info) -> bool:
    """Whether it would be unsafe to let an alert that gives no end lapse after a day."""
    if "false" in map(fold, _parameter(info, "iscurrent")):
        return False
    words = fold(f"{info.headline} {info.description} {info.instruction}")
    if advice.of(threat) or _FURTHER_NOTICE.search(words):
        return True
    is_grave = threat.severity.rank >= Severity.SEVERE.rank and info.urgency != "Past"
    return threat.kind is not Disaster.EARTHQUAKE and (is_grave or is_episode(message))


def _magnitude(info: Info, kind: Disaster) -> float | None:
    written = [
        number[0]
        for name, value in info.parameters
        if _MAGNITUDE_NAME.search(fold(name)) and not _NOT_ITS_SIZE.search(fold(name))
        if (number := re.search(r"-?\d+([.,]\d+)?", value))
    ]
    if kind is Disaster.EARTHQUAKE:
        texts = (*_parameter(info, "severity"), info.headline, info.description)
        written += _MAGNITUDE_IN_WORDS.findall(" ".join(texts))
    return next((e for e in map(decimal, written) if e is not None and 0 <= e <= 10), None)
