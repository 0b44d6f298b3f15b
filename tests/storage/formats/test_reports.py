from datetime import datetime

import pytest

from config.errors import Refused
from storage.formats.choices import Choices, DateOrder, Doubt
from storage.formats.reports import read_reports
from storage.values import Position

CLEAN = (
    "id,title,date,category,latitude,longitude\n"
    '1,"Café,\nflooded",2026-01-13 09:30,"4e. Water | Eau, 8. Autre",18.5,-72.25\n'
    "2,Bridge,2026-02-01 17:00,Infrastructure damage,18.6,-72.3\n"
)
SEMICOLONS = (
    " Long ;LAT;Category;DATE;Title;ID\n"
    '-72,25;18,5;4e. Water | Eau, 8. Autre;13.01.2026 09:30;"Café,\nflooded";1\n'
    "-72,3;18,6;INFRASTRUCTURE;01.02.2026 17:00;Bridge;2\n"
)


def dated(first, second):
    return CLEAN.replace("2026-01-13 09:30", first).replace("2026-02-01 17:00", second)


def test_the_clean_file():
    first, second = read_reports(CLEAN.encode()).rows
    assert (first.position, first.title) == (Position(18.5, -72.25), "Café,\nflooded")
    assert (first.categories, second.categories) == (("vital_lines", "other"), ("infrastructure",))
    assert second.at == datetime.fromisoformat("2026-02-01T17:00")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    "text",
    [
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        "```csv\n" + CLEAN.replace("longitude\n", "longitude\n,,,,(deg),-\n") + "```",
        CLEAN.replace("Bridge,", '"Bridge" ,').replace("e d", "e\xa0d") + "Total,2,,,37.1,-144.55",
        SEMICOLONS.replace(";", "\t"),
        CLEAN.replace("\n", "\r\n"),
        "Reports of the day,,,\n\n" + CLEAN.replace("\n2,", "\n,,,,,\n\n2,") + "\n\n",
        CLEAN.replace("longitude\n", "longitude\n#meta+id,,#date,,#geo+lat,#geo+lon\n"),
        dated("1/13/2026 9:30 AM", "2/1/26 5:00 PM"),
        dated("13 Jan 2026 09:30", '"February 1, 2026 17:00"'),
        dated("46035.3958333", "2026/02/01 17:00:00"),
    ],
    ids=range(11),
)
def test_the_same_file_saved_another_way(text, encoding):
    assert read_reports(text.encode(encoding)).rows == read_reports(CLEAN.encode()).rows


@pytest.mark.parametrize("saved_as", ["4052.0", "4,052", "4 052"])
def test_an_id_that_a_spreadsheet_reformatted_is_the_same_report(saved_as):
    first, again = read_reports(f"id;lat;lon\n4052;1;1\n{saved_as};1;1".encode()).rows
    assert first.key == again.key


def test_dates_are_never_guessed():
    unclear = dated("03/01/2026", "01/02/2026").encode()
    with pytest.raises(Doubt, match="Row 2: 03/01/2026"):
        read_reports(unclear)
    assert read_reports(unclear, Choices(DateOrder.MONTH_FIRST)).rows[0].at.month == 3
    with pytest.raises(Refused, match="Row 2 has the day first, but row 3"):
        read_reports(dated("13/01/2026", "01/13/2026").encode())


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("3,x,,,,", "missing"),
        ("3,x,,,0,0", "ocean"),
        ("3,x,,,inf,1", "not a coordinate"),
        ("3,x,,,95,1", "latitude runs"),
        ("3,x,soon,,1,1", "not a date"),
        ("3,x,March,,1,1", "not a date"),
        ("3,x,2026-13-01,,1,1", "not a date"),
        ("3,x,,,18,5,-72,3", "more cells"),
    ],
)
def test_a_bad_row_is_named_by_its_number(row, cause):
    file = read_reports((CLEAN + row).encode())
    [fault] = file.faults
    assert fault.startswith("Row 4: ") and cause in fault and len(file.rows) == 2


def test_an_unclosed_quote_does_not_swallow_the_rows_after_it():
    with pytest.raises(Refused, match="Row 2"):
        read_reports(b'lat,lon,title\n1,1,"oops\n2,2,fine\n')


def test_unknown_categories_count_as_other_and_are_named():
    file = read_reports(b"lat,lon,category\n1,1,Cows\n2,2,Trapped\n")
    assert [row.categories for row in file.rows] == [("other",), ("emergency",)]
    assert file.unknown_categories == ["Cows"]
