"""The invented river, whose true level Muster learns only from readings."""

import math
import random
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

import numpy as np

from bot.drill.typhoon.terrain import Terrain
from core import geometry
from storage.values import Position

MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)
# An outer band of rain comes this long before the flood's crest, and lifts the river a little.
RAIN_BAND, RAIN_BAND_M = 15 * HOUR, 0.45


class _Site(NamedTuple):
    name: str
    east_km: float
    north_km: float
    usual: float  # these four are in metres
    warning: float
    danger: float
    crest: float
    device_lasts: timedelta | None = None  # from the drill's start; None if it has no device


# From upstream down.
_SITES = (
    _Site("Upper Weir", 1.7, 0.9, 1.1, 2.8, 3.8, 3.4, device_lasts=timedelta.max),
    _Site("Temple Steps", 1.0, 0.7, 0.9, 2.6, 3.5, 3.0),
    _Site("Old Bridge", 0.4, 0.3, 1.4, 3.0, 4.0, 5.0),
    _Site("Market Drain", -0.3, 0.1, 0.7, 2.2, 3.0, 1.9),
    _Site("Sugar Mill", -0.9, -0.4, 1.2, 2.9, 3.9, 3.5, device_lasts=8 * HOUR),
    _Site("South Levee", -1.5, -0.9, 1.6, 3.4, 4.4, 3.9),
)


@dataclass(frozen=True)
class Point:
    name: str
    place: Position
    usual: float
    warning: float
    danger: float
    crest: float
    crests_at: datetime
    rises_for: timedelta  # the width of the flood's bell curve
    device_lasts: timedelta | None

    def level(self, at: datetime) -> float:
        flood = (self.crest - self.usual) * _bell((at - self.crests_at) / self.rises_for)
        return (
            self.usual + flood + RAIN_BAND_M * _bell((at - self.crests_at + RAIN_BAND) / HOUR / 2)
        )

    def reaches_danger(self) -> datetime | None:
        """Return the first minute at which the river is truly at its danger level here."""
        minutes = (self.crests_at - n * MINUTE for n in reversed(range(24 * 60)))
        return next((each for each in minutes if self.level(each) >= self.danger), None)


def lay_out(middle: Position, terrain: Terrain, landfall: datetime, seed: int) -> list[Point]:
    """Make the six points. One that has a device takes the place of the nearest street gauge."""
    rng, plane, points = random.Random(f"river/{seed}"), geometry.Plane(middle), []
    crests_at, rises_for = landfall + rng.randint(30, 50) * MINUTE, rng.uniform(3.2, 4.2) * HOUR
    for n, site in enumerate(_SITES):
        exact = plane.unproject(np.array([[site.east_km, site.north_km]])).at(0)
        place = Position(round(exact.lat, 5), round(exact.lon, 5))
        if site.device_lasts:
            km = partial(geometry.km, place)
            terrain.gauges.remove(min(terrain.gauges, key=lambda gauge: km(gauge[0])))
        levels = (site.usual, site.warning, site.danger, site.crest + rng.uniform(-0.1, 0.1))
        flood = (crests_at + 8 * n * MINUTE, rises_for)
        points.append(Point(site.name, place, *levels, *flood, site.device_lasts))
    return points


def _bell(widths: float) -> float:
    return math.exp(-(widths**2) / 2)
