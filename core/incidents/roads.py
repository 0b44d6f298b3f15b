"""Finds the road engine, on which the rules of travel depend."""

from dataclasses import replace

from sqlmodel import Session

from core import preferences
from core.incidents import current
from core.incidents.parameters import Rules
from core.roads import valhalla
from storage.db import folder_of
from storage.tables import Incident


def road_engine(db: Session) -> valhalla.Engine | None:
    return valhalla.find(folder_of(db), preferences.servers(db).get("valhalla_url"))


def travel_rules(incident: Incident, engine: valhalla.Engine | None) -> Rules:
    return replace(current.rules(incident), has_roads=engine is not None)
