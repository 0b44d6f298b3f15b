"""Taking in CAP messages, in whatever order and however often they come."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import Enum, auto

import shapely
from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.language import N_
from core import authority
from core.alerts import kinds, reading, threats, unverified
from core.authority import Actor
from storage.db import changed
from storage.formats.cap import Message
from storage.tables import Alert, Reference, Threat, Warned
from storage.values import Ending

KEPT = timedelta(days=30)
MOST_REFERENCES = 500

_NOT_HELD = col(Alert.ending).is_distinct_from(Ending.HELD)


class Verdict(Enum):
    HELD = auto()
    ACTIVE = auto()
    FAR_AWAY = auto()
    UNPLACED = auto()
    LATER = auto()
    EXPIRED = auto()
    NOT_REAL = auto()
    CANCELS = auto()
    OTHER_SENDER = auto()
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
    # A held alert may have given way to a sound copy in the same batch.
    sound = {alert.key: alert for alert, _is_new in stored if alert}
    stored = [(alert and sound[alert.key], is_new) for alert, is_new in stored]
    for alert, is_new in stored:
        if alert and is_new and alert.ending is Ending.HELD:
            unverified.tell(db, alert, now)
    ids = [alert.id for alert, _is_new in stored if alert]
    located: dict[int, list[threats.Located]] = {alert_id: [] for alert_id in ids}
    for each in threats.find(db, col(Alert.id).in_(ids)):
        located[each.alert.id].append(each)
    return [
        _verdict(message, alert, is_new, located[alert.id] if alert else [], now)
        for message, (alert, is_new) in zip(messages, stored, strict=True)
    ]


def accept(db: Session, actor: Actor, alert_id: int, now: datetime) -> None:
    """Let a held alert take effect."""
    alert = unverified.look_up(db, actor, alert_id, now)
    alert.ending = None
    names = db.exec(select(Reference.key).where(Reference.alert_id == alert.id))
    found = db.exec(select(Threat).where(Threat.alert_id == alert.id))
    _take_effect(db, alert, set(names), list(found))
    authority.record(db, actor, now, N_("accepted an alert with a broken signature"))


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
    """Store a message, and say whether it is new.

    A test or an exercise is not stored, so it can neither warn nor cancel.
    """
    if message.status != "Actual" or message.kind not in ("Alert", "Update", "Cancel"):
        return None, False
    key = _key(message.sender, message.identifier)
    if known := db.exec(select(Alert).where(Alert.key == key)).first():
        if known.ending is not Ending.HELD or message.broken_signature:
            return known, False
        # A changed copy must not keep out the real one.
        unverified.discard(db, known)
    alert = Alert(
        key=key,
        thread=key,
        sender=message.sender,
        sent_at=message.sent,
        cancels=message.kind == "Cancel",
        public=message.scope == "Public",
        signed=message.signed,
        plain_http=message.plain_http,
        series=_series(message),
        ending=Ending.HELD if message.broken_signature else None,
    )
    db.add(alert)
    db.flush()
    names = _names(message) - {key}
    db.add_all(Reference(alert_id=alert.id, key=name) for name in names)
    found = [] if alert.cancels else reading.threats_in(message)
    for threat in found:
        threat.alert_id = alert.id
        db.add(threat)
    if not alert.ending:
        _take_effect(db, alert, names, found)
    return alert, True


def _take_effect(db: Session, alert: Alert, names: set[str], found: list[Threat]) -> None:
    episodes = _link_episodes(db, alert, found) if alert.series else set()
    _join_thread(db, {alert.key, *names, *episodes})
    _keep_places(db, alert, found)


def _names(message: Message) -> set[str]:
    """Return the keys of the alerts that a message ends. A sender can end only its own."""
    return {
        _key(spelling, identifier)
        for sender, identifier in message.references[-MOST_REFERENCES:]
        if message.kind != "Alert" and sender.casefold() == message.sender.casefold()
        for spelling in (sender, message.sender)
    }


def _series(message: Message) -> str:
    if not (message.infos and reading.is_episode(message)):
        return ""
    return _key(message.sender, f"{message.incidents},{kinds.of(message.infos[0])}")


def _link_episodes(db: Session, alert: Alert, found: list[Threat]) -> set[str]:
    """Make each episode of an event refer to the one that it replaces. Returns the others' keys."""
    same = select(Alert).where(Alert.series == alert.series, Alert.id != alert.id, _NOT_HELD)
    others = db.exec(same.order_by(col(Alert.sent_at).desc(), col(Alert.id).desc())).all()
    # GDACS has one area for an event, which moves. Others may warn several places of one event.
    moves = "gdacs" in alert.sender.casefold()
    for other in others:
        if other.ending and other is not others[0]:
            continue
        theirs = db.exec(select(Threat).where(Threat.alert_id == other.id)).all()
        if other.sent_at <= alert.sent_at:
            if moves or _covers(found, theirs):
                db.add(Reference(alert_id=alert.id, key=other.key))
        elif moves or _covers(theirs, found):
            db.add(Reference(alert_id=other.id, key=alert.key))
    return {other.key for other in others[:1]}


def _covers(later: Sequence[Threat], earlier: Sequence[Threat]) -> bool:
    def covers(new: Threat, old: Threat) -> bool:
        outlines = shapely.from_wkb([new.outline, old.outline])
        is_within = not old.outline or bool(shapely.covers(*outlines))
        return is_within and {*new.codes} >= {*old.codes}

    return all(any(covers(new, old) for new in later) for old in earlier)


def _join_thread(db: Session, keys: set[str]) -> None:
    """Join the messages that name each other. Each ends only the messages that it names."""
    naming = select(Reference.alert_id).where(col(Reference.key).in_(keys))
    linked = select(Alert.thread).where(col(Alert.key).in_(keys) | col(Alert.id).in_(naming))
    in_family = col(Alert.thread).in_(linked) & _NOT_HELD
    family = db.exec(select(Alert).where(in_family).order_by(col(Alert.id))).all()
    named = db.exec(select(Reference.key, Alert.cancels).join(Alert).where(in_family)).all()
    endings = {key: Ending.UPDATED for key, _cancels in named}
    endings |= {key: Ending.CANCELLED for key, cancels in named if cancels}
    for each in family:
        each.thread, each.ending = family[0].thread, endings.get(each.key, each.ending)


def _keep_places(db: Session, alert: Alert, found: list[Threat]) -> None:
    """Place an update in the regions where an admin placed the alert, if its codes are the same."""
    if coded := [threat for threat in found if threat.codes]:
        placed = select(Threat.codes, Threat.region_ids).join(Alert)
        for codes, region_ids in db.exec(placed.where(Alert.thread == alert.thread)).all():
            for threat in coded:
                if region_ids and codes and {*codes} <= {*threat.codes}:
                    threat.region_ids = sorted({*threat.region_ids, *region_ids})


def _verdict(
    message: Message, alert: Alert | None, is_new: bool, found: list[threats.Located], now: datetime
) -> Taken:
    warning = [each for each in found if not each.threat.all_clear]
    standing = [each for each in warning if each.threat.ends_at > now]
    begun = [each for each in standing if each.threat.starts_at <= now]
    names = list(dict.fromkeys(region.name for each in begun for region in each.regions))
    is_past = bool(found) and all(each.threat.ends_at <= now for each in found)
    is_foreign = message.kind == "Cancel" and message.references and not _names(message)
    verdicts = (
        (message.status != "Actual", Verdict.NOT_REAL),
        (is_foreign, Verdict.OTHER_SENDER),
        (alert and alert.ending is Ending.HELD and not is_past, Verdict.HELD),
        (alert and alert.cancels, Verdict.CANCELS),
        (alert and alert.ending is Ending.CANCELLED, Verdict.CANCELLED),
        (alert and alert.ending is Ending.UPDATED, Verdict.UPDATED),
        (not found, Verdict.EMPTY),
        (is_past, Verdict.EXPIRED),
        (not standing, Verdict.ALL_CLEAR),
        (not begun, Verdict.LATER),
        (names, Verdict.ACTIVE),
        (any(each.outline is None for each in begun), Verdict.UNPLACED),
        (True, Verdict.FAR_AWAY),
    )
    return Taken(message, next(verdict for holds, verdict in verdicts if holds), is_new, names)
