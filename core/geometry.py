"""Distances and shapes on the Earth. Shapely geometries here hold longitude first."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from geopy.distance import EARTH_RADIUS, great_circle
from numpy.typing import NDArray
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry
from sqlalchemy import func

from storage.values import Position

Floats = NDArray[np.float64]
Cell = tuple[int, ...]

EARTH_KM: float = EARTH_RADIUS
CHECKED_CORNERS = 2_000
Bounds = tuple[float, float, float, float]  # west, south, east, north
KM_PER_DEGREE = math.radians(EARTH_KM)


def km(a: Position, b: Position) -> float:
    return float(great_circle((a.lat, a.lon), (b.lat, b.lon)).km)


def within_box(table: Any, middle: Position, radius_km: float) -> Any:
    """Return an SQL condition on `lat` and `lon` for a box that contains the whole radius."""
    north = radius_km / KM_PER_DEGREE
    east = north / max(0.01, math.cos(math.radians(min(90, abs(middle.lat) + north))))
    band = table.lat.between(middle.lat - north, middle.lat + north)
    if abs(middle.lon) + east >= 180:
        return band
    return band & table.lon.between(middle.lon - east, middle.lon + east)


def far(table: Any, middle: Position) -> Any:
    """Return an SQL expression on `lat` and `lon` that sorts nearby rows by their distance."""
    north, east = table.lat - middle.lat, 180 - func.abs(180 - func.abs(table.lon - middle.lon))
    return north * north + east * east * math.cos(math.radians(middle.lat)) ** 2


def octant(origin: Position, target: Position) -> int:
    """Return the direction of `target`: 0 is north, 1 north-east, and so on."""
    east, north = Plane(origin).xy(target)
    return round(math.degrees(math.atan2(east, north)) / 45) % 8


@dataclass(frozen=True)
class Points:
    """Many positions, for arithmetic in bulk."""

    lat: Floats
    lon: Floats

    @classmethod
    def of(cls, places: Iterable[Any]) -> "Points":
        """Collect the positions of any objects that have `lat` and `lon`."""
        pairs = np.array([(each.lat, each.lon) for each in places], dtype=float).reshape(-1, 2)
        return cls(pairs[:, 0], pairs[:, 1])

    def __len__(self) -> int:
        return len(self.lat)

    def __getitem__(self, chosen: Any) -> "Points":
        return Points(self.lat[chosen], self.lon[chosen])

    def at(self, index: int) -> Position:
        return Position(float(self.lat[index]), float(self.lon[index]))

    def move(self, index: int, to: Position) -> None:
        self.lat[index], self.lon[index] = to.lat, to.lon
        vars(self).pop("vectors", None)

    @cached_property
    def vectors(self) -> Floats:
        """Unit vectors. The product of two is the cosine of the angle between them."""
        lat, lon = np.radians(self.lat), np.radians(self.lon)
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    def km_to(self, others: "Points") -> Floats:
        return cosine_to_km(self.vectors @ others.vectors.T)

    def chords(self) -> Floats:
        """Return the km between each pair of points, measured straight through the globe.

        That is a metre short at 100 km, and much quicker than `km_to`.
        """
        squares: Floats = self.vectors @ (-2 * EARTH_KM**2 * self.vectors).T
        squares += 2 * EARTH_KM**2
        np.sqrt(np.maximum(squares, 0, out=squares), out=squares)
        return squares


def cosine_to_km(cosine: Floats) -> Floats:
    angle: Floats = np.arccos(np.clip(cosine, -1, 1))
    return angle * EARTH_KM


def cells_around(spot: Sequence[float]) -> tuple[Cell, Iterator[Cell]]:
    """Return a point's own cell in a 3D grid, and every cell within one unit of the point."""
    # Cells are two units wide, so two along each axis hold everything in reach.
    spans = [(math.floor((axis - 1) / 2), math.floor((axis + 1) / 2)) for axis in spot]
    return tuple(math.floor(axis / 2) for axis in spot), itertools.product(*spans)


@dataclass(frozen=True)
class Plane:
    """A flat map in km around an origin, good for a few hundred km and across the date line."""

    origin: Position

    @classmethod
    def under(cls, outline: BaseGeometry) -> "Plane":
        inside = outline.representative_point()
        return cls(Position(inside.y, (inside.x + 180) % 360 - 180))

    @property
    def _scale(self) -> Floats:
        return np.array([KM_PER_DEGREE * math.cos(math.radians(self.origin.lat)), KM_PER_DEGREE])

    def xy(self, position: Position) -> tuple[float, float]:
        east, north = self.project(Points.of([position]))[0]
        return float(east), float(north)

    def project(self, points: Points) -> Floats:
        east = (points.lon - self.origin.lon + 180) % 360 - 180
        xy: Floats = np.column_stack([east, points.lat - self.origin.lat]) * self._scale
        return xy

    def unproject(self, xy: Floats) -> Points:
        lon, lat = (xy / self._scale + (self.origin.lon, self.origin.lat)).T
        return Points(np.clip(lat, -90, 90), (lon + 180) % 360 - 180)

    def flatten(self, outline: BaseGeometry) -> BaseGeometry:
        flat = shapely.transform(outline, lambda c: self.project(Points(c[:, 1], c[:, 0])))
        west, _south, east, _north = outline.bounds
        # Checking a large, ragged outline takes seconds, and stored ones are valid. But the halves
        # of one that was cut at the date line now share an edge.
        if shapely.get_num_coordinates(flat) > CHECKED_CORNERS and east - west <= 180:
            return flat
        return flat if flat.is_valid else flat.buffer(0)

    def lift(self, flat: BaseGeometry) -> BaseGeometry:
        origin = (self.origin.lon, self.origin.lat)
        outline = shapely.transform(flat, lambda xy: xy / self._scale + origin)
        world = shapely.box(-180, -90, 180, 90)
        if world.contains(outline):
            return outline
        return shapely.union_all([translate(outline, turn) & world for turn in (-360, 0, 360)])


def area_km2(outline: BaseGeometry) -> float:
    return Plane.under(outline).flatten(outline).area


def centre(outline: BaseGeometry) -> Position:
    """Return the outline's centroid if that is inside it, or else some point that is."""
    plane = Plane.under(outline)
    flat = plane.flatten(outline)
    if not flat.contains(flat.centroid):
        return plane.origin
    return plane.unproject(shapely.get_coordinates(flat.centroid)).at(0)


def circle(middle: Position, radius_km: float) -> BaseGeometry:
    return Plane(middle).lift(shapely.Point(0, 0).buffer(radius_km, quad_segs=16))


def sectors(outline: BaseGeometry, count: int) -> dict[int, BaseGeometry]:
    """Cut an outline into four or eight wedges, keyed by the octant that each faces."""
    plane = Plane(centre(outline))
    flat = plane.flatten(outline)
    far = 4 * max(map(abs, flat.bounds))
    wedges = {}
    for facing in range(0, 8, 8 // count):
        edges = (math.radians(45 * facing + side * 180 / count) for side in (-1, 1))
        wedge = shapely.Polygon([(0, 0), *((far * math.sin(a), far * math.cos(a)) for a in edges)])
        if parts := [part for part in shapely.get_parts(flat & wedge) if part.area > 0]:
            wedges[facing] = plane.lift(shapely.union_all(parts))
    return wedges


def spread(outline: BaseGeometry, count: int) -> Points:
    """Place exactly `count` points inside an outline, on a square grid where the shape allows."""
    plane = Plane.under(outline)
    flat = plane.flatten(outline)
    west, south, east, north = flat.bounds
    step = math.sqrt(flat.area / count)
    inside = np.empty((0, 2))
    while len(inside) < count:
        if (east - west + step) * (north - south + step) / step**2 > 4_000_000:
            # Specks far apart, or a sliver: no grid will hit it often enough.
            inside = np.resize(shapely.get_coordinates(flat), (count, 2))
            break
        x, y = np.meshgrid(
            np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step)
        )
        inside = np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(flat, x, y).ravel()]
        step *= 0.98
    return plane.unproject(inside[np.linspace(0, len(inside) - 1, count).round().astype(int)])
