"""Placemarks from KML, as Google Earth, My Maps and QGIS save it."""

import html
import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from config.errors import Refused
from config.language import _
from storage.formats.geojson import Feature
from storage.formats.safe_xml import name_of
from storage.formats.text import decimal

_BREAK = re.compile(r"<(?:br ?/?|/(?:p|div|tr|li|h\d))>", re.IGNORECASE)
_TAG = re.compile(r"</?[A-Za-z][A-Za-z\d]*(?:\s[^<>]*|/)?>")


def read(roots: Sequence[Element]) -> list[Feature]:
    placemarks = (each for root in roots for each in _all(root, "Placemark"))
    found = [Feature(_properties(each), _geometry(each)) for each in placemarks]
    if not found and any(True for root in roots for _link in _all(root, "NetworkLink")):
        raise Refused(_("This KML only links to a map online. Export it with its data."))
    if not found:
        raise Refused(_("The KML holds no placemarks."))
    return found


def _all(parent: Element, name: str) -> Iterator[Element]:
    return (each for each in parent.iter() if name_of(each) == name)


def _properties(placemark: Element) -> dict[str, str]:
    found = {name_of(e): e.text or "" for e in placemark if name_of(e) in ("name", "description")}
    if "description" in found:
        found["description"] = _without_markup(found["description"])
    for each in placemark.iter():
        if name_of(each) == "when":
            found["date"] = each.text or ""
        elif name_of(each) == "SimpleData":
            found[each.get("name", "")] = each.text or ""
        elif name_of(each) == "Data":
            found[each.get("name", "")] = "".join(v.text or "" for v in _all(each, "value"))
    return found


def _without_markup(text: str) -> str:
    """Google Earth and My Maps keep a description as HTML."""
    lines, breaks = _BREAK.subn("\n", text)
    plain, tags = _TAG.subn("", lines.replace("</td>", " "))
    return html.unescape(re.sub(r"\n+", "\n", plain)).strip() if breaks or tags else text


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
