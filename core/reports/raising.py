"""Showing reports to admins: each on a card, or in a list when they come in a rush."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import case, func, update
from sqlmodel import Session, col, select

from core import notices
from core.authority import admins_in_reach
from core.reports import cases
from core.reports.notices import Listed, Raised
from storage.db import changed, counted
from storage.tables import Report, ReportList
from storage.tables.reports import AWAITS_SHOWING
from storage.values import Category, Reach

# It is a rush while admins have had news of this many reports in this long.
RUSH, RUSH_WITHIN = 5, timedelta(minutes=2)
# What fits in one message. An edit rings no phone, so a list is also begun anew after RUSH_WITHIN.
MOST_LISTED = 20
# Of reports that are found waiting together, such as a file's, more than this make a list.
MOST_CARDS = 3
AT_ONCE = 5_000
FIRST_REMINDER = timedelta(minutes=5)


def is_rush(db: Session, now: datetime) -> bool:
    recent = select(Report.id).where(col(Report.shown_at).between(now - RUSH_WITHIN, now))
    return counted(db, recent, RUSH) >= RUSH


def show(db: Session, report: Report, now: datetime) -> None:
    """Show admins a report that is new, or has become more urgent."""
    if is_rush(db, now):
        _put_in_list(db, report, now)
    else:
        send_card(db, report)
    report.shown_at = now
    if report.is_emergency:
        report.raise_at = now + FIRST_REMINDER
    if admins_in_reach(db):
        told_otherwise = report.reach in (Reach.NOBODY, Reach.RESENT)
        report.reach = Reach.RESENT if told_otherwise else Reach.SENDING
    else:
        report.reach = Reach.NOBODY


def send_card(db: Session, report: Report, *, to_every_admin: bool = False) -> None:
    report.raised += 1
    send = notices.send_every_admin if to_every_admin else notices.send_admins
    send(db, Raised(report_id=report.id, times=report.raised))


def tell(db: Session, report: Report, notice: notices.Notice, now: datetime) -> None:
    """Send admins news of a report. In a rush, its line in the list says it instead."""
    if is_rush(db, now):
        _put_in_list(db, report, now)
    else:
        notices.send_admins(db, notice)
    report.shown_at = now


def show_waiting(db: Session, now: datetime) -> None:
    """Show the requests that no admin has seen: imported ones, or those that reached nobody."""
    if not admins_in_reach(db):
        return
    for source in (col(Report.import_id).is_(None), col(Report.import_id).is_not(None)):
        waiting = select(Report.id).where(AWAITS_SHOWING, cases.in_open_incident(db), source)
        ids = db.exec(waiting.limit(AT_ONCE)).all()
        if len(ids) > MOST_CARDS:
            _list_together(db, sorted(ids), now)
            continue
        for report_id in sorted(ids):
            show(db, db.get_one(Report, report_id), now)


def edit_lists(db: Session) -> None:
    """Resend each list that has changed. It runs every few seconds, to gather the changes."""
    stale = select(ReportList).where(ReportList.stale).order_by(col(ReportList.id).desc())
    for each in db.exec(stale).all():
        each.stale = False
        notices.send_admins(db, Listed(list_id=each.id))


def listed(db: Session, list_id: int) -> tuple[Sequence[Report], int]:
    """Return the list's reports that fit in a message, emergencies first, and its full size."""
    held = select(Report).where(Report.list_id == list_id)
    first = held.order_by(col(Report.kind) != Category.EMERGENCY, col(Report.id))
    return db.exec(first.limit(MOST_LISTED)).all(), _size(db, list_id)


def _put_in_list(db: Session, report: Report, now: datetime) -> None:
    last = db.exec(select(ReportList).order_by(col(ReportList.id).desc()).limit(1)).first()
    if report.list_id:
        db.get_one(ReportList, report.list_id).stale = True
    if (
        last
        and not last.from_file
        and now - RUSH_WITHIN < last.opened_at <= now
        and (report.list_id == last.id or _size(db, last.id) < MOST_LISTED)
    ):
        report.list_id, last.stale = last.id, True
    else:
        report.list_id = _open_list(db, now, from_file=False)
        notices.send_admins(db, Listed(list_id=report.list_id))


def _list_together(db: Session, ids: Sequence[int], now: datetime) -> None:
    """Put reports in lists: one for a file however long, or else enough to give each a line."""
    from_file = db.get_one(Report, ids[0]).import_id is not None
    size = len(ids) if from_file else MOST_LISTED
    reached_nobody = col(Report.reach) == Reach.NOBODY
    resent = case((reached_nobody, Reach.RESENT.value), else_=Reach.SENDING.value)
    is_emergency = col(Report.kind) == Category.EMERGENCY
    due = case((is_emergency, now + FIRST_REMINDER), else_=Report.raise_at)
    for start in range(0, len(ids), size):
        some = update(Report).where(col(Report.id).in_(ids[start : start + size]))
        list_id = _open_list(db, now, from_file=from_file)
        changed(db, some.values(list_id=list_id, reach=resent, raise_at=due))
        notices.send_admins(db, Listed(list_id=list_id))


def _open_list(db: Session, now: datetime, *, from_file: bool) -> int:
    """Make an empty list. Send it once it has reports, since their regions say who gets it."""
    new = ReportList(opened_at=now, from_file=from_file)
    db.add(new)
    db.flush()
    return new.id


def _size(db: Session, list_id: int) -> int:
    return db.exec(select(func.count()).where(Report.list_id == list_id)).one()
