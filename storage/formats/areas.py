"""Reading regions and danger zones, from geodata or from a table with outlines."""

import re
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import shapely
from shapely.geometry import mapping, shape
from shapely.geometry.base import BaseGeometry

from config.errors import Refused
from config.language import N_, _
from storage.formats import columns, features, namesakes, outline_tables, workbooks
from storage.formats.choices import Axes, Choices, Doubt
from storage.formats.columns import Field, Parsed, Places
from storage.formats.geojson import Feature
from storage.formats.namesakes import Identity
from storage.formats.outline_tables import NO_SHAPE
from storage.formats.places import swapped
from storage.formats.tables import given
from storage.text import decimal, fold, plain_digits, tidy, trimmed
from storage.values import Danger

MOST_REGIONS = 2_000
MOST_FEATURES = 50_000  # islands may each be one
LONGEST_NAME = 60
LONGEST_NOTE, LONGEST_INSTRUCTIONS = 300, 3_000
LARGEST_BASE_VALUE = 1_000_000_000

# The finest level first: a file of districts also names each district's province.
_NAMES = (
    "name, name en, nom, nombre, nome, 名稱, الاسم, shapename, villname, townname, countyname",
    *(
        f"adm{n} {ending}, admin{n} name {ending}, admin{n} {ending}"
        for n in (4, 3, 2, 1)
        for ending in ("name", "en", "fr", "es", "ar")
    ),
    "name 4, name 3, name 2, name 1, namelsad, title, label, region name, region, district",
    "name fr, name es, name ar, name zh, nom com, nom dep, nom reg, nom commune, commune",
)
FIELDS = {
    "name": Field(N_("Name"), ", ".join(_NAMES), "#loc+name", joins=True),
    "value": Field(N_("Base value"), "base value, value"),
    "hazards": Field(N_("Hazards"), "hazards"),
    "task": Field(N_("Task"), "task"),
}
ZONE_FIELDS = {"name": FIELDS["name"]}
# Properties by which an official alert may name a region.
_CODE_FIELD = re.compile(
    r"(.* )?(p|geo|vill|town|county|city|district|area)?codes?|iso 3166 2|fips.*|same|ugc|nuts.*"
    r"|geoid|emma id|warncellid"
)


@dataclass(frozen=True)
class RegionShape:
    name: str
    outline: BaseGeometry
    base_value: int = 0
    hazards: str = ""
    task: str = ""
    codes: tuple[str, ...] = ()  # folded
    number: int = field(default=0, compare=False)  # of its first feature
    identity: Identity = field(default_factory=Identity, compare=False)
    plain_name: str = field(default="", compare=False)  # as the file has it
    qualifier: str = field(default="", compare=False)  # what would tell it from a namesake

    def qualified(self) -> "RegionShape":
        """Rename it as “San Isidro (Northtown)”, keeping the plain name as a code for alerts."""
        ending = f" ({self.qualifier[: LONGEST_NAME // 2]})"
        name = self.plain_name[: LONGEST_NAME - len(ending)].strip() + ending
        return replace(self, name=name, codes=tuple(sorted({*self.codes, fold(self.plain_name)})))


@dataclass(frozen=True)
class RegionFile(Parsed):
    rows: list[RegionShape]


@dataclass(frozen=True)
class ZoneFile(Parsed):
    rows: list[RegionShape]
    danger: Danger


def read_regions(data: bytes, choices: Choices | None = None) -> RegionFile:
    """Read regions, joining features that share a name unless their codes or towns differ."""
    shapes, parsed = _read(data, choices or Choices(), "")
    by_name: dict[str, dict[tuple[str, ...], list[RegionShape]]] = {}
    for each in shapes:
        by_marks = by_name.setdefault(each.name.casefold(), {})
        by_marks.setdefault(each.identity.marks, []).append(each)
    if sum(map(len, by_name.values())) > MOST_REGIONS:
        raise Refused(_("The file has over {n:,} regions.", n=MOST_REGIONS))
    rows, joined, parted = [], [], []
    for by_marks in by_name.values():
        groups = list(by_marks.values())
        if len(groups) == 2 and () in by_marks:  # an island whose code was left out
            groups = [sorted([*groups[0], *groups[1]], key=lambda each: each.number)]
        words = namesakes.qualifiers([group[0].identity for group in groups])
        for group, qualifier in zip(groups, words, strict=True):
            whole = replace(_joined(group), qualifier=qualifier, plain_name=group[0].name)
            rows.append(whole.qualified() if len(groups) > 1 else whole)
            joined += [rows[-1].name] * (len(group) > 1)
            parted += [rows[-1].name] * (len(groups) > 1)
    for sentence, names in (
        (N_("Features that share a name are one region: {names}."), joined),
        (N_("These share a name, but are different places: {names}."), parted),
    ):
        parsed["remarks"] += [_(sentence, names=", ".join(names[:5]))] * bool(names)
    return RegionFile(sorted(rows, key=lambda each: each.number), **parsed)


def read_zones(data: bytes, choices: Choices) -> ZoneFile:
    shapes, parsed = _read(data, choices, choices.zone_name or _("Danger"))
    return ZoneFile(shapes, choices.danger, **parsed)


def read_outline(geometry: Any) -> BaseGeometry:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind == "LineString" and _is_ring(geometry.get("coordinates")):
        kind, geometry = "Polygon", {"type": "Polygon", "coordinates": [geometry["coordinates"]]}
    if kind not in ("Polygon", "MultiPolygon", "GeometryCollection"):
        raise Refused(_("it needs a polygon, not {kind}", kind=str(kind or _("nothing"))[:30]))
    try:
        drawn = shapely.force_2d(shape(geometry))
    except NO_SHAPE:
        raise Refused(_("its coordinates do not make a polygon")) from None
    if not (abs(shapely.get_coordinates(drawn)) <= (180.001, 90)).all():
        raise Refused(_("it is not in longitude and latitude; add its .prj, or save it as WGS 84"))
    if drawn.is_valid and drawn.area > 0 and kind != "GeometryCollection":
        return drawn.geoms[0] if len(getattr(drawn, "geoms", ())) == 1 else drawn  # type: ignore[attr-defined]
    mended = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
    outline = shapely.union_all([part for part in shapely.get_parts(mended) if part.area > 0])
    if outline.is_empty:
        raise Refused(_("its polygon has no area"))
    return outline


def _is_ring(corners: Any) -> bool:
    """Whether a line is closed. People often draw round an area with the tool for lines."""
    return isinstance(corners, list) and len(corners) > 3 and corners[0] == corners[-1]


def _read(data: bytes, choices: Choices, nameless: str) -> tuple[list[RegionShape], dict[str, Any]]:
    """Read one shape for each feature. `nameless` is the default name, which only zones have."""
    remarks: list[str] = []
    found = list(_features(data, choices, remarks).items())
    if len(found) > MOST_FEATURES:
        raise Refused(_("The file has over {n:,} features.", n=MOST_FEATURES))
    keys = list(dict.fromkeys(key for _n, each in found for key in each.properties))[:2_000]
    headings, fields = columns.headings_of(keys), ZONE_FIELDS if nameless else FIELDS
    chosen = {**columns.recalled(choices.remembered, headings), **choices.columns}
    places = columns.corrected(columns.propose(keys, [], fields), headings, chosen, fields)
    coded = [key for key in keys if _CODE_FIELD.fullmatch(fold(key))]
    identifier = cache(partial(namesakes.Identifier, keys))
    shapes, faults, beyond = [], [], 0
    for number, (properties, geometry, _described) in found:
        cells = {
            name: next(filter(None, (_line(properties.get(keys[n], "")) for n in held)), "")
            for name, held in places.items()
        }
        try:
            outline = read_outline(_turned(geometry) if choices.axes is Axes.SWAPPED else geometry)
            if not (cells.get("name") or nameless):
                _ask_for_name(places, headings, [each for _n, each in found], keys)
            codes = " ".join(_line(properties.get(key, "")) for key in coded)
            named_by = (keys[n] for n in places.get("name", ()) if properties.get(keys[n]))
            identity = identifier(next(named_by, "")).of(properties)
            region = _shape(number, outline, cells, codes, nameless)
            shapes.append(replace(region, identity=identity))
            if not shape(geometry).is_valid:
                text = N_("Feature {n} ({name}): its outline crossed itself, and was mended.")
                remarks.append(_(text, n=number, name=region.name))
        except Doubt:
            raise
        except Refused as fault:
            beyond += _fits_if_turned(geometry)
            named = f"{number} ({cells['name'][:LONGEST_NAME]})" if cells.get("name") else number
            faults.append(_("Feature {n}: {fault}.", n=named, fault=fault))
    if choices.axes is None and 2 * beyond > len(found):
        raise swapped(_("Most of its latitudes can only be longitudes."))
    mapped = {name: [headings[n] for n in held[:1]] for name, held in places.items()}
    if coded and not nameless:
        mapped["codes"] = [headings[keys.index(key)] for key in coded]
    parsed = {"headings": headings, "mapping": mapped, "chosen": chosen}
    return shapes, parsed | {"faults": faults, "remarks": remarks}


def _line(text: str) -> str:
    return tidy(trimmed(text))


def _features(data: bytes, choices: Choices, remarks: list[str]) -> dict[int, Feature]:
    if not workbooks.is_workbook(data) and features.is_geodata(data):
        return dict(enumerate(features.read_features(data, choices.sheet), 1))
    return outline_tables.read(data, choices.sheet, MOST_FEATURES, remarks)


def _ask_for_name(
    places: Places, headings: list[str], found: list[Feature], keys: list[str]
) -> None:
    if "name" in places and any(f.properties.get(keys[n]) for f in found for n in places["name"]):
        raise Refused(_("it has no name"))
    if not headings:
        raise Refused(_("it has no property called “name”"))
    question = columns.which_column("name", headings)
    for heading, key in zip(headings, keys, strict=True):
        if example := _line(found[0].properties.get(key, ""))[:20]:
            question.options[heading] = f"{heading}: {example}"
    raise Doubt(_("I cannot tell which property names the regions."), question)


def _shape(
    number: int, outline: BaseGeometry, cells: dict[str, str], codes: str, nameless: str
) -> RegionShape:
    name = (cells.get("name") or nameless)[:LONGEST_NAME].strip()
    digits = plain_digits(given(cells.get("value", "")) or "0")
    is_grouped = re.fullmatch(r"[1-9]\d{0,2}([.,' ]\d{3})+", digits)
    value = decimal(re.sub(r"\D", "", digits) if is_grouped else digits)
    if value is None or value % 1 or not 0 <= value <= LARGEST_BASE_VALUE:
        raise Refused(_("its value is not a whole number from 0 up"))
    hazards = given(cells.get("hazards", ""))[:LONGEST_NOTE].strip()
    task = given(cells.get("task", ""))[:LONGEST_INSTRUCTIONS].strip()
    folded = sorted({fold(code) for code in re.split(r"[\s,;]+", codes[:2_000])} - {""})
    return RegionShape(name, outline, int(value), hazards, task, tuple(folded), number)


def _joined(parts: list[RegionShape]) -> RegionShape:
    if len(parts) == 1:
        return parts[0]
    return replace(
        parts[0],
        outline=shapely.union_all([each.outline for each in parts]),
        base_value=min(LARGEST_BASE_VALUE, sum(each.base_value for each in parts)),
        codes=tuple(sorted({code for each in parts for code in each.codes})),
    )


def _turned(geometry: Any) -> Any:
    try:
        return mapping(shapely.transform(shape(geometry), lambda xy: xy[:, ::-1]))
    except NO_SHAPE:
        return geometry


def _fits_if_turned(geometry: Any) -> bool:
    try:
        west, south, east, north = shape(geometry).bounds
    except NO_SHAPE:
        return False
    return max(abs(west), abs(east)) <= 90 < max(abs(south), abs(north)) <= 180
