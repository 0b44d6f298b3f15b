"""Sensors and buildings: their keys, and what they post."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, geometry, notices
from core.authority import Actor
from core.incidents import current
from core.reports import additions, cases, intake
from core.sensing.notices import DevicesChanged
from core.watch import senders
from storage.db import changed
from storage.formats import measurements
from storage.tables import Addition, Device, Reading, Report, WatchPoint
from storage.tables.watch import HAS_NO_POINT
from storage.text import tidy
from storage.values import Category, Condition, Position, Source

KEY_PREFIX = "mdk_"
MOST = 10_000
LONGEST_NAME = 60
FARTHEST_M = 20_000
MOVED_KM = 0.1  # more than a receiver's jitter
LONGEST_INTERVAL_MINUTES = 24 * 60
# A device that restarts may count from 1 again, so an id is remembered only this long.
IDS_KEPT = timedelta(hours=24)
# A sensor that flickers is mentioned no more often than this, unless it raises an alarm.
TOLD_AT_MOST_EVERY = timedelta(minutes=15)

IS_LIVE = col(Device.digest).is_not(None)


@dataclass(frozen=True)
class Details:
    name: str
    position: Position
    range_m: int
    every_minutes: int | None


@dataclass(frozen=True)
class Sample:
    key: str
    at: datetime | None
    state: Condition
    measure: str = ""
    value: float | None = None
    unit: str = ""


@dataclass(frozen=True)
class Emergency:
    key: str
    text: str
    people: int | None = None
    position: Position | None = None
    over: bool = False


def listed(db: Session, actor: Actor) -> Sequence[Device]:
    authority.require_admin(db, actor)
    return db.exec(select(Device).order_by(col(Device.id))).all()


def look_up(db: Session, actor: Actor, device_id: int) -> Device:
    authority.require_admin(db, actor)
    if device := db.get(Device, device_id):
        return device
    raise Refused(_("There is no device {n}.", n=device_id))


def register(db: Session, actor: Actor, details: Details, now: datetime) -> tuple[Device, str]:
    """Register a device, and return it with its key. Only the key's digest is stored."""
    authority.require_admin(db, actor)
    name, place, every = tidy(details.name), details.position, details.every_minutes
    if not 0 < len(name) <= LONGEST_NAME:
        raise Refused(_("A device needs a name of 1 to {n} characters.", n=LONGEST_NAME))
    if not 0 <= details.range_m <= FARTHEST_M:
        raise Refused(_("A device's range is from 0 to {n:,} m.", n=FARTHEST_M))
    if every is not None and not 1 <= every <= LONGEST_INTERVAL_MINUTES:
        raise Refused(_("A device can report from every minute to every 24 hours."))
    names = db.exec(select(Device.name).where(IS_LIVE)).all()
    if name.casefold() in map(str.casefold, names):
        raise Refused(_("There is a device called {name} already. Use another name.", name=name))
    if len(names) >= MOST:
        raise Refused(_("There can be {n:,} devices at most.", n=MOST))
    lat, lon, range_m = place.lat, place.lon, details.range_m
    device = Device(name=name, lat=lat, lon=lon, range_m=range_m, every_minutes=every, digest=None)
    db.add(device)
    key = _new_key(device)
    db.flush()
    authority.record(db, actor, now, N_("registered the device {name}"), name=name)
    return device, key


def renew(db: Session, actor: Actor, device_id: int, now: datetime) -> str:
    """Give a device a new key. Its old key stops working."""
    device = look_up(db, actor, device_id)
    authority.record(db, actor, now, N_("gave {name} a new key"), name=device.name)
    return _new_key(device)


def revoke(db: Session, actor: Actor, device_id: int, now: datetime) -> Device:
    device = look_up(db, actor, device_id)
    if device.digest:
        device.digest = None
        authority.record(db, actor, now, N_("revoked the key of {name}"), name=device.name)
    return device


def with_key(db: Session, key: str) -> Device | None:
    return db.exec(select(Device).where(Device.digest == _digest(key))).first()


def excuse(db: Session, since: datetime, now: datetime) -> None:
    """Restart the silence timer of each device that was still reporting when an outage began."""
    for device in db.exec(select(Device).where(IS_LIVE, col(Device.heard_at).is_not(None))):
        if device.condition(since) is not Condition.SILENT:
            device.excused_at = now


def store_reading(db: Session, device: Device, sample: Sample, now: datetime) -> bool:
    """Store a device's reading. False if it had been posted before."""
    if _was_posted(db, device, sample, now):
        return False
    at = min(sample.at or now, now)  # a fast clock must not keep a dead sensor looking fresh
    if device.heard_at is None or at >= device.heard_at:
        device.heard_at, device.state, device.measure = at, sample.state, tidy(sample.measure)
        device.shows = "" if sample.value is None else tidy(f"{sample.value:g} {sample.unit}")
    taken = {"state": sample.state, "value": sample.value, "at": sample.at or now}
    taken |= {"received_at": now}
    received = {"source": Source.DEVICE, "device_id": device.id, "key": sample.key}
    senders.from_device(db, device, Reading.model_validate(taken | received), sample.unit, now)
    return True


def raise_emergency(
    db: Session, device: Device, cry: Emergency, now: datetime
) -> tuple[Report, bool]:
    """File a device's emergency, or add to the report with its id. Also says if it is new."""
    text = tidy(cry.text)
    theirs = select(Report).where(Report.device_id == device.id, Report.source_id == cry.key)
    report = db.exec(theirs.order_by(col(Report.id).desc())).first()
    if cry.over:
        if report is None:
            raise Refused(_("This device has posted no emergency with that id."))
        additions.call_off(db, report, now)
        return report, False
    if report and _is_repeat(db, report, text, now):
        people = None if cry.people == report.people else cry.people
        position = cry.position if _has_moved(db, report, cry.position) else None
        if people is not None or position or not _has_said(db, report, text):
            said = additions.Message(text, people=people, position=position)
            additions.store(db, report, said, now)
        return report, False
    filing = intake.Filing(
        (Category.EMERGENCY,),
        title="",
        position=cry.position or device.position,
        place=device.name,
        text=text,
        people=cry.people,
        private=True,
    )
    return intake.from_device(db, device, cry.key, filing, now), True


def tell_of_changes(db: Session, now: datetime, *, alarms_only: bool = False) -> None:
    """Tell admins of devices whose condition has changed. Between incidents, only alarms count."""
    changes, is_open = [], current.find(db) is not None
    for device in db.exec(select(Device).where(IS_LIVE, col(Device.heard_at).is_not(None))):
        found = device.condition(now)
        rested = device.told_at is None or now >= device.told_at + TOLD_AT_MOST_EVERY
        worth_it = not alarms_only and (is_open or device.told is Condition.ALARM)
        if found is not device.told and (found is Condition.ALARM or (rested and worth_it)):
            device.told, device.told_at = found, now
            changes.append(device.id)
    if changes:
        notices.send_admins(db, DevicesChanged(device_ids=changes))


def purge(db: Session, now: datetime) -> None:
    changed(db, delete(Reading).where(HAS_NO_POINT, col(Reading.received_at) < now - IDS_KEPT))


def _was_posted(db: Session, device: Device, sample: Sample, now: datetime) -> bool:
    theirs = select(Reading).where(col(Reading.key).is_not(None), Reading.device_id == device.id)
    known = db.exec(
        theirs.where(Reading.key == sample.key).order_by(col(Reading.id).desc())
    ).first()
    if known is None or now >= known.received_at + IDS_KEPT:
        return False
    value, at = sample.value, sample.at
    if known.point_id and value is not None:  # as its point's series keeps them
        value = measurements.convert(
            value, sample.unit, db.get_one(WatchPoint, known.point_id).unit
        )
        at = at and min(at, known.received_at)
    # Saying something else under an old id is a counter that has started again.
    return (known.state, known.value) == (sample.state, value) and at in (None, known.at)


def _is_repeat(db: Session, report: Report, text: str, now: datetime) -> bool:
    if cases.is_live(db, report):
        return True
    recent = report.reported_at is not None and now < report.reported_at + IDS_KEPT
    return recent and _has_said(db, report, text)


def _has_said(db: Session, report: Report, text: str) -> bool:
    added = db.exec(select(Addition.text).where(Addition.report_id == report.id))
    return text == report.text or any(f"{each}; ".startswith(f"{text}; ") for each in added)


def _has_moved(db: Session, report: Report, position: Position | None) -> bool:
    """Whether a position is well away from the report's, and has not been added to it before."""
    if position is None or (report.position and geometry.km(position, report.position) < MOVED_KM):
        return False
    added = db.exec(select(Addition.text).where(Addition.report_id == report.id))
    return not any(str(position) in each for each in added)


def _new_key(device: Device) -> str:
    key = KEY_PREFIX + secrets.token_hex(20)
    device.digest = _digest(key)
    return key


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
