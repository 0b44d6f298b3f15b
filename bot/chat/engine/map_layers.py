"""Reads the backdrop and the danger zones for a map."""

from shapely.geometry.base import BaseGeometry
from sqlmodel import Session

from bot.pictures.backdrop import Backdrop
from core import preferences
from core.incidents import danger_zones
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
