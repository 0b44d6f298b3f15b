"""Simplified and widened outlines never lose ground, and slow work stays out of transactions."""

import json
from contextlib import contextmanager

import numpy as np
import pytest
import shapely
from shapely.geometry import mapping

from core import outlines
from core.authority import COMMAND_LINE
from core.exchange import imports
from core.geometry import Plane, Points
from storage.formats.areas import read_zones
from storage.formats.choices import Choices
from storage.tables import Zone
from storage.values import Position
from tests.support.site import TOWN


def ragged(corners, roughness, radius_km=2.0, seed=0):
    """A flat ring whose every corner is moved in or out by up to that share of the radius."""
    angle = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radius = radius_km * (1 + roughness * np.random.default_rng(seed).uniform(-1, 1, corners))
    return shapely.Polygon(np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]))


def any_outline(seed):
    """With a hole, a bay and an island, in turn in town, far north and on the date line."""
    rng = np.random.default_rng(seed)
    radius = 10 ** rng.uniform(-1, 1.3)
    flat = ragged(int(rng.integers(300, 900)), rng.choice([0, 0.01, 0.3]), radius, seed)
    flat -= ragged(50, 0.1, 0.4 * radius, seed)
    flat -= shapely.box(0.5 * radius, -0.1 * radius, 2 * radius, 0.1 * radius)
    flat |= shapely.Point(-3 * radius, 0).buffer(radius / 1000)
    middle = (TOWN, Position(69.6, 19.0), Position(-16.8, 180.0))[seed % 3]
    return Plane(middle), flat, radius


@pytest.mark.parametrize(
    "seed", [*range(9), *(pytest.param(n, marks=pytest.mark.long) for n in range(9, 90))]
)
def test_a_simplified_outline_covers_the_original_and_little_else(seed):
    plane, flat, radius = any_outline(seed)
    outline = plane.lift(flat)
    coarse = outlines.coarsened(outline, 200)
    assert shapely.get_num_coordinates(coarse) <= 200 < shapely.get_num_coordinates(outline)
    assert coarse.is_valid and (outline - coarse).area < 1e-12 * outline.area
    assert not plane.flatten(coarse).contains(shapely.Point(0, 0))  # the hole is still there
    assert plane.flatten(coarse).area < 1.1 * np.pi * (1.45 * radius) ** 2
    assert outlines.coarsened(coarse, 200) is coarse


@pytest.mark.parametrize("seed", range(4))
def test_widening_in_stretches_gives_what_a_buffer_does(seed):
    plane, flat, radius = any_outline(seed)
    km = radius / 20
    plain = flat.buffer(km)
    assert (outlines.grown(flat, km) ^ plain).area < 0.002 * plain.area
    xy = np.random.default_rng(seed).uniform(-2 * radius, 2 * radius, (300, 2))
    away = shapely.distance(flat, shapely.points(xy))
    found = outlines.within(plane.lift(flat), plane.unproject(xy), km)
    assert found[away < 0.95 * km].all() and not found[away > 1.05 * km].any()
    assert not len(outlines.within(plane.lift(flat), Points.of([]), km))


@pytest.mark.long
def test_a_ragged_zone_is_simplified_before_the_transaction(site, monkeypatch):
    site.open().region().job()
    site.enrol()
    outline = Plane(TOWN).lift(ragged(20_000, 0.02))
    feature = {"properties": {"name": "Flood"}, "geometry": mapping(outline)}
    file = read_zones(json.dumps(feature).encode(), Choices())
    largest, write, flatten = [], site.database.write, Plane.flatten

    def measured(plane, shape):
        largest.append(shapely.get_num_coordinates(shape))
        return flatten(plane, shape)

    @contextmanager
    def watched():
        with write() as db, monkeypatch.context() as patch:
            patch.setattr(Plane, "flatten", measured)
            yield db

    monkeypatch.setattr(site.database, "write", watched)
    for _again in range(2):
        imports.load(site.database, COMMAND_LINE, file, "flood", False, site.clock())
    [zone] = site.rows(Zone)
    assert shapely.from_wkb(zone.outline).covers(outline)
    assert 0 < max(largest) <= outlines.MOST_CORNERS
