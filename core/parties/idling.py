"""Noticing a party that sits idle while work waits, and telling its leader and the admins."""

from datetime import datetime, timedelta

from sqlmodel import Session, select

from core import notices
from core.assignments import job_slots, lifecycle
from core.parties import membership
from core.parties.notices import PartyIsIdle, PartyLacksJob
from core.people import parties
from storage.tables import Assignment, Incident, Party, Person, Volunteer

ASKED_EVERY = timedelta(days=1)


def review(db: Session, incident: Incident, now: datetime) -> None:
    for party in db.exec(select(Party).where(Party.review_at <= now)).all():
        party.review_at = now + membership.SETTLES_IN
        if db.get_one(Person, party.leader_id).barred:
            membership.end(db, party, now)  # or its members would wait for ever
        elif _is_idle(db, party, now) and _work_waits(db, incident, now):
            party.review_at = now + ASKED_EVERY
            if parties.members(db, party) or not party.unlisted:
                notices.send(db, party.leader_id, PartyIsIdle(party_id=party.id))
            if parties.heads(db, party) > 1:
                notices.send_admins(db, PartyLacksJob(party_id=party.id))


def _is_idle(db: Session, party: Party, now: datetime) -> bool:
    free = select(Person.id).join(Volunteer).where(lifecycle.is_rested(now))
    is_free = db.exec(free.where(Person.id == party.leader_id)).first() is not None
    return is_free and not lifecycle.live(db, Assignment.person_id == party.leader_id)


def _work_waits(db: Session, incident: Incident, now: datetime) -> bool:
    if incident.paused or job_slots.is_night_or_quiet(incident, now):
        return False
    return bool(incident.shortfalls) or any(
        job_slots.left(db, job) for job in job_slots.open_jobs(db, now)
    )
