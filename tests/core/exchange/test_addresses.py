import pytest

from core.authority import COMMAND_LINE
from core.exchange import addresses, imports
from core.maps import search
from storage.formats.choices import Choices
from storage.tables import Report, Resident, WalkIn, WatchPoint
from storage.tables.sites import Site
from storage.values import Content, Position
from tests.support import maps

ROWS = "name,address\nAda,502 oak st\nBo,Oak Street\nCy,9999 Oak Street\n"
TABLES = {
    Content.REPORTS: Report,
    Content.RESIDENTS: Resident,
    Content.SITES: Site,
    Content.POINTS: WatchPoint,
    Content.VOLUNTEERS: WalkIn,
}


def load(site, content, text=ROWS):
    file = imports.read(text.encode(), content, Choices())
    return imports.load(site.database, COMMAND_LINE, file, "f.csv", True, site.clock())


def positions(site, content):
    rows = site.rows(TABLES[content])
    if content is Content.VOLUNTEERS:
        return [Position(*each.listing["place"]) for each in rows if "place" in each.listing]
    return [each.position for each in rows if each.position]


def test_a_report_is_placed_as_its_typed_address_would_be_and_keeps_how_far_off(site):
    town = maps.small_town(site.open().region().database.path.parent)
    typed = ("502 oak st", "504 Oak Stret", "506 Oak Street", "9999 Oak Street")
    rows = "\n".join(("address", *typed, "506 Oak Street Elsewhereton"))
    assert "somewhere on their street: row 5." in " ".join(
        load(site, Content.REPORTS, rows).remarks
    )
    found = [(each.position, each.accuracy_m) for each in site.rows(Report)]
    by_hand = [search.find(town, each)[0] for each in typed]
    assert found == [*((each.position, each.accuracy_m) for each in by_hand), (None, None)]


@pytest.mark.parametrize("content", [each for each in TABLES if each is not Content.REPORTS])
def test_an_import_places_only_what_the_map_is_sure_of(site, content):
    town = maps.small_town(site.open().region().database.path.parent)
    assert "on the map: 1 (row 2)" in " ".join(load(site, content).remarks)
    assert positions(site, content) == [search.find(town, "502 Oak Street")[0].position]
    assert not load(site, content).does_anything


@pytest.mark.parametrize("content", [Content.REPORTS, Content.RESIDENTS])
def test_waiting_rows_are_placed_when_a_map_arrives(site, content, monkeypatch):
    monkeypatch.setattr(addresses, "MOST", 0)
    load(site.open().region(), content)
    addresses.place_waiting(site.database, site.clock())
    assert not positions(site, content)
    town = maps.small_town(site.database.path.parent)
    addresses.place_waiting(site.database, site.clock())
    sure, *rough = positions(site, content)
    assert sure == search.find(town, "502 Oak Street")[0].position
    assert len(rough) == sum(bool(each.accuracy_m) for each in site.rows(Report))
    assert len(rough) == 2 * (content is Content.REPORTS)


def test_an_address_does_not_move_a_resident_who_has_a_pin(site):
    maps.small_town(site.database.path.parent)
    load(site, Content.RESIDENTS, "name,address,lat,lon\nAda,502 oak st,41.9,-91.6\n")
    load(site, Content.RESIDENTS)
    assert positions(site, Content.RESIDENTS) == [Position(41.9, -91.6)]
