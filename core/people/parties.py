"""Who is in which party. `core.parties` changes that, and the rest of `core` reads it here.

Nobody in a party has work apart from it. Its leader is offered jobs for all, and no planner of
tours or of the watch sees any of them.
"""

from collections.abc import Sequence

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from storage.tables import Party, Person, Volunteer

# A condition on Volunteer.
IS_IN_NO_PARTY = col(Volunteer.party_id).is_(None) & col(Volunteer.person_id).not_in(
    select(Party.leader_id).correlate(None)
)


def led_by(db: Session, person_id: int | None) -> Party | None:
    return db.exec(select(Party).where(Party.leader_id == person_id)).first()


def joined_by(db: Session, person_id: int | None) -> Party | None:
    volunteer = db.get(Volunteer, person_id) if person_id else None
    return db.get(Party, volunteer.party_id) if volunteer and volunteer.party_id else None


def of(db: Session, person_id: int | None) -> Party | None:
    return joined_by(db, person_id) or led_by(db, person_id)


def members(db: Session, party: Party) -> Sequence[Volunteer]:
    """List those who joined by the link. The leader is not among them."""
    theirs = select(Volunteer).where(Volunteer.party_id == party.id)
    return db.exec(theirs.order_by(col(Volunteer.person_id))).all()


def ready(db: Session, party: Party) -> Sequence[Volunteer]:
    """List the members who go when the leader does: all but the paused, barred and unreachable."""
    theirs = select(Volunteer).join(Person).where(Volunteer.party_id == party.id)
    willing = theirs.where(Person.reachable, ~col(Person.barred), ~col(Volunteer.paused))
    return db.exec(willing.order_by(col(Volunteer.person_id))).all()


def heads(db: Session, party: Party) -> int:
    """Count the people who would go now, with the leader."""
    return 1 + party.unlisted + len(ready(db, party))


def unlisted_with(db: Session, person_id: int) -> int:
    """Count the people with no phone who go wherever this person does."""
    return party.unlisted if (party := led_by(db, person_id)) else 0


def require_none_in_a_party(db: Session, person_ids: Sequence[int]) -> None:
    """Refuse if work for these people alone would split a party."""
    bound = select(Volunteer.person_id).where(col(Volunteer.person_id).in_(person_ids))
    if person_ids and (person_id := db.exec(bound.where(~IS_IN_NO_PARTY)).first()):
        raise stays_together(db, person_id)


def stays_together(db: Session, person_id: int) -> Refused:
    why = _(
        "{name} is in a party, which stays together. It works only at jobs that its leader takes.",
        name=db.get_one(Person, person_id).name,
    )
    return Refused(why)
