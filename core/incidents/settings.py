"""Opening an incident, and changing how it runs."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config import defaults
from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.incidents import current, stops
from core.selection import Aim, Method
from storage.db import set_values
from storage.tables import Incident, Person, Volunteer
from storage.text import tidy
from storage.values import Disaster

HEARD_LATELY = timedelta(days=14)
LONGEST_NAME = 60
LARGEST_BUDGET = 1_000_000_000_000
LONGEST_INTERVAL_MINUTES = 24 * 60


@dataclass(frozen=True)
class Opening:
    name: str
    kind: Disaster = Disaster.OTHER
    phone: str | None = None
    time_zone: str | None = None
    budget: int | None = None
    every_minutes: int = defaults.ROUND_EVERY_MINUTES


def open_incident(db: Session, actor: Actor, opening: Opening, now: datetime) -> Incident:
    authority.require_admin(db, actor)
    if other := current.find(db):
        raise Refused(_("{name} is still open. Close it first.", name=other.name))
    check_budget(opening.budget)
    _check_interval(opening.every_minutes)
    opening = replace(opening, name=_checked_name(opening.name))
    incident = Incident(**vars(opening), opened_at=now, next_round_at=now)
    db.add(incident)
    db.flush()
    authority.record(db, actor, now, N_("opened {name}"), name=incident.name)
    stops.adopt_early_reports(db, incident)
    _pause_the_unheard(db, now)
    return incident


def _pause_the_unheard(db: Session, now: datetime) -> None:
    """Pause the volunteers whose place is too old to send offers to. A tally then asks them."""
    since = now - HEARD_LATELY
    unheard = select(Person.id).where(
        col(Person.seen_on).is_(None) | (col(Person.seen_on) < since.date())
    )
    unheard = unheard.where(Person.reachable, ~col(Person.barred))
    stale = ~col(Volunteer.paused) & (col(Volunteer.free_since) < since)
    set_values(
        db, Volunteer, stale & col(Volunteer.person_id).in_(unheard), paused=True, to_ask=True
    )


def check_budget(amount: int | None) -> None:
    if amount is not None and not 0 <= amount <= LARGEST_BUDGET:
        raise Refused(_("A budget is a whole number from 0 to {n:,}.", n=LARGEST_BUDGET))


def rename(db: Session, actor: Actor, name: str, now: datetime) -> None:
    changes = _set(db, actor, "name", _checked_name(name))
    did = N_("renamed the incident to {name}")
    authority.record(db, actor, now, did, changes=changes, name=name)


def set_kind(db: Session, actor: Actor, kind: Disaster, now: datetime) -> None:
    did = N_("set the kind of disaster to {kind}")
    authority.record(db, actor, now, did, changes=_set(db, actor, "kind", kind), kind=kind)


def set_phone(db: Session, actor: Actor, phone: str, now: datetime) -> None:
    current.managed_by(db, actor).phone = phone
    authority.record(db, actor, now, N_("changed the phone to ring"))


def set_provided(db: Session, actor: Actor, provided: str, now: datetime) -> None:
    changes = _set(db, actor, "provided", provided)
    authority.record(db, actor, now, N_("changed what volunteers are given"), changes=changes)


def set_time_zone(db: Session, actor: Actor, name: str, now: datetime) -> None:
    changes = _set(db, actor, "time_zone", name)
    authority.record(db, actor, now, N_("set the time zone to {name}"), changes=changes, name=name)


def set_interval(db: Session, actor: Actor, minutes: int, now: datetime) -> None:
    incident = current.managed_by(db, actor)
    _check_interval(minutes)
    changes = _set(db, actor, "every_minutes", minutes)
    incident.next_round_at = min(incident.next_round_at, now + timedelta(minutes=minutes))
    authority.record(
        db, actor, now, N_("set rounds to every {n} minutes"), changes=changes, n=minutes
    )


def set_paused(db: Session, actor: Actor, paused: bool, now: datetime) -> None:
    current.managed_by(db, actor).paused = paused
    did = N_("paused the schedule") if paused else N_("resumed the schedule")
    authority.record(db, actor, now, did)


def set_approval(db: Session, actor: Actor, needed: bool, now: datetime) -> None:
    current.managed_by(db, actor).needs_approval = needed
    did = N_("began holding rounds for approval") if needed else N_("stopped holding rounds")
    authority.record(db, actor, now, did)


def set_quiet(db: Session, actor: Actor, hours: tuple[int, int] | None, now: datetime) -> None:
    incident = current.managed_by(db, actor)
    incident.quiet_from, incident.quiet_until = hours or (None, None)
    if hours:
        authority.record(db, actor, now, N_("set quiet hours, {a} to {b}"), a=hours[0], b=hours[1])
    else:
        authority.record(db, actor, now, N_("turned quiet hours off"))


def set_number(db: Session, actor: Actor, key: str, value: float, now: datetime) -> None:
    incident = current.managed_by(db, actor)
    number = defaults.NUMBERS[key]
    if not number.low <= value <= number.high:
        raise Refused(_("Send a number from {a:g} to {b:g}.", a=number.low, b=number.high))
    changes = {"": (incident.numbers.get(key, number.default), value)}
    incident.numbers = incident.numbers | {key: value}
    if key.startswith("threat."):
        stops.revalue(db, incident)
    did = N_("set “{label}” to {n:g}")
    authority.record(db, actor, now, did, changes=changes, label=number.label, n=value)


def set_method(db: Session, actor: Actor, method: Method, now: datetime) -> None:
    did = N_("set the selection method to {method}")
    authority.record(db, actor, now, did, changes=_set(db, actor, "method", method), method=method)


def set_aim(db: Session, actor: Actor, aim: Aim, now: datetime) -> None:
    did = N_("set the aim of rounds to {aim}")
    authority.record(db, actor, now, did, changes=_set(db, actor, "aim", aim), aim=aim)


def _set(db: Session, actor: Actor, column: str, value: object) -> authority.Changes:
    """Set one of the incident's columns, and return the change for the log."""
    incident = current.managed_by(db, actor)
    changes = {"": (getattr(incident, column), value)}
    setattr(incident, column, value)
    return changes


def _checked_name(name: str) -> str:
    if not 0 < len(tidy(name)) <= LONGEST_NAME:
        raise Refused(_("An incident needs a name of 1 to {n} characters.", n=LONGEST_NAME))
    return tidy(name)


def _check_interval(minutes: int) -> None:
    if not 1 <= minutes <= LONGEST_INTERVAL_MINUTES:
        raise Refused(_("Rounds can run from every minute to every 24 hours."))
