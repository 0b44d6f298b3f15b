"""Survey stops on the streets of a map."""

import random
from itertools import combinations

import pytest
import shapely

from core import geometry
from core.field import accepting, outcomes
from core.geometry import Plane, Points
from core.holds import clearance
from core.holds.reasons import Reason
from core.incidents import regions, stops, survey_moves
from core.maps import builds, street_map
from core.maps.features import Layer, Trait
from core.sensing import blind_spots, picture
from storage.db import set_values
from storage.formats.areas import RegionShape
from storage.tables import Stop, Visit
from storage.values import Outcome, Stretch
from tests.support import maps
from tests.support.site import TOWN, at

PLANE = Plane(TOWN)


def pending(site):
    return site.rows(Stop, stops.IS_PENDING)


def line_of(stop):
    return shapely.LineString(PLANE.project(Points.of(Stretch(**stop.stretch).positions)))


def follow(site):
    blind_spots.follow_map(site.database, site.clock())


def assert_apart(laid):
    for one, other in combinations(map(line_of, laid), 2):
        assert (one & other.buffer(0.001)).length < 0.005


def road(name, *spots, kind="residential", **tags):
    return [at(*each) for each in spots], {"highway": kind, "name": name} | tags


def area(west, south, east, north, **tags):
    corners = ((west, south), (east, south), (east, north), (west, north), (west, south))
    return [at(*each) for each in corners], tags


def load(site, ways):
    folder = site.database.folder
    return maps.load(maps.write_osm(folder / "map.pbf", ways), folder)


@pytest.mark.parametrize("seed", range(4))
def test_stops_are_dry_separate_stretches_of_street_worth_what_was_asked(site, seed, monkeypatch):
    rng, town = random.Random(seed), maps.small_town(site.database.folder)
    if seed % 2:  # as for a region that is too large to do at once
        monkeypatch.setattr(survey_moves, "AT_ONCE", 0)
    shapes = [
        RegionShape(name, geometry.circle(middle, rng.uniform(0.3, 0.45)), rng.randint(6, 50))
        for name in "ABC"
        for middle in [at(rng.uniform(-0.3, 0.3), rng.uniform(-0.3, 0.3))]
    ]
    site.open().do(regions.load, shapes)
    assert all(bool(each.stretch) != bool(seed % 2) for each in pending(site))
    follow(site)
    laid, covered = pending(site), site.coverage()
    for shape in shapes:
        own = [each for each in laid if each.region_id == covered[shape.name].region_id]
        assert len(own) == -(-shape.base_value // 5)
        assert covered[shape.name].value == shape.base_value
        assert all(shapely.contains_xy(shape.outline, each.lon, each.lat) for each in own)
    assert_apart(laid)
    water = shapely.union_all(street_map.flattened(town.within(Layer.WATER, town.bounds), PLANE))
    for stop in laid:
        away, way = town.near(Layer.WAY, stop.position, 5)[0]
        assert away < 0.5 and way.traits == Trait.WALKABLE and way.name == stop.stretch["street"]
        assert line_of(stop).length <= 0.251 and not line_of(stop).intersects(water)


def test_only_ways_that_can_be_walked_and_reached_are_surveyed(site):
    spine = [(0, north / 10) for north in range(-6, 7)]
    load(
        site,
        [
            road("Spine", *spine),
            road("Close", (0, 0), (0.1, 0)),
            road("", (0, -0.6), (-0.6, -0.6), kind="track"),
            road("Divided", (0, 0.1), (0.02, 0.11), (0.2, 0.11)),
            road("Divided", (0, 0.1), (0.02, 0.09), (0.2, 0.09)),
            road("Divided", (0, 0.1), (-0.01, 0.1)),
            road("Boulevard", (0, 0.2), (0.2, 0.2), kind="primary", foot="no"),
            road("", (0, 0.2), (0.01, 0.21), (0.2, 0.21), kind="footway", footway="sidewalk"),
            road("No sidewalk", (0, 0.3), (0.2, 0.3), kind="trunk", foot="no"),
            road("Motorway", (0, 0.6), (0.6, 0.6), kind="motorway"),
            road("Bridge", (0, -0.1), (0.2, -0.1), bridge="yes"),
            road("Tunnel", (0, -0.2), (0.2, -0.2), tunnel="yes"),
            road("Private", (0, -0.3), (0.1, -0.3), access="private"),
            road("Behind the gate", (0.1, -0.3), (0.3, -0.3)),
            road("Pier", (0, -0.4), (0.3, -0.4), kind="footway"),
            area(0.05, -0.45, 0.4, -0.35, natural="water"),
            road("Fragment", (-0.3, 0), (-0.3, 0.2)),
            *(area(0.02 + n / 50, 0.01, 0.03 + n / 50, 0.02, building="yes") for n in range(4)),
        ],
    )
    outline = shapely.box(at(-0.59).lon, at(0, -0.61).lat, at(0.59).lon, at(0, 0.59).lat)
    site.open().do(regions.load, [RegionShape("All", outline, 500)])
    laid = pending(site)
    names = [each.stretch["street"] for each in laid]
    assert set(names) == {"Spine", "Close", "", "Divided", "Boulevard"}
    assert sum(e.stretch["metres"] for e in laid if e.stretch["street"] == "Divided") < 250
    assert sum(each.value for each in laid) == 500
    built = max(laid, key=lambda each: each.value).stretch
    assert built["street"] == "Close" and {built["start"], built["end"]} == {"Spine", None}


def test_nobody_is_sent_past_the_edge_of_a_map_that_holds_part_of_their_region(site):
    maps.small_town(site.database.folder)
    site.open().pin(1.5)
    survey_moves.follow_map(site.database, site.clock())
    laid = pending(site)
    assert len(laid) > 100 and all(each.stretch for each in laid)


def test_a_region_that_is_nearly_all_beyond_the_map_keeps_its_grid_there(site):
    town = maps.small_town(site.database.folder)
    site.open().pin(7)
    survey_moves.follow_map(site.database, site.clock())
    laid = pending(site)
    inside = [
        shapely.contains_xy(shapely.box(*town.bounds).buffer(1e-6), e.lon, e.lat) for e in laid
    ]
    assert [bool(each.stretch) for each in laid] == inside and 0 < sum(inside) < 20
    assert sum(each.value for each in laid) == 5 * len(laid)


def test_stops_move_when_a_map_arrives_but_not_under_a_volunteer(site):
    ana = site.open().pin(0.6).enrol(hours=2)
    site.do(accepting.accept, site.round()[0].id, actor=ana)
    site.do(outcomes.record, 1, Outcome.DONE, "", actor=ana)
    with site.database.write() as db:
        set_values(db, Stop, stops.IS_OPEN, no_way=True)
    held, total = site.rows(Stop, stops.IS_CLAIMED), len(pending(site))
    done = site.coverage()["Town"].done
    maps.small_town(site.database.folder)
    follow(site)
    assert held and site.rows(Stop, stops.IS_CLAIMED) == held
    moved = site.rows(Stop, stops.IS_OPEN)
    assert len(moved) == total - len(held) and all(each.stretch for each in moved)
    follow(site)
    assert site.rows(Stop, stops.IS_OPEN) == moved
    site.do(outcomes.record, 2, Outcome.UNSAFE, "", actor=ana)
    with site.database.write() as db:
        set_values(db, Visit, True, claim=None)
    follow(site)
    laid = pending(site)
    assert len(laid) == total and sum(each.value for each in laid) == 5 * total
    assert_apart(laid)
    [unsafe] = site.rows(Visit, Visit.outcome == Outcome.UNSAFE)
    assert unsafe.stop_id in {each.id for each in laid}
    assert site.coverage()["Town"].done == done == 5


def test_a_region_with_no_street_waits_for_a_newer_map_that_is_whole(site):
    load(site, [road("Ring", (-1, -1), (1, -1), (1, 1))])
    assert not pending(site.open().pin(0.4))
    file = builds.map_file(maps.small_town(site.database.folder).build)
    whole = file.read_bytes()
    file.write_bytes(whole[:5000])
    follow(site)
    file.write_bytes(whole)
    follow(site)
    assert [bool(each.stretch) for each in pending(site)] == [True] * 12
    assert site.coverage()["Town"].value == 60


def test_a_zone_at_the_end_of_a_stretch_takes_it_off_a_tour(site):
    maps.small_town(site.database.folder)
    ana = site.open().pin(0.6).enrol(place=at(-0.9))
    site.do(accepting.accept, site.round()[0].id, actor=ana)
    stop, before = site.rows(Stop, stops.IS_CLAIMED)[-1], site.coverage()["Town"].value
    end = max(Stretch(**stop.stretch).positions, key=lambda each: geometry.km(each, stop.position))
    site.zone(end, 0.01)
    assert stop.id not in {each.id for each in site.rows(Stop, stops.IS_CLAIMED)}
    assert site.coverage()["Town"].value <= before - stop.value
    with site.database.read() as db:
        [hold] = clearance.at_stops(db, stop.incident_id, [stop.id])[stop.id]
    assert hold.reason is Reason.NO_ENTRY


def test_blind_spots_lie_on_streets_and_a_cell_with_none_is_not_waited_for(site):
    load(site, [road("Long", (-1, 0), (1, 0)), road("Edge", (1, -1), (1, 0), (1, 1))])
    device, _key = site.open().region(radius_km=0.8).device(range_m=600)
    site.reading(device, "fault")
    site.look()
    laid, count = pending(site), len(site.rows(Stop))
    assert {each.stretch["street"] for each in laid} == {"Long"} and count > len(laid)
    assert_apart(laid)
    site.look()
    assert len(site.rows(Stop)) == count and pending(site) == laid
    with site.database.read() as db:
        assert picture.of(db, site.incident, site.clock()).blind == len(laid)
