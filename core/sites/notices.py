"""What Muster may send about sites."""

from sqlmodel import Session

from core.incidents import current, region_lookup
from core.notices import Notice
from core.rota import Regions
from storage.tables.sites import Site
from storage.values import Position, Priority


class SiteFull(Notice):
    """Tells admins that a shelter has filled."""

    priority = Priority.URGENT
    site_id: int

    def regions(self, db: Session) -> Regions:
        incident, site = current.find(db), db.get_one(Site, self.site_id)
        region_id = incident and region_lookup.region_at(db, incident.id, site.position)
        return [region_id] if region_id else ()


class ShelterGone(Notice):
    """Tells those who were told to leave that their nearest shelter can no longer be used."""

    priority = Priority.WARNING
    site_id: int


class ShelterGonePosted(Notice):
    """Tells a group that the shelter which its warning named can no longer be used."""

    priority = Priority.URGENT
    site_id: int
    near: Position


class SitesUnconfirmed(Notice):
    """Tells admins, early in an incident, that nobody is sent to sites with only old news."""

    priority = Priority.OFFER


class MadeKeeper(Notice):
    site_id: int


class HowIsTheSite(Notice):
    """Asks a keeper whose site has gone stale."""

    priority = Priority.MASS
    site_id: int
