"""What a file says of people stays private, and where it puts them is right."""

import csv
import io

import pytest
from sqlalchemy import update

from config.errors import Refused
from core import geometry
from core.authority import COMMAND_LINE
from core.exchange import exports, imports
from core.exchange.exports import Layout, Order, Records
from core.incidents import regions
from core.reports import urgency
from storage.formats.areas import read_regions
from storage.formats.reports import read_reports
from storage.formats.tables import write_table
from storage.tables import Region, Report
from storage.values import Belief, Format, Position
from tests.support import files
from tests.support.site import TOWN, at

HOME = "41.9811,-91.6701"
CLEAN_UP = f"""\
Case #,Name,Address,Phone 1,Phone 2,Latitude,Longitude,Status,Work Type,Work Requested
B1,Pat Example,10 Elm St,319-555-0101,319-555-0188,{HOME},"Open, unassigned",Flood,Pump the cellar
B2,Lee Example,20 Oak St,319-555-0102,,41.9851,-91.6651,"Closed, completed",Flood,Lift the carpet
"""


@pytest.fixture
def town(site):
    return site.open().region()


def load(site, text, skip_bad=False):
    file = read_reports(text if isinstance(text, bytes) else text.encode())
    return imports.load(site.database, COMMAND_LINE, file, "r.csv", skip_bad, site.clock())


def exported(site, what=Records.REPORTS, form=Format.CSV, **options):
    order = Order(what, form, **options)
    with site.database.read() as db:
        listings = exports.gather(db, COMMAND_LINE, order)
    return exports.write(listings, order, site.clock()).decode("utf-8-sig")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def change(site, table, *conditions, **values):
    with site.database.write() as db:
        db.exec(update(table).where(*conditions).values(**values))


def assert_no_default_export_tells(site):
    for text in (
        exported(site),
        exported(site, layout=Layout.USHAHIDI),
        exported(site, form=Format.GEOJSON),
        exported(site, form=Format.GPX),
    ):
        assert not [each for each in ("Pat", "555", "Elm", "41.9811", "insulin") if each in text]


def test_a_resident_s_name_is_no_title_and_every_phone_is_kept_for_admins(town):
    load(town, CLEAN_UP)
    pat, lee = town.rows(Report)
    assert (pat.title, pat.text, pat.private) == ("", "Pump the cellar", True)
    assert pat.contact == "Pat Example, 319-555-0101, 319-555-0188"
    assert pat.is_open and not lee.is_open
    assert_no_default_export_tells(town)
    assert "319-555-0188" in exported(town, personal=True)


@pytest.mark.parametrize(
    ("headings", "cells", "title"),
    [
        ("name", "Pat Example", ""),
        ("name", "Marie de la Croix", ""),
        ("name", "王小明", ""),
        ("name,address", "pat,10 Elm St", ""),
        ("name,e-mail", "pat,pat@example.org", ""),
        ("name,Cell phone no.", "pat,319-555-0101", ""),
        ("name,description", "pat,needs insulin", ""),
        ("name", "Bridge down", "Bridge down"),
        ("name,address", "Lincoln School,10 Elm St", "Lincoln School"),
        ("name", "馬太鞍溪橋", "馬太鞍溪橋"),
        ("name", "Family trapped", "Family trapped"),
    ],
)
def test_a_name_is_the_title_only_if_it_is_not_a_person_s(town, headings, cells, title):
    load(town, f"lat,lon,{headings}\n{HOME},{cells}\n")
    assert town.rows(Report)[0].title == title


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("name,phone,description", "Pat Example,319-555-0101,out of insulin"),
        ("title", "Pat Example needs insulin (319-555-0101)"),
        ("description", "Pat a besoin d'eau"),
        ("category,description", "Trapped,Pat Example"),
        ("category,description", "Medicine or care,Pat Example"),
        ("category,description", "Water,Pat Example 319-555-0101"),
        ("full name,category", "Pat Example,Medical"),
        ("phone,description", "319-555-0101,Pat is 84 and bedridden"),
    ],
)
def test_a_row_that_asks_for_help_is_a_private_request(town, headings, cells):
    tally = load(town, f"lat,lon,address,{headings}\n{HOME},10 Elm St,{cells}\n")
    assert town.rows(Report)[0].private
    assert "Requests for help, kept private: 1 (row 2)." in tally.remarks
    assert_no_default_export_tells(town)


def test_a_public_report_stays_public_with_its_phones_masked(town):
    load(town, f"id,lat,lon,category,title\n1,{HOME},Damage,Bridge down; ring 319-555-0101\n")
    text = exported(town)
    assert rows_of(text)[0]["title"] == "Bridge down; ring [phone hidden]"
    assert rows_of(text)[0]["latitude"] == "41.9811"
    assert "555" not in exported(town, layout=Layout.USHAHIDI)
    assert not load(town, text).does_anything


def test_a_later_file_can_turn_a_report_into_a_request(town):
    load(town, f"id,lat,lon,description\n1,{HOME},wet floor\n")
    load(town, f"id,lat,lon,description\n1,{HOME},Pat needs insulin\n")
    assert town.rows(Report)[0].private


def test_requests_that_an_earlier_version_stored_as_public_are_found(town):
    town.report(Position(41.9811, -91.6701), Position(41.9811, -91.66), at(1))
    change(town, Report, Report.id == 1, text="Pat needs insulin", contact="319-555-0101")
    change(town, Report, Report.id == 2, title="Pat Example", place="10 Elm St")
    change(town, Report, Report.id == 2, resolved_at=town.clock())
    change(town, Report, unread=True)
    assert_no_default_export_tells(town)

    with town.database.write() as db:
        urgency.read_stored(db, town.clock())
    found = [(each.private, each.title) for each in town.rows(Report)]
    assert found == [(True, "No water"), (True, ""), (False, "No water")]
    assert town.rows(Report)[1].contact == "Pat Example"
    assert_no_default_export_tells(town)


def test_a_file_s_places_keep_their_words_and_never_land_at_a_view_s_centre(town):
    route = "https://www.google.com/maps/dir/41.9,-91.5/{}/@41.9405,-91.5850,12z/"
    cells = [
        route.format(HOME),
        "Flat 3B https://omaps.app/wj97adfedR",
        "86HCX8JH+CX the blue door",
        route.format("Mill"),
        "https://maps.app.goo.gl/AbC",
    ]
    load(town, write_table(("id", "coordinates"), list(enumerate(cells))))
    found = town.rows(Report)
    assert [each.place for each in found] == ["", "Flat 3B", "the blue door", *cells[3:]]
    assert all(geometry.km(each.position, Position(41.9811, -91.6701)) < 0.02 for each in found[:3])
    assert [each.position for each in found[3:]] == [None, None]


def test_no_place_keeps_a_request_out_of_an_import(town):
    tally = load(town, f"lat,lon,title\n{HOME},Mud\n0,0,we need insulin\n,,child trapped\n")
    assert [(each.private, each.lat) for each in town.rows(Report)[1:]] == [(True, None)] * 2
    assert any(each.startswith("Row 3: 0, 0 is in the ocean") for each in tally.remarks)
    with pytest.raises(imports.BadRows, match="Row 3"):
        load(town, f"lat,lon,title\n{HOME},Silt\n0,0,Mud\n")


def test_a_far_place_in_a_file_is_queried_and_moves_no_report(town):
    row = "id,date,title,lat,lon\n1,2026-04-10,Mud,41.98264,{}\n"
    load(town, row.format(-91.6769))
    tally = load(town, row.format(91.6769) + "2,2026-04-10,Silt,41.98,91.67\n")
    assert town.rows(Report)[0].lon == -91.6769
    assert [each for each in tally.remarks if "minus sign" in each] == [
        "Far from the area: row 3. Is a minus sign missing?",
        "Not moved, since the new place is far from the area: row 2. Is a minus sign missing?",
    ]


@pytest.mark.parametrize(
    ("state", "column"), [("resolved_at", "resolved"), ("belief", "belief")], ids=str
)
def test_a_merged_report_is_exported_in_its_lead_s_state(town, state, column):
    town.report(at(1), at(1.01))
    change(town, Report, Report.id == 2, merged_into=1)
    ended = town.clock() if state == "resolved_at" else Belief.REJECTED
    change(town, Report, Report.id == 1, **{state: ended})
    lead, merged = rows_of(text := exported(town))
    assert merged[column] == lead[column] not in ("", "unchecked")
    assert not load(town, text).does_anything


def test_being_shown_to_admins_does_not_keep_a_report_from_being_undone(town):
    tally = town.report(at(1), category="Trapped")
    change(town, Report, raised=1)
    assert town.do(imports.undo, tally.import_id) == 0 and not town.rows(Report)


@pytest.mark.parametrize(
    "words", ["water;=1+1;", "a\t@SUM(1)", 'a;"=1+1"', "a; +1", "a\n-1+1", "a;'=1", "=1;=2"]
)
def test_no_separator_makes_a_formula_of_exported_text(town, words):
    town.report(at(1))
    change(town, Report, text=words)
    town.enrol(words)
    reports = exported(town)
    for text in (reports, exported(town, Records.VOLUNTEERS, personal=True)):
        for separator in ";\t":
            lines = (csv.reader([line], delimiter=separator) for line in text.splitlines())
            cells = [cell.strip() for line in lines for row in line for cell in row]
            assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    assert read_reports(reports.encode()).rows[0].text == words


def test_one_outline_cannot_be_two_regions(town):
    outline = geometry.circle(TOWN, 3)
    with pytest.raises(Refused, match="Copy has the same outline as Town"):
        town.do(regions.add_area, regions.NewArea("Copy", outline.reverse()))
    other = geometry.circle(at(9), 1)
    for shapes in ({"Copy": outline}, {"One": other, "Two": other}):
        file = read_regions(files.geojson(shapes))
        with pytest.raises(Refused, match="same outline"):
            imports.load(town.database, COMMAND_LINE, file, "r.json", False, town.clock())
    assert [each.name for each in town.rows(Region)] == ["Town"]
