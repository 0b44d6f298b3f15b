"""Reading a report's words for danger to life, for violence and for a request for help."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from core import distress_words
from core.needs import kinds as need_kinds
from core.needs.words import needs_in
from core.reports import cases, merging, placing, raising, screening, votes, wishes
from storage.tables import Addition, Report
from storage.values import Category, NeedKind

AT_ONCE = 100


def categories_in(words: str) -> list[Category]:
    return [
        *([Category.EMERGENCY] if distress_words.threatens_life(words) else []),
        *([Category.SECURITY] if distress_words.tells_of_violence(words) else []),
    ]


def in_place_of_other(categories: Sequence[Category], words: str) -> list[Category]:
    """Return the category of a request for medicine that has no better one than Other."""
    is_vague = list(categories) == [Category.OTHER]
    return [Category.HEALTH] if is_vague and NeedKind.MEDICINE in needs_in(words) else []


def read(db: Session, report: Report, words: str, now: datetime) -> bool:
    """Make a report as urgent as these words say, and never less. True if admins are shown it."""
    asks = distress_words.asks_for_help(words)
    exact = in_place_of_other(report.categories, words) if asks or report.private else []
    is_shown = add_categories(db, report, categories_in(words) or exact, now, private=asks)
    if named := need_kinds.named_in(words, report.categories):
        placing.sync_stop(db, report, now, named)
    wishes.read(db, report, words)
    return is_shown


def add_categories(
    db: Session, report: Report, more: list[Category], now: datetime, *, private: bool = False
) -> bool:
    """Add categories to a report and to its case. True if admins are shown it because of that."""
    lead = cases.lead(db, report)
    if lead.resolved_at or cases.has_ended(db, lead):
        return False
    before = {*lead.categories}, cases.is_private(db, lead)
    # A merged report may gain what the rest of its case has already.
    is_news = (private and not report.private) or not {*more} <= {*report.categories}
    report.private = report.private or private
    if more:
        for each in (report, lead):
            merging.set_categories(db, each, _joined(each.categories, more))
        if report.own_categories:
            report.own_categories = _joined(report.own_categories, more)
    is_unchanged = before == ({*lead.categories}, cases.is_private(db, lead))
    if is_news or not is_unchanged:
        votes.tally(db, lead)
        placing.sync_stop(db, lead, now)
    if is_unchanged:
        return False
    graver = {Category.EMERGENCY, Category.SECURITY} & {*lead.categories} - before[0]
    # Imported ones are gathered into a list by the next sweep.
    if lead.import_id or not lead.is_open or not (graver or lead.reach is None):
        return False
    raising.show(db, lead, now)
    return True


def read_stored(db: Session, now: datetime) -> None:
    """Read the words of some reports that were stored before Muster read any."""
    unread = select(Report).where(col(Report.unread).is_not(None))
    newest_first = (col(Report.unread).desc(), col(Report.id).desc())
    reports = db.exec(unread.order_by(*newest_first).limit(AT_ONCE)).all()
    for report in reports:
        report.unread = None
        if report.import_id:
            # The file's own category stands, so that importing it again changes nothing.
            asks = screening.is_stored_request(report)
            more = [Category.EMERGENCY] if screening.is_unnamed_emergency(report) else []
            add_categories(db, report, more, now, private=asks)
            report.private = report.private or asks  # even if it has ended
            if screening.has_a_name_for_title(report):
                report.title, report.contact = "", report.title  # which only admins see
            continue
        theirs = (Addition.report_id == report.id, col(Addition.admin_id).is_(None))
        later = db.exec(select(Addition.text).where(*theirs)).all()
        read(db, report, "\n".join((report.place, report.text, *later)), now)
    if reports:
        placing.sync_stops(db, [each.id for each in reports], now)


def _joined(own: list[Category], more: list[Category]) -> list[Category]:
    return list(dict.fromkeys(each for each in (*own, *more) if each != Category.OTHER))
