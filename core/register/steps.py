"""The ways in which a resident is sought: by chat, by a call, and at the door.

The door is an ordinary stop, which rounds plan like any other.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from core import notices
from core.assignments import lifecycle
from core.field import outcomes
from core.incidents import current
from core.register.notices import ResidentAsked
from storage.tables import Check, Incident, Person, Resident, Stop, Volunteer
from storage.tables.register import CheckOutcome, CheckStep, Frailty
from storage.values import VolunteerType

LASTS = {
    CheckStep.CHAT: timedelta(minutes=10),
    CheckStep.CALL: timedelta(minutes=20),
    CheckStep.DOOR: timedelta(hours=2),
}
# The wait before the next try doubles each time.
FIRST_WAIT, MOST_DOUBLINGS = timedelta(hours=1), 3
# What a door is worth to a round. A request for water is worth 8, and one for medicine 15.
VALUES = {Frailty.LOW: 4, Frailty.HIGH: 12, Frailty.VITAL: 36}

IS_TRUSTED = (col(Volunteer.confirmed_type) != VolunteerType.UNREGISTERED) & ~col(Person.barred)


def free_callers(now: datetime) -> Any:
    """Select the ids of the confirmed volunteers who could ring someone now."""
    return select(Person.id).join(Volunteer).where(IS_TRUSTED, lifecycle.is_available(now))


def go_on(db: Session, checks: Sequence[Check], now: datetime) -> None:
    """Move each check to its next step that can work. With none left, it is not reached."""
    has_callers = bool(checks) and db.exec(free_callers(now).limit(1)).first() is not None
    theirs = select(Resident).where(col(Resident.id).in_([each.resident_id for each in checks]))
    whose, order, doors = {each.id: each for each in db.exec(theirs)}, list(LASTS), []
    for check in checks:
        resident = whose[check.resident_id]
        person = db.get(Person, resident.person_id) if resident.person_id else None
        works = {
            CheckStep.CHAT: bool(person and person.reachable and person.telegram_id),
            CheckStep.CALL: bool(resident.phone and has_callers),
            CheckStep.DOOR: has_a_door(db, check, resident),
        }
        later = order[order.index(check.step) + 1 :] if check.step in order else order
        if (step := next((each for each in later if works[each]), None)) is None:
            give_up(check, now)
            continue
        check.step, check.due = step, now + LASTS[step]
        if person and step is CheckStep.CHAT:
            notices.send(db, person.id, ResidentAsked(check_id=check.id))
        elif step is CheckStep.DOOR:
            doors.append((check, resident))
    if doors:
        _open_doors(db, doors, now)


def give_up(check: Check, now: datetime) -> None:
    """Count someone as not reached, to be raised and tried again. An open door stays open."""
    check.outcome, check.at, check.to_raise = CheckOutcome.NOT_REACHED, now, True
    check.step = CheckStep.WAIT
    check.due = now + FIRST_WAIT * 2 ** min(check.tries, MOST_DOUBLINGS)
    check.tries += 1


def has_a_door(db: Session, check: Check, resident: Resident) -> bool:
    """Whether a round could send someone: the home is known, in a region, and not closed."""
    is_closed = check.stop_id and db.get_one(Stop, check.stop_id).closed
    return bool(resident.position and check.region_id and not is_closed)


def shut_door(db: Session, check: Check, now: datetime) -> None:
    """Call off the visit to a resident's door, if one is still to be made."""
    check.held = ""
    if check.stop_id and (stop := db.get_one(Stop, check.stop_id)).done_at is None:
        stop.value = 0
        outcomes.take_off_tour(db, stop, now)


def _open_doors(db: Session, doors: Sequence[tuple[Check, Resident]], now: datetime) -> None:
    opened = []
    for check, resident in doors:
        stop = db.get(Stop, check.stop_id) if check.stop_id else None
        # A stop that has had its visit stays as it is, for the records.
        if stop is None or stop.done_at or stop.position != resident.position:
            shut_door(db, check, now)
            home: Any = {"resident_id": resident.id, "lat": resident.lat, "lon": resident.lon}
            stop = Stop(incident_id=check.incident_id, region_id=check.region_id, **home)
        stop.value = VALUES[Frailty(resident.frailty)]
        opened.append(stop)
    db.add_all(opened)
    db.flush()
    for (check, _resident), stop in zip(doors, opened, strict=True):
        check.stop_id = stop.id
    current.hasten_round(db.get_one(Incident, doors[0][0].incident_id), now)
