"""What follows from a person's answer to a warning, a message, or the question to the pool."""

from dataclasses import replace
from datetime import datetime

from sqlmodel import Session

from core.authority import Actor
from core.field import absence
from core.incidents import current
from core.people import volunteers
from core.people.traits import Trait
from core.tallies import asking, pool
from storage.tables import Tally, Volunteer
from storage.values import TallyKind


def choose(db: Session, actor: Actor, tally_id: int, option: str, now: datetime) -> Tally:
    had_said = (asked := db.get(Tally, tally_id)) and asking.answer_of(db, asked, actor.person_id)
    tally = asking.choose(db, actor, tally_id, option, now)
    volunteer = db.get(Volunteer, actor.person_id)
    if volunteer and tally.kind is TallyKind.POOL:
        if option == pool.HERE:
            volunteers.resume(db, actor, now)
        else:  # someone who has moved resumes once they have given their new place
            absence.pause(db, actor, now)
    # A no takes back only a yes to this question.
    elif volunteer and (trait := pool.trait_of(tally)) and pool.HAS in (option, had_said):
        _set_trait(db, actor, trait, option == pool.HAS)
        if incident := current.find(db):
            current.hasten_round(incident, now)
    return tally


def _set_trait(db: Session, actor: Actor, trait: Trait, has: bool) -> None:
    profile = volunteers.profile_of(db, actor)
    held = profile.equipment if trait.is_item else profile.skills
    keys = [each for each in held if each != trait.key] + [trait.key] * has
    changed = replace(profile, equipment=keys) if trait.is_item else replace(profile, skills=keys)
    volunteers.update(db, actor, changed)
