"""Watch points: adding and changing them, starting and ending the watch, and saying one is safe."""

import secrets
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.assignments import watch_shifts
from core.assignments.notices import StandDownReason
from core.authority import A_RULE, Actor
from core.field import endings
from core.incidents import current, regions, settings
from core.watch import crossings, due, history, series, state
from core.watch.notices import Board
from storage.formats import measurements
from storage.tables import Device, Reading, WatchPoint
from storage.text import fold, tidy
from storage.values import Disaster, Position

MOST = 5_000
LONGEST_NAME, LONGEST_UNIT, LONGEST_INSTRUCTIONS = 40, 16, 3_000
MOST_WORDS, LONGEST_WORD = 8, 20
LONGEST_INTERVAL = 7 * 24 * 60
USUAL_INTERVAL = 120
CODE_PREFIX = "p-"

IS_KEPT = ~col(WatchPoint.removed)


LABELS = {
    "name": N_("Name"),
    "position": N_("Place"),
    "unit": N_("Unit"),
    "every": N_("Minutes between readings"),
    "warning": N_("Warning level"),
    "danger": N_("Danger level"),
    "instructions": N_("Instructions"),
}


@dataclass(frozen=True)
class Details:
    """What an admin says of a point. On a scale of words, a level is a word's index."""

    name: str
    position: Position
    unit: str = "m"
    every: int = USUAL_INTERVAL
    warning: float | None = None
    danger: float | None = None
    scale: list[str] = field(default_factory=list)
    measure: str = ""
    instructions: str = ""


def listed(db: Session) -> Sequence[WatchPoint]:
    return db.exec(select(WatchPoint).where(IS_KEPT).order_by(col(WatchPoint.id))).all()


def is_on(db: Session) -> bool:
    """Whether any point is being watched."""
    return db.exec(select(WatchPoint.id).where(due.IS_WATCHED).limit(1)).first() is not None


def look_up(db: Session, actor: Actor, point_id: int) -> WatchPoint:
    authority.require_admin(db, actor)
    point = db.get(WatchPoint, point_id)
    if point is None or point.removed:
        raise Refused(_("That point has been removed. Send /watch to see the others."))
    return point


def with_code(db: Session, code: str) -> WatchPoint:
    if point := db.exec(select(WatchPoint).where(WatchPoint.code == code, IS_KEPT)).first():
        return point
    raise Refused(_("That sign is no longer in use. To tell us what you see, send /report."))


def details_of(point: WatchPoint) -> Details:
    stored = point.model_dump(include=set(Details.__dataclass_fields__))
    return Details(position=point.position, **stored)


def checked(details: Details) -> Details:
    """Return the details tidied, or refuse them with the cause."""
    name, scale = tidy(details.name), [tidy(each) for each in details.scale]
    unit = "" if scale else measurements.known_unit(details.unit) or tidy(details.unit)
    if not (fold(name) and len(name) <= LONGEST_NAME):
        raise Refused(_("A point needs a name of 1 to {n} characters.", n=LONGEST_NAME))
    if not scale and not 0 < len(unit) <= LONGEST_UNIT:
        raise Refused(_("A point needs a unit, such as m, or a scale of words."))
    words = {fold(each) for each in scale if fold(each) and len(each) <= LONGEST_WORD}
    if scale and not 2 <= len(words) == len(scale) <= MOST_WORDS:
        raise Refused(
            _("A scale has 2 to {n} different short words, the lowest first.", n=MOST_WORDS)
        )
    if not series.QUICKEST <= details.every <= LONGEST_INTERVAL:
        raise Refused(_("A point can be read from every 15 minutes to every 7 days."))
    levels = [each for each in (details.warning, details.danger) if each is not None]
    if any(
        not abs(e) <= measurements.LARGEST or (scale and e not in range(len(scale))) for e in levels
    ):
        raise Refused(_("That is not a value that can be read at {name}.", name=name))
    if len(levels) == 2 and levels[0] >= levels[1]:
        raise Refused(_("The danger level must be above the warning level."))
    if len(details.instructions) > LONGEST_INSTRUCTIONS or len(details.measure) > LONGEST_NAME:
        raise Refused(_("That is too long. Keep it to {n:,} characters.", n=LONGEST_INSTRUCTIONS))
    return replace(details, name=name, unit=unit, scale=scale, measure=tidy(details.measure))


def require_free_name(db: Session, name: str, but: int = 0) -> None:
    others = db.exec(select(WatchPoint.name).where(IS_KEPT, WatchPoint.id != but))
    if fold(name) in map(fold, others):
        raise Refused(_("There is a point called {name} already. Use another name.", name=name))


def add(db: Session, actor: Actor, details: Details, now: datetime) -> WatchPoint:
    """Add a point. While a watch is on, it is watched too."""
    authority.require_admin(db, actor)
    require_free_name(db, tidy(details.name))
    point = create(db, details, now)
    authority.record(db, actor, now, N_("added the point {name}"), about=[point], name=point.name)
    return point


def create(db: Session, details: Details, now: datetime) -> WatchPoint:
    """Store a new point. The caller checks the actor's authority, and that the name is free."""
    details = checked(details)
    if db.exec(select(func.count()).select_from(WatchPoint).where(IS_KEPT)).one() >= MOST:
        raise Refused(_("There can be {n:,} points at most.", n=MOST))
    code, since = CODE_PREFIX + secrets.token_hex(6), now if is_on(db) else None
    point = WatchPoint(**_columns(details), code=code, pace=details.every, watched_since=since)
    db.add(point)
    db.flush()
    _follow(db, [point], now)
    return point


def change(db: Session, actor: Actor, point_id: int, details: Details, now: datetime) -> WatchPoint:
    point, details = look_up(db, actor, point_id), checked(details)
    if details == details_of(point):
        return point
    if fold(details.name) != fold(point.name):
        require_free_name(db, details.name, but=point.id)
    if (details.unit, details.scale) != (point.unit, point.scale) and history.newest(db, point):
        raise Refused(
            _("{name} has readings, so its unit stays. Add a new point instead.", name=point.name)
        )
    if details.position != point.position:  # its readers were sent to the old place
        _stand_down(db, {point.id}, now)
    if details.danger != point.danger and not point.closed_at:
        point.closed_by = point.safe_below = None
    changes = authority.differences(details_of(point), details, LABELS)
    point.sqlmodel_update(_columns(details))
    state.refresh(db, point, now)
    did = N_("changed the point {name}")
    authority.record(db, actor, now, did, about=[point], changes=changes, name=point.name)
    return point


def remove(db: Session, actor: Actor, point_id: int, now: datetime) -> None:
    """Remove a point. Its readings stay, and are still exported."""
    point = look_up(db, actor, point_id)
    point.removed = True
    _end(db, [point], now)
    for each in crossings.standing(db, point):
        crossings.end(db, each, now)
    for device in db.exec(select(Device).where(Device.point_id == point.id)):
        device.point_id = None
    authority.record(db, actor, now, N_("removed the point {name}"), name=point.name)


def tie_device(
    db: Session, actor: Actor, point_id: int, device_id: int, tied: bool, now: datetime
) -> None:
    """Say that a device reads a point, or no longer does."""
    point, device = look_up(db, actor, point_id), db.get(Device, device_id)
    if device is None:
        raise Refused(_("There is no device {n}.", n=device_id))
    if tied and point.scale:
        raise Refused(_("A device sends numbers, and {name} is read in words.", name=point.name))
    if tied or device.point_id == point.id:
        device.point_id, point.device_at, point.device_doubted = (
            point.id if tied else None,
            None,
            False,
        )
        due.update(db, point, now)
        did = N_("tied {device} to {name}") if tied else N_("untied {device} from {name}")
        authority.record(db, actor, now, did, about=[point], device=device.name, name=point.name)


def start(db: Session, actor: Actor, now: datetime, only: Sequence[int] | None = None) -> int:
    """Start watching all points or some, in a new incident if none is open. Counts those begun."""
    authority.require_admin(db, actor)
    every = [each for each in listed(db) if only is None or each.id in only]
    if not every:
        raise Refused(_("There are no watch points yet. Add one first."))
    if not (begun := [each for each in every if each.watched_since is None]):
        return 0
    if current.find(db) is None:
        last, zone = current.latest(db), current.time_zone_at(begun[0].position)
        opening = settings.Opening(
            _("River watch"), Disaster.FLOOD, last.phone if last else None, zone
        )
        settings.open_incident(db, actor, opening, now)
        regions.carry_over(db, actor, now)
    for point in begun:
        point.watched_since = now
        point.pace = point.every if point.is_unknown(now - state.FRESH_FOR) else point.pace
    due.update_all(db, now)
    current.require(db).next_round_at = now
    authority.record(db, actor, now, N_("started the watch; points: {n}"), n=len(begun))
    notices.send_admins(db, Board(anew=True))
    return len(begun)


def start_within(db: Session, area: BaseGeometry, now: datetime) -> bool:
    """Start watching the points in an area, as an alert's rule says. False if none was begun."""
    inside = [each.id for each in listed(db) if shapely.intersects_xy(area, each.lon, each.lat)]
    return bool(inside and start(db, A_RULE, now, inside))


def stop(db: Session, actor: Actor, now: datetime, only: Sequence[int] | None = None) -> None:
    authority.require_admin(db, actor)
    if ended := [e for e in listed(db) if e.watched_since and (only is None or e.id in only)]:
        _end(db, ended, now)
        authority.record(db, actor, now, N_("ended the watch; points: {n}"), n=len(ended))


def end_all(db: Session, now: datetime) -> None:
    _end(db, db.exec(select(WatchPoint).where(due.IS_WATCHED)).all(), now)


def say_safe(db: Session, actor: Actor, point_id: int, seen: int, now: datetime) -> WatchPoint:
    """Let people be sent to a closed point again. `seen` is the last reading that the admin saw."""
    point = look_up(db, actor, point_id)
    if not point.closed_at:
        return point
    if point.danger is not None and history.newest(
        db, point, Reading.id > seen, col(Reading.value) >= safe_limit(db, point, seen)
    ):
        raise Refused(
            _("{name} has risen since you looked. Send /watch and look again.", name=point.name)
        )
    point.safe_below, point.closed_by = safe_limit(db, point, seen), last_reading_id(db, point)
    point.closed_at = None
    authority.record(db, actor, now, N_("said that {name} is safe to read"), name=point.name)
    _follow(db, [point], now)
    return point


def safe_limit(db: Session, point: WatchPoint, seen: int) -> float:
    """Return the value at which a point closes again, after an admin has said that it is safe."""
    danger, last = (
        point.danger or 0,
        history.newest(db, point, history.IS_BELIEVED, Reading.id <= seen),
    )
    if last is None or (last.value or 0) < danger:
        return danger
    step = danger - point.warning if point.warning is not None else abs(danger) / 5
    return round((last.value or 0) + (1 if point.scale else step / 2), 3)


def last_reading_id(db: Session, point: WatchPoint) -> int:
    return db.exec(select(func.max(Reading.id)).where(Reading.point_id == point.id)).one() or 0


def _columns(details: Details) -> dict[str, Any]:
    return {k: v for k, v in asdict(details).items() if k != "position"} | asdict(details.position)


def _follow(db: Session, changed: Sequence[WatchPoint], now: datetime) -> None:
    for point in changed:
        if point.watched_since:
            state.refresh(db, point, now)
            current.hasten_round(current.require(db), now)


def _end(db: Session, ended: Sequence[WatchPoint], now: datetime) -> None:
    for point in ended:
        point.watched_since = None
        due.update(db, point, now)
    if not is_on(db) and (incident := current.find(db)):
        incident.readers_wanted = 0


def _stand_down(db: Session, point_ids: set[int], now: datetime) -> None:
    for each in watch_shifts.live(db):
        if point_ids.intersection(each.circuit.point_ids):
            endings.stand_down_crew(db, each.circuit.crew_id, StandDownReason.NO_LONGER_FITS, now)
