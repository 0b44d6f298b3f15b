"""A later file, or one that an earlier version imported, adds nothing twice."""

from datetime import UTC, datetime

import pytest
import shapely

from core.authority import COMMAND_LINE
from core.exchange import imports
from core.incidents import region_lookup, regions
from storage.formats.areas import RegionShape, read_regions
from storage.formats.reports import content_key, read_reports
from storage.formats.volunteers import read_volunteers
from storage.tables import Import, Person, Region, Report, WalkIn
from storage.values import Category, Position
from tests.core.exchange.test_requests_in_files import change
from tests.storage.formats.test_other_tools import POINT, ROWS, districts, kml

HERE = Position(41.98, -91.67)
ODK = """\
SubmissionDate,needs,notes,at-Latitude,at-Longitude,meta-instanceID,KEY,Status,ReviewState
2026-04-10T13:30:32.331Z,water,No water since {day},41.98,-91.67,uuid:{day},uuid:1,,{state}
2026-04-10T14:10:00.000Z,trapped,Practice entry,41.9851,-91.6651,uuid:2,uuid:2,,rejected
"""
NORTH = {"ADM4_EN": "Paz", "ADM4_PCODE": "PH1", "ADM3_EN": "North"}
SOUTH = {"ADM4_EN": "Paz", "ADM4_PCODE": "PH2", "ADM3_EN": "South"}


def load(site, data, read=read_reports):
    file = read(data if isinstance(data, bytes) else data.encode())
    return imports.load(site.database, COMMAND_LINE, file, "f", False, site.clock())


def stored_earlier(site, categories=(), title="", text=""):
    """A report as the last release stored a row with no id or date that it understood."""
    load(site.open().region(), f"lat,lon\n{HERE.lat},{HERE.lon}\n")
    key, kinds = (
        content_key(HERE, "", categories, None, f"{title} {text}", 1),
        categories or ["other"],
    )
    change(site, Report, key=key, title=title, text=text, categories=kinds, kind=kinds[0])
    change(site, Import, outdated=True)


def test_an_edited_submission_updates_its_report_and_a_rejected_one_does_not_count(site):
    load(site.open().region(), ODK.format(day="Monday", state="approved"))
    load(site, ODK.format(day="Sunday", state="edited"))
    first, second = site.rows(Report)
    assert first.reported_at == datetime(2026, 4, 10, 13, 30, 32, tzinfo=UTC)
    assert (first.text, second.belief, second.stop_id) == (
        "No water since Sunday",
        "rejected",
        None,
    )


@pytest.mark.parametrize(
    ("earlier", "data", "now"),
    [
        (
            (["other"], "Creek"),
            "title,type,lat,lon\nCreek,Flash Flood,41.98,-91.67",
            ("Creek", "", "hazard"),
        ),
        ((["services"],), "category,lat,lon\n7. Trapped,41.98,-91.67", ("", "", "emergency")),
        (([], "Roof", "null"), "title,text,lat,lon\nRoof,null,41.98,-91.67", ("Roof", "", "other")),
        (
            ([], "Pat Example", "Dog"),
            "Case #,Name,Phone 1,Details,Work Requested,lat,lon\n"
            "B1,Pat Example,319-555-0101,Dog,Pump,41.98,-91.67",
            ("", "Dog\nPump", "other"),
        ),
        (
            ([], "Two upstairs", "Category Trapped \nPhone 319-555-0101"),
            kml(
                f"<name>Two upstairs</name><description><table>{ROWS}</table></description>{POINT}"
            ),
            ("Two upstairs", "Access: By boat", "emergency"),
        ),
    ],
    ids=["words", "number", "null", "case list", "table"],
)
def test_a_file_that_an_earlier_version_imported_corrects_its_reports(site, earlier, data, now):
    stored_earlier(site, *earlier)
    [before] = site.rows(Report)
    tally = load(site, data)
    assert [(each.title, each.text, each.kind) for each in site.rows(Report)] == [now]
    assert not load(site, data).does_anything
    site.do(imports.undo, tally.import_id)
    assert [(each.key, each.text) for each in site.rows(Report)] == [(before.key, before.text)]


def test_an_earlier_report_takes_the_row_s_id_and_follows_its_edits(site):
    stored_earlier(site, [Category.VITAL_LINES], text="No water since Monday")
    load(site, ODK.format(day="Monday", state=""))
    load(site, ODK.format(day="Sunday", state=""))
    assert [each.text for each in site.rows(Report)] == ["No water since Sunday", "Practice entry"]


def test_an_earlier_report_at_a_link_s_view_moves_to_its_pin(site):
    stored_earlier(site, title="Creek")
    link = "https://www.google.com/maps/place/X/@41.98,-91.67,12z/data=!3d41.99!4d-91.66"
    load(site, f'title,coordinates\nCreek,"{link}"')
    assert [each.position for each in site.rows(Report)] == [Position(41.99, -91.66)]


def test_an_earlier_report_that_an_admin_moved_is_found_and_stays_there(site):
    stored_earlier(site, ["other"], "Creek")
    change(site, Report, lat=41.99, version=1)
    assert not load(site, "title,type,lat,lon\nCreek,Flash Flood,41.98,-91.67").does_anything
    assert load(site, "title,type,lat,lon\nCreek,Flash Flood,41.97,-91.67").added == 1


@pytest.mark.parametrize(
    "row",
    ["Creek again,Water,41.98,-91.67", "Creek,Trapped,41.98,-91.67", "Creek,Water,41.97,-91.67"],
)
def test_another_report_is_not_taken_for_an_earlier_one(site, row):
    stored_earlier(site, ["vital_lines"], "Creek")
    assert load(site, f"title,type,lat,lon\n{row}").added == 1


def test_a_namesake_in_a_later_file_leaves_the_first_place_alone(site):
    load(site.open(), districts(NORTH), read_regions)
    tally = load(site, south := districts(SOUTH, start=1), read_regions)
    assert "it is called Paz (South)" in tally.remarks[0]
    assert [each.name for each in site.rows(Region)] == ["Paz", "Paz (South)"]
    for again in (south, districts(NORTH), districts(NORTH, SOUTH)):
        assert not load(site, again, read_regions).added


def test_namesakes_that_an_earlier_version_joined_are_parted(site):
    shapes = read_regions(data := districts(NORTH, SOUTH)).rows
    both = shapely.union_all([each.outline for each in shapes])
    site.open().do(regions.load, [RegionShape("Paz", both, codes=("ph1", "ph2"))])
    load(site, data, read_regions)
    assert [region_lookup.outline(each) for each in site.rows(Region)] == [
        each.outline for each in shapes
    ]
    assert not load(site, data, read_regions).does_anything


def test_a_person_listed_under_two_spellings_of_a_phone_is_one(site):
    pairs = {
        "Luz": ("+52 55 5555 0101", "+52 1 55 5555 0101"),
        "Raul": ("+54 9 11 5555 0102", "+54 11 5555 0102"),
        "Iara": ("+55 51 95555 0103", "+55 51 5555 0103"),
    }
    rows = [f"{name},{phone}" for name, both in pairs.items() for phone in both]
    assert load(site, "\n".join(["name,phone", *rows]), read_volunteers).added == 3
    assert not load(site, "\n".join(["name,phone", *rows[::-1]]), read_volunteers).does_anything


def test_a_contact_stored_under_their_home_phone_is_not_added_under_their_mobile(site):
    load(site, "name,phone\nCy,+13195550104", read_volunteers)
    google = "Name,Phone 1 - Type,Phone 1 - Value,Phone 2 - Type,Phone 2 - Value\n"
    load(site, google + "Cy,Home,+13195550104,Mobile,+13195550105", read_volunteers)
    assert len(site.rows(WalkIn)) == 1 and site.rows(Person)[0].phone == "+13195550105"
