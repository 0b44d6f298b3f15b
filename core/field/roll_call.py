"""The roll call of people not known to be safe. It outlasts the close of the incident."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import bindparam, update
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, work_kinds
from core.assignments import lifecycle
from core.authority import Actor
from core.field.notices import AreYouSafe, HeardFrom, RollCall, VouchedFor
from core.incidents import current
from core.people import parties
from storage.db import changed
from storage.tables import Assignment, Crew, Person, Sos
from storage.values import Concern, Silence

# Time to get home, and then between reminders to the admins.
FIRST_WAIT, LATER_WAITS = timedelta(hours=1), timedelta(hours=3)

_HELD_BY = select(Sos).where(col(Sos.raise_at).is_not(None), Sos.taken_by == bindparam("person"))


class SosStillOpen(Refused):
    """Someone cannot be marked safe while their SOS is open. See `sos.end_as_safe`."""

    def __init__(self, name: str, sos_id: int) -> None:
        super().__init__(_("The SOS from {name} is still open.", name=name))
        self.sos_id = sos_id


def missing(db: Session) -> Sequence[Person]:
    found = select(Person).where(col(Person.concern_raise_at).is_not(None))
    return sorted(db.exec(found), key=lambda each: each.id)  # SQLite would read everyone for it


def listed(db: Session, actor: Actor) -> Sequence[Person]:
    """List the roll call: all of it for an admin, and for a leader those of their crew or party."""
    if authority.is_admin(db, actor):
        return missing(db)
    return [each for each in missing(db) if _leads(db, actor, each.id)]


def last_out(db: Session, person_id: int | None, *conditions: Any) -> Assignment | None:
    theirs = select(Assignment).filter_by(person_id=person_id)
    went = theirs.where(col(Assignment.set_out_at).is_not(None), *conditions)
    latest_first = col(Assignment.set_out_at).desc(), col(Assignment.id).desc()
    return db.exec(went.order_by(*latest_first)).first()


def add(db: Session, person_id: int, concern: Concern, now: datetime) -> None:
    person = db.get_one(Person, person_id)
    if concern is Concern.CALLED_HOME:
        notices.send(db, person_id, AreYouSafe())
        if person.concern:
            return
    person.concern = concern
    person.concern_raise_at = now + (FIRST_WAIT if concern is Concern.CALLED_HOME else LATER_WAITS)


def answered(db: Session, since: datetime) -> Sequence[Person]:
    found = select(Person).where(col(Person.safe_at) >= since, col(Person.concern).is_(None))
    return db.exec(found.order_by(col(Person.safe_at))).all()


def heard_from(db: Session, person: Person, now: datetime, *, safe: bool = False) -> None:
    """Record a sign of life from a person, and tell admins if they were asked to check on them."""
    out = lifecycle.active_for(db, person.id)
    # Setting out for a job takes no word from them, but accepting a tour does.
    chose_to_go = out and out.set_out_at and not work_kinds.of(out).has_own_time
    at_work = bool(chose_to_go or (out and out.arrived_at))
    if out:
        out.heard_at, out.last_word_at, out.silence = now, now, Silence.NONE
        if safe and now >= out.ends_at:
            person.safe_at = now  # so that running over raises no alarm
    for held in db.exec(_HELD_BY, params={"person": person.id}):
        held.heard_at = now
    if person.concern is None or open_sos(db, person.id):
        return
    if safe or at_work:
        if person.concern is not Concern.CALLED_HOME:
            news = HeardFrom(person_id=person.id, safe=safe, at_work=at_work)
            notices.send_admins(db, news)
        strike_off(db, person, now)
    elif person.concern in (Concern.SILENT, Concern.REPORTED):
        person.concern = Concern.HEARD_FROM
        person.concern_raise_at = person.concern_raise_at or now + LATER_WAITS
        notices.send_admins(db, HeardFrom(person_id=person.id, safe=False))


def open_sos(db: Session, person_id: int | None) -> Sos | None:
    return db.exec(select(Sos).filter_by(person_id=person_id, ended_at=None)).first()


def vouch(db: Session, actor: Actor, person_id: int, now: datetime) -> None:
    """Mark someone safe, on the word of an admin, their leader or a crewmate."""
    out, own = (lifecycle.active_for(db, each) for each in (person_id, actor.person_id))
    together = out and own and out.crew_id == own.crew_id and own.set_out_at and out.silence
    knows_them = together or _leads(db, actor, person_id)
    if actor.person_id == person_id or not knows_them:
        authority.require_admin(db, actor)
    if (person := db.get(Person, person_id)) is None:
        return
    if sos := open_sos(db, person_id):
        raise SosStillOpen(person.name, sos.id)
    if out:
        out.heard_at, out.silence = now, Silence.NONE
    by_admin = authority.is_admin(db, actor)
    # A leader who counts their crew home is no news, unless admins had been asked to check.
    if person.concern and (by_admin or person.concern is not Concern.CALLED_HOME):
        news = VouchedFor(person_id=person_id, by=actor.person_id)
        told = notices.send_admins(db, news, but=[actor.person_id])
        if by_admin and person_id not in {*told, actor.person_id}:
            notices.send(db, person_id, news)
    _account_for(db, actor, person_id, N_("said that {person} is safe"), now)


def report_missing(db: Session, actor: Actor, person_id: int, now: datetime) -> None:
    """Record that an admin has reported someone missing. Muster itself rings nobody."""
    authority.require_admin(db, actor)
    if (person := db.get(Person, person_id)) and person.concern_raise_at:
        _account_for(db, actor, person_id, N_("reported {person} to the emergency services"), now)
        person.concern, person.safe_at = Concern.REPORTED, None


def reported_missing(db: Session) -> Sequence[Person]:
    """List those reported missing, who have not since been heard from or marked safe."""
    found = select(Person).where(Person.concern == Concern.REPORTED)
    return db.exec(found.order_by(col(Person.id))).all()


def strike_off(db: Session, person: Person, now: datetime, by: int | None = None) -> None:
    """Take a person off the roll call, as safe."""
    was_called_home = person.concern is Concern.CALLED_HOME
    person.concern, person.concern_raise_at, person.safe_at = None, None, now
    homeward = update(Assignment).where(col(Assignment.homeward_since).is_not(None))
    changed(db, homeward.filter_by(person_id=person.id, home_by=None).values(homeward_since=None))
    incident = current.find(db)
    if was_called_home and (incident is None or incident.paused) and not missing(db):
        notices.send_admins(db, RollCall(), but=[by])


def raise_again(db: Session, now: datetime) -> None:
    if db.exec(select(Person.id).where(col(Person.concern_raise_at) <= now)).first() is None:
        return
    for person in missing(db):
        assert person.concern_raise_at
        if person.concern is Concern.CALLED_HOME and person.concern_raise_at > now:
            continue
        person.concern_raise_at = now + LATER_WAITS
        if person.concern is Concern.CALLED_HOME:
            person.concern = Concern.SILENT
    notices.send_admins(db, RollCall())


def _account_for(db: Session, actor: Actor, person_id: int, did: str, now: datetime) -> None:
    person = db.get(Person, person_id)
    if person and person.concern:
        strike_off(db, person, now, actor.person_id)
        authority.record(db, actor, now, did, subject=person_id)


def _leads(db: Session, actor: Actor, person_id: int) -> bool:
    """Whether the actor led the crew that someone else was last out in, or their party in it."""
    if actor.person_id in (None, person_id) or (last := last_out(db, person_id)) is None:
        return False
    if db.get_one(Crew, last.crew_id).leader_id == actor.person_id:
        return True
    party = parties.joined_by(db, person_id)
    is_theirs = party and party.leader_id == actor.person_id
    return bool(is_theirs and last_out(db, actor.person_id, Assignment.crew_id == last.crew_id))
