import pytest

from bot.text import typed_places
from core import geometry
from core.maps import builds, search
from storage.values import Position
from tests.support import maps
from tests.support.site import TOWN


def at(east, north):
    return Position(round(TOWN.lat + north / 111_195, 7), round(TOWN.lon + east / 82_660, 7))


# Each runs east from 0 to 400 m, 500 m north of the one before. Its houses are 100 m apart.
STREETS = {
    "Oak Street": ["412", "420", "12-16", "30;32"],
    "North Main Street": ["5"],
    "1st Avenue Northeast": ["100"],
    "1st Avenue Southwest": ["100"],
    "Rue Saint-Honoré": ["12", "12 bis"],
    "Boulevard Jean-Jacques Dessalines": ["7"],
    "Delmas 33": ["4"],
    "Calle de Alcalá": ["20"],
    "شارع الأميرة فاطمة": ["15"],
    "中山北路二段": ["25號", "39巷5號", "25之1號"],
    "Mikonkatu": ["8", "9a", "9b"],
    "Water Street": ["12"],
    "Hauptstraße": ["3"],
}
AVENUES = {"2nd Avenue": 50, "民生路": 150, "شارع النيل": 250, "Rue Capois": 350}
ROW = {name: 500 * n for n, name in enumerate(STREETS)}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    def road(name):
        return {"highway": "residential", "name": name} | (
            {"name:sv": "Mikaelsgatan"} if name == "Mikonkatu" else {}
        )

    ways = [([at(0, y), at(200, y), at(400, y)], road(name)) for name, y in ROW.items()]
    ways += [([at(x, -100), at(x, 7000)], road(name)) for name, x in AVENUES.items()]
    ways += [([at(x, 0), at(x + 200, 0)], road("Mill Lane")) for x in (9000, 9200, 20_000)]
    border = [at(*each) for each in ((-99, -99), (500, -99), (500, 300), (-99, 300), (-99, -99))]
    ways.append((border, {"boundary": "administrative", "admin_level": "10", "name": "Old Town"}))
    nodes = [
        (at(100 * n, ROW[name] + 10), {"addr:street": name, "addr:housenumber": number})
        for name, numbers in STREETS.items()
        for n, number in enumerate(numbers)
    ]
    nodes += [
        (at(300, 200), {"amenity": "school", "name": "Oak School"}),
        (at(300, 700), {"shop": "gift", "name": "Water"}),
        (at(200, 3100), {"place": "city", "name": "Riverside", "name:zh": "臺北市"}),
        (at(9000, 300), {"place": "village", "name": "Ashby"}),
        (at(20_000, 300), {"place": "village", "name": "Belford"}),
    ]
    folder = tmp_path_factory.mktemp("search")
    return maps.load(maps.write_osm(folder / "t.osm.pbf", ways, nodes=nodes), folder)


def is_near(match, east, north):
    return geometry.km(match.position, at(east, north)) < 0.02


SURE = {
    (
        "Oak Street",
        0,
    ): "412 Oak Street|oak st. 412|412 OAK|412 Oak Stret|412 OakStreet|412 Oak St #3"
    "|Apt 4, 412 Oak St|412 Oak St, 2nd floor|412 Oak St, Riverside, IA 52401, USA|412b Oak St",
    ("Oak Street", 200): "12-16 Oak Street|14 Oak Street",
    ("Oak Street", 300): "32 Oak Street|Oak Street 30",
    ("Oak Street", 50): "Oak and 2nd|corner of Second Ave and Oak St|Oak St / 2nd Av|2nd & Oak",
    ("North Main Street", 0): "5 N Main St|5 Main Street North|5 main",
    ("1st Avenue Northeast", 0): "100 1st Ave NE|100 First Avenue N.E.",
    ("Rue Saint-Honoré", 0): "12, r. St Honore|ri Sen Honore nimewo 12|n°12 rue saint honnoré",
    ("Rue Saint-Honoré", 100): "12 bis rue Saint-Honoré|12bis rue St-Honoré, 75001 Riverside",
    ("Rue Saint-Honoré", 350): "angle des rues Capois et St Honoré|kwen ri Capois ak ri St Honore",
    ("Delmas 33", 0): "Delmas 33 #4|4, delmas33",
    ("Calle de Alcalá", 0): "c/ Alcala 20|Calle Alcalá, nº 20, piso 3",
    ("Calle de Alcalá", 350): "Alcalá esquina con Capois",
    ("شارع الأميرة فاطمة", 0): "١٥ ش الاميره فاطمه|شارع اميرة فاطمة رقم 15",
    ("شارع الأميرة فاطمة", 250): "تقاطع شارع النيل وشارع الأميرة فاطمة",
    ("中山北路二段", 0): "台北市中山北路2段25号3楼|104臺北市中山北路二段二十五號",
    ("中山北路二段", 100): "中山北路二段39巷5號",
    ("中山北路二段", 200): "中山北路2段25-1號|中山北路二段25號之1",
    ("中山北路二段", 150): "中山北路二段與民生路口|中山北路二段民生路交叉口",
    ("Mikonkatu", 0): "Mikonk. 8|mikon katu 8 B 14|Mikaelsgatan 8|Mikonaktu8, 00100 Riverside",
    ("Mikonkatu", 200): "Mikonkatu 9 B",
    ("Hauptstraße", 0): "Hauptstr. 3|Haupt Strasse 3",
}


def test_addresses_and_crossings_are_found_as_people_write_them(town):
    missed = {}
    for (street, east), typed in SURE.items():
        for text in typed.split("|"):
            found = search.find(town, text, TOWN)
            if not (found and found[0].is_sure and is_near(found[0], east, ROW[street])):
                missed[text] = [(each.label, each.is_sure) for each in found]
    assert not missed


def test_what_is_not_quite_on_the_map_is_never_sure(town):
    doubtful = (
        "412 Oak Avenue|412 Oak Street, Springfield|412 Oak Street, Belford|5 S Main St|100 1st Ave"
        "|100 1st Ave NW|412 Oka Street|Oak Street|Old Town|Water|中山南路二段25號|中山北路三段25號"
        "|新中山北路二段25號|中山北路二段41巷25號|Delmas 31 #4|Mikonkatu 9c|7 rue Dessalines"
        "|412 Oak Street, Old Town, Springfield|Mikont. 8"
    )
    assert not [t for t in doubtful.split("|") if any(m.is_sure for m in search.find(town, t))]
    assert is_near(search.find(town, "412 Oka Street")[0], 0, 0)
    assert "Jean-Jacques" in search.find(town, "7 rue Dessalines")[0].label
    assert search.find(town, "9 Nowhere Road, Riverside") == []


def test_a_missing_number_is_placed_between_its_neighbours_and_marked(town):
    (match,) = search.find(town, "414 Oak Street")
    assert is_near(match, 25, 10) and match.is_street and match.accuracy_m and not match.is_sure
    assert match.label == "414 Oak Street, Old Town"


def test_a_label_finds_its_own_place_again(town):
    for text in ("414 Oak St", "415 oak street", "9000 Oak Street", "Oak St near number 412"):
        (match,) = search.find(town, text)
        assert match.accuracy_m and search.find(town, match.label) == [match]
    assert is_near(match, 0, 0)


def test_namesakes_are_told_apart_and_the_nearest_comes_first(town):
    labels = [each.label for each in search.find(town, "mill ln", at(19_000, 0))]
    assert labels == ["Mill Lane, Belford", "Mill Lane, Ashby"]
    assert [each.label for each in search.find(town, "Mill Lane, Ashby")] == ["Mill Lane, Ashby"]


def test_landmarks_and_areas(town):
    (school,), (behind,) = (
        search.find(town, "oak school"),
        search.find(town, "behind the Oak School"),
    )
    assert school.is_sure and behind.position == school.position and behind.accuracy_m
    (area,) = search.find(town, "old twon")
    assert area.is_settlement and area.outline


def test_a_message_gives_a_place_only_if_it_plainly_names_one(town):
    for text in (
        "we are trapped at 412 Oak Street, second floor, 3 people",
        "HELP 2 kids stuck at 412 oak\nwater rising",
        "救命我們在中山北路二段25號有3人",
    ):
        (match,) = search.find_in_message(town, text)
        assert match.label.startswith(("412 Oak Street", "中山北路二段25號")), text
    assert search.find_in_message(town, "Water Street 12 people need food")[0].is_street
    for text in ("water for 12 people", "Water", "need 12 water bottles", "in water 12 hours", ""):
        assert search.find_in_message(town, text) == [], text


def test_odd_texts_and_a_damaged_map_give_nothing(town, tmp_path):
    for text in ("9" * 5000, "\0%_\"'", "² ½ ① ፩", "\ud800 st", "- / &", "號" * 999):
        assert search.find(town, text) == []
    damaged = maps.small_town(tmp_path)
    builds.map_file(damaged.build).write_bytes(b"not a map" * 999)
    assert search.find(damaged, "Oak Street") == []


def test_typed_text_becomes_matches_with_or_without_a_map(site):
    with site.database.read() as db:
        assert typed_places.matches_for(db, "41.98, -91.67")[0].is_sure
        assert typed_places.matches_for(db, "Oak and 2nd") == []
    maps.small_town(site.database.path.parent)
    with site.database.read() as db:
        (match,) = typed_places.matches_for(db, "Oak and 2nd")
    assert match.is_sure and match.words == "Oak and 2nd"
