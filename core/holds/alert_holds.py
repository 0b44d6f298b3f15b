"""The official alerts that hold work now, and the area of each."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

import shapely
from shapely.geometry.base import BaseGeometry
from sqlmodel import Session, col, select

from core import outlines
from core.holds import advice, reasons
from core.holds.advice import Advice
from core.holds.reasons import Hold, Reason
from core.incidents import current, geocodes, region_lookup
from core.navigation.danger_areas import Area
from storage.tables import Alert, Threat

# A hold begins this long before its alert does, so that nobody is still out by then.
AHEAD = timedelta(hours=4)
MOST_LOOKED_BACK = 500  # ended threats, for the one that an old button names

_MAY_HOLD = (
    select(Threat, Alert.thread)
    .join(Alert)
    .where(Threat.may_hold, col(Alert.ending).is_(None))
    .order_by(col(Threat.id))
)


@dataclass(frozen=True)
class AlertHold:
    hold: Hold
    advice: Advice
    shapes: tuple[bytes, ...]
    ends_at: datetime
    lifted: bool

    @property
    def area(self) -> Area:
        return _area(self.shapes)


def in_force(db: Session, incident_id: int, cleared: Collection[str] = ()) -> list[AlertHold]:
    """List the alerts' holds that are not lifted, and whose keys are not in `cleared`."""
    return [e for e in every(db, incident_id) if not e.lifted and e.hold.key not in cleared]


def every(db: Session, incident_id: int) -> list[AlertHold]:
    """List the alerts' holds, lifted or not. An alert that has no place holds nothing."""
    advised = [(*row, said) for row in db.exec(_MAY_HOLD) if (said := advice.of(row[0]))]
    if not advised:
        return []
    by_name = any(threat.codes or threat.region_ids for threat, _thread, _said in advised)
    regions = region_lookup.regions_of(db, incident_id) if by_name else []
    lifted, found = reasons.lifted(db, incident_id), []
    for threat, thread, said in advised:
        named = (region.outline for region in geocodes.named(threat, regions))
        if shapes := tuple(filter(None, (threat.outline, *named))):
            key = _key(threat, thread)
            hold = Hold(Reason.ALERT, key, threat_id=threat.id, is_warning=bool(threat.order))
            found.append(AlertHold(hold, said, shapes, threat.ends_at, key in lifted))
    return found


def in_place_of(db: Session, incident_id: int, key: str) -> AlertHold | None:
    """Find the hold of the alert or warning that has replaced the one with this key."""
    standing = every(db, incident_id)
    ended = select(Threat, Alert.thread).join(Alert).where(col(Alert.ending).is_not(None))
    newest = ended.order_by(col(Threat.id).desc()).limit(MOST_LOOKED_BACK)
    for old, thread in db.exec(newest).all() if standing else ():
        if _key(old, thread) != key:
            continue
        area = _area((old.outline,) if old.outline else ()).outline
        for each in standing:
            alert = db.get_one(Alert, db.get_one(Threat, each.hold.threat_id).alert_id)
            if alert.thread == thread or area.intersects(each.area.outline):
                return each
    return None


def _key(threat: Threat, thread: str) -> str:
    # An update that only repeats the alert keeps its key, and so an admin's decision.
    events = sorted(each["event"] for each in threat.texts.values())
    return reasons.digest((thread, advice.of(threat), threat.severity, *events))


def of_threat(db: Session, threat_id: int) -> AlertHold | None:
    incident = current.find(db)
    found = every(db, incident.id if incident else 0)
    return next((each for each in found if each.hold.threat_id == threat_id), None)


def evacuating(db: Session, incident_id: int) -> list[AlertHold]:
    """List the holds of the admins' orders to leave that stand, even those that are lifted."""
    return [e for e in every(db, incident_id) if e.hold.is_warning and e.advice is Advice.LEAVE]


def area_of(alerts: Sequence[AlertHold]) -> Area:
    return _area(tuple(shape for each in alerts for shape in each.shapes))


def update_for_time(db: Session, now: datetime) -> None:
    """Begin and end holds as the clock requires, so that reading them needs no clock."""
    standing = col(Alert.ending).is_(None) & (col(Threat.ends_at) > now)
    due = standing & (col(Threat.starts_at) <= now + AHEAD)
    rows = select(Threat, due).join(Alert).where(col(Threat.may_hold) | due)
    for threat, is_due in db.exec(rows).all():
        holding = bool(is_due and advice.of(threat))
        if threat.may_hold and not holding and advice.of(threat) and (incident := current.find(db)):
            current.hasten_round(incident, now)
        threat.may_hold = holding


@lru_cache(256)
def _area(shapes: tuple[bytes, ...]) -> Area:
    return Area(outlines.joined([_coarse(each) for each in shapes])) if shapes else Area()


@lru_cache(512)
def _coarse(shape: bytes) -> BaseGeometry:
    return outlines.coarsened(shapely.from_wkb(shape))
