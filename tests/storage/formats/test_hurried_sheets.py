"""Lists of calls, as a coordinator types them in a hurry."""

import pytest

from storage.formats import contents
from storage.formats.choices import Choices, Doubt
from storage.formats.reports import read_reports
from storage.values import Content

HERE = "41.9790, -91.6720"


def sheet(*rows):
    return "\n".join(["Flood calls;;;", *(";".join(row) for row in rows)]).encode()


@pytest.mark.parametrize("heading", ["Whats wrong", "What's wrong?", "Story", "Sak pase"])
def test_the_words_are_kept_under_any_heading_and_the_name_is_not_among_them(heading):
    row = ("The Nguyen family of four", HERE, "trapped upstairs water rising", "4")
    [report] = read_reports(sheet(("Who", "Where", heading, "How many"), row)).rows
    assert (report.title, report.text, report.people) == ("", row[2], 4)
    assert report.names_someone


def test_words_that_an_admin_has_left_out_stay_out():
    data = sheet(("Where", "Story", "How many"), (HERE, "ring me after five", "1"))
    [report] = read_reports(data, Choices(columns={"description": ""})).rows
    assert not report.text


@pytest.mark.parametrize(
    ("heading", "content"),
    [("Problem", Content.REPORTS), ("Help needed", Content.REPORTS), ("Notes", Content.VOLUNTEERS)],
)
def test_callers_are_not_taken_for_volunteers(heading, content):
    said = "has a van" if content is Content.VOLUNTEERS else "insulin"
    data = sheet(("Name", "Phone", "Address", heading), ("Ann", "319 555 0153", HERE, said))
    assert contents.guess(data, Choices()) is content


def test_one_note_of_frailty_makes_a_list_of_people_doubtful():
    data = sheet(("Name", "Phone", "Address", "Notes"), ("Ann", "319 555 0153", HERE, "insulin"))
    with pytest.raises(Doubt, match="give help, or may need it"):
        contents.guess(data, Choices())


def test_an_address_among_coordinates_waits_for_a_place_and_a_mistyped_phone_is_named():
    rows = [("319-555-0141", HERE, "roof")] * 2 + [("319 555 O145", "behind the shop", "pump")]
    file = read_reports(sheet(("Phone", "Where", "Problem"), *rows))
    assert (file.rows[2].position, file.rows[2].place) == (None, "behind the shop")
    assert not file.faults and file.remarks[-1] == "Row 5: check the phone 319 555 O145."
