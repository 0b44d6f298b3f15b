"""Reading tables with an outline in each row: well-known text, or an ODK or Kobo geoshape."""

import re
from itertools import islice
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import mapping

from config.errors import Refused
from config.language import _
from storage.formats import columns, tables
from storage.formats.choices import Choices
from storage.formats.columns import Field
from storage.formats.geojson import Feature
from storage.formats.grids import Grid, grids
from storage.text import trimmed

OUTLINE = {"outline": Field("", "outline, wkt, geometry, geom, the geom")}
NO_SHAPE = (
    *(ShapelyError, ValueError, TypeError, LookupError),
    *(AttributeError, RuntimeError, OverflowError),
)

_WKT = re.compile(r"(?i)(SRID=4326;)?(MULTI)?POLYGON\b")
# A latitude and a longitude, and perhaps an altitude and a precision.
_CORNER = r"\s*+(-?\d+(?:\.\d+)?) +(-?\d+(?:\.\d+)?)(?: +-?[\d.Ee-]+){0,2}\s*+"
_GEOSHAPE = re.compile(rf"(?:{_CORNER};){{2}}")


def read(data: bytes, sheet: str | None, most: int, remarks: list[str]) -> dict[int, Feature]:
    """Read the features, by row number. Totals and notes are left out, and named in `remarks`."""
    every = grids(data, sheet, most)
    # A geoshape holds semicolons, and splitting the rows at those would give more columns.
    fitting = [each for each in every if each.sheet or _has_outlines(each)] or every
    header = tables.find_header(fitting, OUTLINE, [OUTLINE], Choices(sheet=sheet))
    if not (held := header.places.get("outline") or find_outlines(header)):
        raise Refused(_("This is not GeoJSON, KML, a zipped shapefile, or a table of outlines."))
    found = {}
    for number, row in enumerate(header.grid.rows(), 1):
        cells = list(map(trimmed, row))
        if number <= header.number or tables.is_filler(cells) or columns.is_tag_row(cells):
            continue
        # A long outline runs on through several columns of the same name.
        text = trimmed("".join(row[n] for n in held if n < len(row)))
        if any(tables.is_note([cell]) for cell in cells if cell) and not _is_outline(text):
            remarks.append(tables.note_left_out(number))
        elif cells != header.cells:
            pairs = enumerate(zip(header.cells, cells, strict=False))
            found[number] = Feature({k: v for n, (k, v) in pairs if n not in held}, _geometry(text))
    if not found:
        raise Refused(_("The file is empty."))
    return found


def find_outlines(header: tables.Header) -> tuple[int, ...]:
    """Find the first column that holds outlines, whatever its heading."""
    every = range(len(header.cells))
    return tuple(n for n in every if any(map(_is_outline, header.column(n))))[:1]


def _has_outlines(grid: Grid) -> bool:
    head = islice(grid.head(), tables.HEADER_WITHIN + tables.SAMPLE)
    return any(_is_outline(cell) for row in head for cell in row)


def _is_outline(cell: str) -> bool:
    return bool(_WKT.match(cell) or _GEOSHAPE.match(cell))


def _geometry(text: str) -> Any:
    if not tables.given(text):
        return None
    if _GEOSHAPE.match(text):
        corners = [re.fullmatch(_CORNER, each) for each in text.rstrip("; ").split(";")]
        line = [[float(each[2]), float(each[1])] for each in corners if each]
        # As a line, it is an outline only if it is closed: one that is cut short is no zone.
        return {"type": "LineString", "coordinates": line} if all(corners) else {"type": "Polygon"}
    try:
        is_flat = text.upper().count("COLLECTION") < 9
        return mapping(shapely.from_wkt(text.removeprefix("SRID=4326;"))) if is_flat else None
    except NO_SHAPE:
        return {"type": "Polygon"}
