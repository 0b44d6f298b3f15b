"""Reserving a job for a party. Until the party has taken it, nobody else can."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.assignments import job_slots, lifecycle
from core.authority import Actor
from core.incidents import current
from core.jobs import board, posting
from storage.tables import Party, Person, Volunteer
from storage.values import AssignmentState


def choices(db: Session) -> Sequence[Party]:
    """List the parties that can be sent an offer, by the names of their leaders."""
    led = select(Party).join(Person).join(Volunteer, col(Volunteer.person_id) == Person.id)
    return db.exec(led.order_by(col(Person.name), col(Party.id))).all()


def reserve(db: Session, actor: Actor, job_id: int, party_id: int, now: datetime) -> None:
    """Reserve a job and offer it to the party's leader. A `party_id` of 0 opens it to all again.

    People who have accepted the job keep their places.
    """
    incident, job = posting.managed(db, actor, job_id)
    if (job.party_id or 0) == party_id:
        return
    if not party_id:
        job.party_id = None
        current.hasten_round(incident, now)
        authority.record(db, actor, now, N_("changed {job}"), job=job.reference)
        return
    party = next((each for each in choices(db) if each.id == party_id), None)
    if party is None:
        raise Refused(_("That party has split up."))
    job.party_id = party.id
    for offer in lifecycle.crew_of(db, job.crew_id):
        if not offer.accepted_at and offer.person_id != party.leader_id:
            offer.halted = True  # so that they may be asked again if the party says no
            lifecycle.move(db, offer, AssignmentState.RECALLED, now)
    if lifecycle.active_for(db, party.leader_id):
        job_slots.check(
            db, incident, job, party.leader_id, now
        )  # a round offers it when they are free
    else:
        board.offer_by_hand(db, actor, job.id, party.leader_id, now)
    did = N_("reserved {job} for the party of {person}")
    authority.record(db, actor, now, did, subject=party.leader_id, job=job.reference)
