"""Permission checks, and the audit log of what admins did."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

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
LONGEST_LOGGED = 80  # characters of a value that changed
# By a label to translate: the old value and the new, or nothing where they are personal.
Changes = Mapping[str, Sequence[object]]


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
    about: Sequence[Any] = (),
    changes: Changes | None = None,
    **details: object,
) -> None:
    """Add an entry to the audit log. In `sentence`, {person} stands for the subject.

    It enters the history of up to two things: the rows in `about`, and reports and jobs whose
    references are among the details.
    """
    references = (str(e) for e in details.values() if re.fullmatch(r"[RJ]\d+", str(e)))
    first, second, *_others = *map(topic, about), *references, None, None
    if changes:  # erasure looks for names and phones under "text"
        details["changes"] = [
            {"what": label, "text": [_logged(each) for each in values]}
            for label, values in changes.items()
            if not values or values[0] != values[1]
        ]
    incident_id = db.exec(select(Incident.id).where(col(Incident.is_open).is_(True))).first()
    entry = AuditEntry(
        at=now,
        incident_id=incident_id,
        actor_id=actor.person_id,
        by_rule=actor.is_rule,
        sentence=sentence,
        details=details,
        subject_id=subject,
        about=first,
        also_about=second,
    )
    db.add(entry)


def topic(row: Any) -> str:
    """Name a row as the log does, such as "site 3"."""
    return f"{row.__tablename__} {row.id}"


def differences(
    old: object, new: object, labels: Mapping[str, str], personal: Sequence[str] = ()
) -> Changes:
    """List the labelled attributes that differ. Of the `personal` ones, no value is given."""
    pairs = {name: (getattr(old, name), getattr(new, name)) for name in labels}
    return {labels[k]: () if k in personal else v for k, v in pairs.items() if v[0] != v[1]}


def _logged(value: object) -> str:
    if isinstance(value, bool):
        return "✓" if value else "✗"
    text = f"{value:.12g}" if isinstance(value, float) else "" if value is None else str(value)
    text = " ".join(text.split())
    return text if len(text) <= LONGEST_LOGGED else f"{text[: LONGEST_LOGGED - 1]}…"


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
