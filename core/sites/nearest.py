"""Finding the nearest open sites, and a way to them that keeps out of danger."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from sqlalchemy import String, bindparam, cast, func
from sqlmodel import Session, col, select

from core import geometry, outlines
from core.geometry import Points
from core.incidents import current, roads
from core.incidents.parameters import Rules
from core.navigation.danger_areas import Area
from core.navigation.navigator import Leg, Navigator, Pace
from core.sites import conditions, directory, wants
from core.sites.conditions import Condition
from core.sites.wants import Want
from storage.tables import Alert, Incident, Preference, Threat, WatchPoint, Zone
from storage.tables.sites import Site, SiteKind
from storage.values import Position, Travel

WITHIN_KM = 50
MOST_TRIED, MOST_SHOWN = 8, 3

_JUDGED: Any = (Site.id, Site.kind, Site.lat, Site.lon, Site.state, Site.state_at, Site.spans)
_JUDGED += (Site.time_zone, Site.offers, Site.lacks)
_STANDS = (
    col(Threat.may_hold) & col(Alert.ending).is_(None) & (col(Threat.ends_at) > bindparam("now"))
)
_EXTENT = func.coalesce(func.length(Threat.outline), 0) + func.length(
    cast(Threat.region_ids, String)
)
# One cheap row, which changes whenever a site or a danger does.
_REVISION_PARTS: Any = (
    select(cast(Preference.value, String)).where(Preference.key == directory.REVISION),
    select(Incident.id).where(col(Incident.is_open).is_(True)),
    select(func.sum(Zone.id)).where(col(Zone.lifted_at).is_(None)),
    select(func.max(Zone.id)),
    select(func.sum(WatchPoint.id + WatchPoint.lat + WatchPoint.lon)).where(
        col(WatchPoint.closed_at).is_not(None), ~col(WatchPoint.removed)
    ),
    select(func.sum(Threat.id + _EXTENT)).select_from(Threat).join(Alert).where(_STANDS),
    select(func.max(Threat.id)),
)
_REVISION = select(*(each.scalar_subquery() for each in _REVISION_PARTS))

_Open = dict[Want, tuple[list[int], Points]]
_remembered: tuple[object, _Open] = (None, {})


@dataclass(frozen=True)
class Search:
    """All that `find_ways` needs, so that it can run with no database."""

    start: Position  # outside any closed area
    ground: Navigator
    targets: dict[int, Position]  # by site


def any_public(db: Session) -> bool:
    """Whether there is a site, open or not, that someone might ask the way to."""
    serving = select(Site.kind, Site.offers).where(directory.IS_PUBLIC).distinct()
    with db.connection().execute(serving) as rows:
        return any(wants.met_by(kind, offers, "") for kind, offers in rows)


def open_sites(db: Session, want: Want, now: datetime) -> tuple[list[int], Points]:
    """Return the ids and places of the open public sites that have what is wanted."""
    return _open(db, now)[want]


def closest(db: Session, want: Want, position: Position, now: datetime, most: int) -> list[Site]:
    """List the open public sites that have what is wanted, the nearest in a straight line first."""
    ids, points = open_sites(db, want, now)
    km = points.km_to(Points.of([position]))[:, 0]
    near = np.flatnonzero(km <= WITHIN_KM)
    return [db.get_one(Site, ids[n]) for n in near[np.argsort(km[near], kind="stable")[:most]]]


def desks(db: Session, now: datetime, home: Position | None) -> list[Site]:
    """List the nearest public desks that are open, or will be at their next hours."""
    found = db.exec(select(Site).where(directory.IS_PUBLIC, Site.kind == SiteKind.DESK)).all()
    judged = zip(found, conditions.of(db, found, now), strict=True)
    usable = [site for site, it in judged if it in (Condition.OPEN, Condition.OUT_OF_HOURS)]
    return sorted(usable, key=lambda e: geometry.km(home, e.position) if home else 0)[:MOST_SHOWN]


def prepare(db: Session, want: Want, position: Position, now: datetime) -> Search:
    ground, start = navigator(db, position, now)
    targets = {each.id: each.position for each in closest(db, want, position, now, MOST_TRIED)}
    return Search(start, ground, targets)


def navigator(db: Session, position: Position, now: datetime) -> tuple[Navigator, Position]:
    """Return how someone on foot may go, and where their way starts once out of any closed area.

    They must cross an area that they are told to leave, and keep out of any other.
    """
    closed = conditions.closed_areas(db)
    start = _joined(closed).way_out(position)
    others = [each for each in conditions.areas_to_leave(db, now) if not each.has(start)]
    incident = current.find(db)
    rules = current.rules(incident) if incident else Rules()
    pace = Pace(Travel.FOOT, rules["travel.foot_speed"], rules.seconds_per_km(Travel.FOOT))
    return Navigator(pace, pace, _joined([*closed, *others]), roads.road_engine(db)), start


def find_ways(search: Search) -> dict[int, Leg]:
    """Find the way to each site that has one, the shortest first. On roads this is slow."""
    legs = {n: search.ground.leg(search.start, target) for n, target in search.targets.items()}
    return dict(sorted(((n, leg) for n, leg in legs.items() if leg), key=lambda pair: pair[1].km))


def _joined(areas: Sequence[Area]) -> Area:
    return Area(outlines.joined([each.outline for each in areas])) if areas else Area()


def _open(db: Session, now: datetime) -> _Open:
    """Return the open sites. A warning asks once for each reader, so the answer is remembered."""
    global _remembered
    db.flush()
    revision = tuple(db.connection().execute(_REVISION, {"now": now}).one())
    key, (known, found) = (revision, now.timestamp() // 60), _remembered
    if key != known:
        public = select(*_JUDGED).where(directory.IS_PUBLIC).order_by(Site.id)
        rows = db.connection().execute(public).all()
        judged = zip(rows, conditions.of(db, rows, now), strict=True)
        usable = [row for row, condition in judged if condition is Condition.OPEN]
        found = {}
        for want in Want:
            having = [e for e in usable if want in wants.met_by(e.kind, e.offers, e.lacks)]
            found[want] = [each.id for each in having], Points.of(having)
        _remembered = key, found
    return found
