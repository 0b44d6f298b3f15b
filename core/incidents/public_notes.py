"""What the coordinators say on the public page: their latest announcement, and their contact."""

from datetime import datetime
from typing import NamedTuple

from sqlmodel import Session

from config.errors import Refused
from config.language import N_, _
from core import authority, preferences
from core.authority import Actor
from core.incidents import current
from storage.text import tidy

LONGEST_ANNOUNCEMENT, LONGEST_CONTACT = 500, 80
_ANNOUNCEMENT, _CONTACT = "announcement", "public_contact"


class Announcement(NamedTuple):
    text: str
    at: datetime


def announcement(db: Session) -> Announcement | None:
    """Return the latest announcement, unless an incident has opened or closed since."""
    stored = preferences.get(db, _ANNOUNCEMENT)
    if not stored or stored["period"] != _period(db):
        return None
    return Announcement(stored["text"], datetime.fromisoformat(stored["at"]))


def announce(db: Session, actor: Actor, text: str, now: datetime) -> None:
    """Publish an announcement in place of the last. An empty one takes the last down."""
    authority.require_admin(db, actor)
    text = _within(text.strip(), LONGEST_ANNOUNCEMENT)
    stored = {"text": text, "at": now.isoformat(), "period": _period(db)}
    preferences.put(db, _ANNOUNCEMENT, stored if text else None)
    did = N_("announced “{text}”") if text else N_("took the announcement down")
    authority.record(db, actor, now, did, text=text[:80])


def contact(db: Session) -> str | None:
    """Return how the public may reach the coordinators. Only `set_contact` ever fills it."""
    return preferences.get_text(db, _CONTACT)


def set_contact(db: Session, actor: Actor, text: str, now: datetime) -> None:
    """Publish a contact. An empty one takes the last down."""
    authority.require_admin(db, actor)
    text = _within(tidy(text), LONGEST_CONTACT)
    preferences.put(db, _CONTACT, text or None)
    did = N_("changed the public contact") if text else N_("took the public contact down")
    authority.record(db, actor, now, did)


def forget_contact(db: Session) -> None:
    preferences.put(db, _CONTACT, None)


def _within(text: str, longest: int) -> str:
    if len(text) > longest:
        raise Refused(_("That is too long. Keep it to {n:,} characters.", n=longest))
    return text


def _period(db: Session) -> str:
    """Name the time of an incident, or the time after it."""
    last = current.latest(db)
    return f"{'during' if last.is_open else 'after'} {last.id}" if last else "before"
