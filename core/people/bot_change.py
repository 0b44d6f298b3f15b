"""Handling a start with another bot's token. A bot can write only to people who opened it."""

from datetime import datetime, timedelta

from pydantic import BaseModel
from sqlalchemy import update
from sqlmodel import Session, col, select

from core import notices, preferences
from storage.db import changed
from storage.queues import inbox, outbox
from storage.tables import Person
from storage.values import Priority

NEWS_FOR = timedelta(days=30)
_ID, _CHANGE = "bot_id", "bot_change"


class BotChanged(notices.Notice):
    priority = Priority.URGENT


class _Change(BaseModel):
    at: datetime
    old_name: str
    blocked: list[int]  # the people whom the old bot could not reach either


def is_another(db: Session, bot_id: int, name: str) -> bool:
    """Whether the deployment last ran with a different bot."""
    if (known := preferences.get(db, _ID)) is not None:
        return bool(known != bot_id)
    # A deployment that has noted no id has still noted the name.
    return preferences.bot_name(db).lower() not in ("", name.lower())


def is_going_back(db: Session, name: str, now: datetime) -> bool:
    """Whether this is the bot that was lately replaced, which people have already opened."""
    last = _change(db)
    return bool(last and last.old_name == name and now - last.at < NEWS_FOR)


def note_bot(db: Session, bot_id: int, name: str, now: datetime) -> str | None:
    """Record which bot is running. Returns the last one's name, if people must open this one."""
    is_same, old_name = not is_another(db, bot_id, name), preferences.bot_name(db)
    preferences.put(db, _ID, bot_id)
    preferences.note_bot_name(db, name)
    if is_same:
        return None
    inbox.forget_numbers(db)
    outbox.forget_messages(db)
    in_telegram, last = col(Person.telegram_id).is_not(None), _change(db)
    if last and is_going_back(db, name, now):
        # The old token is back, and with it everyone who was lost under the other one.
        lost = update(Person).where(in_telegram, col(Person.id).not_in(last.blocked))
        changed(db, lost.values(reachable=True))
        preferences.put(db, _CHANGE, None)
        return None
    blocked = db.exec(select(Person.id).where(in_telegram, ~col(Person.reachable))).all()
    change = _Change(at=now, old_name=old_name, blocked=list(blocked))
    preferences.put(db, _CHANGE, change.model_dump(mode="json"))
    notices.send_every_admin(db, BotChanged())
    return old_name


def remind(db: Session, admin: Person, now: datetime) -> None:
    """Tell an admin of a recent change of bot, which they missed while unreachable."""
    if (change := _change(db)) and now - change.at < NEWS_FOR:
        notices.send(db, admin.id, BotChanged())


def has_yet_to_open(db: Session, person_id: int | None) -> bool:
    """Whether someone is unreachable because the bot changed, and not by their own choice."""
    change, person = _change(db), db.get(Person, person_id) if person_id else None
    if not (change and person and person.telegram_id) or person.reachable:
        return False
    seen_since = person.seen_on is not None and person.seen_on > change.at.date()
    return not (seen_since or person.id in change.blocked or inbox.has_any(db, person.telegram_id))


def _change(db: Session) -> _Change | None:
    stored = preferences.get(db, _CHANGE)
    return _Change.model_validate(stored) if stored else None
