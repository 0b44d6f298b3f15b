"""Files as people keep them in their own language, by the values that result."""

import pytest

from config.errors import Refused
from storage.formats.choices import DateOrder
from storage.formats.dates import read_date
from storage.formats.reports import read_reports
from storage.formats.volunteers import read_volunteers
from storage.values import Position, Travel


def reports(headings, *rows):
    lines = [f"lat;lon;{headings}", *(f"1;{n};{row}" for n, row in enumerate(rows, 1))]
    file = read_reports("\n".join(lines).encode())
    assert not file.faults
    return file.rows


def volunteers(text):
    return read_volunteers(text.encode()).rows


@pytest.mark.parametrize(
    ("headings", "row", "still_open"),
    [
        ("Besoin;Nbre de personnes;Commentaires;État", "Personnes coincées;3;x;Résolu", "En cours"),
        ("Bezwen;Kantite moun;Deskripsyon;Estati", "Moun blese;3 moun;x;Rezoud", "Pa rezoud"),
        ("災害類別;受困人數;備註;處理狀態", "人員受困;３人;x;已結案", "未結案"),
        ("نوع البلاغ;عدد الأشخاص;ملاحظات;الحالة", "محاصرون;٣ أشخاص;x;تم الحل", "مفتوح"),
        ("Need;No. of people;Remarks;Status", "Injured;about 3;x;Done", "Complete"),
    ],
)
def test_what_is_dealt_with_is_closed_and_who_is_trapped_is_an_emergency(headings, row, still_open):
    done, other = reports(headings, row, f";;;{still_open}")
    assert (done.categories, done.people, done.text) == (("emergency",), 3, "x")
    assert (done.closed, other.closed) == (True, False)


def test_people_who_cannot_be_counted_are_kept_in_words():
    rows = reports("text;People", "Roof;12 families", ";5-10", ";1 200", ";n/a", ";2 3")
    assert [(row.people, row.text) for row in rows] == [
        (None, "Roof\nPeople: 12 families"),
        (None, "People: 5-10"),
        (1200, ""),
        (None, ""),
        (None, "People: 2 3"),
    ]


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("20/12/2026 14.30", "14:30:00"),
        ("20.12.2026 14.30.15", "14:30:15"),
        ("2026-12-20 9.05", "09:05:00"),
        ("2026-12-20T14:30:15.25", "14:30:15"),
        ("115/12/20 下午 02:30", "14:30:00"),
        ("民國115年12月20日 08:00", "08:00:00"),
        ("1151220", "00:00:00"),
        ("2026年12月20日 下午3點20分", "15:20:00"),
        ("2026年12月20日 9時", "09:00:00"),
    ],
)
def test_dates_and_times(cell, moment):
    assert f"{read_date(cell, DateOrder.DAY_FIRST):%F %T}" == f"2026-12-20 {moment}"


def test_a_time_with_a_point_in_a_column_of_its_own():
    rows = reports("date;heure", "2026-12-20;14.30", "2026-12-20;14,30")
    assert {f"{row.at:%R}" for row in rows} == {"14:30"}


def test_dates_that_a_spreadsheet_turned_round_are_noticed():
    with pytest.raises(Refused, match="Row 4 has the day first, but row 2 has the month first"):
        reports("date", "2026-10-12", "2026-11-12", "13/12/2026")
    assert [row.at.day for row in reports("date", "2026-12-10", "13/12/2026")] == [10, 13]


def test_a_table_pasted_below_is_read_by_its_own_headings():
    first, second, third = read_reports(
        b"id,title,category,lat,lon\n1,a,Water,18,72\n"
        b"id,title,category,lon,lat\n2,b,Water,72,19\n\n"
        b"Title,People,Lat,Lon\nc,4,20,72\n"
    ).rows
    assert [row.position for row in (first, second, third)] == [
        Position(lat, 72) for lat in (18, 19, 20)
    ]
    assert (third.title, third.people, third.categories) == ("c", 4, ())


def test_answers_that_repeat_their_headings_are_no_header():
    assert len(reports("Water;Food", "Water;Food", "Water;")) == 2


def test_a_placemarks_description_loses_its_markup():
    [row] = read_reports(
        b"<kml><Placemark><description><![CDATA[<b>Roof</b><br>Ana &amp; 2 aged <5]]></description>"
        b"<Point><coordinates>2,1</coordinates></Point></Placemark></kml>"
    ).rows
    assert row.text == "Roof\nAna & 2 aged <5"


def test_names_are_whole_and_in_their_own_order():
    rows = volunteers(
        "Nom;Prénom\nPaulin;Paul\nJean-Baptiste;Jean\nAna Cruz;Ana\n王;小明\n王小明;小明"
    )
    names = ["Paul Paulin", "Jean Jean-Baptiste", "Ana Cruz", "王小明", "王小明"]
    assert [row.name for row in rows] == names
    assert volunteers("姓;名\n王;小明")[0].name == "王小明"


def test_nobody_is_given_a_car_that_they_say_they_lack():
    ways = ("no car", "Pas de voiture", "no car, bike", "motor bike", "car no trailer")
    rows = volunteers("Nom;Véhicule;Heures\n" + "\n".join(f"Ana;{way};4h" for way in ways))
    assert [row.travel for row in rows] == [None, None, Travel.BICYCLE, None, Travel.CAR]
    assert rows[0].hours == 4
