"""Remembers the areas that were cut into compass wedges, so that a map can redraw them later."""

import zlib
from dataclasses import dataclass
from datetime import datetime

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from core import notices, preferences
from core.incidents import current, region_lookup, roads
from core.maps import reach
from storage.tables import Region

_KEY = "wedges"


class RedrawOffered(notices.Notice):
    region_id: int  # the first of the wedges


@dataclass(frozen=True)
class Wedges:
    regions: list[Region]
    was_offered: bool

    @property
    def id(self) -> int:
        return self.regions[0].id

    def outline(self) -> BaseGeometry:
        # Rounded to a centimetre, so that no crack is left between two wedges.
        return shapely.union_all([region_lookup.outline(e) for e in self.regions], grid_size=1e-7)


def note(db: Session, made: list[Region]) -> None:
    _save(db, [*standing(db), Wedges(made, was_offered=False)])


def standing(db: Session) -> list[Wedges]:
    """List the open incident's areas whose wedges are all still as they were cut."""
    found, noted = [], preferences.get(db, _KEY, [])
    if not (noted and (incident := current.find(db))):
        return []
    for each in noted:
        regions = [region for n in each["ids"] if (region := db.get(Region, n))]
        live = [e for e in regions if e.incident_id == incident.id and not e.removed]
        if _checksum(live) == each["checksum"]:
            found.append(Wedges(regions, each["offered"]))
    return found


def on_the_map(db: Session) -> list[Wedges]:
    """List the standing wedges that the map could redraw."""
    found = roads.map_of(db)
    if not (found and found.has_names):
        return []
    return [e for e in standing(db) if reach.covers(found, region_lookup.rough_ground(e.regions))]


def offer_redrawing(db: Session, now: datetime) -> None:
    """Offer the admins to redraw each area's wedges, once, when a map covers them."""
    if all(each.was_offered for each in standing(db)):
        return
    if new := {each.id for each in on_the_map(db) if not each.was_offered}:
        _save(db, [Wedges(e.regions, e.was_offered or e.id in new) for e in standing(db)])
        for region_id in sorted(new):
            notices.send_admins(db, RedrawOffered(region_id=region_id))


def _save(db: Session, every: list[Wedges]) -> None:
    noted = [
        {
            "ids": [r.id for r in e.regions],
            "checksum": _checksum(e.regions),
            "offered": e.was_offered,
        }
        for e in every
    ]
    preferences.put(db, _KEY, noted)


def _checksum(regions: list[Region]) -> int:
    return zlib.crc32(b"".join(region.outline for region in regions))
