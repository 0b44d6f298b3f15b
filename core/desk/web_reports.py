"""Reports from the web form, whose senders the bot cannot write to."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sqlmodel import Session, col, select

from config.language import _, speaking
from core.incidents import current
from core.people import languages
from core.people.admins import digest
from core.reports import additions, cases, duplicates, intake, urgency
from core.reports.intake import Filing
from storage.formats.coordinates import TypedPlace
from storage.formats.phones_in_text import phone_number
from storage.tables import Addition, Report
from storage.values import Position

# Volunteers and lists show these much. A longer answer is also kept whole, for admins.
LONGEST_TEXT, LONGEST_PLACE, LONGEST_NAME, LONGEST_CONTACT = 2_000, 500, 60, 200


@dataclass(frozen=True)
class WebReport:
    filing: Filing
    name: str
    contact: str  # as typed: several numbers, or "ask next door"
    sent_from: Position | None = None  # the sender's own position, if the report is elsewhere

    @property
    def words(self) -> str:
        return "\n".join((self.filing.words, self.name, self.contact))

    @property
    def may_be_a_cry(self) -> bool:
        return intake.may_ask_for_help(replace(self.filing, text=self.words))


def receipt(secret: str, answers: Sequence[str]) -> str:
    """Return the code for these answers from this page. Only its digest is stored."""
    return digest(json.dumps([secret, *answers]))[:32]


def find(db: Session, receipt_: str) -> Report | None:
    """Return the report that has this receipt, even if its incident has just closed."""
    found, last = select(Report).where(Report.key == _key(receipt_)), current.latest(db)
    report = db.exec(found.where(cases.in_open_incident(db))).first()
    if report is None and last:
        return db.exec(found.where(Report.incident_id == last.id)).first()
    return report


def file(db: Session, receipt_: str, sent: WebReport, now: datetime) -> None:
    """Store a report, unless the same one from the same page is still open."""
    filing = sent.filing
    if earlier := find(db, receipt_):
        if cases.is_live(db, earlier):
            _locate(db, earlier, filing.position, filing.accuracy_m, now)
            return
        earlier.key = f"{earlier.key}-{earlier.id}"  # the receipt passes to the new one
        db.flush()
    # An extension, or a second number, must stay readable.
    is_plain = not any(letter.isalpha() for letter in sent.contact)
    contact = (is_plain and phone_number(sent.contact)) or sent.contact[:LONGEST_CONTACT] or None
    short = replace(filing, text=filing.text[:LONGEST_TEXT], place=filing.place[:LONGEST_PLACE])
    report = intake.from_the_web(db, _key(receipt_), sent.name[:LONGEST_NAME], contact, short, now)
    for words, longest in (
        (filing.place, LONGEST_PLACE),
        (filing.text, LONGEST_TEXT),
        (sent.name, LONGEST_NAME),
        (sent.contact, LONGEST_CONTACT),
    ):
        if len(words) > longest:
            db.add(Addition(report_id=report.id, text=words, at=now))
    if sent.sent_from:
        with speaking(*languages.for_calls(db)):
            note = _("Sent from: {place}", place=sent.sent_from)
        db.add(Addition(report_id=report.id, text=note, at=now))
    urgency.read(db, report, sent.words, now)


def add_place(db: Session, report: Report, place: TypedPlace, now: datetime) -> None:
    """Take a place that was sent after the report. Sending it twice adds nothing."""
    if not cases.is_live(db, report):
        return
    said = db.exec(select(Addition.text).where(col(Addition.report_id) == report.id)).all()
    if place.words and place.words not in (report.place, *said):
        if report.place:
            note = Addition(report_id=report.id, text=place.words, at=now)
            note.to_pass_on = cases.is_pressing(db, cases.lead(db, report))
            db.add(note)
        else:
            report.place = place.words
        urgency.read(db, report, place.words, now)
        cases.note_change(db, cases.lead(db, report), report.reporter_id)
    _locate(db, report, place.position, place.accuracy_m, now)


def _locate(
    db: Session, report: Report, position: Position | None, accuracy_m: int | None, now: datetime
) -> None:
    if position and report.position is None:
        additions.locate(db, report, position, accuracy_m, now)
        duplicates.suggest_for(db, report)
        cases.note_change(db, cases.lead(db, report), report.reporter_id)


def _key(receipt_: str) -> str:
    return f"w{digest(receipt_)[:24]}"
