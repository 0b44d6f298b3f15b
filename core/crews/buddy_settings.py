"""The admins' setting for when nobody may go alone."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, select

from config.language import N_
from core import authority
from core.assignments import buddy_rule
from core.authority import Actor
from core.incidents import current
from storage.tables import Crew, Job
from storage.values import Company


def set_company(db: Session, actor: Actor, when: Sequence[Company], now: datetime) -> None:
    """Set when nobody may go alone. It applies at once to jobs and offers, not to tours begun."""
    incident = current.managed_by(db, actor)
    incident.company = [each for each in Company if each in when]
    for job in db.exec(select(Job).where(Job.incident_id == incident.id, Job.ends_at > now)):
        crew = db.get_one(Crew, job.crew_id)
        crew.least, crew.unsettled = buddy_rule.least_for(db, incident, job), True
    current.hasten_round(incident, now)
    named = ", ".join(incident.company).replace("_", " ")
    did = N_("forbade going alone: {when}") if named else N_("let people go alone")
    authority.record(db, actor, now, did, when=named)
