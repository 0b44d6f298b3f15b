"""Noticing that a file has latitude and longitude the wrong way round."""

from collections.abc import Sequence

import numpy as np

from config.language import _
from core.geometry import Points
from core.incidents import atlas, current
from storage.formats import places
from storage.formats.choices import Axes
from storage.tables import Region
from storage.values import Position


def check(regions: Sequence[Region], stray: Points, total: int, told: Axes | None) -> list[bool]:
    """For each of the places in no region, whether swapping would put it in one."""
    turned = Points(np.clip(stray.lon, -90, 90), stray.lat)
    fits = [home is not None for home in atlas.Atlas(regions).locate(turned)]
    if told is None and 2 * sum(fits) > total:
        raise places.swapped(_("Most of it lies in no region, but would the other way round."))
    if told is None and not regions and 2 * len(stray) > total:
        check_on_land(stray)
    return fits


def check_on_land(points: Points) -> None:
    """With no region to go by."""
    lat, lon = float(np.median(points.lat)), float(np.median(points.lon))
    # The open sea is no evidence: an area of islands has its middle there.
    if lat < -60 and abs(lon) < 60 and not current.zone_at(Position(lon, lat)).startswith("Etc/"):
        raise places.swapped(_("As written, it lies in the Antarctic."))
