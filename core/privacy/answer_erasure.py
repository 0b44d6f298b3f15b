"""Erasing the personal part of answers. Choices and numbers stay, so that the counts hold."""

from typing import Any

from sqlalchemy import delete
from sqlmodel import Session, col, select

from storage.db import changed, set_values
from storage.tables import Answer, AnswerSheet, FieldFile


def clear_words(db: Session, which: Any) -> None:
    """Delete the free text and the photos of the sheets that `which` picks."""
    theirs = col(Answer.sheet_id).in_(select(AnswerSheet.id).where(which))
    changed(
        db, delete(FieldFile).where(col(FieldFile.id).in_(select(Answer.file_id).where(theirs)))
    )
    changed(db, delete(Answer).where(theirs, col(Answer.text) != ""))


def forget_authors(db: Session, which: Any) -> None:
    """Delete the free text and photos of these sheets, and who filled them in."""
    named = which & col(AnswerSheet.person_id).is_not(None)
    clear_words(db, named)
    set_values(db, AnswerSheet, named, person_id=None, assignment_id=None, asking=None)
