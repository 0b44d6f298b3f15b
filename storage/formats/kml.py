"""Reading placemarks from KML, as Google Earth, My Maps, ArcGIS and QGIS save it."""

import html
import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from config.errors import Refused
from config.language import _
from storage.formats.geojson import Feature
from storage.formats.safe_xml import name_of
from storage.text import decimal, tidy

# A placemark's own elements, and the properties that they become.
_ELEMENTS = {"name": "name", "address": "address", "phoneNumber": "phone"}
_BREAK = re.compile(r"<(?:br ?/?|/(?:p|div|tr|li|h\d))>", re.IGNORECASE)
_TAG = re.compile(r"</?[A-Za-z][A-Za-z\d]*(?:\s[^<>]*|/)?>|<[!?][^<>]*>")
_UNSEEN = re.compile(r"<(script|style)\b(?:[^<]++|<(?!/?(?:script|style)\b))*+</\1>", re.IGNORECASE)
_CELL = r"<t[dh]\b[^<>]*+>((?:[^<]++|<(?!/?t(?:[rdh]|able)\b))*+)</t[dh]>\s*+"
_ROW = re.compile(rf"<tr\b[^<>]*+>\s*+(?:{_CELL})++</tr>", re.IGNORECASE)


def read(roots: Sequence[Element]) -> list[Feature]:
    found = [_feature(each) for root in roots for each in _all(root, "Placemark")]
    if not found and any(True for root in roots for _link in _all(root, "NetworkLink")):
        raise Refused(_("This KML only links to a map online. Export it with its data."))
    if not found:
        raise Refused(_("The KML holds no placemarks."))
    return found


def _all(parent: Element, name: str) -> Iterator[Element]:
    return (each for each in parent.iter() if name_of(each) == name)


def _feature(placemark: Element) -> Feature:
    own = {_ELEMENTS[name_of(e)]: e.text or "" for e in placemark if name_of(e) in _ELEMENTS}
    data = _data(placemark)
    described: dict[str, str] = {}
    for each in placemark:
        if name_of(each) == "description":
            own["description"], described = _description(_inner_markup(each), data)
    # A table's row called “name” or “description” must not replace the placemark's own.
    described = {
        f"{key} (2)" if own.get(key, v) not in (v, "") else key: v for key, v in described.items()
    }
    return Feature(own | described | data, _geometry(placemark), tuple(described))


def _data(placemark: Element) -> dict[str, str]:
    found = {}
    for each in placemark.iter():
        if name_of(each) in ("when", "begin"):
            found["date"] = each.text or ""
        elif name_of(each) == "SimpleData":
            found[each.get("name", "")] = each.text or ""
        elif name_of(each) == "Data":
            found[each.get("name", "")] = "".join(v.text or "" for v in _all(each, "value"))
    return found


def _inner_markup(element: Element) -> str:
    """Return an element's text, with any HTML that was written into it as XML."""
    inner = (
        f"<{name_of(each)}>{_inner_markup(each)}</{name_of(each)}>{each.tail or ''}"
        for each in element
    )
    return (element.text or "") + "".join(inner)


def _description(markup: str, data: dict[str, str]) -> tuple[str, dict[str, str]]:
    """Split a description into its free text and the fields that it lists.

    ArcGIS lists them in an HTML table. My Maps repeats its `data` as lines of “name: value”.
    """
    markup, fields = _take_table(_UNSEEN.sub("", markup))
    lines = []
    for line in _without_markup(markup).split("\n"):
        key, colon, value = line.partition(":")
        if colon and key in data and tidy(data[key]) == tidy(value):
            fields[key] = data[key]
        else:
            lines.append(line)
    return "\n".join(lines), fields


def _take_table(markup: str) -> tuple[str, dict[str, str]]:
    """Return the markup without its table of fields, and those fields."""
    written = [found[0] for found in _ROW.finditer(markup)]
    rows = [
        [html.unescape(_TAG.sub("", _BREAK.sub("\n", cell))).strip() for cell in cells]
        for cells in (re.findall(_CELL, row, re.IGNORECASE) for row in written)
    ]
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 1 and "<td" not in written[0].lower():
        return _ROW.sub("", markup), dict(zip(*rows, strict=True))  # headings above their values
    fields: dict[str, str] = {}
    left = []
    for row, cells in zip(written, rows, strict=True):
        key = cells[0].rstrip(": ")
        if len(cells) == 2 and key and key not in fields:
            fields[key] = cells[1]
            left.append("")
        else:
            left.append(row)
    kept = iter(left)
    return _ROW.sub(lambda _row: next(kept), markup), fields


def _without_markup(text: str) -> str:
    """Turn a description's HTML, as Google Earth and My Maps keep it, into plain text."""
    lines, breaks = _BREAK.subn("\n", text)
    plain, tags = _TAG.subn("", lines.replace("</td>", " "))
    if not (breaks or tags):
        return text
    return "\n".join(filter(None, map(str.strip, html.unescape(plain).split("\n"))))


def _geometry(placemark: Element) -> dict[str, Any] | None:
    polygons = [
        [
            _corners(ring)
            for side in ("outerBoundaryIs", "innerBoundaryIs")
            for boundary in _all(polygon, side)
            for ring in _all(boundary, "coordinates")
        ]
        for polygon in _all(placemark, "Polygon")
    ]
    if polygons:
        return {"type": "MultiPolygon", "coordinates": polygons}
    for kind in ("Point", "LineString", "LinearRing"):
        for each in _all(placemark, kind):
            corners = [corner for part in _all(each, "coordinates") for corner in _corners(part)]
            if kind == "Point":
                return {"type": kind, "coordinates": corners[0] if corners else []}
            return {"type": "LineString", "coordinates": corners}
    return None


def _corners(coordinates: Element) -> list[list[float | None]]:
    tuples = re.sub(r" ?, ?", ",", " ".join((coordinates.text or "").split())).split()
    return [[decimal(number) for number in each.split(",")[:2]] for each in tuples]
