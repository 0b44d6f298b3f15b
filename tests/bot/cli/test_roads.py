import json
import subprocess

import numpy as np
import pytest

from config import settings
from config.errors import Refused
from core.geometry import Points
from core.maps import builds, street_map
from core.maps.features import Layer
from core.roads import valhalla, valhalla_embedded
from storage.values import Position, Travel
from tests.support import maps, roads
from tests.support.roads import needs_engine
from tests.support.site import TOWN


@pytest.fixture(autouse=True)
def no_earlier_failures(monkeypatch):
    monkeypatch.setattr(valhalla, "_failures", {})


@pytest.fixture
def pbf(tmp_path):
    return roads.town_pbf(tmp_path / "town.osm.pbf", TOWN)


def reaches(engine, place):
    return engine.on_road(Points.of([place]), Travel.FOOT)[0]


def ways(folder):
    return street_map.find(folder).within(Layer.WAY, street_map.extent(folder))


def kept(folder):
    return [path for path in builds.root(folder).iterdir() if path.is_dir()]


@needs_engine
def test_roads_are_imported_once_with_no_incident(muster, folder, pbf):
    ran = muster("import", "roads", str(pbf))
    assert ran.code == 0 and ran.out.startswith("Imported 126 streets") and "Reading" in ran.err
    assert len(ways(folder)) == 126
    again = muster("import", "roads", str(pbf))
    assert "already imported" in again.out and not again.err and len(kept(folder)) == 1
    assert "ok    The imported roads can be used." in muster("doctor").out


@needs_engine
def test_importing_again_mends_damaged_roads(muster, folder, pbf):
    muster("import", "roads", str(pbf))
    next(builds.current(folder).rglob("*.gph")).unlink()
    assert "FAULT The imported roads are damaged" in muster("doctor").out
    assert muster("import", "roads", str(pbf)).out.startswith("Imported")
    assert reaches(valhalla.find(folder, None), TOWN)


@needs_engine
def test_new_roads_take_over_while_a_round_finishes_on_the_old(muster, folder, tmp_path):
    engines, towns = [], [Position(lat, 20.1) for lat in (10.1, 11.1, 12.1)]
    for town in towns:
        muster("import", "roads", str(roads.town_pbf(tmp_path / "named as you like", town)))
        engines.append(valhalla.find(folder, None))
    assert reaches(engines[2], towns[2]) and not reaches(engines[2], towns[1])
    assert reaches(engines[1], towns[1]) and len(kept(folder)) == 2


@needs_engine
def test_a_way_cut_by_the_edge_of_the_extract_keeps_its_pieces(muster, folder, tmp_path):
    way = [roads.at(TOWN, east, 0) for east in range(0, 500, 100)]
    cut = maps.write_osm(tmp_path / "cut.pbf", [(way, {"highway": "primary"})], [way[2]])
    assert muster("import", "roads", str(cut)).code == 0
    assert [len(way.shape.coords) for way in ways(folder)] == [2, 2]
    engine = valhalla.find(folder, None)
    for start, end, is_joined in ((0, 1, True), (3, 4, True), (0, 4, False)):
        assert bool(engine.road(way[start], way[end], Travel.FOOT, 4, [])) == is_joined


@needs_engine
@pytest.mark.parametrize("fault", ["cut short", "no roads", "can be travelled", "could not build"])
def test_a_failed_import_leaves_the_old_roads(muster, folder, pbf, tmp_path, monkeypatch, fault):
    muster("import", "roads", str(pbf))
    before, bad, way = (
        builds.current(folder),
        tmp_path / "bad.pbf",
        [TOWN, roads.at(TOWN, 99, 0)],
    )
    if fault == "cut short":
        bad.write_bytes(pbf.read_bytes()[:-200])
    elif fault == "no roads":
        maps.write_osm(bad, [(way, {"waterway": "river"})])
    elif fault == "can be travelled":
        maps.write_osm(bad, [(way, {"highway": "service", "area": "yes"})])
    else:
        maps.write_osm(bad, [(way, {"highway": "primary"})])
        killed = subprocess.CompletedProcess([], -9, b"", b"")
        monkeypatch.setattr(subprocess, "run", lambda *_, **__: killed)
    ran = muster("import", "roads", str(bad))
    assert ran.code == 2 and fault in ran.err
    assert kept(folder) == [before] == [builds.current(folder)]


@pytest.mark.parametrize(
    ("name", "cause"), [("reports.csv", "not an OpenStreetMap file"), ("absent", "cannot be read")]
)
def test_another_kind_of_file_is_refused(muster, name, cause):
    ran = muster("import", "roads", name)
    assert ran.code == 2 and cause in ran.err


@pytest.mark.long
def test_without_the_extra_the_import_makes_a_map_with_no_routes(muster, folder, pbf, monkeypatch):
    monkeypatch.setattr(valhalla_embedded, "find_spec", lambda name: None)
    ran = muster("import", "roads", str(pbf))
    assert ran.code == 0 and len(ways(folder)) == 126 and valhalla.find(folder, None) is None
    assert "Routes stay straight lines. Routes by road need" in ran.out
    assert "note  The map has no routes" in muster("doctor").out
    with builds.map_file(builds.current(folder)).open("r+b") as file:
        file.seek(8192)
        file.write(b"rubbish" * 999)
    assert "FAULT The map is damaged" in muster("doctor").out
    assert muster("import", "roads", str(pbf)).out.startswith("Imported")


@pytest.mark.long
def test_the_import_keeps_the_surroundings_and_says_if_it_misses_them(muster, folder, tmp_path):
    near, far = (
        (
            [roads.at(TOWN, east - 3000, -3000), roads.at(TOWN, east + 3000, 3000)],
            {"highway": "primary"},
        )
        for east in (0, 30_000)
    )
    both = str(maps.write_osm(tmp_path / "both.pbf", [near, far]))
    assert "There is no street map" in muster("doctor").out
    assert "none yet" in muster("import", "roads", both, "--around", "2").err
    assert "--dry-run goes with" in muster("import", "roads", both, "--dry-run").err
    muster("open", "Flood")
    muster("import", "regions", "town.geojson")
    out = muster("import", "roads", both, "--around", "2").out
    assert out.startswith("Imported 1 street or path") and "not cover" not in out
    elsewhere = str(maps.write_osm(tmp_path / "far.pbf", [far]))
    assert "does not cover" in muster("import", "roads", elsewhere).out
    assert "FAULT The map does not cover the incident" in muster("doctor").out


@needs_engine
def test_roads_that_the_first_release_imported_still_give_routes(muster, folder, pbf):
    build = maps.load(pbf, folder, routes=True).build
    lines = [np.array(each.shape.coords) * 1e7 for each in ways(folder)]
    ends, facts = np.cumsum([0, *map(len, lines)]), builds.facts(build)
    builds.map_file(build).unlink()
    np.save(build / "points.npy", np.concatenate(lines).astype(np.int32))
    np.save(build / "spans.npy", np.column_stack([ends[:-1], ends[1:]]))
    np.save(build / "boxes.npy", np.array([[*e.min(0), *e.max(0)] for e in lines], np.int32).T)
    size = sum(each.stat().st_size for each in (*build.rglob("*.gph"), *build.glob("*.npy")))
    old = {"sha256": facts["sha256"], "ways": 126, "bounds": facts["bounds"], "bytes": size}
    (build / "facts.json").write_text(json.dumps(old))

    assert valhalla.find(folder, None).road(TOWN, roads.at(TOWN, 400, 400), Travel.FOOT, 4, [])
    out = muster("doctor").out
    assert "The map has 126 streets" in out and "again would add street names" in out
    assert "ok    The imported roads can be used." in out and "FAULT The map" not in out
    assert muster("import", "roads", str(pbf)).out.startswith("Imported")
    assert "would add" not in muster("doctor").out


@pytest.mark.long
def test_the_doctor_tries_only_the_servers_that_are_named(muster, monkeypatch):
    assert "server" not in muster("doctor").out
    with roads.serving(lambda *_: (200, b'{"version": "3.9.1"}')) as server:
        monkeypatch.setenv("MUSTER_VALHALLA_URL", server.url)
        monkeypatch.setenv("MUSTER_TILES_URL", server.url + "/{z}/{x}/{y}.png")
        out = muster("doctor").out
        assert "ok    The road server answers." in out and "FAULT The tile server sent" in out
        server.answer = lambda *_: (404, b"")
        assert "answered 404. Check MUSTER_VALHALLA_URL." in muster("doctor").out


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("VALHALLA_URL", "roads.example"),
        ("TILES_URL", "file:///{z}/{x}/{y}.png"),
        ("TILES_URL", "https://tiles.example/{z}/{x}.png?key=secret"),
        ("TILES_URL", "https://{s}.tiles.example/{z}/{x}/{y}.png"),
        ("TILES_CREDIT", "two\nlines"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, monkeypatch, name, value):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(f"MUSTER_{name}", value)
    with pytest.raises(Refused, match=f"^MUSTER_{name} should") as refusal:
        settings.load()
    assert "secret" not in str(refusal.value)


@needs_engine
@pytest.mark.parametrize(("metres", "is_taken"), [(40, True), (200, False)])
def test_a_walk_takes_a_short_underpass_and_goes_round_a_long_one(
    folder, tmp_path, metres, is_taken
):
    start, end = TOWN, roads.at(TOWN, metres, 0)
    round_it = [start, roads.at(TOWN, 0, 300), roads.at(TOWN, metres, 300), end]
    under = ([start, end], {"highway": "footway", "tunnel": "yes"})
    file = maps.write_osm(tmp_path / "x.pbf", [under, (round_it, {"highway": "residential"})])
    maps.load(file, folder, routes=True)
    road = valhalla.find(folder, None).road(start, end, Travel.FOOT, 4, [])
    assert (road.seconds < 300) == is_taken
