"""The messages that wait, as sources of Needs attention."""

from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from core.attention import Found, Rank, Window, source
from core.messages import queue
from storage.db import counted
from storage.tables import Message
from storage.values import Urgency

_IS_DANGER = col(Message.urgency) == Urgency.EMERGENCY.value


@source(Rank.EMERGENCY)
def dangerous_messages(db: Session, now: datetime, window: Window) -> Found:
    return _waiting(db, _IS_DANGER, window)


@source(Rank.REQUEST)
def messages(db: Session, now: datetime, window: Window) -> Found:
    return _waiting(db, ~_IS_DANGER, window)


def _waiting(db: Session, which: Any, window: Window) -> Found:
    in_turn = select(Message).where(queue.IS_WAITING, which)
    in_turn = in_turn.order_by(col(Message.rank), col(Message.id))
    shown = db.exec(in_turn.offset(window.skip).limit(window.most)).all()
    return Found(counted(db, select(Message.id).where(queue.IS_WAITING, which)), shown)
