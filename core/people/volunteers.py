"""Joining the pool, and changing one's own answers."""

from dataclasses import dataclass, field
from datetime import datetime

from sqlmodel import Session

from config.errors import Refused
from config.language import _
from core.authority import Actor
from storage.tables import Person, Volunteer
from storage.values import Position, Travel, VolunteerType

LONGEST_NAME = 60


@dataclass(frozen=True)
class Profile:
    name: str
    phone: str | None
    place: Position
    skills: list[str]
    type: VolunteerType
    needs: list[str]
    travel: Travel
    hours: int
    equipment: list[str] = field(default_factory=list)


def own(db: Session, actor: Actor) -> Volunteer:
    volunteer = db.get(Volunteer, actor.person_id)
    if volunteer is None:
        raise Refused(_("You are not signed up as a volunteer. Send /start to begin."))
    return volunteer


def enrol(db: Session, actor: Actor, profile: Profile, now: datetime) -> None:
    """Sign the actor up. The caller must have their consent, and their word that they are 18+."""
    person = db.get_one(Person, actor.person_id)
    if person.barred:
        raise Refused(_("The coordinators have taken you off the volunteer list."))
    if db.get(Volunteer, person.id) is None:
        lat, lon = profile.place.lat, profile.place.lon
        db.add(Volunteer(person_id=person.id, consented_at=now, free_since=now, lat=lat, lon=lon))
    update(db, actor, profile)


def profile_of(db: Session, actor: Actor) -> Profile:
    person, volunteer = db.get_one(Person, actor.person_id), own(db, actor)
    return Profile(
        name=person.name,
        phone=person.phone,
        place=volunteer.position,
        skills=volunteer.skills,
        type=volunteer.claimed_type,
        needs=volunteer.needs,
        travel=volunteer.travel,
        hours=volunteer.hours_free,
        equipment=volunteer.equipment or [],
    )


def update(db: Session, actor: Actor, profile: Profile) -> None:
    person, volunteer = db.get_one(Person, actor.person_id), own(db, actor)
    person.name, person.phone = profile.name, profile.phone
    volunteer.move_to(profile.place)
    volunteer.skills, volunteer.needs = profile.skills, profile.needs
    volunteer.confirmed_skills = [k for k in volunteer.confirmed_skills if k in profile.skills]
    volunteer.travel, volunteer.hours_free = profile.travel, profile.hours
    volunteer.claimed_type, volunteer.equipment = profile.type, profile.equipment
    # Claiming less takes effect at once; claiming more waits for an admin.
    rank = list(VolunteerType).index
    volunteer.confirmed_type = min(volunteer.confirmed_type, profile.type, key=rank)


def set_free_times(
    db: Session, actor: Actor, days: list[int], hours: tuple[int, int] | None
) -> None:
    """Set when a volunteer may be offered work. No days means any day, and no hours any hour."""
    volunteer = own(db, actor)
    volunteer.free_days = sorted(days) if 0 < len(days) < 7 else None
    volunteer.free_from, volunteer.free_until = hours or (None, None)


def move(db: Session, actor: Actor, position: Position) -> None:
    own(db, actor).move_to(position)


def resume(db: Session, actor: Actor, now: datetime) -> None:
    """End a volunteer's pause, and their rest after work. The limits on hours still apply."""
    volunteer = own(db, actor)
    volunteer.paused, volunteer.rests_until, volunteer.missed_offers = False, None, 0
    volunteer.free_since = now
