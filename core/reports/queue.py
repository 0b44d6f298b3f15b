"""The reports that admins work through, the most urgent and the oldest first."""

from collections import defaultdict
from collections.abc import Sequence
from enum import StrEnum
from typing import Any

from sqlalchemy import and_, case
from sqlmodel import Session, col, select

from core import authority
from core.authority import Actor
from core.incidents import current, stops
from core.incidents.parameters import Rules
from core.reports import cases
from core.reports.duplicates import IS_SUSPECTED
from core.reports.emergencies import HAS_NOBODY_GOING, IS_UNATTENDED
from storage.db import counted
from storage.tables import Report
from storage.tables.reports import IS_CLOSED, MAY_NEED_AN_ADMIN
from storage.values import Belief, Category

# A larger pile is read from its index, one tier at a time.
MOST_SORTED = 2_000


class Pile(StrEnum):
    TO_DO = "to_do"
    UNATTENDED = "unattended"
    UNPLACED = "unplaced"
    DUPLICATES = "duplicates"
    OPEN = "open"
    CLOSED = "closed"


_EMERGENCY = col(Report.kind) == Category.EMERGENCY
_UNPLACED = col(Report.lat).is_(None)
_UNJUDGED = col(Report.belief) == Belief.UNCHECKED
_PILES: dict[Pile, Any] = {
    # Someone's call for help stays until an admin closes it, however well it is believed.
    Pile.TO_DO: and_(
        MAY_NEED_AN_ADMIN,
        ~_EMERGENCY
        | _UNJUDGED
        | _UNPLACED
        | col(Report.private)
        | col(Report.raise_at).is_not(None)
        | IS_UNATTENDED,
    ),
    Pile.UNATTENDED: and_(MAY_NEED_AN_ADMIN, IS_UNATTENDED),
    Pile.UNPLACED: stops.REPORT_COUNTS & _UNPLACED,
    Pile.DUPLICATES: stops.REPORT_COUNTS & IS_SUSPECTED,
    Pile.OPEN: stops.REPORT_COUNTS,
    Pile.CLOSED: IS_CLOSED,
}
_OLDEST: Any = (col(Report.reported_at).nulls_last(), Report.id)


def count(db: Session, pile: Pile, most: int | None = None) -> int:
    return counted(db, select(Report.id).where(cases.in_open_incident(db), _in(db, pile)), most)


def with_nobody_going(db: Session) -> int:
    """Count the unattended emergencies that no volunteer has been to or set out for."""
    unattended = select(Report.id).where(cases.in_open_incident(db), _PILES[Pile.UNATTENDED])
    return counted(db, unattended.where(HAS_NOBODY_GOING), None)


def contains(db: Session, pile: Pile, report: Report) -> bool:
    return counted(db, select(Report.id).where(Report.id == report.id, _in(db, pile))) > 0


def listed(db: Session, actor: Actor, pile: Pile, skip: int, most: int) -> Sequence[Report]:
    authority.require_admin(db, actor)
    found = select(Report).where(cases.in_open_incident(db), _in(db, pile))
    if pile is Pile.CLOSED:
        return db.exec(found.order_by(col(Report.id).desc()).offset(skip).limit(most)).all()
    tiers = _tiers(db)
    if pile in (Pile.TO_DO, Pile.UNATTENDED) and count(db, pile, MOST_SORTED) == MOST_SORTED:
        reports: list[Report] = []
        for tier in tiers:
            if room := skip + most - len(reports):
                reports += db.exec(found.where(tier).order_by(*_OLDEST).limit(room))
        return reports[skip:]
    urgency = case(*((tier, n) for n, tier in enumerate(tiers)))
    return db.exec(found.order_by(urgency, *_OLDEST).offset(skip).limit(most)).all()


def after(
    db: Session, actor: Actor, pile: Pile, place: int, report_id: int
) -> tuple[int, Report] | None:
    """Return the next report in the pile, with its index. The last one may have left, or moved."""
    for n, report in enumerate(listed(db, actor, pile, place, 2), place):
        if report.id != report_id:
            return n, report
    return None


def _in(db: Session, pile: Pile) -> Any:
    """Return the condition for a pile. A request stays to do even if its lead is a sighting."""
    if pile is Pile.TO_DO:
        requests = select(Report.id).where(stops.REPORT_LEADS_A_REQUEST, stops.REPORT_COUNTS)
        # There are seldom any, and without them the pile is read from its index.
        if others := db.exec(requests.where(~_PILES[pile])).all():
            return _PILES[pile] | col(Report.id).in_(others)
    return _PILES[pile]


def _tiers(db: Session) -> list[Any]:
    """Return one condition for each tier, the most urgent first. An open report meets just one."""
    incident, by_score = current.find(db), defaultdict(list)
    rules = current.rules(incident) if incident else Rules()
    for kind in Category:
        if kind is not Category.EMERGENCY:
            by_score[-rules.score([kind])].append(kind)
    kinds = [col(Report.kind).in_(by_score[score]) for score in sorted(by_score)]
    asks = stops.REPORT_ASKS_FOR_HELP
    others = [each & who for who in (asks, ~asks) for each in kinds]
    return [IS_UNATTENDED, _EMERGENCY & ~IS_UNATTENDED, *others]
