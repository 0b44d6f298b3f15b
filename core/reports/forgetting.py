"""What becomes of a person's reports when they erase their data."""

from datetime import datetime

from sqlalchemy import delete, update
from sqlmodel import Session, col, select

from core.reports import additions
from storage.db import changed
from storage.tables import Addition, Assignment, Report, Stop, Tour, Visit
from storage.values import ACTIVE

# About a kilometre.
DECIMALS_KEPT = 2


def forget(db: Session, person_id: int, now: datetime) -> None:
    """What they saw in public stays, without them. A request for help ends, and loses its place."""
    for report in db.exec(select(Report).where(Report.reporter_id == person_id)).all():
        changed(db, delete(Addition).where(col(Addition.report_id) == report.id))
        if report.private:
            additions.call_off(db, report, now)
            _blur(db, report)
        report.reporter_id = report.contact = report.told = None
        report.text, report.awaits_answer = "", False


def _blur(db: Session, report: Report) -> None:
    report.place = ""
    if report.lat is None or report.lon is None:
        return
    stop = db.get(Stop, report.stop_id) if report.stop_id else None
    others = select(Report.id).where(Report.stop_id == report.stop_id, Report.id != report.id)
    _forget_the_way_there(db, report)
    report.lat, report.lon = round(report.lat, DECIMALS_KEPT), round(report.lon, DECIMALS_KEPT)
    if stop and not db.exec(others).first():
        stop.lat, stop.lon = report.lat, report.lon


def _forget_the_way_there(db: Session, report: Report) -> None:
    """Unless a crew is still following it."""
    went = select(Visit.tour_id).where(Visit.stop_id == report.stop_id)
    out = select(Assignment.crew_id).where(col(Assignment.state).in_(ACTIVE))
    over = update(Tour).where(col(Tour.id).in_(went), col(Tour.crew_id).not_in(out))
    changed(db, over.values(legs=[]))
