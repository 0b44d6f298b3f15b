"""Reading and writing GeoJSON."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any, NamedTuple

from config.errors import Refused
from config.language import _
from storage.formats import projections
from storage.formats.file_bytes import decode

_STRING = r'"(?:[^"\\]++|\\.)*+"'


class Feature(NamedTuple):
    properties: dict[str, str]
    geometry: Any  # as GeoJSON has it, and not yet checked
    described: tuple[str, ...] = ()  # the properties that were taken out of its description


def read(data: bytes) -> list[Feature]:
    document = _load(decode(data))
    system = "CRS84"
    match document:
        case {"crs": {"properties": {"name": str(name)}}}:
            system = name
        case {"crs": {"properties": {"code": int(code)}}}:
            system = f"EPSG:{code}"
    match document:
        case {"type": "Topology"}:
            raise Refused(_("This is TopoJSON. Save it as GeoJSON."))
        case {"geometry": _geometry}:
            document = [document]
        case {"coordinates": _coordinates}:
            document = [{"geometry": document}]
        case dict():
            document = document.get("features") or document.get("results")
    if not isinstance(document, list) or not document:
        raise Refused(_("The file holds no GeoJSON features."))
    move = projections.to_degrees(system)
    return [_feature(each, move) for each in document]


def write(features: Iterable[tuple[Mapping[str, object], Any]]) -> bytes:
    """Write pairs of properties and a geometry as GeoJSON, one feature to a line."""
    records = ({"type": "Feature", "properties": p, "geometry": g} for p, g in features)
    lines = (json.dumps(each, ensure_ascii=False, default=as_text) for each in records)
    return ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n").encode()


def as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, list):
        return ", ".join(as_text(each) for each in value if not isinstance(each, list))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value) if isinstance(value, str | int | float | date) else ""


def _load(text: str) -> Any:
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError:
            # Edited by hand, it may have gained comments, or a comma after a last item.
            for slip in (r"//[^\n]*+|/\*(?:[^*]|\*(?!/))*+(?:\*/)?", r",(?=\s*+[\]}])"):
                string_or_slip = re.compile(rf"({_STRING}?)|{slip}")
                text = string_or_slip.sub(lambda m: m[1] or "\n" * m[0].count("\n"), text)
            if re.search(r"\}[ \t\r]*\n\s*\{", text) and not text.lstrip().startswith("["):
                return [json.loads(line) for line in text.splitlines() if line.strip()]
            return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        why = _("This is not GeoJSON. Line {line}: {fault}.", line=error.lineno, fault=error.msg)
        raise Refused(why) from None
    except (RecursionError, ValueError):
        raise Refused(_("This is not GeoJSON: it is nested too deeply.")) from None


def _feature(given: Any, move: Any) -> Feature:
    if not isinstance(given, dict):
        return Feature({}, None)
    # A plain list of records, as Kobo's JSON is, has its properties at the top.
    properties = given.get("properties") if {"geometry", "properties"} & set(given) else given
    pairs = properties.items() if isinstance(properties, dict) else ()
    return Feature({key: as_text(value) for key, value in pairs}, move(given.get("geometry")))
