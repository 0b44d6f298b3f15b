"""Files as other tools export them, and the words in their cells."""

import json

import pytest

from config.errors import Refused
from storage.formats import contents, phones
from storage.formats.areas import read_regions, read_zones
from storage.formats.categories import read_categories
from storage.formats.choices import Choices
from storage.formats.reports import read_reports
from storage.formats.volunteers import read_volunteers
from storage.values import Content
from tests.support import files

POINT = "<Point><coordinates>-91.67,41.98,0</coordinates></Point>"
SQUARE = (
    "<Polygon><outerBoundaryIs><LinearRing><coordinates>0,1 1,1 1,2 0,1</coordinates>"
    "</LinearRing></outerBoundaryIs></Polygon>"
)


def report(**cells):
    file = read_reports(files.table([["lat", "lon", *cells], [41.98, -91.67, *cells.values()]]))
    return file.rows[0], " ".join(file.remarks)


def volunteer(**cells):
    file = read_volunteers(files.table([["name", *cells], ["Ana", *cells.values()]]))
    return file.rows[0], " ".join(file.remarks)


def kml(*placemarks):
    marks = "".join(f"<Placemark>{each}</Placemark>" for each in placemarks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2">{marks}</kml>'.encode()


def districts(*properties, start=0):
    """A triangle for each, a degree apart."""
    features = [
        {
            "properties": each,
            "geometry": {
                "type": "Polygon",
                "coordinates": [[(n, 11), (n + 0.1, 11), (n, 11.1), (n, 11)]],
            },
        }
        for n, each in enumerate(properties, 120 + start)
    ]
    return json.dumps({"features": features}).encode()


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("4e. Assainissement eau et hygiene | Water sanitation and hygiene promotion", "health"),
        ("2c. Probleme de securite | Security Concern", "security"),
        ("8d. Recherche et sauvetage | Search and Rescue", "emergency"),
        ("7. Trapped", "emergency"),
        ("8. Looting", "security"),
        ("12) Personas atrapadas", "emergency"),
        ("7. Secours | Services Available", "services"),
        ("7a. Food distribution point", "services"),
        ("6b. Missing Persons", "hazard"),
        ("3f. Other", "health"),
        ("2", "vital_lines"),
        ("Flash Flood", "hazard"),
        ("High Water", "hazard"),
        ("Power Failure", "vital_lines"),
        ("Bridge Closed", "infrastructure"),
        ("ROAD_CLOSED", "infrastructure"),
        ("Food security", "vital_lines"),
        ("Emergency shelter", "vital_lines"),
        ("No water", "vital_lines"),
        ("Roof damage - no injuries", "infrastructure"),
        ("water trapped", "emergency vital_lines"),
        ("民眾受困", "emergency"),
        ("نقص المياه", "vital_lines"),
        ("Firewood", "other"),
    ],
)
def test_a_category_s_words_count_for_more_than_its_number(label, expected):
    assert set(read_categories(label)[0]) == set(expected.split())


def test_a_file_s_own_numbering_is_not_read_as_ushahidi_s():
    file = read_reports(b"lat,lon,category\n1,1,1. Animals\n2,2,7. Trapped\n3,3,8. Looting\n")
    assert [row.categories for row in file.rows] == [("other",), ("emergency",), ("security",)]
    assert file.unknown_categories == ["1. Animals"]


@pytest.mark.parametrize(
    ("heading", "cell", "closed", "belief"),
    [
        ("Status", "Open, unassigned", False, None),
        ("Status", "Closed, done by others", True, None),
        ("Status", "Closed - duplicate", True, None),
        ("Status", "4. Resolved (by phone)", True, None),
        ("Estado", "Cerrado: atendido", True, None),
        ("Status", "Rejected: spam", False, "rejected"),
        ("ReviewState", "rejected", False, "rejected"),
        ("ReviewState", "hasIssues", False, None),
        ("_validation_status", "Not Approved", False, "rejected"),
    ],
)
def test_a_status_is_read_with_or_without_its_reason(heading, cell, closed, belief):
    row, remarks = report(**{heading: cell})
    assert (row.closed, row.belief, remarks) == (closed, belief, "")


@pytest.mark.parametrize("status", ["Not closed", "Done, partly", "Escalated"])
def test_an_unknown_status_closes_nothing_and_is_named(status):
    row, remarks = report(status=status)
    assert not row.closed and status in remarks


def test_a_case_list_gives_its_id_work_and_phone():
    case = {"Case #": "B1", "Name": "Pat Example", "Phone 1": "319-555-0101", "Work Type": "Trees"}
    row, _remarks = report(**case, **{"Work Requested": "Clear the drive"})
    assert (row.source_id, row.title, row.text) == ("B1", "", "Clear the drive")
    assert (row.contact, row.categories) == ("319-555-0101", ("infrastructure",))


@pytest.mark.parametrize("empty", ["null", "NULL", "n/a", "<Null>", "undefined"])
def test_a_word_for_an_empty_cell_is_empty(empty):
    row, remarks = report(title=empty, description=empty, notes="Dog", phone=empty, status=empty)
    assert (row.title, row.text, row.contact, remarks) == ("", "Dog", "", "")


@pytest.mark.parametrize(
    ("cell", "contact", "remark"),
    [
        ("1.31956E+10", "", "Row 2 is kept without “Phone”: a spreadsheet has rounded"),
        ("1,31956E+10", "", "has rounded"),
        ("1.3195550101E+10", "13195550101", ""),
        ("555", "555", "Row 2: the phone 555 looks too short"),
    ],
)
def test_a_report_s_phone_that_cannot_be_rung_is_named(cell, contact, remark):
    row, remarks = report(phone=cell)
    assert row.contact == contact and remark in remarks and bool(remarks) == bool(remark)


def test_a_placemark_with_only_an_address_is_a_report():
    placed, waiting = read_reports(
        kml(f"<name>Roof gone</name>{POINT}", "<name>Attic wet</name><address>20 Oak St</address>")
    ).rows
    assert placed.position and placed.title == "Roof gone"
    assert (waiting.position, waiting.place, waiting.title) == (None, "20 Oak St", "Attic wet")


FIELDS = {"Category": "Trapped", "Status": "closed", "Phone": "319-555-0101", "Access": "By boat"}
ROWS = "".join(f"<tr>\n<td>{k}</td>\n<td>{v}</td>\n</tr>" for k, v in FIELDS.items())


@pytest.mark.parametrize(
    "details",
    [
        f"<description><![CDATA[<script>a<b</script><table>{ROWS}</table>]]></description>",
        f"<description><table><tr><td><table>{ROWS}</table></td></tr></table></description>",
        "<description><![CDATA[<TABLE><TR><TH>{}</TH></TR><TR><TD>{}</TD></TR></TABLE>]]>"
        "</description>".format("</TH><TH>".join(FIELDS), "</TD><TD>".join(FIELDS.values())),
        "<description><![CDATA[{}]]></description><ExtendedData>{}</ExtendedData>".format(
            "<br>".join(f"{k}: {v}" for k, v in FIELDS.items()),
            "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in FIELDS.items()),
        ),
    ],
    ids=["ArcGIS", "nested", "headings above", "My Maps"],
)
def test_fields_in_a_description_are_read_and_the_rest_stays_in_it(details):
    [row] = read_reports(kml(f"<name>Two people upstairs</name>{details}{POINT}")).rows
    assert (row.categories, row.closed, row.contact) == (("emergency",), True, "319-555-0101")
    assert (row.title, row.text) == ("Two people upstairs", "Access: By boat")


@pytest.mark.parametrize(
    ("slip", "name"),
    [
        ('<name xsi:type="x">Bank</name>', "Bank"),
        ("<name>Bank</name><gx:drawOrder>1</gx:drawOrder>", "Bank"),
        ("<name>Mill & Caf&eacute; &amp; <![CDATA[A&B]]></name>", "Mill & Café & A&B"),
    ],
)
def test_a_slip_that_map_programs_forgive_is_forgiven(slip, name):
    assert [each.name for each in read_regions(kml(slip + SQUARE)).rows] == [name]
    with pytest.raises(Refused, match="broken"):
        read_regions(kml(slip + SQUARE)[:-20])


@pytest.mark.parametrize("order", [1, -1])
def test_a_row_of_totals_is_no_region(order):
    rows = [
        ("name", "value", "area"),
        ("A", "n/a", "POLYGON ((0 1, 1 1, 1 2, 0 1))"),
        ("Total", 4, ""),
    ]
    file = read_regions(files.table([row[::order] for row in rows]))
    assert [each.name for each in file.rows] == ["A"] and not file.faults
    assert file.remarks == ["Row 3 looks like a total or a note, and is left out."]


@pytest.mark.parametrize("separator", ",;")
def test_geoshapes_are_zones_and_one_that_is_cut_short_is_named(separator):
    shape = "41.9 -91.7 0.0 0.0; 41.9 -91.6 0 5;42 -91.6 0.0 0.0;41.9 -91.7 0.0 0.0;"
    data = files.table([("name", "flooded"), ("Mill Lane", shape), ("Cut", shape[:-20])], separator)
    file = read_zones(data, Choices())
    assert [each.outline.bounds for each in file.rows] == [(-91.7, 41.9, -91.6, 42)]
    assert "(Cut)" in file.faults[0] and contents.guess(data, Choices()) is Content.REGIONS


@pytest.mark.parametrize(
    ("headings", "rows", "names"),
    [
        ("ADM4_EN ADM4_PCODE ADM3_EN", "Paz 1 North, Paz 2 South", "Paz (North), Paz (South)"),
        ("ADM4_EN ADM4_PCODE ADM3_EN", "Paz 1 North, Paz 2 North", "Paz (1), Paz (2)"),
        ("ADM4_EN ADM4_PCODE ADM3_EN", "Paz 1 North, Paz 1 North", "Paz"),
        ("NAME_2 NAME_1", "Lee Iowa, Lee Ohio", "Lee (Iowa), Lee (Ohio)"),
        ("TOWNNAME TOWNCODE COUNTYNAME", "東區 1 甲市, 東區 2 乙市", "東區 (甲市), 東區 (乙市)"),
        ("COUNTYNAME TOWNCODE", "甲市 1, 甲市 2", "甲市"),
        ("name OBJECTID color_code", "Isles 1 red, Isles 2 blue", "Isles"),
    ],
)
def test_places_with_one_name_stay_two_and_islands_join(headings, rows, names):
    given = [dict(zip(headings.split(), row.split(), strict=True)) for row in rows.split(",")]
    assert ", ".join(each.name for each in read_regions(districts(*given)).rows) == names


@pytest.mark.parametrize(
    "headings",
    [
        "Marca temporal|Dirección de correo electrónico|Nombre y apellidos|Teléfono|Localidad"
        "|¿Tienes coche?",
        "Timestamp|Email Address|Full Name|Best phone number:|In what city do you live?"
        "|Do you have access to a car?",
        "Horodateur|Adresse e-mail|Votre nom|Téléphone|Ville|Avez-vous une voiture ?",
    ],
)
def test_a_sign_up_form_is_a_list_of_volunteers_and_a_car_is_noticed(headings):
    rows = [
        ("10/04/2026 9:14:22", "a@example.org", name, "+34 612 345 678", "Paiporta", car)
        for name, car in (("Ana Ruiz", "Sí"), ("Luis Gil", "No"))
    ]
    data = files.table([headings.split("|"), *rows])
    assert contents.guess(data, Choices()) is Content.VOLUNTEERS
    found = [(each.name, each.address, each.travel) for each in read_volunteers(data).rows]
    assert found == [("Ana Ruiz", "Paiporta", "car"), ("Luis Gil", "Paiporta", None)]


def test_needing_a_car_is_not_having_one():
    assert volunteer(**{"Do you need a car?": "Yes"})[0].travel is None


@pytest.mark.parametrize(
    ("cell", "hours"),
    {
        "2.5": 2,
        "9am-1pm": 4,
        "8:30-17": 8,
        "90 min": 1,
        "All day": 8,
        "2-4 hours": 2,
        "4+": 4,
    }.items(),
)
def test_hours_are_read_as_people_write_them(cell, hours):
    row, remarks = volunteer(hours=cell)
    assert (row.hours, remarks) == (hours, "")


@pytest.mark.parametrize(
    ("name", "cell"),
    [("hours", "30 min"), ("hours", "weekends"), ("travel", "mule"), ("type", "VIP")],
)
def test_a_volunteer_s_answer_that_cannot_be_read_is_named(name, cell):
    row, remarks = volunteer(**{name: cell})
    assert getattr(row, name) is None and "Row 2" in remarks and f"“{cell}”" in remarks


@pytest.mark.parametrize(
    "cells",
    [
        {"Phone 1 - Value": "+1 319-555-0102 ::: +1 319-555-0103"},
        {"phone": "+1 319-555-0102 +1 319-555-0103"},
        {"phone": "555", "mobile": "\u202a+1 319–555–0102\u202c ext 2"},
        {"Phone 1 - Type": "Home", "Phone 1 - Value": "+1 319 555 0104"}
        | {"Phone 2 - Type": "Mobile", "Phone 2 - Value": "+1 319 555 0102"},
        {"Phone 1 - Value": "+1 319 555 0104", "Phone 1 - Label": "Home"}
        | {"Phone 2 - Value": "+1 319 555 0102", "Phone 2 - Label": "* Mobile"},
    ],
)
def test_of_several_phones_one_that_can_be_rung_is_kept(cells):
    assert volunteer(**cells)[0].phone == "+13195550102"


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("+525555550101", "+5215555550101", True),
        ("525555550101", "5215555550101", True),
        ("+5491155550102", "+541155550102", True),
        ("+5491155550102", "0111555550102", True),
        ("+5551955550103", "+555155550103", True),
        ("51955550103", "+555155550103", True),
        ("+2290197123456", "+22997123456", True),
        ("+4402079460000", "00442079460000", True),
        ("+13195550101", "3195550101", True),
        ("+13195550101", "+15155550101", False),
        ("+5551955550103", "+551155550103", False),
        ("+13195550101", "+3195550101", False),
        ("555", "555", False),
    ],
)
def test_two_spellings_of_a_number_are_one_phone(one, other, same):
    assert phones.are_one(one, other) == phones.are_one(other, one) == same
