"""Handing over from one coordinator to the next, who must confirm it."""

from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.incidents import current
from storage.tables import Handover, Incident, Person


class HandoverOffered(notices.Notice):
    handover_id: int


class HandoverTaken(notices.Notice):
    handover_id: int


def latest(db: Session, incident: Incident, *, taken: bool = False) -> Handover | None:
    ours = select(Handover).where(Handover.incident_id == incident.id)
    ours = ours.where(col(Handover.taken_at).is_not(None)) if taken else ours
    return db.exec(ours.order_by(col(Handover.id).desc())).first()


def offer(db: Session, actor: Actor, to_id: int, note: str, now: datetime) -> None:
    incident, to = current.managed_by(db, actor), db.get(Person, to_id)
    if to is None or not to.is_admin or not to.reachable or actor.person_id in (None, to_id):
        raise Refused(_("Hand over to another coordinator, whom I can reach."))
    handover = Handover(
        incident_id=incident.id, from_id=actor.person_id, to_id=to_id, note=note, at=now
    )
    db.add(handover)
    db.flush()
    notices.send(db, to_id, HandoverOffered(handover_id=handover.id))
    authority.record(db, actor, now, N_("wrote a handover note for {person}"), subject=to_id)


def take(db: Session, actor: Actor, handover_id: int, now: datetime) -> None:
    handover = latest(db, current.managed_by(db, actor))
    if handover is None or handover.id != handover_id or handover.to_id != actor.person_id:
        raise Refused(_("That handover has been replaced by a later one."))
    if handover.taken_at is None:
        handover.taken_at = now
        others = authority.IS_ADMIN & (col(Person.id) != handover.to_id)
        notices.send_all(db, others, HandoverTaken(handover_id=handover.id))
        authority.record(db, actor, now, N_("took over from {person}"), subject=handover.from_id)
