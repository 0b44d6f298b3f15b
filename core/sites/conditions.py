"""Whether people may be sent to a site now, and if not, why."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from sqlmodel import Session

from config.defaults import SITE_NEWS_LASTS
from core import geometry
from core.geometry import Points
from core.holds import alert_holds, water_holds
from core.holds.advice import Advice
from core.incidents import current, danger_zones, region_lookup
from core.navigation.danger_areas import Area
from storage.formats import opening_hours
from storage.tables.sites import SiteState
from storage.values import Position


class Condition(StrEnum):
    """In the order in which admins see them."""

    IN_DANGER = "in_danger"
    FULL = "full"
    OPEN = "open"
    OUT_OF_HOURS = "out_of_hours"
    UNCONFIRMED = "unconfirmed"
    CLOSED = "closed"


def believed_since(db: Session, now: datetime) -> datetime:
    """Return the time before which what was said of a site no longer counts.

    During an incident a site stays as it was last said to be, and shows its age. But last year's
    "open" must not send anyone to a locked school.
    """
    incident = current.find(db)
    return (incident.opened_at if incident else now) - SITE_NEWS_LASTS


def is_believed(said_at: datetime | None, since: datetime) -> bool:
    return said_at is not None and said_at >= since


def local_time(site: Any, now: datetime) -> datetime:
    return now.astimezone(ZoneInfo(site.time_zone))


def is_in_hours(site: Any, now: datetime) -> bool:
    return not site.spans or opening_hours.is_within(site.spans, local_time(site, now))


def of(db: Session, sites: Sequence[Any], now: datetime) -> list[Condition]:
    """Judge each site. A row with a site's place, state and hours will do for one."""
    since, points = believed_since(db, now), Points.of(sites)
    unsafe = np.zeros(len(points), bool)
    for area in dangers(db, now) if sites else ():
        unsafe |= area.holds(points)

    def judge(site: Any, is_unsafe: bool) -> Condition:
        if site.state is SiteState.CLOSED:
            return Condition.CLOSED
        if is_unsafe:
            return Condition.IN_DANGER
        if not is_believed(site.state_at, since):
            return Condition.UNCONFIRMED
        if site.state is SiteState.FULL:
            return Condition.FULL
        return Condition.OPEN if is_in_hours(site, now) else Condition.OUT_OF_HOURS

    return list(map(judge, sites, unsafe))


def dangers(db: Session, now: datetime) -> list[Area]:
    return [*closed_areas(db), *areas_to_leave(db, now)]


def closed_areas(db: Session) -> list[Area]:
    """List the danger zones of either kind, and the ground round each closed watch point."""
    incident = current.find(db)
    zones = [danger_zones.dangers(db, incident.id).any] if incident else []
    water = (
        Area(geometry.circle(Position(each.lat, each.lon), water_holds.AROUND_KM))
        for each in water_holds.in_force(db)
    )
    return [*filter(None, zones), *water]


def areas_to_leave(db: Session, now: datetime) -> list[Area]:
    """List the areas that an alert or a warning says to leave.

    An admin who lifts such a hold lets volunteers work there, and does not make it a refuge.
    """
    regions = region_lookup.known(db)
    every = alert_holds.every(db, regions[0].incident_id if regions else 0)
    return [each.area for each in every if each.advice is Advice.LEAVE and each.ends_at > now]
