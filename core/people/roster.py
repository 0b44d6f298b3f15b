"""The pool of volunteers as admins list, search and confirm it."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import String, cast, exists, or_
from sqlmodel import Session, col, select

from config.defaults import SKILLS_TO_PROVE
from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.incidents import current
from core.people import bot_change, equipment
from core.people.notices import SkillSettled, TypeSettled
from storage.db import counted
from storage.tables import Assignment, Person, Volunteer, WalkIn
from storage.tables.people import IS_UNCONFIRMED, IS_UNREACHABLE, Skilled
from storage.text import fold
from storage.values import ACTIVE, VolunteerType


class Group(StrEnum):
    ALL = "all"
    OUT = "out"
    UNCONFIRMED = "unconfirmed"
    PROFESSIONALS_TO_CONFIRM = "professionals"
    SKILLS_TO_CONFIRM = "skills"
    UNREACHABLE = "unreachable"


def count(db: Session, group: Group = Group.ALL, most: int | None = None) -> int:
    return counted(db, _members(group), most)


def listed(db: Session, actor: Actor, group: Group, skip: int, most: int) -> Sequence[Person]:
    authority.require_admin(db, actor)
    if group is Group.ALL:  # so that it is read in the order of the names' index
        people = select(Person).where(exists().where(col(Volunteer.person_id) == Person.id))
    else:
        people = select(Person).where(col(Person.id).in_(_members(group).correlate(None)))
    ordered = people.order_by(col(Person.name), col(Person.id))
    return db.exec(ordered.offset(skip).limit(most)).all()


def search(db: Session, actor: Actor, words: str, most: int) -> list[Person]:
    """Find volunteers by part of a name or of a phone number, and then by their equipment."""
    authority.require_admin(db, actor)
    everyone = select(Person.id, Person.name, Person.phone).join(Volunteer)
    found = named(db.exec(everyone.order_by(col(Person.name))), words)
    if items := equipment.named_in(db, words):
        equipped = everyone.where(*(equipment.has(Volunteer, key) for key in items))
        found += [row[0] for row in db.exec(equipped.order_by(col(Person.name)).limit(most))]
    return [db.get_one(Person, person_id) for person_id in list(dict.fromkeys(found))[:most]]


def named(people: Iterable[tuple[int, str, str | None]], words: str) -> list[int]:
    """Pick, from ids with their names and phones, the ids that typed words may mean."""
    parts = fold(words).split()
    # A number typed in its local form starts with a 0 that the stored one lacks.
    digits = "".join(parts).lstrip("0") if "".join(parts).isdigit() else None
    return [
        person_id
        for person_id, name, phone in people
        if (digits and digits in (phone or ""))
        or (all(part in fold(name) for part in parts) if parts else words in name)
    ]


def look_up(db: Session, actor: Actor, person_id: int) -> tuple[Person, Volunteer]:
    authority.require_admin(db, actor)
    volunteer = db.get(Volunteer, person_id)
    if volunteer is None:
        raise Refused(_("That person is no longer a volunteer."))
    return db.get_one(Person, person_id), volunteer


def askable(db: Session, actor: Actor, person_id: int) -> Person:
    person, volunteer = look_up(db, actor, person_id)
    for hindered, why in (
        (person.barred, N_("{name} is barred. Lift the bar first.")),
        (bot_change.has_yet_to_open(db, person.id), N_("They have not opened the new bot.")),
        (not person.reachable, N_("{name} has blocked the bot, so I cannot reach them.")),
        (volunteer.paused, N_("{name} is paused. Only they can resume.")),
    ):
        if hindered:
            raise Refused(_(why, name=person.name))
    return person


def unproven(held: Skilled) -> list[str]:
    return [
        key for key in held.skills if key in SKILLS_TO_PROVE and key not in held.confirmed_skills
    ]


def confirm_skill(
    db: Session, actor: Actor, person_id: int, key: str, proven: bool, now: datetime
) -> None:
    """Confirm a skill whose licence or certificate an admin has seen, or withdraw that."""
    authority.require_admin(db, actor)
    held = db.get(Volunteer, person_id) or db.get(WalkIn, person_id)
    if held is None or key not in held.skills or key not in SKILLS_TO_PROVE:
        raise Refused(_("They do not claim that skill now."))
    if proven == (key in held.confirmed_skills):
        return
    held.confirmed_skills = sorted(set(held.confirmed_skills) ^ {key})
    if proven and (incident := current.find(db)):
        current.hasten_round(incident, now)
    notices.send(db, person_id, SkillSettled(skill=key))
    did = N_("withdrew {skill} from {person}")
    if proven:
        did = N_("confirmed that {person} has {skill}")
    authority.record(db, actor, now, did, subject=person_id, skill=key)


def confirm_type(
    db: Session, actor: Actor, person_id: int, kind: VolunteerType, now: datetime
) -> None:
    volunteer = look_up(db, actor, person_id)[1]
    if volunteer.claimed_type is kind and volunteer.confirmed_type is kind:
        return
    volunteer.claimed_type = volunteer.confirmed_type = kind
    if kind is VolunteerType.PROFESSIONAL and (incident := current.find(db)):
        current.hasten_round(incident, now)
    notices.send(db, person_id, TypeSettled())
    did = N_("confirmed {person} as {type}")
    authority.record(db, actor, now, did, subject=person_id, type=kind)


def _members(group: Group) -> Any:
    everyone = select(Volunteer.person_id)
    at_hand = everyone.join(Person).where(~col(Person.barred), Person.reachable)
    match group:
        case Group.ALL:
            return everyone
        case Group.OUT:
            out = select(Assignment.person_id).where(col(Assignment.state).in_(ACTIVE))
            return everyone.where(col(Volunteer.person_id).in_(out))
        case Group.UNREACHABLE:
            gone = select(Person.id).where(IS_UNREACHABLE).correlate(None)
            return everyone.where(col(Volunteer.person_id).in_(gone))
        case Group.UNCONFIRMED:
            return everyone.where(IS_UNCONFIRMED)
        case Group.PROFESSIONALS_TO_CONFIRM:
            claims_to_be = Volunteer.claimed_type == VolunteerType.PROFESSIONAL
            return at_hand.where(IS_UNCONFIRMED, claims_to_be)
    return at_hand.where(has_skill_to_prove(Volunteer))


def has_skill(table: type[Skilled], key: str) -> Any:
    """Return a condition: the volunteer or walk-in claims this skill."""
    return cast(table.skills, String).contains(f'"{key}"', autoescape=True)


def has_skill_to_prove(table: type[Skilled]) -> Any:
    """Return a condition: the volunteer or walk-in claims a skill that nobody has confirmed."""
    claims, proven = (cast(each, String) for each in (table.skills, table.confirmed_skills))
    return or_(*(claims.contains(f'"{k}"') & ~proven.contains(f'"{k}"') for k in SKILLS_TO_PROVE))
