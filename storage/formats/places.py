"""Reading a row's place: coordinates in two columns or one, or only an address."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from config.errors import Refused
from config.language import N_, _
from storage.formats import angles, columns, coordinates
from storage.formats.choices import Axes, Choices, Doubt, Question, Topic
from storage.formats.columns import Field, Places
from storage.formats.coordinates import TypedPlace
from storage.formats.tables import Cells, Header, Table
from storage.text import fold, plain_digits
from storage.values import Position

FIELDS = {
    "latitude": Field(
        N_("Latitude"),
        "latitude, lat, latitud, latitid, breitengrad, breite, 緯度, 纬度, خط العرض, home lat, y, "
        "point y, y coord, ycoordinate, coord y, decimal latitude",
        "#geo+lat",
        r"\b(lat|latitude?)\b(?!.* (lon|lng))",
        strict=True,
    ),
    "longitude": Field(
        N_("Longitude"),
        "longitude, lon, lng, long, longitud, lonjitid, langengrad, lange, 經度, 经度, خط الطول, "
        "home lon, x, point x, x coord, xcoordinate, coord x, decimal longitude",
        "#geo+lon",
        r"^(?!.*\blat).*(\b(lon|lng|longitude?)\b|(gps|geo|location) long$)",
        strict=True,
    ),
    "coordinates": Field(
        N_("Both coordinates"),
        "coordinates, coords, lat lon, lat long, lat lng, latitude longitude, lon lat, long lat, "
        "lng lat, longitude latitude, gps, geopoint, position, point, wkt, geometry, coordonnees, "
        "coordenadas, kowodone, 座標, 經緯度, الإحداثيات",
        "#geo+coord",
        r"\b(gps|coordinates)\b(?!.*(altitude|precision|accuracy))",
        strict=True,
    ),
    "location": Field(
        N_("Address or place"),
        "location, place, address, location name, home address, street address, adresse, lieu, "
        "direccion, ubicacion, lugar, adres, kote, endereco, ort, where, "
        "地址, 地點, 位置, العنوان, الموقع",
        "#loc+name #loc",
        r"^(?!.*(mail|correo|courriel|electroni|\b(ip|web)\b)).*\b(address|adresse|direccion)\b",
    ),
    "approximate": Field("", "position is approximate"),
}

_PAIR = ("latitude", "longitude")
_LETTER = re.compile(r"[^\W\dNSEWO]")  # other than a hemisphere's
_WORDS = re.compile(r"[^\W\d]{3}.* [^\W\d]{2}")  # as in an address among coordinates


def complete(header: Header) -> Places:
    """Complete or correct the columns for the place, by looking at their cells."""
    places = dict(header.places)
    # Each of Ushahidi's surveys has a point of its own, and perhaps only one has HXL tags.
    for name in _PAIR:
        alike = tuple(n for n, cell in enumerate(header.cells) if cell.endswith(f".{name[:3]}"))
        if name not in header.chosen and set(alike) & set(places.get(name, ())):
            places[name] = alike
    # Asked for the latitude, someone may point to the one column that says where.
    if header.chosen.get("latitude") and "latitude" in places and "longitude" not in places:
        cells = header.column(places["latitude"][0])
        if not _mostly(cells, _is_angle):
            name = "coordinates" if _mostly(cells, coordinates.in_one_cell) else "location"
            places[name] = places.pop("latitude")
    elif header.chosen.get("latitude") and len(places.get("longitude", ())) > 1:
        after = places["latitude"][0]
        places["longitude"] = (min(places["longitude"], key=lambda n: abs(n - after - 0.5)),)
    if header.chosen.get("coordinates") and not header.chosen.get("latitude"):
        return {name: held for name, held in places.items() if name not in _PAIR}
    # A "position" may be a job, and "gps" a yes or a no.
    cells = [cell for n in places.get("coordinates", ()) for cell in header.column(n)]
    if "coordinates" in places and cells and not any(map(_is_meant_as_a_point, cells)):
        del places["coordinates"]
    if all(name in places for name in _PAIR):
        places.pop("coordinates", None)
    if "coordinates" in places or all(name in places for name in _PAIR):
        return places
    taken = {n for name, held in places.items() for n in held if name != "location"}
    free = [n for n in range(len(header.cells)) if n not in taken]
    pairs = tuple(n for n in free if _mostly(header.column(n), coordinates.in_one_cell))
    if pairs and "coordinates" not in header.chosen:
        return places | {"coordinates": pairs}
    # Or a file with coordinates under strange headings would pass for one of addresses.
    angles = [n for n in free if _mostly(header.column(n), _is_fine_angle)]
    missing = [name for name in _PAIR if name not in places]
    if (len(missing) == 1 or len(angles) > 1) and header.chosen.get(missing[0]) != "":
        raise columns.missing_columns(missing, header.headings)
    return places


class Locator:
    def __init__(self, table: Table, choices: Choices) -> None:
        lon_first = re.match(r"(lon|lng)\w* ?lat", fold(table.heading("coordinates")))
        self._swapped = (choices.axes is Axes.SWAPPED) != bool(lon_first)
        if choices.axes is None:
            self._check_range(table)

    def place(self, cells: Cells) -> TypedPlace:
        """Read a row's point and its words. Refused if it has numbers that are no coordinates."""
        if cells.given("latitude") or cells.given("longitude"):
            return TypedPlace(self.address(cells), angles.position(*self._pair(cells)))
        whole, address = cells.given("coordinates"), self.address(cells)
        source = whole or cells.given("location")
        typed, pair = coordinates.read_place(source), coordinates.in_one_cell(source)
        if pair is None and typed.position is None:
            if whole and not typed.problem and not _WORDS.search(whole):
                raise Refused(_("“{text}” is not a coordinate", text=whole[:30]))
            return replace(typed, words=self.written(cells))
        at = angles.position(*self._pair(cells)) if pair else typed.position
        beside = typed.words if typed.position and _LETTER.search(typed.words) else ""
        words = _joined(address if whole else "", beside)
        return TypedPlace(words, at, accuracy_m=typed.accuracy_m)

    def address(self, cells: Cells) -> str:
        """Return a row's address, unless it is a point: Kobo often calls that “location”."""
        text = cells.given("location")
        is_numbers = text and text[0] in "-0123456789" and not _LETTER.search(text)
        return "" if is_numbers and coordinates.in_one_cell(text) else text

    def written(self, cells: Cells) -> str:
        """Join all that a row says of its place, for an admin to make sense of."""
        return _joined(*map(cells.given, ("location", "coordinates", *_PAIR)))

    def _pair(self, cells: Cells) -> tuple[str, str]:
        lat, lon = cells.given("latitude"), cells.given("longitude")
        if not lat and not lon:
            if whole := cells.given("coordinates"):
                lat, lon = coordinates.in_one_cell(whole) or (whole, whole)
            else:
                lat, lon = coordinates.in_one_cell(cells["location"]) or ("", "")
        return (lon, lat) if self._swapped else (lat, lon)

    def _check_range(self, table: Table) -> None:
        def is_swapped(pair: tuple[str, str]) -> bool:
            lat, lon = angles.degrees(pair[0], "EW"), angles.degrees(pair[1], "NS")
            if lat is None or lon is None:
                return False
            return abs(lon) <= 90 and (pair[0].endswith(("E", "W")) or 90 < abs(lat) <= 180)

        pairs = [pair for row in table.rows[:200] if any(pair := self._pair(row.cells))]
        if _mostly(pairs, is_swapped):
            raise swapped(_("Most of its latitudes can only be longitudes."))


def swapped(evidence: str) -> Doubt:
    options = {
        Axes.SWAPPED.value: _("They are swapped: put them right"),
        Axes.AS_WRITTEN.value: _("They are right as they are"),
    }
    text = f"{evidence} {_('Latitude and longitude look swapped.')}"
    return Doubt(text, Question(Topic.AXES, options))


def zone_at(position: Position) -> str:
    import tzfpy

    return tzfpy.get_tz(position.lon, position.lat) or "UTC"


def _joined(*parts: str) -> str:
    return ", ".join(dict.fromkeys(filter(None, parts)))


def _mostly(cells: Sequence[object], test: Callable[..., object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _is_meant_as_a_point(cell: str) -> bool:
    return bool(coordinates.in_one_cell(cell) or coordinates.read_place(cell).problem)


def _is_angle(cell: str) -> bool:
    return any(angles.degrees(cell, axis) is not None for axis in ("NS", "EW"))


def _is_fine_angle(cell: str) -> bool:
    return _is_angle(cell) and bool(re.search(r"^\D*\d{1,3}([.,]\d\d|°)", plain_digits(cell)))
