import numpy as np
import pytest
import shapely

from config.errors import Refused
from core.maps import builds, street_map
from core.maps.features import Layer, Trait
from tests.support import maps, shared
from tests.support.roads import at
from tests.support.site import TOWN

WORLD = (-180, -90, 180, 90)
STREET = ([at(TOWN, -500, 0), at(TOWN, 500, 0)], {"highway": "residential", "name": "Oak Street"})


def ring(west, south, east, north):
    corners = ((west, south), (east, south), (east, north), (west, north), (west, south))
    return [at(TOWN, *each) for each in corners]


def is_wet(found, east, north):
    return bool(found.near(Layer.WATER, at(TOWN, east, north), 0))


@pytest.fixture
def load(tmp_path):
    def load(ways, **more):
        return maps.load(maps.write_osm(tmp_path / "file", [STREET, *ways], **more), tmp_path)

    return load


@pytest.mark.parametrize("format", ["pbf", "osm", "osm.gz", "osm.bz2"])
def test_each_kind_of_thing_is_read_from_each_format(load, format):
    school = {"building": "yes", "amenity": "school", "name": "Oak School", "name:zh": "橡樹學校"}
    found = load(
        [
            (ring(0, 10, 20, 30), school | {"addr:street": "Oak Street", "addr:housenumber": "2"}),
            (ring(100, 100, 400, 400), {}),
            (ring(200, 200, 300, 300), {}),
            (ring(40, 10, 60, 30), {"building": "house", "addr:housenumber": "4"}),
            ([at(TOWN, 0, -50), at(TOWN, 99, -50)], {"highway": "motorway", "bridge": "yes"}),
            (ring(-600, -600, 600, 600), {"place": "suburb", "name": "Oakside"}),
        ],
        nodes=[(at(TOWN, 5, 5), {"place": "village", "name": "Oakton"})],
        relations=[
            ([("w", 3, "outer"), ("w", 4, "inner")], {"type": "multipolygon", "natural": "water"}),
            ([("w", 5, "house")], {"type": "associatedStreet", "name": "Oak Street"}),
        ],
        format=format,
    )

    def every(layer, *fields):
        return sorted(
            tuple(getattr(f, each) for each in fields) for f in found.within(layer, WORLD)
        )

    assert every(Layer.WAY, "name", "traits") == [
        ("", Trait.BRIDGE),
        ("Oak Street", Trait.WALKABLE),
    ]
    assert every(Layer.ADDRESS, "street", "number") == [("Oak Street", "2"), ("Oak Street", "4")]
    assert every(Layer.LANDMARK, "name", "other_names") == [("Oak School", ["橡樹學校"])]
    assert every(Layer.PLACE, "name") + every(Layer.DISTRICT, "name") == [("Oakton",), ("Oakside",)]
    assert len(every(Layer.BUILDING)) == 2
    assert is_wet(found, 150, 150) and not is_wet(found, 250, 250)
    ((metres, house), *_others) = found.near(Layer.ADDRESS, at(TOWN, 50, 0), 100)
    assert (round(metres), house.number) == (20, "4")


@pytest.mark.parametrize("reach", [900, 450])  # past the roads, or cut short of them
def test_the_sea_lies_to_the_right_of_the_coast_and_round_its_islands(load, reach):
    coast = {"natural": "coastline"}
    found = load(
        [
            ([at(TOWN, 0, -500), at(TOWN, 0, 500)], {"highway": "footway"}),
            ([at(TOWN, -reach, -100), at(TOWN, 0, -120)], coast),
            ([at(TOWN, 0, -120), at(TOWN, reach, -100)], coast),
            (ring(100, -400, 200, -300), coast),
        ]
    )
    assert is_wet(found, -200, -300)
    assert not is_wet(found, -200, 100) and not is_wet(found, 150, -350)


def test_a_lake_with_many_corners_is_stored_in_pieces_that_leave_no_gap(load):
    turns = np.linspace(0, 2 * np.pi, 1900, endpoint=False)
    shore = [at(TOWN, 900 * np.cos(turn), 1000 + 900 * np.sin(turn)) for turn in turns]
    pieces = load([([*shore, shore[0]], {"natural": "water"})]).within(Layer.WATER, WORLD)
    whole = shapely.Polygon([(each.lon, each.lat) for each in shore])
    assert len(pieces) > 1
    assert shapely.union_all([each.shape for each in pieces]).area == pytest.approx(
        whole.area, 1e-4
    )


def test_only_the_surroundings_are_kept_if_asked(tmp_path):
    far = ([at(TOWN, 9000, 0), at(TOWN, 9500, 0)], {"highway": "primary", "name": "Far Road"})
    file = maps.write_osm(tmp_path / "two.pbf", [STREET, far])
    found = maps.load(file, tmp_path, within=street_map.box_round(TOWN, 1000))
    assert [each.name for each in found.within(Layer.WAY, WORLD)] == ["Oak Street"]
    with pytest.raises(Refused, match="somewhere else"):
        maps.load(file, tmp_path, within=(0, 0, 1, 1))
    assert len(maps.load(file, tmp_path).within(Layer.WAY, WORLD)) == 2


@pytest.mark.parametrize("format", ["pbf", "osm", "osm.gz", "osm.bz2"])
def test_a_file_that_is_cut_short_changes_nothing(load, tmp_path, format):
    before = load([])
    file = maps.write_osm(tmp_path / "cut", [STREET, (ring(0, 0, 9, 9), {})], format=format)
    file.write_bytes(file.read_bytes()[:-30])
    with pytest.raises(Refused, match="cut short or damaged"):
        maps.load(file, tmp_path)
    assert street_map.find(tmp_path) == before and len(list(builds.root(tmp_path).iterdir())) == 2


def test_a_damaged_map_reads_as_empty(load, caplog):
    found = load([])
    builds.map_file(found.build).write_bytes(b"rubbish" * 999)
    assert found.within(Layer.WAY, WORLD) == [] and "Import it again" in caplog.text


def test_the_bare_lines_that_the_first_release_stored_are_read(tmp_path):
    (folder := builds.root(tmp_path) / "unfinished-a").mkdir(parents=True)
    points = np.array([(0, 1), (2, 1), (179.5, 1), (179.9, 2)]) * 1e7
    np.save(folder / "points.npy", points.astype(np.int32))
    np.save(folder / "spans.npy", np.array([(0, 2), (2, 4)]))
    np.save(folder / "boxes.npy", points.reshape(2, 4).T.astype(np.int32))
    builds.publish(tmp_path, folder, {"bounds": [0, 1, 179.9, 2], "ways": 2})
    found = street_map.find(tmp_path)
    (line,) = found.within(Layer.WAY, (179, 0, -179, 3))
    assert list(line.shape.coords) == [(179.5, 1), (179.9, 2)]
    assert builds.has_routes(found.build) and not found.has_names
    assert found.within(Layer.BUILDING, WORLD) == []


@shared.needs(shared.HELSINKI)
def test_a_real_town_has_its_houses_and_its_harbour(tmp_path):
    found = maps.helsinki(tmp_path)
    houses = found.within(Layer.ADDRESS, WORLD)
    seas = [each.shape for each in found.within(Layer.WATER, WORLD) if each.kind == "sea"]
    assert len(houses) > 1400 and seas
    assert shapely.intersects(shapely.union_all(seas), [e.shape for e in houses]).sum() < 5
