"""Accepting an offer, with what follows from that in the field."""

from datetime import datetime

from sqlmodel import Session

from core.assignments import answer_offers
from core.authority import Actor
from core.field import replanning, tours
from core.stock import offers, parcels


def accept(db: Session, actor: Actor, assignment_id: int, now: datetime) -> bool:
    """Accept an offer, and have its tour's route redrawn. False if the tour no longer suits."""
    offer = answer_offers.own(db, actor, assignment_id)
    if not parcels.is_delivery(db, offer):
        replanning.order_if_hurried(db, offer, now)
    elif offer.ended_at:  # its stock was freed when it lapsed, and must be promised afresh
        answer_offers.check_late(db, offer, now)
        if (renewed := offers.renew(db, offer, now)) is None:
            return False
        offer = renewed
    accepted = answer_offers.accept(db, actor, offer.id, now)
    if accepted and (walking := tours.walked_by(db, actor)):  # it may have lost stops as an offer
        tours.retrace(db, walking, now, show=True)
    return accepted
