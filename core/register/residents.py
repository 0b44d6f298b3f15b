"""The register itself: adding, finding, changing and reviewing residents. It is for admins only.

The audit log points to an entry, and holds neither its name nor anything that it says.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, preferences
from core.authority import Actor
from core.geometry import Points
from core.incidents import region_lookup
from core.register.notices import RegisterReviewDue
from storage.db import counted
from storage.formats import frailty
from storage.tables import Region, Resident
from storage.text import fold, plain_digits, tidy
from storage.values import Position

MOST = 5_000
LONGEST_NAME, LONGEST_WORDS = 60, 200
REVIEWED_EVERY = timedelta(days=365)

LABELS = {
    "name": N_("Name"),
    "phone": N_("Phone"),
    "position": N_("Place"),
    "address": N_("Address"),
    "village": N_("Village"),
    "depends_on": N_("Depends on"),
    "kin": N_("Next of kin"),
    "frailty": N_("Priority"),
}

IS_KEPT = col(Resident.removed_at).is_(None)
_REVIEW_ASKED = "review of the register asked at"


@dataclass(frozen=True, repr=False)
class Details:
    name: str
    phone: str | None = None
    address: str = ""
    village: str = ""
    lat: float | None = None
    lon: float | None = None
    depends_on: str = ""
    kin: str = ""
    frailty: int = 0

    @property
    def position(self) -> Position | None:
        return None if self.lat is None or self.lon is None else Position(self.lat, self.lon)

    def at(self, position: Position | None) -> "Details":
        lat, lon = (position.lat, position.lon) if position else (None, None)
        return replace(self, lat=lat, lon=lon)

    def depending_on(self, words: str) -> "Details":
        """Return these details with new needs, which may raise the frailty but never lower it."""
        if words == self.depends_on:
            return self
        return replace(self, depends_on=words, frailty=max(self.frailty, int(frailty.of(words))))


def details_of(resident: Resident) -> Details:
    return Details(**{each.name: getattr(resident, each.name) for each in fields(Details)})


def count(db: Session) -> int:
    return counted(db, select(Resident.id).where(IS_KEPT))


def everyone(db: Session) -> list[Resident]:
    """List the register by name. The caller checks authority."""
    return sorted(db.exec(select(Resident).where(IS_KEPT)), key=lambda e: (fold(e.name), e.id))


def homes(db: Session, who: Any = True) -> list[tuple[int, float, float]]:
    """List the person's id, latitude and longitude of each resident who is tied to an account.

    For a resident with a village and no position, it is the middle of that village's region.
    """
    tied = db.exec(select(Resident).where(col(Resident.person_id).is_not(None), who)).all()
    places = {each.person_id: each.position for each in tied}
    if unplaced := [each for each in tied if not each.position]:
        known = {each.id: each for each in region_lookup.known(db)}
        for each, region_id in zip(unplaced, regions_of(unplaced, [*known.values()]), strict=True):
            if region_id:
                middle = region_lookup.outline(known[region_id]).representative_point()
                places[each.person_id] = Position(middle.y, middle.x)
    return [(person_id, at.lat, at.lon) for person_id, at in places.items() if person_id and at]


def listed(db: Session, actor: Actor, words: str = "") -> list[Resident]:
    """List the residents, or those whose name, place, needs or phone have these words."""
    authority.require_admin(db, actor)
    wanted = fold(words).split()
    digits = re.sub(r"[\s()+.-]", "", plain_digits(words)).lstrip("0")

    def matches(each: Resident) -> bool:
        text = fold(f"{each.name} {each.village} {each.address} {each.depends_on}")
        is_their_phone = digits.isdigit() and digits in (each.phone or "")
        return is_their_phone or (bool(wanted) and all(word in text for word in wanted))

    return [each for each in everyone(db) if not words or matches(each)]


def names(db: Session, actor: Actor) -> dict[int, str]:
    authority.require_admin(db, actor)
    return dict(db.exec(select(Resident.id, Resident.name).where(IS_KEPT)).all())


def look_up(db: Session, actor: Actor, resident_id: int) -> Resident:
    authority.require_admin(db, actor)
    resident = db.get(Resident, resident_id)
    if resident is None or resident.removed_at:
        raise Refused(_("That person is not on the register."))
    return resident


def add(db: Session, actor: Actor, details: Details, now: datetime) -> Resident:
    authority.require_admin(db, actor)
    require_room(db, 1)
    resident = Resident(name="", created_at=now, reviewed_at=now)
    write(resident, details, now)
    db.add(resident)
    db.flush()
    authority.record(db, actor, now, N_("added someone to the register"), about=[resident])
    return resident


def change(db: Session, actor: Actor, resident_id: int, details: Details, now: datetime) -> None:
    resident = look_up(db, actor, resident_id)
    changes = authority.differences(resident, details, LABELS, list(LABELS))
    write(resident, details, now)
    resident.import_id = resident.earlier = None  # so that undoing an import leaves it
    did = N_("changed an entry of the register")
    authority.record(db, actor, now, did, about=[resident], changes=changes)


def write(resident: Resident, details: Details, now: datetime) -> None:
    """Store details, which counts as a review. A new address with no position is looked up."""
    if not tidy(details.name):
        raise Refused(_("the name is missing"))
    if details.lat is not None or not details.address:
        resident.seek_at = None
    elif details.address != resident.address:
        resident.seek_at = now
    resident.sqlmodel_update(vars(details) | {"reviewed_at": now})


def empty(resident: Resident, now: datetime) -> None:
    """Empty the entry alone, which is all there is of someone who was never checked on."""
    resident.sqlmodel_update(vars(Details("")) | {"removed_at": now})
    resident.person_id = resident.seek_at = resident.import_id = resident.earlier = None


def require_room(db: Session, more: int) -> None:
    if more and count(db) + more > MOST:
        raise Refused(_("The register holds {n:,} people at most.", n=MOST))


def regions_of(residents: Sequence[Resident], regions: Sequence[Region]) -> list[int | None]:
    """Find each resident's region: by their position, or else by the name of their village."""
    placed = [each for each in residents if each.position]
    ids = region_lookup.Atlas(regions).locate(Points.of(placed)) if placed and regions else []
    located = dict(zip((each.id for each in placed), ids, strict=False))
    # The longest first, so that an address in Upper Mill is not put in Mill.
    names = sorted(((fold(each.name), each.id) for each in regions), key=lambda e: -len(e[0]))
    return [located.get(each.id) if each.position else _named(each, names) for each in residents]


def _named(resident: Resident, names: Sequence[tuple[str, int]]) -> int | None:
    for words in (fold(resident.village), fold(resident.address)):
        for name, region_id in names if words else ():
            has_no_spaces = bool(re.match("[\u3400-\u9fff]{2}", name))
            if name and (name in words if has_no_spaces else f" {name} " in f" {words} "):
                return region_id
    return None


def unreviewed(db: Session, now: datetime) -> list[Resident]:
    return [each for each in everyone(db) if each.reviewed_at <= now - REVIEWED_EVERY]


def review(db: Session, actor: Actor, resident_id: int, now: datetime) -> None:
    """Record an admin's word that an entry is still right."""
    look_up(db, actor, resident_id).reviewed_at = now


def ask_for_review(db: Session, now: datetime) -> None:
    """Ask admins, once a year, to go through the entries that are over a year old."""
    asked, since = preferences.get_time(db, _REVIEW_ASKED), now - REVIEWED_EVERY
    old = select(Resident.id).where(IS_KEPT, Resident.reviewed_at <= since)
    if (asked is None or asked <= since) and counted(db, old, 1) and authority.admins_in_reach(db):
        preferences.put(db, _REVIEW_ASKED, now.isoformat())
        notices.send_every_admin(db, RegisterReviewDue())
