from datetime import UTC, datetime

import numpy as np
import pytest
import shapely
from geopy.distance import geodesic, great_circle

from core import geometry
from core.authority import COMMAND_LINE
from core.exchange import imports
from core.geometry import Points
from core.incidents import regions, stops
from storage.formats.areas import RegionShape, read_regions
from storage.formats.reports import read_reports
from storage.tables import Import, Report, Stop
from storage.values import Position
from tests.support import shared
from tests.support.site import TOWN, at

HAITI = {
    "Ouest": (3007, 35235),
    "L'Artibonite": (150, 1732),
    "Sud-Est": (146, 1747),
    "Sud": (83, 887),
    "Nord": (62, 758),
    "Nord-Ouest": (43, 517),
    "Nippes": (33, 415),
    "Centre": (29, 366),
    "Grand'Anse": (13, 158),
    "Nord-Est": (4, 26),
}


def load(site, content):
    return imports.load(
        site.database, COMMAND_LINE, read_reports(content), "f", False, site.clock()
    )


def values(site):
    return {name: (each.reports, each.value) for name, each in site.coverage().items()}


@pytest.mark.long
@shared.needs(shared.HAITI_REGIONS, shared.HAITI_REPORTS)
@pytest.mark.parametrize("order", [1, -1], ids=["regions first", "reports first"])
def test_haiti_gives_the_known_values_twice_over(site, order):
    steps = [
        lambda: site.do(regions.load, read_regions(shared.HAITI_REGIONS.read_bytes()).rows),
        lambda: load(site, shared.HAITI_REPORTS.read_bytes()),
    ]
    site.open()
    for _ in range(2):
        results = [step() for step in steps[::order]]
        assert values(site) == HAITI
        assert len(site.rows(Report, Report.region_id == None)) == 23  # noqa: E711
    assert [each.added for each in results if each] == [0]
    [first] = site.rows(Report, Report.source_id == "4052")
    assert first.reported_at == datetime(2010, 7, 5, 22, 26, tzinfo=UTC)  # 17:26 in Haiti


def test_a_report_belongs_to_the_smallest_region_or_the_nearest_within_3_km(site):
    site.open().region("Wide", TOWN, 10).region("Small", at(1), 1)
    assert "In no region: 1" in site.report(at(1), at(5), at(12.9), at(13.1)).remarks[0]
    assert values(site) == {"Wide": (2, 16), "Small": (1, 8)}


def test_reports_within_50_m_make_one_stop_and_a_street_of_them_does_not(site):
    site.open().region().report(*(at(0.03 * n) for n in range(6)))
    assert [(stop.reports, stop.value) for stop in site.rows(Stop)] == [(2, 16)] * 3
    site.report(at(0, 0.049), at(0, -0.051), category="Natural hazard, Other")
    assert [stop.value for stop in site.rows(Stop)] == [26, 16, 16, 10]


def test_stops_agree_with_comparing_every_pair():
    rng = np.random.default_rng(3)
    spots = [at(*rng.uniform(0, 0.6, 2)) for _ in range(300)]
    places = [Stop(region_id=1, lat=spot.lat, lon=spot.lon) for spot in spots]
    anchors = []
    for n, place in enumerate(places):
        near = [(geometry.km(place.position, places[m].position), m) for m in set(anchors)]
        distance, anchor = min(near, default=(1, n))
        anchors.append(anchor if distance <= 0.05 else n)
    assert stops.find_anchors(places, fixed=0) == anchors


def test_a_new_border_parts_a_stop(site):
    site.open().region().report(at(0), at(0.04))
    site.region("Plot", at(0.05), 0.02)
    assert values(site) == {"Town": (1, 8), "Plot": (1, 8)}


def test_rejected_reports_do_not_count(site):
    load(site.open().region(), b"lat,lon,belief\n41.98,-91.67,rejected\n41.99,-91.67,\n")
    assert values(site) == {"Town": (1, 5)}


@pytest.mark.parametrize("value", [0, 7, 1003, 6_664_194])
def test_a_files_base_value_is_laid_out_whole_and_once(site, value):
    site.open()
    for _ in range(2):
        site.do(regions.load, [RegionShape("Town", geometry.circle(TOWN, 2), value)])
    assert values(site) == {"Town": (0, value)} and len(site.rows(Stop)) <= 200


@pytest.mark.parametrize(("radius", "count"), [(0.1, 12), (1, 50), (30, 200)])
def test_a_pin_gets_one_survey_stop_for_each_250_m_square(site, radius, count):
    site.open().pin(radius)
    assert len({stop.position for stop in site.rows(Stop)}) == count
    assert max(geometry.km(TOWN, stop.position) for stop in site.rows(Stop)) < radius


def test_survey_points_fit_awkward_shapes():
    specks = shapely.MultiPolygon(
        [shapely.box(0, 1, 1e-5, 1.00001), shapely.box(5, 5, 5.00001, 5.00001)]
    )
    ring = geometry.circle(TOWN, 3) - geometry.circle(TOWN, 2.8)
    for outline in (specks, ring):
        points = geometry.spread(outline, 40)
        assert (
            len(points) == 40
            and shapely.intersects_xy(outline.buffer(1e-7), points.lon, points.lat).all()
        )


def test_distance_matrices_agree_with_geopy():
    rng = np.random.default_rng(5)
    places = [Position(rng.uniform(-80, 80), rng.uniform(-180, 180)) for _ in range(15)]
    places += [at(*rng.normal(0, 2, 2)) for _ in range(15)]
    matrix = Points.of(places).km_to(Points.of(places))
    for (a, b), km in np.ndenumerate(matrix):
        ends = [(each.lat, each.lon) for each in (places[a], places[b])]
        assert km == pytest.approx(great_circle(*ends).km, abs=0.001)
        assert km == pytest.approx(geodesic(*ends).km, rel=0.006, abs=0.001)


def test_two_files_may_use_the_same_ids(site):
    site.open().region()
    for lat in ("41.98", "41.99"):
        assert load(site, f"id,lat,lon\n1,{lat},-91.67\n".encode()).added == 1


def test_an_interrupted_import_shows_nothing_and_is_cleared_away(site, monkeypatch):
    site.open().region()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(stops, "gather", lambda *arguments: 1 / 0)
        site.report(at(1))
    assert values(site) == {"Town": (0, 0)}
    site.report(at(1))
    with site.database.write() as db:
        imports.purge(db, site.clock() + 2 * imports.ABANDONED_AFTER)
    assert len(site.rows(Report)) == len(site.rows(Import)) == 1
