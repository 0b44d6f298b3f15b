"""Signing up on the web. Until they open their link in Telegram, they are the desk's to call."""

from datetime import datetime

from pydantic import TypeAdapter
from sqlmodel import Session

from core.authority import Actor
from core.desk import merging
from core.people import volunteers
from core.people.admins import digest
from core.people.volunteers import Profile
from storage.tables import Person, WalkIn

_PROFILE = TypeAdapter(Profile)


def sign_up(db: Session, profile: Profile, secret: str, now: datetime) -> str:
    """Only with their consent. Returns their link's code; the same secret again adds nobody."""
    code = merging.CODE_PREFIX + secret
    if merging.owner_of(db, code) is None:
        person = Person(name=profile.name, phone=profile.phone, reachable=False, created_at=now)
        db.add(person)
        db.flush()
        answers = {"skills": profile.skills, "profile": _PROFILE.dump_python(profile, mode="json")}
        db.add(
            WalkIn(
                person_id=person.id,
                consented_at=now,
                witness_id=None,
                code_digest=digest(code),
                **answers,
            )
        )
    return code


def enrol(db: Session, actor: Actor, walk_in: WalkIn, now: datetime) -> None:
    """They have opened their link, and need answer nothing twice."""
    volunteers.enrol(db, actor, _PROFILE.validate_python(walk_in.profile), now)
    merging.claim(db, actor, walk_in.person_id, now)
