"""Storing what a machine heard in a recording, and reading it like any other words."""

from datetime import datetime

from sqlmodel import Session

from core import notices
from core.messages import drafting, filing, hearing
from core.messages.notices import ForwardsHeard
from core.reports import cases, urgency
from core.tasks import Transcribe
from storage.tables import Addition, Message, MessagePart, Report
from storage.tables.messages import MessageState
from storage.values import Category


def recording(db: Session, task: Transcribe) -> str | None:
    """Return the id of the file to transcribe, unless it is gone or its report has its own task."""
    if addition := db.get(Addition, task.addition_id):
        return addition.file_id
    part = db.get(MessagePart, task.part_id)
    return part.file_id if part and not db.get_one(Message, part.message_id).report_id else None


def store(db: Session, task: Transcribe, text: str, now: datetime) -> None:
    if addition := db.get(Addition, task.addition_id):
        _store_on_report(db, addition, text, now)
    elif part := db.get(MessagePart, task.part_id):
        message, part.transcript = db.get_one(Message, part.message_id), text
        drafting.raise_mended(db, message, text)
        if found := drafting.place_in(db, text):  # a misheard number is another house
            drafting.put_at(message, found.model_copy(update={"is_sure": False}))
        hearing.draft(db, message, now)
        if message.state is MessageState.DISMISSED and message.is_danger:
            message.state, message.tell_at = MessageState.WAITING, None
        hearing.review(db, message, now)
        if message.sender_id and message.batch:
            notices.send(db, message.sender_id, ForwardsHeard(batch=message.batch))


def _store_on_report(db: Session, addition: Addition, text: str, now: datetime) -> None:
    report = db.get_one(Report, addition.report_id)
    addition.text = "; ".join(filter(None, (addition.text, filing.marked(db, text))))
    urgency.read(db, report, text, now)
    if drafting.guess(db, text).is_danger:
        urgency.add_categories(db, report, [Category.EMERGENCY], now, private=True)
        addition.to_pass_on = True  # so that admins get the audio with the words
    cases.note_change(db, cases.lead(db, report), report.changed_by)
