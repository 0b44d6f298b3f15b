"""Alerts that give no end. They stand until their sender or an admin ends them."""

from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.alerts import threats
from core.alerts.notices import StillInForce
from core.alerts.reading import OPEN_FOR, STANDS_FOR
from core.authority import Actor
from core.holds import alert_holds
from storage.tables import Alert, Threat, Warned

_CONCERNS_SOMEONE = col(Threat.shown) | col(Threat.id).in_(select(Warned.threat_id))


def standing(db: Session, now: datetime) -> list[threats.Located]:
    """List the open-ended alerts in force that admins or anyone else was told of."""
    is_open_ended = col(Threat.ask_at).is_not(None) & threats.IS_OFFICIAL
    return threats.active(db, now, is_open_ended, _CONCERNS_SOMEONE)


def ask(db: Session, now: datetime) -> None:
    """Ask admins daily whether each open-ended alert that anyone was told of still stands."""
    due = select(Threat).join(Alert).where(threats.is_active(now), col(Threat.ask_at) <= now)
    for threat in db.exec(due.where(_CONCERNS_SOMEONE | ~threats.IS_OFFICIAL)).all():
        _extend(threat, now)
        notices.send_admins(db, StillInForce(threat_id=threat.id))


def keep(db: Session, actor: Actor, threat_id: int, now: datetime) -> None:
    """Keep an open-ended alert in force, or bring back one that an admin has ended."""
    threat = look_up(db, actor, threat_id)
    if threat.ends_at <= now:
        threat.seen = False
        authority.record(
            db, actor, now, N_("put an alert back in force: {name}"), name=_name(threat)
        )
    _extend(threat, now)
    alert_holds.update_for_time(db, now)


def end(db: Session, actor: Actor, threat_id: int, now: datetime) -> None:
    threat = look_up(db, actor, threat_id)
    if threat.ends_at > now:
        threat.ends_at = now
        authority.record(db, actor, now, N_("ended an alert: {name}"), name=_name(threat))
        alert_holds.update_for_time(db, now)


def look_up(db: Session, actor: Actor, threat_id: int) -> Threat:
    authority.require_admin(db, actor)
    standing = select(Threat).join(Alert).where(col(Alert.ending).is_(None))
    threat = db.exec(standing.where(Threat.id == threat_id)).first()
    if threat is None or threat.ask_at is None or threat.order:
        raise Refused(_("That alert has ended or been updated. See More, Alerts."))
    return threat


def _extend(threat: Threat, now: datetime) -> None:
    threat.ask_at = now + STANDS_FOR
    threat.ends_at = threat.ask_at + OPEN_FOR


def _name(threat: Threat) -> str:
    return threats.words(threat, "")["event"][:80]
