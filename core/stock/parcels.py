"""What a tour carries, and the rule that every drop on it has its pick-up behind or before it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from sqlmodel import Session, col, select

from core import notices
from core.assignments import lifecycle
from core.needs import things
from core.stock.notices import TakeBack
from storage.tables import Assignment, Need, Parcel, Report, Tour, Visit
from storage.values import Closure, Outcome

# Conditions on Visit.
IS_DROP = select(Parcel.id).where(Parcel.drop_id == Visit.id).correlate(Visit).exists()
IS_PICK_UP = select(Parcel.id).where(Parcel.pick_up_id == Visit.id).correlate(Visit).exists()


def of_crew(db: Session, crew_id: int) -> list[tuple[Parcel, Visit]]:
    """List a crew's parcels, each with its drop. It is empty unless the crew delivers."""
    found = select(Parcel, Visit).join(Visit, col(Visit.id) == Parcel.drop_id).join(Tour)
    return list(db.exec(found.where(Tour.crew_id == crew_id).order_by(col(Parcel.id))))


def is_delivery(db: Session, work: Assignment) -> bool:
    return bool(of_crew(db, work.crew_id))


def is_drop(db: Session, visit: Visit) -> bool:
    return bool(_listed(db, Parcel.drop_id == visit.id))


def is_pick_up(db: Session, visit: Visit) -> bool:
    return bool(_listed(db, Parcel.pick_up_id == visit.id))


def at_drop(db: Session, visit: Visit) -> Sequence[Parcel]:
    """List what is for a household, without what could not be loaded."""
    return [each for each in _listed(db, Parcel.drop_id == visit.id) if each.loaded != 0]


def at_pick_up(db: Session, visit: Visit) -> Sequence[Parcel]:
    """List what was loaded at a pick-up or, until then, what is to be."""
    found = _listed(db, Parcel.pick_up_id == visit.id)
    return [each for each in found if each.loaded or _is_to_load(db, each)]


def carried(parcel: Parcel) -> int:
    return parcel.amount if parcel.loaded is None else parcel.loaded


def totals(listed: Iterable[Parcel]) -> Counter[str]:
    sums = Counter[str]()
    for each in listed:
        sums[each.thing] += carried(each)
    return sums


def spare(db: Session, crew_id: int) -> list[tuple[Parcel, int]]:
    """List what a crew is known to have loaded and to have no drop for, with the amounts."""
    return [
        (parcel, left)
        for parcel, drop in of_crew(db, crew_id)
        if not drop.claim and not (drop.outcome is Outcome.PARTLY and parcel.delivered is None)
        if (left := (parcel.loaded or 0) - (parcel.delivered or 0) - parcel.returned) > 0
    ]


def tidy(db: Session, crew_id: int) -> None:
    """Take off a tour the drops that have nothing coming, and the pick-ups that have no drops."""
    coming, wanted, listed = set(), set(), of_crew(db, crew_id)
    pick_ups = {e.pick_up_id: db.get_one(Visit, e.pick_up_id) for e, _drop in listed}
    for parcel, drop in listed:
        if drop.claim and parcel.loaded is None and pick_ups[parcel.pick_up_id].claim:
            coming.add(drop.id)
            wanted.add(parcel.pick_up_id)
        elif drop.claim and parcel.loaded:
            coming.add(drop.id)
    for visit in (*pick_ups.values(), *(drop for _parcel, drop in listed)):
        if visit.claim and visit.id not in coming | wanted:
            visit.claim = visit.turn = None


def leave_with(db: Session, leaving: Report, others: Sequence[Report], stop_id: int | None) -> None:
    """Count what goes to a case's stop for those who stay in the case, when one report leaves."""
    unmet = select(Need.id).where(
        Need.report_id == leaving.id, col(Need.closure).is_distinct_from(Closure.DONE)
    )
    there = select(Visit.id).where(Visit.stop_id == (stop_id or 0))
    theirs = col(Need.report_id).in_([each.id for each in others]) & col(Need.closure).is_(None)
    for parcel in _listed(db, col(Parcel.need_id).in_(unmet) & col(Parcel.drop_id).in_(there)):
        alike = select(Need.id).where(theirs, parcel.thing == things.KEY)
        heir = db.exec(alike.order_by(col(Need.since), col(Need.id))).first()
        parcel.need_id = heir or parcel.need_id


def remind_of_spare(db: Session, work: Assignment) -> None:
    """Ask the leader of a tour that has ended to take back what is left."""
    if lifecycle.leads(db, work) and is_delivery(db, work):
        notices.send(db, work.person_id, TakeBack(assignment_id=work.id))


def _listed(db: Session, which: Any) -> Sequence[Parcel]:
    return db.exec(select(Parcel).where(which).order_by(col(Parcel.id))).all()


def _is_to_load(db: Session, parcel: Parcel) -> bool:
    # A tour that ends leaves its visits their turns, so that words typed with no signal count.
    drop = db.get_one(Visit, parcel.drop_id)
    return parcel.loaded is None and drop.turn is not None and drop.outcome is None
