"""Finding who has been told to leave, and was given a certain shelter."""

from datetime import datetime

from sqlmodel import Session, select

from core.alerts import audience, threats
from core.geometry import Points
from core.sites import nearest
from core.sites.wants import Want
from storage.tables import Warned
from storage.tables.sites import Site

AT_ONCE = 1_000  # places, so that memory does not grow with places times shelters


def bound_for(db: Session, site: Site, now: datetime) -> list[int]:
    """List the people under an order to leave for whom this is the nearest open shelter."""
    orders = threats.orders_to_leave(db, now)
    if not orders:
        return []
    ids, shelters = nearest.open_sites(db, Want.SHELTER, now)
    if site.id not in ids:
        return []
    known, own, people = audience.places(db, now), ids.index(site.id), set[int]()
    for each in orders:
        assert each.outline
        warned = set(db.exec(select(Warned.person_id).filter_by(threat_id=each.threat.id)))
        found = [row for row in audience.inside(db, each.outline, known) if row[0] in warned]
        for start in range(0, len(found), AT_ONCE):
            some = found[start : start + AT_ONCE]
            km = Points.of(some).km_to(shelters)
            is_theirs = (km.argmin(axis=1) == own) & (km[:, own] <= nearest.WITHIN_KM)
            people |= {some[n][0] for n in is_theirs.nonzero()[0]}
    return sorted(people)
