"""Where a crew may travel: the roads, less the danger zones and the alerts that hold work."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache

from sqlmodel import Session

from core.holds import alert_holds
from core.incidents import danger_zones, roads
from core.incidents.parameters import Rules
from core.navigation.danger_areas import Area, Dangers
from core.navigation.navigator import Navigator, Pace
from core.roads import valhalla
from storage.tables import Incident
from storage.values import Travel


@dataclass(frozen=True)
class Terrain:
    rules: Rules
    dangers: Dangers
    engine: valhalla.Engine | None
    alerts: Area = field(default_factory=Area)  # where official alerts hold work

    def barred(self, *, alone: bool) -> Area:
        """Return the area that no route may enter."""
        return _joined(self.dangers.barred(alone=alone), self.alerts)

    def ground(self, travel: Travel, *, alone: bool) -> Navigator:
        paces = (
            Pace(way, self.rules[f"travel.{way}_speed"], self.rules.seconds_per_km(way))
            for way in (travel, Travel.FOOT)
        )
        return Navigator(next(paces), next(paces), self.barred(alone=alone), self.engine)


def of(db: Session, incident: Incident, cleared: Collection[str] = ()) -> Terrain:
    """Load an incident's terrain, leaving out the alerts that an admin overruled in `cleared`."""
    alerts = alert_holds.area_of(alert_holds.in_force(db, incident.id, cleared))
    engine = roads.road_engine(db)
    rules = roads.travel_rules(incident, engine)
    return Terrain(rules, danger_zones.dangers(db, incident.id), engine, alerts)


@lru_cache(64)
def _joined(one: Area, other: Area) -> Area:
    return Area(one.outline | other.outline) if one and other else one or other
