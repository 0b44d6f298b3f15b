"""Which threats are in force, and where."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import func
from sqlmodel import Session, col, select

from config import catalogues
from config.errors import Refused
from config.language import N_, _, spoken
from core import authority, outlines
from core.authority import Actor
from core.incidents import current, geocodes, region_lookup, regions
from storage.tables import Alert, Region, Threat
from storage.values import Order, Position

ORDERS = {
    Order.GET_READY: N_("Get ready"),
    Order.STAY_INSIDE: N_("Stay inside"),
    Order.LEAVE: N_("Leave now"),
    Order.ALL_CLEAR: N_("All clear"),
}
# Conditions on Threat.
IS_OFFICIAL, IS_REAL = col(Threat.order).is_(None), ~col(Threat.drill)


@dataclass(frozen=True)
class Located:
    threat: Threat
    alert: Alert
    outline: BaseGeometry | None  # None while it is unplaced
    regions: list[Region]  # that it touches

    def covers(self, position: Position) -> bool:
        outline = self.outline
        return bool(outline and shapely.intersects_xy(outline, position.lon, position.lat))


def is_active(now: datetime) -> Any:
    """Return the SQL condition for a threat in force, on Threat joined to Alert."""
    in_time = (col(Threat.starts_at) <= now) & (col(Threat.ends_at) > now)
    return in_time & col(Alert.ending).is_(None) & ~col(Threat.all_clear)


def count_active(db: Session, now: datetime) -> int:
    """Count the alerts in force, each of which may name several threats."""
    alerts = select(func.count(col(Alert.id).distinct())).join(Threat)
    return db.exec(alerts.where(is_active(now))).one()


def active(db: Session, now: datetime, *conditions: Any) -> list[Located]:
    """List the threats in force, the most severe first."""
    return sorted(find(db, is_active(now), *conditions), key=lambda e: -e.threat.severity.rank)


def orders_to_leave(db: Session, now: datetime) -> list[Located]:
    """List the admins' orders to leave that are in force, without any drill's."""
    return active(db, now, Threat.order == Order.LEAVE, IS_REAL)


def over(db: Session, position: Position, now: datetime) -> list[Located]:
    return [each for each in active(db, now) if each.covers(position)]


def find(db: Session, *conditions: Any) -> list[Located]:
    rows = db.exec(select(Threat, Alert).join(Alert).where(*conditions).order_by(col(Threat.id)))
    found = rows.all()
    incident = current.find(db) if found else None
    known = region_lookup.regions_of(db, incident.id) if incident else []
    tree = shapely.STRtree([region_lookup.outline(region) for region in known])
    return [_locate(threat, alert, known, tree) for threat, alert in found]


def one(db: Session, threat_id: int) -> Located | None:
    return next(iter(find(db, Threat.id == threat_id)), None)


def in_force(db: Session, actor: Actor, threat_id: int, now: datetime) -> Located:
    authority.require_admin(db, actor)
    if found := active(db, now, Threat.id == threat_id):
        return found[0]
    raise Refused(_("That alert has ended or been updated. See More, Alerts."))


def words(threat: Threat, language: str = "") -> dict[str, str]:
    """Return a threat's texts in `language`, or else the current one, English, or its first."""
    if threat.order:  # an admin's words are in one language, but Muster's own are in all
        return threat.texts[""] | {
            "event": _(ORDERS[threat.order]),
            "sender": _("the coordinators"),
        }
    # Of two kinds of Chinese, the one in the reader's script comes first.
    own = catalogues.family(language or spoken().code)
    versions = sorted(threat.texts.items(), key=lambda each: catalogues.family(each[0]) != own)
    for wanted in (language, language.partition("-")[0], spoken().code.partition("_")[0], "en"):
        for tag, texts in versions:
            if wanted and f"{tag.lower()}-".startswith(f"{wanted.lower()}-"):
                return texts
    return next(iter(threat.texts.values()))


def place(db: Session, actor: Actor, threat_id: int, region_id: int, now: datetime) -> None:
    """Place an alert in a region by hand, where its geocodes match none."""
    threat = in_force(db, actor, threat_id, now).threat
    region = regions.managed_by(db, actor, region_id)
    if region.id not in threat.region_ids:
        threat.region_ids, threat.seen = [*threat.region_ids, region.id], False
        authority.record(db, actor, now, N_("placed an alert in {name}"), name=region.name)


def likely_regions(db: Session, located: Located) -> list[Region]:
    """Suggest regions in which an admin may want to place an alert that touches none."""
    incident = None if located.regions or not located.threat.codes else current.find(db)
    if incident is None:
        return []
    return geocodes.likely(located.threat, region_lookup.regions_of(db, incident.id))


def _locate(threat: Threat, alert: Alert, known: Sequence[Region], tree: Any) -> Located:
    named = {region.id for region in geocodes.named(threat, known)}
    touched = {n for n, region in enumerate(known if named else ()) if region.id in named}
    shapes = [tree.geometries[n] for n in touched]
    if threat.outline:
        shapes.append(drawn := shapely.from_wkb(threat.outline))
        # Sharing a border is not being inside.
        near = tree.query(drawn, "intersects")
        touched |= {n for n in near if outlines.overlap(drawn, tree.geometries[n])}
    outline = outlines.joined(shapes) if shapes else None
    return Located(threat, alert, outline, [known[n] for n in sorted(touched)])
