"""Taking someone's name and phone out of what other people wrote, or are about to be sent."""

import json
import re
from typing import Any

from sqlmodel import Session, col, select

from core.safety.notices import Relayed
from storage.tables import Action, Handover, HeldFile, OutboxRow, Person
from storage.values import QueueState

BLANK = "…"
SHORTEST_NAME, LAST_DIGITS = 3, 7
# Of the notices, only replies are stored as words. Warnings are left alone, so that nobody can
# blank a word in one by taking it for their name.
_REPLY, _WORDS = "Said", ("body", "heading", "label", "text")


def remove(db: Session, person: Person) -> None:
    _drop_what_they_passed_on(db, person)
    if (pattern := _pattern(person)) is None:
        return
    for row in db.exec(select(OutboxRow).filter_by(state=QueueState.WAITING, kind=_REPLY)):
        if (blanked := _without(pattern, reply := json.loads(row.payload))) != reply:
            row.payload = json.dumps(blanked)
    for id_, details in db.exec(select(Action.id, Action.details)).all():
        if (blanked := _without(pattern, details)) != details:
            db.get_one(Action, id_).details = blanked
    for handover in db.exec(select(Handover)):
        handover.note = pattern.sub(BLANK, handover.note)
    # A workbook cannot be searched so, and goes when its few hours are up.
    traces = [each.encode() for each in (_name(person), _digits(person)) if each]
    for id_ in db.exec(select(HeldFile.id)).all():
        file = db.get_one(HeldFile, id_)
        if any(each in file.data for each in traces):
            db.delete(file)


def without(person: Person, text: str) -> str:
    """The text with that person's name and phone blanked."""
    pattern = _pattern(person)
    return pattern.sub(BLANK, text) if pattern else text


def _drop_what_they_passed_on(db: Session, person: Person) -> None:
    """To other volunteers. What they told the coordinators may be about a life, and still goes."""
    waiting = select(OutboxRow, Person).join(Person).where(OutboxRow.state == QueueState.WAITING)
    for row, reader in db.exec(waiting.where(col(OutboxRow.kind) == Relayed.__name__)).all():
        if not reader.is_admin and Relayed.load(row.kind, row.payload).from_id == person.id:
            db.delete(row)


def _name(person: Person) -> str:
    return person.name if len(person.name) >= SHORTEST_NAME else ""


def _digits(person: Person) -> str:
    digits = re.sub(r"\D", "", person.phone or "")
    return digits[-LAST_DIGITS:] if len(digits) >= LAST_DIGITS else ""


def _pattern(person: Person) -> re.Pattern[str] | None:
    # Latin letters only, since in Chinese no space sets a name apart.
    name = _name(person) and rf"(?<![A-Za-zÀ-ž]){re.escape(person.name)}(?![A-Za-zÀ-ž])"
    phone = _digits(person) and r"\+?\d{0,8}" + r"[ .-]?".join(_digits(person))
    return re.compile("|".join(filter(None, (name, phone)))) if name or phone else None


def _without(pattern: re.Pattern[str], value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _without(pattern, each, name) for name, each in value.items()}
    if isinstance(value, list):
        return [_without(pattern, each, key) for each in value]
    return pattern.sub(BLANK, value) if key in _WORDS and isinstance(value, str) else value
