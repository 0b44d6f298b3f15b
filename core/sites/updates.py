"""Saying how a site stands: open, full or closed, how many are there, and what it lacks."""

from datetime import datetime, timedelta

from sqlmodel import Session

from config.language import N_
from core import authority, notices
from core.authority import Actor
from core.sites import conditions, directory, evacuees, keepers
from core.sites.notices import SiteFull
from storage.tables.sites import Site, SiteKind, SiteState

# A shelter that hovers at its capacity is not news each time.
FULL_AGAIN_AFTER = timedelta(hours=12)


def set_state(db: Session, actor: Actor, site_id: int, state: SiteState, now: datetime) -> Site:
    site = keepers.kept_by(db, actor, site_id)
    _say(db, actor, site, state, now)
    return site


def set_count(db: Session, actor: Actor, site_id: int, people: int, now: datetime) -> Site:
    """Record how many people are there. That never opens a closed site."""
    site = keepers.kept_by(db, actor, site_id)
    directory.check_number(people)
    is_current = conditions.is_believed(site.state_at, conditions.believed_since(db, now))
    has_fallen = site.occupancy is not None and people < site.occupancy
    site.occupancy, site.counted_at = people, now
    if site.state is SiteState.CLOSED or not (is_current or people):
        directory.note_change(db)  # an empty building may well be locked
        return site
    # Its keeper may have called it full below its capacity, so only a fall shows room.
    stays_full = is_current and site.state is SiteState.FULL and not has_fallen
    is_full = stays_full or directory.is_at_capacity(site)
    _say(db, actor, site, SiteState.FULL if is_full else SiteState.OPEN, now)
    return site


def set_lacks(db: Session, actor: Actor, site_id: int, lacks: str, now: datetime) -> Site:
    site = keepers.kept_by(db, actor, site_id)
    site.lacks, site.lacks_at = directory.checked_text(lacks), now
    directory.note_change(db)
    return site


def close_for_good(db: Session, actor: Actor, site_id: int, now: datetime) -> None:
    """Remove a site, and tell anyone whom an order to leave has sent there."""
    _say(db, actor, directory.look_up(db, actor, site_id), SiteState.CLOSED, now)
    directory.remove(db, actor, site_id, now)


def open_unconfirmed(db: Session, actor: Actor, now: datetime) -> int:
    """Open every site that is not confirmed, and count them. Closed ones stay closed."""
    authority.require_admin(db, actor)
    since, sites = conditions.believed_since(db, now), unconfirmed(db, now)
    for site in sites:
        store_state(site, SiteState.OPEN, now, since)
    if sites:
        directory.note_change(db)
        authority.record(db, actor, now, N_("said that {n} sites are open"), n=len(sites))
    return len(sites)


def unconfirmed(db: Session, now: datetime) -> list[Site]:
    sites = directory.listed(db)
    judged = zip(sites, conditions.of(db, sites, now), strict=True)
    return [site for site, condition in judged if condition is conditions.Condition.UNCONFIRMED]


def store_state(site: Site, state: SiteState, at: datetime, since: datetime) -> None:
    """Store a state, and drop the figures that it contradicts or that have lapsed."""
    is_outdated = state is SiteState.OPEN and directory.is_at_capacity(site)
    if is_outdated or not conditions.is_believed(site.counted_at, since):
        site.occupancy = site.counted_at = None
    if not conditions.is_believed(site.lacks_at, since):
        site.lacks, site.lacks_at = "", None
    site.state, site.state_at, site.asks = state, at, 0


def _say(db: Session, actor: Actor, site: Site, state: SiteState, now: datetime) -> None:
    since = conditions.believed_since(db, now)
    was_full = site.state is SiteState.FULL and conditions.is_believed(site.state_at, since)
    if state is not SiteState.OPEN:
        evacuees.redirect(db, site, now)
    store_state(site, state, now, since)
    directory.note_change(db)
    has_filled = state is SiteState.FULL and not was_full and site.kind is SiteKind.SHELTER
    if has_filled and not conditions.is_believed(site.told_full_at, now - FULL_AGAIN_AFTER):
        site.told_full_at = now
        notices.send_admins(db, SiteFull(site_id=site.id), but=[actor.person_id])
