"""Seeded properties of the parsers behind every table, and the limits on a file."""

import contextlib
import csv
import random
from datetime import UTC, datetime, timedelta

import phonenumbers
import pytest
from babel.dates import format_datetime
from phonenumbers import PhoneNumberFormat

from config.errors import Refused
from core import geometry
from storage.formats import angles, archives, contents, coordinates, dates, phones, reports
from storage.formats.choices import Axes, Choices, DateOrder, Doubt
from storage.formats.file_bytes import decode
from storage.formats.reports import read_reports
from storage.formats.volunteers import read_volunteers
from storage.values import Content, Position
from tests.support import files
from tests.support.site import TOWN

HEADER = ("lat", "lon", "title")


@pytest.mark.parametrize("seed", range(25))
def test_a_table_in_any_dialect_keeps_its_cells_and_row_numbers(seed):
    rng = random.Random(seed)
    order, point = rng.sample(range(3), 3), rng.choice(".,")
    lines = [["Survey of the day"], []][: rng.randrange(3)]
    lines.append([rng.choice((str.upper, str.title, " {} ".format))(HEADER[n]) for n in order])
    expected = []
    for _ in range(rng.randrange(1, 8)):
        lines += [[""] * 3] * rng.randrange(2)
        lat, lon = round(rng.uniform(1, 80), 5), round(rng.uniform(-179, -1), 5)
        title = "a" + "".join(rng.choices(',;|\t"\n éñ', k=5)) + "z"
        cells = (str(lat).replace(".", point), str(lon).replace(".", point), title)
        lines.append([cells[n] for n in order])
        expected.append((len(lines), Position(lat, lon), title))
    data = files.table(
        lines,
        rng.choice(",;\t|"),
        rng.choice(("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        rng.choice(("\n", "\r\n")),
        quoting=rng.choice((csv.QUOTE_ALL, csv.QUOTE_MINIMAL)),
    )
    assert [(row.number, row.position, row.title) for row in read_reports(data).rows] == expected


@pytest.mark.parametrize(
    ("text", "encodings"),
    [
        ("Léogâne", "cp1252 mac_roman"),
        ("Maison effondrée à Pétion-Ville, près de l'école", "cp1252 mac_roman"),
        ("Niño atrapado, ¿dónde está el camión? 18°32'", "cp1252 mac_roman"),
        ("Kay kraze bò lekòl la, moun yo bezwen èd ak dlo tou pre mache Pòtoprens", "cp1252"),
        ("淹水", "cp950"),
        ("斗六市中山路房屋倒塌，需要救援", "cp950"),
        ("انهيار مبنى في وسط المدينة", "cp1256"),
        ("Разрушен мост через реку, нужна помощь жителям", "cp1251"),
        ("道路被洪水冲毁，村民需要饮用水和食物，请尽快派人前来救援", "gb18030"),
    ],
)
def test_the_code_page_that_excel_saved_in_is_found(text, encodings):
    for encoding in encodings.split():
        assert decode(f"lat,lon,title\n1,1,{text}\n".encode(encoding)).endswith(f",{text}\n")


def test_an_accent_in_the_last_row_of_a_long_file_is_read():
    assert decode(("1,1,Fire\n" * 50_000 + "1,1,Léogâne\n").encode()).endswith("Léogâne\n")


@pytest.mark.parametrize(
    ("rows", "is_named"),
    [
        (b"1,1,Fire\n", False),
        ("1,1,Léogâne\n".encode(), False),
        ("1,1,Léogâne\n".encode("cp1252"), True),
        ("1,1,Léogâne\n".encode() + "2,2,Café\n".encode("cp1252"), True),
    ],
)
def test_a_guessed_code_page_is_named(rows, is_named):
    remarks = read_reports(b"lat,lon,title\n" + rows).remarks
    assert ("It is not Unicode" in str(remarks)) is is_named


@pytest.mark.parametrize(
    ("locale", "pattern"),
    [
        *((each, "short") for each in ("en_US", "en_GB", "fr", "es", "de", "pt_BR", "ar_EG")),
        *((each, "d MMMM y HH:mm") for each in ("en", "fr", "es", "ar", "ar_SY")),
        *((each, "d MMM y, h:mm a") for each in ("en", "fr", "es_MX")),
        ("es", "EEEE, d 'de' MMMM 'de' y H:mm"),
        ("fr", "dd/MM/y HH'h'mm"),
        ("zh_TW", "y/M/d a hh:mm:ss"),
        ("zh_TW", "y年M月d日 HH:mm"),
        ("en", "HH:mm dd-MM-y"),
        ("en", "yMMdd'T'HHmmss"),
    ],
)
def test_a_column_of_dates_in_any_locale(locale, pattern):
    rng, start = random.Random(pattern), datetime.fromisoformat("2026-01-13T00:00")
    moments = [start + timedelta(days=30 * n, minutes=rng.randrange(1440)) for n in range(13)]
    cells = [format_datetime(each, pattern, locale=locale) for each in moments]
    order = dates.settle_order(enumerate(cells))
    assert [dates.read_date(cell, order) for cell in cells] == moments


def test_zones_in_dates_are_read_rightly_or_refused():
    noon = datetime(2026, 1, 13, 12, tzinfo=UTC)
    for cell in ("2026-01-13 15:00 GMT+3", "13/01/2026 12:00 UTC", "1768305600", "1768305600000"):
        assert dates.read_date(cell, DateOrder.DAY_FIRST) == noon
    for cell in ("2026-01-13 12:00 CST", "215/01/13", "130126", "31/02/2026"):
        with pytest.raises(Refused, match="not a date"):
            dates.read_date(cell, DateOrder.DAY_FIRST)
    [row] = read_reports(b"lat,lon,date,time\n1,1,13/01/2026,5:30 PM\n").rows
    assert row.at.isoformat() == "2026-01-13T17:30:00"


def test_any_place_in_any_notation():
    rng = random.Random(1)
    for _ in range(100):
        lat, lon = round(rng.uniform(-89, 89), 6), round(rng.uniform(-179, 179), 6)
        north, east = (
            files.in_degrees(*each, rng.random() < 0.5) for each in ((lat, "NS"), (lon, "EW"))
        )
        spaced = [each.translate(str.maketrans("°'\"", "   ")) for each in (north, east)]
        pairs = [(north, east), spaced, (north.replace(".", ","), east.replace("W", " O"))]
        pairs += map(
            coordinates.in_one_cell,
            (
                *(f"{north} {east}", f"{east}, {north}", " ".join(spaced), f"POINT ({lon} {lat})"),
                *(f"{lat} {lon} -3.5 10", f"({lat}; {lon})".replace(".", ","), f"geo:{lat},{lon}"),
                files.in_arabic(f"{lat}، {lon}"),
            ),
        )
        for pair in pairs:
            found = angles.position(*pair)
            assert (found.lat, found.lon) == pytest.approx((lat, lon), abs=1e-7), pair


@pytest.mark.parametrize("country", ["HT", "US", "FR", "TW", "MX", "JO", "GB", "PH"])
def test_a_phone_in_any_form(country):
    number = phonenumbers.example_number_for_type(country, phonenumbers.PhoneNumberType.MOBILE)
    whole, spaced, local = (
        phonenumbers.format_number(number, form)
        for form in (
            PhoneNumberFormat.E164,
            PhoneNumberFormat.INTERNATIONAL,
            PhoneNumberFormat.NATIONAL,
        )
    )
    cells = [local, spaced, whole[1:], "00" + whole[1:], f"{number.national_number}.0"]
    cells += [files.in_arabic(local), f"{local} / {local}", f"Tel. {local}"]
    assert phones.settle_country(list(enumerate(cells)), []) is not None
    assert {phones.read_phone(cell, country) for cell in cells} == {whole}


def test_a_phone_is_never_guessed():
    with pytest.raises(Doubt, match="Row 2: I cannot tell which country"):
        read_volunteers(b"name,phone\nAna,3456 7890\n")
    file = read_volunteers(
        b"name,phone\nAna,3456 7890\nBo,5.09346E+10\nCy,555\nDi,n/a\n", Choices(country="+509")
    )
    assert [row.phone for row in file.rows] == ["+50934567890", None]
    assert "Row 3: a spreadsheet has rounded" in file.faults[0] and "Row 4" in file.faults[1]


def test_kobo_needs_no_mapping():
    header = ("name", "phone", "What happened?", "needs", "needs/fire", "location", "_id", "_notes")
    row = ("Jo", "555", "Roof fell", "fire public_health", 1, "18.5 -72.3 40.2 5.0", 7, "")
    data = files.table([header, row], ";", quoting=csv.QUOTE_ALL)
    assert contents.guess(data, Choices()) is Content.REPORTS
    [report] = read_reports(data).rows
    assert (report.title, report.text, report.place) == ("", "Roof fell", "")
    assert (report.position, report.categories) == (Position(18.5, -72.3), ("emergency", "health"))


def test_sahana_needs_no_mapping():
    header = "Organisation,Type,First Name,Middle Name,Last Name,Job Title,Emergency Contact Name,"
    header += "Emergency Contact Phone,Mobile Phone,Home Address,Permanent Lat,Permanent Lon,"
    header += "Home Lat,Home Lon,Job Title,Date of Birth,Comments\n"
    row = "Red Cross,volunteer,Ana,M,Paul,Nurse,Bo,3700 0000,3456 7890,1 Rue A,1,1,18.5,-72.3,X,,\n"
    data = (header + row).encode()
    assert contents.guess(data, Choices()) is Content.VOLUNTEERS
    [ana] = read_volunteers(data).rows
    assert (ana.name, ana.phone, ana.address) == ("Ana M Paul", "+50934567890", "1 Rue A")
    assert ana.position == Position(18.5, -72.3)


@pytest.mark.parametrize(
    ("data", "doubt", "answer"),
    [
        (b"lat,lon\n120.5,23.5\n", "look swapped", Choices(axes=Axes.SWAPPED)),
        (
            b"a.lat,a.lon,b.lat,b.lon\n1,1,23.5,120.5\n",
            "Row 2: several columns could be the latitude",
            Choices(columns={"latitude": "b.lat"}),
        ),
        (
            b"place,N,E\nSchool,23.50,120.50\n",
            "latitude, longitude",
            Choices(columns={"latitude": "n", "longitude": "E"}),
        ),
        (
            files.workbook(Mon=[HEADER, (1, 1)], Tue=[HEADER, (23.5, 120.5)]),
            "Several sheets",
            Choices(sheet="tue"),
        ),
    ],
    ids=range(4),
)
def test_what_is_ambiguous_is_asked(data, doubt, answer):
    with pytest.raises(Doubt, match=doubt):
        read_reports(data)
    assert [row.position for row in read_reports(data, answer).rows] == [Position(23.5, 120.5)]


def test_a_workbook_as_people_lay_it_out():
    def change(book):
        book["Old"].sheet_state = "hidden"
        book["Now"].merge_cells("B4:B5")

    rows = [(None, "type", "lat", "lon"), (None, "Fire", 1.5, 2), (None, None, 2.5, 3)]
    rows += [(None, "Water", None, None), (None, "Total", 4, 5)]
    file = read_reports(files.workbook(change, Old=[HEADER, (1, 1)], Now=[(), (), *rows]))
    assert [(row.number, row.categories) for row in file.rows] == [
        (n, ("emergency",)) for n in (4, 5)
    ]
    assert file.faults[0].startswith("Row 6") and file.remarks[0].startswith("Row 7")


def test_an_address_is_not_taken_for_a_remark():
    addresses = ["#12 Rizal St", "# 5 Calle 8", "Country Club", "Source Matelas"]
    file = read_reports("\n".join(["address", *addresses, "Source: town hall"]).encode())
    assert [row.place for row in file.rows] == addresses


def test_limits_are_named(monkeypatch):
    def stray(book):
        book["A"]["XFD1048576"] = 1

    monkeypatch.setattr(reports, "MOST_REPORTS", 50)
    monkeypatch.setattr(archives, "LARGEST_UNPACKED", 1 << 20)
    for data, cause in (
        (files.workbook(stray, A=[HEADER, (1, 1)]), "stray"),
        (files.workbook(A=[HEADER, *[(1, 1)] * 51]), "over 50 rows"),
        (b"lat,lon\n" + b"1,1\n" * 500, "over 50 rows"),
        (files.zipped({"a.csv": b"0" * (2 << 20)}), "Unpacked, it is over 1 MB"),
        (b"a," * 3000, "2,000 columns"),
        (b"18.5,-72.3\n18.6,-72.4\n", "no header row"),
        (b"<html><table></table></html>", "web page"),
        (b"%PDF-1.7", "document"),
    ):
        with pytest.raises(Refused, match=cause):
            read_reports(data)


def test_a_damaged_file_is_read_or_refused_and_never_crashes():
    rng, outlines = random.Random(4), {"A": geometry.circle(TOWN, 1).simplify(0.003)}
    rows = [("name", "phone", "lat", "lon", "date"), ("A", "+12025550143", 1.5, 2.5, "13/1/2026")]
    layer = files.shapes(outlines)
    del layer["layer.prj"]
    plain = (
        files.table(rows),
        files.workbook(A=rows),
        files.kml(outlines),
        files.geojson(outlines),
    )

    def damaged(data):
        at = rng.randrange(len(data))
        put = rng.choice((b"", rng.randbytes(2), rng.choice(b'"[]{},-e\n<').to_bytes()))
        return data[:at] + put + data[at + rng.choice((0, 1, 2, 9, 999)) :]

    for _ in range(40):
        member = rng.choice(("layer.shp", "layer.dbf"))
        for data in (*map(damaged, plain), files.zipped(layer | {member: damaged(layer[member])})):
            with contextlib.suppress(Refused):
                assert contents.read(data, contents.guess(data, Choices()), Choices()) is not None
