"""Reading and writing GPX 1.1, which offline map apps open."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from config.errors import Refused
from config.language import _
from storage.formats.geojson import Feature
from storage.formats.safe_xml import name_of
from storage.text import tidy, trimmed
from storage.values import Position

_OWN = "urn:muster:gpx"
_STANDARD = {"name": "name", "desc": "description", "type": "type", "time": "date"}


class Waypoint(NamedTuple):
    position: Position
    name: str
    description: str
    cells: Mapping[str, str] = {}  # which map apps pass over, and Muster reads again


def write_gpx(name: str, waypoints: Sequence[Waypoint], track: Sequence[Position]) -> bytes:
    return write_tracks(waypoints, [(name, track)])


def write_tracks(
    waypoints: Iterable[Waypoint], tracks: Iterable[tuple[str, Sequence[Position]]]
) -> bytes:
    root = Element(
        "gpx", version="1.1", creator="Muster", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for waypoint in waypoints:
        point = _point(root, "wpt", waypoint.position)
        SubElement(point, "name").text = tidy(trimmed(waypoint.name))
        SubElement(point, "desc").text = tidy(trimmed(waypoint.description))
        if waypoint.cells:
            row = SubElement(SubElement(point, "extensions"), "row", xmlns=_OWN)
            for key, cell in waypoint.cells.items():
                SubElement(row, key).text = trimmed(cell)
    for name, track in tracks:
        way = SubElement(root, "trk")
        SubElement(way, "name").text = tidy(trimmed(name))
        segment = SubElement(way, "trkseg")
        for position in track:
            _point(segment, "trkpt", position)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def read(root: Element) -> list[Feature]:
    """Read a GPX file's waypoints as features."""
    found = []
    for point in (each for each in root if name_of(each) == "wpt"):
        own = {name_of(cell): cell.text or "" for cell in point.iterfind(f".//{{{_OWN}}}row/*")}
        usual = {_STANDARD[name_of(e)]: e.text or "" for e in point if name_of(e) in _STANDARD}
        place = [point.get("lon", ""), point.get("lat", "")]
        found.append(Feature(own or usual, {"type": "Point", "coordinates": place}))
    if not found:
        raise Refused(_("The GPX file holds no waypoints."))
    return found


def _point(parent: Element, tag: str, position: Position) -> Element:
    return SubElement(parent, tag, lat=f"{position.lat:.6f}", lon=f"{position.lon:.6f}")
