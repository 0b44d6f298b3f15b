"""Deciding which additions to a report get a new message to admins, besides the card's edit."""

from datetime import datetime, timedelta
from itertools import groupby

from sqlmodel import Session, col, select

from core import distress_words, notices, rota
from core.reports import additions, cases, raising
from core.reports.notices import AddedTo
from storage.tables import Addition, Report

# Past this many in two minutes, additions only edit the card.
FLOOD = 20
# For this long a card is taken to be on the admins' screens, so an addition only edits it.
CARD_IS_FRESH = timedelta(minutes=10)


def send(db: Session, now: datetime) -> None:
    """Send admins the additions that an edit to the card would not bring to their notice.

    It runs every few seconds, so that an album or a burst of lines makes one message.
    """
    waiting = select(Addition).where(Addition.to_pass_on)
    found = db.exec(waiting.order_by(col(Addition.report_id), col(Addition.id))).all()
    for report_id, some in groupby(found, lambda each: each.report_id):
        _send_for_report(db, db.get_one(Report, report_id), list(some), now)
    for addition in found:
        addition.to_pass_on = False


def _send_for_report(db: Session, report: Report, said: list[Addition], now: datetime) -> None:
    lead = cases.lead(db, report)
    notice = AddedTo(report_id=report.id, addition_ids=[each.id for each in said[-FLOOD:]])
    is_flood = additions.has_many(db, report, FLOOD, now - raising.RUSH_WITHIN)
    lately = (Addition.report_id == lead.id, Addition.at > now - rota.TALK_LASTS)
    asked = db.exec(select(Addition.admin_id).where(*lately).distinct()).all()
    if not is_flood and any(asked):
        notices.send_admins(db, notice, also=asked)  # they are waiting for it, rush or no rush
        return
    on_screen = (
        lead.reach is not None
        and lead.is_open
        and not (lead.passed_at or lead.awaits_crew)
        and now < (lead.reported_at or now) + CARD_IS_FRESH
    )
    is_grave = any(distress_words.threatens_life(each.text) for each in said)
    if is_flood and lead.shown_at and now < lead.shown_at + raising.RUSH_WITHIN:
        return
    if on_screen and raising.is_rush(db, now):
        return
    if is_grave or not on_screen:
        raising.tell(db, lead, notice, now)
    elif any(each.medium for each in said):
        notices.send_admins(db, notice.model_copy(update={"files_only": True}))
