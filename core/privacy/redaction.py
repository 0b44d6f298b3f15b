"""Removing a person's name and phone from other people's text and from unsent notices."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import false, func, or_, true
from sqlmodel import Session, col, select

from core.duty import changes as duty
from core.incidents import public_notes
from core.place_match import Match
from core.talk.notices import Relayed
from storage.formats.phones_in_text import find_phones
from storage.tables import (
    AccessToken,
    Addition,
    Answer,
    AuditEntry,
    Handover,
    HeldFile,
    Incident,
    Lookup,
    Message,
    MessagePart,
    Need,
    OutboxRow,
    Person,
    Region,
    Report,
    Sos,
    Visit,
    Volunteer,
)
from storage.tables.columns import BLANK
from storage.tables.messages import MessageState
from storage.tables.reports import IS_CLOSED
from storage.values import ADMINS, QueueState

SHORTEST_NAME, LAST_DIGITS = 3, 7
# Of the notices, only these are stored as words. Warnings are left alone, so that nobody can
# blank a word in one by taking it for their name.
_TEXT_NOTICES = ("Said", "Restored")
_TEXT_KEYS = ("body", "heading", "label", "text", "title", "phone")


def remove(db: Session, person: Person) -> None:
    """Redact a person everywhere. Call it before their reports and their sign-up are erased."""
    _drop_unsent_messages(db, person)
    reports = db.exec(select(Report).where(Report.reporter_id == person.id)).all()
    _forget_lookups(db, [each for each in (*reports, db.get(Volunteer, person.id)) if each])
    numbers = _numbers(db, person, reports)
    _forget_duty(db, person)
    if (pattern := _pattern(person.name, numbers)) is None:
        return
    waiting = OutboxRow.state == QueueState.WAITING
    for row in db.exec(select(OutboxRow).where(waiting, col(OutboxRow.kind).in_(_TEXT_NOTICES))):
        if (blanked := _without(pattern, reply := json.loads(row.payload))) != reply:
            row.payload = json.dumps(blanked)
    for id_, details in db.exec(select(AuditEntry.id, AuditEntry.details)).all():
        if (blanked := _without(pattern, details)) != details:
            db.get_one(AuditEntry, id_).details = blanked
    # The last four digits are seldom written apart.
    hints = [person.name.lower(), *(each[-4:] for each in numbers)]
    for column, which in _text_columns():
        mentioning = or_(*(func.lower(column).contains(e, autoescape=True) for e in hints if e))
        mentioning |= column.contains(person.name, autoescape=True) if person.name else false()
        for row in db.exec(select(column.class_).where(which, mentioning)):
            setattr(row, column.key, pattern.sub(BLANK, getattr(row, column.key)))
    # A workbook cannot be searched so, and goes when its few hours are up.
    traces = [each.encode() for each in (person.name, *numbers) if len(each) >= SHORTEST_NAME]
    for id_ in db.exec(select(HeldFile.id)).all():
        file = db.get_one(HeldFile, id_)
        if any(each in file.data for each in traces):
            db.delete(file)


def without(person: Person, text: str) -> str:
    """Return the text with that person's name and phone blanked."""
    pattern = _pattern(person.name, _last_digits([person.phone]))
    return pattern.sub(BLANK, text) if pattern else text


def _drop_unsent_messages(db: Session, person: Person) -> None:
    """Delete the person's unsent messages to other volunteers.

    Messages to the coordinators may be about a life, and are still sent.
    """
    waiting = select(OutboxRow, Person).join(Person).where(OutboxRow.state == QueueState.WAITING)
    for row, reader in db.exec(waiting.where(col(OutboxRow.kind) == Relayed.kind)).all():
        if not reader.is_admin and Relayed.load(row.kind, row.payload).from_id == person.id:
            db.delete(row)


def _forget_duty(db: Session, person: Person) -> None:
    """Forget an admin's duty, and take their own number off any region and the public page."""
    duty.reset(db, person)
    # Not just anyone's, or a stranger could remove a number by giving it as theirs.
    invited = select(AccessToken).filter_by(used_by=person.id)
    invited = invited.where(col(AccessToken.role).in_(ADMINS))
    own = _last_digits([person.phone])
    if own and (person.is_admin or db.exec(invited).first()):
        for region in db.exec(select(Region).where(col(Region.phone) != "")):
            if _last_digits([region.phone]) == own:
                region.phone = ""
        if {*own} & {*_last_digits(find_phones(public_notes.contact(db) or ""))}:
            public_notes.forget_contact(db)


def _text_columns() -> list[tuple[Any, Any]]:
    """List the text columns to redact, each with a condition for the rows that may be changed.

    An open request or SOS stays whole, for the people who go to it. So does a public report, or
    anyone could blank a word in the records by taking it for their name.
    """
    closed = select(Incident.id).where(col(Incident.closed_at).is_not(None))
    is_over = or_(IS_CLOSED, col(Report.incident_id).in_(closed))
    is_past_request = is_over & col(Report.private)
    is_read = col(Message.state) != MessageState.WAITING
    of_read = col(MessagePart.message_id).in_(select(Message.id).where(is_read))
    return [
        *((column, is_read) for column in (Message.author, Message.text)),
        *((column, of_read) for column in (MessagePart.text, MessagePart.transcript)),
        (Handover.note, true()),
        (Visit.note, true()),
        (Need.note, col(Need.closure).is_not(None)),
        (Answer.text, true()),
        (Sos.words, col(Sos.ended_at).is_not(None)),
        *((column, is_past_request) for column in (Report.title, Report.text, Report.place)),
        (Addition.text, col(Addition.report_id).in_(select(Report.id).where(is_over))),
    ]


def _forget_lookups(db: Session, theirs: Sequence[Report | Volunteer]) -> None:
    """Delete the cached address searches for these places, since they name the addresses."""
    places = {(round(e.lat, 5), round(e.lon, 5)) for e in theirs if e.lat and e.lon}
    for lookup in db.exec(select(Lookup)).all() if places else ():
        found = (Match.model_validate(each).position for each in lookup.found)
        if any((round(each.lat, 5), round(each.lon, 5)) in places for each in found):
            db.delete(lookup)


def _numbers(db: Session, person: Person, reports: Sequence[Report]) -> list[str]:
    """Return the last digits of the person's phone, and of those given in their reports."""
    requests = [each for each in reports if each.private]
    theirs = col(Addition.report_id).in_([each.id for each in requests])
    added = db.exec(select(Addition.text).where(theirs, col(Addition.admin_id).is_(None)))
    texts = [*added, *(f"{each.text}; {each.place}" for each in requests)]
    given = [each.contact for each in reports]
    return _last_digits([person.phone, *given, *(n for text in texts for n in find_phones(text))])


def _last_digits(phones: Iterable[str | None]) -> list[str]:
    numbers = (re.sub(r"\D", "", each or "") for each in phones)
    return sorted({each[-LAST_DIGITS:] for each in numbers if len(each) >= LAST_DIGITS})


def _pattern(name: str, numbers: Sequence[str]) -> re.Pattern[str] | None:
    forms = [r"\+?\d{0,8}" + r"[ .–-]?".join(each) for each in numbers]
    if len(name) >= SHORTEST_NAME:
        # A single name may also be an everyday word, so its capital counts.
        written = f"(?i:{re.escape(name)})" if " " in name else re.escape(name)
        # Latin letters only, since in Chinese no space sets a name apart.
        forms.append(rf"(?<![A-Za-zÀ-ž]){written}(?![A-Za-zÀ-ž])")
    return re.compile("|".join(forms)) if forms else None


def _without(pattern: re.Pattern[str], value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _without(pattern, each, name) for name, each in value.items()}
    if isinstance(value, list):
        return [_without(pattern, each, key) for each in value]
    return pattern.sub(BLANK, value) if key in _TEXT_KEYS and isinstance(value, str) else value
