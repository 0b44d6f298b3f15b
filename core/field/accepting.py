"""Accepting an offer, with what follows from that in the field."""

from datetime import datetime

from sqlmodel import Session

from core.assignments import answer_offers
from core.authority import Actor
from core.field import replanning, tours


def accept(db: Session, actor: Actor, assignment_id: int, now: datetime) -> bool:
    """Accept an offer, and have its tour's route redrawn. False if the tour no longer suits."""
    replanning.order_if_hurried(db, answer_offers.own(db, actor, assignment_id), now)
    accepted = answer_offers.accept(db, actor, assignment_id, now)
    if accepted and (walking := tours.walked_by(db, actor)):  # it may have lost stops as an offer
        tours.retrace(db, walking, now, show=True)
    return accepted
