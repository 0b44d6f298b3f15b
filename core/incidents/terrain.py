"""The incident's danger zones, alerts and roads, as planning needs them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import shapely
from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from core import outlines, preferences
from core.incidents import alert_holds, current
from core.incidents.rules import Rules
from core.services import valhalla
from core.ways.dangers import Area, Dangers
from core.ways.ground import Ground, Pace
from storage.db import folder_of
from storage.tables import Incident, Zone
from storage.values import Danger, Position, Travel

_IN_FORCE = (
    select(Zone)
    .where(Zone.incident_id == bindparam("incident"), col(Zone.lifted_at).is_(None))
    .order_by(col(Zone.id).desc())
)


@dataclass(frozen=True)
class Terrain:
    rules: Rules
    dangers: Dangers
    engine: valhalla.Engine | None
    alerts: Area = field(default_factory=Area)  # where official alerts hold work

    def barred(self, *, alone: bool) -> Area:
        """Return the area that no route may enter."""
        return _joined(self.dangers.barred(alone=alone), self.alerts)

    def ground(self, travel: Travel, *, alone: bool) -> Ground:
        paces = (
            Pace(way, self.rules[f"travel.{way}_speed"], self.rules.seconds_per_km(way))
            for way in (travel, Travel.FOOT)
        )
        return Ground(next(paces), next(paces), self.barred(alone=alone), self.engine)


def of(db: Session, incident: Incident, cleared: Collection[str] = ()) -> Terrain:
    """Load an incident's terrain, leaving out the alerts that an admin overruled in `cleared`."""
    alerts = alert_holds.area_of(alert_holds.in_force(db, incident.id, cleared))
    engine = valhalla.find(folder_of(db), preferences.servers(db).get("valhalla_url"))
    rules = replace(current.rules(incident), has_roads=engine is not None)
    return Terrain(rules, dangers(db, incident.id), engine, alerts)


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


@lru_cache(64)
def _joined(one: Area, other: Area) -> Area:
    return Area(one.outline | other.outline) if one and other else one or other


@lru_cache(1024)
def _area(stored: tuple[bytes, ...]) -> Area:
    return Area(outlines.joined(list(shapely.from_wkb(stored)))) if stored else Area()
