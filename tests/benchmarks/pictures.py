"""A tour's picture with and without the base map, and a web map's tile, cold and cached.

python -m tests.benchmarks.pictures [FOLDER]    (which then gets the pictures)
"""

import heapq
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from bot.drill import town
from bot.pictures import map_names, tile_sheets, tour_map
from bot.pictures.backdrop import BARE, Backdrop
from bot.runtime.processes import collect_garbage_less_often, warm_up_painter
from core.geometry import Plane, Points, circle
from core.maps import street_map
from core.maps.features import Layer, Trait
from core.services import tiles
from storage.values import Position
from tests.support import maps, shared
from tests.support.site import TOWN

TOURS, STOPS = 5, 8
ZOOMS = (12, 14, 16, 18)


def middle_of(found):
    west, south, east, north = found.bounds
    return Position((south + north) / 2, (west + east) / 2)


def next_steps(graph, end):
    """For each corner that is joined to `end`, the next corner on its shortest walk there."""
    towards, waiting = {}, [(0, end, end)]
    while waiting:
        km, corner, then = heapq.heappop(waiting)
        if corner not in towards:
            towards[corner] = then
            for other, length in graph[corner]:
                heapq.heappush(waiting, (km + length, other, corner))
    return towards


def tour(found, km, seed):
    """Returns what draws a tour by the shortest walks between random corners, `km` across."""
    middle = middle_of(found)
    ways = found.within(Layer.WAY, street_map.box_round(middle, 700 * km))
    lines = [way.shape for way in ways if Trait.WALKABLE in way.traits]
    corners, owners = shapely.get_coordinates(lines, return_index=True)
    nodes, ids = np.unique(corners, axis=0, return_inverse=True)
    points = Points(nodes[:, 1], nodes[:, 0])
    flat = Plane(middle).project(points)
    steps = np.unique(np.column_stack([ids[:-1], ids[1:]])[owners[:-1] == owners[1:]], axis=0)
    lengths = np.hypot(*(flat[steps[:, 0]] - flat[steps[:, 1]]).T)
    graph = defaultdict(list)
    for (one, other), length in zip(steps.tolist(), lengths.tolist(), strict=True):
        graph[one].append((other, length))
        graph[other].append((one, length))
    is_joined = np.isin(range(len(nodes)), list(next_steps(graph, np.bincount(ids).argmax())))
    near = np.flatnonzero(is_joined & (np.abs(flat).max(axis=1) < km / 2))
    chosen = np.random.default_rng(seed).choice(near, STOPS + 1, replace=False)
    chosen = sorted(chosen, key=lambda n: np.arctan2(*flat[n]))
    legs = []
    for start, end in pairwise([*chosen, chosen[0]]):
        towards, walk = next_steps(graph, end), [start]
        while walk[-1] != end:
            walk.append(towards[walk[-1]])
        legs.append([([points.at(n) for n in walk], True)])
    stops = [
        tour_map.Stop(n, leg[0][0][-1], n == 2, leg[0][0][-2:] if n % 2 else ())
        for n, leg in enumerate(legs[:-1], 1)
    ]
    home, zones = points.at(chosen[0]), [(circle(middle, km / 14), True)]
    outline = circle(middle, 0.7 * km)
    return partial(tour_map.draw, "Tour", home, stops, home, outline, legs=legs, zones=zones)


def timed(work, *arguments, **options):
    """Returns the processor's seconds, and the result. No name is remembered from before."""
    map_names._lettering.cache_clear()
    began = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - began, result


def measure(name, folder, spans, out):
    found = street_map.find(folder)
    for km in spans:
        tours, row = [tour(found, km, seed) for seed in range(TOURS)], []
        for backdrop in (BARE, Backdrop(folder)):
            seconds, drawn = zip(*(timed(draw, backdrop=backdrop) for draw in tours), strict=True)
            largest = max(map(len, drawn)) / 1000
            row.append(
                f"{statistics.median(seconds):.2f} s, {max(seconds):.2f} s, {largest:.0f} kB"
            )
        print(f"| {name}, {km} km | {row[1]} | {row[0]} |")
        if out:
            (out / f"{name}-{km}.png").write_bytes(drawn[0])
    middle = middle_of(found)
    for z in ZOOMS:
        x, y = (middle.lon + 180) / 360, tiles.mercator_y(middle.lat)
        tile = tiles.Tile(z, int(x * 2**z), int(y * 2**z))
        cold, drawn = timed(tile_sheets.draw, found, tile)
        cached, _same = timed(tile_sheets.kept, found, tile)
        size = len(drawn) / 1000
        print(f"| {name}, zoom {z} | {cold:.2f} s | {cached * 1000:.2f} ms | {size:.0f} kB |")


def main(out=None):
    collect_garbage_less_often()
    warm_up_painter()
    print("Tours: the median, the slowest and the largest, with the base map and without.")
    print("Tiles: cold, which draws a whole sheet; cached; and the size.")
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        places = (
            ("Helsinki", shared.HELSINKI, (0.4, 0.9)),
            ("Town", town.write(root / "town.pbf", TOWN), (0.9, 2)),
            ("City", town.write(root / "city.pbf", TOWN, 6), (2, 8)),
        )
        for name, file, spans in places:
            (root / name).mkdir()
            maps.load(file, root / name)
            measure(name, root / name, spans, out)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
