"""The reports that admins work through, the most urgent and the oldest first."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Any

from sqlalchemy import case, func
from sqlmodel import Session, col, select

from core import authority
from core.authority import Actor
from core.incidents import current, stops
from core.incidents.rules import Rules
from core.reports import cases
from core.reports.duplicates import IS_SUSPECTED
from core.reports.emergencies import IS_UNATTENDED
from storage.tables import Report
from storage.values import Belief, Category


class Pile(StrEnum):
    TO_DO = "to_do"
    UNATTENDED = "unattended"
    UNPLACED = "unplaced"
    DUPLICATES = "duplicates"
    OPEN = "open"
    CLOSED = "closed"


_OPEN = stops.REPORT_STANDS & col(Report.resolved_at).is_(None)
_EMERGENCY = col(Report.kind) == Category.EMERGENCY
_UNPLACED = col(Report.lat).is_(None)
_UNJUDGED = col(Report.belief) == Belief.UNCHECKED
_PILES: dict[Pile, Any] = {
    # Someone's call for help stays until an admin closes it, however well it is believed.
    Pile.TO_DO: _OPEN
    & (
        _UNJUDGED
        | _UNPLACED
        | col(Report.private)
        | IS_UNATTENDED
        | (_EMERGENCY & col(Report.raise_at).is_not(None))
    ),
    Pile.UNATTENDED: IS_UNATTENDED,
    Pile.UNPLACED: _OPEN & _UNPLACED,
    Pile.DUPLICATES: _OPEN & IS_SUSPECTED,
    Pile.OPEN: _OPEN,
    Pile.CLOSED: ~_OPEN & col(Report.merged_into).is_(None),
}


def count(db: Session, pile: Pile) -> int:
    return db.exec(select(func.count()).where(cases.of_today(db), _PILES[pile])).one()


def counts(db: Session) -> dict[Pile, int]:
    """In one pass."""
    each = (func.count().filter(_PILES[pile]) for pile in Pile)
    row: Any = db.exec(select(*each).where(cases.of_today(db))).one()
    return dict(zip(Pile, row, strict=True))


def holds(db: Session, pile: Pile, report: Report) -> bool:
    return (
        db.exec(select(Report.id).where(Report.id == report.id, _PILES[pile])).first() is not None
    )


def waiting_for_help(db: Session) -> int:
    """Requests and emergencies from people and devices that nobody has closed."""
    pressing = col(Report.private) | _EMERGENCY
    asked = (cases.of_today(db), _OPEN, pressing, col(Report.import_id).is_(None))
    return db.exec(select(func.count()).where(*asked)).one()


def listed(db: Session, actor: Actor, pile: Pile, skip: int, most: int) -> Sequence[Report]:
    authority.require_admin(db, actor)
    found = select(Report).where(cases.of_today(db), _PILES[pile])
    order = [col(Report.id).desc()] if pile is Pile.CLOSED else _urgency(db)
    return db.exec(found.order_by(*order).offset(skip).limit(most)).all()


def after(
    db: Session, actor: Actor, pile: Pile, place: int, report_id: int
) -> tuple[int, Report] | None:
    """The next in the pile, and its place. The one just seen may have left the pile, or moved."""
    for n, report in enumerate(listed(db, actor, pile, place, 2), place):
        if report.id != report_id:
            return n, report
    return None


def _urgency(db: Session) -> list[Any]:
    incident = current.find(db)
    rules = current.rules(incident) if incident else Rules()
    score = case({each.value: rules.score([each]) for each in Category}, value=Report.kind)
    rank = case((IS_UNATTENDED, 0), (_EMERGENCY, 1), (col(Report.private), 2), else_=3)
    return [rank, score.desc(), col(Report.reported_at).nulls_last(), col(Report.id)]
