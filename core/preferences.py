"""Choices that outlast an incident."""

from datetime import datetime

from sqlmodel import Session

from config.language import N_
from core import authority
from core.authority import Actor
from storage.tables import Preference


def address_search(db: Session) -> bool:
    stored = db.get(Preference, "address_search")
    return bool(stored and stored.value)


def set_address_search(db: Session, actor: Actor, on: bool, now: datetime) -> None:
    authority.require_owner(db, actor)
    db.merge(Preference(key="address_search", value=on))
    did = N_("turned address search on") if on else N_("turned address search off")
    authority.record(db, actor, now, did)
