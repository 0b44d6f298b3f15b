"""How near survey stops are to a walkable way, and how many are in water, beside a plain grid.

python -m tests.benchmarks.surveys          the three places
python -m tests.benchmarks.surveys city     the times for a city of a million

Ways and inland water are read from the raw extract. The sea, which a file has only as a coastline,
is whatever lies to the right of the nearest piece of coast.
"""

import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import numpy as np
import osmium
import shapely

from bot.cli.data import now
from bot.drill import town
from core import geometry
from core.geometry import Plane, Points
from core.incidents import regions, stops, survey_moves
from core.maps import blocks
from storage.db import Database
from storage.tables import Stop
from tests.support import maps, shared
from tests.support.site import TOWN, Site

NOT_WALKED = ("motorway", "motorway_link", "construction", "proposed", "raceway", "platform")


class Land:
    def __init__(self, file, plane):
        self.plane, ways, water, coast = plane, [], [], []
        factory = osmium.geom.WKBFactory()
        for each in osmium.FileProcessor(str(file)).with_locations().with_areas():
            tags = each.tags
            if each.is_area() and each.num_rings()[0]:
                if tags.get("natural") == "water" or tags.get("waterway") == "riverbank":
                    water.append(plane.flatten(shapely.from_wkb(factory.create_multipolygon(each))))
            elif each.is_way() and _is_walkable(tags):
                ways += self._steps(each)
            elif each.is_way() and tags.get("natural") == "coastline":
                coast += self._steps(each)
        self.ways, self.water = shapely.STRtree(shapely.linestrings(ways)), shapely.STRtree(water)
        self.coast = np.array(coast)

    def _steps(self, way):
        pairs = zip(list(way.nodes), list(way.nodes)[1:], strict=False)
        placed = (pair for pair in pairs if all(node.location.valid() for node in pair))
        return [self.plane.project(Points.of(pair)) for pair in placed]

    def judge(self, points):
        """Each point's metres from a walkable way, and whether it is in water."""
        spots = shapely.points(xy := self.plane.project(points))
        _pairs, km = self.ways.query_nearest(spots, return_distance=True, all_matches=False)
        is_wet = np.zeros(len(spots), bool)
        is_wet[self.water.query(spots, "within")[0]] = True
        if len(self.coast):
            is_wet |= [self._is_at_sea(each) for each in xy]
        return 1000 * km, is_wet

    def _is_at_sea(self, xy):
        away = shapely.distance(shapely.linestrings(self.coast), shapely.Point(xy))
        start, end = self.coast[away < away.min() + 1e-9].transpose(1, 0, 2)
        (east, north), (x, y) = (end - start).T, (xy - start).T
        left = (east * y - north * x) / np.hypot(east, north)
        # Beyond an end at which the extract has cut the coast, the side says nothing.
        is_beyond = len(left) == 1 and abs(left[0]) < away.min() - 1e-6
        return not is_beyond and left.sum() < 0


def _is_walkable(tags):
    if tags.get("highway", "motorway") in NOT_WALKED or tags.get("foot") in ("no", "private"):
        return False
    is_let = tags.get("foot") in ("yes", "designated", "permissive")
    return is_let or tags.get("access") not in ("no", "private")


def lay(site, outline, sectors=1, people=None):
    """The stops, and the ms of CPU that the map adds to the transaction and takes after it."""
    inside = []

    def timed(*arguments, fit_new=survey_moves.fit_new):
        began = time.thread_time()
        fit_new(*arguments)
        inside.append(time.thread_time() - began)

    with patch.object(survey_moves, "fit_new", timed):
        site.do(regions.add_area, regions.NewArea(f"Area {outline.area}", outline, sectors, people))
    made = time.thread_time()
    survey_moves.follow_map(site.database, now())
    times = 1000 * sum(inside), 1000 * (time.thread_time() - made)
    return site.rows(Stop, stops.IS_PENDING), times


def opened(folder):
    return closing(Database(folder))


def compare(name, file, folder):
    outline = shapely.box(*maps.load(file, folder).bounds)
    land = Land(file, Plane.under(outline))
    with opened(folder) as database:
        laid, times = lay(Site(database, now, None).open(), outline, sectors=4)
    grid = geometry.spread(outline, len(laid))
    for method, points in (("Grid", grid), ("Streets", Points.of(laid))):
        metres, is_wet = land.judge(points)
        near = f"{(metres <= 25).mean():.0%}"
        print(name, method, len(points), near, f"{metres.max():.0f} m", is_wet.sum(), sep=" | ")
    named = [each.stretch for each in laid if each.stretch["street"]]
    both = sum(bool(each["start"] and each["end"]) for each in named)
    length = np.median([each.stretch["metres"] for each in laid])
    print(f"{len(named)} on named streets, {both} with both ends named, median {length:.0f} m")
    print("{:.0f} ms in the transaction, {:.0f} ms after it".format(*times))


def city(folder):
    def timed(writer, make=blocks.make):
        began, used = time.perf_counter(), time.process_time()
        make(writer)
        took = f"{time.perf_counter() - began:.1f} s ({time.process_time() - used:.1f} s of CPU)"
        print(f"Blocks: {took}", {layer.name: n for layer, n in writer.counts.items()})

    def apart(self, pieces):
        """A real city's streets are drawn as many short ways."""
        for line, tags in pieces:
            self._way(line, tags, joins=True)

    with patch.object(blocks, "make", timed), patch.object(town._Town, "_joined", apart):
        maps.load(town.write(folder / "city.osm.pbf", TOWN, 14.5), folder)
    with opened(folder) as database:
        site = Site(database, now, None).open()
        for km, people in ((0.5, None), (1.5, None), (13, None), (12, 500)):
            laid, times = lay(site, geometry.circle(TOWN, km), people=people)
            print(f"Radius {km} km, {len(laid)} stops so far:", end=" ")
            print("{:.0f} ms in the transaction, {:.0f} ms after it".format(*times))


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if sys.argv[1:] == ["city"]:
            city(folder)
            return
        invented = town.write(folder / "town.osm.pbf", TOWN)
        files = {"Helsinki": shared.HELSINKI, "Port-au-Prince": shared.HAITI_ROADS}
        for name, file in (files | {"Invented town": invented}).items():
            compare(name, file, folder / name)


if __name__ == "__main__":
    main()
