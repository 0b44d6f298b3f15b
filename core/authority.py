"""Permission checks, and the audit log of what admins did."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from storage.tables import AuditEntry, Incident, Person
from storage.values import ADMINS, Role


@dataclass(frozen=True)
class Actor:
    person_id: int | None
    is_rule: bool = False


# Whoever can run commands on the machine can also open its database.
COMMAND_LINE = Actor(None)
# It does only what the admin who made it asked for.
A_RULE = Actor(None, is_rule=True)


IS_ADMIN = col(Person.role).in_(ADMINS)


class Forbidden(Refused):
    """The actor's role does not allow this action."""


def is_admin(db: Session, actor: Actor) -> bool:
    return _role(db, actor) in ADMINS


def works_desk(db: Session, actor: Actor) -> bool:
    return _role(db, actor) in (*ADMINS, Role.DESK)


def require_admin(db: Session, actor: Actor) -> None:
    if not is_admin(db, actor):
        raise Forbidden(_("Only coordinators can do that. Send /start to see what you can do."))


def require_desk(db: Session, actor: Actor) -> None:
    if not works_desk(db, actor):
        raise Forbidden(_("Only the desk can do that. Send /start to see what you can do."))


def require_owner(db: Session, actor: Actor) -> None:
    require_admin(db, actor)
    if _role(db, actor) is not Role.OWNER:
        raise Forbidden(_("Only an owner can do that. Ask one to."))


def record(
    db: Session,
    actor: Actor,
    now: datetime,
    sentence: str,
    *,
    subject: int | None = None,
    **details: object,
) -> None:
    """Add an entry to the audit log. In `sentence`, {person} stands for the subject."""
    incident_id = db.exec(select(Incident.id).where(col(Incident.is_open).is_(True))).first()
    entry = AuditEntry(
        at=now,
        incident_id=incident_id,
        actor_id=actor.person_id,
        by_rule=actor.is_rule,
        sentence=sentence,
        details=details,
        subject_id=subject,
    )
    db.add(entry)


def log(db: Session, actor: Actor, skip: int, most: int) -> Sequence[AuditEntry]:
    require_admin(db, actor)
    newest_first = select(AuditEntry).order_by(col(AuditEntry.id).desc())
    return db.exec(newest_first.offset(skip).limit(most)).all()


def _role(db: Session, actor: Actor) -> Role | None:
    if actor.person_id is None:
        return Role.OWNER
    return db.get_one(Person, actor.person_id).role


def admins_in_reach(db: Session) -> bool:
    """Whether the bot can write to at least one admin, as far as it knows."""
    able = select(Person.id).where(IS_ADMIN, Person.reachable, col(Person.telegram_id).is_not(None))
    return db.exec(able.limit(1)).first() is not None
