"""Which needs are for things that a delivery is to bring, and which stops wait for nothing else.

Once any site keeps stock, every thing goes by delivery. Until then only medicine does, since a
visitor with empty hands is no use to someone who needs it.
"""

from collections.abc import Collection
from typing import Any

from sqlalchemy import String, cast, func
from sqlmodel import Session, col, select

from config.defaults import SITE_NEWS_LASTS
from core.incidents import current
from core.needs import templates
from storage.tables import Need, NeedTemplate, Report, Result, Site, Stock, Stop
from storage.values import NeedKind, Outcome, Urgency

MEDICINE = NeedKind.MEDICINE.value
# A column on Need: the key of its template.
KEY = func.coalesce(Need.template, cast(Need.kind, String))

_WAS_LOOKED_AT = (
    select(Result.id)
    .where(Result.need_id == Need.id, Result.outcome == Outcome.NOTHING_FOUND)
    .correlate(Need)
    .exists()
)


def every(db: Session) -> dict[str, NeedTemplate]:
    """Return the templates of things by their keys, medicine first."""
    return {key: each for key, each in templates.every(db).items() if each.unit}


def stocked(db: Session) -> Any:
    """Select each line of stock that counts, with its site."""
    found = select(Stock, Site).join(Site).where(~col(Site.removed), ~col(Site.private))
    incident = current.find(db)
    return found.where(Stock.at >= incident.opened_at - SITE_NEWS_LASTS) if incident else found


def keeps_stock(db: Session) -> bool:
    return db.exec(stocked(db).limit(1)).first() is not None


def by_delivery(db: Session) -> Any:
    """Return a condition on Need: it is a household's, for a thing that only a delivery meets."""
    return _is_for(every(db) if keeps_stock(db) else [MEDICINE])


def wants_no_visitor(db: Session) -> Any:
    """Return a condition on Stop: it waits for a delivery, and has no need that a visit is for."""
    delivered, done_by_others = by_delivery(db), KEY.in_(_work(db))
    is_for_a_visit = (col(Need.urgency) == Urgency.EMERGENCY.value) | ~(
        delivered | done_by_others | _WAS_LOOKED_AT
    )
    return _has_open(delivered) & ~_has_open(is_for_a_visit)


def wants_only_things(db: Session) -> Any:
    """Return a condition on Stop: all that it waits for is a delivery, so not even admins send."""
    delivered = by_delivery(db)
    return _has_open(delivered) & ~_has_open(~delivered)


def is_all_for(db: Session, stop_id: int | None) -> bool:
    """Whether things are all that a stop waits for."""
    return bool(db.exec(select(Stop.id).where(Stop.id == stop_id, wants_only_things(db))).first())


def to_visit_again(db: Session, case_ids: list[int]) -> list[int]:
    """Leave out the emergencies that a crew has looked at, where only things are unanswered.

    Nothing is delivered during an emergency, so a new stop would bring only one more look.
    """
    if not case_ids:
        return []
    theirs = select(Need.case_id).where(
        col(Need.case_id).in_(case_ids), col(Need.closure).is_(None)
    )
    answered = select(Result.id).where(Result.need_id == Need.id).correlate(Need)
    is_seen = answered.where(
        col(Result.outcome).in_([Outcome.DONE, Outcome.NOTHING_FOUND])
    ).exists()
    grave = set(db.exec(theirs.where(Need.urgency == Urgency.EMERGENCY.value)))
    if grave:
        grave -= set(db.exec(theirs.where(~by_delivery(db), ~KEY.in_(_work(db)), ~is_seen)))
    return [each for each in case_ids if each not in grave]


def needs_a_stop(db: Session, case_id: int) -> bool:
    """Whether a case still waits for anything but work on its home."""
    theirs = select(Need.id).where(Need.case_id == case_id, col(Need.closure).is_(None))
    return db.exec(theirs.where(~KEY.in_(_work(db)))).first() is not None


def _work(db: Session) -> list[str]:
    return [key for key, each in templates.every(db).items() if not each.unit]


def _is_for(keys: Collection[str]) -> Any:
    return KEY.in_(list(keys)) & (col(Need.urgency) == Urgency.REQUEST.value)


def _has_open(which: Any) -> Any:
    theirs = select(Need.id).join(Report, col(Report.id) == Need.case_id)
    # IS TRUE keeps SQLite to the indexes that lead from the stop.
    is_open = (col(Need.closure).is_(None) & which).is_(True)
    return theirs.where(Report.stop_id == Stop.id, is_open).correlate(Stop).exists()
