"""The photos and other media that people have sent, as admins look them up.

`core.reports.web_photos` reads a photo from the web form by its `file_id`. Every other file stays
with Telegram, and `bot.telegram.downloads` fetches it.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core import authority
from core.authority import Actor
from core.incidents import current
from core.reports import additions, cases
from storage.db import counted
from storage.tables import Addition, Assignment, FieldFile, Sos, Visit
from storage.values import Medium

_FIELD, _REPORT = "field", "report"


@dataclass(frozen=True)
class Attachment:
    key: str  # for `find`, and safe in an address
    medium: Medium
    file_id: str
    at: datetime
    words: str = ""  # its caption, or the note on its stop
    person_id: int | None = None  # the volunteer who sent it from the field
    stop_id: int | None = None


def of_report(db: Session, actor: Actor, report_id: int) -> list[Attachment]:
    """List the files of a report's case and of the visits to its stop, oldest first."""
    lead = cases.look_up(db, actor, report_id)
    found = [_of_addition(each) for each in additions.of_case(db, lead) if each.file_id]
    found += _from_the_field(db, Visit.stop_id == lead.stop_id) if lead.stop_id else []
    return sorted(found, key=lambda each: each.at)


def from_the_field(db: Session, actor: Actor, most: int) -> list[Attachment]:
    """List the files that volunteers have sent during the latest incident, newest first."""
    authority.require_admin(db, actor)
    incident = current.latest(db)
    return _from_the_field(db, Assignment.incident_id == incident.id, most) if incident else []


def count_from_the_field(db: Session, actor: Actor) -> int:
    authority.require_admin(db, actor)
    incident = current.latest(db)
    files = select(FieldFile.id).join(Assignment, col(Assignment.id) == FieldFile.assignment_id)
    return counted(db, files.where(Assignment.incident_id == incident.id)) if incident else 0


def of_sos(db: Session, actor: Actor, sos: Sos) -> list[Attachment]:
    """List the files that the sender of an SOS sent while it was open, oldest first."""
    authority.require_admin(db, actor)
    theirs = (col(FieldFile.person_id) == sos.person_id) & (col(FieldFile.at) >= sos.at)
    if sos.ended_at:
        theirs &= col(FieldFile.at) <= sos.ended_at
    return _from_the_field(db, theirs)[::-1]


def find(db: Session, actor: Actor, key: str) -> Attachment:
    authority.require_admin(db, actor)
    kind, _dash, digits = key.partition("-")
    number = int(digits) if digits.isdecimal() and len(digits) < 10 else 0
    if kind == _FIELD and (found := _from_the_field(db, FieldFile.id == number)):
        return found[0]
    if kind == _REPORT and (addition := db.get(Addition, number)) and addition.file_id:
        return _of_addition(addition)
    raise Refused(_("That file is no longer kept."))


def _of_addition(addition: Addition) -> Attachment:
    assert addition.medium
    key = f"{_REPORT}-{addition.id}"
    return Attachment(key, addition.medium, addition.file_id, addition.at, addition.text)


def _from_the_field(db: Session, which: Any, most: int | None = None) -> list[Attachment]:
    rows = (
        select(FieldFile, Visit.note, Visit.stop_id)
        .join(Assignment, col(Assignment.id) == FieldFile.assignment_id)
        .outerjoin(Visit, col(Visit.id) == FieldFile.visit_id)
        .where(which)
    )
    return [
        Attachment(f"{_FIELD}-{f.id}", f.medium, f.file_id, f.at, note or "", f.person_id, stop_id)
        for f, note, stop_id in db.exec(rows.order_by(col(FieldFile.id).desc()).limit(most))
    ]
