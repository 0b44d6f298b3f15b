"""GPX 1.1, which offline map apps open."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from storage.formats.text import tidy
from storage.values import Position


class Waypoint(NamedTuple):
    position: Position
    name: str
    description: str


def write_gpx(name: str, waypoints: Sequence[Waypoint], track: Sequence[Position]) -> bytes:
    root = ElementTree.Element(
        "gpx", version="1.1", creator="Muster", xmlns="http://www.topografix.com/GPX/1/1"
    )
    for waypoint in waypoints:
        point = _point(root, "wpt", waypoint.position)
        ElementTree.SubElement(point, "name").text = tidy(waypoint.name)
        ElementTree.SubElement(point, "desc").text = tidy(waypoint.description)
    way = ElementTree.SubElement(root, "trk")
    ElementTree.SubElement(way, "name").text = tidy(name)
    segment = ElementTree.SubElement(way, "trkseg")
    for position in track:
        _point(segment, "trkpt", position)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _point(parent: ElementTree.Element, tag: str, position: Position) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, lat=f"{position.lat:.6f}", lon=f"{position.lon:.6f}")
