"""A point's crossing of a level: telling admins at once, and again until one of them takes it."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.watch import history
from core.watch.notices import Crossed, CrossingsUntaken
from storage.db import counted
from storage.queues import outbox
from storage.tables import Crossing, Reading, WatchPoint
from storage.tables.watch import STANDS
from storage.values import WITHDRAWN, Level

FIRST_REMINDER, LONGEST_REMINDER = timedelta(minutes=5), timedelta(minutes=30)
# Danger that may come this soon is news.
FORESEEN_WITHIN = timedelta(hours=2)
# Past this many in a short time, crossings come as one list, so that none waits behind the rest.
MOST_CARDS, CARDS_WITHIN = 8, timedelta(minutes=5)
BETWEEN_LISTS = timedelta(minutes=1)

_UNTAKEN = col(Crossing.raise_at).is_not(None)


def standing(db: Session, point: WatchPoint) -> Sequence[Crossing]:
    return db.exec(select(Crossing).where(STANDS, Crossing.point_id == point.id)).all()


def untaken(db: Session) -> Sequence[Crossing]:
    """List the crossings that wait for an admin, the gravest and then the oldest first."""
    order = (col(Crossing.level).desc(), col(Crossing.id))
    return db.exec(select(Crossing).where(STANDS, _UNTAKEN).order_by(*order)).all()


def review(
    db: Session, point: WatchPoint, believed: Reading | None, margin: float, now: datetime
) -> None:
    """Open, confirm or end a point's crossings, by its newest fresh reading and its doubt.

    A crossing ends only once the point is `margin` below its level, so that a ripple is no news.
    """
    known, doubt = {each.passed: each for each in standing(db, point)}, history.doubt_of(db, point)
    told = False
    for level in (Level.DANGER, Level.FORESEEN, Level.WARNING):
        sure = believed if believed and _has_passed(point, level, believed) else None
        maybe = doubt if doubt and level is not Level.FORESEEN else None
        reading = sure or (maybe if maybe and _has_passed(point, level, maybe) else None)
        crossing = known.get(level)
        if crossing and not reading:
            if _is_over(db, point, crossing, margin):
                end(db, crossing, now)
        elif reading and (crossing is None or (sure and crossing.doubtful)):
            # What is certain is told even beside a graver doubt.
            _open(db, point, crossing, level, reading, now, quietly=told)
            told |= (
                bool(sure) or believed is None or not _has_passed(point, Level.WARNING, believed)
            )
        elif crossing and reading and crossing.doubtful and crossing.reading_id != reading.id:
            crossing.reading_id = reading.id  # so that its card's buttons judge the newest doubt
            _edit_card(db, crossing)
        elif crossing and not crossing.doubtful and level is Level.DANGER:
            told = True


def end(db: Session, crossing: Crossing, now: datetime) -> None:
    crossing.ended_at, crossing.raise_at = now, None
    _edit_card(db, crossing)


def take(db: Session, actor: Actor, crossing_id: int, now: datetime) -> Crossing:
    """Record that an admin is dealing with a crossing, and with the lesser ones at its point."""
    authority.require_admin(db, actor)
    if (crossing := db.get(Crossing, crossing_id)) is None:
        raise Refused(_("That is over. Send /watch to see how the points stand."))
    point = db.get_one(WatchPoint, crossing.point_id)
    for each in standing(db, point):
        if each.level <= crossing.level and each.taken_by is None:
            was_raised, each.taken_by, each.raise_at = each.raise_at, actor.person_id, None
            _edit_card(db, each)
            if was_raised and each is crossing:
                authority.record(db, actor, now, N_("took the crossing at {name}"), name=point.name)
    return crossing


def take_all(db: Session, actor: Actor, up_to_id: int, now: datetime) -> None:
    """Take every crossing that a list showed. Those that came after it stay untaken."""
    authority.require_admin(db, actor)
    for each in untaken(db):
        if each.id <= up_to_id:
            take(db, actor, each.id, now)


def raise_again(db: Session, now: datetime) -> None:
    waiting = untaken(db)
    if not any(each.raise_at and each.raise_at <= now for each in waiting):
        return
    for each in waiting:
        each.raised += 1
        each.raise_at = now + min(FIRST_REMINDER * 2 ** min(each.raised, 5), LONGEST_REMINDER)
    if any(each.raised > 1 for each in waiting):
        notices.send_every_admin(db, CrossingsUntaken())
    else:
        notices.send_admins(db, CrossingsUntaken())


def _has_passed(point: WatchPoint, level: Level, reading: Reading) -> bool:
    if level is Level.FORESEEN:
        return bool(point.danger_from and point.danger_from <= reading.at + FORESEEN_WITHIN)
    limit = point.danger if level is Level.DANGER else point.warning
    return limit is not None and history.sample_of(reading).value >= limit


def _is_over(db: Session, point: WatchPoint, crossing: Crossing, margin: float) -> bool:
    if crossing.doubtful or db.get_one(Reading, crossing.reading_id).evidence in WITHDRAWN:
        return True
    if crossing.passed is Level.FORESEEN:
        return point.rate is None or point.rate <= 0
    limit = point.danger if crossing.passed is Level.DANGER else point.warning
    return limit is None or point.value is None or point.value < limit - margin


def _open(
    db: Session,
    point: WatchPoint,
    crossing: Crossing | None,
    level: Level,
    reading: Reading,
    now: datetime,
    *,
    quietly: bool,
) -> None:
    facts: dict[str, Any] = {
        "reading_id": reading.id,
        "doubtful": reading.id == point.doubt_id,
        "made_at": now,
    }
    if crossing is None:
        db.add(crossing := Crossing(point_id=point.id, level=level, raise_at=None, **facts))
        db.flush()
    else:  # a doubt has come true, which is news to whoever took it
        crossing.sqlmodel_update(facts | {"taken_by": None, "raise_at": None, "raised": 0})
    if quietly:
        _edit_card(db, crossing)
        return
    lately = select(Crossing.id).where(STANDS, _UNTAKEN, Crossing.made_at > now - CARDS_WITHIN)
    if counted(db, lately, MOST_CARDS) >= MOST_CARDS:
        crossing.raise_at = now + (timedelta() if level is Level.DANGER else BETWEEN_LISTS)
        return
    crossing.raise_at = now + FIRST_REMINDER
    notices.send_or_park(db, Crossed(crossing_id=crossing.id, anew=True), now)


def _edit_card(db: Session, crossing: Crossing) -> None:
    notice = Crossed(crossing_id=crossing.id)
    notices.post(db, outbox.holders(db, notice.key), notice)
