"""Handing over from one coordinator to the next, who must confirm it."""

from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.duty import changes as duty
from core.incidents import current
from storage.tables import Handover, Incident, Person


class HandoverOffered(notices.Notice):
    handover_id: int


class HandoverTaken(notices.Notice):
    handover_id: int


def last_taken(db: Session, incident: Incident) -> Handover | None:
    ours = select(Handover).filter_by(incident_id=incident.id)
    ours = ours.where(col(Handover.taken_at).is_not(None))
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
    """Confirm a handover. Its author goes off duty, and the actor serves the author's regions."""
    incident, handover = current.managed_by(db, actor), db.get(Handover, handover_id)
    is_theirs = handover and (handover.incident_id, handover.to_id) == (
        incident.id,
        actor.person_id,
    )
    if handover is None or not is_theirs or _is_replaced(db, handover):
        raise Refused(_("That handover has been replaced by a later one."))
    if handover.taken_at is None:
        handover.taken_at = now
        duty.relieve(db, db.get_one(Person, handover.from_id), db.get_one(Person, handover.to_id))
        news = HandoverTaken(handover_id=handover.id)
        notices.send_admins(db, news, also=[handover.from_id], but=[handover.to_id])
        authority.record(db, actor, now, N_("took over from {person}"), subject=handover.from_id)


def _is_replaced(db: Session, handover: Handover) -> bool:
    """Whether either admin has handed over since, or the author has been handed to.

    Another town's handover replaces nothing, and one admin may take over from two.
    """
    both = (handover.from_id, handover.to_id)
    theirs = col(Handover.from_id).in_(both) | (col(Handover.to_id) == handover.from_id)
    return db.exec(select(Handover.id).where(Handover.id > handover.id, theirs)).first() is not None
