"""Settings and notes of the whole deployment, which outlast an incident."""

from datetime import datetime, timedelta

from sqlmodel import Session

from config.language import N_
from config.settings import Settings
from core import authority
from core.authority import Actor
from storage.tables import Preference

# Several times the gap between the running bot's notes that it is in touch.
OUT_OF_TOUCH_AFTER = timedelta(seconds=90)


def address_search(db: Session) -> bool:
    stored = db.get(Preference, "address_search")
    return bool(stored and stored.value)


def set_address_search(db: Session, actor: Actor, on: bool, now: datetime) -> None:
    authority.require_owner(db, actor)
    db.merge(Preference(key="address_search", value=on))
    did = N_("turned address search on") if on else N_("turned address search off")
    authority.record(db, actor, now, did)


def emergency_number(db: Session) -> str | None:
    stored = db.get(Preference, "emergency_number")
    return stored.value if stored else None


def set_emergency_number(db: Session, actor: Actor, number: str, now: datetime) -> None:
    authority.require_admin(db, actor)
    if number != emergency_number(db):
        db.merge(Preference(key="emergency_number", value=number))
        authority.record(db, actor, now, N_("set the emergency number to {n}"), n=number)


def web_address(db: Session) -> str | None:
    """Return the last known address of the running bot's web server."""
    stored = db.get(Preference, "web_address")
    return stored.value if stored else None


def note_web_address(db: Session, address: str | None) -> None:
    _note(db, "web_address", address)


def webhook(db: Session) -> str | None:
    """Return the webhook URL that this deployment gave Telegram."""
    stored = db.get(Preference, "webhook")
    return stored.value if stored else None


def note_webhook(db: Session, url: str | None) -> None:
    _note(db, "webhook", url)


def servers(db: Session) -> dict[str, str | None]:
    """Return the running bot's road and tile servers, so that commands use the same ones."""
    stored = db.get(Preference, "servers")
    return stored.value if stored else {}


def note_servers(db: Session, settings: Settings) -> None:
    named = {key: getattr(settings, key) for key in ("valhalla_url", "tiles_url", "tiles_credit")}
    db.merge(Preference(key="servers", value=named))


def in_touch_at(db: Session) -> datetime | None:
    """When the bot last could send, and had handled all that people had sent to it."""
    stored = db.get(Preference, "in_touch_at")
    return datetime.fromisoformat(stored.value) if stored else None


def note_in_touch(db: Session, now: datetime) -> None:
    db.merge(Preference(key="in_touch_at", value=now.isoformat()))


def reminded_at(db: Session) -> datetime | None:
    """When admins were last reminded of all the unattended emergencies in one message."""
    stored = db.get(Preference, "reminded_at")
    return datetime.fromisoformat(stored.value) if stored else None


def note_reminded(db: Session, now: datetime) -> None:
    _note(db, "reminded_at", now.isoformat())


def note_checked(db: Session, now: datetime) -> None:
    db.merge(Preference(key="checked_at", value=now.isoformat()))


def is_out_of_touch(db: Session, now: datetime) -> bool:
    """Whether Muster is in an outage, during which silence says nothing about anyone."""
    return now > (in_touch_at(db) or now) + OUT_OF_TOUCH_AFTER


def bot_name(db: Session) -> str:
    stored = db.get(Preference, "bot_name")
    return str(stored.value) if stored else ""


def contact(db: Session) -> str:
    """A link by which a server's operator can find whoever runs this deployment."""
    return f"https://t.me/{name}" if (name := bot_name(db)) else ""


def note_bot_name(db: Session, name: str) -> None:
    db.merge(Preference(key="bot_name", value=name))


def public_map(db: Session) -> bool:
    stored = db.get(Preference, "public_map")
    return stored is None or bool(stored.value)


def set_public_map(db: Session, actor: Actor, on: bool, now: datetime) -> None:
    authority.require_owner(db, actor)
    db.merge(Preference(key="public_map", value=on))
    did = N_("turned the public map on") if on else N_("turned the public map off")
    authority.record(db, actor, now, did)


def _note(db: Session, key: str, value: str | None) -> None:
    if value is not None:
        db.merge(Preference(key=key, value=value))
    elif stored := db.get(Preference, key):
        db.delete(stored)
