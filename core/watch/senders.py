"""Who may send a reading, and for which point: a reader, an admin, a passer-by or a device."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import notices
from core.assignments import lifecycle
from core.authority import Actor
from core.watch import circuits, points, readings, state
from core.watch.notices import FoundUnsafe
from core.watch.readings import Added
from storage.db import counted
from storage.formats import measurements
from storage.tables import Assignment, Circuit, Device, Reading, WatchPoint
from storage.values import AT_WORK, WITHDRAWN, Condition, Source

# A reading that was taken with no signal may come this long after its shift.
LATE_FOR = timedelta(hours=12)
OLDEST = timedelta(hours=24)
MOST_AN_HOUR = 12  # from one passer-by


@dataclass(frozen=True)
class Value:
    number: float
    at: datetime
    photo: str | None = None


def shift_of(db: Session, person_id: int | None, now: datetime) -> Assignment | None:
    """Return the shift that someone is on, or was lately on, unless other work came after it."""
    work = lifecycle.latest_for(db, person_id, col(Assignment.set_out_at).is_not(None))
    is_recent = work and (work.ended_at is None or now < work.ended_at + LATE_FOR)
    return work if work and work.circuit_id and is_recent else None


def points_for(db: Session, work: Assignment) -> list[WatchPoint]:
    """List the points that a reader may name, the one that a bare value is for first."""
    circuit = db.get_one(Circuit, work.circuit_id)
    lap = circuits.next_lap(db, work) if work.state in AT_WORK and not circuit.asked else None
    ids = [*circuit.asked, *(each.id for each in (lap.points if lap else ()))]
    ids += [*filter(None, [circuit.last_point_id]), *circuit.point_ids]
    return [db.get_one(WatchPoint, each) for each in dict.fromkeys(ids)]


def last_of(db: Session, person_id: int | None, now: datetime) -> Reading | None:
    """Return the reading that someone has just sent, which they may still correct."""
    theirs = select(Reading).where(
        col(Reading.person_id).is_not(None), Reading.person_id == person_id
    )
    last = db.exec(theirs.order_by(col(Reading.id).desc()).limit(1)).first()
    is_recent = last and now <= last.received_at + readings.CORRECTS_WITHIN
    return last if last and is_recent and last.evidence not in WITHDRAWN else None


def last_scanned(db: Session, person_id: int | None, now: datetime) -> WatchPoint | None:
    """Return the point at which someone has lately sent a reading as a passer-by."""
    theirs = (col(Reading.person_id).is_not(None), Reading.person_id == person_id)
    found = select(WatchPoint).join(Reading).where(*theirs, Reading.source == Source.PASSER_BY)
    found = found.where(Reading.received_at > now - LATE_FOR, points.IS_KEPT)
    return db.exec(found.order_by(col(Reading.id).desc()).limit(1)).first()


def from_reader(db: Session, actor: Actor, point_id: int, value: Value, now: datetime) -> Added:
    work = shift_of(db, actor.person_id, now)
    if work is None or point_id not in (each.id for each in points_for(db, work)):
        raise Refused(_("That point is not yours to read now. Send /start to see where you stand."))
    point, circuit = db.get_one(WatchPoint, point_id), db.get_one(Circuit, work.circuit_id)
    is_asked_again = point_id in circuit.asked and point.queried_until is None
    # Before it is stored, since a reading at the danger level ends the shift.
    circuits.note_reading(db, work, point, now)
    new = _reading(Source.READER, actor, point, value, now)
    added = readings.add(db, point, new, now, may_correct=not is_asked_again)
    circuits.fit_to_pace(db, work, now)  # before they are told what comes next
    return added


def report_unsafe(db: Session, actor: Actor, now: datetime) -> None:
    """Close the point that a reader is at or going to, because they say that it is not safe."""
    work = shift_of(db, actor.person_id, now)
    if work is None or work.ended_at:
        raise Refused(_("That point is not yours to read now. Send /start to see where you stand."))
    circuit = db.get_one(Circuit, work.circuit_id)
    point_id = next(iter(circuit.asked), circuit.last_point_id or circuit.point_ids[0])
    circuit.asked = [point_id]
    state.close(db, point := db.get_one(WatchPoint, point_id), None, now)
    state.refresh(db, point, now)
    notices.send_or_park(db, FoundUnsafe(assignment_id=work.id, point_id=point.id), now)


def from_admin(db: Session, actor: Actor, point_id: int, value: Value, now: datetime) -> Added:
    """Store a reading that an admin took, or was told by phone."""
    point = points.look_up(db, actor, point_id)
    return readings.add(db, point, _reading(Source.ADMIN, actor, point, value, now), now)


def from_passer_by(db: Session, actor: Actor, code: str, value: Value, now: datetime) -> Added:
    """Store a reading from someone who has scanned a point's sign."""
    point = points.with_code(db, code)
    lately = select(Reading.id).where(col(Reading.person_id).is_not(None))
    lately = lately.where(
        Reading.person_id == actor.person_id, Reading.received_at > now - timedelta(hours=1)
    )
    if counted(db, lately, MOST_AN_HOUR) >= MOST_AN_HOUR:
        raise Refused(_("Thank you. That is enough readings for now. Send another in an hour."))
    return readings.add(db, point, _reading(Source.PASSER_BY, actor, point, value, now), now)


def from_device(db: Session, device: Device, new: Reading, unit: str, now: datetime) -> None:
    """Store a device's reading, in its point's series if it has a value that the point measures."""
    point = db.get(WatchPoint, device.point_id) if device.point_id else None
    value = None
    if point and new.value is not None and new.state is not Condition.FAULT and not point.scale:
        value = measurements.convert(new.value, unit, point.unit)
    if point is None or value is None or abs(value) > measurements.LARGEST:
        db.add(new)
        return
    new.value, new.at = value, min(new.at, now)
    point.device_at = max(new.at, point.device_at or new.at)
    readings.add(db, point, new, now)


def move_back(db: Session, actor: Actor, reading_id: int, by: timedelta, now: datetime) -> Reading:
    """Record that someone's own reading was taken this long before it came."""
    old = db.get(Reading, reading_id)
    if old is None or old.person_id != actor.person_id or old.evidence in WITHDRAWN:
        raise Refused(_("That reading can no longer be changed. Send a new one."))
    point = db.get_one(WatchPoint, old.point_id)
    readings.retime(db, point, old, _checked_time(old.received_at - abs(by), now), now)
    return old


def _reading(
    source: Source, actor: Actor, point: WatchPoint, value: Value, now: datetime
) -> Reading:
    is_on_scale = not point.scale or value.number in range(len(point.scale))
    if not is_on_scale or not abs(value.number) <= measurements.LARGEST:
        raise Refused(_("That is not a value that can be read at {name}.", name=point.name))
    return Reading(
        source=source,
        person_id=actor.person_id,
        at=_checked_time(value.at, now),
        received_at=now,
        value=value.number,
        photo=value.photo,
    )


def _checked_time(at: datetime, now: datetime) -> datetime:
    if at < now - OLDEST:
        raise Refused(_("That reading is over a day old. Please send a new one."))
    return min(at, now)
