"""Finds the imported map, and the road engine, on which the rules of travel depend."""

from dataclasses import replace

from sqlmodel import Session

from core import preferences
from core.incidents import current
from core.incidents.parameters import Rules
from core.maps import street_map
from core.roads import valhalla
from storage.db import folder_of, once
from storage.tables import Incident


def map_of(db: Session) -> street_map.StreetMap | None:
    return once(db, _find_map)


def _find_map(db: Session) -> street_map.StreetMap | None:
    return street_map.find(folder_of(db))


def road_engine(db: Session) -> valhalla.Engine | None:
    return valhalla.find(folder_of(db), preferences.servers(db).get("valhalla_url"))


def travel_rules(incident: Incident, engine: valhalla.Engine | None) -> Rules:
    return replace(current.rules(incident), has_roads=engine is not None)
