"""Holds that follow from what people wrote: of violence, or of someone frail.

The words are read afresh each time, so a hold never depends on a category or a stored flag.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import distress_words
from core.holds import reasons
from core.holds.reasons import Hold, Reason
from core.incidents import stops
from storage.tables import Addition, Check, Household, Job, Report, Resident, Stop, Visit


class PlacedHold(NamedTuple):
    hold: Hold
    lat: float
    lon: float


def at_stops(db: Session, which: Any) -> list[PlacedHold]:
    """List the holds, lifted or not, from the text at the unfinished stops that `which` picks."""
    # Closing a stop because it is unsafe must not free the stops around it.
    there = select(Stop.id).where(which, col(Stop.done_at).is_(None) | col(Stop.closed))
    found = _of_cases(db, col(Report.stop_id).in_(there) & stops.REPORT_COUNTS)
    notes = select(Stop.id, Stop.lat, Stop.lon, Visit.note).join(Visit)
    for stop_id, lat, lon, note in db.exec(notes.where(col(Stop.id).in_(there), Visit.note != "")):
        if Reason.VIOLENCE in reasons_in(note):
            key = reasons.digest(("note", stop_id, note))
            hold = Hold(Reason.VIOLENCE, key, stop_id=stop_id, words=note)
            found.append(PlacedHold(hold, lat, lon))
    doors = select(Stop.id, Stop.lat, Stop.lon, Resident).join(Resident)
    for stop_id, lat, lon, resident in db.exec(
        doors.where(col(Stop.id).in_(there), Stop.value > 0)
    ):
        key = reasons.digest(("resident", resident.id))
        hold = Hold(Reason.FRAILTY, key, stop_id=stop_id, words=_about(resident))
        found.append(PlacedHold(hold, lat, lon))
    return found


def _about(resident: Resident) -> str:
    return ", ".join(filter(None, (f"{resident.reference} {resident.name}", resident.depends_on)))


def of_report(db: Session, report: Report) -> list[Hold]:
    """List the holds from the text of a report's whole case, open or not."""
    return [each.hold for each in _of_cases(db, Report.id == (report.merged_into or report.id))]


def of_job(db: Session, job: Job) -> list[Hold]:
    """List a job's holds: from its report and, for a job at a home, from its own text."""
    report = db.get(Report, job.report_id) if job.report_id else None
    found = of_report(db, report) if report else []
    words = f"{job.title}. {job.meeting_point}"
    if job.at_home and Reason.FRAILTY in reasons_in(words):
        key = reasons.digest(("job", job.series_id or job.id))
        found.append(Hold(Reason.FRAILTY, key, job_id=job.id, words=words))
    return found


@lru_cache(200_000)
def reasons_in(text: str) -> tuple[Reason, ...]:
    told = (
        (Reason.VIOLENCE, distress_words.tells_of_violence),
        (Reason.FRAILTY, distress_words.tells_of_frailty),
    )
    return tuple(reason for reason, tells in told if text and tells(text))


def _of_cases(db: Session, which: Any) -> list[PlacedHold]:
    """List the holds of the cases whose lead reports `which` picks."""
    said: defaultdict[tuple[int, Reason], list[str]] = defaultdict(list)
    # Whoever is named as vulnerable counts as frail, with no words to quote.
    homes = select(Household.report_id, Household.vulnerable).join(Report).where(which)
    for lead_id, who in db.exec(homes):
        if who:
            said[lead_id, Reason.FRAILTY].append("")
    for lead_id, text in _words(db, which):
        for reason in reasons_in(text):
            said[lead_id, reason].append(text)
    # Everyone on the register counts as frail, whatever their request says.
    case_id = func.coalesce(Report.merged_into, Report.id)
    asked = select(case_id, Resident).select_from(Check).join(Report).join(Resident)
    for id_, resident in db.exec(
        asked.where(case_id.in_(select(Report.id).where(which).correlate(None)))
    ):
        said[id_, Reason.FRAILTY].append(_about(resident))
    if not said:
        return []
    places = select(Report.id, Report.stop_id, Report.lat, Report.lon).where(which)
    found = []
    for report_id, stop_id, lat, lon in db.exec(places.order_by(col(Report.id))):
        for reason in (Reason.VIOLENCE, Reason.FRAILTY):
            if (texts := said.get((report_id, reason))) and lat is not None and lon is not None:
                # More words of violence are news. More words of frailty are not.
                news = sorted(set(texts)) if reason is Reason.VIOLENCE else []
                key = reasons.digest((reason, report_id, *news))
                hold = Hold(reason, key, report_id=report_id, stop_id=stop_id, words=texts[-1])
                found.append(PlacedHold(hold, lat, lon))
    return found


def _words(db: Session, which: Any) -> Iterator[tuple[int, str]]:
    """Yield each text of those cases, with its lead's id. What admins wrote is left out."""
    leads = select(Report.id).where(which)
    for lead_id, members in (
        (Report.id, which),
        (Report.merged_into, col(Report.merged_into).in_(leads)),
    ):
        own: Any = select(lead_id, Report.place, Report.title, Report.text).where(members)
        for id_, *texts in db.exec(own):
            yield from ((id_, text) for text in texts)
        later: Any = select(lead_id, Addition.text).join(Addition).order_by(col(Addition.id))
        yield from db.exec(later.where(members, col(Addition.admin_id).is_(None)))
