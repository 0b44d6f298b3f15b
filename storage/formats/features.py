"""Reading shapes and their properties from GeoJSON, KML, KMZ, GPX or a zipped shapefile."""

import json
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from config.errors import Refused
from config.language import _
from storage.formats import archives, geojson, gpx, kml, safe_xml, shapefiles
from storage.formats.choices import Doubt, Question, Topic
from storage.formats.geojson import Feature
from storage.text import fold, plain_digits

_LAYERS = (".shp", ".kml", ".geojson", ".json", ".gpx")
_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = b"SQLite format"


def is_geodata(data: bytes) -> bool:
    if archives.is_zip(data):
        return bool(archives.Archive(data).ending(*_LAYERS))
    head = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return (
        data.startswith((_SHAPEFILE, _GEOPACKAGE))
        or safe_xml.looks_like_xml(data)
        or bool(re.match(rb"\{|\[\s*[\[{\]]|/[/*]", head))
    )


def is_map(xml: bytes) -> bool:
    """Whether an XML document is KML or GPX, and so not an alert."""
    return bool(re.search(rb"<(\w+:)?(kml|gpx)[\s>]", xml[:8192].replace(b"\0", b"")))


def read_features(data: bytes, layer: str | None = None) -> list[Feature]:
    """Read a file's features in longitude and latitude, whatever its own projection."""
    if archives.is_zip(data):
        archive = archives.Archive(data)
        if not archive.ending(".shp") and (parts := archive.ending(".kml")):
            # The main file of a KMZ may only link to the others.
            return kml.read([safe_xml.parse_map(archive.read(name)) for name in parts])
        name = pick(archive.ending(".shp") or archive.ending(*_LAYERS), layer)
        if name.lower().endswith(".shp"):
            return shapefiles.read(archive, name)
        data = archive.read(name)
    if data.startswith(_SHAPEFILE):
        raise Refused(_("A shapefile is several files. Zip the .shp with its .dbf and .prj."))
    if data.startswith(_GEOPACKAGE):
        raise Refused(_("This is a GeoPackage. Save its layer as GeoJSON, KML or a shapefile."))
    if not safe_xml.looks_like_xml(data):
        return geojson.read(data)
    if not is_map(data):
        raise Refused(
            _("This is a web page, or XML other than KML or GPX. Save it as XLSX, CSV or GeoJSON.")
        )
    root = safe_xml.parse_map(data)
    return gpx.read(root) if safe_xml.name_of(root) == "gpx" else kml.read([root])


def pick(names: Sequence[str], wanted: str | None) -> str:
    """Choose the wanted file of an archive, or its only one. Otherwise ask which."""
    if not names:
        raise Refused(_("The archive holds no table, shapefile, KML or GeoJSON."))
    stems = [PurePosixPath(name).stem for name in names]
    labels = dict(zip(stems if len(set(stems)) == len(stems) else names, names, strict=True))
    for label, name in labels.items():
        if len(names) == 1 or fold(wanted or "") in (fold(label), fold(name)):
            return name
    question = Question(Topic.SHEET, {label: label for label in labels})
    raise Doubt(_("The archive holds several layers or tables."), question)


def point_of(feature: Feature) -> tuple[str, str] | None:
    """Return a point's latitude and longitude as text. None for any other shape."""
    match feature.geometry:
        case {"type": "Point", "coordinates": [lon, lat, *_rest]} | {
            "type": "MultiPoint",
            "coordinates": [[lon, lat, *_rest]],
        }:
            north, east = (v if isinstance(v, str) else json.dumps(v) for v in (lat, lon))
            return plain_digits(north), plain_digits(east)
    return None
