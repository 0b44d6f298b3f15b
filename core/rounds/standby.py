"""Telling volunteers whom a round did not need that they are on standby, once in an incident."""

from datetime import datetime

from sqlalchemy import update
from sqlmodel import Session, col, select

from core import notices
from core.assignments import lifecycle
from core.incidents import current
from core.invitations import states
from core.rounds import runner
from core.rounds.notices import Standby
from storage.db import changed
from storage.tables import Incident, Invitation, Person, Volunteer

# More than can be sent before the next sweep, and few enough to keep the transaction short.
AT_ONCE = 1_000


def tell(db: Session, incident: Incident, now: datetime) -> None:
    if incident.last_round_at is None or runner.unfinished(db) or current.is_quiet(incident, now):
        return
    free = select(Person.id).join(Volunteer).where(lifecycle.is_available(now))
    free = free.where(col(Person.id).not_in(select(Invitation.person_id).where(states.IS_LIVE)))
    untold = col(Volunteer.standby_incident_id).is_distinct_from(incident.id)
    passed_over = free.where(Volunteer.free_since <= incident.last_round_at, untold)
    if ids := db.exec(passed_over.limit(AT_ONCE)).all():
        notices.send_all(db, col(Person.id).in_(ids), Standby(incident_id=incident.id))
        told = update(Volunteer).where(col(Volunteer.person_id).in_(ids))
        changed(db, told.values(standby_incident_id=incident.id))
