"""Erasing what a case knows of a home: who is vulnerable, when they are in, and crews' notes."""

from typing import Any

from sqlalchemy import delete
from sqlmodel import Session, col, select

from core.reports import cases, homes
from storage.db import changed, set_values
from storage.tables import Addition, Household, Need, Report


def forget(db: Session, report: Report) -> None:
    """Erase what one report has said of its home, also from the case that it is merged into."""
    for home in filter(None, (db.get(Household, e.id) for e in (cases.lead(db, report), report))):
        homes.give_back(home, report.id, (homes.HOURS,))
    clear_notes(db, col(Report.id) == report.id)


def forget_visitor(db: Session, person_id: int) -> None:
    """Delete a volunteer's files from homes. Their words stay, as a visit's note does."""
    files = (col(Addition.visitor_id) == person_id, col(Addition.medium).is_not(None))
    changed(db, delete(Addition).where(*files, col(Addition.text) == ""))
    set_values(db, Addition, files[0] & files[1], medium=None, file_id="")


def clear_old(db: Session, which: Any) -> None:
    """Erase the homes of the reports that `which` picks. Consent and handovers stay on record."""
    is_known = col(Household.vulnerable).is_not(None) | col(Household.home_from).is_not(None)
    theirs = col(Household.report_id).in_(select(Report.id).where(which)) & is_known
    set_values(
        db, Household, theirs, vulnerable=None, home_from=None, home_until=None, borrowed=None
    )
    clear_notes(db, which)


def clear_notes(db: Session, which: Any) -> None:
    """Erase what crews and admins have noted of the homes of the reports that `which` picks."""
    reports = select(Report.id).where(which)
    set_values(db, Need, col(Need.report_id).in_(reports) & col(Need.note).is_not(None), note=None)
    from_visitors = col(Addition.report_id).in_(reports) & col(Addition.visitor_id).is_not(None)
    changed(db, delete(Addition).where(from_visitors))
