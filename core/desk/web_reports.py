"""Reports from the web form, whose senders follow them by a private link."""

import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sqlmodel import Session, col, select

from config.language import _, speaking
from core.access_tokens import digest
from core.households import answers
from core.people import languages
from core.reports import additions, cases, duplicates, homes, intake, private_links, urgency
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
    vulnerable: tuple[str, ...] = ()
    consents: bool = False  # to work on the home. False is no answer, and not a refusal.

    @property
    def words(self) -> str:
        return "\n".join((self.filing.words, self.name, self.contact))

    @property
    def may_be_a_cry(self) -> bool:
        return intake.may_ask_for_help(replace(self.filing, text=self.words))


def link_code(secret: str, typed: Sequence[str]) -> str:
    """Return the code of the private link for these answers from this page."""
    return digest(json.dumps([secret, *typed]))[:32]


def file(db: Session, code: str, sent: WebReport, now: datetime) -> None:
    """Store a report, unless the same one from the same page is still open."""
    filing = sent.filing
    if (earlier := private_links.find(db, code)) and cases.is_live(db, earlier):
        _locate(db, earlier, filing.position, filing.accuracy_m, now)
        _note_household(db, earlier, sent, now)
        return
    # An extension, or a second number, must stay readable.
    is_plain = not any(letter.isalpha() for letter in sent.contact)
    contact = (is_plain and phone_number(sent.contact)) or sent.contact[:LONGEST_CONTACT] or None
    short = replace(filing, text=filing.text[:LONGEST_TEXT], place=filing.place[:LONGEST_PLACE])
    key = "w" + secrets.token_hex(12)
    report = intake.from_the_web(db, key, sent.name[:LONGEST_NAME], contact, short, now)
    private_links.give(db, report, code)  # which passes from a closed report to the new one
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
    _note_household(db, report, sent, now)


def question_for(db: Session, report: Report) -> answers.Question | None:
    """Return what Muster asks on a report's page."""
    return answers.open_question(db, report) if homes.is_residents(report) else None


def may_change_consent(db: Session, report: Report) -> bool:
    lead = cases.lead(db, report)
    is_asked = homes.is_residents(report) and cases.is_live(db, lead)
    return is_asked and bool(answers.work_to_agree(db, lead))


def answer(db: Session, report: Report, question: str, yes: bool, now: datetime) -> None:
    """Take an answer from a report's page. A no ends only that report, and not its whole case."""
    if not homes.is_residents(report):
        return
    if question == "consent":
        answers.consent(db, report, yes, now)
    elif question == "really_done":
        answers.really_done(db, report, yes, now)
    elif yes:
        answers.still_needed(db, report, now)
    else:
        private_links.close(db, report, now)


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


def _note_household(db: Session, report: Report, sent: WebReport, now: datetime) -> None:
    if sent.vulnerable and report.is_pressing:
        answers.vulnerable(db, report, sent.vulnerable, now)
    # A form that is sent again must not undo a later refusal.
    if sent.consents and homes.is_residents(report) and homes.known(db, report).consents is None:
        answers.consent(db, report, True, now)
