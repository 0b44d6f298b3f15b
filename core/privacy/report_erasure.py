"""Erasing a person from their reports."""

from datetime import datetime

from sqlalchemy import delete, update
from sqlmodel import Session, col, select

from core.privacy import household_erasure, redaction
from core.reports import additions, cases, private_links
from core.reports.cases import DECIMALS_KEPT
from storage.db import changed
from storage.formats.phones_in_text import mask_phones
from storage.tables import Addition, Assignment, Person, Report, Stop, Tour, Visit
from storage.values import ACTIVE


def staying(db: Session, person_id: int) -> list[Report]:
    """List the reports that stay open after erasure: emergencies, and requests made for others."""
    theirs = db.exec(select(Report).where(Report.reporter_id == person_id).order_by(col(Report.id)))
    return [each for each in theirs if _stays(db, each)]


def forget(db: Session, person_id: int, now: datetime) -> None:
    """Take a person out of their reports. Their own request for help ends, unless an emergency."""
    person = db.get_one(Person, person_id)
    private_links.end(db, Report.reporter_id == person_id)
    household_erasure.forget_visitor(db, person_id)
    for report in db.exec(select(Report).where(Report.reporter_id == person_id)).all():
        changed(db, delete(Addition).where(col(Addition.report_id) == report.id))
        if _stays(db, report):
            # Until it is closed, whoever goes needs the way, and what is wrong with someone else.
            theirs_alone = report.private and not report.second_hand
            kept = ("" if theirs_alone else report.text, report.place)
            report.text, report.place = (mask_phones(redaction.without(person, e)) for e in kept)
            report.to_forget = True
        else:
            household_erasure.forget(db, report)
            if report.private:
                additions.call_off(db, report, now)
            _empty(db, report)
        report.reporter_id = report.contact = report.told = report.visitors = None
        report.awaits_answer = False
        cases.refresh_cards(db, report)


def finish(db: Session, now: datetime) -> None:
    """Empty the reports that outlived their reporter's erasure, once they are closed."""
    for report in db.exec(select(Report).where(col(Report.to_forget).is_not(None))).all():
        if not cases.is_live(db, report):
            report.to_forget = None
            household_erasure.forget(db, report)
            _empty(db, report)
            cases.refresh_cards(db, report)


def _stays(db: Session, report: Report) -> bool:
    is_for_another = report.private and report.second_hand
    return cases.is_live(db, report) and (report.is_emergency or is_for_another)


def _empty(db: Session, report: Report) -> None:
    report.text = report.place = ""
    if report.private:
        _blur(db, report)


def _blur(db: Session, report: Report) -> None:
    if report.lat is None or report.lon is None:
        return
    stop = db.get(Stop, report.stop_id) if report.stop_id else None
    others = select(Report.id).where(Report.stop_id == report.stop_id, Report.id != report.id)
    _clear_routes(db, report)
    report.lat, report.lon = round(report.lat, DECIMALS_KEPT), round(report.lon, DECIMALS_KEPT)
    if stop and not db.exec(others).first():
        stop.lat, stop.lon = report.lat, report.lon


def _clear_routes(db: Session, report: Report) -> None:
    """Clear the routes of the tours to a report's stop, unless a crew is still following one."""
    went = select(Visit.tour_id).where(Visit.stop_id == report.stop_id)
    out = select(Assignment.crew_id).where(col(Assignment.state).in_(ACTIVE))
    over = update(Tour).where(col(Tour.id).in_(went), col(Tour.crew_id).not_in(out))
    changed(db, over.values(legs=[]))
