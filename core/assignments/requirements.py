"""What a job needs of some of its crew, such as one pump or one medic, and who meets that.

A person counts once for each skill and item that they have.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import or_
from sqlmodel import Session

from config.defaults import SKILLS_TO_PROVE
from core import notices
from core.assignments import lifecycle
from core.assignments.notices import CountedOn
from core.people import equipment, parties, roster, traits
from core.people.traits import Trait
from storage.tables import Assignment, Job, Volunteer, WalkIn


def of(job: Job) -> Counter[Trait]:
    """Count what the crew must have. Equipment that admins supply is left out."""
    items = {key: n for key, n in (job.equipment or {}).items() if key not in (job.supplied or ())}
    wanted = Counter({Trait(True, key): n for key, n in items.items()})
    return wanted + Counter({Trait(False, key): n for key, n in (job.among or {}).items()})


def held_by(people: Iterable[Any]) -> Counter[Trait]:
    """Count the equipment and the skills of volunteers or walk-ins, without unproven skills."""
    found = Counter[Trait]()
    for each in people:
        proven = (k for k in each.skills if k not in SKILLS_TO_PROVE or k in each.confirmed_skills)
        found.update(Trait(False, key) for key in proven)
        found.update(Trait(True, key) for key in each.equipment or ())
    return found


def has_any(wanted: Iterable[Trait]) -> Any:
    """Return a condition on Volunteer: they claim one of these, of which there must be some."""
    return or_(
        *((equipment.has if e.is_item else roster.has_skill)(Volunteer, e.key) for e in wanted)
    )


def offered_by(db: Session, person_id: int) -> Counter[Trait]:
    """Count what a person would add to a crew, with any party that they lead."""
    party = parties.led_by(db, person_id)
    return held_by([*_own(db, person_id), *(parties.ready(db, party) if party else ())])


def unmet(db: Session, job: Job, crew: Iterable[Assignment]) -> Counter[Trait]:
    """Count what these people leave unmet."""
    wanted = of(job)
    for place in crew:
        if wanted:
            wanted -= met_by(db, place)
    return wanted


def unmet_by_agreed(db: Session, job: Job) -> Counter[Trait]:
    """Count what is unmet by those who have said yes."""
    crew = lifecycle.crew_of(db, job.crew_id) if of(job) else []
    return unmet(db, job, (each for each in crew if each.accepted_at))


def met_by(db: Session, place: Assignment) -> Counter[Trait]:
    """Count what one place adds to its crew."""
    if not place.accepted_at:
        return offered_by(db, place.person_id)
    held = held_by(_own(db, place.person_id))
    if not place.arrived_at:
        return held
    # A pump that its owner was never asked to bring is at home.
    return Counter(each for each in held if not each.is_item or each.key in (place.brings or ()))


def count_on(db: Session, job: Job) -> None:
    """Settle who brings each item, and tell anyone who was briefed before being counted on."""
    agreed = [each for each in lifecycle.crew_of(db, job.crew_id) if each.accepted_at]
    wanted = of(job)
    for place in sorted(agreed, key=lambda each: (not each.brings, each.id)):
        theirs = wanted & met_by(db, place) if wanted else wanted
        wanted, keys = wanted - theirs, [each.key for each in theirs if each.is_item]
        if place.briefed_at and not set(keys) <= set(place.brings or ()):
            notices.send(db, place.person_id, CountedOn(assignment_id=place.id))
        if not place.arrived_at:
            place.brings = keys or None


def would_bring(db: Session, job: Job, person_id: int) -> Sequence[str]:
    """List the equipment for which the job would count on a person, or on their party."""
    lacking = unmet_by_agreed(db, job)
    return [each.key for each in lacking and lacking & offered_by(db, person_id) if each.is_item]


def in_words(db: Session, wanted: Counter[Trait]) -> str:
    """Word a count, as "pump ×2, medical or first aid ×1"."""
    return ", ".join(f"{traits.name_of(db, each).lower()} ×{n}" for each, n in wanted.items())


def _own(db: Session, person_id: int) -> list[Volunteer | WalkIn]:
    held = db.get(Volunteer, person_id) or db.get(WalkIn, person_id)
    return [held] if held else []
