"""The incident that is open, and its local time."""

from datetime import datetime
from zoneinfo import ZoneInfo

from sqlmodel import Session, col, select

from config.defaults import REFILL_DELAY
from config.errors import Refused
from config.language import _
from core import authority
from core.authority import Actor
from core.incidents.parameters import Rules
from storage.formats import places
from storage.tables import Incident
from storage.values import Position

_OPEN = select(Incident).where(col(Incident.is_open).is_(True))


class NoIncident(Refused):
    def __init__(self) -> None:
        super().__init__(_("No incident is open."))


def find(db: Session) -> Incident | None:
    return db.exec(_OPEN).first()


def latest(db: Session) -> Incident | None:
    """Return the open incident, or else the last to be closed."""
    return db.exec(select(Incident).order_by(col(Incident.id).desc())).first()


def named(db: Session, name: str) -> Incident:
    everything = db.exec(select(Incident).order_by(col(Incident.id).desc())).all()
    for incident in everything:
        if incident.name.casefold() == name.casefold():
            return incident
    names = ", ".join(each.name for each in everything) or _("none")
    raise Refused(_("No incident is called {name}. There are: {names}.", name=name, names=names))


def require(db: Session) -> Incident:
    if incident := find(db):
        return incident
    raise NoIncident


def managed_by(db: Session, actor: Actor) -> Incident:
    """Return the open incident, refusing an actor who is not an admin."""
    authority.require_admin(db, actor)
    return require(db)


def rules(incident: Incident) -> Rules:
    return Rules(incident.numbers)


def zone(incident: Incident | None) -> ZoneInfo:
    return ZoneInfo((incident and incident.time_zone) or "UTC")


def local(incident: Incident | None, moment: datetime) -> datetime:
    return moment.astimezone(zone(incident))


def time_zone_at(position: Position) -> str:
    return places.zone_at(position)


def is_quiet(incident: Incident, now: datetime) -> bool:
    if incident.quiet_from is None or incident.quiet_until is None:
        return False
    length = (incident.quiet_until - incident.quiet_from) % 24
    return (local(incident, now).hour - incident.quiet_from) % 24 < length


def hasten_round(incident: Incident, now: datetime) -> None:
    """Bring the next round forward. The short delay lets one round refill several places."""
    incident.next_round_at = min(incident.next_round_at, now + REFILL_DELAY)
