"""The pool as admins see it."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import func, true
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.incidents import current
from storage.formats.text import fold
from storage.tables import Assignment, Person, Volunteer
from storage.values import ACTIVE, VolunteerType


class Group(StrEnum):
    ALL = "all"
    OUT = "out"
    UNCONFIRMED = "unconfirmed"
    PROFESSIONALS_TO_CONFIRM = "professionals"
    UNREACHABLE = "unreachable"


def count(db: Session, group: Group = Group.ALL) -> int:
    everyone = select(func.count()).select_from(Volunteer).join(Person)
    return db.exec(everyone.where(_belongs(group))).one()


def listed(db: Session, actor: Actor, group: Group, skip: int, most: int) -> Sequence[Person]:
    authority.require_admin(db, actor)
    people = select(Person).join(Volunteer).where(_belongs(group))
    ordered = people.order_by(func.lower(Person.name), col(Person.id))
    return db.exec(ordered.offset(skip).limit(most)).all()


def search(db: Session, actor: Actor, words: str, most: int) -> list[Person]:
    """By part of a name, whatever its case and accents, or by part of a phone number."""
    authority.require_admin(db, actor)
    parts = fold(words).split()
    # A number typed in its local form starts with a 0 that the stored one lacks.
    digits = "".join(parts).lstrip("0") if "".join(parts).isdigit() else None
    everyone = select(Person.id, Person.name, Person.phone).join(Volunteer)
    found = [
        person_id
        for person_id, name, phone in db.exec(everyone.order_by(col(Person.name)))
        if (digits and digits in (phone or ""))
        or (all(part in fold(name) for part in parts) if parts else words in name)
    ]
    return [db.get_one(Person, person_id) for person_id in found[:most]]


def look_up(db: Session, actor: Actor, person_id: int) -> tuple[Person, Volunteer]:
    authority.require_admin(db, actor)
    volunteer = db.get(Volunteer, person_id)
    if volunteer is None:
        raise Refused(_("That person is no longer a volunteer."))
    return db.get_one(Person, person_id), volunteer


def settle_type(
    db: Session, actor: Actor, person_id: int, kind: VolunteerType, now: datetime
) -> None:
    volunteer = look_up(db, actor, person_id)[1]
    if volunteer.claimed_type is kind and volunteer.confirmed_type is kind:
        return
    volunteer.claimed_type = volunteer.confirmed_type = kind
    if kind is VolunteerType.PROFESSIONAL and (incident := current.find(db)):
        current.hasten_round(incident, now)
    notices.send(db, person_id, notices.TypeSettled())
    did = N_("confirmed {person} as {type}")
    authority.record(db, actor, now, did, subject=person_id, type=kind)


def _belongs(group: Group) -> Any:
    out = select(Assignment.person_id).where(col(Assignment.state).in_(ACTIVE))
    unconfirmed = col(Volunteer.claimed_type) != col(Volunteer.confirmed_type)
    professional = col(Volunteer.claimed_type) == VolunteerType.PROFESSIONAL
    return {
        Group.ALL: true(),
        Group.OUT: col(Person.id).in_(out),
        Group.UNCONFIRMED: unconfirmed,
        Group.PROFESSIONALS_TO_CONFIRM: unconfirmed
        & professional
        & ~col(Person.barred)
        & col(Person.reachable),
        Group.UNREACHABLE: ~col(Person.reachable),
    }[group]
