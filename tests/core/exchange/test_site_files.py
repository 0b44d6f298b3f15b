"""Sheets of shelters and other sites."""

from datetime import timedelta
from pathlib import Path

import pytest

from core.exchange import imports
from core.exchange.exports import Records
from core.sites import directory, updates
from storage.formats import contents
from storage.formats.choices import Choices
from storage.tables import Site
from storage.tables.sites import SiteState
from storage.values import Content, Format
from tests.core.exchange.test_watch_files import HERE, export, load

EXAMPLE = (Path(__file__).parents[3] / "examples/sites.csv").read_bytes()


@pytest.mark.parametrize(
    ("text", "capacity", "state"),
    [
        (f"Our shelters\n\nShelter Name,Lat,Long,Capacity,Status\nGym,{HERE},1 200,Standby",
         1200, "closed"),
        (f"避難收容處所名稱,緯度,經度,預計收容人數,管理人電話\n活動中心,{HERE},80人,05-5551234",
         80, "open"),
        (f"Nombre,Latitud,Longitud,Capacidad,Ocupación\nEscuela,{HERE},50,50", 50, "full"),
        (f"name,latitude,longitude\nNorth shelter,{HERE}", None, "open"),
    ],
)  # fmt: skip
def test_a_sheet_is_recognised_and_read_as_offices_keep_it(site, text, capacity, state):
    assert load(site, text).added == 1
    assert [(e.kind, e.capacity, e.state) for e in site.rows(Site)] == [
        ("shelter", capacity, state)
    ]


def test_reports_about_shelter_are_not_sites():
    for text in (
        f"title,category,lat,lon\nShelter needed,Shelter,{HERE}",
        f"name,phone,type,lat,lon\nAna,555 0100,water,{HERE}",
    ):
        assert contents.guess(text.encode(), Choices()) is not Content.SITES


def test_the_same_sheet_or_an_export_again_undoes_no_keepers_word(site):
    first = load(site, EXAMPLE)
    files = [
        EXAMPLE,
        *(export(site, Records.SITES, form, True) for form in Format if form != "gpx"),
    ]
    site.clock.move_to(site.clock() + timedelta(hours=1))
    site.do(updates.set_state, 1, SiteState.FULL)
    for each in files:
        assert len(load(site, each).known) == 4
    opened = load(site, EXAMPLE.replace(b"closed", b"open"))
    assert opened.changed == [3] and "opens sites that are full or closed" in opened.remarks[0]
    assert [each.state for each in site.rows(Site)][:2] == ["full", "open"]
    assert site.do(imports.undo, opened.import_id) == 0 and site.rows(Site)[1].state == "closed"
    assert site.do(imports.undo, first.import_id) == 1
    assert [each.name for each in site.rows(Site, directory.IS_KEPT)] == ["Riverside School"]


def test_namesakes_far_apart_are_two_and_a_plain_export_holds_nothing_private(site):
    text = (
        f"name,lat,lon,capacity,phone,private\nHall,{HERE},5,+12025550161,\nHall,42.2,-91.6,5,,yes"
    )
    assert load(site, text).added == 2 and not load(site, text).does_anything
    plain = export(site, Records.SITES).decode()
    assert plain.count("Hall") == 1 and "555" not in plain
