"""What a volunteer is told of a report. Only confirmed volunteers read a resident's own words."""

from sqlmodel import Session, col, or_, select

from core.holds import clearance, word_holds
from core.holds.reasons import Reason
from core.incidents import stops
from storage.formats.phones_in_text import mask_phones
from storage.tables import Report, Stop
from storage.text import tidy

MOST_REPORTS = 3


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
    for report in reports:
        if len(told) == MOST_REPORTS:
            break
        adds_words = report.text or report.is_pressing or not told
        if adds_words and (words := of_report(db, report, person_id)) and words not in told:
            told.append(words)
    return told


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
