"""Alerts whose signature is broken. They change nothing until an admin accepts them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import authority, notices
from core.alerts import threats
from core.alerts.notices import AlertHeld
from core.alerts.reading import STANDS_FOR
from core.authority import Actor
from core.incidents import current
from storage.db import changed
from storage.tables import Alert, Reference, Threat
from storage.values import Ending


def waiting(db: Session, now: datetime, *conditions: Any) -> Sequence[Alert]:
    """List the held alerts that would still matter, the newest first."""
    standing = col(Alert.id).in_(select(Threat.alert_id).where(Threat.ends_at > now))
    recent = col(Alert.cancels) & (col(Alert.sent_at) > now - STANDS_FOR)
    found = select(Alert).where(Alert.ending == Ending.HELD, standing | recent, *conditions)
    return db.exec(found.order_by(col(Alert.id).desc())).all()


def look_up(db: Session, actor: Actor, alert_id: int, now: datetime) -> Alert:
    authority.require_admin(db, actor)
    if found := waiting(db, now, Alert.id == alert_id):
        return found[0]
    raise Refused(_("That alert is no longer held. See More, Alerts."))


def subject(db: Session, alert: Alert) -> list[threats.Located]:
    """Return the threats that an alert warns of or, for a cancellation, would end."""
    if not alert.cancels:
        return threats.find(db, Alert.id == alert.id)
    named = select(Reference.key).where(Reference.alert_id == alert.id)
    return threats.find(db, col(Alert.key).in_(named))


def tell(db: Session, alert: Alert, now: datetime) -> None:
    """Tell admins of a newly held alert, unless it is out of date or far from the open incident."""
    is_open = current.find(db) is not None
    if waiting(db, now, Alert.id == alert.id) and any(
        each.regions or each.threat.shown or not (each.outline and is_open)
        for each in subject(db, alert)
    ):
        notices.send_admins(db, AlertHeld(alert_id=alert.id))


def discard(db: Session, alert: Alert) -> None:
    changed(db, delete(Threat).where(col(Threat.alert_id) == alert.id))
    changed(db, delete(Reference).where(col(Reference.alert_id) == alert.id))
    db.delete(alert)
    db.flush()
