"""Writing a listing of rows as a workbook, CSV, GeoJSON or GPX."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from storage.formats import geojson, gpx
from storage.formats.tables import write_table
from storage.formats.workbooks import Sheet, write_workbook
from storage.values import Format, Position

LONGEST_CELL = 32_000  # a little under Excel's limit
EXPORT_MASK = "[phone hidden]"  # in English, as an export's headings are

_TAGS = {
    **{"id": "#meta+id", "title": "#report+title", "description": "#description"},
    **{"date": "#date", "location": "#loc+name", "address": "#loc+address"},
    **{"latitude": "#geo+lat", "longitude": "#geo+lon", "region": "#loc+region"},
    **{"category": "#report+type", "belief": "#status", "state": "#status", "outcome": "#status"},
    **{"score": "#indicator+score+num", "people": "#affected+num", "reference": "#meta+reference"},
    **{"visited": "#date+visited", "resolved": "#date+resolved", "phone": "#contact+phone"},
    **{"volunteer": "#contact+name", "leader": "#contact+name", "volunteer_id": "#contact+id"},
    **{"skills": "#capacity+skills", "hours": "#indicator+hours+num", "work": "#activity+name"},
    **{"offered": "#date+offered", "accepted": "#date+start", "ended": "#date+end"},
    **{"cost": "#value+cost", "reports": "#indicator+reports+num", "codes": "#loc+code"},
    **{"open_value": "#indicator+open+num", "outline": "#geo+bounds", "place": "#loc+name"},
    **{"point": "#loc+name", "time": "#date", "reader": "#contact+name"},
}


@dataclass
class Listing:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    # The columns that name a waypoint, and then those that describe it.
    labels: Sequence[str] = ()
    outlines: Sequence[BaseGeometry] | None = None  # one for each row
    tracks: Mapping[str, Sequence[Position]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        title: str,
        header: str,
        rows: Iterable[Mapping[str, object]],
        labels: Sequence[str] = (),
    ) -> "Listing":
        """Make a listing from mappings, keeping only the columns that `header` names."""
        names = header.split()
        return cls(title, names, [tuple(row[name] for name in names) for row in rows], labels)


def write(listings: Sequence[Listing], form: Format, hxl: bool, made: datetime) -> bytes:
    """Write listings as a file. Only a workbook holds more than the first."""
    match form:
        case Format.XLSX:
            return write_workbook([_sheet(each, hxl) for each in listings], made)
        case Format.CSV:
            return write_table(*_sheet(listings[0], hxl)[1:])
        case Format.GEOJSON:
            return geojson.write(_features(listings[0]))
        case Format.GPX:
            return gpx.write_tracks(_waypoints(listings[0]), listings[0].tracks.items())


def _sheet(listing: Listing, hxl: bool) -> Sheet:
    header, rows = list(listing.header), listing.rows
    if listing.outlines is not None:
        # Without the space after each comma, which a cell that began with it would lose.
        texts = [shapely.to_wkt(each, -1).replace(", ", ",") for each in listing.outlines]
        parts = [list(_pieces(text)) for text in texts]
        header += ["outline"] * max(map(len, parts), default=1)
        rows = [
            (*row, *more, *[""] * len(header))[: len(header)]
            for row, more in zip(rows, parts, strict=True)
        ]
    own = {"name": "#contact+name" if "skills" in header else "#loc+name"}
    tags = [(_TAGS | own).get(name, "") for name in header]
    return Sheet(listing.title, header, [tags, *rows] if hxl else rows)


def _pieces(text: str) -> Iterator[str]:
    """Split an outline to fit cells. Later pieces start with a comma, and so are no formula."""
    while len(text) > LONGEST_CELL:
        cut = text.rindex(",", 1, LONGEST_CELL)
        yield text[:cut]
        text = text[cut:]
    yield text


def _placed(listing: Listing) -> Iterator[tuple[dict[str, Any], Position | None]]:
    for row in listing.rows:
        cells: dict[str, Any] = dict(zip(listing.header, row, strict=True))
        lat, lon = cells.pop("latitude", None), cells.pop("longitude", None)
        yield cells, None if lat is None else Position(lat, lon)


def _features(listing: Listing) -> Iterator[tuple[Mapping[str, object], Any]]:
    for n, (cells, at) in enumerate(_placed(listing)):
        point = at and {"type": "Point", "coordinates": [at.lon, at.lat]}
        area = listing.outlines and mapping(shapely.orient_polygons(listing.outlines[n]))
        yield cells, area or point
    for name, track in listing.tracks.items():
        yield {"name": name}, {"type": "LineString", "coordinates": [[p.lon, p.lat] for p in track]}


def _waypoints(listing: Listing) -> Iterator[gpx.Waypoint]:
    for cells, at in _placed(listing):
        if at:
            texts = {name: text for name, cell in cells.items() if (text := geojson.as_text(cell))}
            name, *about = (texts.get(label, "") for label in listing.labels)
            about += ["The position is approximate"] * ("position_is_approximate" in texts)
            yield gpx.Waypoint(at, name, ". ".join(filter(None, about)), texts)
