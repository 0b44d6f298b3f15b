"""Work that waits for an admin because of a hold: telling admins, and lifting the hold."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.assignments import job_slots, lifecycle
from core.authority import Actor
from core.holds import alert_holds, clearance, reasons, water_holds, word_holds
from core.holds.reasons import Hold, Reason
from core.incidents import current
from storage.tables import (
    Check,
    HoldState,
    Incident,
    Job,
    Person,
    Region,
    Report,
    Stop,
    Threat,
    Volunteer,
    WatchPoint,
)
from storage.values import Priority, VolunteerType

# How long rounds may look for a confirmed volunteer before admins are told.
LOOKS_FOR = timedelta(minutes=5)
TOLD_AGAIN_AFTER = timedelta(hours=3)
# No round looks for a confirmed volunteer until a job is this near.
JOBS_WITHIN = timedelta(hours=24)

_WAITS = col(HoldState.waits_since).is_not(None) & ~col(HoldState.lifted)


class WorkHeld(notices.Notice):
    """Tells admins which work waits for their decision."""

    priority = Priority.URGENT


def of_jobs(db: Session, now: datetime) -> list[Hold]:
    """List the holds that keep unconfirmed volunteers from the free places in jobs."""
    found = []
    for job in job_slots.open_jobs(db, now):
        if (held := clearance.at_job(db, job)) and job_slots.left(db, job):
            types = [VolunteerType.UNREGISTERED, *clearance.party_at(db, job).types]
            is_near = job.starts_at <= now + JOBS_WITHIN
            held = [each for each in held if is_near or each.reason is not Reason.FRAILTY]
            found += clearance.blocking(held, clearance.Party(types))
    return found


def note(db: Session, incident: Incident, found: Iterable[Hold], now: datetime) -> None:
    """Record holds that keep work waiting. Those of alerts are shown with their alerts."""
    for hold in set(found):
        if hold.reason in (Reason.HIGH_WATER, Reason.VIOLENCE, Reason.FRAILTY):
            state = reasons.state_of(db, incident.id, hold)
            state.waits_since = state.waits_since or now


def note_all(db: Session, incident: Incident, found: Sequence[Hold], now: datetime) -> None:
    """Record the complete list of holds that keep work waiting, and tell admins when due."""
    note(db, incident, found, now)
    keys = {each.key for each in found}
    flooded = {each.key for each in found if each.reason is Reason.HIGH_WATER}
    # With nobody confirmed and free, waiting for a round would only waste time.
    confirmed = col(Volunteer.confirmed_type) != VolunteerType.UNREGISTERED
    able = select(Person.id).join(Volunteer).where(confirmed, lifecycle.is_available(now))
    patience = LOOKS_FOR if db.exec(able.limit(1)).first() else timedelta()
    waiting, due = [], False
    is_night = job_slots.is_night(incident, now)
    until_morning = {each.key for each in found if is_night and _can_wait(db, each)}
    for state in db.exec(select(HoldState).where(_waits(incident))).all():
        if state.key not in keys:
            state.waits_since = state.told_at = None
            continue
        assert state.waits_since
        if state.key in until_morning:
            # The morning's first round gets its time to find someone.
            state.waits_since, state.told_at = now, None
            continue
        waiting.append(state)
        if state.told_at:
            due |= now >= state.told_at + TOLD_AGAIN_AFTER
        else:
            due |= state.violent or state.key in flooded or now >= state.waits_since + patience
    if due:
        for state in waiting:
            state.told_at = now
        notices.send_admins(db, WorkHeld())


def _can_wait(db: Session, hold: Hold) -> bool:
    """Whether a hold is on work that is no reason to wake an admin."""
    if hold.reason is not Reason.FRAILTY:
        return False
    report = db.get(Report, hold.report_id) if hold.report_id else None
    return not report.is_emergency if report else hold.job_id is not None


def count(db: Session, incident: Incident) -> int:
    return db.exec(select(func.count()).select_from(HoldState).where(_waits(incident))).one()


def listed(db: Session, incident: Incident, skip: int, most: int, now: datetime) -> list[Hold]:
    """Return a page of the holds that keep work waiting: violence first, then the newest."""
    order = (col(HoldState.violent).desc(), col(HoldState.waits_since).desc(), HoldState.key)
    keys = select(HoldState.key).where(_waits(incident)).order_by(*order).offset(skip).limit(most)
    return [hold for key in db.exec(keys).all() if (hold := find(db, incident, key, now))]


def find(db: Session, incident: Incident, key: str, now: datetime) -> Hold | None:
    """Find the hold with this key, lifted or not, if its cause still stands."""

    def candidates() -> Iterable[Hold]:
        if (state := db.get(HoldState, (incident.id, key))) and state.stop_id:
            yield from (each.hold for each in word_holds.at_stops(db, Stop.id == state.stop_id))
        yield from (each.hold for each in alert_holds.every(db, incident.id))
        yield from (each.hold for each in water_holds.in_force(db))
        for job in job_slots.open_jobs(db, now):
            yield from word_holds.of_job(db, job)
        # No sweep has noted it yet, or its work has moved to another stop since.
        waiting = (col(Stop.incident_id) == incident.id) & (col(Stop.value) > 0)
        yield from (each.hold for each in word_holds.at_stops(db, waiting))

    return next((each for each in candidates() if each.key == key), None)


def key_now(db: Session, actor: Actor, key: str, now: datetime) -> str:
    """Return this key or, if news has changed its hold, that of the one on the same work now."""
    incident = current.managed_by(db, actor)
    if find(db, incident, key, now):
        return key
    if alert := alert_holds.in_place_of(db, incident.id, key):
        return alert.hold.key
    state = db.get(HoldState, (incident.id, key))
    stop = db.get(Stop, state.stop_id) if state and state.stop_id else None
    if stop is None:
        return key
    # A resident's door gives way to the request that is opened for them.
    asked = select(Check.report_id).filter_by(incident_id=incident.id, resident_id=stop.resident_id)
    reports = select(Report).where((col(Report.stop_id) == stop.id) | col(Report.id).in_(asked))
    return next(
        (e.key for each in db.exec(reports).all() for e in clearance.at_report(db, each)), key
    )


def look_up(db: Session, actor: Actor, key: str, now: datetime) -> tuple[Hold, bool]:
    """Return a hold for an admin, and whether it is lifted."""
    incident = current.managed_by(db, actor)
    hold = find(db, incident, key, now)
    if hold is None:
        raise Refused(_("That hold has ended, or there is news of it. See /status."))
    return hold, key in reasons.lifted(db, incident.id)


def set_lifted(db: Session, actor: Actor, key: str, lifted: bool, now: datetime) -> None:
    """Lift a hold so that rounds send people, or put it back. The next sweep applies it."""
    (hold, was_lifted), incident = look_up(db, actor, key, now), current.require(db)
    if lifted == was_lifted:
        return
    state = reasons.state_of(db, incident.id, hold)
    state.lifted, state.enforced = lifted, ""
    current.hasten_round(incident, now)
    did = N_("lifted the hold on {name}") if lifted else N_("put back the hold on {name}")
    authority.record(db, actor, now, did, name=_name(db, hold))


def _name(db: Session, hold: Hold) -> str:
    if hold.threat_id:
        return str(next(iter(db.get_one(Threat, hold.threat_id).texts.values()))["event"])
    if hold.point_id:
        return db.get_one(WatchPoint, hold.point_id).name
    if hold.report_id:
        return db.get_one(Report, hold.report_id).reference
    if hold.job_id:
        return db.get_one(Job, hold.job_id).reference
    return db.get_one(Region, db.get_one(Stop, hold.stop_id).region_id).name


def _waits(incident: Incident) -> Any:
    return (col(HoldState.incident_id) == incident.id) & _WAITS
