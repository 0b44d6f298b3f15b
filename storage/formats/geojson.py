"""Regions from GeoJSON."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from config.errors import Refused
from config.language import _
from storage.formats.text import decimal, decode, fold, tidy

MOST_REGIONS = 2_000
LONGEST_NAME = 60
LARGEST_BASE_VALUE = 1_000_000_000

# The finest level first: a file of districts also names each district's province.
_NAME_FIELDS = (
    *("name", "name en", "nom", "nombre", "shapename"),
    *(f"adm{n} {ending}" for n in (4, 3, 2, 1) for ending in ("name", "en", "fr", "es")),
    *(f"name {n}" for n in (4, 3, 2, 1)),
    *("title", "label", "region", "district"),
)
# Properties by which an official alert may name a region.
_CODE_FIELD = re.compile(r"(.* )?(p|geo)?codes?|iso 3166 2|fips.*|same|ugc|nuts.*|geoid|emma id")


@dataclass(frozen=True)
class RegionShape:
    name: str
    outline: BaseGeometry
    base_value: int = 0
    hazards: str = ""
    task: str = ""
    codes: tuple[str, ...] = ()  # folded


def read_regions(data: bytes) -> list[RegionShape]:
    """Features that share a name, as the islands of one district do, make one region."""
    regions: dict[str, RegionShape] = {}
    for number, feature in enumerate(_features(data), 1):
        try:
            region = _region(feature)
        except Refused as fault:
            raise Refused(_("Feature {n}: {fault}.", n=number, fault=fault)) from None
        if twin := regions.get(region.name.casefold()):
            outline, value = twin.outline | region.outline, twin.base_value + region.base_value
            codes = tuple(sorted({*twin.codes, *region.codes}))
            region = replace(twin, outline=outline, base_value=value, codes=codes)
        regions[region.name.casefold()] = region
        if len(regions) > MOST_REGIONS:
            raise Refused(_("The file has over {n:,} regions.", n=MOST_REGIONS))
    return list(regions.values())


def read_outlines(data: bytes) -> list[tuple[str, BaseGeometry]]:
    """Each feature's outline, with its name if it has one."""
    found = []
    for number, feature in enumerate(_features(data), 1):
        try:
            found.append(
                (_name(_fields(feature))[:LONGEST_NAME], read_outline(feature.get("geometry")))
            )
        except Refused as fault:
            raise Refused(_("Feature {n}: {fault}.", n=number, fault=fault)) from None
        if len(found) > MOST_REGIONS:
            raise Refused(_("The file has over {n:,} features.", n=MOST_REGIONS))
    return found


def read_outline(geometry: Any) -> BaseGeometry:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in ("Polygon", "MultiPolygon", "GeometryCollection"):
        raise Refused(_("it needs a polygon, not {kind}", kind=str(kind or _("nothing"))[:30]))
    try:
        drawn = shapely.force_2d(shape(geometry))
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise Refused(_("its coordinates do not make a polygon")) from None
    if not (abs(shapely.get_coordinates(drawn)) <= (180.001, 90)).all():
        raise Refused(_("it is not in longitude and latitude; save the file as WGS 84 (EPSG:4326)"))
    mended = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
    outline = shapely.union_all([part for part in shapely.get_parts(mended) if part.area > 0])
    if outline.is_empty:
        raise Refused(_("its polygon has no area"))
    return outline


def _features(data: bytes) -> list[Any]:
    try:
        document = json.loads(decode(data))
    except json.JSONDecodeError as error:
        raise Refused(
            _("This is not GeoJSON. Line {line}: {fault}.", line=error.lineno, fault=error.msg)
        ) from None
    except (RecursionError, ValueError):
        raise Refused(_("This is not GeoJSON: it is nested too deeply.")) from None
    if isinstance(document, dict):
        document = [document] if "geometry" in document else document.get("features")
    if not isinstance(document, list) or not document:
        raise Refused(_("The file holds no GeoJSON features."))
    return document


def _fields(feature: Any) -> dict[str, str]:
    if not isinstance(feature, dict):
        raise Refused(_("it is not a GeoJSON feature"))
    given = feature.get("properties")
    return {
        fold(key): tidy(str(value))
        for key, value in (given.items() if isinstance(given, dict) else ())
        if value is not None
    }


def _name(fields: dict[str, str]) -> str:
    return next((fields[field] for field in _NAME_FIELDS if fields.get(field)), "")


def _region(feature: Any) -> RegionShape:
    fields = _fields(feature)
    if not (name := _name(fields)):
        raise Refused(_("it has no property called “name”"))
    value = decimal(fields.get("base value") or fields.get("value") or "0")
    if value is None or value % 1 or not 0 <= value <= LARGEST_BASE_VALUE:
        raise Refused(_("the value of {name} is not a whole number from 0 up", name=name))
    outline = read_outline(feature.get("geometry"))
    hazards, task = fields.get("hazards", "")[:300], fields.get("task", "")[:300]
    listed = " ".join(text for field, text in fields.items() if _CODE_FIELD.fullmatch(field))
    codes = sorted({fold(code) for code in re.split(r"[\s,;]+", listed[:2_000])} - {""})
    return RegionShape(name[:LONGEST_NAME], outline, int(value), hazards, task, tuple(codes))
