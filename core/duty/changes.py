"""Going on and off duty, and choosing the regions that an admin serves."""

from collections.abc import Collection, Mapping
from datetime import datetime

from sqlalchemy import delete
from sqlmodel import Session, col

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, rota
from core.authority import Actor
from core.incidents import current, regions
from storage.db import changed
from storage.tables import Duty, Person


class DutyChanged(notices.Notice):
    """Tells an admin that their duty was changed for them. Several changes share a message."""

    by: int | None  # None if their last region was removed
    at: datetime

    @property
    def key(self) -> str:
        return f"duty:{self.at:%Y-%m-%d %H:%M}"


def look_up(db: Session, actor: Actor, person_id: int) -> rota.Post:
    """Return an admin's duty. Any admin may change it, as for a colleague whose phone is dead."""
    current.managed_by(db, actor)
    person = db.get(Person, person_id)
    if person is None or not person.is_admin:
        raise Refused(_("That person is not an admin."))
    return rota.post_of(db, person)


def set_on_duty(db: Session, actor: Actor, person_id: int, on: bool, now: datetime) -> None:
    admin = look_up(db, actor, person_id).admin
    if admin.off_duty == on:
        admin.off_duty = not on
        did = N_("put {person} on duty") if on else N_("took {person} off duty")
        _record(db, actor, admin, now, did)


def set_region(
    db: Session, actor: Actor, person_id: int, region_id: int, serves: bool, now: datetime
) -> None:
    """Add a region to those that an admin serves, or take it away."""
    post, region = look_up(db, actor, person_id), regions.managed_by(db, actor, region_id)
    if serves == (region_id in post.region_ids):
        return
    if post.region_ids == {region_id}:
        raise Refused(_("That is the only region. Choose another first, or press All regions."))
    _serve(db, post.admin, post.region_ids ^ {region_id})
    did = N_("gave {person} the region {name}") if serves else N_("relieved {person} of {name}")
    _record(db, actor, post.admin, now, did, name=region.name)


def set_all_regions(db: Session, actor: Actor, person_id: int, now: datetime) -> None:
    if (post := look_up(db, actor, person_id)).region_ids:
        _serve(db, post.admin, ())
        _record(db, actor, post.admin, now, N_("gave {person} all regions"))


def relieve(db: Session, leaving: Person, coming: Person) -> None:
    """Pass one admin's regions to another, who keeps those that they are on duty for already."""
    old, new = rota.post_of(db, leaving), rota.post_of(db, coming)
    if leaving.is_admin:
        both = old.region_ids and new.region_ids and old.region_ids | new.region_ids
        _serve(db, coming, old.region_ids if coming.off_duty else both)
        leaving.off_duty = True
    coming.off_duty = False


def reset(db: Session, person: Person) -> None:
    """Forget a person's duty. An admin is then on duty for all regions."""
    person.off_duty = False
    _serve(db, person, ())


def reset_all(db: Session) -> None:
    for post in rota.posts(db):
        reset(db, post.admin)


def drop_regions(db: Session, region_ids: Collection[int], now: datetime) -> None:
    """Take removed regions from their admins, and tell those who now serve all regions."""
    for post in rota.posts(db):
        if post.region_ids.intersection(region_ids):
            _serve(db, post.admin, kept := post.region_ids.difference(region_ids))
            if not (kept or post.admin.off_duty):
                notices.send(db, post.admin.id, DutyChanged(by=None, at=now))


def pass_on_regions(
    db: Session, actor: Actor, heirs: Mapping[int, Collection[int]], now: datetime
) -> None:
    """Give the admins of redrawn regions those that take their place, and tell them."""
    for post in rota.posts(db):
        if post.region_ids.intersection(heirs):
            _serve(db, post.admin, {n for old in post.region_ids for n in heirs.get(old, [old])})
            if actor.person_id != post.admin.id and not post.admin.off_duty:
                notices.send(db, post.admin.id, DutyChanged(by=actor.person_id, at=now))


def _serve(db: Session, person: Person, region_ids: Collection[int]) -> None:
    changed(db, delete(Duty).where(col(Duty.person_id) == person.id))
    db.add_all(Duty(person_id=person.id, region_id=each) for each in region_ids)
    db.flush()


def _record(
    db: Session, actor: Actor, admin: Person, now: datetime, did: str, name: str = ""
) -> None:
    authority.record(db, actor, now, did, subject=admin.id, name=name)
    if actor.person_id != admin.id:
        notices.send(db, admin.id, DutyChanged(by=actor.person_id, at=now))
