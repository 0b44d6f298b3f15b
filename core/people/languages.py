"""Each person's language, and the languages of calls."""

from datetime import datetime

from sqlmodel import Session, col, select

from config import catalogues
from config.errors import Refused
from config.language import N_, _
from core import authority, notices, preferences
from core.authority import Actor
from core.people.notices import LanguageChanged
from storage.db import once
from storage.tables import Person
from storage.values import Role


def adopt(db: Session, person: Person, tag: str | None) -> None:
    """Take a new person's language from their Telegram app.

    Later changes in the app are ignored, or the keys of their menu would stop working.
    """
    if tag and not person.language:
        person.language = tag
        if catalogues.match(tag) not in (None, catalogues.ENGLISH.code):
            notices.send(db, person.id, LanguageChanged())


def choose(db: Session, actor: Actor, code: str) -> None:
    assert actor.person_id
    db.get_one(Person, actor.person_id).language = catalogues.nearest(_known(code)).tag
    notices.send(db, actor.person_id, LanguageChanged())


def for_calls(db: Session) -> list[str]:
    """List the languages of calls. The first is also used for groups, and as the fallback."""
    return once(db, _common)


def _common(db: Session) -> list[str]:
    stored = preferences.get(db, "languages", ())
    if chosen := [code for code in stored if code in catalogues.codes()]:
        return chosen
    owners = select(Person.language).where(Person.role == Role.OWNER).order_by(col(Person.id))
    return [catalogues.match(db.exec(owners).first()) or catalogues.ENGLISH.code]


def set_for_calls(db: Session, actor: Actor, code: str, on: bool, now: datetime) -> None:
    authority.require_admin(db, actor)
    before = for_calls(db)
    after = list(dict.fromkeys([*before, _known(code)])) if on else [e for e in before if e != code]
    if not after:
        raise Refused(_("Calls need one language at least. Add another first."))
    if after != before:
        preferences.put(db, "languages", after)
        names = ", ".join(map(catalogues.name_of, after))
        authority.record(db, actor, now, N_("chose {names} for calls"), names=names)


def of(db: Session, person: Person | None) -> str:
    return catalogues.match((person and person.language) or None) or for_calls(db)[0]


def _known(code: str) -> str:
    if code not in catalogues.codes():
        raise Refused(_("I do not speak that language. Send /language to see which I do."))
    return code
