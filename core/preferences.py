"""Settings and notes of the whole deployment, which outlast an incident."""

from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session

from config.language import N_
from config.settings import Settings
from core import authority
from core.authority import Actor
from storage.tables import Preference

# Several times the gap between the running bot's notes that it is in touch.
OUT_OF_TOUCH_AFTER = timedelta(seconds=90)


def get(db: Session, key: str, default: Any = None) -> Any:
    stored = db.get(Preference, key)
    return stored.value if stored else default


def get_text(db: Session, key: str) -> str | None:
    return str(value) if (value := get(db, key)) is not None else None


def get_time(db: Session, key: str) -> datetime | None:
    return datetime.fromisoformat(text) if (text := get(db, key)) else None


def put(db: Session, key: str, value: object) -> None:
    """Store a JSON value under the key. None removes the key."""
    if value is not None:
        db.merge(Preference(key=key, value=value))
    elif stored := db.get(Preference, key):
        db.delete(stored)


def address_search(db: Session) -> bool:
    return bool(get(db, "address_search"))


def set_address_search(db: Session, actor: Actor, on: bool, now: datetime) -> None:
    authority.require_owner(db, actor)
    put(db, "address_search", on)
    did = N_("turned address search on") if on else N_("turned address search off")
    authority.record(db, actor, now, did)


def emergency_number(db: Session) -> str | None:
    return get_text(db, "emergency_number")


def set_emergency_number(db: Session, actor: Actor, number: str, now: datetime) -> None:
    authority.require_admin(db, actor)
    if number != emergency_number(db):
        put(db, "emergency_number", number)
        authority.record(db, actor, now, N_("set the emergency number to {n}"), n=number)


def web_address(db: Session) -> str | None:
    """Return the last known address of the running bot's web server."""
    return get_text(db, "web_address")


def note_web_address(db: Session, address: str | None) -> None:
    put(db, "web_address", address)


def webhook(db: Session) -> str | None:
    """Return the webhook URL that this deployment gave Telegram."""
    return get_text(db, "webhook")


def note_webhook(db: Session, url: str | None) -> None:
    put(db, "webhook", url)


def servers(db: Session) -> dict[str, str | None]:
    """Return the running bot's road, tile and map servers, so that commands use the same ones."""
    return dict(get(db, "servers", {}))


def note_servers(db: Session, settings: Settings) -> None:
    keys = ("valhalla_url", "tiles_url", "tiles_credit", "overpass_url")
    put(db, "servers", {key: getattr(settings, key) for key in keys})


def in_touch_at(db: Session) -> datetime | None:
    """When the bot last could send, and had handled all that people had sent to it."""
    return get_time(db, "in_touch_at")


def note_in_touch(db: Session, now: datetime) -> None:
    put(db, "in_touch_at", now.isoformat())


def reminded_at(db: Session) -> datetime | None:
    """When admins were last reminded of all the unattended emergencies in one message."""
    return get_time(db, "reminded_at")


def note_reminded(db: Session, now: datetime) -> None:
    put(db, "reminded_at", now.isoformat())


def note_checked(db: Session, now: datetime) -> None:
    put(db, "checked_at", now.isoformat())


def is_out_of_touch(db: Session, now: datetime) -> bool:
    """Whether Muster is in an outage, during which silence says nothing about anyone."""
    return now > (in_touch_at(db) or now) + OUT_OF_TOUCH_AFTER


def bot_name(db: Session) -> str:
    return str(get(db, "bot_name", ""))


def contact(db: Session) -> str:
    """A link by which a server's operator can find whoever runs this deployment."""
    return f"https://t.me/{name}" if (name := bot_name(db)) else ""


def note_bot_name(db: Session, name: str) -> None:
    put(db, "bot_name", name)


def public_map(db: Session) -> bool:
    return bool(get(db, "public_map", True))


def set_public_map(db: Session, actor: Actor, on: bool, now: datetime) -> None:
    authority.require_owner(db, actor)
    put(db, "public_map", on)
    did = N_("turned the public map on") if on else N_("turned the public map off")
    authority.record(db, actor, now, did)
