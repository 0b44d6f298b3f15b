"""Taking in CAP messages, in whatever order and however often they come."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import Enum, auto

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.language import N_
from core import authority
from core.alerts import reading, threats
from core.authority import Actor
from storage.db import changed
from storage.formats.cap import Message
from storage.tables import Alert, Reference, Threat, Warned
from storage.values import Ending

KEPT = timedelta(days=30)
MOST_REFERENCES = 500


class Verdict(Enum):
    ACTIVE = auto()
    FAR_AWAY = auto()
    UNPLACED = auto()
    LATER = auto()
    EXPIRED = auto()
    NOT_REAL = auto()
    CANCELS = auto()
    ALL_CLEAR = auto()
    CANCELLED = auto()
    UPDATED = auto()
    EMPTY = auto()


@dataclass(frozen=True)
class Taken:
    message: Message
    verdict: Verdict
    is_new: bool = False
    regions: list[str] = field(default_factory=list)


def load(db: Session, actor: Actor, messages: Sequence[Message], now: datetime) -> list[Taken]:
    authority.require_admin(db, actor)
    taken = take(db, messages, now)
    if new := sum(each.is_new for each in taken):
        authority.record(db, actor, now, N_("imported {n} alerts"), n=new)
    return taken


def take(db: Session, messages: Sequence[Message], now: datetime) -> list[Taken]:
    stored = [_store(db, message) for message in messages]
    ids = [alert.id for alert, _is_new in stored if alert]
    located: dict[int, list[threats.Located]] = {alert_id: [] for alert_id in ids}
    for each in threats.find(db, col(Alert.id).in_(ids)):
        located[each.alert.id].append(each)
    return [
        _judge(message, alert, is_new, located[alert.id] if alert else [], now)
        for message, (alert, is_new) in zip(messages, stored, strict=True)
    ]


def purge(db: Session, now: datetime) -> None:
    recent = select(Threat.alert_id).where(Threat.ends_at > now - KEPT)
    # A cancellation must outlast what it cancels, or that would come back to life.
    live = select(Alert.thread).where(col(Alert.id).in_(recent) | (col(Alert.sent_at) > now - KEPT))
    old = select(Alert.id).where(col(Alert.thread).not_in(live))
    theirs = select(Threat.id).where(col(Threat.alert_id).in_(old))
    changed(db, delete(Warned).where(col(Warned.threat_id).in_(theirs)))
    changed(db, delete(Threat).where(col(Threat.alert_id).in_(old)))
    changed(db, delete(Reference).where(col(Reference.alert_id).in_(old)))
    changed(db, delete(Alert).where(col(Alert.id).in_(old)))


def _key(sender: str, identifier: str) -> str:
    return hashlib.sha256(f"{sender},{identifier}".encode()).hexdigest()[:32]


def _store(db: Session, message: Message) -> tuple[Alert | None, bool]:
    """A test or an exercise is not kept, so it can neither warn nor cancel."""
    if message.status != "Actual" or message.kind not in ("Alert", "Update", "Cancel"):
        return None, False
    key = _key(message.sender, message.identifier)
    if known := db.exec(select(Alert).where(Alert.key == key)).first():
        return known, False
    alert = Alert(
        key=key,
        thread=key,
        sender=message.sender,
        sent_at=message.sent,
        cancels=message.kind == "Cancel",
        public=message.scope == "Public",
        signed=message.signed,
    )
    db.add(alert)
    db.flush()
    names = {
        _key(*each) for each in message.references[-MOST_REFERENCES:] if message.kind != "Alert"
    } - {key}
    db.add_all(Reference(alert_id=alert.id, key=name) for name in names)
    for threat in [] if alert.cancels else reading.threats_in(message):
        threat.alert_id = alert.id
        db.add(threat)
    _settle_thread(db, {key, *names})
    return alert, True


def _settle_thread(db: Session, keys: set[str]) -> None:
    naming = select(Reference.alert_id).where(col(Reference.key).in_(keys))
    linked = select(Alert.thread).where(col(Alert.key).in_(keys) | col(Alert.id).in_(naming))
    family = db.exec(
        select(Alert).where(col(Alert.thread).in_(linked)).order_by(col(Alert.id))
    ).all()
    names: dict[int, set[str]] = {each.id: set() for each in family}
    for reference in db.exec(select(Reference).where(col(Reference.alert_id).in_(names))):
        names[reference.alert_id].add(reference.key)
    for each in family:
        each.thread = family[0].thread
        for later in family:
            # Cancelling an alert also cancels the updates that it had by then.
            same = names[each.id] & names[later.id] and each.sent_at <= later.sent_at
            if later.cancels and later is not each and (each.key in names[later.id] or same):
                each.ending = Ending.CANCELLED
            elif each.key in names[later.id]:
                each.ending = each.ending or Ending.UPDATED


def _judge(
    message: Message, alert: Alert | None, is_new: bool, found: list[threats.Located], now: datetime
) -> Taken:
    warning = [each for each in found if not each.threat.all_clear]
    standing = [each for each in warning if each.threat.ends_at > now]
    begun = [each for each in standing if each.threat.starts_at <= now]
    names = list(dict.fromkeys(region.name for each in begun for region in each.regions))
    verdicts = (
        (message.status != "Actual", Verdict.NOT_REAL),
        (alert and alert.cancels, Verdict.CANCELS),
        (alert and alert.ending is Ending.CANCELLED, Verdict.CANCELLED),
        (alert and alert.ending is Ending.UPDATED, Verdict.UPDATED),
        (not found, Verdict.EMPTY),
        (all(each.threat.ends_at <= now for each in found), Verdict.EXPIRED),
        (not standing, Verdict.ALL_CLEAR),
        (not begun, Verdict.LATER),
        (names, Verdict.ACTIVE),
        (any(each.outline is None for each in begun), Verdict.UNPLACED),
        (True, Verdict.FAR_AWAY),
    )
    return Taken(message, next(verdict for holds, verdict in verdicts if holds), is_new, names)
