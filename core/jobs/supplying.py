"""An admin's word that equipment which a job requires is supplied, as from a depot."""

from datetime import datetime

from sqlmodel import Session

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.incidents import current
from core.jobs import posting
from storage.tables import Crew


def set_supplied(
    db: Session, actor: Actor, job_id: int, key: str, supplied: bool, now: datetime
) -> None:
    incident, job = posting.managed(db, actor, job_id)
    if key not in (job.equipment or {}):
        raise Refused(_("That job does not require that now."))
    if supplied != (key in (job.supplied or ())):
        job.supplied = sorted(set(job.supplied or ()) ^ {key}) or None
        db.get_one(Crew, job.crew_id).unsettled = True
        current.hasten_round(incident, now)
        changes = {N_("Equipment"): ()}
        authority.record(db, actor, now, N_("changed {job}"), changes=changes, job=job.reference)
