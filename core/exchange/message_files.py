"""Messages from a file, and to one. An import rings for its messages once, however many it has."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC
from functools import partial
from typing import Any

from sqlalchemy import delete
from sqlmodel import Session, col, select

from core.authority import Actor
from core.exchange import batches
from core.exchange.import_summary import ImportSummary
from core.incidents import current
from core.messages import drafting, raising
from storage.db import Database, changed, counted
from storage.formats.exporting import Listing
from storage.formats.messages import MessageFile, MessageRow
from storage.formats.phones_in_text import phone_number
from storage.tables import Import, Message, MessagePart, Report
from storage.tables.messages import MessageSource, MessageState
from storage.text import tidy
from storage.values import Content

AT_ONCE = 100


@dataclass
class Plan:
    tally: ImportSummary
    new: dict[str, MessageRow]  # by key


def plan(db: Session, file: MessageFile) -> Plan:
    made, seen = Plan(ImportSummary(Content.MESSAGES), {}), Counter[str]()
    keys = set(db.exec(select(MessagePart.key).where(col(MessagePart.key).is_not(None))))
    # Muster's own export names no author or date.
    exported = {(_id_of(row), tidy(row.text)) for row in _rows(db)}
    for row in file.rows:
        at = row.at.astimezone(UTC) if row.at and row.at.tzinfo else row.at
        facts = ascii((row.id, tidy(row.text), row.author, at and at.isoformat(timespec="minutes")))
        seen[facts] = 1 if row.id else seen[facts] + 1  # two people may write the same words
        key = hashlib.sha256(f"{facts} {seen[facts]}".encode()).hexdigest()[:32]
        is_ours = not (row.author or row.at) and (row.id, tidy(row.text)) in exported
        if key in keys or key in made.new or is_ours:
            made.tally.known.append(row.number)
        else:
            made.new[key] = row
            made.tally.new.append(row.number)
    return made


def load(
    database: Database, actor: Actor, made: Plan, record: Import, publish: batches.Publish
) -> ImportSummary:
    tally = replace(made.tally, new=[])
    with database.read() as db:  # the slow part, which no write should wait for
        drafts = dict(zip(made.new, _drafts(db, [*made.new.values()], record), strict=True))

    def add(keys: list[str], db: Session) -> None:
        # Someone else may have imported them since the plan was made.
        taken = set(db.exec(select(MessagePart.key).where(col(MessagePart.key).in_(keys))))
        tally.known += [made.new[key].number for key in keys if key in taken]
        new = {key: drafts.pop(key) for key in keys if key not in taken}
        for message in new.values():
            message.import_id = record.id
        db.add_all(new.values())
        db.flush()
        for key, message in new.items():
            row, at = made.new[key], message.written_at
            db.add(
                MessagePart(message_id=message.id, source_id=row.id, key=key, text=row.text, at=at)
            )
            tally.new.append(row.number)
        db.flush()

    keys = [*made.new]
    steps = (partial(add, keys[start : start + AT_ONCE]) for start in range(0, len(keys), AT_ONCE))
    batches.write(database, actor, record, tally, steps, publish)
    return tally


def undo(db: Session, record: Import) -> int:
    """Undo an import of messages. Returns how many stay, since they have become reports."""
    theirs = col(Message.import_id) == record.id
    changed(db, delete(Message).where(theirs, col(Message.report_id).is_(None)))
    return counted(db, select(Message.id).where(theirs))


def listing(db: Session, personal: bool) -> Listing:
    """List every message with its draft. `Order` sees to it that this is `personal`."""
    rows = [
        (
            *(_id_of(row), row.text, row.kind.value, ";".join(row.needs), row.lat, row.lon),
            row.report_id and f"R{row.merged_into or row.report_id}",
        )
        for row in _rows(db)
    ]
    header = ("id", "text", "kind", "needs", "latitude", "longitude", "reference")
    return Listing("Messages", header, rows)


def _rows(db: Session) -> Any:
    from_a_file = (MessagePart.message_id == Message.id) & (Message.source == MessageSource.FILE)
    own_id = select(MessagePart.source_id).where(from_a_file).order_by(col(MessagePart.id)).limit(1)
    wanted: Any = (
        *(Message.id, Message.text, Message.kind, Message.needs, Message.lat, Message.lon),
        *(Message.report_id, Report.merged_into, own_id.scalar_subquery().label("own_id")),
    )
    rows = select(*wanted).outerjoin(Report, col(Report.id) == Message.report_id)
    return db.exec(rows.where(col(Message.repeats_id).is_(None)).order_by(col(Message.id)))


def _id_of(row: Any) -> str:
    return str(row.own_id or f"M{row.id}")


def _drafts(db: Session, rows: list[MessageRow], record: Import) -> Iterator[Message]:
    now, zone = record.started_at, current.zone(current.latest(db))
    places = drafting.Places.of(db)
    for row, found in zip(rows, drafting.guesses(db, [each.text for each in rows]), strict=True):
        at = row.at and row.at.replace(tzinfo=row.at.tzinfo or zone).astimezone(UTC)
        message = Message(
            source=MessageSource.FILE,
            author=tidy(row.author)[:100],
            origin=record.name,
            written_at=min(at or now, now),
            received_at=now,
            touched_at=now,
            text=row.text,
            phone=phone_number(row.author),
            state=MessageState.ASIDE if found.is_greeting else MessageState.WAITING,
            version=1,
        )
        drafting.fill(message, [found])
        drafting.put_at(message, places.find(row.text))
        message.raise_at = None if found.is_greeting else now + raising.TOO_LONG[message.urgency]
        yield message
