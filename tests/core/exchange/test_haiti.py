"""The Haiti files, saved again in every way that Muster reads, give the same region values."""

import csv
from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo

import pytest

from core.authority import COMMAND_LINE
from core.exchange import imports, matching
from storage.formats.areas import read_regions
from storage.formats.reports import read_reports
from tests.core.incidents.test_regions import HAITI, values
from tests.support import files, shared

pytestmark = shared.needs(shared.HAITI_REGIONS, shared.HAITI_REPORTS)

ZONE = ZoneInfo("America/Port-au-Prince")
HEADER = ["Serial", "Title", "Date", "Category", "Latitude", "Longitude"]


@cache
def reports():
    with shared.HAITI_REPORTS.open(encoding="utf-8", newline="") as file:
        return [
            (int(n), title, datetime.strptime(at, "%d/%m/%Y %H:%M"), kinds, float(lat), float(lon))  # noqa: DTZ007
            for n, title, at, _place, _text, kinds, lat, lon, *_rest in list(csv.reader(file))[1:]
        ]


def written(date="%Y-%m-%d %H:%M", number=str):
    return [
        [n, title, f"{at:{date}}", kinds, number(lat), number(lon)]
        for n, title, at, kinds, lat, lon in reports()
    ]


def in_utc(at):
    return at.replace(tzinfo=ZONE).astimezone(UTC)


def french_excel():
    rows = written("%d/%m/%Y %H:%M", lambda x: str(x).replace(".", ","))
    header = ["N°", "Titre", "Date", "Catégorie", "Latitude (°)", "Longitude (°)"]
    return files.table([["Rapports d'Haïti"], [], header, *rows, [""] * 6], ";", "cp1252")


def unicode_text_reordered():
    rows = [HEADER, *written("%m/%d/%y %I:%M %p")]
    rows[900:900] = [[], HEADER]
    return files.table([row[::-1] for row in rows], "\t", "utf-16", "\r")


def hxl_and_degrees():
    tags = ["#meta+id", "#report+title", "#date", "#report+type", "#geo +lat", "#geo +lon"]
    rows = [
        [*row[:4], files.in_degrees(row[4], "NS"), files.in_degrees(row[5], "EW", seconds=False)]
        for row in written("%d %b %Y %H:%M", float)
    ]
    return files.table([list("ABCDEF"), tags, *rows], "|", "mac_roman", "\n")


def arabic_digits_in_one_column():
    rows = [
        [files.in_arabic(str(n)), title, files.in_arabic(at), kinds, files.in_arabic(f"{y}، {x}")]
        for n, title, at, kinds, y, x in written("%d/%m/%Y %H:%M")
    ]
    return files.table([["id", "عنوان", "التاريخ", "الفئة", "الإحداثيات"], *rows])


def workbook():
    return files.workbook(Notes=[["Read me"]], Reports=[["Haiti"], [], HEADER, *reports()])


def ushahidi():
    """Two surveys, whose labels repeat."""
    header = ["Post ID", "Survey", "Post Status", "Created (UTC)", "Post Date (UTC)", "Source"]
    header += ["Title", "Categories", "Where.lat", "Where.lon"]
    header += ["Title", "Categories", "Place.lat", "Place.lon"]
    rows = [
        [n, "A", "published", "2024-01-31 13:05:00", f"{in_utc(at):%Y-%m-%d %H:%M:%S}", "web"]
        + [""] * 4 * (n % 2)
        + [title, kinds, lat, lon]
        + [""] * 4 * (1 - n % 2)
        for n, title, at, kinds, lat, lon in reports()
    ]
    return files.table([header, [""] * 8 + ["#geo+lat", "#geo+lon"], *rows])


def kobo():
    point = ["lieu", "_lieu_latitude", "_lieu_longitude", "_lieu_altitude", "_lieu_precision"]
    header = ["start", "g/titre", "g/type", *point, "_id", "_uuid", "_submission_time", "_status"]
    rows = [
        ["", title, kinds, f"{y} {x} 12.0 5.0", y, x, 12, 5, n, f"u{n}", f"{in_utc(at):%FT%T}", "x"]
        for n, title, at, kinds, y, x in reports()
    ]
    return files.table([header, *rows], ";", "utf-8-sig", quoting=csv.QUOTE_ALL)


@cache
def original():
    return read_reports(shared.HAITI_REPORTS.read_bytes())


def facts(file):
    return [
        (r.source_id, r.title, matching.in_utc(r.at, ZONE), r.categories, r.place, r.key)
        for r in file.rows
    ]


@pytest.mark.parametrize(
    "save",
    [
        *(french_excel, unicode_text_reordered, hxl_and_degrees, arabic_digits_in_one_column),
        *(workbook, ushahidi, kobo),
    ],
)
@pytest.mark.long
def test_the_reports_saved_another_way(site, save):
    regions = read_regions(shared.HAITI_REGIONS.read_bytes())
    imports.load(site.open().database, COMMAND_LINE, regions, "r", False, site.clock())
    imports.load(
        site.database, COMMAND_LINE, file := read_reports(save()), "f", False, site.clock()
    )
    assert values(site) == HAITI
    assert facts(file) == facts(original())


@pytest.mark.parametrize(
    "save",
    [
        lambda outlines: files.zipped({"doc.kml": files.kml(outlines)}),
        lambda outlines: files.zipped(files.shapes(outlines, 32618, "ADM1_FR", "cp1252")),
    ],
    ids=["KMZ", "shapefile in UTM"],
)
def test_the_departments_saved_another_way(site, save):
    shapes = read_regions(shared.HAITI_REGIONS.read_bytes()).rows
    regions = read_regions(save({each.name: each.outline for each in shapes}))
    imports.load(site.open().database, COMMAND_LINE, regions, "r", False, site.clock())
    imports.load(site.database, COMMAND_LINE, original(), "f", False, site.clock())
    assert values(site) == HAITI
