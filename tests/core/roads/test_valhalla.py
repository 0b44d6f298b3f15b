import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import numpy as np
import pytest
import shapely

from bot.runtime.processes import Processes
from core.geometry import Points, circle
from core.roads import road_import, valhalla
from core.roads.valhalla import Engine
from core.roads.valhalla_link import EngineDown
from storage.values import Position, Travel
from tests.support import maps, roads, shared

MIDDLE = Position(41.9, -91.62)
FOOT, BICYCLE, CAR = (Travel.FOOT, 4), (Travel.BICYCLE, 12), (Travel.CAR, 25)
PORT_AU_PRINCE = shared.HAITI_ROADS

pytestmark = roads.ENGINE_MARKS


def at(east, north):
    return roads.at(MIDDLE, east, north)


def block(*metres):
    return roads.block(MIDDLE, *metres)


def line_of(road):
    return shapely.LineString([(each.lon, each.lat) for each in road.line])


@pytest.fixture(autouse=True)
def no_earlier_failures(monkeypatch):
    monkeypatch.setattr(valhalla, "_failures", {})


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    road_import.build(roads.town_pbf(folder / "town.osm.pbf", MIDDLE), folder, print)
    return folder


@pytest.fixture(scope="module")
def server(town):
    with roads.valhalla_server(town) as running:
        yield running


@pytest.fixture(params=["embedded", "server"])
def engine(request, town, server):
    return valhalla.find(town, server.url if request.param == "server" else None)


def leg(engine, start, end, how=FOOT, avoid=()):
    """The road, checked against the zones and against the matrix."""
    start, end = at(*start), at(*end)
    road = engine.road(start, end, *how, avoid)
    seconds = engine.matrix(Points.of([start, end]), *how, avoid)[0, 1]
    if road is None:
        assert seconds == np.inf
        return None
    assert (road.line[0], road.line[-1]) == (start, end)
    assert not any(zone.intersects(line_of(road)) for zone in avoid)
    assert road.seconds == pytest.approx(seconds, rel=0.05, abs=3)
    return road


def metres(road):
    return road.seconds * 4000 / 3600


def test_a_road_is_near_within_150_metres(engine):
    points = Points.of([at(100, 100), at(0, 3140), at(0, 3160), Position(0, 0), at(0, 3600)])
    assert engine.on_road(points, Travel.CAR).tolist() == [True, True, False, False, True]
    assert engine.on_road(Points.of([]), Travel.CAR).shape == (0,)
    assert engine.matrix(Points.of([]), *CAR, []).shape == (0, 0)


def test_one_point_with_no_road_or_no_way_spoils_no_other(engine):
    points = Points.of([at(0, 0), at(0, 5000), at(0, 3600), at(400, 0), Position(0, 0)])
    seconds = engine.matrix(points, *FOOT, [])
    assert np.isnan(seconds[[1, 4]]).all() and np.isnan(seconds[:, [1, 4]]).all()
    assert seconds[0, 2] == seconds[2, 0] == np.inf
    assert seconds[0, 3] == pytest.approx(360, abs=5) and seconds[2, 2] == 0
    assert engine.road(at(0, 0), at(0, 5000), *FOOT, []) is None
    assert engine.road(at(0, 0), at(0, 3600), *FOOT, []) is None


def test_the_river_is_crossed_by_its_bridge_or_not_at_all(engine):
    assert metres(leg(engine, (1000, 2800), (1200, 2800))) == pytest.approx(5800, rel=0.03)
    assert leg(engine, (1000, 2800), (1200, 2800), avoid=[block(1090, -9, 1110, 9)]) is None
    assert leg(engine, (1080, 0), (1120, 0), avoid=[block(1090, -9, 1110, 9)]) is None


def test_only_wheels_heed_a_one_way_street(engine):
    west, east = (-600, 400), (600, 400)
    assert leg(engine, east, west, CAR).seconds > 1.2 * leg(engine, west, east, CAR).seconds
    assert metres(leg(engine, east, west)) == pytest.approx(1200, rel=0.02)


@pytest.mark.parametrize(
    ("travel", "km_h"),
    [FOOT, BICYCLE, CAR, (Travel.BICYCLE, 2), (Travel.CAR, 5), (Travel.CAR, 22.5)],
)
def test_any_speed_is_kept_to(engine, travel, km_h):
    road = leg(engine, (-2000, 0), (0, 0), (travel, km_h))
    assert road.seconds == pytest.approx(7200 / km_h, rel=0.15)


def test_the_gap_to_the_road_is_walked(engine):
    by_road, with_gap = (leg(engine, (0, north), (0, 2000), CAR) for north in (3000, 3100))
    assert with_gap.seconds - by_road.seconds == pytest.approx(90, abs=2)
    assert leg(engine, (50, 60), (50, 60)).seconds == 0


@pytest.mark.parametrize("how", [FOOT, BICYCLE, CAR])
def test_someone_just_before_a_block_is_sent_back_and_round(engine, how):
    avoid = [block(95, -10, 105, 10)]
    for start, end in permutations([(85, 0), (115, 0)]):
        road = leg(engine, start, end, how, avoid)
        assert road.seconds > 0.9 * 770 * 3.6 / how[1]
        assert line_of(road).distance(shapely.Point(MIDDLE.lon, MIDDLE.lat)) < 1e-5


def test_an_open_stretch_of_a_closed_street_can_be_used(engine):
    far_end, near_end = block(170, -10, 180, 10), block(20, -10, 30, 10)
    for avoid in ([far_end], [far_end, near_end]):
        assert metres(leg(engine, (90, 0), (110, 0), avoid=avoid)) == pytest.approx(20, abs=2)


def test_a_walk_to_the_road_crosses_no_zone(engine):
    assert leg(engine, (100, 60), (600, 600), avoid=[block(60, 20, 140, 40)])
    assert leg(engine, (100, 60), (600, 600), avoid=[block(-20, -20, 220, 20)])


def test_nobody_is_led_into_or_out_of_a_zone(engine):
    for start, end in permutations([(0, 0), (600, 600)]):
        assert leg(engine, start, end, avoid=[circle(MIDDLE, 0.1)]) is None


def test_the_hole_in_a_zone_is_open_but_cut_off(engine):
    avoid = [block(-350, -350, 350, 350) - block(-250, -250, 250, 250)]
    assert metres(leg(engine, (-200, 0), (200, 0), avoid=avoid)) == pytest.approx(400, abs=9)
    assert leg(engine, (0, 0), (800, 0), avoid=avoid) is None


def test_zones_may_be_intricate_crossed_or_far_away(engine):
    intricate = shapely.segmentize(circle(MIDDLE, 0.5), 1e-5)
    corners = [at(-900, 700), at(-700, 900), at(-700, 700), at(-900, 900)]
    bow_tie = shapely.Polygon([(each.lon, each.lat) for each in corners])
    avoid = [intricate, bow_tie, shapely.box(60, -50, 120, 50), shapely.Polygon()]
    assert metres(leg(engine, (-800, 0), (800, 0), avoid=avoid)) == pytest.approx(2800, rel=0.03)


def test_a_distant_zone_counts_when_the_way_round_reaches_it(engine):
    avoid = [block(-1500, -3100, -1300, -2900), block(1090, -9, 1110, 9)]
    assert leg(engine, (1000, -3000), (1200, -3000), avoid=avoid) is None


@pytest.mark.parametrize(
    "avoid",
    [
        [circle(at(-1000, 0), 1.7)],
        [block(-1100, -2500, -900, 3500)],
        [
            block(x - 20, y - 20, x + 20, y + 20)
            for x in range(-2500, 0, 200)
            for y in (-200, 0, 200)
        ],
    ],
    ids=["wide", "long", "many"],
)
def test_zones_beyond_a_servers_limits_are_still_gone_round(engine, avoid):
    road = engine.road(at(-2900, 0), at(900, 0), *FOOT, avoid)
    assert not shapely.union_all(avoid).intersects(line_of(road))
    assert np.isfinite(engine.matrix(Points.of([at(-2900, 0), at(900, 0)]), *FOOT, avoid)).all()


def test_a_large_matrix_is_split_for_a_server(town, server):
    spots = np.random.default_rng(1).uniform(-700, 700, (60, 2))
    points = Points.of(at(*spot) for spot in spots)
    server.asked.clear()
    served, embedded = (
        valhalla.find(town, url).matrix(points, *FOOT, []) for url in (server.url, None)
    )
    assert served == pytest.approx(embedded, rel=0.05, abs=10)
    asked = [json.loads(body) for path, body in server.asked if path == "/sources_to_targets"]
    assert [len(each["sources"]) * len(each["targets"]) for each in asked] == [2500, 500, 500, 100]


def test_towns_on_different_land_each_keep_their_own_times(tmp_path):
    starts = [MIDDLE, Position(42.9, -91.62), Position(48.1, -91.62)]
    ways = [[start, roads.at(start, 500, 0)] for start in starts]
    pbf = maps.write_osm(tmp_path / "x.pbf", [(way, {"highway": "tertiary"}) for way in ways])
    road_import.build(pbf, tmp_path, print)
    points = Points.of(place for way in ways for place in way)
    with roads.valhalla_server(tmp_path) as server:
        for url in (server.url, None):
            seconds = valhalla.find(tmp_path, url).matrix(points, *FOOT, [])
            assert (np.isfinite(seconds) == np.kron(np.eye(3), np.ones((2, 2)))).all()


def test_an_engine_works_from_threads_and_other_processes(town):
    engine = pickle.loads(pickle.dumps(valhalla.find(town, None)))
    trip = (at(-900, 30), at(1500, 800), *BICYCLE, [circle(MIDDLE, 0.3)])
    with ThreadPoolExecutor(4) as threads, Processes(1) as processes:
        futures = [pool.submit(engine.road, *trip) for pool in [processes, *[threads] * 12]]
        assert {future.result() for future in futures} == {engine.road(*trip)}


@pytest.mark.parametrize("harm", [shutil.rmtree, lambda x: next(x.rglob("*.gph")).write_bytes(b"")])
def test_damaged_roads_are_not_taken_for_no_roads(town, tmp_path, harm):
    build = shutil.copytree(valhalla.find(town, None).folder, tmp_path / "build")
    harm(build)
    with pytest.raises(EngineDown, match="Import them again"):
        Engine(build).on_road(Points.of([MIDDLE]), Travel.FOOT)


@shared.needs(PORT_AU_PRINCE)
@pytest.mark.parametrize("how", [FOOT, BICYCLE, CAR])
def test_on_real_roads_routes_keep_out_of_zones_and_agree_with_the_matrix(tmp_path, how):
    road_import.build(PORT_AU_PRINCE, tmp_path, print)
    engine, random = valhalla.find(tmp_path, None), np.random.default_rng(2)
    places = [roads.at(Position(18.543, -72.335), *xy) for xy in random.uniform(-900, 900, (22, 2))]
    avoid = [circle(middle, random.uniform(0.03, 0.2)) for middle in places[12:]]
    seconds = engine.matrix(Points.of(places[:12]), *how, avoid)
    assert np.isfinite(seconds).mean() > 0.4
    for a, b in permutations(range(12), 2):
        road = engine.road(places[a], places[b], *how, avoid)
        assert bool(road) == np.isfinite(seconds[a, b])
        if road:
            assert not shapely.union_all(avoid).intersects(line_of(road))
            assert road.seconds == pytest.approx(seconds[a, b], rel=0.15, abs=10)
