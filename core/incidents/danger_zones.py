"""Looks up the danger zones that are in force."""

from collections.abc import Sequence
from functools import lru_cache

import shapely
from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from core import outlines
from core.incidents.stop_ground import Ground
from core.navigation.danger_areas import Area, Dangers
from storage.tables import Stop, Zone
from storage.values import Danger, Position

_IN_FORCE = (
    select(Zone)
    .where(Zone.incident_id == bindparam("incident"), col(Zone.lifted_at).is_(None))
    .order_by(col(Zone.id).desc())
)


def zones(db: Session, incident_id: int) -> Sequence[Zone]:
    """List the danger zones in force, the newest first."""
    return db.exec(_IN_FORCE, params={"incident": incident_id}).all()


def dangers(db: Session, incident_id: int) -> Dangers:
    every = zones(db, incident_id)
    closed = (each.outline for each in every if each.danger is Danger.NO_ENTRY)
    return Dangers(_area(tuple(closed)), _area(tuple(each.outline for each in every)))


def area(zone: Zone) -> Area:
    return _area((zone.outline,))


def zone_at(db: Session, incident_id: int, position: Position) -> Zone | None:
    """Return the danger zone at a position: the stricter one, where there are two."""
    there = (each for each in zones(db, incident_id) if area(each).has(position))
    return min(there, key=lambda each: each.danger is Danger.CAUTION, default=None)


def zone_on(db: Session, stop: Stop) -> Zone | None:
    """As `zone_at`, for any part of a stop."""
    ground = Ground([stop])
    there = (each for each in zones(db, stop.incident_id or 0) if ground.reaches(area(each))[0])
    return min(there, key=lambda each: each.danger is Danger.CAUTION, default=None)


@lru_cache(1024)
def _area(stored: tuple[bytes, ...]) -> Area:
    return Area(outlines.joined(list(shapely.from_wkb(stored)))) if stored else Area()
