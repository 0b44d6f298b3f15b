"""Who keeps each site: naming them, their link, and letting them go."""

import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import access_tokens, authority, notices
from core.authority import Actor, Forbidden
from core.people import roster
from core.sites import directory
from core.sites.notices import MadeKeeper
from storage.tables import Person
from storage.tables.access import Purpose
from storage.tables.sites import Keeper, Site

LINK_PREFIX = "keep-"
LINK_LASTS = timedelta(days=7)


def kept_by(db: Session, actor: Actor, site_id: int) -> Site:
    """Return a site for an admin or one of its keepers to update."""
    if not (authority.is_admin(db, actor) or keeps(db, actor.person_id or 0, site_id)):
        raise Forbidden(_("Only its keepers and the coordinators can update that site."))
    return directory.find(db, site_id)


def keeps(db: Session, person_id: int, site_id: int) -> bool:
    is_keeper = db.get(Keeper, (site_id, person_id)) is not None
    return is_keeper and not db.get_one(Person, person_id).barred


def sites_of(db: Session, person_id: int) -> Sequence[Site]:
    theirs = select(Site).join(Keeper).join(Person).where(Keeper.person_id == person_id)
    return db.exec(theirs.where(directory.IS_KEPT, ~col(Person.barred)).order_by(Site.name)).all()


def of(db: Session, site_id: int) -> Sequence[Person]:
    found = select(Person).join(Keeper).where(Keeper.site_id == site_id, ~col(Person.barred))
    return db.exec(found.order_by(col(Person.id))).all()


def appoint(db: Session, actor: Actor, site_id: int, person_id: int, now: datetime) -> None:
    site, person = directory.look_up(db, actor, site_id), roster.look_up(db, actor, person_id)[0]
    if person.barred:
        raise Refused(_("{name} is barred. Lift the bar first.", name=person.name))
    if _add(db, actor, site, person, now):
        notices.send(db, person.id, MadeKeeper(site_id=site.id))


def new_link(db: Session, actor: Actor, site_id: int, now: datetime) -> str:
    """Return a code that makes keepers of all who open it. The earlier one stops working."""
    site, code = directory.look_up(db, actor, site_id), LINK_PREFIX + secrets.token_hex(12)
    return access_tokens.replace(db, Purpose.KEEPER, site.id, code, now + LINK_LASTS)


def accept(db: Session, person: Person, code: str, name: str, now: datetime) -> Site:
    works = Site.id == access_tokens.subject_of(db, Purpose.KEEPER, code, now)
    site = db.exec(select(Site).where(works, directory.IS_KEPT)).first()
    if site is None or person.barred:
        raise Refused(_("That link no longer works. Ask a coordinator for a new one."))
    person.name = person.name or name
    _add(db, Actor(person.id), site, person, now)
    return site


def release(db: Session, actor: Actor, site_id: int, person_id: int, now: datetime) -> None:
    """Let a keeper go, by their own wish or an admin's."""
    if actor.person_id != person_id:
        authority.require_admin(db, actor)
    if keeper := db.get(Keeper, (site_id, person_id)):
        db.delete(keeper)
        site = db.get_one(Site, site_id)
        if actor.person_id != person_id:
            access_tokens.revoke(db, Purpose.KEEPER, site.id)  # or they could open it again
        did = N_("removed {person} as a keeper of {name}")
        authority.record(db, actor, now, did, subject=person_id, about=[site], name=site.name)


def _add(db: Session, actor: Actor, site: Site, person: Person, now: datetime) -> bool:
    if db.get(Keeper, (site.id, person.id)):
        return False
    db.add(Keeper(site_id=site.id, person_id=person.id))
    site.asked_at, site.asks = now, 0  # their welcome asks
    did = N_("made {person} a keeper of {name}")
    authority.record(db, actor, now, did, subject=person.id, about=[site], name=site.name)
    return True
