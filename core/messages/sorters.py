"""Who may sort messages: admins, and the volunteers whom they have made sorters."""

from datetime import datetime

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor, Forbidden
from core.messages.notices import MadeSorter
from core.people import console_sessions, roster
from storage.db import changed
from storage.tables import MessageClaim, Person

# Admins sort too, and are not among these.
IS_SORTER = col(Person.sorts).is_not(None) & ~col(Person.barred)
IS_SORTER &= col(Person.role).is_(None) | ~authority.IS_ADMIN


def may_sort(person: Person) -> bool:
    return person.is_admin or bool(person.sorts and not person.barred)


def require(db: Session, actor: Actor) -> None:
    if actor.person_id is not None and not may_sort(db.get_one(Person, actor.person_id)):
        raise Forbidden(_("Only coordinators can do that. Send /start to see what you can do."))


def any_in_reach(db: Session) -> bool:
    """Whether the bot can write to anyone who sorts."""
    able = select(Person.id).where(IS_SORTER, Person.reachable).limit(1)
    return authority.admins_in_reach(db) or db.exec(able).first() is not None


def appoint(db: Session, actor: Actor, person_id: int, sorts: bool, now: datetime) -> None:
    """Make a volunteer a sorter, or stop their being one. A new sorter's offers are paused."""
    person, volunteer = roster.look_up(db, actor, person_id)
    if sorts and person.barred:
        raise Refused(_("They are barred. Lift the bar first."))
    if sorts == bool(person.sorts):
        return
    if sorts:
        person.sorts = volunteer.paused = True
    else:
        remove(db, person)
    did = N_("made {person} a sorter") if sorts else N_("removed {person} as a sorter")
    authority.record(db, actor, now, did, subject=person.id)
    notices.send(db, person.id, MadeSorter())


def remove(db: Session, person: Person) -> None:
    if person.sorts and not authority.works_desk(db, Actor(person.id)):
        console_sessions.sign_out(db, person.id)
    person.sorts = None
    changed(db, delete(MessageClaim).where(col(MessageClaim.person_id) == person.id))
