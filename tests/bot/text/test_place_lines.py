import pytest

from bot.text import place_lines, way_lines
from core.maps import addresses
from core.navigation.navigator import Leg
from storage.values import Position
from tests.support import maps
from tests.support.roads import at, block
from tests.support.site import TOWN


def line(*spots):
    return [at(TOWN, *each) for each in spots]


def house(east, number):
    corners = line((east, 10), (east + 20, 10), (east + 20, 30), (east, 30), (east, 10))
    return corners, {"building": "yes", "addr:street": "Oak Street", "addr:housenumber": number}


def street(name, *spots, **tags):
    return line(*spots), {"highway": "residential", "name": name} | tags


@pytest.fixture
def db(database, folder):
    ways = [
        street("Oak Street", (-1000, 0), (0, 0), (1000, 0)),
        street("2nd Avenue", (0, -1000), (0, 0), (0, 1000)),
        street("Service Tunnel", (-1000, 15), (1000, 15), tunnel="yes"),
        house(300, "12"),
        house(325, "14"),
        *(street(f"Row {n}", (2000, 100 * n), (2100, 100 * n)) for n in range(9)),
    ]
    nodes = [
        (at(TOWN, 310, 200), {"amenity": "school", "name": "Oak School"}),
        (at(TOWN, 312, 22), {"office": "lawyer", "name": "Upstairs and Partners"}),
        (at(TOWN, -3000, 3000), {"place": "village", "name": "Oakton"}),
    ]
    maps.load(maps.write_osm(folder / "town.pbf", ways, nodes=nodes), folder)
    with database.read() as db:
        yield db


@pytest.mark.parametrize(
    ("spot", "words"),
    [
        ((310, 20), "12 Oak Street, 180 m south of Oak School"),
        ((338, -2), "near 14 Oak Street, 200 m south of Oak School"),
        ((5, -5), "corner of Oak Street and 2nd Avenue"),
        ((-100, 3), "Oak Street, 100 m west of 2nd Avenue"),
        ((-600, -200), "200 m south of Oak Street, 4.0 km south-east of Oakton"),
        ((9000, 9000), None),
    ],
)
def test_a_place_is_named_as_a_person_would(db, spot, words):
    assert place_lines.name(db, at(TOWN, *spot)) == words


def test_a_zone_is_named_by_its_streets_or_its_places(db):
    assert place_lines.area(db, block(TOWN, -200, -50, 200, 50)) == (
        "Streets in it: Oak Street, 2nd Avenue."
    )
    assert place_lines.area(db, block(TOWN, -4000, 0, 0, 4000)) == "Places in it: Oakton."


def by_road(*spots):
    return Leg(line=[(each.lat, each.lon) for each in line(*spots)], by_road=True, seconds=1)


def test_a_way_on_the_pavement_names_the_street_beside_it_and_not_those_it_crosses(db):
    leg = by_road((-400, 10), (200, 10), (200, 300))
    assert way_lines.streets_of(db, leg) == (
        "Way: 600 m east on Oak Street; left, 290 m north on a way with no name."
    )
    assert way_lines.streets_of(db, by_road((400, 20), (400, 0), (0, 0), (0, 200))) == (
        "Way: 420 m west on Oak Street; right, 200 m north on 2nd Avenue."
    )
    assert way_lines.streets_of(db, leg.model_copy(update={"by_road": False})) is None


def test_a_tunnel_and_the_turns_of_a_way_with_no_name_are_said(db):
    assert "on Service Tunnel, through a TUNNEL" in way_lines.streets_of(
        db, by_road((-500, 15), (-100, 15))
    )
    assert way_lines.streets_of(db, by_road((0, 500), (0, 700), (200, 700), (200, 900))) == (
        "Way: 200 m north on 2nd Avenue; right, 200 m east on a way with no name; "
        "left, 200 m north on a way with no name."
    )


def test_a_way_with_too_many_turns_says_where_it_leaves_some_out(db):
    ends = [(2000, 2100), (2100, 2000)]
    zigzag = [(east, 100 * n) for n in range(9) for east in ends[n % 2]]
    words = way_lines.streets_of(db, by_road(*zigzag))
    assert "Row 4; then follow the map, and at the end; " in words and words.endswith("Row 8.")


@pytest.mark.parametrize(
    ("street", "place", "written"),
    [
        ("Rue Capois", Position(18.54, -72.33), "12 Rue Capois"),
        ("Bulevardi", Position(60.17, 24.94), "Bulevardi 12"),
        ("中山路", Position(23.71, 120.43), "中山路12號"),
    ],
)
def test_an_address_is_written_as_its_country_does(street, place, written):
    assert addresses.written(street, "12", place) == written
