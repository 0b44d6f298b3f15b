"""What a volunteer is told of a report. Only confirmed volunteers read a resident's own words."""

import re
from typing import Any

from sqlmodel import Session, col, or_, select

from core.holds import clearance, word_holds
from core.holds.reasons import Reason
from core.incidents import stops
from core.understanding import greetings
from storage.formats.phones_in_text import mask_phones
from storage.tables import Addition, Person, Report, Stop
from storage.text import tidy
from storage.values import SPOKEN

MOST_REPORTS = 3
# Of a report's additions, this many of the first are told, and as many of the last.
ADDED_AT_EACH_END = 3
LONGEST_ADDED = 150
# What Muster notes for admins beside the words: a phone, or where the reporter was.
_NOTE = re.compile(r"(?:^|; )[^:：;]{1,25}[:：][\W\d]{8,}?(?=; |$)")


def of_stop(db: Session, stop: Stop, person_id: int) -> list[list[str]]:
    """Return the words of a stop's first few distinct reports, the most pressing first.

    A request or an emergency is among them even if it was merged into another report.
    """
    leads = stops.reports_at(db, stop.id)
    here = select(Report.id).where(Report.stop_id == stop.id, stops.REPORT_COUNTS)
    merged = select(Report).where(
        col(Report.merged_into).in_(here.correlate(None)), stops.REPORT_IS_PRESSING
    )
    reports = sorted(
        (*leads, *db.exec(merged.order_by(col(Report.id)))),
        key=lambda e: (not e.is_emergency, not e.private, e.kind not in stop.categories[:1]),
    )
    told: list[list[str]] = []
    is_confirmed = clearance.is_confirmed(*clearance.party(db, [person_id]).types)
    for report in reports:
        if len(told) == MOST_REPORTS:
            break
        adds_words = report.text or report.is_pressing or not told
        words = of_report(db, report, person_id) if adds_words else []
        words += _added(db, report) if words and is_confirmed else []
        if words and words not in told:
            told.append(words)
    return told


def all_said_at(db: Session, stop: Stop) -> list[str]:
    """Return all that was reported at a stop, to be searched for hazards and never shown."""
    here = select(Report.id).where(Report.stop_id == stop.id, stops.REPORT_COUNTS)
    return _all_said(db, here.correlate(None))


def all_said_in_case(db: Session, report: Report) -> list[str]:
    """Return the same for a report's whole case."""
    return _all_said(db, [report.merged_into or report.id])


def _all_said(db: Session, here: Any) -> list[str]:
    theirs = or_(col(Report.id).in_(here), col(Report.merged_into).in_(here))
    first = db.exec(select(Report.place, Report.title, Report.text).where(theirs))
    later = select(Addition.text).join(Report).where(theirs, col(Addition.admin_id).is_(None))
    return [*filter(None, {*(text for each in first for text in each), *db.exec(later)})]


def _added(db: Session, report: Report) -> list[str]:
    """List what a reporter wrote later. An answer to an admin, or a transcript, is for admins."""
    said = db.exec(select(Addition).filter_by(report_id=report.id).order_by(col(Addition.id))).all()
    if not said:
        return []
    asked = select(Addition.id).where(
        Addition.report_id == (report.merged_into or report.id), col(Addition.admin_id).is_not(None)
    )
    answers = {
        next((e.id for e in said if e.id > n and e.is_from_reporter), 0) for n in db.exec(asked)
    }
    # The web form's overflow may be a name or a contact.
    reporter = db.get(Person, report.reporter_id) if report.reporter_id else None
    form_sent_at = report.reported_at if reporter and not reporter.telegram_id else None
    own = (
        tidy(_NOTE.sub("", each.text))
        for each in said
        if each.is_from_reporter
        and not (each.id in answers or each.medium in SPOKEN)
        and each.at != form_sent_at
    )
    known = (tidy(report.text), *tidy(report.place).split("; "))
    new = [e for e in dict.fromkeys(own) if e and not (e in known or greetings.is_only_greeting(e))]
    del new[ADDED_AT_EACH_END:-ADDED_AT_EACH_END]
    return [e[:LONGEST_ADDED] + "…" * (len(e) > LONGEST_ADDED) for e in map(mask_phones, new)]


def of_report(db: Session, report: Report, person_id: int) -> list[str]:
    """Return what this person may read of a report's place, title and text, phones masked."""
    words = [report.place, report.title, report.text]
    is_confirmed = clearance.is_confirmed(*clearance.party(db, [person_id]).types)
    if not is_confirmed and _is_personal(db, report):
        # From a person or a device, the title is only the name of its kind.
        need = [report.place, "" if report.import_id else report.title]
        words = [each for each in need if Reason.FRAILTY not in word_holds.reasons_in(each)]
    return list(dict.fromkeys(mask_phones(tidy(each)) for each in words if each.strip()))


def _is_personal(db: Session, report: Report) -> bool:
    case = or_(col(Report.id) == report.id, col(Report.merged_into) == report.id)
    is_request = db.exec(select(Report.id).where(case, Report.private)).first() is not None
    return is_request or any(e.reason is Reason.FRAILTY for e in word_holds.of_report(db, report))
