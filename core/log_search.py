"""Searching the log of what admins did, by the words that its reader sees."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import String, cast, func, or_
from sqlmodel import Session, col, select

from config.language import _
from core import authority
from core.authority import Actor
from storage.db import counted
from storage.tables import AuditEntry, Person
from storage.text import fold

MOST_WORDS = 8


def find(
    db: Session, actor: Actor, words: str, skip: int, most: int
) -> tuple[int, Sequence[AuditEntry]]:
    """Count the entries that have every word, and list some of them, the newest first."""
    authority.require_admin(db, actor)
    wanted = _conditions(db, words.split()[:MOST_WORDS]) if words.strip() else []
    found = select(AuditEntry).where(*wanted).order_by(col(AuditEntry.id).desc())
    total = counted(db, select(AuditEntry.id).where(*wanted))
    return total, db.exec(found.offset(skip).limit(most)).all()


def _conditions(db: Session, words: Sequence[str]) -> list[Any]:
    sentences = {each: fold(_(each)) for each in db.exec(select(AuditEntry.sentence).distinct())}
    actor, subject = col(AuditEntry.actor_id), col(AuditEntry.subject_id)
    named = col(Person.id).in_(select(actor)) | col(Person.id).in_(select(subject))
    names = {n: fold(name) for n, name in db.exec(select(Person.id, Person.name).where(named))}
    details, conditions = func.lower(cast(AuditEntry.details, String)), []
    for word in words:
        plain = fold(word) or word
        people = [n for n, name in names.items() if plain in name]
        said = col(AuditEntry.sentence).in_([k for k, text in sentences.items() if plain in text])
        # JSON stores other scripts as escapes, whose case the database cannot fold.
        spellings = {json.dumps(e)[1:-1].lower() for e in (word, word.lower(), word.capitalize())}
        quoted = (details.contains(each, autoescape=True) for each in spellings)
        conditions.append(or_(said, actor.in_(people), subject.in_(people), *quoted))
    return conditions
