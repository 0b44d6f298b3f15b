"""A coordinator's own list of homes: each row is a request, with its name, need and amount."""

import pytest

from config.errors import Refused
from core.authority import COMMAND_LINE
from core.exchange import imports
from storage.formats import contents
from storage.formats.choices import Choices
from storage.tables import Need, Report
from storage.values import Content

ONE, TWO = "12 Oak Street", "14 Oak Street"


def load(site, text, **choices):
    with site.database.read() as db:
        hints = imports.with_hints(db, COMMAND_LINE, Content.REPORTS, Choices(**choices))
    file = imports.read(text.encode(), Content.REPORTS, hints)
    return imports.load(site.database, COMMAND_LINE, file, "f.csv", True, site.clock())


def needs(site):
    return [(e.report_id, e.kind.value, e.quantity) for e in site.rows(Need) if not e.closure]


@pytest.mark.parametrize(
    ("last", "cell", "columns"),
    [
        ("Needs", "water", {}),
        ("Needs", "water", {"title": "Who"}),
        ("Category", "water", {"name": ""}),
        ("How many in house", "3", {}),
    ],
)
def test_a_home_with_no_phone_is_a_request_like_the_rest(site, last, cell, columns):
    rows = (("Ruiz", 1, "319-555-0101"), ("Dawson", 2, ""), ("Lee", 3, "319-555-0103"))
    text = f"Who,Where,Ph,{last}\n" + "".join(f"{a},{n} Oak St,{b},{cell}\n" for a, n, b in rows)
    load(site.open().region(), text, columns=columns)
    assert [each.private for each in site.rows(Report)] == [True] * 3
    assert site.rows(Report)[1].contact == (None if "name" in columns else "Dawson")
    assert not load(site, text).does_anything


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Water (L)", "12", {"water": 12}),
        ("litres", "2 gal", {"water": 8}),
        ("Water (gal)", "10 L", {"water": 10}),
        ("Water (L),Meals", "7.5,4", {"water": 8, "food": 4}),
        ("Water (L),Meals", "0,4", {"food": 4}),
        ("Needs,Quantity", "food,6", {"food": 6}),
        ("Water (L),Remarks", "6,needs insulin", {"water": 6, "medicine": None}),
        ("Water (L),Remarks", "6,trapped on the roof", {"water": 6, "rescue": None}),
    ],
)
def test_a_column_of_amounts_gives_the_need_and_its_quantity(site, headings, cells, expected):
    text = f"Family,Address,Phone,{headings}\nRuiz,{ONE},,{cells}\n"
    assert contents.guess(text.encode(), Choices()) is Content.REPORTS
    load(site.open().region(), text)
    assert {kind: n for _id, kind, n in needs(site)} == expected
    assert [(each.private, each.title, each.contact) for each in site.rows(Report)] == [
        (True, "", "Ruiz")
    ]


def test_a_depth_or_a_ticked_box_is_no_amount(site):
    load(site.open().region(), f"Address,Water (cm),Food,Ph\n{ONE},40,1,7.2\n{TWO},35,0,6.9\n")
    assert [(each.private, each.contact) for each in site.rows(Report)] == [(False, None)] * 2


def test_an_unreadable_amount_is_named_and_a_later_file_changes_it(site):
    text = f"Who,Where,Litres\nRuiz,{ONE},2 crates\nLee,{TWO},9\n"
    assert "Row 2 is kept without" in " ".join(load(site.open().region(), text).remarks)
    assert needs(site) == [(1, "water", None), (2, "water", 9)]
    assert load(site, text.replace("2 crates", "24")).changed == [2]
    assert needs(site) == [(1, "water", 24), (2, "water", 9)]


def test_a_list_that_was_imported_bare_can_be_given_its_need(site):
    text = f"Where,Qty,Who\n{ONE},5,Ruiz\n"
    assert "Drinking water" in load(site.open().region(), text).needs
    with pytest.raises(Refused, match="no need called “wine”"):
        load(site, text, need="wine")
    load(site, text, need="water")
    assert needs(site) == [(1, "water", 5)]
