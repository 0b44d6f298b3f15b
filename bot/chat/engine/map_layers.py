"""Reads the backdrop and the danger zones for a map."""

from collections.abc import Callable, Sequence
from functools import partial

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.pictures import tour_map
from bot.pictures.backdrop import Backdrop
from core import preferences
from core.incidents import danger_zones
from core.navigation.navigator import Leg
from storage.db import folder_of
from storage.tables import Incident
from storage.values import Danger


def backdrop(db: Session) -> Backdrop:
    servers = preferences.servers(db)
    url, credit = servers.get("tiles_url"), servers.get("tiles_credit") or ""
    return Backdrop(folder_of(db), url, credit, preferences.contact(db))


def zones(db: Session, incident: Incident) -> list[tuple[BaseGeometry, bool]]:
    every = danger_zones.zones(db, incident.id)
    return [(danger_zones.area(each).outline, each.danger is Danger.NO_ENTRY) for each in every]


def way(
    db: Session,
    title: str,
    legs: Sequence[Leg],
    dangers: Sequence[tuple[BaseGeometry, bool]],
    goal: str | None = None,
) -> Callable[[], bytes]:
    """Return what draws one way with no stops. `goal` names its end, where that is not home."""
    return partial(
        tour_map.draw,
        *(title, legs[0].positions[0], [], legs[-1].positions[-1], shapely.Polygon()),
        legs=[[piece for leg in legs for piece in leg.pieces]],
        zones=dangers,
        backdrop=backdrop(db),
        goal=goal,
    )
