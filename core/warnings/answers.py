"""What follows from a person's answer to a warning, a message, or the question to the pool."""

from datetime import datetime

from sqlmodel import Session

from core.authority import Actor
from core.field import absence
from core.people import volunteers
from core.tallies import asking, pool
from storage.tables import Tally, Volunteer
from storage.values import TallyKind


def choose(db: Session, actor: Actor, tally_id: int, option: str, now: datetime) -> Tally:
    tally = asking.choose(db, actor, tally_id, option, now)
    volunteer = db.get(Volunteer, actor.person_id)
    if volunteer and tally.kind is TallyKind.POOL:
        if option == pool.HERE:
            volunteers.resume(db, actor, now)
        else:  # someone who has moved resumes once they have given their new place
            absence.pause(db, actor, now)
    return tally
