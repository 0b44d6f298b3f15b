import pytest
import shapely

from core import geometry
from core.maps import dividing
from core.maps.dividing import NEIGHBOURHOODS
from core.maps.features import Layer
from storage.values import Position
from tests.support import maps, shared
from tests.support.roads import at
from tests.support.site import TOWN


def assert_fills(parts, area):
    shapes = list(parts.values())
    assert sum(each.area for each in shapes) == pytest.approx(area.area, 1e-4)
    assert (shapely.union_all(shapes) & area).area == pytest.approx(area.area, 1e-4)


@pytest.mark.long
def test_sectors_are_even_whole_and_bounded_by_streets_and_water(tmp_path):
    found, area = maps.small_town(tmp_path), geometry.circle(TOWN, 0.7)
    sectors = dividing.divide(found, area, [4], taken=["old town"])[4]
    assert_fills(sectors, area)
    assert len(sectors) == 4 and "Old Town" not in sectors
    houses = [each.shape.centroid for each in found.within(Layer.BUILDING, area.bounds)]
    counts = [shapely.contains(each, houses).sum() for each in sectors.values()]
    assert max(counts) < 1.35 * min(counts)
    lines = [*found.within(Layer.WAY, area.bounds), *found.within(Layer.WATER, area.bounds)]
    known = shapely.union_all([area.boundary, *(each.shape for each in lines)]).buffer(1e-5)
    for each in sectors.values():
        assert each.geom_type == "Polygon" and (each.boundary - known).length < 0.1 * each.length


def test_the_level_that_divides_best_is_clipped_and_its_gaps_are_filled(tmp_path):
    def district(name, level, west, east):
        corners = [(west, -2000), (east, -2000), (east, 2000), (west, 2000), (west, -2000)]
        tags = {"boundary": "administrative", "admin_level": str(level), "name": name}
        return [at(TOWN, *each) for each in corners], tags

    ways = [
        ([at(TOWN, -1500, -1500), at(TOWN, 1500, 1500)], {"highway": "primary"}),
        district("County", 6, -3000, 3000),
        district("Mill", 10, -2000, -300),
        district("Mill", 10, -400, 200),
        district("Ferry", 10, 300, 990),
        district("Sliver", 10, 990, 2000),
    ]
    found, area = (
        maps.load(maps.write_osm(tmp_path / "file", ways), tmp_path),
        geometry.circle(TOWN, 1),
    )
    parts = dividing.divide(found, area, [NEIGHBOURHOODS])[NEIGHBOURHOODS]
    assert sorted(parts) == ["Ferry", "Mill", "Mill 2"]
    assert_fills(parts, area)
    spot = at(TOWN, 310, 500)
    assert shapely.contains_xy(parts["Ferry"], spot.lon, spot.lat)


@pytest.mark.long
@shared.needs(shared.HELSINKI)
def test_neighbourhoods_grow_from_their_points_where_outlines_are_cut(tmp_path):
    found, area = maps.helsinki(tmp_path), geometry.circle(Position(60.172, 24.9445), 0.75)
    parts = dividing.divide(found, area, [NEIGHBOURHOODS])[NEIGHBOURHOODS]
    assert_fills(parts, area)
    points = {each.name: each.shape for each in found.within(Layer.PLACE, area.bounds)}
    for name in ("Kluuvi", "Kaisaniemi", "Keskusta"):
        assert parts[name].contains(points[name])
    assert "Helsinki" not in parts and {each.geom_type for each in parts.values()} == {"Polygon"}
