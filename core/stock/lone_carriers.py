"""The people who could deliver what waits if they had a partner, and telling admins once."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from core import notices, preferences
from core.assignments import lifecycle
from core.stock import offers
from storage.tables import Person, Volunteer
from storage.values import Priority

_NOTED = "lone_carriers"


class LacksPartner(notices.Notice):
    """Tells admins that deliveries wait only because these people have nobody to go with."""

    priority = Priority.URGENT
    person_ids: list[int]


def noted(db: Session) -> list[int]:
    """List those whom the last round found."""
    return list(preferences.get(db, _NOTED, []))


def note(db: Session, person_ids: list[int]) -> None:
    if (before := noted(db)) != person_ids:
        if {*person_ids} - {*before}:
            notices.send_admins(db, LacksPartner(person_ids=person_ids))
        preferences.put(db, _NOTED, person_ids or None)


def still_free(
    db: Session, person_ids: Sequence[int], now: datetime, *, only_trusted: bool = False
) -> list[int]:
    these = select(Person.id).join(Volunteer).where(col(Person.id).in_(person_ids))
    free = db.exec(these.where(lifecycle.is_available(now)).order_by(col(Person.id))).all()
    return [each for each in free if not only_trusted or offers.may_carry_medicine(db, each)]
