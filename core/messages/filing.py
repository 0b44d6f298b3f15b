"""Making a report of a message, and finding the open case that a message repeats."""

from datetime import datetime

from sqlalchemy import delete
from sqlmodel import Session, col, select

from config.language import N_, _, speaking
from core.incidents import stops
from core.messages import drafting, raising
from core.needs.kinds import CATEGORY_OF, NAMED_SUPPLIES
from core.people import languages
from core.reports import additions, addresses, cases, duplicates, intake, placing
from core.reports.similarity import WORDS_COMPARED, Sketch
from storage.db import changed
from storage.tables import Message, MessageClaim, MessagePart, Person, Report
from storage.tables.messages import MessageSource, MessageState
from storage.values import Category, MessageKind, NeedKind

# Shorter texts, such as "please help", are written by many.
SHORTEST_REPEATED = 30


def file(db: Session, message: Message, now: datetime, *, as_guessed: bool) -> Report:
    """File a message's draft. A place that is not sure is used only `as_guessed`."""
    sender = db.get(Person, message.sender_id) if message.sender_id else None
    is_request = message.kind is not MessageKind.REPORT
    is_placed = as_guessed or message.place_is_sure
    is_forward = message.source is MessageSource.FORWARD
    title = N_("Forwarded request for help") if is_forward else N_("Request for help")
    filing = intake.Filing(
        categories_of(message),
        title=title if is_request else N_("Report"),
        position=message.position if is_placed else None,
        place=message.place if is_placed else "",
        text=message.text,
        people=message.people,
        private=is_request,
        second_hand=is_forward or sender is None or sender.is_admin,
        accuracy_m=message.accuracy_m if is_placed else None,
        sent_at=message.written_at,
    )
    report = intake.on_behalf(db, message.sender_id, message.phone, filing, now)
    addresses.keep(db, report, message.text)
    if named := [each for each in NAMED_SUPPLIES if each in message.needs]:
        placing.sync_stop(db, report, now, named)
    for part in drafting.parts(db, message):
        if part.medium:
            additions.store(db, report, file_of(db, part), now, loud=is_request)
    link(db, message, report, now)
    return report


def link(db: Session, message: Message, report: Report | None, now: datetime) -> None:
    """Take a message out of the queue, since a report now holds all of it."""
    message.state, message.report_id = MessageState.ACCEPTED, report.id if report else None
    message.awaits_answer, message.tell_at = False, None
    changed(db, delete(MessageClaim).where(col(MessageClaim.message_id) == message.id))
    raising.note_change(db, message, now)


def as_additions(db: Session, message: Message) -> list[additions.Message]:
    """List all that a message's sender gave, for a report that they file themselves."""
    said = []
    for part in (each for each in drafting.parts(db, message) if not each.sorter_id):
        said += [additions.Message(part.text)] if part.text else []
        said += [file_of(db, part)] if part.medium else []
    if message.place_is_sure:
        said.append(additions.Message(position=message.position, accuracy_m=message.accuracy_m))
    return said


def file_of(db: Session, part: MessagePart) -> additions.Message:
    """Return a part's file for a report, with any transcript of it."""
    text = marked(db, part.transcript) if part.transcript else ""
    return additions.Message(text, part.medium, part.file_id, is_transcript=bool(text))


def marked(db: Session, transcript: str) -> str:
    with speaking(*languages.for_calls(db)):  # admins will read it
        return _("A machine heard, perhaps wrongly: {text}", text=transcript)


def categories_of(message: Message) -> tuple[Category, ...]:
    named = {CATEGORY_OF[NeedKind(each)] for each in message.needs} - {Category.OTHER}
    named |= {Category.EMERGENCY} if message.is_danger else set()
    return tuple(each for each in Category if each in named) or (Category.OTHER,)


def repeated_case(db: Session, message: Message) -> Report | None:
    """Find an open case with a message's phone or very words, or a like one at its place."""
    standing = select(Report).where(cases.in_open_incident(db), stops.REPORT_COUNTS)
    same = [col(Report.contact) == message.phone] if message.phone else []
    if len(message.text) >= SHORTEST_REPEATED:
        same.append(col(Report.text) == message.text)
    for which in same:
        if found := db.exec(standing.where(which).limit(1)).first():
            return found
    if (at := message.position) is None:
        return None
    hour, words = message.written_at.timestamp() / 3600, message.text[:WORDS_COMPARED]
    twin_id = duplicates.likeliest(
        db, Sketch(0, at.lat, at.lon, hour, categories_of(message), words)
    )
    return db.get(Report, twin_id) if twin_id else None
