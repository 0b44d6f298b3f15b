"""Asking keepers about sites that have gone stale: by day, and only during an incident."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from core import notices, preferences
from core.incidents import current
from core.sites import conditions, directory, keepers, updates
from core.sites.notices import HowIsTheSite, SitesUnconfirmed
from storage.tables import Incident
from storage.tables.sites import Keeper, Site, SiteKind, SiteState

SHELTER_STALE_AFTER, OTHERS_STALE_AFTER = timedelta(hours=6), timedelta(hours=24)
DAYTIME = range(7, 21)
MOST_UNANSWERED = 3
MOST_AT_ONCE = 200  # so that the transaction stays short
_REVIEWED = "sites_reviewed_for"


def run(db: Session, now: datetime) -> None:
    if (incident := current.find(db)) is None:
        return
    if preferences.get(db, _REVIEWED) != incident.id:
        preferences.put(db, _REVIEWED, incident.id)
        if updates.unconfirmed(db, now):
            notices.send_admins(db, SitesUnconfirmed())
    if current.is_quiet(incident, now):
        return
    since = conditions.believed_since(db, now)
    kept = select(Site).where(directory.IS_KEPT, col(Site.id).in_(select(Keeper.site_id)))
    due = [each for each in db.exec(kept) if _is_due(each, incident, since, now)]
    for site in due[:MOST_AT_ONCE]:
        site.asks, site.asked_at = _unanswered(site, incident) + 1, now
        people = [each.id for each in keepers.of(db, site.id)]
        notices.send_each(db, people, HowIsTheSite(site_id=site.id))


def is_stale(site: Site, since: datetime, now: datetime) -> bool:
    if not conditions.is_believed(site.state_at, since):
        return True
    is_recent = conditions.is_believed(site.state_at, now - _stale_after(site))
    return site.state is not SiteState.CLOSED and not is_recent


def _is_due(site: Site, incident: Incident, since: datetime, now: datetime) -> bool:
    asks = _unanswered(site, incident)
    has_rested = not conditions.is_believed(site.asked_at, now - _stale_after(site))
    return (
        is_stale(site, since, now)
        and has_rested
        and asks < (1 if site.state is SiteState.CLOSED else MOST_UNANSWERED)
        and conditions.local_time(site, now).hour in DAYTIME
        and conditions.is_in_hours(site, now)
    )


def _unanswered(site: Site, incident: Incident) -> int:
    return site.asks if conditions.is_believed(site.asked_at, incident.opened_at) else 0


def _stale_after(site: Site) -> timedelta:
    return SHELTER_STALE_AFTER if site.kind is SiteKind.SHELTER else OTHERS_STALE_AFTER
