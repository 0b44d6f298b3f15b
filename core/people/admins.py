"""Giving and removing roles: by a one-use link, by a setting, or by an admin."""

import secrets
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import access_tokens, authority, notices
from core.authority import COMMAND_LINE, Actor
from core.duty import changes as duty
from core.people import accounts, console_sessions
from core.people.notices import AdminJoined, GroupsJoined, RoleChanged
from storage.tables import AccessToken, CallGroup, Person, Volunteer
from storage.tables.access import Purpose
from storage.values import ADMINS, Role

INVITE_LASTS = timedelta(hours=24)
INVITE_PREFIX = "admin_"


def listed(db: Session, actor: Actor) -> Sequence[Person]:
    authority.require_admin(db, actor)
    admins = select(Person).where(col(Person.role).in_((*ADMINS, Role.DESK)))
    return db.exec(admins.order_by(col(Person.id))).all()


def appoint_owners(db: Session, telegram_ids: Iterable[int], now: datetime) -> None:
    for telegram_id in telegram_ids:
        person = accounts.heard_from(db, telegram_id, now)
        if person.role is not Role.OWNER:
            give_role(db, person, Role.OWNER)
            access_tokens.revoke(db, Purpose.INVITE, None)
            authority.record(db, COMMAND_LINE, now, N_("made {person} an owner"), subject=person.id)


def greet(db: Session, admin: Person, name: str) -> None:
    """Give a name and a menu to an owner named in the settings, when they first write."""
    if not admin.name:
        admin.name = name
        notices.send(db, admin.id, RoleChanged())
        _show_groups(db, admin.id)


def first_owner_code(db: Session, now: datetime) -> str | None:
    """Cancel earlier codes for the first owner, and return a new one if there is still no owner."""
    access_tokens.revoke(db, Purpose.INVITE, None)
    return None if _owners(db) else _new_code(db, None, Role.OWNER, now)


def invite(db: Session, actor: Actor, role: Role, now: datetime) -> str:
    require_may_appoint(db, actor, role)
    authority.record(db, actor, now, N_("made an invitation for a new {role}"), role=role)
    return _new_code(db, actor.person_id, role, now)


def accept(db: Session, person: Person, code: str, name: str, now: datetime) -> None:
    found = db.get(AccessToken, access_tokens.digest(code))
    if found and found.used_by == person.id and person.role:
        return
    if not (found and found.role and found.expires_at) or found.used_by or found.expires_at < now:
        raise Refused(_("That link was used already, or is too old. Ask an owner for a new one."))
    if person.role in (found.role, Role.OWNER) or (person.is_admin and found.role not in ADMINS):
        raise Refused(_("That link is for someone else, and still works. Forward it to them."))
    found.used_by = person.id
    if found.subject_id is None:
        access_tokens.revoke(db, Purpose.INVITE, None)
    person.name = person.name or name
    told = (col(Person.role) == Role.OWNER) | (col(Person.id) == (found.subject_id or 0))
    notices.send_all(db, told, AdminJoined(person_id=person.id))
    give_role(db, person, found.role)
    authority.record(db, Actor(person.id), now, N_("joined as {role}"), role=found.role)


def dismiss(db: Session, actor: Actor, person_id: int, now: datetime) -> None:
    authority.require_admin(db, actor)
    person = db.get(Person, person_id)
    if person is None or person.role is None:
        return
    require_may_appoint(db, actor, person.role)
    if _owners(db) == [person.id]:
        raise Refused(_("Muster needs an owner. Invite another one first."))
    did = N_("removed {person} as {role}")
    authority.record(db, actor, now, did, subject=person.id, role=person.role)
    access_tokens.revoke(db, Purpose.INVITE, person.id)
    console_sessions.sign_out(db, person.id)
    give_role(db, person, None)


def trust_to_lead(db: Session, actor: Actor, person_id: int, now: datetime) -> None:
    authority.require_admin(db, actor)
    person = db.get(Person, person_id)
    if person and person.role is None and db.get(Volunteer, person_id):
        give_role(db, person, Role.LEADER)
        authority.record(db, actor, now, N_("made {person} a leader"), subject=person.id)


def require_may_appoint(db: Session, actor: Actor, role: Role) -> None:
    """Require a role that may give or remove `role`: owner for admins, any admin for the rest."""
    (authority.require_owner if role in ADMINS else authority.require_admin)(db, actor)


def _owners(db: Session) -> list[int]:
    return list(db.exec(select(Person.id).where(Person.role == Role.OWNER)))


def give_role(db: Session, person: Person, role: Role | None) -> None:
    """Set a person's role and tell them. The caller must check the actor's authority."""
    person.role = role
    if not person.is_admin:
        duty.reset(db, person)
    notices.send(db, person.id, RoleChanged())
    if role is Role.OWNER and person.name:  # one with no name has yet to write: see `greet`
        _show_groups(db, person.id)


def _show_groups(db: Session, person_id: int) -> None:
    if db.exec(select(CallGroup.id).limit(1)).first():
        notices.send(db, person_id, GroupsJoined())


def _new_code(db: Session, maker: int | None, role: Role, now: datetime) -> str:
    code = INVITE_PREFIX + secrets.token_hex(12)
    access_tokens.issue(db, Purpose.INVITE, maker, code, now + INVITE_LASTS).role = role
    return code


def owners(db: Session) -> Sequence[Person]:
    """List the owners whom the bot can reach."""
    return db.exec(select(Person).where(Person.role == Role.OWNER, Person.reachable)).all()
