"""Tying a resident to a Telegram account, by a personal link or by the account's own phone."""

import secrets
from datetime import datetime, timedelta

from sqlmodel import Session, select

from config.errors import Refused
from config.language import N_, _
from core import access_tokens, authority
from core.authority import Actor
from core.register import residents
from storage.formats import phones
from storage.tables import Person, Resident
from storage.tables.access import Purpose

CODE_PREFIX = "res-"
LINK_LASTS = timedelta(days=30)


def resident_of(db: Session, person_id: int) -> Resident | None:
    return db.exec(select(Resident).where(Resident.person_id == person_id)).first()


def new_code(db: Session, actor: Actor, resident_id: int, now: datetime) -> str:
    """Make the code of a resident's one-use link, replacing any earlier one."""
    resident, code = residents.look_up(db, actor, resident_id), CODE_PREFIX + secrets.token_hex(12)
    return access_tokens.replace(db, Purpose.RESIDENT, resident.id, code, now + LINK_LASTS)


def by_link(db: Session, person: Person, code: str, now: datetime) -> None:
    named = access_tokens.subject_of(db, Purpose.RESIDENT, code, now)
    works = (Resident.id == named, residents.IS_KEPT)
    resident, own = db.exec(select(Resident).where(*works)).first(), resident_of(db, person.id)
    if resident is None and own:
        return  # they have opened their link twice
    if resident is None:
        raise Refused(_("That link has been used or has expired. Ask for a new one."))
    if person.is_admin:
        raise Refused(_("That link is for the resident. Pass it on to them: it still works."))
    if own and own is not resident:
        raise Refused(_("This account already answers for someone else on the register."))
    resident.person_id = person.id
    access_tokens.revoke(db, Purpose.RESIDENT, resident.id)


def by_phone(db: Session, person: Person, verified: str) -> bool:
    """Tie an account to the resident with its phone. A phone that several share ties nobody."""
    with_phones = db.exec(select(Resident.id, Resident.phone).where(residents.IS_KEPT))
    same = [resident_id for resident_id, phone in with_phones if phones.are_one(phone, verified)]
    if len(same) != 1 or resident_of(db, person.id):
        return False
    resident = db.get_one(Resident, same[0])
    if is_free := resident.person_id is None:
        resident.person_id = person.id
    return is_free


def untie(db: Session, actor: Actor, resident_id: int, now: datetime) -> None:
    resident = residents.look_up(db, actor, resident_id)
    if resident.person_id:
        resident.person_id = None
        authority.record(db, actor, now, N_("changed an entry of the register"), about=[resident])
