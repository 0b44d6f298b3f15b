import io
import pickle
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image

from bot.pictures import canvas, tour_map
from bot.pictures.backdrop import Backdrop, paint
from core.geometry import Plane, Points, circle
from core.place_match import CREDIT
from core.services import tiles
from storage.formats.gpx import write_gpx
from storage.values import Position
from tests.benchmarks import pictures
from tests.support import maps, roads

MIDDLE = Position(41.98, -91.67)


def at(east, north):
    return roads.at(MIDDLE, east, north)


def png(colour):
    out = io.BytesIO()
    Image.new("RGB", (256, 256), colour).save(out, "PNG")
    return out.getvalue()


def names_on(axes):
    """The base map's names, each with the pixels that its letters span."""
    named = [patch for patch in axes.patches if patch.get_gid()]
    return [(e.get_gid(), shapely.multipoints(e.get_path().vertices).convex_hull) for e in named]


@pytest.fixture
def figures(monkeypatch):
    kept, to_png = [], canvas.png
    monkeypatch.setattr(canvas, "png", lambda figure: kept.append(figure) or to_png(figure))
    return kept


@pytest.fixture
def drawn(figures, monkeypatch):
    """Draws a tour of two stops, and gives its axes and every word on it."""
    from matplotlib.text import Text

    monkeypatch.setattr(tiles, "_resting_until", {})

    def draw(start=MIDDLE, **options):
        stops = [tour_map.Stop(1, at(200, 0), False), tour_map.Stop(2, at(400, 200), True)]
        places = [start, *(stop.position for stop in stops), start]
        options.setdefault("legs", [[(ends, False)] for ends in pairwise(places)])
        picture = tour_map.draw("Tour", start, stops, start, circle(MIDDLE, 1), **options)
        assert picture.startswith(b"\x89PNG")
        return figures[-1].axes[0], {text.get_text() for text in figures[-1].findobj(Text)}

    return draw


@pytest.fixture
def imported(tmp_path):
    street = ([MIDDLE, at(900, 0)], {"highway": "primary", "name": "High Street"})
    maps.load(maps.write_osm(tmp_path / "street.pbf", [street]), tmp_path)
    return tmp_path


def test_a_long_way_round_is_framed_and_the_key_tells_the_legs_apart(drawn):
    legs = [
        ([MIDDLE, at(200, 0)], True),
        ([at(200, 0), at(200, 3000), at(400, 3000), at(400, 200)], True),
        ([at(400, 200), MIDDLE], False),
    ]
    axes, words = drawn(legs=[[each] for each in legs])
    assert axes.get_ylim()[1] > 3 and {"By road", "Straight line", "Emergency"} <= words
    assert drawn()[1] & {"By road", "Straight line"} == {"Straight line"}


def test_a_distant_start_is_pointed_to_with_its_distance_by_road(drawn):
    start = at(-9000, 3000)
    out = [start, at(-9000, 0), at(200, 0)]
    legs = [(out, True), ([at(200, 0)] * 2, True), ([at(400, 200), start], False)]
    axes, words = drawn(start, legs=[[each] for each in legs])
    assert np.ptp(axes.get_xlim()) < 1 and "Starting point, 12.2 km" in words


def test_zones_in_view_are_labelled_and_hatched_apart(drawn):
    far = shapely.box(60, -50, 120, 50)
    zones = [(circle(at(100, 150), 0.05), True), (circle(MIDDLE, 900), False), (far, True)]
    axes, words = drawn(zones=zones)
    assert {"No entry", "Caution"} <= words
    assert [patch.get_hatch() for patch in axes.patches if patch.get_hatch()] == ["/", "xx"]


def test_tiles_come_first_and_then_streets_each_with_its_credit(drawn, imported):
    with roads.serving(lambda *_: (200, png("green"))) as server:
        good, bad = (
            pickle.loads(pickle.dumps(Backdrop(imported, server.url + path, "© Tile makers")))
            for path in ("/{z}/{x}/{y}", "/gone/{z}/{x}/{y}")
        )
        axes, words = drawn(backdrop=good)
        assert axes.images and not names_on(axes) and "© Tile makers" in words
        server.answer = lambda *_: (404, b"")
        axes, words = drawn(backdrop=bad)
        assert "High Street" in dict(names_on(axes)) and not axes.images
        assert CREDIT in words
    assert CREDIT not in drawn()[1]


@pytest.mark.parametrize(("town", "seed"), [(maps.small_town, 0), (maps.helsinki, 1)])
def test_the_route_pins_and_labels_do_not_cover_each_other(figures, tmp_path, town, seed):
    picture = pictures.tour(town(tmp_path), 0.9, seed)(backdrop=Backdrop(tmp_path))
    axes = figures[-1].axes[0]
    route, pins = [], []
    for line in axes.lines:
        corners = line.get_transform().transform(line.get_xydata())
        if line.get_markersize() >= 25:
            pins.append(("badge", shapely.Point(corners[0]).buffer(line.get_markersize() * 0.69)))
        elif line.get_color() in (tour_map.ROUTE, tour_map.STRETCH):
            route.append(shapely.LineString(corners).buffer(line.get_linewidth() * 0.69))
    texts = [text for text in axes.texts if not text.get_text().isdigit()]
    words = [(text.get_text(), shapely.box(*text.get_window_extent().extents)) for text in texts]
    assert len(pins) == 8 and len(names_on(axes)) > 10 and "No entry" in dict(words)
    every = [("route", shapely.union_all(route)), *pins, *words, *names_on(axes)]
    assert [(a, b) for (a, one), (b, other) in combinations(every, 2) if one & other] == []
    assert all(shapely.box(*axes.bbox.extents).contains(shape) for _name, shape in every)
    assert len(picture) < 200_000


def test_the_streets_of_a_tour_are_named_first_in_any_script_that_can_be_written(drawn, tmp_path):
    streets = [
        ([at(-100, 0), at(500, 0)], {"highway": "service", "name": "شارع النيل"}),
        ([at(400, -100), at(400, 400)], {"highway": "path", "name": "中山路"}),
        ([at(0, 280), at(300, 280)], {"highway": "primary", "name": "ถนน", "name:en": "Main Road"}),
    ]
    maps.load(maps.write_osm(tmp_path / "streets.pbf", streets), tmp_path)
    axes, _words = drawn(backdrop=Backdrop(tmp_path))
    assert [name for name, _shape in names_on(axes)] == ["شارع النيل", "中山路", "Main Road"]


def test_a_name_beside_the_route_never_stands_on_the_next_street(drawn, tmp_path):
    names = {-16: "Elm Street", 0: "Oak Street", 16: "Ash Street"}
    streets = [
        ([at(-300, north), at(700, north)], {"highway": "residential", "name": name})
        for north, name in names.items()
    ]
    maps.load(maps.write_osm(tmp_path / "streets.pbf", streets), tmp_path)
    legs = [[([at(-100, 0), at(200, 0)], True)], [([at(200, 0), at(400, 200)], False)]]
    axes, _words = drawn(backdrop=Backdrop(tmp_path), legs=legs)
    to_km = axes.transData.inverted().transform
    norths = {name: 1000 * to_km(shape.centroid.coords[0])[1] for name, shape in names_on(axes)}
    assert "Oak Street" in norths
    assert all(names[16 * round(north / 16)] == name for name, north in norths.items())


@pytest.mark.parametrize("middle", [MIDDLE, Position(69.6, 18.9), Position(-16.8, 179.999)])
def test_tiles_lie_where_they_belong(middle):
    def chequered(handler, _body):
        _z, x, y = map(int, handler.path.split("/")[1:])
        return 200, png("white" if (x + y) % 2 else "black")

    plane, spots = Plane(middle), np.random.default_rng(0).uniform(-4.9, 4.9, (300, 2))
    with roads.serving(chequered) as server, canvas.figure(8, 8) as figure:
        axes = canvas.map_axes(figure, (0, 0, 1, 1), np.array([[-5, -5], [5, 5]]), 0)
        paint(Backdrop(tiles_url=server.url + "/{z}/{x}/{y}"), axes, plane)
        pixels = axes.images[0].get_array()
    across = 2 ** int(server.asked[0][0].split("/")[1])
    points: Points = plane.unproject(spots)
    x = (points.lon + 180) / 360 * across
    y = (0.5 - np.log(np.tan(np.pi / 4 + np.radians(points.lat) / 2)) / (2 * np.pi)) * across
    columns, rows = ((spots * [1, -1] + 5) * 80).astype(int).T
    assert ((pixels[rows, columns, 0] > 127) == (x // 1 + y // 1) % 2).mean() > 0.98


def test_a_gpx_file_holds_the_line_as_its_track():
    line = [MIDDLE, at(0, 200), at(200, 200), MIDDLE]
    track = ElementTree.fromstring(write_gpx("Tour", [], line)).findall("{*}trk/{*}trkseg/{*}trkpt")
    written = [float(point.get(axis)) for point in track for axis in ("lat", "lon")]
    assert written == pytest.approx([x for each in line for x in (each.lat, each.lon)], abs=1e-6)
