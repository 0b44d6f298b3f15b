"""The things that are lacking, as a source of Needs attention."""

from datetime import datetime

from sqlmodel import Session

from core.attention import Found, Rank, Window, source
from core.stock import lacks


@source(Rank.DECISION)
def lacking_things(db: Session, now: datetime, window: Window) -> Found:
    return window.of(lacks.listed(db))
