"""Adding, changing, listing and removing sites."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, geometry, preferences
from core.authority import Actor
from core.incidents import current
from storage.db import counted
from storage.tables.sites import Site, SiteKind, SiteState
from storage.text import fold, tidy
from storage.values import Position

MOST, MOST_PEOPLE = 10_000, 1_000_000
LONGEST_NAME, LONGEST_TEXT = 120, 300
# Two of one name and kind this close are one site. Further apart, many towns have a "Town hall".
SAME_WITHIN_KM = 0.5
REVISION = "sites_revision"

LABELS = {
    "name": N_("Name"),
    "kind": N_("Kind"),
    "position": N_("Place"),
    "address": N_("Address"),
    "capacity": N_("Capacity"),
    "hours": N_("Opening hours"),
    "offers": N_("What it offers"),
    "contact": N_("Contact"),
    "private": N_("Private"),
}

IS_KEPT = ~col(Site.removed)
IS_PUBLIC = IS_KEPT & ~col(Site.private)


@dataclass(frozen=True)
class Details:
    """What admins say of a site. Its keepers say how it stands."""

    name: str
    kind: SiteKind
    position: Position
    capacity: int | None = None
    address: str = ""
    hours: str = ""
    spans: list[list[int]] = field(default_factory=list)
    contact: str = ""
    offers: str = ""
    private: bool = False


def listed(db: Session) -> Sequence[Site]:
    return db.exec(select(Site).where(IS_KEPT).order_by(col(Site.name), col(Site.id))).all()


def find(db: Session, site_id: int) -> Site:
    site = db.get(Site, site_id)
    if site is None or site.removed:
        raise Refused(_("That site has been removed."))
    return site


def look_up(db: Session, actor: Actor, site_id: int) -> Site:
    authority.require_admin(db, actor)
    return find(db, site_id)


def details_of(site: Site) -> Details:
    stored = {key: getattr(site, key) for key in Details.__dataclass_fields__}
    return Details(**stored)


def checked(details: Details) -> Details:
    """Return the details tidied, or refuse them with the cause."""
    name = checked_text(details.name, LONGEST_NAME)
    if not fold(name):
        raise Refused(_("A site needs a name."))
    if details.capacity is not None:
        check_number(details.capacity, least=1)
    return replace(
        details,
        name=name,
        address=checked_text(details.address),
        hours=checked_text(details.hours),
        contact=checked_text(details.contact),
        offers=checked_text(details.offers),
    )


def checked_text(text: str, longest: int = LONGEST_TEXT) -> str:
    if len(text := tidy(text)) > longest:
        raise Refused(_("That is too long. Keep it to {n:,} characters.", n=longest))
    return text


def check_number(people: int, least: int = 0) -> None:
    if not least <= people <= MOST_PEOPLE:
        raise Refused(_("Please send a whole number from {a} to {b}.", a=least, b=MOST_PEOPLE))


def add(db: Session, actor: Actor, details: Details, now: datetime) -> Site:
    """Add a site, which is open from now."""
    authority.require_admin(db, actor)
    details = checked(details)
    for other in db.exec(select(Site).where(IS_KEPT, Site.kind == details.kind)):
        is_namesake = fold(other.name) == fold(details.name)
        if is_namesake and geometry.km(other.position, details.position) < SAME_WITHIN_KM:
            raise Refused(_("{name} is there already.", name=other.name))
    require_room(db, 1)
    site = create(db, details)
    site.state_at = now
    note_change(db)
    authority.record(db, actor, now, N_("added the site {name}"), about=[site], name=site.name)
    return site


def require_room(db: Session, more: int) -> None:
    if more and counted(db, select(Site.id).where(IS_KEPT), MOST) + more > MOST:
        raise Refused(_("There can be {n:,} sites at most.", n=MOST))


def create(db: Session, details: Details) -> Site:
    """Store a site from checked details. The caller checks authority, and calls `note_change`."""
    at, zone = details.position, current.time_zone_at(details.position)
    site = Site(name=details.name, time_zone=zone, lat=at.lat, lon=at.lon)
    apply(site, details)
    db.add(site)
    db.flush()
    return site


def change(db: Session, actor: Actor, site_id: int, details: Details, now: datetime) -> None:
    site = look_up(db, actor, site_id)
    if (details := checked(details)) != details_of(site):
        hidden = ("position", "address") if site.private or details.private else ()
        changes = authority.differences(site, details, LABELS, ("contact", *hidden))
        apply(site, details)
        note_change(db)
        did = N_("changed the site {name}")
        authority.record(db, actor, now, did, about=[site], changes=changes, name=site.name)


def apply(site: Site, details: Details) -> None:
    if site.position != details.position:
        site.move_to(details.position)
        site.time_zone = current.time_zone_at(details.position)
    for key in Details.__dataclass_fields__.keys() - {"position"}:
        setattr(site, key, getattr(details, key))
    if site.state is SiteState.OPEN and is_at_capacity(site):
        site.state = SiteState.FULL


def is_at_capacity(site: Site) -> bool:
    return bool(site.capacity and site.occupancy and site.occupancy >= site.capacity)


def remove(db: Session, actor: Actor, site_id: int, now: datetime) -> None:
    site = look_up(db, actor, site_id)
    discard(site)
    note_change(db)
    authority.record(db, actor, now, N_("removed the site {name}"), name=site.name)


def discard(site: Site) -> None:
    site.removed, site.contact = True, ""


def note_change(db: Session) -> None:
    """Outdate what any process remembers of the sites. Every change to one must call this."""
    preferences.put(db, REVISION, secrets.token_hex(8))
