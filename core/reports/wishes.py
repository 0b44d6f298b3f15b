"""Reading from a request's words how often, and for how many, water or food is to be brought."""

from sqlmodel import Session, col, select

from core.needs import words
from core.understanding import headcount
from storage.tables import Need, Report
from storage.values import NeedKind


def read(db: Session, report: Report, said: str) -> None:
    """Apply new words to a request whose needs are up to date. A given count is never changed."""
    daily, whole = words.daily_in(said), f"{report.text}\n{said}"
    is_for_one = report.people is None and not report.second_hand and words.is_for_one(whole)
    if not (report.private and (daily or is_for_one)):
        return
    theirs = select(Need).where(Need.report_id == report.id, col(Need.closure).is_(None))
    theirs = theirs.where(col(Need.kind).in_([NeedKind.WATER, NeedKind.FOOD]))
    needs = db.exec(theirs.execution_options(populate_existing=True)).all()
    for need in needs:
        need.daily = need.daily or (need.kind in daily) or None
    if needs and is_for_one and headcount.people_in(whole) in (None, 1):
        report.people = 1
